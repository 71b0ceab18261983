"""How alike two literals are: their parts are paired up, each weighed by its rarity (equations 1 and 2)."""

from typing import NamedTuple

import numpy as np

from paris_remote.graph.arrays import spread
from paris_remote.jit import Floats, Ints, fill, inner, kernel
from paris_remote.parallel import in_shares

KEY, CORE_KEY, IS_TEXT, FIRST_TOKEN, END_TOKEN = range(5)
PART_KEY, ALIAS, _SECOND_ALIAS, FIRST_LETTER, LENGTH, _LETTER_SET, IS_NUMERAL, IS_MARK, _DATE = range(9)
MOST_PARTS = 62
"""Of a value. A set of them fits one integer, and a longer text is prose."""
ASIDE = 0.25
"""What a part in brackets weighs, as a share of its weight elsewhere."""
SAME_CORE = 0.97
"""The likeness of what only looks different: an alias, the order of words, a remark in brackets."""
NEARLY_SAME, CLOSE, SIMILAR = 0.87, 0.75, 0.6
"""Similarities that a slip in one word, in a short name, and in half of a name still reach."""
ABBREVIATED = 0.8
"""The likeness of an initial, an acronym or an abbreviation: it contradicts nothing, and fits other words too."""
_COARSER, _OTHER_DAY, _DAYS_APART = 1e-5, 0.01, 3650
"""The gap between a date and its year; the least between two days; and the days that make a gap of 1."""
_OTHER_INTEGER = 1e-4
"""The least gap between two whole numbers, which are never one number rounded in two ways."""
_SHORT_WORD, _LONG_WORD, _LONGEST_WORD = 4, 9, 30
"""A short word has a typo only beside another that agrees, and a long one may have two."""
_EQUAL, _SAME_THING, _TYPO, _ANCHORED = range(4)
"""The stages of pairing. The last is only for values of which some part has found a partner."""
_SHARE = 5_000
"""Of comparisons. Fewer are done before another thread has started."""
_VOWELS = tuple(b"aeiouy")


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
    """For each part: its key, two aliases, its letters' range and set, whether it is a numeral or a mark, two dates."""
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
    return Scratch(np.zeros(MOST_PARTS), np.zeros(MOST_PARTS), np.zeros((3, _LONGEST_WORD + 1), np.int64))


def tokens_of(table: LiteralArrays, values: Ints) -> tuple[Ints, Ints]:
    """Positions in `values`, and the tokens of each."""
    first = table.values[values, FIRST_TOKEN]
    return spread(first, table.values[values, END_TOKEN] - first)


def likenesses(table: LiteralArrays, first: Ints, second: Ints, scale: Floats | None = None) -> Likeness:
    """Of each pair of values. Numbers smaller than their `scale` get the tolerance of one that large."""
    found = np.zeros((len(Likeness._fields), len(first)))
    scales = np.zeros(len(first)) if scale is None else scale
    in_shares(
        len(first), _SHARE, lambda at: _likenesses(table, first, second, scales, scratch(), found, at.start, at.stop)
    )
    return Likeness(*found)


@kernel
def _likenesses(
    table: LiteralArrays, first: Ints, second: Ints, scale: Floats, work: Scratch, found: Floats, start: int, end: int
) -> None:
    for pair in range(start, end):
        a, b = first[pair], second[pair]
        fill(work.own, 0, len(work.own), 0.0)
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
    fill(theirs, 0, len(theirs), 0.0)
    is_same = values[a, KEY] == values[b, KEY]
    for i in range(len(ours)):
        is_same &= own[i] == 0
    if is_same:
        fill(own, 0, len(own), 1.0)
        fill(theirs, 0, len(theirs), 1.0)
        return True
    if len(others) < len(ours):  # The shorter value chooses, so that a lone number takes the nearest in a text.
        ours, others, own, theirs = others, ours, theirs, own
    # Within two texts a number is a name, and 2 is no nearer to 3 than to 9.
    measures, found = not (values[a, IS_TEXT] and values[b, IS_TEXT]), False
    for stage in range(_ANCHORED + 1):
        if stage == _SAME_THING:
            found |= _pair_runs(parts, letters, ours, others, own, theirs)
            found |= _pair_runs(parts, letters, others, ours, theirs, own)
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
                    likeness = _respelled(parts, letters, x, y, stage == _ANCHORED, edits)
                if likeness > best:
                    best, partner = likeness, j
            if best > 0:
                own[i], theirs[partner], found = best, best, True
    return found


