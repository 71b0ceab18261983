"""Approximate search by shingling (Amarilli, section 6): MinHash LSH filters, the exact Jaccard similarity decides."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from paris_remote.compute.arrays import Ints
from paris_remote.compute.jit import compiled_kernel

_BANDS, _ROWS = 32, 2
"""Lets through 95% of the pairs at a similarity of 0.3, and 99.6% at 0.4."""
_STRICT_BANDS, _STRICT_ROWS = 32, 4
"""For many texts, where loose buckets would fill up: 87% at 0.5, and 99% at 0.6."""
_MANY_TEXTS = 5_000
_MOST_SIMILAR = 20
"""For one text. In a series, such as "keyword 1001" and "keyword 1002", each is like every other."""
_CHUNK = 20_000


def shingles(text: str) -> frozenset[str]:
    padded = f" {text} "
    return frozenset(padded[at : at + 3] for at in range(len(text)))


def jaccard(first: frozenset[str], second: frozenset[str]) -> float:
    shared = len(first & second)
    return shared / (len(first) + len(second) - shared) if shared else 0.0


@compiled_kernel
def _minhash(
    characters: NDArray[np.uint32], starts: Ints, factors: NDArray[np.uint64], out: NDArray[np.uint32]
) -> None:
    for text in range(len(starts) - 1):
        for at in range(starts[text], starts[text + 1] - 2):
            shingle = np.uint64((characters[at] << 42) + (characters[at + 1] << 21) + characters[at + 2])
            shingle *= np.uint64(0x9E3779B97F4A7C15)
            shingle ^= shingle >> np.uint64(29)
            for row in range(len(factors)):
                out[text, row] = min(out[text, row], np.uint32((shingle * factors[row]) >> np.uint64(32)))


class _Signature:
    """All that datasketch's index reads of a MinHash. Building its own costs a hundred times the kernel's time."""

    __slots__ = ("hashvalues",)

    def __init__(self, hashvalues: NDArray[np.uint32]) -> None:
        self.hashvalues = hashvalues

    def __len__(self) -> int:
        return len(self.hashvalues)


class ShingleIndex:
    """Indexes the small side, so that the large one can stream past it."""

    def __init__(self, texts: Sequence[str]) -> None:
        from datasketch import MinHashLSH  # Imports scipy, which runs that never shingle should not pay for.

        bands, rows = (_BANDS, _ROWS) if len(texts) < _MANY_TEXTS else (_STRICT_BANDS, _STRICT_ROWS)
        self._factors = np.random.default_rng(0).integers(1 << 63, size=bands * rows, dtype=np.uint64) | np.uint64(1)
        self._shingles = [shingles(text) for text in texts]
        self._filter = MinHashLSH(num_perm=bands * rows, params=(bands, rows))
        for number, signature in enumerate(self._signatures(texts)):
            self._filter.insert(number, signature, check_duplication=False)

    def similar(self, texts: Sequence[str], floor: float) -> Iterator[tuple[int, int, float]]:
        """Yields the position of an indexed text, that of one of `texts`, and their similarity."""
        for number, signature in enumerate(self._signatures(texts)):
            asked = shingles(texts[number])
            found = [(-jaccard(self._shingles[each], asked), each) for each in self._filter.query(signature)]
            for unlike, indexed in sorted(found)[:_MOST_SIMILAR]:
                if -unlike >= floor:
                    yield indexed, number, -unlike

    def _signatures(self, texts: Sequence[str]) -> Iterator[_Signature]:
        for first in range(0, len(texts), _CHUNK):
            padded = [f" {text} " for text in texts[first : first + _CHUNK]]
            characters = np.frombuffer("".join(padded).encode("utf-32-le", "replace"), np.uint32)
            out = np.full((len(padded), len(self._factors)), 0xFFFFFFFF, np.uint32)
            _minhash(characters, np.cumsum([0, *map(len, padded)]), self._factors, out)
            yield from map(_Signature, out)
