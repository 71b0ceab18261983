"""One combined pass: proposes candidates, compares their facts, and scores entities and paths from the same rows."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from paris_remote.compute.arrays import Flags, Floats, Ints, distinct, find, maxima, pack, ranks, totals, unpack
from paris_remote.compute.memory import release_memory
from paris_remote.compute.parallel import joined, mapped, summed
from paris_remote.explore.sides import Sides
from paris_remote.link.calibrated import HALF
from paris_remote.link.calibrated.calibration import SURE, Calibrated, calibrate, excess, features, logistic, presence
from paris_remote.link.calibrated.candidates import MOST_PROPOSALS, POSSIBLE, propose
from paris_remote.link.calibrated.competition import CERTAIN, beliefs_without_echo, compete
from paris_remote.link.calibrated.habits import WordCounts, count_words
from paris_remote.link.calibrated.kinds import oddness
from paris_remote.link.calibrated.relations import PLAUSIBLE, Model
from paris_remote.link.calibrated.shares import Share, for_each_pair, weighed
from paris_remote.link.calibrated.tolerance import Tolerance, count_prices
from paris_remote.link.comparing import Beliefs
from paris_remote.link.job import Job
from paris_remote.link.outcome import Clues, Pairs

_ALWAYS_KEPT = 3
"""Of an entity's candidates: `explain` shows so many, and a decoy needs its runners-up."""
_TELLING = 2.0
"""In nats: the least that is more than a coincidence, such as a name that agrees or a value that differs."""
_MAY_BE_EXCUSED = 3.0
"""In nats. A greater conflict is not held against a candidate until its facts are known: an alias may explain it."""


@dataclass(frozen=True, slots=True)
class State:
    pairs: Pairs
    """With probabilities."""
    beliefs: Beliefs
    promise: Floats
    """For each pair, the logarithm of the odds that it may reach against a stranger."""
    is_contested: Flags
    """For each pair: nothing speaks against it but another entity's claim."""
    clues: Clues = field(default_factory=Clues)
    undescribed: Pairs = field(default_factory=Pairs)
    """Proposals whose own facts are not known yet, with their `promise`."""
    words: WordCounts = field(default_factory=WordCounts)

    @classmethod
    def seeded(cls, sides: Sides, pairs: Pairs) -> "State":
        return cls(pairs, Beliefs.plain(sides, pairs), np.zeros(len(pairs.local)), np.zeros(len(pairs.local), bool))


def combined_pass(job: Job, sides: Sides, model: Model, state: State, decoys: Ints) -> tuple[Model, State]:
    """`decoys` are sure entities that have been searched for as thoroughly as the unsure ones."""
    pairs, is_fixed = _candidates(job, sides, model, state)
    true = _once_per_candidate(pairs, pairs.score)

    # Evidence: equations 1 to 8.
    is_confirmed = totals(state.clues.pair, state.clues.weight > _TELLING / 2, len(state.promise)) > 1
    odd = oddness(sides, state.pairs, is_confirmed, pairs)
    release_memory(len(sides.local.facts.entities))
    shares = weighed(sides, model, pairs, true, state.beliefs, state.words.habits(sides.literals))
    support, conflict, of_own_literals, unshared = for_each_pair(partial(_sums, sides, pairs), shares)

    # Competition: equation 9. Until there are decoys, the links are too few to say how many records are absent.
    prior = presence(sides, pairs.local, pairs.score) * bool(len(decoys))
    odds = np.clip(support - conflict - odd + prior[sides.local.kind[pairs.local]], -CERTAIN / 2, CERTAIN / 2)
    odds[is_fixed] = CERTAIN
    may_share = (of_own_literals > _TELLING) & (not job.settings.one_to_one)
    contest = compete(pairs._replace(score=odds), pairs.score, may_share)
    against_stranger = odds + contest.free

    # Probabilities: equations 10 to 12.
    support = support + contest.free * ~may_share
    found = features(shares, len(model.paths.local), true, support, odd, contest.taken)
    fitted = calibrate(sides, pairs, against_stranger, found, support + unshared, prior, decoys, is_fixed)
    pairs, usual_costs = pairs._replace(score=np.where(is_fixed, 1, fitted.score)), found.usual_costs
    del found  # Its matrix is half as large as the shares.

    # What the next pass learns from this one.
    model = _taught(sides, model, pairs, shares, usual_costs, fitted, is_fixed)
    words = _word_counts(sides, pairs, shares)
    rank = ranks(pairs.local, against_stranger + CERTAIN * pairs.score)
    kept = (rank < _ALWAYS_KEPT) | ((pairs.score >= POSSIBLE / 4) & (rank < MOST_PROPOSALS))
    clues, beliefs = _told(sides, pairs, kept, np.where(is_fixed, CERTAIN, against_stranger), shares)
    promise = odds + np.maximum(0, conflict - _MAY_BE_EXCUSED)
    is_contested = (contest.free < np.log(HALF)) & (odds > 0) & (conflict + odd < _TELLING)
    undescribed = pairs._replace(score=promise).where(~sides.is_described[pairs.remote])
    return model, State(pairs.where(kept), beliefs, promise[kept], is_contested[kept], clues, undescribed, words)


