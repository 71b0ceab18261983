"""Sends queries politely: paced, counted, retried with backoff, and given up when the endpoint is dead."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import count
from typing import TYPE_CHECKING, Protocol

from paris_remote.core.errors import EndpointError
from paris_remote.core.terms import text_of
from paris_remote.http.pacing import Pacer
from paris_remote.http.retrying import LONGEST_PAUSE, GaveUpError, Retries
from paris_remote.remote.abbreviating import abbreviated
from paris_remote.remote.answers import Fault, Row, UnansweredError, complete_rows
from paris_remote.remote.profile import Limits, Profile, Style
from paris_remote.remote.queries import HEALTH, echoes_literals, with_half_the_limit

if TYPE_CHECKING:
    from paris_remote.remote.senders import Sender

_FIRST_BACKOFF = 0.2
_THROTTLED_ATTEMPTS = 10
_ATTEMPTS = 5
_FAILURES_BEFORE_DOUBT = 6
_TOO_SLOW, _MOST_CUTS = (Fault.TOO_HARD, Fault.SILENT), 2
_TRIVIAL_SECONDS = 20.0
_BANNED = (
    "answers 403: it refuses our User-Agent, or has banned this address, usually for a day. It needs no credentials. "
    "Give --contact with an e-mail address, and if you did, run the same command tomorrow"
)


@dataclass(slots=True)
class Usage:
    """What a run has cost the endpoint, what it could not learn, and what makes its next questions cheaper."""

    budget: int | None = None
    requests: int = 0
    failed_requests: int = 0
    rows: int = 0
    lookups: int = 0
    recalled_lookups: int = 0
    """Of the exact lookups, those that the cache has answered."""
    out_of_budget: bool = False
    postponed: bool = False
    """Some questions were held back to leave requests for the steps that depend on them."""
    failures: dict[str, int] = field(default_factory=dict)
    """How many questions were given up, by reason."""
    has_plain_texts: bool = False
    """This run has seen every answer itself, none from an earlier one, and no text in them was an `xsd:string`."""
    has_hubs: bool = False
    """Some entities have had too many subjects to list them without a count first."""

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


@dataclass(frozen=True, slots=True)
class Shared:
    """One task's use of a store that others use too."""

    store: Store
    usage: Usage

    async def select(self, query: str, *, insist: bool = False) -> list[Row]:
        self.usage.spend()
        rows = await self.store.select(query, insist=insist)
        self.usage.rows += len(rows)
        return rows


