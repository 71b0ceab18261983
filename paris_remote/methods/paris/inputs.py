"""What the pass takes as fixed: the similarity of literals, and functionalities."""

import numpy as np

from paris_remote.compute.arrays import Floats, Ints, distinct, find, ints, pack, totals
from paris_remote.core.settings import Literals
from paris_remote.core.terms import text_of
from paris_remote.explore.local_side import LocalSide
from paris_remote.explore.sides import Sides
from paris_remote.graph.paths import PathFacts
from paris_remote.link.outcome import Pairs
from paris_remote.methods.paris.combined_pass import Graph
from paris_remote.values.text.shingles import ShingleIndex
from paris_remote.values.value import SAME_CORE

_LEAST_JACCARD = 0.5


class LiteralMeasure:
    """The function L of the report's section 2.3."""

    def __init__(self, local: LocalSide, kind: Literals) -> None:
        self._kind, self._nodes = kind, np.flatnonzero(local.facts.is_literal)
        if kind == "shingled":
            self._index = ShingleIndex([text_of(term).lower() for term in local.terms(self._nodes)])
        self._shingled: list[tuple[int, int, float]] = []
        self._seen = 0

    def equal(self, sides: Sides) -> Pairs:
        if self._kind == "shingled":
            return self._similar(sides)
        local, remote, similarity = sides.similar_literals
        pairs = Pairs(local, remote, np.ones(len(local))).where(similarity >= SAME_CORE)
        if self._kind == "normalised":
            return pairs
        texts = zip(sides.local.terms(pairs.local), sides.explorer.terms(pairs.remote), strict=True)
        return pairs.where(np.array([text_of(own) == text_of(theirs) for own, theirs in texts], bool))

    def _similar(self, sides: Sides) -> Pairs:
        fresh = self._seen + np.flatnonzero(sides.remote.is_literal[self._seen :])
        self._seen = len(sides.remote.is_literal)
        texts = [text_of(term).lower() for term in sides.explorer.terms(fresh)]
        for own, theirs, similarity in self._index.similar(texts, _LEAST_JACCARD):
            self._shingled.append((self._nodes[own], fresh[theirs], similarity))
        local, remote, score = np.array(sorted(self._shingled)).reshape(-1, 3).T
        return Pairs(ints(local), ints(remote), score)


def local_graph(local: LocalSide) -> Graph:
    return _graph(local.facts, local.key, np.zeros(len(local.facts.codes)))


def remote_graph(sides: Sides) -> Graph:
    """Over the explored facts, and the counts of those that hubs did not list."""
    remote, hubs = sides.remote, sides.explorer.hubs
    unlisted = totals(ints([step ^ 1 for _, step in hubs]), list(hubs.values()), 2 * len(remote.ontology.predicates))
    return _graph(remote, sides.remote_key, unlisted[remote.last_step] * ~remote.is_join)


def _graph(facts: PathFacts, key: Ints, unlisted: Floats) -> Graph:
    size = np.bincount(facts.path, minlength=len(facts.codes)).clip(1)  # A join may have lost its facts.
    ends = np.bincount(distinct(pack(facts.path, key[facts.end])) >> 32, minlength=len(size))
    return Graph.of(facts, _bounded(facts, facts.subjects / size), _bounded(facts, ends / (size + unlisted)))


def _bounded(facts: PathFacts, functionality: Floats) -> Floats:
    """Few of a join's facts are seen, which flatters it, so it is no more functional than either of its steps."""
    simple = np.flatnonzero(~facts.is_join)
    of_step = np.append(functionality[simple], 1)
    first, last = (of_step[find(facts.first_step[simple], steps)] for steps in (facts.first_step, facts.last_step))
    bounded: Floats = np.minimum(functionality, np.minimum(first, last))
    return bounded
