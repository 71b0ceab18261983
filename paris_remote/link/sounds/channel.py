"""How likely a local name is, given that it renders a name of the reference: a stochastic edit distance.

An edit turns up to two sounds of the reference's name into up to two of the local one. What edits are likely is first
guessed from how sounds are formed, and then learned from the pairs that are surely right.
"""

from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import Floats, Ints, ints, totals
from paris_remote.compute.jit import compiled_kernel, inner
from paris_remote.link.sounds.spelling import LONGEST, SOUNDS

_SIZE = len(SOUNDS) + 1
"""A piece of a name is a number with two digits to this base. The digit 0 is no sound."""
_VOWELS, _WEAK = "aeiouy", "hwyjr"
_ALIKE = (
    "bp",
    "fvw",
    "bv",
    "pf",
    "dtT",
    "Tsz",
    "gkqc",
    "hHgk",
    "Hx",
    "szc",
    "SCJjx",
    "Ss",
    "Cck",
    "CH",
    "Cq",
    "Jgz",
    "jyi",
    "jh",
    "lr",
    "mn",
    "wuo",
    "vu",
)
_TWO_FOR_ONE = ("ksx", "tsc", "tsz", "dzz", "djJ", "tSC", "kvq", "ngn")
_OF_THE_SAME, _OF_ALIKE, _OF_A_VOWEL, _OF_ANY = 0.66, 0.035, 0.045, 0.0006
_LOST_VOWEL, _LOST_WEAK, _LOST = 0.07, 0.08, 0.012
_ADDED_VOWEL, _ADDED_WEAK, _ADDED = 0.03, 0.008, 0.0015
_MAIN_VOWELS = 3
_IMAGINED_EXAMPLES = 12.0
"""Of each piece. So many are as the first guess says."""
_IMPOSSIBLE = -1e4


class Names(NamedTuple):
    sounds: Ints
    start: Ints

    @classmethod
    def of(cls, names: Sequence[str]) -> "Names":
        numbers = np.zeros(128, np.int64)
        numbers[list(SOUNDS.encode())] = np.arange(1, _SIZE)
        return cls(numbers[np.frombuffer("".join(names).encode(), np.uint8)], np.cumsum([0, *map(len, names)]))

    def vowels_per_consonant(self) -> float:
        vowels = int(np.isin(self.sounds, [_piece(each) for each in _VOWELS]).sum())
        return (vowels + 1) / (len(self.sounds) - vowels + 1)

    def at(self, number: int) -> Ints:
        return self.sounds[self.start[number] : self.start[number + 1]]


def _piece(sounds: str) -> int:
    return sum((SOUNDS.index(sound) + 1) * _SIZE**at for at, sound in enumerate(reversed(sounds)))


def first_guess(own: Names, theirs: Names) -> Floats:
    """For each piece of the reference's name and each local piece, the probability that the one becomes the other."""
    table = np.zeros((_SIZE**2, _SIZE**2), np.float32)
    table[1:_SIZE, 1:_SIZE] = _OF_ANY
    for sounds, probability in (*((each, _OF_ALIKE) for each in _ALIKE), (_VOWELS, _OF_A_VOWEL)):
        for first, second in product(sounds, repeat=2):
            table[_piece(first), _piece(second)] = probability
    # Arabic writes fewer vowels than Latin does, and Japanese more.
    own_vowels, their_vowels = own.vowels_per_consonant(), theirs.vowels_per_consonant()
    lost_vowel = max(_LOST_VOWEL, 1 - own_vowels / their_vowels)
    added_vowel = max(_ADDED_VOWEL, (own_vowels - their_vowels) / (1 + their_vowels) / _MAIN_VOWELS)
    for sound in SOUNDS:
        kind = 0 if sound in _VOWELS else 1 if sound in _WEAK else 2
        table[_piece(sound), _piece(sound)] = _OF_THE_SAME
        table[_piece(sound), 0] = (lost_vowel, _LOST_WEAK, _LOST)[kind]
        table[0, _piece(sound)] = (added_vowel, _ADDED_WEAK, _ADDED)[kind]
    for each in _TWO_FOR_ONE:
        table[_piece(each[:2]), _piece(each[2])] = table[_piece(each[2]), _piece(each[:2])] = 3 * _OF_ALIKE
    return table


