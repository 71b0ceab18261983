"""Turns compared facts into the logarithm of the odds that a pair is true."""

from typing import NamedTuple

import numpy as np

from paris_remote.graph.arrays import starts, totals
from paris_remote.jit import Floats, Ints, kernel
from paris_remote.literals.comparison import CLOSE, DIFFERENT, IS_TEXT, LEVELS, SAME
from paris_remote.matching.calibrated.model import SMALLEST_POPULATION, Model
from paris_remote.matching.comparing import Comparisons
from paris_remote.matching.outcome import Pairs
from paris_remote.matching.sides import Sides

_RAREST = 0.005
_BARELY_FOR = 1.05
_NEAREST_NUMBERS = 2e-4


class Weights(NamedTuple):
    total: Floats
    """For each pair: all evidence, less the logarithm of the number of entities that it had to be picked from."""
    conflict: Floats
    """For each pair: the evidence against it."""
    counted: Floats
    """For each compared row: its weight, or 0 if another row already counts the same fact."""
    margin: Floats
    """For each compared row: what the total would lose without it."""


def weigh(sides: Sides, model: Model, pairs: Pairs, rows: Comparisons) -> Weights:
    own, remote = sides.local.facts, sides.remote
    population = remote.subjects[model.paths.remote(sides)] + float(SMALLEST_POPULATION)
    weight, crowd = _log_ratios(sides, model, rows, population)
    counted, margin = np.zeros(len(weight)), np.zeros(len(weight))
    sums = np.zeros((3, len(pairs.local)))
    arguments = (
        *(starts(rows.pair, len(pairs.local)), rows.local_row, own.path[rows.local_row], own.via[rows.local_row]),
        *(
            sides.remote_key[remote.end[rows.remote_row]],
            remote.via[rows.remote_row],
            weight,
            crowd,
            model.second_value,
        ),
        *(np.full((2, int(max(sides.remote_key.max(initial=0), len(own.is_literal))) + 1), -1), counted, margin, sums),
    )
    _combine(*arguments)
    support, conflict, prior = sums
    fan = own.fan[rows.local_row]
    surplus = (counted > 0) & (remote.fan[rows.remote_row] > fan)
    conflict += totals(rows.pair, surplus * np.log(np.minimum(1, 2 * model.surplus))[rows.path_pair] / fan, len(prior))
    prior[support == 0] = np.log(population.max(initial=SMALLEST_POPULATION))
    return Weights(support + conflict - prior, conflict, counted, margin)


def _log_ratios(sides: Sides, model: Model, rows: Comparisons, population: Floats) -> tuple[Floats, Floats]:
    """For each row: its weight, and the logarithm of the population if the pair were picked by this row."""
    true, cell = model.in_true_pairs, rows.path_pair * LEVELS + rows.level
    is_literal = sides.local.facts.is_literal[sides.local.facts.end[rows.local_row]]
    size = population[rows.path_pair]
    # How many entities agree this well by chance, not counting the candidate itself.
    holders = np.maximum(sides.remote_holders[rows.remote_row], sides.local.holders[rows.local_row])
    by_chance = np.where(np.arange(LEVELS) > SAME, model.by_chance * population[:, None], 0)
    others = np.maximum(holders - 1 + model.namesakes.ravel()[cell], by_chance.ravel()[cell])
    # Near numbers are never as rare as near names, even if no shuffled pair was that near.
    is_text = sides.literals.values[sides.local.value[sides.local.facts.end[rows.local_row]], IS_TEXT] > 0
    others += (is_literal & ~is_text & (rows.level > SAME)) * size * _NEAREST_NUMBERS
    others = np.clip(others, _RAREST, size)
    differing = np.minimum(1, true[:, DIFFERENT] / np.maximum(model.by_chance[:, DIFFERENT], 0.5))[rows.path_pair]
    agreeing = np.where(is_literal, true.ravel()[cell], 1 - true[:, DIFFERENT][rows.path_pair]) * size / others
    # A spelling that true pairs have seldom shown, of a name that many hold, is still no conflict.
    agreeing = np.maximum(agreeing, _BARELY_FOR * (is_literal & is_text & (rows.level <= CLOSE)))
    ratio = (
        rows.agreement * np.maximum(agreeing, differing)
        + np.maximum(0, rows.comparable - rows.agreement) * differing
        + (1 - rows.comparable)
    )
    unlisted = np.maximum(1, sides.unlisted_holders[rows.remote_row] / others)
    return np.log(ratio), np.log(size * np.where(sides.unlisted_holders[rows.remote_row] > 0, unlisted, 1))


@kernel
def _saturated(largest: float, capped_total: float, cap: float) -> float:
    """The values of one attribute are not independent. The largest weight counts in full, the second up to `cap`,
    and further ones ever less. `capped_total` is the sum of all of them, each cut at `cap`.
    """
    return largest + cap * np.log2(1 + max(0.0, capped_total - min(largest, cap)) / cap)  # type: ignore[no-any-return]


@kernel
def _combine(
    start: Ints,
    fact: Ints,
    attribute: Ints,
    via: Ints,
    remote_end: Ints,
    remote_via: Ints,
    weight: Floats,
    crowd: Floats,
    second_value: Floats,
    last: Ints,
    counted: Floats,
    margin: Floats,
    sums: Floats,
) -> None:
    """Counts each fact of either side once. `last` is scratch space: the row that last claimed a node."""
    for pair in range(len(start) - 1):
        low, high = start[pair], start[pair + 1]
        for row in range(low, high):  # A local fact counts by its best agreement, or else by its worst conflict.
            if row == low or fact[row] != fact[row - 1]:
                chosen = row
            elif weight[row] > max(0.0, weight[chosen]) or weight[row] < weight[chosen] <= 0:
                counted[chosen], chosen = 0, row
            counted[chosen] = weight[chosen]
        for sign in (1.0, -1.0):
            for by_neighbour in range(2):
                for row in range(low, high):
                    if counted[row] * sign <= 0:
                        continue
                    node = via[row] if by_neighbour else remote_end[row]
                    rival = last[by_neighbour, node]
                    repeats = rival >= low and counted[rival] * sign > 0
                    if repeats and by_neighbour and sign > 0:
                        repeats = remote_via[rival] == remote_via[row]
                    elif repeats and not by_neighbour and sign < 0:  # Two authors who both differ are two conflicts.
                        repeats = attribute[rival] != attribute[row]
                    if repeats and counted[rival] * sign >= counted[row] * sign:
                        counted[row] = 0
                        continue
                    if repeats:
                        counted[rival] = 0
                    last[by_neighbour, node] = row
            first = low
            while first < high:
                stop, total, largest, second = first, 0.0, 0.0, 0.0
                while stop < high and attribute[stop] == attribute[first]:
                    size = max(0.0, counted[stop] * sign)
                    largest, second = max(largest, size), max(second, min(largest, size))
                    stop += 1
                cap = second_value[attribute[first]] if sign > 0 else largest / 2 + 1e-9
                for row in range(first, stop):
                    total += min(max(0.0, counted[row] * sign), cap)
                whole = _saturated(largest, total, cap) if largest > 0 else 0.0
                sums[0 if sign > 0 else 1, pair] += sign * whole
                for row in range(first, stop):
                    size = counted[row] * sign
                    if size > 0:
                        rest = second if size == largest else largest
                        margin[row] = sign * (whole - _saturated(rest, total - min(size, cap), cap))
                first = stop
        strongest = -np.inf
        for row in range(low, high):
            if counted[row] > 0 and counted[row] > strongest:
                strongest, sums[2, pair] = counted[row], crowd[row]
