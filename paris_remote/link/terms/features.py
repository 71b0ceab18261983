"""The features of two terms. `weights.toml` has what each is worth."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Set
from typing import TypeAlias

import numpy as np

from paris_remote.compute.arrays import Floats
from paris_remote.core.terms import Term
from paris_remote.link.calibrated.features import AGAINST, FOR
from paris_remote.link.terms.scene import Pair, Scene

Beliefs: TypeAlias = Mapping[Term, Mapping[Term, float]]
"""The probability of each candidate of each local term."""
_NEARLY_AS_GOOD, _IMAGINED_TERMS = 0.02, 20
_MANY, _MOST_OF_A_NAME = 0.5, 0.65


class Rivals:
    """For each term of either side, the two highest values among its pairs."""

    def __init__(self, pairs: list[Pair], value: Callable[[Pair], float]) -> None:
        self._value = value
        of_own, of_theirs = defaultdict[Term, list[float]](list), defaultdict[Term, list[float]](list)
        for pair in pairs:
            of_own[pair.own].append(value(pair))
            of_theirs[pair.theirs].append(value(pair))
        self._own, self._theirs = (
            {term: heapq.nlargest(2, [*each, 0, 0]) for term, each in it.items()} for it in (of_own, of_theirs)
        )

    def other_candidate(self, it: Pair) -> float:
        return self._own[it.own][self._value(it) == self._own[it.own][0]]

    def other_claimant(self, it: Pair) -> float:
        return self._theirs[it.theirs][self._value(it) == self._theirs[it.theirs][0]]


class FirstLook:
    def __init__(self, scene: Scene) -> None:
        self.scene, self.fits = scene, Rivals(scene.pairs, lambda it: it.fit)
        best = {it.own: max(it.fit, self.fits.other_candidate(it)) for it in scene.pairs}
        self.fames = Rivals(scene.pairs, lambda it: self.fame(it) * (it.fit >= best[it.own] - _NEARLY_AS_GOOD))
        named_alike = {it.own for it in scene.pairs if it.share_a_name}
        sizes = (sum(bool(it.kind) for it in side.entries.values()) for side in (scene.own, scene.theirs))
        self.overlap = min(_MANY, len(named_alike) / (min(sizes) + _IMAGINED_TERMS))

    def is_left_for(self, it: Pair) -> bool:
        """Each is the other's best fit, and one name has most of the other."""
        is_best = it.fit > max(self.fits.other_candidate(it), self.fits.other_claimant(it))
        return is_best and max(it.own_share, it.their_share) >= _MOST_OF_A_NAME

    def fame(self, it: Pair) -> float:
        return math.log1p(self.scene.uses.get(it.theirs, 0))

    def definitions(self, it: Pair) -> float:
        scene = self.scene
        own, theirs = scene.own.definition(it.own), scene.theirs.definition(it.theirs)
        return scene.definitions.cosine(own | {*it.own_name.stems}, theirs) if own and theirs else 0

    def surroundings_differ(self, it: Pair) -> float:
        own, theirs = self.scene.own.words_around(it.own), self.scene.theirs.words_around(it.theirs)
        return bool(own and theirs) and set(own).isdisjoint(theirs)

    def words_around(self, it: Pair) -> float:
        scene = self.scene
        own, theirs = scene.own.words_around(it.own), scene.theirs.words_around(it.theirs)
        return scene.words.cosine(frozenset(own), frozenset(theirs))

    def hint(self, it: Pair, *, of_a_concept: bool) -> float:
        is_a_concept = self.scene.own.entries[it.own].kind == "concept"
        return self.scene.hints.get((it.own, it.theirs), 0) * (is_a_concept == of_a_concept)


