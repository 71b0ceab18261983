"""Sends queries politely: paced, counted, retried with backoff, and given up when the endpoint is dead."""

import asyncio
import random
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

from paris_remote.errors import EndpointError
from paris_remote.remote.answers import Fault, Row, UnansweredError, complete_rows
from paris_remote.remote.pacing import Pacer
from paris_remote.remote.profile import Limits
from paris_remote.remote.queries import HEALTH

if TYPE_CHECKING:
    from paris_remote.remote.senders import Sender

_FIRST_BACKOFF = 0.2
_LONGEST_BACKOFF = 30.0
_LONGEST_PAUSE = 900.0
_THROTTLED_ATTEMPTS = 10
_ATTEMPTS = 5
_FAILURES_BEFORE_DOUBT = 6


@dataclass(slots=True)
class Usage:
    """What a run has cost the endpoint, and what it could not learn."""

    budget: int | None = None
    requests: int = 0
    rows: int = 0
    out_of_budget: bool = False
    postponed: bool = False
    """Some questions were held back to leave requests for the steps that depend on them."""
    failures: dict[str, int] = field(default_factory=dict)
    """How many questions were given up, by reason."""

    @property
    def cut_short(self) -> bool:
        return self.out_of_budget or self.postponed

    def spend(self) -> None:
        if self.budget is not None and self.requests >= self.budget:
            self.out_of_budget = True
            raise UnansweredError(Fault.OVER_BUDGET, "--max-requests is spent")
        self.requests += 1


class Store(Protocol):
    """Whatever evaluates SPARQL: an endpoint, or the embedded store."""

    async def select(self, query: str, *, insist: bool = False) -> list[Row]:
        """The whole answer, or `UnansweredError`. `insist` is for a question that cannot be made any smaller."""


def _backoff(attempt: int) -> float:
    return min(_LONGEST_BACKOFF, _FIRST_BACKOFF * 2.0**attempt) * random.uniform(0.5, 1.0)


class Client:
    def __init__(self, sender: "Sender", name: str, limits: Limits, usage: Usage) -> None:
        self.name, self.server = name, ""
        self.pacer = Pacer(limits)
        self._sender, self._usage = sender, usage
        self._failures_in_a_row = 0
        self._examination = asyncio.Lock()

    async def select(self, query: str, *, insist: bool = False) -> list[Row]:
        try:
            return await self._repeat(query, _ATTEMPTS if insist else 1)
        except UnansweredError as error:
            if error.fault is not Fault.OVER_BUDGET:
                await self._doubt()
            raise

    async def status(self, request: str) -> bytes:
        """Empty unless the engine knows the request. Most do not, so only throttling is worth another try."""
        for attempt in range(_ATTEMPTS):
            try:
                async with self.pacer.turn():
                    self._usage.spend()
                    response = await self._sender.status(request, self.pacer.limits)
                    if response.status == 200:
                        return response.body
                    complete_rows(response)
            except UnansweredError as error:
                if error.fault is Fault.OVER_BUDGET:
                    raise
                if error.fault is not Fault.THROTTLED:
                    break
                self._slow_down(error, attempt)
        return b""

    async def _repeat(self, query: str, attempts: int) -> list[Row]:
        broken = throttled = 0
        while True:
            try:
                return await self._once(query)
            except UnansweredError as error:
                if error.fault is Fault.THROTTLED:
                    throttled += 1
                    self._slow_down(error, throttled)
                elif error.fault is Fault.BROKEN:
                    broken += 1
                    await asyncio.sleep(_backoff(broken - 1))
                    if broken == attempts:
                        raise
                else:
                    raise

    async def _once(self, query: str) -> list[Row]:
        async with self.pacer.turn():
            self._usage.spend()
            try:
                response = await self._sender.send(query, self.pacer.limits)
                rows = complete_rows(response)
            except UnansweredError as error:
                self._failures_in_a_row += 1
                self.pacer.pause(error.retry_after or 0)  # Before the turn ends and lets the next request go.
                raise
        self.server = response.headers.get("server", "")
        self._usage.rows += len(rows)
        self._failures_in_a_row = 0
        return rows

    def _slow_down(self, error: UnansweredError, attempt: int) -> None:
        wait = max(error.retry_after or 0, _backoff(attempt))
        if wait > _LONGEST_PAUSE or attempt >= _THROTTLED_ATTEMPTS:
            raise self._stopped(f"{error}, and it asks us to wait {wait:.0f} s") from error
        self.pacer.pause(wait)

    async def _doubt(self) -> None:
        """Tells a hard question from a dead endpoint by asking a trivial one."""
        async with self._examination:
            if self._failures_in_a_row < _FAILURES_BEFORE_DOUBT:
                return
            try:
                await self._repeat(HEALTH, _ATTEMPTS)
            except UnansweredError as error:
                if error.fault is Fault.OVER_BUDGET:
                    raise
                raise self._stopped(str(error)) from error

    def _stopped(self, reason: str) -> EndpointError:
        return EndpointError(f"{self.name} has stopped answering: {reason}. Run the same command later to go on")