@inner
def _same_thing(parts: Ints, numbers: Floats, x: int, y: int, scale: float, measures: bool) -> float:
    """The likeness of two quantities, which is 1 less the cube root of their gap, or else of two aliases."""
    are_numbers = not (np.isnan(numbers[x, 0]) or np.isnan(numbers[y, 0]))
    are_dates = parts[x, _DATE] > 0 and parts[y, _DATE] > 0
    if are_numbers and are_dates:  # Two years are dates, and two numbers that a spreadsheet could call days are not.
        are_dates = parts[x, _DATE] % 10_000 == 0 and parts[y, _DATE] % 10_000 == 0
    if are_numbers or are_dates:
        gap = 1.0
        for reading in range(4):
            u, v = numbers[x, reading & 1], numbers[y, reading >> 1]
            if are_dates:
                gap = min(gap, _date_gap(parts[x, _DATE + (reading & 1)], parts[y, _DATE + (reading >> 1)]))
            elif not np.isnan(u - v):
                least = _OTHER_INTEGER * (u != v and u % 1 == 0 and v % 1 == 0)
                gap = min(gap, max(least, abs(u - v) / max(abs(u), abs(v), scale, 1e-300)))
        return 1 - gap ** (1 / 3) if measures or gap <= _COARSER else 0.0
    for reading in range(9):
        if parts[x, reading % 3] == parts[y, reading // 3]:
            return SAME_CORE
    return 0.0


@inner
def _date_gap(a: int, b: int) -> float:
    """Dates are compared at the precision that both have."""
    if a == 0 or b == 0 or a == b:
        return 1.0 * (a == 0 or b == 0)
    days = 365 * (a // 10_000 - b // 10_000)
    if a % 10_000 and b % 10_000:
        days += 30 * (a // 100 % 100 - b // 100 % 100) + (a % 100 - b % 100 if a % 100 and b % 100 else 0)
    return _COARSER if days == 0 and not (a % 100 and b % 100) else _OTHER_DAY + abs(days) / _DAYS_APART


@inner
def _pair_runs(parts: Ints, letters: Ints, ours: Ints, others: Ints, own: Floats, theirs: Floats) -> bool:
    """Pairs a word with several that spell it out together ("spiderman", "MS510"), or by their initials."""
    found = False
    for i in range(len(ours)):
        start, length = parts[ours[i], FIRST_LETTER], parts[ours[i], LENGTH]
        for first in range(len(others) - 1 if own[i] == 0 and length > 1 else 0):
            for initials in range(2):
                spelled, end = 0, first
                while end < len(others) and theirs[end] == 0 and spelled < length:
                    size = 1 if initials else parts[others[end], LENGTH]
                    if (
                        size > length - spelled
                        or _shared_start(letters, start + spelled, parts[others[end], FIRST_LETTER], size) < size
                    ):
                        break
                    spelled, end = spelled + size, end + 1
                if (
                    spelled == length
                    and end > first + 1
                    and own[i] == 0
                    and not (initials and parts[ours[i], IS_NUMERAL])
                ):
                    own[i] = ABBREVIATED if initials else 1
                    fill(theirs, first, end, own[i])
                    found = True
    return found


@inner
def _shared_start(letters: Ints, a: int, b: int, most: int) -> int:
    shared = 0
    while shared < most and letters[a + shared] == letters[b + shared]:
        shared += 1
    return shared


@inner
def _respelled(parts: Ints, letters: Ints, x: int, y: int, is_anchored: bool, edits: Ints) -> float:
    """A typo; or, beside parts that agree, an initial or an abbreviation. Alone, Niger is not short for Nigeria."""
    if parts[x, LENGTH] > parts[y, LENGTH]:
        x, y = y, x
    a, short, b, long = parts[x, FIRST_LETTER], parts[x, LENGTH], parts[y, FIRST_LETTER], parts[y, LENGTH]
    if not (parts[x, _LETTER_SET] and parts[y, _LETTER_SET]) or long > _LONGEST_WORD:
        return 0.0
    shared = _shared_start(letters, a, b, short)
    if parts[y, IS_NUMERAL] and (parts[x, IS_NUMERAL] or long <= _SHORT_WORD):
        # A long code may carry a maker's prefix or a variant's suffix.
        is_inside = shared == short or _shared_start(letters, a, b + long - short, short) == short
        return SIMILAR if is_inside and short > _SHORT_WORD and parts[y, _DATE] == 0 else 0.0
    if is_anchored and shared > 0 and long > short + 1 and (shared == short or _contracts(letters, a, short, b, long)):
        return ABBREVIATED
    allowed = int(long > (2 if is_anchored else _SHORT_WORD))
    # Two slips spare the first letter. Northern and Southern are no slips.
    allowed += shared > 0 and long >= (_SHORT_WORD + 3 if is_anchored else _LONG_WORD)
    unshared, differences = parts[x, _LETTER_SET] ^ parts[y, _LETTER_SET], 0
    while unshared:
        unshared &= unshared - 1
        differences += 1
    if not allowed or long - short > allowed or differences > 2 * allowed:
        return 0.0
    distance = _edit_distance(letters, a, short, b, long, edits)
    return 1 - distance / (long + 1) if distance <= allowed else 0.0


@inner
def _contracts(letters: Ints, a: int, short: int, b: int, long: int) -> bool:
    """As "St" does "Saint": the first and last letters stay, and between them some consonants."""
    kept = 1
    for at in range(1, long):
        if kept < short and letters[b + at] == letters[a + kept] and letters[b + at] not in _VOWELS:
            kept += 1
    return bool(kept == short <= _SHORT_WORD and letters[a + short - 1] == letters[b + long - 1])


@inner
def _edit_distance(letters: Ints, a: int, short: int, b: int, long: int, rows: Ints) -> int:
    """With transpositions. `rows` is scratch space for the last three rows of the matrix."""
    for j in range(long + 1):
        rows[0, j] = j
    for i in range(1, short + 1):
        now, before = i % 3, (i - 1) % 3
        rows[now, 0] = i
        for j in range(1, long + 1):
            best = min(rows[before, j], rows[now, j - 1]) + 1
            best = min(best, rows[before, j - 1] + (letters[a + i - 1] != letters[b + j - 1]))
            if min(i, j) > 1 and letters[a + i - 1] == letters[b + j - 2] and letters[a + i - 2] == letters[b + j - 1]:
                best = min(best, rows[(i - 2) % 3, j - 2] + 1)
            rows[now, j] = best
    return rows[short % 3, long]  # type: ignore[no-any-return]
