"""One combined pass: proposes candidates, compares their facts, and scores entities and paths from the same rows."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from paris_remote.graph.arrays import distinct, find, maxima, pack, ranks, totals, unpack
from paris_remote.jit import Flags, Floats, Ints
from paris_remote.matching.calibrated.calibration import SURE, Calibrated, calibrate, features, logistic, presence
from paris_remote.matching.calibrated.candidates import MOST_PROPOSALS, POSSIBLE, propose
from paris_remote.matching.calibrated.competition import CERTAIN, beliefs_without_echo, compete
from paris_remote.matching.calibrated.evidence import Weights, weigh
from paris_remote.matching.calibrated.habits import WordCounts, count_words
from paris_remote.matching.calibrated.kinds import oddness
from paris_remote.matching.calibrated.leftovers import Leftovers, leftovers
from paris_remote.matching.calibrated.relations import PLAUSIBLE, Model
from paris_remote.matching.calibrated.tolerance import Tolerance
from paris_remote.matching.comparing import HALF, Beliefs, Comparisons, compare
from paris_remote.matching.job import Job
from paris_remote.matching.outcome import Clues, Pairs
from paris_remote.matching.sides import Sides
from paris_remote.parallel import at_once, in_shares, joined

_ALWAYS_KEPT = 3
"""Of an entity's candidates: `explain` shows so many, and a decoy needs its runners-up."""
_SHARE = 4_000
"""Of the pairs."""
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
    local = sides.local
    pairs, is_fixed = _candidates(job, sides, model, state)
    size, kind = len(pairs.local), local.kind[pairs.local]

    # Evidence: equations 1 to 8.
    rows, left, weights = _evidence(sides, model, state, pairs)
    true = _once_per_candidate(pairs, pairs.score)[rows.pair]
    is_confirmed = totals(state.clues.pair, state.clues.weight > _TELLING / 2, len(state.promise)) > 1
    odd = oddness(sides, state.pairs, is_confirmed, pairs)

    # Competition: equation 9. Until there are decoys, the links are too few to say how many records are absent.
    prior = presence(sides, pairs.local, pairs.score) * bool(len(decoys))
    odds = np.clip(weights.support - weights.conflict - odd + prior[kind], -CERTAIN / 2, CERTAIN / 2)
    odds[is_fixed] = CERTAIN
    is_own = local.facts.is_direct[rows.local_row] & rows.is_literal
    may_share = (totals(rows.pair, weights.counted.clip(0) * is_own, size) > _TELLING) & (not job.settings.one_to_one)
    contest = compete(pairs._replace(score=odds), pairs.score, may_share)
    against_stranger = odds + contest.free

    # Probabilities: equations 10 to 12.
    support = weights.support + contest.free * ~may_share
    found = features(rows, left, weights, true, support, odd, contest.taken)
    alone = support + _unshared(sides, pairs, rows, weights)
    fitted = calibrate(sides, pairs, against_stranger, found, alone, prior, decoys, is_fixed)
    pairs = pairs._replace(score=np.where(is_fixed, 1, fitted.score))

    # What the next pass learns from this one.
    rank = ranks(pairs.local, against_stranger + CERTAIN * pairs.score)
    kept = (rank < _ALWAYS_KEPT) | ((pairs.score >= POSSIBLE / 4) & (rank < MOST_PROPOSALS))
    log_odds = np.where(is_fixed, CERTAIN, against_stranger)
    learned: list[Any] = at_once(
        [
            lambda: _taught(
                sides, model, pairs, rows, left, _lessons(pairs, rows, left, found.excess, fitted, is_fixed)
            ),
            lambda: _word_counts(sides, pairs, rows, left),
            lambda: _told(sides, pairs, kept, log_odds, rows, left, weights),
        ]
    )
    model, words, (clues, beliefs) = learned
    promise = odds + np.maximum(0, weights.conflict - _MAY_BE_EXCUSED)
    is_contested = (contest.free < np.log(HALF)) & (odds > 0) & (weights.conflict + odd < _TELLING)
    undescribed = pairs._replace(score=promise).where(~sides.is_described[pairs.remote])
    return model, State(pairs.where(kept), beliefs, promise[kept], is_contested[kept], clues, undescribed, words)


def _candidates(job: Job, sides: Sides, model: Model, state: State) -> tuple[Pairs, Flags]:
    """The pairs to score, with their probabilities so far, and which of them a verdict or a shared IRI has fixed."""
    proposed = propose(sides, model, state.pairs).plus(state.pairs.where(state.pairs.score >= POSSIBLE))
    keys = distinct(pack(proposed.local, proposed.remote))
    pairs = job.givens.imposed(Pairs(*unpack(keys), np.zeros(len(keys))))
    before = np.append(state.pairs.score, 0)[find(pack(*state.pairs[:2]), pack(*pairs[:2]))]
    return pairs._replace(score=before), pairs.score > 0


