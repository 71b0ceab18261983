"""The one seam between matching and the reference: two batched questions."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple, Protocol

from paris_remote.core.terms import Step, Term, Triple

HUB = 50
"""By default, more terms than this that point at one term through one predicate are counted and not listed."""


class Reach(StrEnum):
    EXACT = "exact"
    """Generated spellings, looked up as they are. Any words are the `ways` to which these are narrowed."""
    WORDS = "words"
    """The text index: literals with all of the words."""
    SHORTEST = "shortest"
    """The same, but of too many the shortest are given, and not just any."""
    SCAN = "scan"
    """A bounded pass over the labels in scope: those with both of two fragments and similar shingles."""
    PREFIX = "prefix"
    """For a person who is still typing: literals with all of the words, of which the last has only begun."""
    NEAR = "near"
    """The entities nearest to a point. The literal is "latitude longitude", and the words are the paths to those."""


class Scope(NamedTuple):
    """Where to look: among the values of a predicate, on the instances of a class. Empty means anywhere."""

    predicate: Term = ""
    instances_of: Term = ""


class Lookup(NamedTuple):
    literal: Term
    reach: Reach = Reach.EXACT
    words: tuple[str, ...] = ()
    scope: Scope = Scope()


class View(NamedTuple):
    """Which facts about a term are wanted."""

    outgoing: bool = True
    incoming: bool = True
    predicates: tuple[Term, ...] = ()
    """Empty means all."""
    hub: int = HUB


@dataclass(slots=True)
class Facts:
    triples: list[Triple] = field(default_factory=list)
    hubs: dict[Step, int] = field(default_factory=dict)
    """The steps from the term that lead to too many terms to list, and to how many."""


@dataclass(frozen=True, slots=True)
class Traits:
    """What matching may know of a reference without asking."""

    class_property: Term
    subclass_property: Term
    labels: tuple[Term, ...]
    has_text_index: bool
    is_embedded: bool
    """Its work costs nobody else anything."""
    may_scan_points: bool = True
    """False on a public endpoint, where a bounded scan would reach next to none of them."""
    entities: str = ""
    """The namespace of its entities, where that is known."""
    claims: str = ""
    """That of a Wikibase's properties for best-rank values."""


class Reference(Protocol):
    """A question that could not be answered is absent from the result. An empty answer means that nothing is there."""

    @property
    def traits(self) -> Traits: ...

    async def similar_literals(self, lookups: Sequence[Lookup]) -> dict[Lookup, list[Term]]:
        """The reference's literals that resemble these. Where requests are rationed, earlier lookups go first."""

    async def facts_about(self, terms: Sequence[Term], view: View) -> dict[Term, Facts]:
        """The facts that have these terms as subject or object."""
