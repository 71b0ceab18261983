"""The additive model: each feature adds a weight to the log odds of a pair, by a curve that was fitted across tasks."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from paris_remote.compute.arrays import Floats
from paris_remote.files.toml import read_toml

FILE = Path(__file__).with_name("weights.toml")
SURE = 0.9
"""The probability from which a link is built on, and no longer searched for."""


class Curve(NamedTuple):
    """It is straight between its points, and level beyond them."""

    at: list[float]
    weight: list[float]

    def of(self, values: Floats) -> Floats:
        return np.asarray(np.interp(values, self.at, self.weight))


UNFITTED = Curve([0.0], [0.0])
"""A new feature weighs nothing in the runs that its curve is then fitted on."""
Curves: TypeAlias = Mapping[str, Curve]


class Weights(NamedTuple):
    first: Curves
    """For the first look at a pair, which knows nothing of this run."""
    final: Curves


@cache
def read_weights(file: Path) -> Weights:
    table = read_toml(file)
    return Weights(*({name: Curve(**curve) for name, curve in table[part].items()} for part in Weights._fields))


def logistic(log_odds: Floats) -> Floats:
    return (1 + np.tanh(log_odds / 2)) / 2  # type: ignore[no-any-return]
