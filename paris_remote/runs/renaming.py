"""Follows records from a folder's earlier run to the next, where other ids or ignored columns give them other IRIs."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import TypeAlias

from paris_remote.core.origin import Origin
from paris_remote.core.terms import LABEL, TYPE, Term, Triple, is_called, unique_names
from paris_remote.sources.ids import NAMED_AFTER_CONTENT, OBJECT, OwnId, content_name
from paris_remote.sources.local_names import LocalNames

_Way: TypeAlias = Callable[[Origin, list[Term], Origin, list[Term]], dict[Term, Term]]
"""Pairs some entities of the earlier run with some of this one."""


def former_names(earlier: Origin, now: Origin) -> dict[Term, Term]:
    """From each IRI that is no longer in use, to the one that its entity has now."""
    if earlier.cells and now.cells:
        renamed = _moved_cells(earlier, now)
        return {
            old: renamed.get(new, new) for old, new in earlier.ids.former.items() if old not in renamed.values()
        } | renamed
    before, present = (dict.fromkeys(subject for subject, _, _ in each.triples) for each in (earlier, now))
    has_other_key = tuple(earlier.ids.columns) != tuple(now.ids.columns)
    gone = [it for it in before if it not in present and (has_other_key or _is_named_after_content(it, earlier))]
    names = LocalNames(now.triples, now.ids)
    renamed = {old: new for old in gone if (new := names.current(old)) != old}
    ways: list[_Way] = [
        partial(_by_cells, each.ids.columns) for each in (now, earlier) if has_other_key and each.ids.columns
    ]
    for way in (*ways, _by_content):
        taken = before.keys() | renamed.values()
        old, new_ones = [it for it in gone if it not in renamed], [it for it in present if it not in taken]
        renamed |= way(earlier, old, now, new_ones) if old and new_ones else {}
    # A file of verdicts may go on using a name for years.
    in_use = {it.local: earlier.ids.aliases[it.local] for it in now.given if it.local in earlier.ids.aliases}
    older = {old: renamed.get(new, new) for old, new in (earlier.ids.former | in_use).items() if old not in present}
    return older | renamed


def _moved_cells(earlier: Origin, now: Origin) -> dict[Term, Term]:
    """A cell is the same if it has its text and its column, and its row has only gained or only lost values."""
    before, present = ({place.local for place in each.cells} for each in (earlier, now))
    old, new = _cells_by_text(earlier, before - present), _cells_by_text(now, present - before)
    renamed = {}
    for text, cells in old.items():
        for cell, (table, row) in cells.items():
            alike = {it: name for it, (name, other) in new[text].items() if row <= other or other <= row}
            found = [it for it in alike if alike[it] == table]
            if not found and len(set(alike.values())) == 1:  # Its table may have been renamed.
                found = list(alike)
            if found:
                renamed[cell] = found[0]
                del new[text][found[0]]
    return renamed


def _cells_by_text(origin: Origin, cells: set[Term]) -> dict[tuple[str, str], dict[Term, tuple[str, set[str]]]]:
    """Under the name of its column and its text: each cell, with its table and the texts of its row."""
    labels = {cell: text for cell, predicate, text in origin.triples if predicate == LABEL}
    found: dict[tuple[str, str], dict[Term, tuple[str, set[str]]]] = defaultdict(dict)
    for place in (each for each in origin.cells if each.local in cells):
        sheet = origin.sheets[place.sheet]
        row = {*sheet.rows[place.record]} - {""}
        found[sheet.header[place.column], labels[place.local]][place.local] = place.table, row
    return found


def _is_named_after_content(entity: Term, origin: Origin) -> bool:
    return entity not in origin.ids.own and bool(NAMED_AFTER_CONTENT.fullmatch(entity))


def _by_cells(
    columns: Sequence[str], earlier: Origin, gone: list[Term], now: Origin, new: list[Term]
) -> dict[Term, Term]:
    """The key of one run is most likely in the other's table too."""
    old_ones, new_ones = _with_cells(columns, earlier, set(gone)), _with_cells(columns, now, set(new))
    return {min(old): min(new_ones[key]) for key, old in old_ones.items() if len(old) == len(new_ones[key]) == 1}


def _with_cells(columns: Sequence[str], origin: Origin, entities: set[Term]) -> dict[OwnId, set[Term]]:
    found = defaultdict(set)
    for sheet in origin.sheets:
        names = unique_names(sheet.header)
        for row, entity in zip(sheet.rows, sheet.entities, strict=True):
            if entity in entities and (key := OwnId.of(dict(zip(names, row, strict=True)), columns)).parts:
                found[key].add(entity)
    return found


def _by_content(earlier: Origin, gone: list[Term], now: Origin, new: list[Term]) -> dict[Term, Term]:
    ignored = (*earlier.settings.ignore, *now.settings.ignore)
    ignores_the_same = set(earlier.settings.ignore) == set(now.settings.ignore)
    old_groups, new_groups = _grouped(earlier.triples, gone, ignored), _grouped(now.triples, new, ignored)
    renamed: dict[Term, Term] = {}
    for content in old_groups.keys() & new_groups.keys():
        # Records that differ in a column which only one of the runs reads are not interchangeable.
        if ignores_the_same or len(old_groups[content]) == len(new_groups[content]) == 1:
            renamed.update(zip(old_groups[content], new_groups[content], strict=False))
    return dict(sorted(renamed.items()))


def _grouped(triples: Sequence[Triple], entities: Iterable[Term], ignored: Sequence[str]) -> dict[str, list[Term]]:
    is_read = cache(lambda predicate: predicate != TYPE and not any(is_called(name, predicate) for name in ignored))
    values = defaultdict(list)
    for subject, predicate, target in triples:
        if is_read(predicate):
            values[subject].append(target)

    def content(entity: Term) -> str:
        kind = OBJECT if entity.startswith(OBJECT) else ""
        return kind + content_name(content(it) if it.startswith(OBJECT) else it for it in values[entity])

    groups = defaultdict(list)
    for entity in entities:
        groups[content(entity)].append(entity)
    return groups
