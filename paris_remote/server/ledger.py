"""The one home of a served run's verdicts. Every page only shows them, and asks for changes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from paris_remote.core.errors import InputError
from paris_remote.core.origin import Origin, Verdict, overruled
from paris_remote.core.results import Alignment, results_of
from paris_remote.core.terms import digest
from paris_remote.files.replacing import write_files
from paris_remote.runs.history import (
    WITHDRAWN,
    Standing,
    Step,
    history_text,
    read_history,
    standings,
    withdrawn_in,
)
from paris_remote.runs.names import HISTORY, REVIEW
from paris_remote.runs.verdicts import read_review, review_text


class StaleChangeError(InputError):
    """The verdicts that a change was meant to replace have been changed meanwhile."""


class Ledger:
    """Its callers hold the folder's review lock."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.version = ""
        """Changes with either file."""
        self.reviewed: list[Verdict] = []
        self.history: list[Step] = []

    def read_into(self, origin: Origin) -> None:
        """The files are parsed again only if something else has changed them. Their times are too coarse to tell."""
        if (version := self._version_on_disk()) != self.version:
            self.reviewed, self.history, self.version = read_review(self._folder), read_history(self._folder), version
        self._hand_to(origin)

    def _hand_to(self, origin: Origin) -> None:
        origin.reviewed, origin.withdrawn = self.reviewed, withdrawn_in(self.history)

    def _version_on_disk(self) -> str:
        files = (self._folder / name for name in (REVIEW, HISTORY))
        return digest(*(file.read_bytes().decode("latin-1") if file.exists() else "-" for file in files))

    def standings(self, origin: Origin) -> dict[str, Standing]:
        return standings(origin.verdicts, self.history)

    def change(
        self, alignment: Alignment, changes: Sequence[tuple[Verdict, bool]], replaces: Mapping[str, str] | None
    ) -> None:
        """Each change is a verdict, and whether it is given or taken back. All are made, or none.

        `replaces` has the version of each record's verdicts that the caller saw. None claims nothing about them, and so
        cannot withdraw a verdict of `--known` either.
        """
        origin, latest = alignment._origin, {verdict[:2]: (verdict, is_given) for verdict, is_given in changes}
        held, touched = self.standings(origin), {local for local, _ in latest}
        if replaces is not None:
            _refuse_stale(touched, held, replaces)
        entities = {each.local for each in results_of(alignment)}
        others = [verdict for verdict, _ in changes if verdict.local not in entities]
        relations = origin.relations_in(others)
        for verdict in others:
            if verdict.local not in held and not (verdict.reference and verdict.local in relations):
                raise InputError(f"{verdict.local} is no entity or relation of this run")
        added = [verdict for verdict, is_given in latest.values() if is_given]
        settling = [each.local for each in added if each.local in entities and (each.same or not each.reference)]
        if len(set(settling)) < len(settling):
            raise InputError("a record has one counterpart, or none")

        reviewed = overruled([each for each in self.reviewed if each[:2] not in latest], added, relations)
        before, after = _words(origin.verdicts, touched), _words(replace(origin, reviewed=reviewed).verdicts, touched)
        time, steps = datetime.now(UTC).isoformat(timespec="seconds"), []
        for pair in dict.fromkeys([*latest, *before, *after]):
            # What still holds after it was taken back comes from `--known`.
            still_holds = replaces is not None and pair in latest and not latest[pair][1] and pair in after
            if still_holds and before.get(pair) != after[pair]:
                steps.append(Step(time, *pair, before.get(pair, ""), after[pair]))
            if still_holds:
                steps.append(Step(time, *pair, after[pair], WITHDRAWN))
            elif pair in latest or before.get(pair) != after.get(pair):
                steps.append(Step(time, *pair, before.get(pair, ""), after.get(pair, "")))
        self._write(reviewed, [*self.history, *steps])
        self._hand_to(origin)

    def _write(self, reviewed: list[Verdict], history: list[Step]) -> None:
        texts = {HISTORY: history_text(history), REVIEW: review_text(reviewed)}
        write_files({self._folder / name: text.encode(errors="replace") for name, text in texts.items()})
        self.reviewed, self.history, self.version = reviewed, history, self._version_on_disk()


def _refuse_stale(touched: set[str], held: Mapping[str, Standing], replaces: Mapping[str, str]) -> None:
    stale = [local for local in touched if replaces.get(local, "") != (held[local]["version"] if local in held else "")]
    if stale:
        records = "this record" if len(touched) == 1 else f"{len(stale)} of these records"
        raise StaleChangeError(f"the verdicts on {records} were changed elsewhere")


def _words(verdicts: Iterable[Verdict], wanted: set[str]) -> dict[tuple[str, str], str]:
    return {(each.local, each.reference): each.word for each in verdicts if each.local in wanted}