def _candidates(job: Job, sides: Sides, model: Model, state: State) -> tuple[Pairs, Flags]:
    """The pairs to score, with their probabilities so far, and which of them a verdict or a shared IRI has fixed."""
    proposed = propose(sides, model, state.pairs).plus(state.pairs.where(state.pairs.score >= POSSIBLE))
    keys = distinct(pack(proposed.local, proposed.remote))
    pairs = job.constraints.imposed(Pairs(*unpack(keys), np.zeros(len(keys))))
    before = np.append(state.pairs.score, 0)[find(pack(*state.pairs[:2]), pack(*pairs[:2]))]
    return pairs._replace(score=before), pairs.score > 0


def _sums(sides: Sides, pairs: Pairs, share: Share) -> Floats:
    """For each pair: its support and its conflict, the support of its own literals, and what a relative would gain
    without the sure counterpart, which holds its values too and makes them commoner.
    """
    rows, weights, is_sure = share.rows, share.weights, share.by_row(pairs.score) >= SURE
    is_own = sides.local.facts.is_direct[rows.local_row] & rows.is_literal
    value, gains = pack(rows.local_row, sides.remote.end[rows.remote_row]), (weights.if_rarer != 0) & ~is_sure
    gains[gains] = find(distinct(value[is_sure]), value[gains]) >= 0
    own, unshared = map(share.by_pair, (weights.counted.clip(0) * is_own, weights.if_rarer * gains))
    return np.array([weights.support, weights.conflict, own, unshared])


def _taught(
    sides: Sides,
    model: Model,
    pairs: Pairs,
    shares: list[Share],
    usual_costs: Floats,
    fitted: Calibrated,
    is_fixed: Flags,
) -> Model:
    """How much a row counts as a link's, in learning how usual its differences and its marks are (equation 7):

    It is judged without the `excess` of its own cost, or differences would only get rarer. A name gets no such favour
    if it has a mark or does not agree at all: relatives would vouch for each other. The decoys are taken off.
    """
    chosen = _once_per_candidate(pairs, fitted.choice) - fitted.decoy
    sameness, plausible = np.where(is_fixed, CERTAIN, fitted.sameness), pairs.score * (pairs.score >= PLAUSIBLE)

    def counts(share: Share) -> tuple[Floats, Floats]:
        rows, more = share.rows, excess(share, usual_costs)
        is_excused = ~share.left.is_name | ((rows.agreement > 0) & (more[1] < _TELLING))
        values, marks = share.by_row(chosen) * logistic(share.by_row(sameness) + more.clip(0) * is_excused)
        is_attribute = rows.is_literal & ~sides.local.is_name[rows.local_row]
        true = np.where(is_attribute, values.clip(0), share.by_row(plausible))
        return model.counts(sides, rows, true), count_prices(model.paths, rows, share.left, values, marks)

    agreements, prices = (np.sum(each, axis=0) for each in zip(*mapped(counts, shares), strict=True))
    return replace(model.measured(agreements), tolerance=Tolerance.learn(prices))


def _word_counts(sides: Sides, pairs: Pairs, shares: list[Share]) -> WordCounts:
    best = maxima(pairs.local, pairs.score, len(sides.local.value))[pairs.local]
    true, is_rival = _once_per_candidate(pairs, pairs.score), (best >= SURE) & (pairs.score < 1 - SURE)
    counts = summed(lambda it: count_words(sides, it.rows, it.left, it.by_row(true), it.by_row(is_rival)), shares)
    return WordCounts(*counts)


def _told(sides: Sides, pairs: Pairs, kept: Flags, log_odds: Floats, shares: list[Share]) -> tuple[Clues, Beliefs]:
    """Of the kept pairs: to the user, and to each neighbour. Empties `shares`, to make room."""
    number = np.cumsum(kept) - 1

    def of_share(share: Share) -> tuple[Clues, Floats]:
        _, rows, left, weights = share
        used = np.flatnonzero(share.by_row(kept) & (weights.counted != 0))
        pair, counted = share.by_row(number)[used], weights.counted[used]
        agrees = (rows.agreement[used] >= HALF * rows.comparable[used]) & (counted > 0)
        clues = Clues(pair, rows.local_row[used], rows.remote_row[used], counted, agrees, left.parts[:, used].T)
        return clues, weights.margin[used]

    parts, margins = zip(*mapped(of_share, shares), strict=True)
    shares.clear()
    clues = joined(parts)
    return clues, beliefs_without_echo(sides, pairs.where(kept), log_odds[kept], clues, np.concatenate(margins))


def _once_per_candidate(pairs: Pairs, weight: Floats) -> Floats:
    """All the copies of a record teach as much as one."""
    return weight / np.maximum(1, totals(pairs.remote, pairs.score, 0)[pairs.remote])
