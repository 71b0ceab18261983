"""Is an entity's best candidate its counterpart, or a relative of one that is absent? (Equations 10 to 12.)

Decoys show what a relative looks like in this run: the best that remains for a sure entity without its counterpart.
"""

from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import Flags, Floats, Ints, distinct, spread_sample, totals
from paris_remote.compute.parallel import ranges, summed
from paris_remote.explore.sides import Sides
from paris_remote.link.calibrated import HALF
from paris_remote.link.calibrated.competition import CERTAIN, choices
from paris_remote.link.calibrated.leftovers import SURPLUS, Leftovers
from paris_remote.link.calibrated.shares import Share, for_each_pair
from paris_remote.link.outcome import Pairs

SURE = 0.9


class Slope(NamedTuple):
    usual: float
    """What a feature is worth in a run too small to tell."""
    spread: float
    """How far from that a run's own slope is expected to lie."""


# The priors of equation 10. A nat is worth a nat, with two exceptions: against a relative, agreement beyond a unique
# name says ever less; and a class of another kind is the very sign of a relative, so it says more.
_BIAS, _FOR, _AGAINST = Slope(0, 0.6), Slope(1, 0.2), Slope(-1, 0.2)
_LOG_OF_MORE, _MORE, _ODD, _TAKEN = Slope(0.7, 0.3), Slope(0.1, 0.04), Slope(-1.5, 0.3), Slope(-1, 0.3)
_PATH_GAIN, _PATH_COST, _PATH_AMOUNT = Slope(0, 0.3), Slope(0, 0.2), Slope(0, 0.5)
_UNIQUE_NAME = 3.5
"""The support, in nats, of a name that nothing else in the reference has."""
_ENOUGH_DECOYS = 60
"""With fewer, a run's slopes stay ever nearer to the usual ones."""
_IMAGINED_RECORDS, _FEWEST_ABSENT = 6, 0.08
"""Half of the imagined are absent. Both keep a run from concluding that every record has a counterpart."""
_PATHS_WITH_OWN_SLOPES, _MOST_EXAMPLES, _ROUNDS, _STEPS = 10, 2_000, 2, 8
"""Bounds on the work of one fit. The next pass fits again."""
_SHARE = 4_000
"""Of the examples, for one thread."""
_ALL_OF_A_VALUE = 8
"""In rare words: more than this left over is no different from all."""
_LEAST_CURVATURE = 0.01
"""Keeps Newton's step finite where the examples are separable."""


class Features(NamedTuple):
    matrix: Floats
    """One row for each pair. The first columns are those of its support."""
    usual: Floats
    spread: Floats
    usual_costs: Floats
    """For each pair of paths, what the differences of a link cost, and its marks."""

    def examples(self, at: Ints, support: Floats) -> Floats:
        """These rows of the matrix, with another support."""
        columns, own = self.matrix.T.take(at, axis=1), _of_support(support[at])
        columns[: len(own)] = own
        return columns.T


class Calibrated(NamedTuple):
    """For each pair."""

    choice: Floats
    """The probability that it is its entity's best."""
    sameness: Floats
    """The logarithm of the odds that it is then a counterpart, and not a relative."""
    decoy: Floats
    """How many absent records it stands for."""

    @property
    def score(self) -> Floats:
        """Equation 12."""
        return self.choice * logistic(self.sameness)


def features(
    shares: list[Share], paths: int, true: Floats, support: Floats, oddness: Floats, taken: Floats
) -> Features:
    """`paths` is the number of aligned pairs of them. The arrays are for each pair, and `true` is the belief in it."""

    def of_links(share: Share) -> Floats:
        weight, measures = share.by_row(true), (1, *share.weights.costs, *_amounts(share.left))
        return np.array([totals(share.rows.path_pair, weight * each, paths) for each in measures])

    links, *sums = summed(of_links, shares)
    usual_costs, usual_amounts = np.split(sums / (links + 1), [len(shares[0].weights.costs)])
    chosen = np.argsort(-links, kind="stable")[:_PATHS_WITH_OWN_SLOPES]
    shared = [_FOR, _LOG_OF_MORE, _MORE, _BIAS, _ODD, _TAKEN, *[_AGAINST] * len(usual_costs)]
    of_a_path = [_PATH_GAIN, *[_PATH_COST] * len(usual_costs), *[_PATH_AMOUNT] * len(usual_amounts)]
    usual, spread = np.array(shared + of_a_path * len(chosen)).T
    columns = np.empty((len(usual), len(true)))

    def fill(share: Share) -> Floats:
        """Returns each pair's weight as a link."""
        rows, some, costs = share.rows, share.pairs, excess(share, usual_costs)
        found = [*_of_support(support[some]), np.ones(size := some.stop - some.start), oddness[some], taken[some]]
        found += map(share.by_pair, costs)
        measures = np.array([np.maximum(share.weights.counted, 0), *costs, *_amounts(share.left)])
        for path_pair in chosen:
            at = np.flatnonzero(rows.path_pair == path_pair)
            own, pair = measures[:, at], rows.pair[at]
            own[-len(usual_amounts) :] -= usual_amounts[:, [path_pair]]
            gain, *others = (totals(pair, each, size) for each in own)
            found += [np.log1p(gain), *others]
        columns[:, some] = found
        return share.by_pair(share.by_row(true)).clip(0, 1)

    is_link = for_each_pair(fill, shares)
    for gain in columns[len(shared) :: len(of_a_path)]:
        gain -= gain @ is_link / (is_link.sum() + 1)
    return Features(columns.T, usual, spread, usual_costs)