class Context:
    def __init__(self, scene: Scene, beliefs: Beliefs) -> None:
        self.own, self.theirs, self._beliefs = scene.own, scene.theirs, beliefs
        self.rivals = Rivals(scene.pairs, lambda it: beliefs[it.own][it.theirs])
        self._matched = {term: sum(each.values()) for term, each in beliefs.items()}

    def lag(self, it: Pair) -> float:
        return max(0, self.rivals.other_claimant(it) - self._beliefs[it.own][it.theirs])

    def matched(self, own: Iterable[Term], theirs: Set[Term]) -> float:
        """The expected number of matches between these terms."""
        return math.fsum(p for it in own for other, p in self._beliefs.get(it, {}).items() if other in theirs)

    def ends_agree(self, it: Pair) -> float:
        own, theirs = self.own.entries[it.own], self.theirs.entries[it.theirs]
        return sum(self._overlap(*each) for each in ((own.domains, theirs.domains), (own.ranges, theirs.ranges)))

    def ends_differ(self, it: Pair) -> float:
        own, theirs = self.own.entries[it.own], self.theirs.entries[it.theirs]
        ends = [each for each in ((own.domains, theirs.domains), (own.ranges, theirs.ranges)) if all(each)]
        return sum(max(0, self._is_matched(mine) - self._overlap(mine, others)) for mine, others in ends)

    def _overlap(self, own: set[Term], theirs: set[Term]) -> float:
        """One may be above the other."""
        above_own, above_theirs = (
            own.union(*map(self.own.ancestors, own)),
            theirs.union(*map(self.theirs.ancestors, theirs)),
        )
        return min(1.0, max(self.matched(above_own, theirs), self.matched(own, above_theirs)))

    def _is_matched(self, own: Iterable[Term]) -> float:
        return max((self._matched.get(it, 0) for it in own), default=0)

    def parents_agree(self, it: Pair) -> float:
        return self._overlap(self.own.entries[it.own].parents, self.theirs.entries[it.theirs].parents)

    def parents_differ(self, it: Pair) -> float:
        own, theirs = self.own.entries[it.own].parents, self.theirs.entries[it.theirs].parents
        return max(0, self._is_matched(own) - self.parents_agree(it)) * bool(theirs)

    def is_a_relative(self, it: Pair) -> float:
        """The belief that one of the two matches what stands above the other."""
        return max(
            self.matched(self.own.ancestors(it.own), {it.theirs}),
            self.matched([it.own], self.theirs.ancestors(it.theirs)),
        )


PLAIN: dict[str, tuple[int, Callable[[Pair, FirstLook], float]]] = {
    "usual odds": (FOR, lambda _, __: 1),
    "only by a synonym": (AGAINST, lambda it, _: 2 - it.own_name.is_label - it.their_name.is_label),
    "likeness of the letters": (FOR, lambda it, _: it.cosine),
    "share of the shorter name that the other has": (FOR, lambda it, _: max(it.own_share, it.their_share)),
    "share of the longer name that the other has": (FOR, lambda it, _: min(it.own_share, it.their_share)),
    "further words that no term around them has": (AGAINST, lambda it, _: it.unexplained),
    "another number or letter": (
        AGAINST,
        lambda it, _: not it.share_a_name and it.own_name.numerals != it.their_name.numerals,
    ),
    "another candidate's name fits better": (AGAINST, lambda it, look: max(0, look.fits.other_candidate(it) - it.fit)),
    "it fits another local name better": (AGAINST, lambda it, look: max(0, look.fits.other_claimant(it) - it.fit)),
    "no other name fits, in a run where many have a namesake": (
        FOR,
        lambda it, look: look.is_left_for(it) * look.overlap,
    ),
    "likeness of the definitions": (FOR, lambda it, look: look.definitions(it)),
    "unlike names in a language that both have": (AGAINST, lambda it, _: it.other_languages),
    "nothing in common in the names around them": (AGAINST, lambda it, look: look.surroundings_differ(it)),
    "likeness of the names around them": (FOR, lambda it, look: look.words_around(it)),
    "a namesake has more instances and subclasses": (
        AGAINST,
        lambda it, look: max(0, look.fames.other_candidate(it) - look.fame(it)),
    ),
    "instances in common": (FOR, lambda it, look: look.hint(it, of_a_concept=False)),
    "their facts as records agree": (FOR, lambda it, look: look.hint(it, of_a_concept=True)),
}
LEARNED: dict[str, tuple[int, Callable[[Pair, Context], float]]] = {
    "the terms above them match": (FOR, lambda it, context: context.parents_agree(it)),
    "the term above it matches another": (AGAINST, lambda it, context: context.parents_differ(it)),
    "terms below them match": (
        FOR,
        lambda it, context: context.matched(context.own.children[it.own], context.theirs.children[it.theirs]),
    ),
    "terms in their axioms match": (
        FOR,
        lambda it, context: context.matched(
            context.own.entries[it.own].related, context.theirs.entries[it.theirs].related
        ),
    ),
    "their domains or ranges match": (FOR, lambda it, context: context.ends_agree(it)),
    "their domains or ranges differ": (AGAINST, lambda it, context: context.ends_differ(it)),
    "one matches a term above the other": (AGAINST, lambda it, context: context.is_a_relative(it)),
    "another local term matches it better": (AGAINST, lambda it, context: context.lag(it)),
}
DIRECTIONS = {name: direction for name, (direction, _) in (*PLAIN.items(), *LEARNED.items())}


def plain_measures(scene: Scene) -> dict[str, Floats]:
    look = FirstLook(scene)
    return {name: np.array([of(it, look) for it in scene.pairs], float) for name, (_, of) in PLAIN.items()}


def learned_measures(scene: Scene, beliefs: Beliefs) -> dict[str, Floats]:
    context = Context(scene, beliefs)
    return {name: np.array([of(it, context) for it in scene.pairs], float) for name, (_, of) in LEARNED.items()}
