"""What differs between two states of a site."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from paris_remote.core.harvests import Change
from paris_remote.files.spreadsheets import tsv
from paris_remote.sources.pages.extracting import Record

_NEARLY_ALL, _MANY = 0.9, 10
_TIME = re.compile(r"\d:\d\d:\d\d|\d{4}-\d\d-\d\d|\bago\b|\d ?ms\b")
State = Mapping[str, Record]
"""The records, by their keys."""


def successors(before: State, after: State) -> dict[str, str]:
    """The earlier key of each record whose key has changed. That of a record without a link changes with any value.

    Two records are one if they share a value in a column that identifies, and half of their columns.
    """
    holders: dict[tuple[str, str], list[str]] = defaultdict(list)
    for key, record in before.items():
        for name, texts in record.fields.items():
            holders[name, texts[0]].append(key)
    distinct = Counter(name for name, _ in holders)
    gone, found = before.keys() - after.keys(), {}
    for key, record in ((key, record) for key, record in after.items() if key not in before):
        marks = ((name, it[0]) for name, it in record.fields.items() if distinct[name] >= _NEARLY_ALL * len(before))
        rivals = [old for mark in marks for old in holders.get(mark, ()) if old in gone]
        least = _NEARLY_ALL if record.link else 0.5
        fitting = [
            it for it in rivals if _id_of(before[it]) == _id_of(record) != "" or _likeness(before[it], record) >= least
        ]
        if best := max(fitting, key=lambda old: _likeness(before[old], record), default=None):
            found[key] = best
            gone.remove(best)
    return found


def _likeness(first: Record, second: Record) -> float:
    names = first.fields.keys() | second.fields.keys()
    return sum(first.fields.get(name) == second.fields.get(name) for name in names) / len(names)


def _id_of(record: Record) -> str:
    """Its link, or else what the site itself calls its id."""
    return record.link or next((texts[0] for name, texts in record.fields.items() if name.lower() == "id_2"), "")


def changes_between(before: State, after: State) -> Iterator[Change]:
    earlier = successors(before, after)
    pairs = [(before.get(earlier.get(key, key)), record) for key, record in after.items()]
    noise = _row_numbers(after) | _clocks([(old, new) for old, new in pairs if old])
    for old, new in pairs:
        if old is None:
            yield Change("added", _id_of(new), new.title())
        elif names := [name for name in _differing(old, new) if name not in noise]:
            values = ("; ".join("|".join(each.fields.get(name, ())) for name in names) for each in (old, new))
            yield Change("changed", _id_of(new), new.title(), "; ".join(names), *values)
    kept = {*after, *earlier.values()}
    yield from (Change("removed", _id_of(old), old.title()) for key, old in before.items() if key not in kept)


def _differing(old: Record, new: Record) -> list[str]:
    return [name for name in old.fields | new.fields if old.fields.get(name) != new.fields.get(name)]


def _row_numbers(state: State) -> set[str]:
    counting = [[str(number)] for number in range(1, len(state) + 1)]
    names = next(iter(state.values())).fields if len(state) >= _MANY else ()
    return {name for name in names if [record.fields.get(name) for record in state.values()] == counting}


def _clocks(pairs: list[tuple[Record, Record]]) -> set[str]:
    """The columns that tell when a page was made. They have a time, and it has changed in nearly every record."""
    times = Counter(
        it for old, new in pairs for it in _differing(old, new) if _TIME.search(" ".join(new.fields.get(it, ())))
    )
    return {name for name, count in times.items() if count >= max(_MANY, _NEARLY_ALL * len(pairs))}


def changes_table(changes: list[Change]) -> str:
    header = ("change", "id", "title", "columns", "before", "after")
    return tsv(header, ([getattr(change, name) for name in header] for change in changes))
