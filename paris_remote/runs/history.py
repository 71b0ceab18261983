"""`review-history.tsv`: every change that was made in `serve`, with what it replaced."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, TypedDict

from paris_remote.core.errors import InputError
from paris_remote.core.origin import Verdict
from paris_remote.core.terms import digest
from paris_remote.files.reading import read_text
from paris_remote.files.spreadsheets import tsv
from paris_remote.runs.names import HISTORY

WITHDRAWN = "withdrawn"
"""Said of a verdict from `--known`, which would otherwise hold again in the next run."""


class Step(NamedTuple):
    time: str
    local: str
    reference: str
    before: str
    after: str


class Standing(TypedDict):
    """The verdicts on one record or relation. A change names the version that it replaces."""

    version: str
    verdicts: list[tuple[str, str]]


def read_history(folder: Path) -> list[Step]:
    if not (path := folder / HISTORY).exists():
        return []
    lines = [line.split("\t") for line in read_text(path, None, []).split("\n") if line.strip()]
    if lines and lines[0] != list(Step._fields):
        raise InputError(f"{path} has other columns than {', '.join(Step._fields)}; restore or delete that file")
    # An editor may drop the empty cells at the end of a row.
    return [Step(*[*cells, "", "", "", ""][: len(Step._fields)]) for cells in lines[1:]]


def history_text(steps: Iterable[Step]) -> str:
    return tsv(Step._fields, steps)


def withdrawn_in(history: Iterable[Step]) -> frozenset[tuple[str, str, bool]]:
    return frozenset((it.local, it.reference, it.before == "same") for it in history if it.after == WITHDRAWN)


def standings(verdicts: Iterable[Verdict], history: Sequence[Step] = ()) -> dict[str, Standing]:
    """The version also counts the changes, so that a verdict which was given again is not taken for the first."""
    said: dict[str, dict[str, str]] = defaultdict(dict)
    for verdict in verdicts:
        if verdict.identity:
            said[verdict.local][verdict.reference] = verdict.word
    counts, found = Counter(step.local for step in history), {}
    for local in dict.fromkeys([*said, *counts]):
        pairs = sorted(said[local].items())
        found[local] = Standing(version=digest(repr(pairs), str(counts[local])), verdicts=pairs)
    return found
