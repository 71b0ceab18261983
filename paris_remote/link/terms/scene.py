"""The terms of both sides, and the pairs of them that are worth scoring."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from functools import cache, cached_property
from typing import NamedTuple, TypeAlias

from paris_remote.core.terms import Term, language_of, literal, text_of
from paris_remote.graph.ontology import closure
from paris_remote.graph.schemas import Entry, Schema
from paris_remote.link.terms.names import (
    Name,
    Rarity,
    are_inverses,
    are_opposites,
    found_in,
    interchangeable,
    names_of,
    nearest,
    stems_of,
    trigrams,
)
from paris_remote.link.terms.retrieving import FITTING

Hints: TypeAlias = Mapping[tuple[Term, Term], float]
"""How far the instances of two terms agree, or the other facts of two concepts."""
_UNLIKE = 0.4
_NAMELESS = Name(literal(""), False, ("",))


class Side:
    def __init__(self, entries: Schema) -> None:
        self.entries = entries
        self.names = {term: names_of(term, entry) for term, entry in entries.items()}
        self.children: dict[Term, set[Term]] = defaultdict(set)
        for term, entry in entries.items():
            for parent in entry.parents:
                self.children[parent].add(term)
        parents = {term: entry.parents for term, entry in entries.items()}
        self.ancestors = cache(lambda term: closure(parents.get(term, ()), parents) - {term})
        self.words_around, self.definition = cache(self._words_around), cache(self._definition)

    def _words_around(self, term: Term) -> tuple[str, ...]:
        """What a name need not repeat: the names above it, and those of its domain and range."""
        entry = self.entries[term]
        near = entry.parents | entry.related | entry.domains | entry.ranges
        near |= {it for each in near & self.entries.keys() for it in self.entries[each].parents}
        names = (name for it in near - {term} for name in self.names.get(it, ()) if name.is_label)
        return tuple(sorted({stem for name in names for stem in name.stems}))

    def _definition(self, term: Term) -> frozenset[str]:
        return frozenset(stem for it in self.entries[term].definitions for stem in stems_of(text_of(it)))


class Pair(NamedTuple):
    own: Term
    theirs: Term
    own_name: Name
    their_name: Name
    """The two names that fit best."""
    cosine: float
    own_share: float
    their_share: float
    """Of each name's words, by their rarity, what the other has."""
    unexplained: float
    """The share of their words that neither the other name has, nor any name around the other term."""
    share_a_name: bool
    other_languages: float
    """The share of their common languages in which their names have nothing in common."""

    @property
    def fit(self) -> float:
        is_equal, labels = self.own_name.equals(self.their_name), self.own_name.is_label + self.their_name.is_label
        return (1.0 if is_equal else 0.3 * (self.cosine + self.own_share + self.their_share)) - 0.04 * (2 - labels)


class Scene:
    def __init__(
        self, own: Schema, theirs: Schema, uses: Mapping[Term, int], hints: Hints, fixed: Mapping[Term, Term]
    ) -> None:
        theirs = {it: Entry() for it in fixed.values()} | theirs
        self.own, self.theirs, self.uses, self.hints = Side(own), Side(theirs), uses, hints
        names = [name for side in (self.own, self.theirs) for each in side.names.values() for name in each]
        self.words, self._letters = Rarity(it.stems for it in names), Rarity(map(trigrams, names))
        self._synonyms = interchangeable([*self.own.names.values(), *self.theirs.names.values()])
        candidates = {*self._by_names(), *(it for it in hints if it[0] in own and it[1] in theirs)}
        possible = {it for it in candidates if _may_match(own[it[0]], theirs[it[1]])}
        pairs = (self._pair(*it) for it in sorted(possible | fixed.items()))
        self.pairs = [it for it in pairs if fixed.get(it.own) == it.theirs or not self._are_contraries(it)]

    @cached_property
    def definitions(self) -> Rarity:
        sides = (self.own, self.theirs)
        return Rarity(filter(None, (side.definition(term) for side in sides for term in side.entries)))

    def _are_contraries(self, pair: Pair) -> bool:
        """Such names look alike, and are too rare in any gold for a weight to be fitted."""
        names, is_a_property = (pair.own_name, pair.their_name), self.own.entries[pair.own].kind == "property"
        return are_opposites(*names) or (is_a_property and are_inverses(*names))

    def _by_names(self) -> Iterator[tuple[Term, Term]]:
        for kind, fitting in FITTING.items():
            own = {it: self.own.names[it] for it, entry in self.own.entries.items() if entry.kind == kind}
            theirs = {it: self.theirs.names[it] for it, entry in self.theirs.entries.items() if entry.kind in fitting}
            for term, others in nearest(own, theirs, self._letters).items() if own and theirs else ():
                yield from ((term, other) for other in others)

    def _pair(self, own: Term, theirs: Term) -> Pair:
        names = [(a, b) for a in self.own.names[own] or [_NAMELESS] for b in self.theirs.names[theirs] or [_NAMELESS]]
        by_language = defaultdict(list)
        for first, second in names:
            if language_of(first.literal) == language_of(second.literal) != "":
                by_language[language_of(first.literal)].append(self._letters.cosine(trigrams(first), trigrams(second)))
        unlike = sum(max(each) < _UNLIKE for each in by_language.values()) / max(1, len(by_language))
        equal = [(a, b) for a, b in names if a.equals(b) and a is not _NAMELESS]
        cosines = {it: self._letters.cosine(*map(trigrams, it)) for it in equal or names}
        first, second = max(cosines, key=lambda it: cosines[it] + 0.05 * (it[0].is_label + it[1].is_label))
        if equal:
            return Pair(own, theirs, first, second, cosines[first, second], 1.0, 1.0, 0.0, True, unlike)
        own_share, their_share = self._share(first, second.stems), self._share(second, first.stems)
        explained = (
            self._share(first, second.stems, self.theirs.words_around(theirs), self.own.words_around(own)),
            self._share(second, first.stems, self.own.words_around(own), self.theirs.words_around(theirs)),
        )
        shares = own_share, their_share, 1 - min(explained)
        return Pair(own, theirs, first, second, cosines[first, second], *shares, False, unlike)

    def _share(self, name: Name, stems: Sequence[str], *around: Container[str]) -> float:
        weights = [self.words.of(word) for word in name.stems]
        around += ({other for stem in stems for other in self._synonyms.get(stem, ())},)
        found = (1 if any(word in it for it in around) else found_in(word, stems) for word in name.stems if word)
        return sum(share * weight for share, weight in zip(found, weights, strict=False)) / sum(weights)


def _may_match(own: Entry, theirs: Entry) -> bool:
    """OWL forbids a property to take both entities and literals."""
    takes_the_same = not own.takes or not theirs.takes or own.takes == theirs.takes
    return own.kind is not None and theirs.kind in FITTING[own.kind] and takes_the_same and not theirs.is_deprecated
