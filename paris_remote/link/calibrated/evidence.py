"""What each compared fact says for a pair, and what it says against it (equations 5 to 8)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from paris_remote.compute.arrays import Flags, Floats, Ints, first_of_run, maxima, occurrences, pack, starts, totals
from paris_remote.compute.jit import kernel
from paris_remote.explore.sides import Sides
from paris_remote.link.calibrated import HALF
from paris_remote.link.calibrated.leftovers import OWN, OWN_MARKS, OWN_WORDS, THEIRS, Habits, Leftovers, leftovers
from paris_remote.link.calibrated.readings import KEY
from paris_remote.link.calibrated.relations import SMALLEST_POPULATION, Model
from paris_remote.link.comparing import Comparisons
from paris_remote.link.outcome import Pairs
from paris_remote.values.comparison import END_TOKEN, FIRST_TOKEN
from paris_remote.values.value import CODE_LENGTH, DATE, IS_NUMERAL, LENGTH, SAME_CORE

_FEWEST_OTHERS = 0.005
"""No value is so rare that fewer than one record in 200 would meet another entity with it."""
_SECOND_VALUE = 3.0
"""The most that a second agreeing value of one attribute weighs: co-authors come in teams."""
_MOST_RELIABLE = 0.995
_SLIGHTEST = 1e-3
"""The cost of a value that leaves nothing over, so that it has its turn where facts count once."""
_WHOLE_VALUE = 0.9
"""The credit from which a remote value is spent. Below it, other columns may hold its other parts."""
_FAINTEST_MARK = 0.15
"""A word that distinguishes less surely than this is an ordinary one."""
_FILLER = 3
"""Times the frequency of the column's usual value."""
_FAR = 0.8
"""What two quantities leave over when they are no near miss, such as years that lie two apart."""


@dataclass(frozen=True)
class Evidence:
    """The compared facts of a chunk of pairs. No record's depend on another's, so chunks are worked on in parallel."""

    sides: Sides
    pairs: slice
    rows: Comparisons
    """Their pairs are numbered from the chunk's first."""
    left: Leftovers
    gain: Floats
    """For each row, its evidence for the pair in nats, less what another row already counts."""
    counts: Floats
    """For each row, from 0 to 1, how far its difference counts. One that another row repeats does not."""
    neighbour_loss: Floats
    difference: Floats
    """For each row, in nats: how rare it is for links to disagree on its paths, times how far it does and `counts`."""
    population: Floats
    """For each pair, the logarithm of the number of entities that its candidate was picked from."""
    lacking: Floats
    """For each pair, the share of the record's aligned facts that have no path in the candidate."""

    def by_row(self, of_all_pairs: NDArray[Any]) -> NDArray[Any]:
        return of_all_pairs[self.pairs][self.rows.pair]

    def by_pair(self, of_rows: ArrayLike) -> Floats:
        return totals(self.rows.pair, of_rows, len(self.population))

    @property
    def weight(self) -> Floats:
        """For each row, Fellegi and Sunter's weight in nats. A value with a distinguishing word gains nothing."""
        unmarked: Floats = (1 - self.marks.max(axis=0)).clip(0)
        return self.gain * unmarked - self.difference - self.neighbour_loss

    @cached_property
    def is_text(self) -> Flags:
        return self.sides.local.is_text[self.sides.local.facts.end[self.rows.local_row]]

    @property
    def is_position(self) -> Flags:
        return self.sides.local.axis[self.sides.local.facts.path[self.rows.local_row]] > 0

    @property
    def is_other_value(self) -> Flags:
        return self.rows.is_literal & ~self.left.is_name

    @cached_property
    def is_identifier(self) -> Flags:
        """A code or an acronym, in a column that tells the records apart."""
        local, table, row = self.sides.local, self.sides.literals, self.rows.local_row
        is_key = local.inverse_functionality[local.column[row]] > KEY
        at = np.flatnonzero(is_key & self.is_other_value & ~self.is_position)
        first, end = table.values[local.value[local.facts.end[row[at]]]][:, [FIRST_TOKEN, END_TOKEN]].T
        part, found = table.parts[table.tokens[first]].T, np.zeros(len(row), bool)
        found[at] = (end - first == 1) & (part[DATE] == 0) & ((part[IS_NUMERAL] > 0) == (part[LENGTH] >= CODE_LENGTH))
        return found

    @property
    def is_filler(self) -> Flags:
        """A value such as 9999, which repeats in a column whose other values do not."""
        local, row = self.sides.local, self.rows.local_row
        distinctness = local.inverse_functionality[local.column[row]]
        return (distinctness > HALF) & (local.frequency[row] * distinctness > _FILLER)

    @property
    def is_equal(self) -> Flags:
        return self.rows.similarity >= SAME_CORE

    @property
    def is_shared(self) -> Flags:
        """Whether other entities have the candidate's value too."""
        return self.sides.remote_frequency[self.rows.remote_row] > 1

    @property
    def has_more_values(self) -> Flags:
        return self.sides.remote_fan[self.rows.remote_row] > self.sides.local.facts.fan[self.rows.local_row]

    @property
    def is_far(self) -> Flags:
        return self.left.differs | (self.left.amount[:OWN_MARKS].max(axis=0) > _FAR)  # type: ignore[no-any-return]

    @cached_property
    def marks(self) -> Floats:
        """For each side and row, the distinguishing tokens that a value which agrees leaves over."""
        return self.left.amount[OWN_MARKS:OWN_WORDS] * np.maximum(self.counts, self.left.is_name) * ~self.left.differs

    @property
    def clear_marks(self) -> Floats:
        """For each row, from 0 to 1."""
        marks = self.marks.max(axis=0)
        return np.where(marks < _FAINTEST_MARK, 0, marks.clip(max=1))


