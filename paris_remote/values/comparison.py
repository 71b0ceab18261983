"""How alike two literals are: their parts are paired up, each weighed by its rarity (equations 1 and 2)."""

from math import isnan
from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import Floats, Ints, spread
from paris_remote.compute.jit import fill, inner, kernel
from paris_remote.compute.parallel import in_chunks
from paris_remote.values import dates, numbers
from paris_remote.values.dates import COARSER
from paris_remote.values.text.likeness import LONGEST_WORD, pair_runs, respelled
from paris_remote.values.value import DATE, PART_KEY, SAME_CORE

KEY, CORE_KEY, IS_TEXT, FIRST_TOKEN, END_TOKEN = range(5)
MOST_PARTS = 62
"""Of a value. A set of them fits one integer, and a longer text is prose."""
ASIDE = 0.25
"""What a part in brackets weighs, as a share of its weight elsewhere."""
_EQUAL, _SAME_THING, _TYPO, _ANCHORED = range(4)
"""The stages of pairing. The last is only for values of which some part has found a partner."""
_CHUNK = 5_000
"""Of comparisons. Fewer are done before another thread has started."""


_date_gap, _number_gap = inner(dates.gap), inner(numbers.gap)


class LiteralArrays(NamedTuple):
    values: Ints
    """For each value: its key, a key that is blind to asides and order, whether it is text, its range of tokens."""
    tokens: Ints
    """For each token, its part."""
    items: Ints
    """For each token, a bit for the item of a list that it is in."""
    shares: Floats
    """For each token: 1, or `ASIDE`."""
    weights: Floats
    """For each token: its share times the rarity of its part."""
    parts: Ints
    """For each part, the columns that `value` names."""
    numbers: Floats
    """For each part, two readings as a number."""
    letters: Ints


class Likeness(NamedTuple):
    similarity: Floats
    own: Floats
    """The share of the first value's weight that found a partner."""
    theirs: Floats
    shared: Floats
    """The weight that found a partner, in rare words."""

    @property
    def overlap(self) -> Floats:
        """1 if either value holds the other."""
        return np.maximum(self.similarity, np.maximum(self.own, self.theirs))


class Scratch(NamedTuple):
    own: Floats
    """For each part of the first value, the likeness of its partner."""
    theirs: Floats
    edits: Ints


def scratch() -> Scratch:
    return Scratch(np.zeros(MOST_PARTS), np.zeros(MOST_PARTS), np.zeros((3, LONGEST_WORD + 1), np.int64))


def tokens_of(table: LiteralArrays, values: Ints) -> tuple[Ints, Ints]:
    """Positions in `values`, and the tokens of each."""
    first = table.values[values, FIRST_TOKEN]
    return spread(first, table.values[values, END_TOKEN] - first)


def likenesses(table: LiteralArrays, first: Ints, second: Ints, scale: Floats | None = None) -> Likeness:
    """Of each pair of values. Numbers smaller than their `scale` get the tolerance of one that large."""
    found = np.zeros((len(Likeness._fields), len(first)))
    scales = np.zeros(len(first)) if scale is None else scale
    in_chunks(
        len(first), _CHUNK, lambda at: _likenesses(table, first, second, scales, scratch(), found, at.start, at.stop)
    )
    return Likeness(*found)


@kernel
def _likenesses(
    table: LiteralArrays, first: Ints, second: Ints, scale: Floats, work: Scratch, found: Floats, start: int, end: int
) -> None:
    for pair in range(start, end):
        a, b = first[pair], second[pair]
        fill(work.own, 0, token_count(table, a), 0.0)
        if not pair_up(table, a, b, scale[pair], work):
            continue
        own, own_total = paired_weight(table, a, work.own)
        theirs, their_total = paired_weight(table, b, work.theirs)
        is_reworded = (
            table.values[a, KEY] != table.values[b, KEY] and table.values[a, IS_TEXT] + table.values[b, IS_TEXT]
        )
        found[0, pair] = (own + theirs) / (own_total + their_total) * (SAME_CORE if is_reworded else 1)
        found[1, pair], found[2, pair] = own / _whole_weight(table, a), theirs / _whole_weight(table, b)
        found[3, pair] = min(own, theirs)


@inner
def token_count(table: LiteralArrays, value: int) -> int:
    return table.values[value, END_TOKEN] - table.values[value, FIRST_TOKEN]  # type: ignore[no-any-return]


