"""What an alignment may state as a fact, for the formats that are imported into an ontology."""

import math
from collections import defaultdict
from collections.abc import Iterable

from paris_remote.core.results import Alignment, ClassMatch, Link, RelationMatch, TermMatch
from paris_remote.core.terms import SUBCLASS, Term, is_anonymous, is_standard, parse_path, predicate_of
from paris_remote.graph.schemas import declared_terms

LEAST_STATED = 0.5
"""A statement has no score, so an inclusion that holds less often than not is left to the tables."""
_LEAST_OF_THEIRS = 0.8
"""To put the reference's property under the user's changes what all of the reference's facts imply."""
_FEWEST_CASES, _Z, _TIE = 10, 1.96, 0.02
_SHARED = ("http://xmlns.com/foaf/", "http://purl.org/dc/", "http://schema.org/", "https://schema.org/")
"""Vocabularies that many use, and that one user's data says little about."""
EQUAL = {"class": "owl:equivalentClass", "property": "owl:equivalentProperty", "concept": "skos:exactMatch"}
_PREDICATES = {
    "=": EQUAL,
    "<": {"class": "rdfs:subClassOf", "property": "rdfs:subPropertyOf", "concept": "skos:broadMatch"},
}


def may_be_named(terms: Iterable[Term]) -> bool:
    return not any(is_standard(term) or is_anonymous(term) for term in terms)


def _at_least(share: float, support: int) -> float:
    """The lower end of Wilson's interval, where `support` cases are this share of all."""
    share = min(1.0, share)
    if not share or not support:
        return 0.0
    z2 = _Z**2 * share / support
    return (share + z2 / 2 - math.sqrt(z2 * (share * (1 - share) + z2 / 4))) / (1 + z2)


class Inclusions:
    """Which of the inclusions that the linked instances show are safe to state."""

    def __init__(self, alignment: Alignment) -> None:
        origin = alignment._origin
        self._verdicts = {(parse_path(it.local), parse_path(it.reference)): it.same for it in origin.verdicts}
        self._converted, self._best = set(origin.converted), defaultdict[str, float](float)
        for match in alignment.relations:
            self._best[match.local] = max(self._best[match.local], match.score)
        # The instances at hand are few of those that such a class may have, and its equal says all that is known.
        self._left_out = {o for _, p, o in origin.triples if p == SUBCLASS} if alignment.classes else set()
        self._left_out |= {each.local for each in alignment.schema if each.relation == "=" and each.kind == "class"}

    def is_narrower(self, match: RelationMatch | ClassMatch) -> bool:
        """Whether the local side is within the reference's."""
        if not self._may_be_about(match):
            return False
        is_own = match.local not in self._left_out and not parse_path(match.local)[0].startswith(_SHARED)
        is_shown = is_own and match.support >= _FEWEST_CASES and _at_least(match.score, match.support) >= LEAST_STATED
        # Most directors write their films, but directing is no kind of writing.
        is_shown &= match.score >= self._best[match.local] - _TIE
        return is_shown or self._verdict(match) is True

    def is_broader(self, match: RelationMatch) -> bool:
        return self._may_be_about(match) and _at_least(match.reverse_score, match.support) >= _LEAST_OF_THEIRS

    def is_rejected(self, match: RelationMatch | ClassMatch) -> bool:
        return self._verdict(match) is False

    def _verdict(self, match: RelationMatch | ClassMatch) -> bool | None:
        return self._verdicts.get((parse_path(match.local), parse_path(match.reference)))

    def _may_be_about(self, match: RelationMatch | ClassMatch) -> bool:
        own, theirs = parse_path(match.local), parse_path(match.reference)
        if not self._converted.isdisjoint(own):
            return False
        return own != theirs and may_be_named(map(predicate_of, (*own, *theirs))) and not self.is_rejected(match)


def schema_beside_links(alignment: Alignment) -> list[TermMatch]:
    linked = {link.local for link in alignment.entities} if alignment.schema else ()
    return [it for it in alignment.schema if it.local != it.reference and it.local not in linked]


def term_statements(alignment: Alignment) -> list[tuple[TermMatch, str]]:
    """Each with its predicate."""
    rows = (it for it in schema_beside_links(alignment) if may_be_named((it.local, it.reference)))
    rows = (it for it in rows if it.local not in alignment._origin.converted)
    return [(it, _PREDICATES[it.relation][it.kind]) for it in rows if it.relation in _PREDICATES]


def link_statements(alignment: Alignment) -> list[tuple[Link, str]]:
    """Each with its predicate. Concepts are never the same: `owl:sameAs` would merge two thesauri."""
    kinds = declared_terms(alignment._origin.triples)
    links = (it for it in alignment.entities if may_be_named((it.local, it.reference)))
    return [(it, EQUAL[kinds[it.local]] if it.local in kinds else "owl:sameAs") for it in links]
