"""Gives freed memory back. The C library keeps it for the thread that used it, and Python's objects cannot reuse it."""

import ctypes
import sys

_WORTH_IT = 20_000
"""Entities. With fewer, taking the pages again costs time, and there are few."""


def release_memory(entities: int) -> None:
    if entities >= _WORTH_IT and sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
