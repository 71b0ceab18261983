"""Sets local values beside the reference's, to find which path takes each attribute and which values it lacks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from paris_remote.core.results import RelationMatch
from paris_remote.core.terms import Steps, Term, datatype_of, is_literal, parse_path
from paris_remote.enrichment import cells
from paris_remote.enrichment.spelling import Speller
from paris_remote.explore.walking import Walker
from paris_remote.graph.index import Index
from paris_remote.graph.labels import is_naming
from paris_remote.values.literals import value_of
from paris_remote.values.positions import point_of
from paris_remote.values.table import LiteralTable
from paris_remote.values.units import CONVERTED, Scale
from paris_remote.values.value import CLOSE, NEARLY_SAME, SAME_CORE, SIMILAR, Kind

MOST_NAMED = 20
"""Of the values that stand in the way of one. To name all of a long list for each of another would square it."""
_LEAST_SCORE = 0.3
_USUALLY = 0.5
_NEARLY_ALWAYS = 0.9


class Gap(NamedTuple):
    """A local value that the entity's counterpart lacks."""

    entity: Term
    value: Term
    """A local literal in the reference's unit, or the counterpart of a local entity."""
    cell: Term
    """What the value was read from."""
    rivals: tuple[Term, ...] = ()
    """The reference's values that contradict it."""
    flaw: str = ""
    """Why it is no value to write."""


@dataclass(eq=False)
class Column:
    """One local path of one class of entities, along one path of the reference."""

    match: RelationMatch
    local_path: Steps
    path: Steps
    is_name: bool
    """Whether the path ends in a name: the entity's own, or after two steps a neighbour's."""
    values: dict[Term, list[Term]] = field(default_factory=dict)
    """Of each entity."""
    agreeing: list[tuple[Term, Term, Term]] = field(default_factory=list)
    """An entity, its value, and the reference's spelling of it."""
    existing: list[Term] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    aliases: dict[cells.Name, Term] = field(default_factory=dict)
    comparable: int = 0
    is_functional: bool = False

    @property
    def holds(self) -> bool:
        """A run measures a relation over all classes, and "name" may be another path for each."""
        if any(map(point_of, self.existing)):  # A cell holds only half of a point.
            return False
        if self.match.score == 1:  # Only a verdict gives that.
            return True
        agreeing = len({entity for entity, *_ in self.agreeing})
        return agreeing > 0 and agreeing >= _USUALLY * self.comparable

    @property
    def names_neighbours(self) -> bool:
        return self.is_name and len(self.path) == 2

    @property
    def names_entities(self) -> bool:
        return self.is_name and len(self.path) == len(self.local_path) == 1

    def alias_of(self, value: Term) -> Term | None:
        return self.aliases.get(cells.name_of(value)) if self.aliases and is_literal(value) else None

    @cached_property
    def speller(self) -> Speller:
        pairs = [pair[1:] for pair in self.agreeing if is_literal(pair[1]) and not self.alias_of(pair[1])]
        own = [value for values in self.values.values() for value in values if is_literal(value)]
        return Speller(pairs, list(filter(is_literal, self.existing)), own, is_name=self.is_name)


def say_the_same(own: Term, theirs: Term, similarity: float) -> bool:
    """Stricter than matching: 1851 is near 1852, and still contradicts it."""
    first, second = value_of(own), value_of(theirs)
    if datatype_of(own) == CONVERTED:  # Each side was rounded in its own unit.
        return similarity >= CLOSE
    if first.numbers and second.numbers:
        are_whole = first.numbers[0].is_integer() and second.numbers[0].is_integer()
        return similarity >= (SAME_CORE if are_whole else NEARLY_SAME)
    return similarity >= (CLOSE if Kind.TEXT in (first.kind, second.kind) else NEARLY_SAME)


async def find_columns(
    relations: Sequence[RelationMatch],
    counterparts: Mapping[Term, Term],
    local: Index,
    remote: Walker,
    table: LiteralTable,
) -> list[Column]:
    groups: dict[frozenset[Term], list[Term]] = defaultdict(list)
    for entity in counterparts:
        groups[local.classes(entity)].append(entity)
    offers: dict[tuple[frozenset[Term], Steps], list[Column]] = defaultdict(list)
    # The more facts the reference lacks, the lower the score. The reverse score does not suffer from that.
    for match in (match for match in relations if max(match.score, match.reverse_score) >= _LEAST_SCORE):
        own, theirs = parse_path(match.local), parse_path(match.reference)
        is_name = match.to_literals and (theirs[-1] in remote.explorer.traits.labels or is_naming(theirs[-1]))
        for group, entities in groups.items():
            if any(local.ends(entity, own) for entity in entities):
                offers[group, own].append(Column(match, own, theirs, is_name))
    await remote.walk(
        (counterparts[entity], column.path)
        for (group, _), columns in offers.items()
        for column in columns
        for entity in groups[group]
    )
    chosen = []
    for (group, path), columns in offers.items():
        own_values = {entity: list(_values(local.ends(entity, path), counterparts)) for entity in groups[group]}
        for column in columns:
            _fill(column, own_values, counterparts, remote, table)
        if holding := [column for column in columns if column.holds]:
            chosen.append(best := _best(holding))
            # A name that the reference has as an alias is not missing.
            elsewhere = {(entity, value) for column in holding for entity, value, _ in column.agreeing}
            best.gaps = [gap for gap in best.gaps if gap[:2] not in elsewhere or not gap.rivals]
    return chosen


