"""Marks the loops that numba runs. A small job runs them as plain Python, and neither loads numba nor compiles."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import wraps
from threading import Lock
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

_Function = TypeVar("_Function", bound=Callable[..., Any])
_SMALL_CALL, _SMALL_JOB = 60_000, 3_000_000
"""Rows in the arguments of one call, and of all. Python takes a second or two for them, and compiling takes seven."""


class _Process:
    """What the kernels of this process share."""

    def __init__(self) -> None:
        self.allowance = _SMALL_JOB
        self.new_inner_functions: list[Callable[..., Any]] = []
        self.listeners: list[Callable[[], None]] = []
        self._compiled: dict[Callable[..., Any], Callable[..., Any]] = {}
        self._lock = Lock()

    def may_interpret(self, arguments: Iterable[object]) -> bool:
        if self.allowance > 0:
            size = _size(arguments)
            self.allowance = self.allowance - size if size <= _SMALL_CALL else 0
        return self.allowance > 0

    def compiled(self, function: Callable[..., Any]) -> Callable[..., Any]:
        with self._lock:
            if function not in self._compiled:
                from paris_remote.compute import compiling  # It imports numba.

                while self.new_inner_functions:
                    compiling.register(self.new_inner_functions.pop())
                self._compiled[function] = compiling.compiled(function, self._announce)
            return self._compiled[function]

    def _announce(self) -> None:
        while self.listeners:
            self.listeners.pop()()


_PROCESS = _Process()


def _size(arguments: Iterable[object]) -> int:
    rows = (len(each) for each in arguments if isinstance(each, np.ndarray))
    return sum(rows) + sum(_size(each) for each in arguments if isinstance(each, tuple))


def _as_views(argument: object) -> object:
    """Python reads a number from a memory view three times as fast as from an array."""
    if isinstance(argument, tuple):
        return cast(Any, argument)._make(map(_as_views, argument))
    return argument.data if isinstance(argument, np.ndarray) else argument


def stop_interpreting() -> None:
    """For a job that is known to be large enough for numba."""
    _PROCESS.allowance = 0


def compiled_kernel(function: _Function) -> _Function:
    """One that is too slow in Python for any job."""

    @wraps(function)
    def run(*arguments: object) -> object:
        return _PROCESS.compiled(function)(*arguments)

    return cast(_Function, run)


def kernel(function: _Function) -> _Function:
    """It must also run on memory views: it takes no row of a matrix, and never divides by zero."""

    @wraps(function)
    def run(*arguments: object) -> object:
        if _PROCESS.may_interpret(arguments):
            return function(*map(_as_views, arguments))
        return _PROCESS.compiled(function)(*arguments)

    return cast(_Function, run)


def inner(function: _Function) -> _Function:
    """For kernels to call. It is compiled and cached as a part of them."""
    _PROCESS.new_inner_functions.append(function)
    return function


@inner
def fill(values: NDArray[Any], first: int, end: int, value: float) -> None:
    """Assigning to a slice takes far longer to compile."""
    for at in range(first, end):
        values[at] = value


@contextmanager
def announcing_compilation(say: Callable[[str], None]) -> Iterator[None]:
    """Says once that kernels are being compiled, which otherwise looks like a hang."""

    def announce() -> None:
        say("compiling kernels (once after an install; later runs use the cached code)")

    _PROCESS.listeners.append(announce)
    try:
        yield
    finally:
        _PROCESS.listeners = [each for each in _PROCESS.listeners if each is not announce]
