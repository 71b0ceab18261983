"""Runs kernels and array work on all cores. Work is cut in fixed places, so their number changes no result."""

import operator
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, reduce
from typing import Any, TypeVar

import numpy as np

from paris_remote.compute.arrays import Floats

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_Columns = TypeVar("_Columns", bound=tuple[Any, ...])
_WORKER = "chunk"
_MOST_CHUNKS = 32
"""Each has scratch arrays as large as the whole run's, so with ever more the cost would be quadratic."""


def threads() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def mapped(work: Callable[[_Item], _Result], items: Sequence[_Item]) -> Iterator[_Result]:
    """No item's work may write what another's reads."""
    if min(len(items), threads()) < 2 or threading.current_thread().name.startswith(_WORKER):
        return map(work, items)
    return _pool(threads(), os.getpid()).map(work, items)


def summed(work: Callable[[_Item], Floats], items: Sequence[_Item]) -> Floats:
    return reduce(operator.add, mapped(work, items))


@cache
def _pool(size: int, _process: int) -> ThreadPoolExecutor:
    """Starting threads takes as long as many a job. A forked process does not inherit them."""
    return ThreadPoolExecutor(size, _WORKER)


def ranges(size: int, usual: int) -> list[slice]:
    """Of one size: a single one, or an even number of them."""
    count = min(2 * -(-size // (2 * usual)), _MOST_CHUNKS) if size > usual else 1
    return [slice(size * at // count, size * (at + 1) // count) for at in range(count)]


def in_chunks(size: int, usual: int, work: Callable[[slice], _Result]) -> list[_Result]:
    return list(mapped(work, ranges(size, usual)))


def joined(parts: Iterable[_Columns]) -> _Columns:
    """Named tuples of arrays as one."""
    first, *others = parts
    return type(first)(*map(np.concatenate, zip(first, *others, strict=True))) if others else first
