"""What each compared fact says for a pair, and what it says against it (equations 5 to 8)."""

from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import Flags, Floats, Ints, first_of_run, maxima, occurrences, pack, starts, totals
from paris_remote.compute.jit import kernel
from paris_remote.explore.sides import Sides
from paris_remote.link.calibrated import HALF
from paris_remote.link.calibrated.leftovers import OWN, THEIRS, Leftovers
from paris_remote.link.calibrated.relations import SMALLEST_POPULATION, Model
from paris_remote.link.calibrated.tolerance import Tolerance
from paris_remote.link.comparing import Comparisons
from paris_remote.values.value import SAME_CORE

_FEWEST_OTHERS = 0.005
"""No value is so rare that fewer than one record in 200 would meet another entity with it."""
_SECOND_VALUE = 3.0
"""The most that a second agreeing value of one attribute weighs: co-authors come in teams."""
_WHOLE_VALUE = 0.9
"""The credit from which a remote value is spent. Below it, other columns may hold its other parts."""


class Weights(NamedTuple):
    support: Floats
    """For each pair: the evidence for it, less the logarithm of the number of entities that it was picked from."""
    conflict: Floats
    """For each pair: the evidence against it."""
    counted: Floats
    """For each compared row: its own weight, less what another row already counts."""
    margin: Floats
    """For each compared row: what its pair would lose without it."""
    costs: Floats
    """For each compared row: its share of `conflict`, for other values and for marks."""
    if_rarer: Floats
    """For each compared row: what it would gain if its value had one holder less."""


def weigh(sides: Sides, model: Model, size: int, rows: Comparisons, left: Leftovers, tolerance: Tolerance) -> Weights:
    """`size` is the number of pairs."""
    own, remote = sides.local.facts, sides.remote
    population = remote.subjects[model.paths.remote(sides)] + float(SMALLEST_POPULATION)
    near = model.chance_of(rows) * (rows.is_literal & (rows.similarity < 1) & ~_complete_a_name(rows, left))
    others, fewer = (_others(sides, model, rows, population[rows.path_pair], near, gone) for gone in (1, 2))
    # Near numbers are evidence only on a path whose links have them: a code is right or wrong.
    is_near = rows.is_literal & ~sides.local.is_text[own.end[rows.local_row]] & (rows.similarity < SAME_CORE)
    share = np.where(is_near, model.near_share[rows.path_pair], model.agreeing_share[rows.path_pair])
    rarity = share * population[rows.path_pair] / others
    of_entities = _entity_weight(model, rows, rarity)
    gain = np.where(rows.is_literal, left.credit * np.log(np.maximum(rarity, 1)), np.maximum(of_entities, 0))
    costs = _literal_costs(sides, rows, left, tolerance)
    costs[0] += ~rows.is_literal * np.maximum(-of_entities, 0)

    # A fact counts once, and so does a neighbour. One value may be the several parts of a name, though.
    start, attribute = starts(rows.pair, size), np.cumsum(first_of_run(rows.pair, own.path[rows.local_row])) - 1
    fact = np.where(rows.is_literal, -1, rows.local_row)
    end = sides.remote_key[remote.end[rows.remote_row]]
    neighbour = np.where(rows.is_literal & own.is_direct[rows.local_row], -1, own.via[rows.local_row])
    gain = _once(start, gain, fact)
    run = np.cumsum(first_of_run(rows.pair, rows.local_row)) - 1
    is_answered = totals(run, gain > 0, 0)[run] > 0
    loss = _once(start, costs.sum(axis=0) * (rows.is_literal | ~is_answered), fact)
    gain = _once(start, gain, np.where(rows.is_literal & (left.credit < _WHOLE_VALUE), -1, end))
    gain = _once(start, gain, np.where(rows.is_literal, end, -1), sides.local.key[own.end[rows.local_row]])
    gain = _once(start, gain, neighbour, remote.via[rows.remote_row])
    loss = _once(start, _once(start, loss, np.where(own.fan[rows.local_row] > 1, -1, end)), neighbour)

    support, gain_margin = _saturated(attribute, gain, np.full(len(gain), _SECOND_VALUE))
    conflict, loss_margin = _saturated(attribute, loss, maxima(attribute, loss, len(loss))[attribute] / 2 + 1e-9)
    # The pair was picked from the entities that have its most telling fact, hubs' unlisted ones included.
    crowd = np.log(population[rows.path_pair] * np.maximum(1, sides.unlisted_frequency[rows.remote_row] / others))
    is_strongest = (gain > 0) & (gain == maxima(rows.pair, gain, size)[rows.pair])
    picked = maxima(rows.pair, crowd * is_strongest, size)
    picked[picked == 0] = np.log(population.max(initial=SMALLEST_POPULATION))
    return Weights(
        totals(rows.pair, support, size) - picked,
        totals(rows.pair, conflict, size),
        gain - loss,
        gain_margin - loss_margin,
        costs * conflict / np.maximum(costs.sum(axis=0), 1e-9),
        support * rows.is_literal * np.log(others / fewer) / np.log(np.maximum(rarity, np.e)),
    )


