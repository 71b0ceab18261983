"""Decides when the next request may leave, so that none of a server's limits is broken."""

import asyncio
import time
from collections import deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from typing import NamedTuple

_SHARE_OF_ALLOWANCE = 0.75
"""The server's clock is not ours, and a query may take longer than any before it."""
_DISTANT = 0.1
"""In seconds. A server is far away if even its quickest answer has taken so long."""


@dataclass(frozen=True, slots=True)
class Pace:
    concurrency: int
    requests_per_second: float
    timeout: float
    window: float = 60.0
    query_seconds_per_window: float = float("inf")
    errors_per_window: float = float("inf")
    distant_concurrency: int = 1
    """Replaces a lower `concurrency` where requests spend most of their time on the way, and not in the server."""


class _Finished(NamedTuple):
    at: float
    seconds: float
    failed: bool


class Pacer:
    def __init__(self, limits: Pace) -> None:
        self.limits = limits
        self._running: list[float] = []
        self._finished: deque[_Finished] = deque()
        self._next_start = 0.0
        self._quickest: float | None = None
        self._changed = asyncio.Event()
        self._queue = asyncio.Lock()

    def pause(self, seconds: float) -> None:
        """Holds back every request, not only the one that was throttled."""
        self._next_start = max(self._next_start, time.monotonic() + seconds)

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        async with self._queue:  # First come, first served: the most telling questions are asked first.
            while (wait := self._wait()) > 0:
                self._changed.clear()
                with suppress(TimeoutError):
                    async with asyncio.timeout(wait):
                        await self._changed.wait()
            start = time.monotonic()
            self._running.append(start)
            self.pause(1 / self.limits.requests_per_second)
        failed = True
        try:
            yield
            failed = False
        finally:
            self._running.remove(start)
            now = time.monotonic()
            self._finished.append(_Finished(now, now - start, failed))
            if not failed:
                self._quickest = min(now - start, self._quickest or now - start)
            self._changed.set()

    def _wait(self) -> float:
        limits, now = self.limits, time.monotonic()
        while self._finished and self._finished[0].at + limits.window <= now:
            self._finished.popleft()
        is_distant = self._quickest is not None and self._quickest >= _DISTANT
        if len(self._running) >= max(limits.concurrency, limits.distant_concurrency * is_distant):
            return limits.timeout
        if (self._finished or self._running) and not self._within_allowance(now):
            return self._finished[0].at + limits.window - now if self._finished else limits.timeout
        return self._next_start - now

    def _within_allowance(self, now: float) -> bool:
        """Assumes that each running request, and the next, fails and is as slow as the slowest in the window."""
        limits = self.limits
        if limits.query_seconds_per_window == limits.errors_per_window == float("inf"):
            return True
        open_requests = len(self._running) + 1
        durations = [each.seconds for each in self._finished]
        slowest = max([*durations, *(now - start for start in self._running)])
        errors = sum(each.failed for each in self._finished) + open_requests
        return (
            sum(durations) + slowest * open_requests <= _SHARE_OF_ALLOWANCE * limits.query_seconds_per_window
            and errors <= _SHARE_OF_ALLOWANCE * limits.errors_per_window
        )
