"""SiGMa's priority queue (table 1) and its graph score (equations 8 and 9)."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np

from paris_remote.compute.arrays import Ints
from paris_remote.graph.paths import PathFacts

ALPHA = 1 / 3
"""The share of the graph in a pair's score."""
_MOST_COMPATIBLE = 200
"""For one pair of relations. A country's towns confirm each other's country, and are not each other's candidates."""

Pair = tuple[int, int]
Neighbours = Mapping[int, Mapping[int, set[int]]]
"""For each entity and each aligned path, the entities that it leads to."""


def neighbours(facts: PathFacts, paths: Ints) -> Neighbours:
    rows = np.flatnonzero(np.isin(facts.path, paths) & ~facts.is_literal[facts.end])
    found: dict[int, dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
    for subject, path, end in zip(
        *(each[rows].tolist() for each in (facts.subject, facts.path, facts.end)), strict=True
    ):
        found[subject][path].add(end)
    return found


class Graphs:
    """Both sides' neighbourhoods, as far as they are explored."""

    def __init__(self, own: Neighbours, theirs: Neighbours, aligned: Sequence[Pair]) -> None:
        self._own, self._theirs = own, theirs
        self._aligned: dict[int, list[int]] = defaultdict(list)
        for path, other in aligned:
            self._aligned[path].append(other)
        self._own_gamma, self._their_gamma = _gamma(own), _gamma(theirs)

    def compatible(self, pair: Pair) -> set[Pair]:
        narrow = (ends for ends in self._ends(pair) if len(ends[0]) * len(ends[1]) <= _MOST_COMPATIBLE)
        return {each for ends in narrow for each in product(*ends)}

    def contributions(self, pair: Pair, matching: Mapping[int, int]) -> dict[int, float]:
        """The terms of equation 9, by local neighbour."""
        matched = {node for own, theirs in self._ends(pair) for node in own if matching.get(node) in theirs}
        own, theirs = self._own_gamma, self._their_gamma
        return {node: own[pair[0]] + theirs[pair[1]] + own[node] + theirs[matching[node]] for node in sorted(matched)}

    def _ends(self, pair: Pair) -> Iterator[tuple[set[int], set[int]]]:
        theirs = self._theirs.get(pair[1], {})
        for path, ends in self._own.get(pair[0], {}).items():
            yield from ((ends, theirs[other]) for other in self._aligned[path] if other in theirs)


def _gamma(side: Neighbours) -> dict[int, float]:
    # A neighbour that has not been explored has at least the one that led to it.
    return defaultdict(
        lambda: 0.25, {node: 0.5 / (1 + len(set().union(*ends.values()))) for node, ends in side.items()}
    )


class Matching:
    """One to one, and never taken back."""

    def __init__(self) -> None:
        self.counterpart: dict[int, int] = {}
        self.taken: set[int] = set()

    def add(self, pair: Pair) -> None:
        self.counterpart[pair[0]] = pair[1]
        self.taken.add(pair[1])

    def is_open(self, pair: Pair) -> bool:
        return pair[0] not in self.counterpart and pair[1] not in self.taken

    def score(self, pair: Pair, static: float, graphs: Graphs) -> float:
        return (1 - ALPHA) * static + ALPHA * sum(graphs.contributions(pair, self.counterpart).values())

    def extend(self, static: Mapping[Pair, float], graphs: Graphs, floor: float) -> list[Pair]:
        """Matches the best pair until none is above `floor`. Pairs without a static score wait for their facts."""
        queue = [(-self.score(pair, score, graphs), pair) for pair, score in static.items() if self.is_open(pair)]
        heapq.heapify(queue)
        added = []
        while queue and -queue[0][0] > floor:
            if self.is_open(pair := heapq.heappop(queue)[1]):
                self.add(pair)
                added.append(pair)
                # Scores only rise, so a stale entry surfaces after its fresh one and does no harm.
                for near in filter(self.is_open, graphs.compatible(pair) & static.keys()):
                    heapq.heappush(queue, (-self.score(near, static[near], graphs), near))
        return added
