"""Makes a crawl's requests, as a polite guest: one at a time, on one origin, and where robots.txt allows."""

import asyncio
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import aiohttp
from protego import Protego
from yarl import URL

from paris_remote.core.errors import EndpointError, InputError
from paris_remote.http.agent import user_agent
from paris_remote.http.proxies import proxy_for
from paris_remote.http.retrying import moment, retry_after
from paris_remote.sources.crawl.submitting import Request
from paris_remote.sources.pages.journal import Journal
from paris_remote.sources.pages.page import MOST_PAGE_BYTES, Saved, resolved

_TIMEOUT, _LONGEST_PAUSE = 60, 600
_ATTEMPTS, _MOST_REDIRECTS = 4, 5
_ROBOTS_LIFETIME, _MOST_ROBOTS_BYTES = 24 * 3600, 512 * 1024
_ROBOT = "paris-remote"


@dataclass(frozen=True, slots=True)
class Manners:
    delay: float = 1.0
    max_requests: int | None = None
    contact: str | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.delay < math.inf or (self.max_requests or 0) < 0:
            raise InputError("--delay and --max-requests must be numbers, and not negative")


class BudgetSpentError(Exception):
    pass


class OutOfBoundsError(EndpointError):
    """The address is on another origin, or robots.txt forbids it."""


class Answer(NamedTuple):
    status: int
    page: Saved
    location: str = ""


def web_address(text: str) -> URL:
    try:
        url = URL(text)
        if url.scheme in ("http", "https") and url.host and url.port and not url.user:
            return url.with_fragment(None)
    except ValueError:
        pass
    raise InputError("the URL must be like https://example.org/search, with no user or password in it")


class Visitor:
    def __init__(self, start: URL, manners: Manners, journal: Journal, say: Callable[[str], None]) -> None:
        self.requests = 0
        self._start, self._manners, self._journal, self._say = start, manners, journal, say
        self._robots: Protego | None = None
        self._delay, self._last_end, self._not_before = manners.delay, -math.inf, 0.0
        headers = {"User-Agent": user_agent(manners.contact), "Accept": "text/html,*/*;q=0.5"}
        self._jar = aiohttp.CookieJar(unsafe=True, quote_cookie=False)  # Unsafe only in that a host may be a number.
        self._jar.update_cookies(journal.start.get("cookies", {}), start.origin())
        timeout = aiohttp.ClientTimeout(total=_TIMEOUT)
        # With `trust_env`, aiohttp would send the passwords of ~/.netrc to the site.
        self._session = aiohttp.ClientSession(headers=headers, cookie_jar=self._jar, timeout=timeout, trust_env=False)

    async def aclose(self) -> None:
        await self._session.close()

    async def read_robots(self) -> None:
        noted: dict[str, Any] = self._journal.start.get("robots", {})
        if not 0 <= time.time() - noted.get("read_at", 0) < _ROBOTS_LIFETIME:
            answer = await self.fetch(Request(str(self._start.origin() / "robots.txt")))
            if answer.status >= 500:
                raise EndpointError(
                    f"robots.txt answers {answer.status}, so what the site allows is unknown; try later"
                )
            content = answer.page.content[:_MOST_ROBOTS_BYTES] if answer.status == 200 else b""
            noted = {"read_at": time.time(), "text": content.decode("utf-8-sig", "replace")}
            self._journal.note(robots=noted)
        else:  # The last request of the earlier run may have been a moment ago.
            self._last_end = time.monotonic()
        self._robots = Protego.parse(noted["text"])
        rate = self._robots.request_rate(_ROBOT)
        asked = max(
            self._robots.crawl_delay(_ROBOT) or 0, rate.seconds / rate.requests if rate and rate.requests else 0
        )
        if asked > self._delay:
            self._say(f"robots.txt asks for {asked:g} s between requests")
            self._delay = asked

    async def fetch(self, request: Request) -> Answer:
        for _ in range(_MOST_REDIRECTS + 1):
            answer = await self._persist(self._allowed(request.url), request)
            if answer.status not in (301, 302, 303, 307, 308) or not answer.location:
                return answer
            address = resolved(request.url, answer.location)
            request = replace(request, url=address) if answer.status > 303 else Request(address)
        raise OutOfBoundsError(f"{request.url} redirects more than {_MOST_REDIRECTS} times")

    def _allowed(self, address: str) -> URL:
        try:
            url = web_address(address)
        except InputError:
            url = None
        start = self._start
        if url is None or (url.scheme, url.host, url.port) != (start.scheme, start.host, start.port):
            raise OutOfBoundsError(f"the site leads to {address[:200]}, and a crawl stays on {start.origin()}")
        if self._robots and not self._robots.can_fetch(str(url), _ROBOT):
            raise OutOfBoundsError(f"robots.txt does not allow {url.path}")
        # The query keeps the escapes of the page's own charset.
        query = address.partition("#")[0].partition("?")[2]
        is_escaped = query.isascii() and query.isprintable() and " " not in query
        return URL(f"{url.with_query(None)}?{query}", encoded=True) if query and is_escaped else url

    async def _persist(self, url: URL, request: Request) -> Answer:
        trouble = ""
        for attempt in range(_ATTEMPTS):
            await self._wait_for_turn()
            pause = max(self._delay, 0.5) * 2**attempt
            try:
                answer, asked = await self._send(url, request)
                if answer.status not in (429, 502, 503, 504):
                    return answer
                trouble, pause = f"answers {answer.status}", pause if asked is None else asked
            except (aiohttp.ClientError, TimeoutError) as error:
                trouble = f"does not answer ({str(error) or f'nothing in {_TIMEOUT} s'})"
            finally:
                self._last_end = time.monotonic()
            self._not_before = self._last_end + pause
            if pause > _LONGEST_PAUSE:
                self._journal.note(not_before=time.time() + pause)
                raise EndpointError(f"{url.origin()} {trouble}. Run the same command after {moment(pause)} to go on")
            self._say(f"{url.origin()} {trouble}; waiting {pause:g} s")
        raise EndpointError(f"{url.origin()} {trouble}. Run the same command later to go on")

    async def _wait_for_turn(self) -> None:
        if (left := self._journal.start.get("not_before", 0) - time.time()) > 0:
            raise EndpointError(f"the site asked us to wait. Run the same command after {moment(left)} to go on")
        if self.requests == self._manners.max_requests:
            raise BudgetSpentError
        await asyncio.sleep(max(0, max(self._last_end + self._delay, self._not_before) - time.monotonic()))
        self.requests += 1

    async def _send(self, url: URL, request: Request) -> tuple[Answer, float | None]:
        method, headers, content = "GET", {}, bytearray()
        if request.body is not None:
            method = "POST"
            # Some defences against CSRF want to know where a POST comes from.
            headers = {"Content-Type": request.content_type, "Origin": str(url.origin()), "Referer": str(self._start)}
        async with self._session.request(
            method, url, data=request.body, headers=headers, allow_redirects=False, proxy=proxy_for(str(url))
        ) as response:
            while len(content) <= MOST_PAGE_BYTES and (chunk := await response.content.read(1 << 16)):
                content += chunk
        if cookies := {each.key: each.value for each in self._jar}:
            self._journal.note(cookies=cookies)
        page = Saved(bytes(content), str(url), response.charset or "")
        answer = Answer(response.status, page, response.headers.get("Location", ""))
        return answer, retry_after(response.headers.get("Retry-After", ""))
