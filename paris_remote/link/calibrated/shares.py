"""A pass's compared facts, in shares. No entity's depend on another's, so all the work on them is done on all cores.

They are never joined: they are most of a large run's memory, and a share's temporary arrays fit a core's cache.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from paris_remote.compute.arrays import Floats, totals
from paris_remote.compute.parallel import mapped, ranges, summed
from paris_remote.explore.sides import Sides
from paris_remote.link.calibrated.evidence import Weights, weigh
from paris_remote.link.calibrated.leftovers import Habits, Leftovers, leftovers
from paris_remote.link.calibrated.relations import Model
from paris_remote.link.calibrated.tolerance import Tolerance, count_prices
from paris_remote.link.comparing import Beliefs, Comparisons, compare
from paris_remote.link.outcome import Pairs

_SHARE = 4_000
"""Of the pairs."""


class Share(NamedTuple):
    pairs: slice
    rows: Comparisons
    """Their pairs are numbered from the share's first."""
    left: Leftovers
    weights: Weights

    def by_row(self, of_all_pairs: NDArray[Any]) -> NDArray[Any]:
        return of_all_pairs[self.pairs][self.rows.pair]

    def by_pair(self, of_rows: ArrayLike) -> Floats:
        return totals(self.rows.pair, of_rows, self.pairs.stop - self.pairs.start)


def for_each_pair(work: Callable[[Share], NDArray[Any]], shares: Sequence[Share]) -> Floats:
    """Pairs are the last axis."""
    return np.concatenate(list(mapped(work, shares)), axis=-1)


def weighed(sides: Sides, model: Model, pairs: Pairs, true: Floats, beliefs: Beliefs, habits: Habits) -> list[Share]:
    """`true` says how much each pair counts as a link, if a first tolerance has to be learned."""

    def compared(some: slice) -> tuple[slice, Comparisons, Leftovers]:
        rows = compare(sides, pairs.where(some), model.paths, beliefs)
        return some, rows, leftovers(sides, model.paths, rows, habits, model.agreeing_share)

    def prices(share: tuple[slice, Comparisons, Leftovers]) -> Floats:
        some, rows, left = share
        return count_prices(model.paths, rows, left, weight := true[some][rows.pair], weight)

    def with_weights(share: tuple[slice, Comparisons, Leftovers]) -> Share:
        some, rows, left = share
        return Share(*share, weigh(sides, model, some.stop - some.start, rows, left, tolerance))

    shares = list(mapped(compared, _of_whole_entities(pairs)))
    tolerance = model.tolerance or Tolerance.learn(summed(prices, shares))
    return list(mapped(with_weights, shares))


def _of_whole_entities(pairs: Pairs) -> list[slice]:
    later = [each.start for each in ranges(len(pairs.local), _SHARE)[1:]]
    cuts = sorted({0, *np.searchsorted(pairs.local, pairs.local[later]).tolist()})
    return list(map(slice, cuts, [*cuts[1:], len(pairs.local)]))
