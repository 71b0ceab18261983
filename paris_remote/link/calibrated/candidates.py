"""Algorithm 3's traversal: from a local fact, over its end's counterparts, to the entities that have those."""

from math import log1p
from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import Flags, Floats, Ints, ints, matches, starts
from paris_remote.compute.jit import inner, kernel
from paris_remote.compute.parallel import in_chunks, joined
from paris_remote.explore.sides import Sides
from paris_remote.link.calibrated.relations import SMALLEST_POPULATION, Model
from paris_remote.link.comparing import lower_bound
from paris_remote.link.outcome import Pairs

POSSIBLE = 0.02
"""A pair that is less probable is no longer followed."""
MOST_PROPOSALS, _ALWAYS, _NEARLY_THE_BEST = 30, 5, 0.7
"""For one entity. Beyond the first few, a proposal needs this share of the best one's weight."""
MOST_HOLDERS = 300
"""A value with more holders proposes none of them."""
_SHARE = 2_000
"""Of the entities, for one thread."""


class _Ways(NamedTuple):
    """The four steps of the traversal. Each `start` gives the range of rows that follow from the step before."""

    fact_start: Ints
    path: Ints
    end: Ints
    may_propose: Flags
    equal_start: Ints
    equal: Ints
    chance: Floats
    aligned_start: Ints
    aligned: Ints
    reach: Floats
    holder_start: Ints
    holder_path: Ints
    holder: Ints


class _Tally(NamedTuple):
    """Scratch space, for each remote node."""

    total: Floats
    last_gain: Floats
    last_end: Ints
    touched: Ints
    """A list of the nodes with a total."""


def propose(sides: Sides, model: Model, believed: Pairs) -> Pairs:
    """The most promising candidates of each entity, with a rough weight of what agrees."""
    own, remote, remote_path = sides.local.facts, sides.remote, model.paths.remote(sides)
    literal, similar, similarity = sides.similar_literals
    equal = Pairs(literal, similar, similarity**2).plus(believed.where(believed.score >= POSSIBLE))
    equal = equal.where(np.argsort(equal.local, kind="stable"))
    ways = _Ways(
        fact_start=own.start,
        path=own.path,
        end=own.end,
        may_propose=~own.is_literal | (sides.local.strength > 0),
        equal_start=starts(equal.local, len(own.is_literal)),
        equal=equal.remote,
        chance=equal.score,
        aligned_start=model.paths.start(sides),
        aligned=remote_path,
        reach=model.agreeing_share * (remote.subjects[remote_path] + SMALLEST_POPULATION),
        holder_start=remote.end_start,
        holder_path=remote.path[remote.by_end],
        holder=remote.subject[remote.by_end],
    )

    def of_share(share: slice) -> Pairs:
        nodes, room = len(remote.is_literal), (share.stop - share.start) * MOST_PROPOSALS
        tally = _Tally(np.zeros(nodes), np.zeros(nodes), np.zeros(nodes, np.int64), np.zeros(nodes, np.int64))
        found = Pairs(np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room))
        return found.where(slice(_traverse(ways, own.entities[share], tally, found)))

    return joined(in_chunks(len(own.entities), _SHARE, of_share)).plus(nearby(sides))


def nearby(sides: Sides) -> Pairs:
    """Each entity with those that lie nearest to its point."""
    own, (latitude, other) = sides.local.facts, ints(sorted(sides.explorer.nearby)).reshape(-1, 2).T
    rows = sides.local.attributes[sides.local.axis[own.path[sides.local.attributes]] > 0]
    row, at = matches(latitude, own.end[rows])
    return Pairs(own.subject[rows[row]], other[at], np.zeros(len(at)))


@kernel
def _traverse(ways: _Ways, entities: Ints, tally: _Tally, found: Pairs) -> int:
    size, total, touched = 0, tally.total, tally.touched
    for entity in entities:
        count, first = _visit(ways, tally, entity), size
        for rank in range(min(count, MOST_PROPOSALS)):
            best = rank
            for at in range(rank + 1, count):
                if total[touched[at]] > total[touched[best]]:
                    best = at
            touched[best], touched[rank] = touched[rank], touched[best]
            if rank >= _ALWAYS and total[touched[rank]] < _NEARLY_THE_BEST * found.score[first]:
                break
            found.local[size], found.remote[size], found.score[size] = entity, touched[rank], total[touched[rank]]
            size += 1
        for at in range(count):
            total[touched[at]] = 0
    return size


@inner
def _visit(ways: _Ways, tally: _Tally, entity: int) -> int:
    """Returns how many nodes were touched. A year or a small number only adds to those that others have found."""
    count, (total, last_gain, last_end, touched) = 0, tally
    for confirming in (False, True):
        for fact in range(ways.fact_start[entity], ways.fact_start[entity + 1]):
            path, end = ways.path[fact], ways.end[fact]
            if ways.may_propose[end] == confirming:
                continue
            for pair in range(ways.aligned_start[path], ways.aligned_start[path + 1]):
                for at in range(ways.equal_start[end], ways.equal_start[end + 1]):
                    high = ways.holder_start[ways.equal[at] + 1]
                    low = lower_bound(ways.holder_path, ways.holder_start[ways.equal[at]], high, ways.aligned[pair])
                    high = lower_bound(ways.holder_path, low, high, ways.aligned[pair] + 1)
                    if high == low or high - low > MOST_HOLDERS:
                        continue
                    gain = log1p(ways.chance[at] * ways.reach[pair] / (high - low))
                    for other in ways.holder[low:high]:
                        if total[other] == 0:
                            if confirming:
                                continue
                            touched[count], last_end[other] = other, -1
                            count += 1
                        if last_end[other] != end:
                            last_end[other], last_gain[other] = end, 0
                        total[other] += max(0.0, gain - last_gain[other])
                        last_gain[other] = max(gain, last_gain[other])
    return count
