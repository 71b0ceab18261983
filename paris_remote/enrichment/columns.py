"""A column of the local data, set beside one path of the reference."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, product
from typing import NamedTuple

from paris_remote.core.terms import (
    Steps,
    Term,
    datatype_of,
    is_literal,
    language_of,
    literal,
    predicate_of,
    short_name,
    text_of,
)
from paris_remote.enrichment import cells
from paris_remote.enrichment.spelling import Speller
from paris_remote.remote.schema import Property, Takes
from paris_remote.values.literals import value_of
from paris_remote.values.positions import axis_named, kilometres_between, point_of
from paris_remote.values.table import LiteralTable
from paris_remote.values.units import CONVERTED
from paris_remote.values.value import CLOSE, NEARLY_SAME, SAME_CORE, Kind

MOST_NAMED = 20
"""Of the values that stand in the way of one. To name all of a long list for each of another would square it."""
NEARLY_ALWAYS = 0.9
_USUALLY = 0.5
_SAME_PLACE = 5.0
"""In kilometres. Two sources may put the centre of one town this far apart."""


class Gap(NamedTuple):
    """A local value that the entity's counterpart lacks."""

    entity: Term
    value: Term
    """A local literal in the reference's unit and calendar, an IRI, or the counterpart of a local entity."""
    cell: Term
    """What the value was read from."""
    rivals: tuple[Term, ...] = ()
    """The reference's values that contradict it."""
    flaw: str = ""
    """Why it is no value to write."""


@dataclass(eq=False)
class Column:
    """What one class of entities, in one source, has for one path of the reference."""

    local_paths: tuple[Steps, ...]
    """Several where a point or a name is put together from them."""
    path: Steps
    is_name: bool
    """Whether the path ends in a name: the entity's own, or after two steps a neighbour's."""
    is_given: bool
    """Whether a person has said that it is this path."""
    property_: Property
    is_in_wikibase: bool
    values: dict[Term, list[Term]] = field(default_factory=dict)
    """Of each entity."""
    agreeing: list[tuple[Term, Term, Term]] = field(default_factory=list)
    """An entity, its value, and the reference's spelling of it."""
    existing: list[Term] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    aliases: dict[cells.Name, Term] = field(default_factory=dict)
    comparable: int = 0
    is_functional: bool = False
    language: str = ""
    """Of its texts, where that is known better than from the reference's habit."""

    @property
    def takes(self) -> Takes:
        return self.property_.takes

    @property
    def predicates(self) -> set[Term]:
        return {predicate_of(step) for path in self.local_paths for step in path}

    @property
    def holds(self) -> bool:
        agreeing = len({entity for entity, *_ in self.agreeing})
        return self.is_given or (agreeing > 0 and agreeing >= _USUALLY * self.comparable)

    @property
    def names_neighbours(self) -> bool:
        return self.is_name and len(self.path) == 2

    @property
    def slot(self) -> Steps:
        """The path on which its values compete. One source may name a town, and another have it as an entity."""
        return self.path[:1] if self.names_neighbours else self.path

    @property
    def names_entities(self) -> bool:
        return self.is_name and len(self.path) == len(self.local_paths[0]) == 1

    @property
    def is_position(self) -> bool:
        """Or one half of it."""
        return self.takes is Takes.POSITION or bool(axis_named(short_name(self.path[-1])))

    @cached_property
    def is_identifier(self) -> bool:
        """By its stated type, or because its values are codes that hardly two entities share."""
        if self.takes not in (Takes.STRING, Takes.UNSTATED) or self.is_name or len(self.path) > 1:
            return self.takes is Takes.IDENTIFIER
        known = self.existing or self.property_.examples or [*chain(*self.values.values())]
        codes = {each for each in known if cells.is_code(each)}
        return bool(codes) and len(codes) >= _USUALLY * len(known) and len(codes) >= NEARLY_ALWAYS * len({*known})

    def alias_of(self, value: Term) -> Term | None:
        return self.aliases.get(cells.name_of(value)) if self.aliases and is_literal(value) else None

    def spell(self, value: Term) -> Term:
        """Raises `UnfitError` if the value does not fit."""
        spelled = self.speller.spell(value)
        if self.language and not language_of(value) and not datatype_of(spelled):
            return literal(text_of(spelled), self.language)
        return spelled

    @cached_property
    def speller(self) -> Speller:
        pairs = [pair[1:] for pair in self.agreeing if is_literal(pair[1]) and not self.alias_of(pair[1])]
        if self.names_entities:  # These show what the source adds to a name, such as a legal form.
            pairs += [(gap.value, it) for gap in self.gaps for it in gap.rivals if cells.is_within(it, gap.value)]
        own = [value for values in self.values.values() for value in values if is_literal(value)]
        existing = list(filter(is_literal, self.existing or self.property_.examples))
        return Speller(pairs, existing, own, self.takes, is_name=self.is_name, is_in_wikibase=self.is_in_wikibase)


def likenesses(
    takes: Takes, lists: Iterable[tuple[Sequence[Term], Sequence[Term]]], table: LiteralTable
) -> list[dict[tuple[Term, Term], float]]:
    """For each two lists of values of this type, the similarities of their literals."""
    if takes is Takes.POSITION:
        points = (product(filter(point_of, own), filter(point_of, theirs)) for own, theirs in lists)
        return [{pair: float(kilometres_between(*pair) <= _SAME_PLACE) for pair in pairs} for pairs in points]
    shortlists = table.worth_comparing(list(lists))
    if takes is Takes.IDENTIFIER:
        return [{(a, b): float(_bare(a) == _bare(b)) for a, b in pairs} for pairs in shortlists]
    alike = table.compare(chain(*shortlists))
    return [{pair: alike[pair] for pair in pairs} for pairs in shortlists]


def _bare(identifier: Term) -> str:
    return "".join(filter(str.isalnum, text_of(identifier))).casefold().lstrip("0")


def say_the_same(own: Term, theirs: Term, similarity: float) -> bool:
    """Stricter than matching: 1851 is near 1852, and still contradicts it."""
    first, second = value_of(own), value_of(theirs)
    if datatype_of(own) == CONVERTED:  # Each side was rounded in its own unit.
        return similarity >= CLOSE
    if first.numbers and second.numbers:
        are_whole = first.numbers[0].is_integer() and second.numbers[0].is_integer()
        return similarity >= (SAME_CORE if are_whole else NEARLY_SAME)
    return similarity >= (CLOSE if Kind.TEXT in (first.kind, second.kind) else NEARLY_SAME)
