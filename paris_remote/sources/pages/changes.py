"""What differs between two states of a site."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from paris_remote.core.harvests import Change
from paris_remote.files.spreadsheets import tsv
from paris_remote.sources.pages.extracting import Record

_NEARLY_ALL = 0.9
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
        best = max(rivals, key=lambda old: _likeness(before[old], record), default=None)
        if best and _likeness(before[best], record) >= (_NEARLY_ALL if record.link else 0.5):
            found[key] = best
            gone.remove(best)
    return found


def _likeness(first: Record, second: Record) -> float:
    names = first.fields.keys() | second.fields.keys()
    return sum(first.fields.get(name) == second.fields.get(name) for name in names) / len(names)


def changes_between(before: State, after: State) -> Iterator[Change]:
    earlier = successors(before, after)
    for key, record in after.items():
        if (old := before.get(earlier.get(key, key))) is None:
            yield Change("added", record.link, record.title())
        elif names := [it for it in old.fields | record.fields if old.fields.get(it) != record.fields.get(it)]:
            values = ("; ".join("|".join(each.fields.get(name, ())) for name in names) for each in (old, record))
            yield Change("changed", record.link, record.title(), "; ".join(names), *values)
    kept = {*after, *earlier.values()}
    yield from (Change("removed", old.link, old.title()) for key, old in before.items() if key not in kept)


def changes_table(changes: list[Change]) -> str:
    header = ("change", "id", "title", "columns", "before", "after")
    return tsv(header, ([getattr(change, name) for name in header] for change in changes))
