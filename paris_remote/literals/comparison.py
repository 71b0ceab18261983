"""How alike two literals are, on one scale of levels for text, numbers, dates and identifiers."""

from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from paris_remote.jit import Floats, Ints, kernel
from paris_remote.literals.values import Kind, value_of
from paris_remote.terms import Term

SAME, SAME_CORE, SAME_PART, VERY_CLOSE, CLOSE, SIMILAR, FAINT, DIFFERENT = range(8)
LEVELS = DIFFERENT + 1
SIMILARITY = np.array([1.0, 0.97, 0.9, 0.87, 0.75, 0.6, 0.4, 0.0])
"""A number for each level, for the methods that do not learn what a level is worth."""
_TOLERANCES = (1e-12, 1e-5, 2e-4, 1e-3, 1e-2, 0.06, 0.3)
"""The largest relative difference of two numbers at each level."""

KEY, IS_TEXT, FIRST_FORM, END_FORM, DATE = range(5)
_FIRST_TOKEN, _END_TOKEN, FORM_KEY, _BAG = range(4)
_FIRST_LETTER, _LENGTH, _LETTERS = range(3)
_LONGEST_MISSPELLING = 30
_VOWELS = tuple(b"aeiouy")


class LiteralArrays(NamedTuple):
    values: Ints
    """For each value: its key, whether it is text, its range of forms, and two readings as a date."""
    numbers: Floats
    forms: Ints
    """For each form: its range of tokens, its key, and a key that is blind to the order of words."""
    tokens: Ints
    words: Ints
    """For each word: where its letters start, how many there are, and their set as bits, or 0 if it has a digit."""
    letters: Ints
    weights: Floats


