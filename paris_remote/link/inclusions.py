"""Relation inclusion in both directions (equation 2), measured on the accepted links."""

import numpy as np

from paris_remote.compute.arrays import first_of_run, maxima, totals
from paris_remote.explore.sides import Sides
from paris_remote.link.comparing import Beliefs, PathPairs, compare
from paris_remote.link.outcome import Inclusion, Pairs

SMOOTHING = 0.5
"""Enough to put 3 of 3 below 30 of 31, and little enough for an input of five records."""
_BONUS_OF_SHORT_PATHS = 1.05


def measure_inclusions(sides: Sides, links: Pairs, paths: PathPairs) -> list[Inclusion]:
    own, remote, size = sides.local.facts, sides.remote, len(paths.local)
    rows = compare(sides, links, paths, Beliefs.plain(sides, links._replace(score=np.ones(len(links.local)))))
    agrees = rows.agreement
    support = totals(rows.path_pair, agrees, size)
    closeness = totals(rows.path_pair, agrees * rows.similarity, size)

    # A literal has a counterpart if the candidate has a value on this path, or an agreeing one on another.
    fact = np.cumsum(first_of_run(rows.pair, rows.local_row)) - 1
    agrees_somewhere = maxima(fact, agrees, len(fact))[fact]
    elsewhere = totals(own.path[rows.local_row], agrees_somewhere * first_of_run(fact), len(own.codes))
    forward = elsewhere[paths.local] + totals(rows.path_pair, rows.comparable * (1 - agrees_somewhere), size)

    # The fetched facts of the linked entities give the other direction, with no second crawl.
    has_counterpart = remote.is_literal.copy()
    has_counterpart[links.remote] = True
    group = np.cumsum(first_of_run(remote.subject, remote.path)) - 1
    counterparts = totals(group, has_counterpart[remote.end], len(group))[group[rows.remote_row]]
    backward = totals(rows.path_pair, counterparts / own.fan[rows.local_row], size)

    remote_path = paths.remote(sides)
    return [
        Inclusion(
            own.steps(paths.local[at]),
            remote.steps(remote_path[at]),
            support[at] / (forward[at] + SMOOTHING),
            support[at] / (max(backward[at], support[at]) + SMOOTHING),
            support[at],
            closeness[at] * (1 if remote.is_join[remote_path[at]] else _BONUS_OF_SHORT_PATHS),
            bool(own.to_literals[paths.local[at]]),
        )
        for at in np.flatnonzero(support > 0)
    ]
