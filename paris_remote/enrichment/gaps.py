"""Sets local values beside the reference's, to find which path takes each attribute and which values it lacks."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from paris_remote.enrichment.spelling import Speller, say_the_same
from paris_remote.graph.index import Index
from paris_remote.literals.comparison import SIMILAR
from paris_remote.literals.table import LiteralTable
from paris_remote.matching.points import point_of
from paris_remote.matching.walking import Walker
from paris_remote.results import RelationMatch
from paris_remote.terms import Steps, Term, is_literal, parse_path

_LEAST_SCORE = 0.3
_USUALLY = 0.5
_NEARLY_ALWAYS = 0.9


class Gap(NamedTuple):
    """A local value that the entity's counterpart lacks."""

    entity: Term
    value: Term
    """A local literal, or the counterpart of a local entity."""
    rivals: tuple[Term, ...]
    """The reference's values that contradict it."""


@dataclass(slots=True)
class Column:
    """One local path of one class of entities, along one path of the reference."""

    match: RelationMatch
    local_path: Steps
    path: Steps
    agreeing: list[tuple[Term, Term, Term]] = field(default_factory=list)
    """An entity, its value, and the reference's spelling of it."""
    existing: list[Term] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    comparable: int = 0

    @property
    def holds(self) -> bool:
        """A run measures a relation over all classes, and "name" may be another path for each."""
        if any(map(point_of, self.existing)):  # A cell holds only half of a point.
            return False
        if self.match.score == 1:  # Only a verdict gives that.
            return True
        agreeing = len({entity for entity, *_ in self.agreeing})
        return agreeing > 0 and agreeing >= _USUALLY * self.comparable

    def speller(self) -> Speller:
        pairs = [(own, theirs) for _, own, theirs in self.agreeing if is_literal(own)]
        return Speller.learn(pairs, list(filter(is_literal, self.existing)))


async def find_columns(
    relations: Sequence[RelationMatch],
    counterparts: Mapping[Term, Term],
    local: Index,
    remote: Walker,
    table: LiteralTable,
) -> list[Column]:
    groups: dict[frozenset[Term], list[Term]] = defaultdict(list)
    for entity in counterparts:
        groups[frozenset(local.classes(entity))].append(entity)
    offers: dict[tuple[frozenset[Term], Steps], list[Column]] = defaultdict(list)
    for match in (match for match in relations if match.score >= _LEAST_SCORE):
        own, theirs = parse_path(match.local), parse_path(match.reference)
        for group, entities in groups.items():
            if any(local.ends(entity, own) for entity in entities):
                offers[group, own].append(Column(match, own, theirs))
    await remote.walk(
        (counterparts[entity], column.path)
        for (group, _), columns in offers.items()
        for column in columns
        for entity in groups[group]
    )
    chosen = []
    for (group, _), columns in offers.items():
        for column in columns:
            _fill(column, groups[group], counterparts, local, remote, table)
        if holding := [column for column in columns if column.holds]:
            best = max(
                holding,
                key=lambda column: (
                    column.match.score == 1,
                    len(column.agreeing) * (1.1 if column is columns[0] else 1),
                ),
            )
            # A name that the reference has as an alias is not missing.
            elsewhere = {(entity, value) for column in holding for entity, value, _ in column.agreeing}
            best.gaps = [gap for gap in best.gaps if gap[:2] not in elsewhere or not gap.rivals]
            chosen.append(best)
    return chosen


def _fill(
    column: Column,
    entities: Sequence[Term],
    counterparts: Mapping[Term, Term],
    local: Index,
    remote: Walker,
    table: LiteralTable,
) -> None:
    sides = {
        entity: (
            list(_values(local.ends(entity, column.local_path), counterparts)),
            remote.ends(counterparts[entity], column.path),
        )
        for entity in entities
        if remote.knows(counterparts[entity], column.path)
    }
    pairs = ((a, b) for own, theirs in sides.values() for a in own for b in theirs)
    compared = table.compare((a, b) for a, b in pairs if is_literal(a) and is_literal(b))
    sizes = [len(theirs) for _, theirs in sides.values() if theirs]
    own_sizes = [len(own) for own, _ in sides.values() if own]
    functional = all(each.count(1) >= _NEARLY_ALWAYS * len(each) for each in (sizes, own_sizes))
    for entity, (own, theirs) in sides.items():
        column.existing += theirs
        column.comparable += bool(own and theirs)
        alike = {(a, b): compared.get((a, b), float(a == b)) for a in own for b in theirs}
        same = [
            pair
            for pair in sorted(alike, key=alike.__getitem__, reverse=True)
            if pair[0] == pair[1] or (pair in compared and say_the_same(*pair, alike[pair]))
        ]
        spelled = dict(reversed(same))
        column.agreeing += [(entity, value, spelling) for value, spelling in spelled.items()]
        unexplained = [b for b in theirs if b not in {b for _, b in same}]
        for value in (value for value in own if value not in spelled):
            # One author beside one other author is a contradiction too, even where books may have several.
            replaces = functional or len(own) == len(theirs) == 1
            column.gaps.append(
                Gap(entity, value, tuple(b for b in unexplained if replaces or alike[value, b] >= SIMILAR))
            )
    # "Dune | Bookshop" is read as two values. What stands beside most values, and never agrees, is the site's own.
    beside = Counter(value for own, _ in sides.values() if len(own) > 1 for value in own)
    agreed = {value for _, value, _ in column.agreeing}
    column.gaps = [
        gap for gap in column.gaps if gap.value in agreed or beside[gap.value] <= max(1, _USUALLY * len(sides))
    ]


def _values(ends: Sequence[Term], counterparts: Mapping[Term, Term]) -> Iterator[Term]:
    return (counterparts.get(end, end) for end in ends if is_literal(end) or end in counterparts)
