"""Candidates compete with each other, and entities for one candidate (equation 9)."""

from collections.abc import Mapping, Sequence

import numpy as np

from paris_remote.compute.arrays import Flags, Floats, Ints, ints, maxima, ranks, spread, starts, totals
from paris_remote.core.terms import Term
from paris_remote.explore.sides import Sides
from paris_remote.link.calibrated import HALF
from paris_remote.link.calibrated.weights import logistic
from paris_remote.link.comparing import Beliefs
from paris_remote.link.job import Job
from paris_remote.link.outcome import Clues, Pairs

CERTAIN = 200.0
"""The logarithm of the odds of a fixed pair, above all that evidence can reach."""
_CLEAR_LEAD = 1.5
"""A link scores this many times its runner-up. Otherwise namesakes are ambiguous."""
_LEAST_SCORE = 0.001
"""Of a link, even under a threshold of 0."""
_EXCHANGES = 4
"""Of claims between rivals, in one pass."""
_IMAGINED_LINKS = 10
"""Of which one is a duplicate."""


def probabilities(owner: Ints, log_odds: Floats) -> Floats:
    """The 1 in the denominator is "no match"."""
    odds = np.exp(log_odds)
    return odds / (1 + totals(owner, odds, 0)[owner])


def choices(owner: Ints, weight: Floats) -> Floats:
    """The probability that each row is its owner's best."""
    odds = np.exp(weight - maxima(owner, weight, int(owner.max(initial=0)) + 1, -np.inf)[owner])
    return odds / totals(owner, odds, 0)[owner]


def scores(pairs: Pairs, may_share: Flags) -> Floats:
    """From log odds. Records that cannot be duplicates divide one probability between them, however many they are."""
    score = choices(pairs.local, pairs.score) * logistic(pairs.score)
    return np.where(may_share, score, score / np.maximum(1, totals(pairs.remote, score, 0)[pairs.remote]))


def scored_pairs(job: Job, pairs: Sequence[tuple[int, Term]], shares: Mapping[str, Floats]) -> Pairs:
    """Of local nodes and remote terms, from their features' shares, as far as the constraints allow."""
    local, remote = ints([node for node, _ in pairs]), ints([job.explorer.remote.node(it) for _, it in pairs])
    is_fixed = ints([job.constraints.same.get(node, -1) for node in local.tolist()]) == remote
    log_odds = np.where(job.constraints.allows(local, remote), np.sum(list(shares.values()), axis=0), -CERTAIN)
    found = Pairs(local, remote, np.where(is_fixed, CERTAIN, log_odds))
    return found._replace(score=scores(found, np.ones(len(local), bool)))


def decide(job: Job, pairs: Pairs, is_contested: Flags) -> tuple[Flags, Flags]:
    """The links, and the pairs that are ambiguous. A link needs the threshold and a clear lead over the runner-up."""
    nodes, least = len(job.local.value), job.settings.least_score
    leads = ranks(pairs.local, pairs.score) == 0
    runner_up = maxima(pairs.local[~leads], pairs.score[~leads], nodes)[pairs.local]
    clear = pairs.score >= _CLEAR_LEAD * runner_up
    accepted = leads & clear & (pairs.score >= least) & (pairs.score > _LEAST_SCORE)
    if job.settings.one_to_one:
        accepted &= (ranks(pairs.remote, pairs.score * accepted) == 0) | np.isin(
            pairs.local, list(job.constraints.same)
        )
    plausible = is_contested | (totals(pairs.local, pairs.score, nodes)[pairs.local] > HALF)
    return accepted, leads & ~accepted & plausible & (~clear | (pairs.score < HALF) | (pairs.score >= least))


def claims(pairs: Pairs, may_share: Flags) -> Floats:
    """For each pair, -log of the chance that no other record holds its candidate, or that the two are duplicates.

    `pairs.score` holds log odds. Only a pair that its own literals support `may_share` its candidate with
    another: siblings have all of their neighbours in common.
    """
    sure = (probabilities(pairs.local, pairs.score) > HALF) & may_share
    repeats = sure & (ranks(pairs.remote, np.where(sure, pairs.score, -CERTAIN)) > 0)
    sharing = may_share * (np.count_nonzero(repeats) + 1) / (np.count_nonzero(sure) + _IMAGINED_LINKS)
    odds, free = np.exp(pairs.score), np.ones(len(sure))
    for exchange in range(_EXCHANGES):
        claim = odds / (1 + _others(pairs.local, odds * free))
        rivals = _others(pairs.remote, claim)
        fresh = (1 + sharing * rivals) / (1 + rivals)
        free = np.sqrt(free * fresh) if exchange else fresh  # Damped, or two equal rivals would take turns.
    return -np.log(free)


def _others(owner: Ints, values: Floats) -> Floats:
    """The sum over the owner's other rows. Subtracting the largest from the total would leave only rounding errors."""
    size = int(owner.max(initial=0)) + 1
    is_largest = values >= maxima(owner, values, size)[owner]
    rest, ties = totals(owner, values * ~is_largest, size)[owner], totals(owner, is_largest, size)[owner]
    return np.where(is_largest, rest + (ties - 1) * values, totals(owner, values, size)[owner] - values)


def beliefs_without_echo(sides: Sides, pairs: Pairs, against_stranger: Floats, clues: Clues, margin: Floats) -> Beliefs:
    """An entity tells a neighbour only what it knows from elsewhere, or the two would convince each other.

    `against_stranger` holds the log odds of each pair, and `margin` what each clue added to those.
    """
    pair, local_row = clues.pair, clues.local_row
    doubt = np.minimum(1, pairs.score / np.maximum(probabilities(pairs.local, against_stranger), 1e-9))
    speaker, leaving, _ = sides.local.links
    start = starts(pairs.local, len(sides.local.value))
    count = np.diff(start)[speaker]
    offset = np.cumsum(count) - count
    link, candidate = spread(start[speaker], count)
    heard = leaving[local_row] >= 0
    slot = offset[leaving[local_row[heard]]] + pair[heard] - start[pairs.local[pair[heard]]]
    log_odds = against_stranger[candidate] - totals(slot, margin[heard], len(link))
    return Beliefs(
        start, pairs.remote, offset, probabilities(link, np.minimum(log_odds, 2 * CERTAIN)) * doubt[candidate]
    )