def _evidence(sides: Sides, model: Model, state: State, pairs: Pairs) -> tuple[Comparisons, Leftovers, Weights]:
    """No pair's depends on another's, so it is weighed in shares: on all cores, and in arrays that fit their caches."""
    habits, size = state.words.habits(sides.literals), len(pairs.local)

    def of_share(share: slice) -> tuple[Comparisons, Leftovers, Weights]:
        rows = compare(sides, some := pairs.where(share), model.paths, state.beliefs)
        left = leftovers(sides, model.paths, rows, habits, model.agreeing_share)
        if (tolerance := model.tolerance) is None:
            true = _once_per_candidate(some, some.score)[rows.pair]
            tolerance = Tolerance.learn(model.paths, rows, left, true, true)
        weights = weigh(sides, model, len(some.local), rows, left, tolerance)
        return rows._replace(pair=rows.pair + share.start), left, weights

    # A first tolerance has to be learned from all the pairs together.
    rows, left, weights = zip(*in_shares(size, _SHARE if model.tolerance else size + 1, of_share), strict=True)
    return joined(rows), joined(left), joined(weights)


def _taught(
    sides: Sides, model: Model, pairs: Pairs, rows: Comparisons, left: Leftovers, lessons: list[Floats]
) -> Model:
    (values, marks), is_attribute = lessons, rows.is_literal & ~sides.local.is_name[rows.local_row]
    true = np.where(is_attribute, values.clip(0), (pairs.score * (pairs.score >= PLAUSIBLE))[rows.pair])
    return replace(model.measured(sides, rows, true), tolerance=Tolerance.learn(model.paths, rows, left, values, marks))


def _word_counts(sides: Sides, pairs: Pairs, rows: Comparisons, left: Leftovers) -> WordCounts:
    best = maxima(pairs.local, pairs.score, len(sides.local.value))[pairs.local]
    is_rival = (best >= SURE) & (pairs.score < 1 - SURE)
    return count_words(sides, rows, left, _once_per_candidate(pairs, pairs.score)[rows.pair], is_rival[rows.pair])


def _told(
    sides: Sides, pairs: Pairs, kept: Flags, log_odds: Floats, rows: Comparisons, left: Leftovers, weights: Weights
) -> tuple[Clues, Beliefs]:
    """Of the kept pairs: to the user, and to each neighbour."""
    used = np.flatnonzero(kept[rows.pair] & (weights.counted != 0))
    pair, counted = (np.cumsum(kept) - 1)[rows.pair[used]], weights.counted[used]
    agrees = (rows.agreement[used] >= HALF * rows.comparable[used]) & (counted > 0)
    clues = Clues(pair, rows.local_row[used], rows.remote_row[used], counted, agrees, left.parts[:, used].T)
    return clues, beliefs_without_echo(sides, pairs.where(kept), log_odds[kept], clues, weights.margin[used])


def _unshared(sides: Sides, pairs: Pairs, rows: Comparisons, weights: Weights) -> Floats:
    """What a relative would gain without the sure counterpart, which holds its values too and makes them commoner."""
    value, is_sure = pack(rows.local_row, sides.remote.end[rows.remote_row]), pairs.score[rows.pair] >= SURE
    at = np.flatnonzero((weights.if_rarer != 0) & ~is_sure)
    is_shared = find(distinct(value[is_sure]), value[at]) >= 0
    return totals(rows.pair[at], weights.if_rarer[at] * is_shared, len(pairs.local))


def _once_per_candidate(pairs: Pairs, weight: Floats) -> Floats:
    """All the copies of a record teach as much as one."""
    return weight / np.maximum(1, totals(pairs.remote, pairs.score, 0)[pairs.remote])


def _lessons(
    pairs: Pairs, rows: Comparisons, left: Leftovers, excess: list[Floats], fitted: Calibrated, is_fixed: Flags
) -> list[Floats]:
    """How much each row counts as a link's, in learning how usual its differences and its marks are (equation 7).

    A row is judged without the `excess` of its own cost, or differences would only get rarer. A name gets no such
    favour if it has a mark or does not agree at all: relatives would vouch for each other. The decoys are taken off.
    """
    share = (_once_per_candidate(pairs, fitted.choice) - fitted.decoy)[rows.pair]
    sameness = np.where(is_fixed, CERTAIN, fitted.sameness)[rows.pair]
    is_excused = ~left.is_name | ((rows.agreement > 0) & (excess[1] < _TELLING))
    return [share * logistic(sameness + each.clip(0) * is_excused) for each in excess]