def excess(share: Share, usual_costs: Floats) -> Floats:
    """For each compared row, how much more than usual its differences cost, and its marks."""
    return share.weights.costs - usual_costs[:, share.rows.path_pair]


def _amounts(left: Leftovers) -> Floats:
    return np.log1p(np.minimum(left.amount[:SURPLUS], _ALL_OF_A_VALUE)) * left.is_charged


def _of_support(support: Floats) -> tuple[Floats, ...]:
    more = np.maximum(support - _UNIQUE_NAME, 0)
    return support - more, np.log1p(more), more


def calibrate(
    sides: Sides,
    pairs: Pairs,
    against_stranger: Floats,
    found: Features,
    alone: Floats,
    prior: Floats,
    decoys: Ints,
    is_fixed: Flags,
) -> Calibrated:
    """`pairs` have the probabilities of the last pass, and `prior` is the `presence` that those give.

    `alone` is each pair's support if its entity had no other counterpart.
    """
    is_sure, is_decoy = pairs.score >= SURE, np.isin(pairs.local, decoys)
    is_settled = (totals(pairs.local, is_sure | is_fixed, 0) > 0)[pairs.local]
    is_relative, count = is_decoy & is_settled & ~is_sure, int(np.sum(is_sure & is_decoy))
    # Only the decoys' relatives were searched for, so each stands for those of several sure entities.
    stands_for = max(1, int(is_sure.sum()) / max(count, 1))
    searched = np.where(is_settled, is_decoy * stands_for, 1)
    caution = max(1, stands_for / 2) / 2 * (1 + (_ENOUGH_DECOYS / (1 + len(distinct(pairs.local[is_relative])))) ** 2)
    slopes = found.usual
    for _ in range(_ROUNDS if count else 0):
        choice = pairs._replace(score=choices(pairs.local, against_stranger + found.matrix @ slopes))
        slopes, prior = _fit_sameness(sides, choice, searched, found, alone, caution, slopes, prior)
    weight = against_stranger + found.matrix @ slopes
    sameness = found.matrix @ slopes + prior[sides.local.kind[pairs.local]]
    choice_of_pair, absent = choices(pairs.local, weight), len(sides.local.facts.entities) - pairs.score.sum()
    decoy = choices(pairs.local, np.where(is_sure, -2 * CERTAIN, weight)) * is_relative * absent / max(count, 1)
    # A decoy is nearer to its record than most absent records' relatives are, and may even be a duplicate.
    decoy *= HALF * min(1, HALF * float(choice_of_pair @ logistic(sameness) / (decoy @ logistic(sameness) + 1e-9)))
    return Calibrated(choice_of_pair, sameness, decoy)


def presence(sides: Sides, local: Ints, linked: Floats) -> Floats:
    """Equation 11: for each kind, the logarithm of the odds that an entity has a counterpart."""
    entities = _entities(sides, local)
    return _presence(entities, totals(sides.local.kind[local], linked, len(entities)))


def _presence(entities: Floats, present: Floats) -> Floats:
    absent = np.maximum(entities - present, _FEWEST_ABSENT * entities)
    return np.log((present + _IMAGINED_RECORDS / 2) / (absent + _IMAGINED_RECORDS / 2))  # type: ignore[no-any-return]


def _entities(sides: Sides, with_candidates: Ints) -> Floats:
    """For each kind. One with no candidate and no value to look up may as well be out of reach, and counts half."""
    local = sides.local
    weight = HALF * ~local.facts.is_literal
    weight[with_candidates] = weight[local.facts.subject[local.searchable]] = 1
    return totals(local.kind, weight, 0)


def _fit_sameness(
    sides: Sides,
    pairs: Pairs,
    searched: Floats,
    found: Features,
    alone: Floats,
    caution: float,
    slopes: Floats,
    prior: Floats,
) -> tuple[Floats, Floats]:
    """Improves the slopes of equation 10 and each kind's `presence`, by expectation and maximisation.

    `pairs.score` holds the choices, and `searched` how many pairs each stands for if it is no link.
    """
    entities, precision = distinct(pairs.local), caution / found.spread**2
    at = np.flatnonzero(np.isin(pairs.local, entities[spread_sample(len(entities), _MOST_EXAMPLES)]))
    thinning, pairs, searched = max(1, len(entities) / _MOST_EXAMPLES), pairs.where(at), searched[at]
    matrix = found.examples(at, alone)
    kind, of_kind = sides.local.kind[pairs.local], _entities(sides, pairs.local)
    for _ in range(_STEPS):
        log_ratio = matrix @ slopes
        true = pairs.score * logistic(log_ratio + prior[kind])
        prior = _presence(of_kind, linked := totals(kind, thinning * true, len(prior)))
        weight = true + (1 - true) * searched
        expected = logistic(log_ratio + np.log((linked + 1) / (of_kind + 1))[kind])
        gradient = matrix.T @ (true - weight * expected) - precision * (slopes - found.usual)
        curvature = _weighted_square(matrix, weight * np.maximum(expected * (1 - expected), _LEAST_CURVATURE))
        step = np.linalg.solve(curvature + np.diag(precision), gradient)
        slopes = slopes + step / max(1, np.sqrt(true @ (matrix @ step) ** 2 / (true.sum() + 1)))  # A nat at most.
    return slopes, prior


def _weighted_square(matrix: Floats, weight: Floats) -> Floats:
    def of_share(share: slice) -> Floats:
        scaled = matrix[share] * np.sqrt(weight[share, None])
        return scaled.T @ scaled

    return summed(of_share, ranges(len(matrix), _SHARE))


def logistic(log_odds: Floats) -> Floats:
    return (1 + np.tanh(log_odds / 2)) / 2  # type: ignore[no-any-return]
