"""The few array idioms that the graph code and the methods share."""

from collections.abc import Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.floating[Any]]
Flags: TypeAlias = NDArray[np.bool_]
NOTHING: Ints = np.empty(0, np.int64)
AFFORDABLE_ROWS = 300_000
"""What one step may spend on work that grows faster than the input."""
_PAIRS_PER_ITEM = 10
_Sizes = TypeVar("_Sizes", int, Ints)
_Item = TypeVar("_Item")


def ints(values: ArrayLike) -> Ints:
    return np.ascontiguousarray(values, dtype=np.int64)


def pack(high: Ints, low: Ints) -> Ints:
    """Two numbers below 2**31 as one that sorts like the pair."""
    return high << 32 | low


def unpack(packed: Ints) -> tuple[Ints, Ints]:
    return packed >> 32, packed & 0xFFFFFFFF


def starts(sorted_owners: Ints, owners: int) -> Ints:
    """Where the rows of each owner start; one more entry says where the last ends."""
    return np.concatenate(([0], np.cumsum(np.bincount(sorted_owners, minlength=owners))))


def spread(first: Ints, count: Ints) -> tuple[Ints, Ints]:
    """Every position in the ranges `first : first + count`, and before it the number of its range."""
    owner = np.repeat(np.arange(len(count)), count)
    return owner, np.arange(len(owner)) + (first - np.cumsum(count) + count)[owner]


def spread_sample(size: int, most: int) -> Ints:
    """Positions spread evenly, so that no random number has a say in the result."""
    return np.arange(size) if size <= most else np.linspace(0, size - 1, most).astype(np.int64)


def sample_of(items: Sequence[_Item], most: int) -> list[_Item]:
    return [items[at] for at in spread_sample(len(items), most).tolist()]


def scrambled(values: Ints) -> Ints:
    """Knuth's multiplicative hash: an order in which the neighbours of a file, which are often alike, lie apart."""
    return values * 2654435761 % (1 << 32)


def rows_of(start: Ints, owners: Ints) -> tuple[Ints, Ints]:
    return spread(start[owners], start[owners + 1] - start[owners])


def first_of_run(*sorted_columns: Ints) -> Flags:
    first = np.zeros(len(sorted_columns[0]), bool)
    first[:1] = True
    for column in sorted_columns:
        first[1:] |= column[1:] != column[:-1]
    return first


def run_lengths(first: Flags) -> Ints:
    """For each row, the length of the run that it is in."""
    lengths = np.diff(np.flatnonzero(first), append=len(first))
    return np.repeat(lengths, lengths)


def distinct(values: Ints) -> Ints:
    """Sorted. `np.unique` hashes instead, which is several times slower on these."""
    ordered = np.sort(values)
    return ordered[first_of_run(ordered)]


def occurrences(keys: Ints) -> Ints:
    """For each key, how often it occurs."""
    order = np.argsort(keys)
    counts = np.empty(len(keys), np.int64)
    counts[order] = run_lengths(first_of_run(keys[order]))
    return counts


def ranks(owners: Ints, scores: Floats) -> Ints:
    """The rank of each row among those of its owner, from 0 for the highest score. Earlier rows win ties."""
    order = np.lexsort((-scores, owners))
    first = first_of_run(owners[order])
    result = np.empty(len(owners), np.int64)
    result[order] = np.arange(len(owners)) - np.flatnonzero(first)[np.cumsum(first) - 1]
    return result


def find(sorted_keys: Ints, keys: Ints) -> Ints:
    """The position of each key, or -1."""
    if not len(sorted_keys):
        return np.full(len(keys), -1)
    at = np.minimum(np.searchsorted(sorted_keys, keys), len(sorted_keys) - 1)
    return np.where(sorted_keys[at] == keys, at, -1)


def equal_ranges(sorted_keys: Ints, keys: Ints) -> tuple[Ints, Ints]:
    """For each key, where its equals start, and how many they are."""
    first = np.searchsorted(sorted_keys, keys)
    return first, np.searchsorted(sorted_keys, keys, side="right") - first


def matches(sorted_keys: Ints, keys: Ints) -> tuple[Ints, Ints]:
    """A join: positions in `keys`, and the positions of their equals in `sorted_keys`."""
    return spread(*equal_ranges(sorted_keys, keys))


def is_crowded(own: _Sizes, theirs: _Sizes) -> Flags:
    """Whether two lists of these sizes have far more pairs than items."""
    return np.asarray(own * theirs > _PAIRS_PER_ITEM * (own + theirs))


def sampled_matches(sorted_keys: Ints, keys: Ints) -> tuple[Ints, Ints]:
    """Like `matches`, but of the keys that both sides repeat very often, only an affordable sample is joined."""
    first, count = equal_ranges(sorted_keys, keys)
    crowded = np.flatnonzero(is_crowded(occurrences(keys), count))
    crowded = crowded[np.argsort(scrambled(crowded))]
    count[crowded[np.cumsum(count[crowded]) > AFFORDABLE_ROWS]] = 0
    return spread(first, count)


def totals(owners: Ints, weights: ArrayLike, size: int) -> Floats:
    return np.bincount(owners, np.asarray(weights, float), size).astype(float)


def maxima(owners: Ints, values: Floats, size: int, least: float = 0.0) -> Floats:
    result = np.full(size, least)
    np.maximum.at(result, owners, values)
    return result
