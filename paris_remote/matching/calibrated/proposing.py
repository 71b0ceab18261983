"""Algorithm 3's traversal: from a local fact, over its end's counterparts, to the entities that have those."""

import numpy as np

from paris_remote.graph.arrays import starts
from paris_remote.jit import Floats, Ints, kernel
from paris_remote.literals.comparison import DIFFERENT, SIMILARITY
from paris_remote.matching.calibrated.model import SMALLEST_POPULATION, Model
from paris_remote.matching.comparing import lower_bound
from paris_remote.matching.outcome import Pairs
from paris_remote.matching.sides import Sides

MOST_PROPOSALS = 30
_ALWAYS = 3
_MOST_HOLDERS = 300


def propose(sides: Sides, model: Model, believed: Pairs) -> Pairs:
    """The most promising candidates of each entity, with a rough weight of what agrees."""
    own, remote = sides.local.facts, sides.remote
    literal, similar, level = sides.similar_literals
    believed = believed.where(believed.score >= 0.02)
    node = np.append(literal, believed.local)
    order = np.argsort(node, kind="stable")
    equal = np.append(similar, believed.remote)[order]
    chance = np.append(SIMILARITY[level] ** 2, believed.score)[order]
    remote_path = model.paths.remote(sides)
    reach = (1 - model.in_true_pairs[:, DIFFERENT]) * (remote.subjects[remote_path] + SMALLEST_POPULATION)
    may_propose = ~own.is_literal | (sides.local.strength > 0)
    found = np.empty((2, len(own.entities) * MOST_PROPOSALS), np.int64)
    weights = np.empty(found.shape[1])
    arguments = (
        *(own.start, own.path, own.end, may_propose * 1),
        *(starts(node, len(own.is_literal)), equal, chance),
        *(model.paths.start(sides), remote_path, reach),
        *(remote.end_start, remote.path[remote.by_end], remote.subject[remote.by_end]),
        *(np.zeros((2, len(remote.is_literal))), np.zeros((2, len(remote.is_literal)), np.int64), found, weights),
    )
    size = _traverse(*arguments)
    return Pairs(found[0, :size].copy(), found[1, :size].copy(), weights[:size].copy())


@kernel
def _traverse(
    start: Ints,
    path: Ints,
    end: Ints,
    may_propose: Ints,
    equal_start: Ints,
    equal: Ints,
    chance: Floats,
    aligned_start: Ints,
    aligned: Ints,
    reach: Floats,
    end_start: Ints,
    remote_path: Ints,
    holder: Ints,
    sums: Floats,
    marks: Ints,
    found: Ints,
    weights: Floats,
) -> int:
    """`sums` and `marks` are scratch space: for each remote node its total and its last gain, and the last end that
    it gained from; then a list of the nodes touched.
    """
    size = 0
    for entity in range(len(start) - 1):
        touched = 0
        for confirming in range(2):
            for fact in range(start[entity], start[entity + 1]):
                if may_propose[end[fact]] == confirming:
                    continue
                for pair in range(aligned_start[path[fact]], aligned_start[path[fact] + 1]):
                    for at in range(equal_start[end[fact]], equal_start[end[fact] + 1]):
                        high = end_start[equal[at] + 1]
                        low = lower_bound(remote_path, end_start[equal[at]], high, aligned[pair])
                        high = lower_bound(remote_path, low, high, aligned[pair] + 1)
                        if high == low or high - low > _MOST_HOLDERS:
                            continue
                        gain = np.log1p(chance[at] * reach[pair] / (high - low))
                        for row in range(low, high):
                            other = holder[row]
                            if sums[0, other] == 0:
                                if confirming:
                                    continue
                                marks[1, touched], marks[0, other] = other, -1
                                touched += 1
                            if marks[0, other] != end[fact]:
                                marks[0, other], sums[1, other] = end[fact], 0
                            sums[0, other] += max(0.0, gain - sums[1, other])
                            sums[1, other] = max(gain, sums[1, other])
        first = size
        for rank in range(min(touched, MOST_PROPOSALS)):
            best = rank
            for at in range(rank + 1, touched):
                if sums[0, marks[1, at]] > sums[0, marks[1, best]]:
                    best = at
            other = marks[1, best]
            marks[1, best], marks[1, rank] = marks[1, rank], other
            if rank >= _ALWAYS and sums[0, other] < 0.7 * weights[first]:
                break
            found[0, size], found[1, size], weights[size] = entity, other, sums[0, other]
            size += 1
        for at in range(touched):
            sums[0, marks[1, at]] = 0
    return size
