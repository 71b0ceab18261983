"""Fits a monotone curve for each feature, so that the probabilities of the true links are as high as can be."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from paris_remote.compute.arrays import Flags, Floats, Ints, first_of_run, ints, totals
from paris_remote.link.calibrated.competition import choices
from paris_remote.link.calibrated.weights import Curve, logistic

_QUANTILES = (0.02, 0.15, 0.35, 0.55, 0.75, 0.9, 0.98)
_SHRINKAGE, _STIFFEST = 2.0, 10
_LARGE_STEP = 2.0
"""In log odds. The price of a step grows with its square up to this, and then only in line with it."""
_MISLABELLED = 0.002
"""The share of the records whose gold is taken to be wrong, so that none of them bends a curve."""


class Examples(NamedTuple):
    """The candidates of one run's judged records."""

    task: str
    name: str
    values: dict[str, Floats]
    record: Ints
    is_true: Flags
    is_likely: Flags
    """Whether it is one of its record's best two. The points of the curves are placed among these."""
    weight: float | Floats
    """Of each record, or of the record of each candidate."""
    gold: float


def fit_curves(runs: Sequence[Examples], directions: Mapping[str, int]) -> dict[str, Curve]:
    values = {name: np.concatenate([run.values[name] for run in runs]) for name in runs[0].values}
    is_true, is_likely = np.concatenate([it.is_true for it in runs]), np.concatenate([it.is_likely for it in runs])
    starts = np.concatenate([first_of_run(run.record) for run in runs])
    record = ints(np.cumsum(starts) - 1)
    weight = np.concatenate([np.full(len(run.record), run.weight) for run in runs])[starts]
    points = {name: _points(each[is_likely]) for name, each in values.items()}
    # A curve is a sum of ramps, one from each point to the next. It is monotone if none of them falls.
    ramps = [
        directions[name] * np.clip((values[name] - low) / (high - low), 0, 1).astype(np.float32)
        for name, at in points.items()
        for low, high in pairwise(at)
    ]
    matrix = np.array(ramps)
    means = matrix[:, is_likely].mean(axis=1)
    matrix -= means[:, None]
    stiffness = _SHRINKAGE * np.concatenate([[0], *map(_narrowness, points.values())])
    is_present = totals(record, is_true, 0) > 0

    def loss(steps: Floats) -> tuple[float, Floats]:
        log_odds = (steps[1:].astype(np.float32) @ matrix).astype(float) + steps[0]
        choice, sameness = choices(record, log_odds), logistic(log_odds)
        # The truth is that a true candidate is chosen and linked, or else that the chosen one is not linked.
        fitting = choice * np.where(is_present[record], sameness * is_true, 1 - sameness)
        chance = totals(record, fitting, 0)
        own = fitting * (is_present[record] - sameness) + fitting - choice * chance[record]
        gradient = -(weight / (chance + _MISLABELLED))[record] * own
        size = np.hypot(_LARGE_STEP, steps)
        total = -weight @ np.log(chance + _MISLABELLED) + stiffness @ size
        return float(total), np.append(gradient.sum(), matrix @ gradient.astype(np.float32)) + stiffness * steps / size

    bounds = [(None, None), *[(0, None)] * len(matrix)]
    steps = minimize(loss, np.full(len(bounds), 0.1), jac=True, bounds=bounds, options={"maxiter": 200, "ftol": 1e-7}).x
    curves, first, base = {}, 1, steps[0] - steps[1:] @ means
    for name, at in points.items():
        heights = directions[name] * np.cumsum([0, *steps[first : first + len(at) - 1]])
        first += len(at) - 1
        # An amount weighs nothing where there is none of it, and any other feature at its usual value.
        level = float(np.interp(0 if at[0] == 0 else np.median(values[name][is_likely]), at, heights))
        curves[name], base = Curve(at, (heights - level).tolist()), base + level
    curves["usual odds"] = Curve([1.0], [base])
    return {
        name: Curve(at, [round(float(each), 2) + 0.0 for each in weights]) for name, (at, weights) in curves.items()
    }


def _narrowness(points: list[float]) -> Floats:
    """A steep step is dearer than a slow one, so that a small change in a feature cannot turn a decision."""
    widths = np.diff(points)
    return (np.median(widths) / widths).clip(1, _STIFFEST) ** 2 if len(widths) else widths


def _points(values: Floats) -> list[float]:
    """An amount that is often 0 gets its points among its other values."""
    is_amount = values.min() >= -1e-6 and (values > 1e-6).any()
    at = [0.0, *np.quantile(values[values > 1e-6], _QUANTILES[1:])] if is_amount else np.quantile(values, _QUANTILES)
    return sorted({float(f"{round(each, 2):.2g}") + 0.0 for each in at})
