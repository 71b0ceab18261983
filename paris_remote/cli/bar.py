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
"""So many requests must have been sent before their pace says anything."""


class _Display:
    def __init__(self) -> None:
        self._spinner = Spinner("dots", "reading")
        self._step: Step | None = None
        self._start, self._requests_before = 0.0, 0

    def say(self, line: str) -> None:
        if isinstance(line, Step):
            if self._step is None:
                self._start, self._requests_before = time.monotonic(), line.standing().requests
            self._step = line
        self._spinner.update(text=Text(one_line(line)))

    def __rich__(self) -> RenderableType:
        if self._step is None:
            return self._spinner
        standing = self._step.standing()
        total = None if standing.requests_left is None else standing.requests + standing.requests_left
        figures = [standing.records, f"{standing.requests:,} requests", *self._time_left(standing)]
        row = Table.grid(padding=(0, 1))
        row.add_row(ProgressBar(total, standing.requests, _WIDTH), Text(", ".join(figures)))
        return Group(row, self._spinner)

    def _time_left(self, standing: Standing) -> list[str]:
        timed = standing.requests - self._requests_before
        if standing.requests_left is None or timed < _FEWEST_TIMED:
            return []
        seconds = standing.requests_left * (time.monotonic() - self._start) / timed
        return [f"about {duration(max(1, seconds))} left"]


@contextmanager
def live_progress() -> Iterator[Callable[[str], None]]:
    display = _Display()
    with Live(display, console=Console(stderr=True), transient=True, refresh_per_second=4):
        yield display.say
