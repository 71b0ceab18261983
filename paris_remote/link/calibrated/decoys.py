"""How high relatives score in this run, and so which pairs of the first look are likely links.

A *relative* is the best candidate of a record whose counterpart is absent: the sequel, the erratum, the next model.
A *decoy* is a linked record that was searched for as if it were absent. Its runner-up shows how high relatives score.
"""

from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import Floats, Ints, maxima, ranks
from paris_remote.link.calibrated.competition import choices
from paris_remote.link.calibrated.weights import logistic
from paris_remote.link.outcome import Pairs

_GRID = np.linspace(-12, 12, 97)
"""The log odds at which the scores are counted."""
_MOST_DECOYS_ABOVE = 0.75
"""Below a score that more of the decoys reach, too few are left to estimate from."""
_IMAGINED_RELATIVES, _IMAGINED_RECORDS = 0.02, 0.2
"""At each point of the grid, so that a score which few records have says little."""


class Guess(NamedTuple):
    """For each pair, after the first look."""

    choice: Floats
    """The probability that it is its record's best."""
    log_odds: Floats
    """That it is then a link, and no relative."""
    relatives_nearby: Floats
    """The expected share of relatives among the best candidates that score about as high."""

    @property
    def link(self) -> Floats:
        return self.choice * logistic(self.log_odds)


def first_guess(pairs: Pairs, claimed: Floats, decoys: Ints, records: int) -> Guess:
    """`pairs.score` has the log odds of the first look, before the claims of other records.

    Until decoys are chosen, every record serves as one.
    """
    rank, score = ranks(pairs.local, pairs.score), pairs.score
    is_present = maxima(pairs.local, logistic(score), int(pairs.local.max(initial=0)) + 1)[pairs.local]
    weight = is_present * (np.isin(pairs.local, decoys) if len(decoys) else 1)
    # For each point of the grid: the share of the decoys, with one imagined, and the number of records above it.
    decoys_above = (_above(score[rank == 1], weight[rank == 1]) + logistic(-_GRID - 2)) / (weight[rank == 0].sum() + 1)
    above = _above(score[rank == 0], np.ones(np.count_nonzero(rank == 0)))
    # Storey's estimate: the records below a low score are absent, and the decoys show what share of those that is.
    estimates = (records - above + 2) / np.maximum(1 - decoys_above, 1e-9)
    relatives_above = decoys_above * estimates[decoys_above < _MOST_DECOYS_ABOVE].min(initial=records)
    nearby = (_IMAGINED_RELATIVES - np.gradient(relatives_above)) / (_IMAGINED_RECORDS - np.gradient(above))
    return Guess(choices(pairs.local, score - claimed), score - claimed, np.interp(score, _GRID, nearby.clip(max=1)))


def _above(scores: Floats, weights: Floats) -> Floats:
    """Each score is blurred by about half a nat."""
    counts, _ = np.histogram(scores.clip(_GRID[0], _GRID[-1]), len(_GRID), (_GRID[0], _GRID[-1]), weights=weights)
    return counts @ logistic(2 * (_GRID[:, None] - _GRID))  # type: ignore[no-any-return]
