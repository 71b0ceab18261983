"""The live display of a long command on a terminal: a bar with its figures, and the latest step below it."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from paris_remote.core.progress import Standing, Step, duration
from paris_remote.files.spreadsheets import one_line

_WIDTH = 16
_FEWEST_TIMED = 3
"""So many requests must have been answered before their pace says anything."""


class _Display:
    def __init__(self, console: Console) -> None:
        self._console = console
        self._spinner = Spinner("line" if console.options.ascii_only else "dots", "starting")
        self._step: Step | None = None
        self._start, self._answered_before = 0.0, 0

    def say(self, line: str) -> None:
        if isinstance(line, Step):
            if self._step is None:
                self._start, self._answered_before = time.monotonic(), _answered(line.standing())
            self._step, line = line, line.line
        self._spinner.update(text=Text(one_line(line)))

    def __rich__(self) -> RenderableType:
        if self._step is None:
            return self._spinner
        standing = self._step.standing()
        requests = f"{standing.requests:,} request{'s' * (standing.requests != 1)}"
        requests += f" ({standing.failed_requests:,} failed)" * bool(standing.failed_requests)
        total = None if standing.requests_left is None else _answered(standing) + standing.requests_left
        bar = ProgressBar(total, _answered(standing), min(_WIDTH, self._console.width // 5))
        row = Table.grid(padding=(0, 1))
        row.add_row(bar, Text(", ".join([standing.records, requests, *self._time_left(standing)])))
        return Group(row, self._spinner)

    def _time_left(self, standing: Standing) -> list[str]:
        timed = _answered(standing) - self._answered_before
        if standing.requests_left is None or timed < _FEWEST_TIMED:
            return []
        seconds = standing.requests_left * (time.monotonic() - self._start) / timed
        return [f"about {duration(max(1, seconds))} left"]


def _answered(standing: Standing) -> int:
    return standing.requests - standing.failed_requests


@contextmanager
def live_progress() -> Iterator[Callable[[str], None]]:
    console = Console(stderr=True)
    display = _Display(console)
    with Live(display, console=console, transient=True, refresh_per_second=4):
        yield display.say