def learned(table: Floats, own: Names, theirs: Names, pairs: Sequence[tuple[int, int]]) -> Floats:
    """From pairs that are taken to be right. Neighbouring edits are also counted as one, such as "ph" for "f"."""
    counts, seen = np.zeros(table.shape, np.float32), np.zeros(len(table), np.float32)
    logs, scores, steps = _logarithms(table), np.zeros((LONGEST + 1,) * 2), np.zeros((LONGEST + 1,) * 2, np.int64)
    for first, second in pairs:
        a, b = own.at(first), theirs.at(second)
        _align_one(logs, a, b, scores, steps)
        for source, target in _edits(a.tolist(), b.tolist(), steps):
            counts[source, target] += 1
        np.add.at(seen, np.append(b, b[:-1] * _SIZE + b[1:]), 1)
        seen[0] += len(b) + 1
    counts[_SIZE:] *= counts[_SIZE:] > 1  # One example of a longer edit would only explain itself.
    counts[:, _SIZE:] *= counts[:, _SIZE:] > 1
    return (counts + _IMAGINED_EXAMPLES * first_guess(own, theirs)) / (seen + _IMAGINED_EXAMPLES)[:, None]  # type: ignore[no-any-return]


def _edits(own: list[int], theirs: list[int], steps: Ints) -> list[tuple[int, int]]:
    edits, i, j = [], len(own), len(theirs)
    while i or j:
        back_i, back_j = divmod(int(steps[i, j]), 3)
        edits.append((theirs[j - back_j : j], own[i - back_i : i]))
        i, j = i - back_i, j - back_j
    joined = [
        (first[0] + second[0], first[1] + second[1])
        for first, second in pairwise(reversed(edits))
        if first[0] != first[1] or second[0] != second[1]
    ]
    fitting = (each for each in (*edits, *joined) if max(map(len, each)) <= 2)
    return [(_number(source), _number(target)) for source, target in fitting]


def _number(sounds: list[int]) -> int:
    return sounds[0] * _SIZE + sounds[1] if len(sounds) == 2 else sum(sounds)


def _logarithms(table: Floats) -> Floats:
    return np.log(table, out=np.full(table.shape, _IMPOSSIBLE, np.float32), where=table > 0)


def log_probabilities(table: Floats, own: Names, theirs: Names, first: Ints, second: Ints) -> Floats:
    """Of the local name of each pair, given the other."""
    found, scores = np.zeros(len(first)), np.zeros((LONGEST + 1,) * 2)
    _align_all(_logarithms(table), own, theirs, first, second, scores, ints(scores), found)
    return found


def log_probabilities_alone(names: Names) -> Floats:
    """Of each name as just any name, by the pairs of sounds in all the others."""
    padded = np.insert(names.sounds, names.start, 0)
    pieces, owner = padded[:-1] * _SIZE + padded[1:], np.cumsum(padded[:-1] == 0) - 1
    counts = np.bincount(pieces, minlength=_SIZE**2).reshape(_SIZE, _SIZE)
    singles = (counts.sum(axis=0) + 1) / (counts.sum() + _SIZE)
    before, sound = np.divmod(pieces, _SIZE)
    chance = (counts[before, sound] - 1 + _SIZE * singles[sound]) / (counts.sum(axis=1)[before] - 1 + _SIZE)
    return totals(owner, np.log(chance), 0)


@compiled_kernel
def _align_all(
    logs: Floats, own: Names, theirs: Names, first: Ints, second: Ints, scores: Floats, steps: Ints, found: Floats
) -> None:
    for pair in range(len(first)):
        a = own.sounds[own.start[first[pair]] : own.start[first[pair] + 1]]
        b = theirs.sounds[theirs.start[second[pair]] : theirs.start[second[pair] + 1]]
        found[pair] = _align(logs, a, b, scores, steps)


@compiled_kernel
def _align_one(logs: Floats, own: Ints, theirs: Ints, scores: Floats, steps: Ints) -> None:
    _align(logs, own, theirs, scores, steps)


@inner
def _align(logs: Floats, own: Ints, theirs: Ints, scores: Floats, steps: Ints) -> float:
    """The likeliest edits. `steps` has the sizes of the last edit on the way to each place."""
    for i in range(len(own) + 1):
        for j in range(len(theirs) + 1):
            best = _IMPOSSIBLE * LONGEST if i or j else 0.0
            for back_i in range(min(i, 2) + 1):
                target = _piece_before(own, i, back_i)
                for back_j in range(0 if back_i else 1, min(j, 2) + 1):
                    score = scores[i - back_i, j - back_j] + logs[_piece_before(theirs, j, back_j), target]
                    if score > best:
                        best, steps[i, j] = score, 3 * back_i + back_j
            scores[i, j] = best
    return scores[len(own), len(theirs)]  # type: ignore[no-any-return]


@inner
def _piece_before(sounds: Ints, end: int, size: int) -> int:
    piece = 0
    for at in range(end - size, end):
        piece = piece * _SIZE + sounds[at]
    return piece