@inner
def _whole_weight(table: LiteralArrays, value: int) -> float:
    total = 0.0
    for token in range(table.values[value, FIRST_TOKEN], table.values[value, END_TOKEN]):
        total += table.weights[token]
    return total


@inner
def paired_weight(table: LiteralArrays, value: int, likeness: Floats) -> tuple[float, float]:
    """And the value's weight, without the asides and the items of a list in which nothing has a partner."""
    first, paired, total, items = table.values[value, FIRST_TOKEN], 0.0, 0.0, paired_items(table, value, likeness)
    for token in range(first, table.values[value, END_TOKEN]):
        if likeness[token - first] > 0 or (table.shares[token] == 1 and table.items[token] & items):
            paired += max(0.0, likeness[token - first]) * table.weights[token]
            total += table.weights[token]
    return paired, total


@inner
def paired_items(table: LiteralArrays, value: int, likeness: Floats) -> int:
    """As bits. All of them, if no part has a partner."""
    first, items = table.values[value, FIRST_TOKEN], 0
    for token in range(first, table.values[value, END_TOKEN]):
        items |= table.items[token] * (likeness[token - first] > 0)
    return items or -1


@inner
def pair_up(table: LiteralArrays, a: int, b: int, scale: float, work: Scratch) -> bool:
    """Gives partners to the parts whose entry in `work.own` is 0, the surest first. Says whether any was found."""
    values, parts, letters, numbers = table.values, table.parts, table.letters, table.numbers
    own, theirs, edits = work
    ours = table.tokens[values[a, FIRST_TOKEN] : values[a, END_TOKEN]]
    others = table.tokens[values[b, FIRST_TOKEN] : values[b, END_TOKEN]]
    fill(theirs, 0, len(others), 0.0)
    is_same = values[a, KEY] == values[b, KEY]
    for i in range(len(ours)):
        is_same &= own[i] == 0
    if is_same:
        fill(own, 0, len(ours), 1.0)
        fill(theirs, 0, len(others), 1.0)
        return True
    if len(others) < len(ours):  # The shorter value chooses, so that a lone number takes the nearest in a text.
        ours, others, own, theirs = others, ours, theirs, own
    # Within two texts a number is a name, and 2 is no nearer to 3 than to 9.
    measures, found = not (values[a, IS_TEXT] and values[b, IS_TEXT]), False
    for stage in range(_ANCHORED + 1):
        if stage == _SAME_THING:
            found |= pair_runs(parts, letters, ours, others, own, theirs)
            found |= pair_runs(parts, letters, others, ours, theirs, own)
        if stage == _ANCHORED and not found:
            break
        for i in range(len(ours)):
            best, partner = 0.0, 0
            for j in range(len(others) if own[i] == 0 else 0):
                x, y = ours[i], others[j]
                if theirs[j] != 0:
                    continue
                if stage == _EQUAL:
                    likeness = 1.0 * (parts[x, PART_KEY] == parts[y, PART_KEY])
                elif stage == _SAME_THING:
                    likeness = _same_thing(parts, numbers, x, y, scale, measures)
                else:
                    likeness = respelled(parts, letters, x, y, stage == _ANCHORED, edits)
                if likeness > best:
                    best, partner = likeness, j
            if best > 0:
                own[i], theirs[partner], found = best, best, True
    return found


@inner
def _same_thing(parts: Ints, numbers: Floats, x: int, y: int, scale: float, measures: bool) -> float:
    """The likeness of two quantities, which is 1 less the cube root of their gap, or else of two aliases."""
    are_numbers = not (isnan(numbers[x, 0]) or isnan(numbers[y, 0]))
    are_dates = parts[x, DATE] > 0 and parts[y, DATE] > 0
    if are_numbers and are_dates:  # Two years are dates, and two numbers that a spreadsheet could call days are not.
        are_dates = parts[x, DATE] % 10_000 == 0 and parts[y, DATE] % 10_000 == 0
    if are_numbers or are_dates:
        gap = 1.0
        for reading in range(9 if are_dates else 4):
            if are_dates:
                gap = min(gap, _date_gap(parts[x, DATE + reading % 3], parts[y, DATE + reading // 3]))
            elif not isnan(numbers[x, reading & 1] - numbers[y, reading >> 1]):
                gap = min(gap, _number_gap(numbers[x, reading & 1], numbers[y, reading >> 1], scale))
        return 1 - gap ** (1 / 3) if measures or gap <= COARSER else 0.0
    for reading in range(9):
        if parts[x, reading % 3] == parts[y, reading // 3]:
            return SAME_CORE
    return 0.0
