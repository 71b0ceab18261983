"""From odds to probabilities: candidates compete with each other, with "no match", and with other entities' claims."""

import numpy as np

from paris_remote.graph.arrays import maxima, ranks, spread, starts, totals
from paris_remote.jit import Flags, Floats, Ints
from paris_remote.matching.comparing import Beliefs
from paris_remote.matching.outcome import Pairs
from paris_remote.matching.sides import Sides

CERTAIN = 200.0
"""The logarithm of the odds of a fixed pair, above all that evidence can reach."""
_EXCHANGES = 4


def probabilities(owner: Ints, log_odds: Floats) -> Floats:
    """The 1 in the denominator is "no match"."""
    odds = np.exp(log_odds)
    return odds / (1 + totals(owner, odds, 0)[owner])


def compete(pairs: Pairs, conflict: Floats, named: Flags, *, one_to_one: bool) -> Floats:
    """Lowers the log odds in `pairs.score` where another local entity wants the same candidate."""
    odds = np.exp(pairs.score)
    sharing = np.zeros(len(odds)) if one_to_one else _sharing(pairs, conflict, named)
    free = np.ones(len(odds))
    for _ in range(_EXCHANGES):
        claim = odds / (1 + _others(pairs.local, odds * free))
        rivals = _others(pairs.remote, claim)
        free = np.sqrt(free * (1 + sharing * rivals) / (1 + rivals)) if _ else (1 + sharing * rivals) / (1 + rivals)
    return pairs.score + np.log(free)


def _sharing(pairs: Pairs, conflict: Floats, named: Flags) -> Floats:
    """The prior odds of being a duplicate, learned from how often two entities clearly want one candidate.

    Only a pair that its own literals support can be one: siblings have all of their neighbours in common.
    """
    sure = (probabilities(pairs.local, pairs.score) > 0.99) & (pairs.score > 6) & named
    leads = ranks(pairs.remote, np.where(sure, pairs.score, -CERTAIN)) == 0
    conflict_of_leader = totals(pairs.remote, conflict * leads, 0)[pairs.remote]
    disagrees = conflict < conflict_of_leader - 1.5
    rate = (np.count_nonzero(sure & ~leads & ~disagrees) + 1) / (np.count_nonzero(sure) + 10)
    return np.where(disagrees, rate**2, rate) * named


def _others(owner: Ints, values: Floats) -> Floats:
    """The sum over the owner's other rows. Subtracting the largest from the total would leave only rounding errors."""
    size = int(owner.max(initial=0)) + 1
    is_largest = values >= maxima(owner, values, size)[owner]
    rest, ties = totals(owner, values * ~is_largest, size)[owner], totals(owner, is_largest, size)[owner]
    return np.where(is_largest, rest + (ties - 1) * values, totals(owner, values, size)[owner] - values)


def beliefs_without_echo(sides: Sides, pairs: Pairs, pair: Ints, local_row: Ints, margin: Floats) -> Beliefs:
    """An entity tells a neighbour only what it knows from elsewhere, or the two would convince each other.

    `pairs.score` holds log odds, and the rows say what each fact added to which of the pairs.
    """
    speaker, leaving, _ = sides.local.links
    start = starts(pairs.local, len(sides.local.value))
    count = np.diff(start)[speaker]
    offset = np.cumsum(count) - count
    link, candidate = spread(start[speaker], count)
    heard = leaving[local_row] >= 0
    slot = offset[leaving[local_row[heard]]] + pair[heard] - start[pairs.local[pair[heard]]]
    log_odds = pairs.score[candidate] - totals(slot, margin[heard], len(link))
    return Beliefs(start, pairs.remote, offset, probabilities(link, np.minimum(log_odds, 2 * CERTAIN)))
