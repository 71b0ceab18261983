"""What it costs to leave something over, by how often the links do (equation 7)."""

from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import Floats, Ints, ints, totals
from paris_remote.link.calibrated.leftovers import OWN_MARKS, THEIR_MARKS, Leftovers
from paris_remote.link.comparing import Comparisons, PathPairs

_HALVINGS_PER_WORD, _MOST_NATS = 1.5, 9.0
"""Until the links show otherwise, one in 340 of them leaves a rare word over, and one in 8,000 a whole value."""
_STEPS = 60
_STEP = _MOST_NATS / (_STEPS - 1)
"""Prices are counted in so many steps of this size."""
_SMALL_RUN, _SUSPECTS = 50, 3
"""In a run of no more links than this, so many of those that show a difference may well be the wrong ones."""


class Tolerance(NamedTuple):
    relief: Floats
    """For each kind of amount, pair of paths and step of the usual price: how much less it costs in this run."""

    @classmethod
    def learn(cls, counts: Floats) -> "Tolerance":
        """From `count_prices`."""
        reaching = np.maximum.accumulate(np.cumsum(counts[..., ::-1], axis=-1).clip(0), axis=-1)[..., ::-1]
        links = reaching[..., :1]
        caution = _SMALL_RUN / (_SMALL_RUN + links)
        suspects = 1 + caution * _SUSPECTS
        share = np.maximum(reaching - suspects, 1e-9) / np.maximum(links - suspects, 1)
        relief = np.arange(_STEPS) * _STEP + (1 + caution) * np.log(share)
        # Beyond what the links show, each further word costs its usual price; and more, the more links had none.
        shown = np.maximum.accumulate(np.maximum(relief, 0), axis=-1)
        strictness = np.log1p(links / _SMALL_RUN) * np.minimum(1, np.arange(_STEPS) * _STEP / _price(np.ones(1))) ** 2
        return cls(np.where(shown > 0, shown, np.maximum(relief, -strictness)))

    def costs(self, path_pair: Ints, amounts: Floats) -> Floats:
        costs, (kind, row) = np.zeros(amounts.shape), np.nonzero(amounts)
        price = _price(amounts[kind, row])
        costs[kind, row] = np.maximum(price - self.relief[kind, path_pair[row], _step(price)], 0)
        return costs


def count_prices(paths: PathPairs, rows: Comparisons, left: Leftovers, true: Floats, true_marks: Floats) -> Floats:
    """`true` says how much each row counts as a link's, and `true_marks` the same for its marks."""
    size, counts, heard = len(paths.local), [], np.flatnonzero(left.is_heard)
    for kind, amount in enumerate(left.amount):
        weight = (true_marks if kind in (OWN_MARKS, THEIR_MARKS) else true)[heard]
        bins = rows.path_pair[heard] * _STEPS + _step(_price(amount[heard]))
        counts.append(totals(bins, weight, size * _STEPS).reshape(size, _STEPS))
    return np.array(counts)


def _price(amount: Floats) -> Floats:
    return _MOST_NATS * (1 - 2 ** (-_HALVINGS_PER_WORD * amount))  # type: ignore[no-any-return]


def _step(price: Floats) -> Ints:
    return np.minimum(ints(np.ceil(price / _STEP)), _STEPS - 1)
