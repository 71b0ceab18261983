"""Compiles kernels with numba, and caches them on disk."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
"""No kernel allocates, so none needs numba's reference counts, which would cost more than much of their work."""


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], on_miss: Callable[[], None]) -> None:
        super().__init__(function)
        self._on_miss = on_miss

    def load_overload(self, sig: object, target_context: object) -> object:
        """Without first importing all of the compiler, and scipy with it. That takes a third of a small run."""
        with suppress(OSError):
            if (loaded := self._load_overload(sig, target_context)) is not None:
                return loaded
        self._on_miss()
        return None


def compiled(function: Callable[..., Any], on_miss: Callable[[], None]) -> Callable[..., Any]:
    """On its first call. Numba caches beside the source, or in the user's cache folder if that is read-only."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    try:
        dispatcher._cache = _Cache(function, on_miss)
    except RuntimeError:  # No folder at all can be written.
        on_miss()
    return dispatcher  # type: ignore[no-any-return]


def register(function: Callable[..., Any]) -> None:
    """Lets kernels call it."""
    register_jitable(**_OPTIONS)(function)
