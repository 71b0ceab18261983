"""`changes.tsv`: how a run's links differ from those of the run before it."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import orjson

from paris_remote.core.results import Alignment, ChangeKind, Link, LinkChange, results_of
from paris_remote.core.terms import Term
from paris_remote.runs import names
from paris_remote.runs.schema_rows import read_schema
from paris_remote.runs.tables import read_table, reading, with_columns_in_use

_COLUMNS = ("local", "change", "before", "after", "local_id")


class Result(NamedTuple):
    """What a run has found for one entity."""

    reference: Term | None
    """Empty if it has no link, and None if its lookup failed."""
    local_id: str


def read_results(folder: Path) -> dict[Term, Result]:
    with read_table(folder / names.UNMATCHED) as rows:
        found = {it["local"]: Result(_no_link(it["reason"]), it.get("local_id", "")) for it in rows}
    found |= _results_of_terms(folder)
    with read_table(folder / names.ENTITIES) as rows:
        return found | {it["local"]: Result(it["reference"], it.get("local_id", "")) for it in rows}


def _results_of_terms(folder: Path) -> dict[Term, Result]:
    if not (folder / names.SCHEMA).exists():
        return {}
    equal = {each.local: each.reference for each in read_schema(folder) if each.relation == "="}
    with reading(folder / names.SUMMARY) as content:
        count = orjson.loads(content).get("terms", 0)
    with reading(folder / names.EVIDENCE) as content:
        terms = map(orjson.loads, content.splitlines()[::-1][:count])
        return {it["local"]: Result(equal.get(it["local"]) or _no_link(it.get("reason", "")), "") for it in terms}


def _no_link(reason: str) -> Term | None:
    return None if reason == "lookup failed" else ""


def changes_since(earlier: Mapping[Term, Result], alignment: Alignment, warnings: list[str]) -> tuple[LinkChange, ...]:
    former = alignment._origin.ids.former
    before = {former.get(local, local): result for local, result in earlier.items()}
    after = {
        it.local: Result(it.reference if isinstance(it, Link) else _no_link(it.reason), it.local_id)
        for it in results_of(alignment)
    }
    changes, unknown = [], 0
    for local in sorted(before.keys() | after.keys()):
        old, new = before.get(local), after.get(local)
        if old and new and new.reference is None:
            unknown += bool(old.reference)
        elif kind := _kind(old, new):
            was, is_now = ((each.reference if each else None) or "" for each in (old, new))
            changes.append(LinkChange(local, kind, was, is_now, (after.get(local) or before[local]).local_id))
    if unknown:
        warnings.append(f"{unknown} records that had a link could not be looked up, so {names.CHANGES} leaves them out")
    return tuple(changes)


def _kind(old: Result | None, new: Result | None) -> ChangeKind | None:
    if old is None or new is None:
        return "added" if old is None else "removed"
    if (old.reference or "") == new.reference:
        return None
    return "linked" if not old.reference else "relinked" if new.reference else "unlinked"


def changes_text(alignment: Alignment) -> str:
    rows = [(it.local, it.change, it.before, it.after, it.local_id) for it in alignment.changes or ()]
    return with_columns_in_use(_COLUMNS, rows, local_id=bool(alignment._origin.ids.own))
