"""Blocking within two long lists of values, where to compare each with each would take the square of their size."""

import numpy as np

from paris_remote.compute.arrays import (
    Ints,
    distinct,
    equal_ranges,
    find,
    is_crowded,
    pack,
    ranks,
    scrambled,
    spread,
    unpack,
)
from paris_remote.values.comparison import KEY, LiteralArrays, tokens_of
from paris_remote.values.value import FIRST_LETTER, LENGTH, PART_KEY

_VALUES_OF_A_KEY = 4
"""A key that more values of the list have brings only so many of them."""
_RAREST_KEYS = 3
"""Of a value. One may be misspelled."""
_ENDS = (3, 6)
"""Letters. A typo or another ending leaves one end of a word as it was, and the longer end is the rarer."""
_MODULUS = (1 << 31) - 1
_VALUES_AT_ONCE = 20_000


def shortlists(
    table: LiteralArrays, own: Ints, theirs: Ints, first: Ints, count: Ints, most_pairs: int = 0
) -> tuple[Ints, Ints]:
    """What to compare each of the `own` values with, from its list `theirs[first : first + count]`.

    That is the whole list, unless it is long, many values ask for it, and together they make over `most_pairs`.
    Returns positions in `own` and in `theirs`, sorted. A value with a list gets at least one.
    """
    asking = np.bincount(first)[first]
    crowded = np.flatnonzero(is_crowded(asking, count) & (asking * count > most_pairs))
    if not len(crowded):
        return spread(first, count)
    lists, sizes = unpack(distinct(pack(first[crowded], count[crowded])))
    index = _Index(table, theirs, *spread(lists, sizes))
    whole = count.copy()
    whole[crowded] = 1
    found = [pack(*spread(first, whole))]
    for some in np.array_split(crowded, len(crowded) // _VALUES_AT_ONCE + 1):
        value, position = index.likeliest(own[some], find(lists, first[some]))
        found.append(pack(some[value], position))
    return unpack(distinct(np.concatenate(found)))


class _Index:
    """The values of several lists, by their list and their keys."""

    def __init__(self, table: LiteralArrays, values: Ints, lists: Ints, positions: Ints) -> None:
        self._table, listed = table, values[positions]
        self._whole, self._whole_position = _sorted(pack(lists, table.values[listed, KEY]), positions)
        owner, key = _keys(table, listed)
        self._keys, self._position = _sorted(pack(lists[owner], key), positions[owner])

    def likeliest(self, values: Ints, lists: Ints) -> tuple[Ints, Ints]:
        """For each value, its equal in its list, or else those that have its rarest keys."""
        equal = find(self._whole, pack(lists, self._table.values[values, KEY]))
        have_equals, others = np.flatnonzero(equal >= 0), np.flatnonzero(equal < 0)
        owner, key = _keys(self._table, values[others])
        owner = others[owner]
        first, count = equal_ranges(self._keys, pack(lists[owner], key))
        shared = np.flatnonzero(count)
        rarest = shared[ranks(owner[shared], -1.0 * count[shared]) < _RAREST_KEYS]
        row, at = spread(first[rarest], np.minimum(count[rarest], _VALUES_OF_A_KEY))
        positions = np.append(self._whole_position[equal[have_equals]], self._position[at])
        return np.append(have_equals, owner[rarest][row]), positions


def _keys(table: LiteralArrays, values: Ints) -> tuple[Ints, Ints]:
    """Positions in `values`, and the keys of each: its parts, and the two ends of each part."""
    owner, token = tokens_of(table, values)
    part = table.tokens[token]
    start, length = table.parts[part, FIRST_LETTER], table.parts[part, LENGTH]
    owners, keys = [owner], [table.parts[part, PART_KEY]]
    for size in _ENDS:
        long = length >= size
        for first in (start, start + length - size):
            owners.append(owner[long])
            keys.append(_hashed(table.letters, first[long], size))
    return np.concatenate(owners), np.concatenate(keys)


def _hashed(letters: Ints, first: Ints, size: int) -> Ints:
    """So many letters as one number. A collision only brings one more value to compare."""
    hashed = np.zeros(len(first), np.int64)
    for at in range(size):
        hashed = scrambled(hashed + letters[first + at]) % _MODULUS
    return hashed


def _sorted(keys: Ints, positions: Ints) -> tuple[Ints, Ints]:
    order = np.argsort(keys, kind="stable")
    return keys[order], positions[order]