def for_pairs(chunks: Sequence[Evidence], of_rows: Callable[[Evidence], ArrayLike]) -> Floats:
    """For all the pairs of a pass, the sums over their rows."""
    return np.concatenate([it.by_pair(of_rows(it)) for it in chunks])


def gather(sides: Sides, model: Model, pairs: Pairs, chunk: slice, rows: Comparisons, habits: Habits) -> Evidence:
    left, size = leftovers(sides, model.paths, rows, habits, model.agreeing_share), chunk.stop - chunk.start
    own, remote = sides.local.facts, sides.remote
    population = remote.subjects[model.paths.remote(sides)] + float(SMALLEST_POPULATION)
    near = model.chance_of(rows) * (rows.is_literal & (rows.similarity < 1) & ~_complete_a_name(rows, left))
    others = _others(sides, model, rows, population[rows.path_pair], near)
    # Near numbers are evidence only on a path whose links have them: a code is right or wrong.
    is_near = rows.is_literal & ~sides.local.is_text[own.end[rows.local_row]] & (rows.similarity < SAME_CORE)
    share = np.where(is_near, model.near_share[rows.path_pair], model.agreeing_share[rows.path_pair])
    rarity = share * population[rows.path_pair] / others
    of_entities = _entity_weight(model, rows, rarity)
    gain = np.where(rows.is_literal, left.credit * np.log(np.maximum(rarity, 1)), np.maximum(of_entities, 0))
    cost = np.where(rows.is_literal, left.is_charged * (_extent(left) + _SLIGHTEST), np.maximum(-of_entities, 0))

    # A fact counts once, and so does a neighbour. One value may be the several parts of a name, though.
    start, attribute = starts(rows.pair, size), np.cumsum(first_of_run(rows.pair, own.path[rows.local_row])) - 1
    fact = np.where(rows.is_literal, -1, rows.local_row)
    end = sides.remote_key[remote.end[rows.remote_row]]
    neighbour = np.where(rows.is_literal & own.is_direct[rows.local_row], -1, own.via[rows.local_row])
    gain = _once(start, gain, fact)
    run = np.cumsum(first_of_run(rows.pair, rows.local_row)) - 1
    is_answered = totals(run, gain > 0, 0)[run] > 0
    loss = _once(start, cost * (rows.is_literal | ~is_answered), fact)
    gain = _once(start, gain, np.where(rows.is_literal & (left.credit < _WHOLE_VALUE), -1, end))
    gain = _once(start, gain, np.where(rows.is_literal, end, -1), sides.local.key[own.end[rows.local_row]])
    gain = _once(start, gain, neighbour, remote.via[rows.remote_row])
    loss = _once(start, _once(start, loss, np.where(own.fan[rows.local_row] > 1, -1, end)), neighbour)

    support = _saturated(attribute, gain, np.full(len(gain), _SECOND_VALUE))
    conflict = _saturated(attribute, loss, maxima(attribute, loss, len(loss))[attribute] / 2 + 1e-9)
    # The pair was picked from the entities that have its most telling fact, hubs' unlisted ones included.
    crowd = np.log(population[rows.path_pair] * np.maximum(1, sides.unlisted_frequency[rows.remote_row] / others))
    is_strongest = (gain > 0) & (gain == maxima(rows.pair, gain, size)[rows.pair])
    picked = maxima(rows.pair, crowd * is_strongest, size)
    picked[picked == 0] = np.log(population.max(initial=SMALLEST_POPULATION))
    counts, neighbour_loss = conflict / np.maximum(cost, 1e-9) * rows.is_literal, conflict * ~rows.is_literal
    difference = -np.log(1 - model.agreeing_share[rows.path_pair].clip(max=_MOST_RELIABLE)) * _extent(left) * counts
    best_of_path = maxima(model.paths.local, model.agreeing_share, len(own.codes))
    aligned = totals(own.subject, best_of_path[own.path] / own.fan, len(own.is_literal))[pairs.local[chunk]]
    of_fact = first_of_run(rows.pair, rows.local_row) * best_of_path[own.path[rows.local_row]] / own.fan[rows.local_row]
    lacking = 1 - totals(rows.pair, of_fact, size) / np.maximum(aligned, 1e-9)
    return Evidence(sides, chunk, rows, left, support, counts, neighbour_loss, difference, picked, lacking)


def _extent(left: Leftovers) -> Floats:
    """How far each value differs, from 0 to 1. One changed word is left over on both sides, and counts once."""
    return np.where(left.differs, 1, 1 - 2 ** -left.amount[:OWN_MARKS].max(axis=0))


def _others(sides: Sides, model: Model, rows: Comparisons, population: Floats, near: Floats) -> Floats:
    """Equation 5: how many entities beside the candidate agree this well by chance."""
    # Where a value's holders were never listed, the local ones stand in for them.
    unlisted = sides.local.frequency[rows.local_row] * ~sides.has_true_frequency[rows.remote_row]
    holders = np.maximum(sides.remote_frequency[rows.remote_row], unlisted)
    namesakes = np.maximum(holders - 1, 0) + model.namesakes[rows.path_pair]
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


def _saturated(attribute: Ints, weight: Floats, cap: Floats) -> Floats:
    """Of one attribute's values the largest counts in full, the next up to `cap`, and the rest ever less."""
    largest = maxima(attribute, weight, len(weight))[attribute]
    further = totals(attribute, np.minimum(weight, cap), 0)[attribute] - np.minimum(largest, cap)
    total = largest + cap * np.log2(1 + np.maximum(0, further) / cap)
    return total * weight / np.maximum(totals(attribute, weight, 0)[attribute], 1e-9)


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