def _best(columns: Sequence[Column]) -> Column:
    """Of the paths that agree about as often, the one with the fewest other values: the name, and not the aliases."""
    columns = [column for column in columns if column.match.score == 1] or columns
    most = max(len(column.agreeing) for column in columns)
    leading = [column for column in columns if len(column.agreeing) >= _NEARLY_ALWAYS * most]
    return min(leading, key=lambda column: round(len(column.existing) / max(1, len(column.agreeing))))


def _fill(
    column: Column,
    own_cells: Mapping[Term, Sequence[Term]],
    counterparts: Mapping[Term, Term],
    remote: Walker,
    table: LiteralTable,
) -> None:
    theirs = {entity: remote.ends(counterparts[entity], column.path) for entity in own_cells}
    read = _read(own_cells, theirs)
    column.values = {entity: [gap.value for gap in gaps if not gap.flaw] for entity, gaps in read.items()}
    pairs = table.worth_comparing([([gap.value for gap in gaps], theirs[entity]) for entity, gaps in read.items()])
    alike, held = table.compare(chain(*pairs)), {entity: set(ends) for entity, ends in theirs.items()}
    beside: dict[tuple[Term, Term], list[Term]] = defaultdict(list)
    for entity, some in zip(read, pairs, strict=True):
        for a, b in dict.fromkeys(some):
            beside[entity, a].append(b)
    sizes = ([len(each) for each in side.values() if each] for side in (theirs, column.values))
    column.is_functional = all(each.count(1) >= _NEARLY_ALWAYS * len(each) for each in sizes)

    def partners(entity: Term, value: Term) -> list[Term]:
        same = held[entity].intersection((value, column.alias_of(value)))
        same.update(b for b in beside[entity, value] if _are_same(value, b, alike))
        return sorted(same, key=lambda b: (-alike.get((value, b), 1), b))

    def unexplained(entity: Term) -> cells.Beside:
        found = {gap.value: partners(entity, gap.value) for gap in read[entity]}
        explained = {b for each in found.values() for b in each}
        return [value for value, same in found.items() if not same], [b for b in theirs[entity] if b not in explained]

    column.aliases = cells.aliases(map(unexplained, read))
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
            if not remote.knows(counterparts[entity], column.path):
                gap = gap._replace(flaw="the reference's own values are not known in full")
            elif gap.value in fillers:
                gap = gap._replace(flaw="a filler: it is repeated, and never agrees with the reference")
            similar = [b for b in beside[entity, gap.value] if b in unclaimed and alike[gap.value, b] >= SIMILAR]
            rivals = (others if replaces else similar)[:MOST_NAMED]
            column.gaps.append(gap if gap.flaw else gap._replace(rivals=tuple(rivals)))


def _are_same(own: Term, theirs: Term, alike: Mapping[tuple[Term, Term], float]) -> bool:
    """A list does not say the same as one of its items."""
    if (own, theirs) not in alike or not say_the_same(own, theirs, alike[own, theirs]):
        return False
    return not cells.lists_names(own) or cells.name_of(theirs) not in map(cells.name_of, cells.items(own))


def _read(own: Mapping[Term, Sequence[Term]], theirs: Mapping[Term, Sequence[Term]]) -> dict[Term, list[Gap]]:
    """The values of each entity's cells: taken out of lists, and in the reference's unit."""
    splits = cells.holds_lists((own[entity], theirs[entity]) for entity in own)
    pairs = ((a, b) for entity in own for a in own[entity] for b in theirs[entity][:1])
    scale = Scale.learn(pair for pair in pairs if all(map(is_literal, pair)))
    whole = {cells.name_of(b) for each in theirs.values() for b in each if splits and is_literal(b)}
    singles = any(len(name) == 1 for name in whole)

    def values(entity: Term, cell: Term) -> Iterator[Gap]:
        # Where the reference has no names of one word, "Coen, Joel" is one name among the lists.
        is_list = splits and cells.name_of(cell) not in whole and (singles or cells.lists_names(cell))
        for value in cells.items(cell) if is_list else [cell]:
            if cells.is_placeholder(value):
                yield Gap(entity, value, cell, flaw="a placeholder, which names nothing")
            elif converted := scale.converted(value) if is_literal(value) else value:
                yield Gap(entity, converted, cell)
            else:
                yield Gap(entity, value, cell, flaw="no linked record shows what this unit comes to in the reference")

    return {entity: [gap for cell in each for gap in values(entity, cell)] for entity, each in own.items()}


def _values(ends: Sequence[Term], counterparts: Mapping[Term, Term]) -> Iterator[Term]:
    return (counterparts.get(end, end) for end in ends if is_literal(end) or end in counterparts)