class LiteralTable:
    """The values of both sides' literals, interned together."""

    def __init__(self) -> None:
        self._numbers: dict[object, int] = {}
        self._keys: dict[str, int] = {}
        self._word_numbers: dict[str, int] = {}
        self._values, self._forms, self._tokens = array("q"), array("q"), array("q")
        self._words, self._letters, self._frequencies = array("q"), array("q"), array("q")
        self._readings = array("d")
        self._arrays: LiteralArrays | None = None
        self.add('""')  # Entities index the arrays with -1, which needs a row even where there is no literal.

    def add(self, term: Term) -> int:
        value = value_of(term)
        # A hash stands in for the value, which would double the memory of a large input.
        identity = (value.key, hash(value))
        if (number := self._numbers.get(identity)) is None:
            number = self._numbers[identity] = len(self._numbers)
            self._arrays = None
            first = len(self._forms) // 4
            for position, form in enumerate(value.forms):
                if position and form == value.forms[0]:
                    self._forms.extend(self._forms[4 * first : 4 * first + 4])
                else:
                    self._add_form(form, counted=not position)
            row = (self._key(value.key), value.kind is Kind.TEXT, first, len(self._forms) // 4, *value.dates, 0, 0)
            self._values.extend(row[:6])
            self._readings.extend((*value.numbers, np.nan, np.nan)[:2])
        return number

    def arrays(self) -> LiteralArrays:
        if self._arrays is None:
            self._arrays = LiteralArrays(
                np.array(self._values, np.int64).reshape(-1, 6),
                np.array(self._readings, float).reshape(-1, 2),
                np.array(self._forms, np.int64).reshape(-1, 4),
                np.array(self._tokens, np.int64),
                np.array(self._words, np.int64).reshape(-1, 3),
                np.array(self._letters, np.int64),
                # Inverse document frequency, smoothed so that a few texts do not make a word look common.
                np.log((len(self._numbers) + 500) / (np.array(self._frequencies, float) + 2)),
            )
        return self._arrays

    def compare(self, pairs: Iterable[tuple[Term, Term]], scale: float = 0.0) -> dict[tuple[Term, Term], int]:
        """The level of each pair of literals."""
        wanted = list(dict.fromkeys(pairs))
        number = {term: self.add(term) for term in dict.fromkeys(term for pair in wanted for term in pair)}
        first, second = (np.array([number[pair[side]] for pair in wanted], np.int64) for side in (0, 1))
        return dict(
            zip(wanted, levels(self.arrays(), first, second, np.full(len(wanted), scale)).tolist(), strict=True)
        )

    def words_above(self, frequency: int) -> set[str]:
        return {word for word, number in self._word_numbers.items() if self._frequencies[number] > frequency}

    def _key(self, text: str) -> int:
        return self._keys.setdefault(text, len(self._keys))

    def _add_form(self, form: Iterable[str], *, counted: bool) -> None:
        first = len(self._tokens)
        for word in form:
            if (number := self._word_numbers.get(word)) is None:
                number = self._word_numbers[word] = len(self._word_numbers)
                codes = list(map(ord, word))
                letters = 0 if any(map(str.isdigit, word)) else sum({1 << code % 62 for code in codes})
                self._words.extend((len(self._letters), len(word), letters))
                self._letters.extend(codes)
                self._frequencies.append(0)
            self._tokens.append(number)
            self._frequencies[number] += counted
        self._forms.extend((first, len(self._tokens), self._key("".join(form)), self._key("".join(sorted(form)))))


def levels(table: LiteralArrays, first: Ints, second: Ints, scale: Floats | None = None) -> Ints:
    """The level of each pair of values. Numbers smaller than their `scale` get the tolerance of one that large."""
    found = np.empty(len(first), np.int64)
    scale = np.zeros(len(first)) if scale is None else scale
    _levels(first, second, scale, found, np.empty((4, 256), np.int64), *table)
    return found


@kernel
def _edit_distance(letters: Ints, a: int, a_length: int, b: int, b_length: int, rows: Ints) -> int:
    """With transpositions. `rows` is scratch space for the last three rows of the matrix."""
    for j in range(b_length + 1):
        rows[0, j] = j
    for i in range(1, a_length + 1):
        now, before = i % 3, (i - 1) % 3
        rows[now, 0] = i
        for j in range(1, b_length + 1):
            best = min(rows[before, j], rows[now, j - 1]) + 1
            best = min(best, rows[before, j - 1] + (letters[a + i - 1] != letters[b + j - 1]))
            if (
                i > 1
                and j > 1
                and letters[a + i - 1] == letters[b + j - 2]
                and letters[a + i - 2] == letters[b + j - 1]
            ):
                best = min(best, rows[(i - 2) % 3, j - 2] + 1)
            rows[now, j] = best
    return rows[a_length % 3, b_length]  # type: ignore[no-any-return]


@kernel
def _contracts(letters: Ints, a: int, a_length: int, b: int, b_length: int) -> bool:
    """As "St" does "Saint": the first and last letters stay, and between them some consonants."""
    if letters[a] != letters[b] or letters[a + a_length - 1] != letters[b + b_length - 1]:
        return False
    kept = 1
    for at in range(1, b_length):
        if kept < a_length and letters[b + at] == letters[a + kept] and letters[b + at] not in _VOWELS:
            kept += 1
    return kept == a_length


@kernel
def _word_similarity(a: int, b: int, words: Ints, letters: Ints, scratch: Ints) -> float:
    """For two different words: an initial, an abbreviation or a typo."""
    if words[a, _LENGTH] > words[b, _LENGTH]:
        a, b = b, a
    short, long = words[a, _LENGTH], words[b, _LENGTH]
    shared = 0
    while shared < short and letters[words[a, _FIRST_LETTER] + shared] == letters[words[b, _FIRST_LETTER] + shared]:
        shared += 1
    # A word of two letters is seldom short for another, and "II" is not "III".
    if shared == short and (short > 2 or (short == 1 and long > 3)):
        return 0.8
    if 1 < short < min(5, long - 1) and _contracts(
        letters, words[a, _FIRST_LETTER], short, words[b, _FIRST_LETTER], long
    ):
        return 0.8
    unshared, differences = words[a, _LETTERS] ^ words[b, _LETTERS], 0
    while unshared:
        unshared &= unshared - 1
        differences += 1
    allowed = 0 if long < 4 else 1 if long < 7 else 2
    if allowed and long - short <= allowed and differences <= 2 * allowed and long <= _LONGEST_MISSPELLING:
        distance = _edit_distance(letters, words[a, _FIRST_LETTER], short, words[b, _FIRST_LETTER], long, scratch)
        if distance <= allowed:
            return 1 - distance / (long + 1)  # type: ignore[no-any-return]
    return 0.0


@kernel
def _form_level(
    a: int, b: int, forms: Ints, tokens: Ints, words: Ints, letters: Ints, weights: Floats, scratch: Ints
) -> int:
    """By the Dice coefficient of the words, each weighed by its rarity."""
    a_first, b_first = forms[a, _FIRST_TOKEN], forms[b, _FIRST_TOKEN]
    a_count, b_count = min(forms[a, _END_TOKEN] - a_first, 128), min(forms[b, _END_TOKEN] - b_first, 128)
    a_total = b_total = a_shared = b_shared = 0.0
    for i in range(a_count):
        a_total += weights[tokens[a_first + i]]
        scratch[3, i] = 0
    for j in range(b_count):
        b_total += weights[tokens[b_first + j]]
        scratch[3, 128 + j] = 0
    whole_words = 0
    for loosely in range(2):  # Equal words pair up first.
        for i in range(a_count):
            word = tokens[a_first + i]
            for j in range(b_count):
                if scratch[3, i] or scratch[3, 128 + j]:
                    continue
                other = tokens[b_first + j]
                similarity = 1.0 if word == other else 0.0
                if loosely and words[word, _LETTERS] and words[other, _LETTERS]:
                    similarity = _word_similarity(word, other, words, letters, scratch)
                if similarity > 0:
                    scratch[3, i] = scratch[3, 128 + j] = 1
                    a_shared += similarity * weights[word]
                    b_shared += similarity * weights[other]
                    whole_words += word == other or min(words[word, _LENGTH], words[other, _LENGTH]) > 1
    if not whole_words:
        return DIFFERENT
    dice = (a_shared + b_shared) / (a_total + b_total)
    contained = max(a_shared / a_total, b_shared / b_total) > 0.95
    if dice >= 0.7:
        return VERY_CLOSE if dice >= 0.85 else CLOSE
    if dice >= (0.4 if contained else 0.55):
        return SIMILAR
    return FAINT if contained or dice >= 0.35 else DIFFERENT


@kernel
def _date_level(a: int, b: int) -> int:
    """Dates are compared at the precision that both have."""
    if a // 10_000 != b // 10_000:
        return FAINT if abs(a // 10_000 - b // 10_000) == 1 else DIFFERENT
    if a == b:
        return SAME
    if a % 10_000 == 0 or b % 10_000 == 0:
        return VERY_CLOSE
    if a // 100 == b // 100:
        return SAME_PART if a % 100 == 0 or b % 100 == 0 else CLOSE
    return SIMILAR


@kernel
def _levels(
    first: Ints,
    second: Ints,
    scale: Floats,
    found: Ints,
    scratch: Ints,
    values: Ints,
    numbers: Floats,
    forms: Ints,
    tokens: Ints,
    words: Ints,
    letters: Ints,
    weights: Floats,
) -> None:
    for pair in range(len(first)):
        a, b = first[pair], second[pair]
        level = SAME if values[a, KEY] == values[b, KEY] else DIFFERENT
        are_numbers = not (np.isnan(numbers[a, 0]) or np.isnan(numbers[b, 0]))
        for reading in range(4):
            x, y = numbers[a, reading & 1], numbers[b, reading >> 1]
            difference = abs(x - y) / max(abs(x), abs(y), scale[pair], 1e-300)
            while level > SAME and difference <= _TOLERANCES[level - 1]:
                level -= 1
            if not are_numbers and values[a, DATE + (reading & 1)] and values[b, DATE + (reading >> 1)]:
                level = min(level, _date_level(values[a, DATE + (reading & 1)], values[b, DATE + (reading >> 1)]))
        if level > SAME and (values[a, IS_TEXT] or values[b, IS_TEXT]):
            # "Dune (1984)" and "Dune" share a core; that "1984 (novel)" is near 1985 means nothing.
            level = max(level, SAME_CORE)
            a_first, b_first = values[a, FIRST_FORM], values[b, FIRST_FORM]
            for f in range(a_first, values[a, END_FORM]):
                for g in range(b_first, values[b, END_FORM]):
                    parts = (f - a_first > 1) + (g - b_first > 1)
                    f_repeats = f == a_first + 1 and forms[f, _FIRST_TOKEN] == forms[a_first, _FIRST_TOKEN]
                    g_repeats = g == b_first + 1 and forms[g, _FIRST_TOKEN] == forms[b_first, _FIRST_TOKEN]
                    if f_repeats or g_repeats:
                        continue
                    if forms[f, FORM_KEY] == forms[g, FORM_KEY] or forms[f, _BAG] == forms[g, _BAG]:
                        level = min(level, SAME_CORE if parts == 0 else SAME_PART if parts == 1 else SIMILAR)
                    elif level > VERY_CLOSE + parts and parts < 2:
                        level = min(level, parts + _form_level(f, g, forms, tokens, words, letters, weights, scratch))
        found[pair] = level