class Client:
    def __init__(self, sender: "Sender", name: str, profile: Profile, usage: Usage, say: Callable[[str], None]) -> None:
        self.name, self.server = name, ""
        self._sender, self._usage = sender, usage
        self._pacer, self._may_ban = Pacer(profile.limits), profile.wants_contact
        self._retries = Retries(self._pacer, say, _THROTTLED_ATTEMPTS, _FIRST_BACKOFF)
        self.keep_to(profile)
        self._failures_in_a_row = 0
        self._doubting, self._listening = asyncio.Lock(), asyncio.Lock()
        self._end: EndpointError | None = None
        self._rests_until = 0.0

    def resume(self) -> None:
        """For a server, which outlives an endpoint's failure: asks again, unless it was told to stay away."""
        if self._end and time.monotonic() >= self._rests_until:
            self._end, self._failures_in_a_row = None, 0

    def keep_to(self, profile: Profile) -> None:
        serial = replace(profile.limits, concurrency=1, distant_concurrency=1)
        self._limits = serial if self._sender.is_serial else profile.limits
        self._pacer.limits = self._limits
        self._style = Style(asks_for_xml=profile.writes_xml_faster, escapes_letters=not profile.abbreviates)
        self._shortened = abbreviated if profile.abbreviates else str

    async def select(self, query: str, *, insist: bool = False) -> list[Row]:
        try:
            return await (self._insist(query) if insist else self._repeat(query, 1))
        except UnansweredError as error:
            if error.fault is not Fault.OVER_BUDGET:
                await self._doubt()
            raise

    async def status(self, request: str) -> bytes:
        """Empty unless the engine knows the request. Most do not, so only throttling is worth another try."""
        for attempt in count(1):
            try:
                async with self._pacer.turn():
                    self._usage.spend()
                    response = await self._sender.status(request, self._brief_limits())
                    if response.status != 200:
                        complete_rows(response)
                    return response.body
            except UnansweredError as error:
                if error.fault in (Fault.OVER_BUDGET, Fault.SILENT):
                    raise
                if error.fault is not Fault.THROTTLED:
                    break
                self._slow_down(error, attempt)
        return b""

    async def _insist(self, query: str) -> list[Row]:
        """A query that was too hard is never sent again as it was. It is whole if it stays below a lower limit."""
        limit = None
        for cuts in count():
            try:
                rows = await self._repeat(query, _ATTEMPTS)
                break
            except UnansweredError as error:
                if error.fault not in _TOO_SLOW or cuts == _MOST_CUTS or not (smaller := with_half_the_limit(query)):
                    raise
                query, limit = smaller
        if limit and sum(int(text_of(row.get("n", "1"))) for row in rows) >= limit:
            raise UnansweredError(Fault.TOO_LARGE, "the query was too hard, and a smaller one too small")
        return rows

    async def _repeat(self, query: str, attempts: int) -> list[Row]:
        broken = throttled = 0
        while True:
            style = self._style._replace(asks_for_xml=False) if echoes_literals(query) else self._style
            try:
                return await self._once(query, style)
            except UnansweredError as error:
                if error.fault is Fault.UNREADABLE and style.asks_for_xml:
                    self._style = style._replace(asks_for_xml=False)
                elif error.fault is Fault.THROTTLED:
                    throttled += 1
                    self._slow_down(error, throttled)
                elif error.fault is Fault.BROKEN or (error.fault is Fault.TOO_HARD and query == HEALTH):
                    broken += 1
                    await asyncio.sleep(self._retries.backoff(broken - 1))
                    if broken == attempts:
                        raise
                else:
                    raise

    async def _once(self, query: str, style: Style) -> list[Row]:
        async with self._pacer.turn():
            if self._end:
                raise self._end
            self._usage.spend()
            try:
                response = await self._sender.send(self._shortened(query), self._limits, style)
                rows = complete_rows(response)
            except UnansweredError as error:
                self._failures_in_a_row += 1
                self._usage.failed_requests += 1
                self._pacer.pause(error.retry_after or 0)  # Before the turn ends and lets the next request go.
                if error.fault is Fault.SILENT:
                    await self._listen()
                elif error.fault is Fault.FORBIDDEN and self._may_ban:
                    raise self._stop(f"{self.name} {_BANNED}", LONGEST_PAUSE) from error
                raise
        self.server = response.headers.get("server", "")
        self._usage.rows += len(rows)
        self._usage.has_plain_texts &= b"XMLSchema#string" not in response.body
        self._failures_in_a_row = 0
        return rows

    def _slow_down(self, error: UnansweredError, attempt: int) -> None:
        trouble = f"{self.name} asks us to wait ({error})"
        try:
            self._retries.slow_down(trouble, attempt, error.retry_after)
        except GaveUpError as end:
            raise self._stop(str(end), end.rest) from error

    async def _listen(self) -> None:
        """Tells a slow query from a stalled server. It keeps its turn: those in the queue would each wait as long."""
        async with self._listening:
            if self._end:
                raise self._end
            self._usage.spend()
            try:
                await self._sender.send(HEALTH, self._brief_limits())
            except UnansweredError as error:
                if error.fault is Fault.SILENT:
                    raise self._stopped_answering(f"{error}, even to a trivial query") from error

    async def _doubt(self) -> None:
        """Tells a hard question from a dead endpoint by asking a trivial one."""
        async with self._doubting:
            if self._failures_in_a_row < _FAILURES_BEFORE_DOUBT:
                return
            try:
                await self._repeat(HEALTH, _ATTEMPTS)
            except UnansweredError as error:
                if error.fault is Fault.OVER_BUDGET:
                    raise
                raise self._stopped_answering(str(error)) from error

    def _brief_limits(self) -> Limits:
        return replace(self._limits, timeout=min(self._limits.timeout, _TRIVIAL_SECONDS))

    def _stopped_answering(self, reason: str) -> EndpointError:
        return self._stop(f"{self.name} has stopped answering: {reason}. Run the same command later to go on")

    def _stop(self, message: str, rest: float = 1) -> EndpointError:
        self._end, self._rests_until = EndpointError(message), time.monotonic() + rest
        return self._end
