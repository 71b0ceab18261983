"""Compilation of numba kernels, cached on disk."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.floating[Any]]
Flags: TypeAlias = NDArray[np.bool_]
_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compiles on first use. Numba caches beside the source, or in the user's cache folder if that is read-only."""
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # No folder at all can be written.
        return cast(_Function, numba.njit(nogil=True, error_model="numpy")(function))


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