def _others(sides: Sides, model: Model, rows: Comparisons, population: Floats, near: Floats, gone: int) -> Floats:
    """Equation 5: how many entities agree this well by chance, less so many holders: the first is the candidate."""
    # Where a value's holders were never listed, the local ones stand in for them.
    unlisted = sides.local.frequency[rows.local_row] * ~sides.has_true_frequency[rows.remote_row]
    holders = np.maximum(sides.remote_frequency[rows.remote_row], unlisted)
    namesakes = np.maximum(holders - gone, 0) + model.namesakes[rows.path_pair]
    return np.clip(np.maximum(namesakes, near * population), _FEWEST_OTHERS, population)  # type: ignore[no-any-return]


def _complete_a_name(rows: Comparisons, left: Leftovers) -> Flags:
    """Columns that spell out one remote value between them, and leave nothing over, are as rare as that value."""
    is_part = (left.credit > 0) & (left.credit < _WHOLE_VALUE) & ~left.amount[[OWN, THEIRS]].any(axis=0)
    is_part[is_part] = occurrences(pack(rows.pair, rows.remote_row)[is_part]) > 1
    return is_part


def _entity_weight(model: Model, rows: Comparisons, rarity: Floats) -> Floats:
    """Equation 6: the end agrees, has another counterpart, or has none, each with its own probability."""
    differing = np.minimum(1, (1 - model.agreeing_share) / np.maximum(1 - model.by_chance, HALF))[rows.path_pair]
    elsewhere = np.maximum(0, rows.comparable - rows.agreement)
    return np.log(rows.agreement * np.maximum(rarity, differing) + elsewhere * differing + 1 - rows.comparable)  # type: ignore[no-any-return]


def _literal_costs(sides: Sides, rows: Comparisons, left: Leftovers, tolerance: Tolerance) -> Floats:
    own, theirs, own_marks, their_marks, surplus = tolerance.costs(rows.path_pair, left.amount)
    words = np.maximum(own, theirs) * left.is_charged  # One changed word is left over on both sides.
    marks = (own_marks + their_marks) * left.is_charged * rows.agreement
    return np.array([words + surplus / sides.local.facts.fan[rows.local_row], marks])


def _saturated(attribute: Ints, weight: Floats, cap: Floats) -> tuple[Floats, Floats]:
    """Equation 8: of one attribute's values the largest counts in full, the next up to `cap`, and the rest ever less.

    Returns each row's share of its attribute's weight, and what that would lose without the row.
    """

    def whole(largest: Floats, capped: Floats) -> Floats:
        return largest + cap * np.log2(1 + np.maximum(0, capped - np.minimum(largest, cap)) / cap)

    largest = maxima(attribute, weight, len(weight))[attribute]
    leads = (weight == largest) & (totals(attribute, weight == largest, 0)[attribute] == 1)
    second = maxima(attribute, weight * ~leads, len(weight))[attribute]
    capped = totals(attribute, np.minimum(weight, cap), 0)[attribute]
    total = whole(largest, capped)
    without = whole(np.where(leads, second, largest), capped - np.minimum(weight, cap))
    return total * weight / np.maximum(totals(attribute, weight, 0)[attribute], 1e-9), total - without


def _once(start: Ints, weight: Floats, key: Ints, tag: Ints | None = None) -> Floats:
    """Of a pair's rows with one key and one tag, only the heaviest keeps its weight. A key of -1 is no key."""
    kept = weight.copy()
    _drop_repeats(start, kept, key, key if tag is None else tag, np.full(int(key.max(initial=0)) + 1, -1))
    return kept


@kernel
def _drop_repeats(start: Ints, weight: Floats, key: Ints, tag: Ints, last: Ints) -> None:
    for pair in range(len(start) - 1):
        for row in range(start[pair], start[pair + 1]):
            if weight[row] <= 0 or key[row] < 0:
                continue
            rival = last[key[row]]
            if rival >= start[pair] and tag[rival] == tag[row]:
                if weight[rival] >= weight[row]:
                    weight[row] = 0
                    continue
                weight[rival] = 0
            last[key[row]] = row
