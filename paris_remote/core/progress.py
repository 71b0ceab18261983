"""Lines of progress that also carry figures. A log takes them as text, and a terminal draws a bar from them."""

from collections.abc import Callable
from typing import NamedTuple, Self


class Standing(NamedTuple):
    records: str
    """Such as "12 of 40 records settled"."""
    requests: int
    requests_left: int | None
    """An estimate, or None if nothing shows how much work is left."""
    failed_requests: int = 0


class Step(str):
    """`standing` may be called at any time and from any thread, until the next step is said."""

    line: str
    """Without the figures, which a log gets after it."""
    standing: Callable[[], Standing]

    def __new__(cls, line: str, figures: str, standing: Callable[[], Standing]) -> Self:
        step = super().__new__(cls, f"{line}; {figures}")
        step.line, step.standing = line, standing
        return step


class Round(str):
    """What a method says after a pass."""

    settled: int

    def __new__(cls, line: str, settled: int) -> Self:
        said = super().__new__(cls, line)
        said.settled = settled
        return said


def duration(seconds: float) -> str:
    if seconds > 5400:
        return f"{seconds / 3600:.1f} h"
    return f"{seconds / 60:.0f} min" if seconds > 90 else f"{seconds:.0f} s"
