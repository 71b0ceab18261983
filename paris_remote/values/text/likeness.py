"""How alike two words are: typos, initials and abbreviations. These are parts of the comparison's kernel."""

from paris_remote.compute.arrays import Floats, Ints
from paris_remote.compute.jit import fill, inner
from paris_remote.values.value import DATE, FIRST_LETTER, IS_NUMERAL, LENGTH, LETTER_SET, SIMILAR

ABBREVIATED = 0.8
"""The likeness of an initial, an acronym or an abbreviation: it contradicts nothing, and fits other words too."""
_SHORT_WORD, _LONG_WORD, LONGEST_WORD = 4, 9, 30
"""A short word has a typo only beside another that agrees, and a long one may have two."""
_VOWELS = tuple(b"aeiouy")


@inner
def pair_runs(parts: Ints, letters: Ints, ours: Ints, others: Ints, own: Floats, theirs: Floats) -> bool:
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
def respelled(parts: Ints, letters: Ints, x: int, y: int, is_anchored: bool, edits: Ints) -> float:
    """A typo; or, beside parts that agree, an initial or an abbreviation. Alone, Niger is not short for Nigeria."""
    if parts[x, LENGTH] > parts[y, LENGTH]:
        x, y = y, x
    a, short, b, long = parts[x, FIRST_LETTER], parts[x, LENGTH], parts[y, FIRST_LETTER], parts[y, LENGTH]
    if not (parts[x, LETTER_SET] and parts[y, LETTER_SET]) or long > LONGEST_WORD:
        return 0.0
    shared = _shared_start(letters, a, b, short)
    if parts[y, IS_NUMERAL] and (parts[x, IS_NUMERAL] or long <= _SHORT_WORD):
        # A long code may carry a maker's prefix or a variant's suffix.
        is_inside = shared == short or _shared_start(letters, a, b + long - short, short) == short
        return SIMILAR if is_inside and short > _SHORT_WORD and parts[y, DATE] == 0 else 0.0
    if is_anchored and shared > 0 and long > short + 1 and (shared == short or _contracts(letters, a, short, b, long)):
        return ABBREVIATED
    allowed = int(long > (2 if is_anchored else _SHORT_WORD))
    # Two slips spare the first letter. Northern and Southern are no slips.
    allowed += shared > 0 and long >= (_SHORT_WORD + 3 if is_anchored else _LONG_WORD)
    unshared, differences = parts[x, LETTER_SET] ^ parts[y, LETTER_SET], 0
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
