"""Compares a column's values with the counterparts', to find those that agree and those that the reference lacks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import chain

from paris_remote.core.terms import Term, is_literal
from paris_remote.enrichment import cells
from paris_remote.enrichment.columns import MOST_NAMED, NEARLY_ALWAYS, Column, Gap, likenesses, say_the_same
from paris_remote.enrichment.graphs import Graphs
from paris_remote.enrichment.readings import Cells
from paris_remote.remote.schema import Takes
from paris_remote.values import calendars
from paris_remote.values.units import Scale
from paris_remote.values.value import SIMILAR

_TAKEN_AS_THEY_ARE = (Takes.IDENTIFIER, Takes.URL, Takes.POSITION)


def fill(column: Column, own: Cells, theirs: Cells, counterparts: Mapping[Term, Term], graphs: Graphs) -> None:
    read = _read(column, own, theirs)
    column.values = {entity: [gap.value for gap in gaps if not gap.flaw] for entity, gaps in read.items()}
    lists = (([gap.value for gap in gaps], theirs[entity]) for entity, gaps in read.items())
    beside: dict[tuple[Term, Term], dict[Term, float]] = defaultdict(dict)
    for entity, alike in zip(read, likenesses(column.takes, lists, graphs.local.table), strict=True):
        for (value, other), similarity in alike.items():
            beside[entity, value][other] = similarity
    held = {entity: set(ends) for entity, ends in theirs.items()}
    sizes = ([len(each) for each in side.values() if each] for side in (theirs, column.values))
    is_single = all(each.count(1) >= NEARLY_ALWAYS * len(each) for each in sizes)
    column.is_functional = is_single or column.takes is Takes.POSITION

    def partners(entity: Term, value: Term) -> list[Term]:
        alike = beside[entity, value]
        same = held[entity].intersection((value, column.alias_of(value)))
        same.update(other for other, similarity in alike.items() if _are_same(value, other, similarity))
        return sorted(same, key=lambda other: (-alike.get(other, 1), other))

    def unexplained(entity: Term) -> cells.Beside:
        found = {gap.value: partners(entity, gap.value) for gap in read[entity]}
        explained = {b for each in found.values() for b in each}
        return [value for value, same in found.items() if not same], [b for b in theirs[entity] if b not in explained]

    column.aliases = {} if column.takes in _TAKEN_AS_THEY_ARE else cells.aliases(map(unexplained, read))
    left = {entity: unexplained(entity) for entity in read}
    for entity, gaps in read.items():
        column.existing += theirs[entity]
        column.comparable += bool(column.values[entity] and theirs[entity])
        column.agreeing += [(entity, it.value, same[0]) for it in gaps if (same := partners(entity, it.value))]
    fillers = cells.fillers(left.values(), [value for _, value, _ in column.agreeing])
    for entity, (missing, others) in left.items():
        # One author beside one other author is a contradiction too, even where books may have several.
        replaces = column.is_functional or len(read[entity]) == len(theirs[entity]) == 1
        lacking, unclaimed = set(missing), set(others)
        for gap in (gap for gap in read[entity] if gap.value in lacking):
            if not graphs.remote.knows(counterparts[entity], column.path):
                gap = gap._replace(flaw="the reference's own values are not known in full")
            elif gap.value in fillers and not gap.flaw:
                gap = gap._replace(flaw="a filler: it is repeated, and never agrees with the reference")
            similar = [b for b, it in beside[entity, gap.value].items() if b in unclaimed and it >= SIMILAR]
            rivals = (others if replaces else similar)[:MOST_NAMED]
            column.gaps.append(gap if gap.flaw else gap._replace(rivals=tuple(rivals)))


def _are_same(own: Term, theirs: Term, similarity: float) -> bool:
    """A list does not say the same as one of its items."""
    if not say_the_same(own, theirs, similarity):
        return False
    return not cells.lists_names(own) or cells.name_of(theirs) not in map(cells.name_of, cells.items(own))


def _read(column: Column, own: Cells, theirs: Cells) -> dict[Term, list[Gap]]:
    """The values of each entity's cells: taken out of lists, and in the reference's unit and calendar."""
    is_plain = column.takes in _TAKEN_AS_THEY_ARE
    splits = not is_plain and cells.holds_lists((own[entity], theirs[entity]) for entity in own)
    pairs = ((a, b) for entity in own for a in own[entity] for b in theirs[entity][:1])
    scale = Scale.learn(pair for pair in pairs if all(map(is_literal, pair)))
    whole = {cells.name_of(b) for each in theirs.values() for b in each if splits and is_literal(b)}
    singles = any(len(name) == 1 for name in whole)
    reading = calendars.usual_reading(calendars.order_votes(filter(is_literal, chain(*own.values()))))

    def values(entity: Term, cell: Term) -> Iterator[Gap]:
        # Where the reference has no names of one word, "Coen, Joel" is one name among the lists.
        is_list = splits and cells.name_of(cell) not in whole and (singles or cells.lists_names(cell))
        for value in cells.items(cell) if is_list else [cell]:
            if flaw := cells.flaw_of(value):
                yield Gap(entity, value, cell, flaw=flaw)
            elif is_plain or column.is_name or not is_literal(value):
                yield Gap(entity, value, cell)
            elif converted := scale.converted(value):
                yield _in_gregorian(Gap(entity, converted, cell), reading, column)
            else:
                yield Gap(entity, value, cell, flaw="no linked record shows what this unit comes to in the reference")

    return {entity: [gap for cell in each for gap in values(entity, cell)] for entity, each in own.items()}


def _in_gregorian(gap: Gap, reading: int | None, column: Column) -> Gap:
    value = calendars.in_gregorian(gap.value, reading, before_the_reform=column.is_in_wikibase)
    if value == gap.value and calendars.is_julian(value, before_the_reform=column.is_in_wikibase):
        return gap._replace(flaw="a Julian day that does not exist, or whose day cannot be told from its month")
    if calendars.may_be_of_the_next_year(gap.value):
        return gap._replace(value=value, flaw="an Old Style day before 25 March, on which the year often began")
    return gap._replace(value=value)
