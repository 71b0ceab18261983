"""Compilation of numba kernels, cached on disk."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numpy.typing import NDArray

_Function = TypeVar("_Function", bound=Callable[..., Any])


_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
"""No kernel allocates, so none needs numba's reference counts, which would cost more than much of their work."""


class _Cache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, sig: object, target_context: object) -> object:
        """Without first importing all of the compiler, and scipy with it. That takes a third of a small run."""
        with suppress(OSError):
            return self._load_overload(sig, target_context)
        return None


def kernel(function: _Function) -> _Function:
    """Compiles on first use. Numba caches beside the source, or in the user's cache folder if that is read-only."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # No folder at all can be written.
        compiled._cache = _Cache(function)
    return cast(_Function, compiled)


def inner(function: _Function) -> _Function:
    """Only for kernels to call. It is cached as a part of them, and compiles faster without a way in from Python."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


@inner
def fill(values: NDArray[Any], first: int, end: int, value: float) -> None:
    """Assigning to a slice takes far longer to compile."""
    for at in range(first, end):
        values[at] = value


@contextmanager
def announcing_compilation(say: Callable[[str], None]) -> Iterator[None]:
    """Says once that kernels are being compiled, which otherwise looks like a hang."""

    class Announcer(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, _: object) -> None:
            if not self.said:
                self.said = True
                say("compiling kernels (once after an install; later runs use the cached code)")

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
