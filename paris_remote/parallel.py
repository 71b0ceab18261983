"""Runs kernels and array work on all cores. Work is cut in fixed places, so their number changes no result."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np

_Result = TypeVar("_Result")
_Columns = TypeVar("_Columns", bound=tuple[Any, ...])
_WORKER = "share"


def threads() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def at_once(jobs: Sequence[Callable[[], _Result]]) -> list[_Result]:
    """None of the jobs may write what another reads."""
    if min(len(jobs), threads()) < 2 or threading.current_thread().name.startswith(_WORKER):
        return [job() for job in jobs]
    return list(_pool(threads(), os.getpid()).map(lambda job: job(), jobs))


@cache
def _pool(size: int, _process: int) -> ThreadPoolExecutor:
    """Starting threads takes as long as many a job. A forked process does not inherit them."""
    return ThreadPoolExecutor(size, _WORKER)


def in_shares(size: int, most: int, work: Callable[[slice], _Result]) -> list[_Result]:
    """Calls `work` with ranges of one size: a single one, or an even number of them."""
    count = 2 * -(-size // (2 * most)) if size > most else 1
    return at_once([partial(work, slice(size * at // count, size * (at + 1) // count)) for at in range(count)])


def joined(parts: Sequence[_Columns]) -> _Columns:
    """Named tuples of arrays as one. Rows are the arrays' last axis."""
    if len(parts) == 1:
        return parts[0]
    return type(parts[0])(*at_once([partial(np.concatenate, each, axis=-1) for each in zip(*parts, strict=True)]))
