"""Amarilli's Algorithm 3, with the variants of its entity equation.

Two errata are corrected: the first factor of equation 1 has Pr(r' ⊆ r), and line 24 adds 1 - v.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import Floats, Ints, distinct, find, occurrences, pack, ranks, starts, totals, unpack
from paris_remote.compute.parallel import joined, mapped
from paris_remote.graph.paths import MOST_REPEATS, PathFacts
from paris_remote.link.outcome import Pairs
from paris_remote.methods.paris.kernels import count_conflicts, traverse

THETA = 0.1
_CHUNKS = 16
"""The work is cut in the same places however many threads there are, so that every sum is added in one order."""


class Graph(NamedTuple):
    """One side's facts in the two orders that the traversal reads them in."""

    facts: PathFacts
    by_subject: tuple[Ints, Ints, Ints]
    """Each node's first position, then ends and paths, sorted by subject, end and path."""
    by_end: tuple[Ints, Ints, Ints]
    """Each node's first position, then subjects and paths, sorted by end, subject and path."""
    functionality: Floats
    inverse_functionality: Floats

    @classmethod
    def of(cls, facts: PathFacts, functionality: Floats, inverse_functionality: Floats) -> "Graph":
        ends = pack(facts.subject, facts.end)
        rows = np.flatnonzero((occurrences(ends) <= MOST_REPEATS) | ~facts.is_literal[facts.end])
        outwards, inwards = (rows[np.argsort(key[rows], kind="stable")] for key in (ends, facts.end))
        by_subject = (starts(facts.subject[rows], len(facts.is_literal)), facts.end[outwards], facts.path[outwards])
        by_end = (starts(facts.end[rows], len(facts.is_literal)), facts.subject[inwards], facts.path[inwards])
        return cls(facts, by_subject, by_end, functionality, inverse_functionality)


class Relations(NamedTuple):
    """The pairs of paths for which there is evidence, sorted."""

    local: Ints
    remote: Ints
    forward: Floats
    """Pr(local ⊆ remote)."""
    backward: Floats
    support: Floats
    local_prior: Floats
    remote_prior: Floats
    """For each path: its inclusion in the paths that are not listed with it. It drops to 0 once that is measured."""


@dataclass(frozen=True, slots=True)
class Variant:
    equation: int = 1
    negative_evidence: bool = False
    least_score: float = THETA
    most_candidates: int = 4
    widest: int = 500
    """A term with more facts pointing at it is a hub: it confirms a match, and proposes none."""
    smoothing: float = 0.0


def combined_pass(
    local: Graph, remote: Graph, equal: Pairs, relations: Relations, variant: Variant
) -> tuple[Pairs, Relations]:
    """From E and R to the next E and R. `equal` has literals and entities; the result has -log(1 - Pr) for entities."""
    inverse = Pairs(equal.remote, equal.local, equal.score).where(np.argsort(equal.remote, kind="stable"))
    forwards = _Direction(local, remote, equal, relations, variant)
    backwards = _Direction(remote, local, inverse, None, variant)
    there, back = (joined(mapped(each.run, each.chunks())) for each in (forwards, backwards))
    keys = distinct(there.paths)
    support = totals(find(keys, there.paths), there.numerator, len(keys))
    back_support = totals(find(keys, pack(*unpack(back.paths)[::-1])), back.numerator, len(keys))
    local_facts, remote_facts = (sums.denominator.reshape(_CHUNKS, -1).sum(axis=0) for sums in (there, back))
    own, theirs = unpack(keys)
    measured = Relations(
        own,
        theirs,
        support / (local_facts[own] + variant.smoothing),
        back_support / (remote_facts[theirs] + variant.smoothing),
        support,
        relations.local_prior * (local_facts == 0),
        relations.remote_prior * (remote_facts == 0),
    )
    return Pairs(there.local, there.remote, there.strength), measured


class _Sums(NamedTuple):
    local: Ints
    remote: Ints
    strength: Floats
    paths: Ints
    numerator: Floats
    denominator: Floats


class _Direction:
    """Without `relations`, only equation 2 is computed: that gives the inclusions in the other direction."""

    def __init__(self, own: Graph, other: Graph, equal: Pairs, relations: Relations | None, variant: Variant) -> None:
        self._own, self._other, self._variant = own, other, variant
        self._scores_entities = relations is not None
        self._equal = (starts(equal.local, len(own.facts.is_literal)), equal.remote, equal.score)
        if relations is None:
            nothing, priors = np.empty(0, np.int64), (np.zeros(len(each.facts.codes)) for each in (own, other))
            relations = Relations(nothing, nothing, np.empty(0), np.empty(0), np.empty(0), *priors)
        self._aligned = (starts(relations.local, len(own.facts.codes)), *relations[1:4])
        self._priors = (relations.local_prior, relations.remote_prior)

    def chunks(self) -> list[range]:
        start = self._own.facts.start
        cuts = np.searchsorted(start, np.linspace(0, start[-1], _CHUNKS + 1)).tolist()
        return list(map(range, cuts[:-1], cuts[1:]))

    def run(self, nodes: range) -> _Sums:
        own, other, variant = self._own, self._other, self._variant
        widest, least = (variant.widest, -np.log1p(-variant.least_score)) if self._scores_entities else (0, np.inf)
        needed = np.full(2, 4 * (own.facts.start[nodes.stop] - own.facts.start[nodes.start]))
        room = -1
        while needed.max() > room:
            room = int(needed.max())
            found, values = np.empty((4, room), np.int64), np.empty((2, room))
            denominator, size = np.zeros(len(own.facts.codes)), len(other.facts.is_literal)
            arguments = (
                *(nodes.start, nodes.stop, variant.equation, widest, least),
                *(*own.by_subject, own.inverse_functionality, *other.by_end, other.inverse_functionality),
                *(*self._equal, *self._aligned, *self._priors),
                *(np.zeros((2, size)), np.empty(size, np.int64), found, values, denominator, needed),
            )
            traverse(*arguments)
        pairs = Pairs(found[0, : needed[0]], found[1, : needed[0]], values[0, : needed[0]])
        pairs = pairs.sorted()
        if variant.negative_evidence and self._scores_entities:
            pairs = self._with_conflicts(pairs)
        pairs = pairs.where((ranks(pairs.local, pairs.score) < variant.most_candidates) & (pairs.score >= least))

        # T[r'] for each fact, and then its sum for each pair of paths.
        keys = pack(found[2, : needed[1]], found[3, : needed[1]])
        facts = distinct(keys)
        holds = -np.expm1(totals(find(facts, keys), values[1, : needed[1]], len(facts)))
        keys = pack(own.by_subject[2][facts >> 32], facts & 0xFFFFFFFF)
        paths = distinct(keys)
        return _Sums(*pairs, paths, totals(find(paths, keys), holds, len(paths)), denominator)

    def _with_conflicts(self, pairs: Pairs) -> Pairs:
        own, other, factor = self._own, self._other, np.ones(len(pairs.local))
        arguments = (
            *(pairs.local, pairs.remote, *own.by_subject, own.functionality),
            *(other.facts.start, other.facts.path, other.facts.end, other.functionality),
            *(*self._equal, *self._aligned, factor),
        )
        count_conflicts(*arguments)
        with np.errstate(divide="ignore"):
            lowered = -np.log1p(np.expm1(-pairs.score) * factor)
        return pairs._replace(score=np.where(factor < 1, lowered, pairs.score))
