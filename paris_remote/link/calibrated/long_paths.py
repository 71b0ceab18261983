"""A last look, one step past the joins, for attributes that nothing has explained (address/suburb/state/name).

Such a path is reported and is no evidence for any link: following three steps from every candidate would cost too much.
"""

from collections import Counter, defaultdict

import numpy as np

from paris_remote.compute.arrays import Ints, distinct, ints, rows_of, sampled_matches
from paris_remote.core.terms import Steps
from paris_remote.explore.explorer import OUTGOING, Request
from paris_remote.explore.sides import Sides
from paris_remote.graph.paths import PathFacts
from paris_remote.link.calibrated.discovery import FEWEST_TOGETHER
from paris_remote.link.calibrated.relations import PLAUSIBLE
from paris_remote.link.comparing import literal_likeness
from paris_remote.link.inclusions import SMOOTHING
from paris_remote.link.outcome import Inclusion, Pairs
from paris_remote.values.value import SAME_CORE

_SAMPLE, _MOST_NODES = 12, 40
"""Links, and their neighbours at each step."""
_LEAST_SHARE = 0.6
"""Higher than for joins, as there are more paths for chance to choose from."""


async def long_paths(sides: Sides, links: Pairs, found: list[Inclusion]) -> list[Inclusion]:
    own = sides.local.facts
    rows, links = _sample(sides, links, ints([own.number(each.local) for each in found if each.score >= PLAUSIBLE]))
    if not len(links.local):
        return []
    for _ in range(2):
        await sides.explorer.describe(_two_steps_from(sides, links))
        sides = sides.refreshed()

    remote = sides.remote
    link, ways = _single_ways(remote, links.remote, 2)
    way, last = rows_of(remote.start, remote.end[ways])
    way, last = way[remote.is_direct[last]], last[remote.is_direct[last]]
    at, row = sampled_matches(own.subject[rows], links.local[link[way]])
    agreeing = literal_likeness(sides, rows[row], last[at]).similarity >= SAME_CORE
    entities: dict[tuple[Steps, Steps], set[int]] = defaultdict(set)
    for fact, step, first in zip(rows[row][agreeing], last[at][agreeing], ways[way][at][agreeing], strict=True):
        path = remote.steps(remote.path[first]) + remote.steps(remote.path[step])
        entities[own.steps(own.path[fact]), path].add(own.subject[fact])
    asked = Counter(map(own.steps, own.path[rows[np.isin(own.subject[rows], links.local)]]))
    scores = {
        paths: len(agree) / (asked[paths[0]] + SMOOTHING)
        for paths, agree in entities.items()
        if len(agree) >= FEWEST_TOGETHER
    }
    return [
        Inclusion(*paths, score, score, len(entities[paths]), len(entities[paths]), to_literals=True)
        for paths, score in scores.items()
        if score >= _LEAST_SHARE
    ]


def towards_long_paths(sides: Sides, links: Pairs, explained: Ints) -> Request:
    """What `long_paths` would ask next, if these were the final links and the explained local paths."""
    return _two_steps_from(sides, _sample(sides, links, explained)[1])


def _sample(sides: Sides, links: Pairs, explained: Ints) -> tuple[Ints, Pairs]:
    """The unexplained texts of links, and a few of those links."""
    local, own = sides.local, sides.local.facts
    rows = local.attributes[~np.isin(own.path[local.attributes], explained)]
    rows = rows[local.is_text[own.end[rows]] & np.isin(own.subject[rows], links.local)]
    links = links.where(np.isin(links.local, own.subject[rows]))
    return rows, links.where(local.sample(links.local, _SAMPLE))


def _two_steps_from(sides: Sides, links: Pairs) -> Request:
    """As far as the steps are known."""
    remote = sides.remote
    first = distinct(remote.end[_single_ways(remote, links.remote, 1)[1]])[:_MOST_NODES]
    second = distinct(remote.end[_single_ways(remote, first, 1)[1]])[:_MOST_NODES]
    return OUTGOING, sides.explorer.terms(np.append(first, second))


def _single_ways(remote: PathFacts, nodes: Ints, steps: int) -> tuple[Ints, Ints]:
    """The rows that lead forwards from each node, in so many steps, to one entity."""
    node, rows = rows_of(remote.start, ints(nodes))
    path = remote.path[rows]
    forwards = (remote.first_step[path] | remote.last_step[path]) & 1 == 0
    wanted = (
        forwards
        & (remote.is_join[path] == (steps == 2))
        & (remote.fan[rows] == 1)
        & ~remote.is_literal[remote.end[rows]]
    )
    return node[wanted], rows[wanted]
