"""A crawl's requests pass through three fetchers, each around the next: `Bounded`, `Paced` and `Session`."""

import ipaddress
import math
import re
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import aiohttp
from protego import Protego
from yarl import URL

from paris_remote.core.errors import EndpointError, InputError
from paris_remote.http.credentials import user_agent
from paris_remote.http.pacing import Pace, Pacer
from paris_remote.http.proxies import proxy_for
from paris_remote.http.retrying import LONGEST_PAUSE, Retries, moment, retry_after
from paris_remote.sources.crawl.submitting import Request
from paris_remote.sources.pages.journal import Journal
from paris_remote.sources.pages.page import MOST_PAGE_BYTES, Saved, resolved

_TIMEOUT, _FIRST_BACKOFF = 60, 0.5
_BUSY = (429, 502, 503, 504)
_ATTEMPTS, _MOST_REDIRECTS = 4, 5
_ROBOTS_LIFETIME, _MOST_ROBOTS_BYTES = 24 * 3600, 512 * 1024
_ROBOT = "paris-remote"
_NO_PAGE = re.compile(r"(?:image|audio|video|font)/|application/(?:pdf|zip|gzip|epub|msword|vnd\.(?:ms|open|oasis))")
_NEXT = re.compile(r'<([^<>]*)>[^<]*?\brel="?next\b')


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
    headers: Mapping[str, str] = {}
    """With names in lower case."""

    def header(self, name: str) -> str:
        """Empty unless it is fit to be stored and sent back."""
        value = self.headers.get(name, "")
        return value if value.isascii() and value.isprintable() else ""

    def total(self) -> int:
        """The number of records that an API's headers speak of, or 0."""
        stated = self.header("x-total-count") or self.header("x-wp-total") or self.header("x-total")
        return int(stated) if re.fullmatch(r"[0-9]{1,9}", stated) else 0

    def following(self) -> str:
        """The next page, as the Link header names it."""
        return resolved(self.page.url, found[1]) if (found := _NEXT.search(self.header("link"))) else ""


def web_address(text: str) -> URL:
    try:
        url = URL(text)
        if url.scheme in ("http", "https") and url.host and url.port and not url.user:
            return url.with_fragment(None)
    except ValueError:
        pass
    raise InputError("the URL must be like https://example.org/search, with no user or password in it")


class Fetcher(Protocol):
    async def fetch(self, request: Request) -> Answer: ...


class Session:
    """Sends one request, with the cookies that the journal keeps."""

    def __init__(self, start: URL, contact: str | None, journal: Journal) -> None:
        self._start, self._journal = start, journal
        headers = {"User-Agent": user_agent(contact), "Accept": "text/html,application/json;q=0.9,*/*;q=0.5"}
        self._jar = aiohttp.CookieJar(unsafe=True, quote_cookie=False)  # Unsafe only in that a host may be a number.
        self._jar.update_cookies(journal.start.get("cookies", {}), start.origin())
        timeout = aiohttp.ClientTimeout(total=_TIMEOUT)
        # With `trust_env`, aiohttp would send the passwords of ~/.netrc to the site.
        self._session = aiohttp.ClientSession(headers=headers, cookie_jar=self._jar, timeout=timeout, trust_env=False)

    async def aclose(self) -> None:
        await self._session.close()

    async def fetch(self, request: Request) -> Answer:
        url, method, headers, content = _as_sent(request.url), "GET", dict(request.headers), bytearray()
        if request.body is not None:
            method = "POST"
            # Some defences against CSRF want to know where a POST comes from.
            headers |= {"Content-Type": request.content_type, "Origin": str(url.origin()), "Referer": str(self._start)}
        async with self._session.request(
            method, url, data=request.body, headers=headers, allow_redirects=False, proxy=proxy_for(str(url))
        ) as response:
            is_wanted = not _NO_PAGE.match(response.content_type)
            while is_wanted and len(content) <= MOST_PAGE_BYTES and (chunk := await response.content.read(1 << 16)):
                content += chunk
        own = (each for each in self._jar if f".{self._start.raw_host}".endswith(f".{each['domain']}"))
        if cookies := {each.key: each.value for each in own}:
            self._journal.note(cookies=cookies)
        said = {name.lower(): value for name, value in response.headers.items()}
        said["link"] = ", ".join(response.headers.getall("Link", ()))
        return Answer(response.status, Saved(bytes(content), str(url), response.charset or ""), said)


def _as_sent(address: str) -> URL:
    """The query keeps the escapes of the page's own charset."""
    url, query = web_address(address), address.partition("#")[0].partition("?")[2]
    is_escaped = query.isascii() and query.isprintable() and " " not in query
    return URL(f"{url.with_query(None)}?{query}", encoded=True) if query and is_escaped else url


class Paced:
    """Sends one request at a time, within the budget, and tries again while the site is busy."""

    def __init__(self, inner: Fetcher, manners: Manners, journal: Journal, say: Callable[[str], None]) -> None:
        self.requests, self.delay = 0, manners.delay
        self._inner, self._budget, self._journal = inner, manners.max_requests, journal
        self._pacer = Pacer(Pace(concurrency=1, requests_per_second=math.inf, timeout=_TIMEOUT))
        self._retries = Retries(self._pacer, say, _ATTEMPTS, max(manners.delay, _FIRST_BACKOFF))

    @property
    def requests_allowed(self) -> int | None:
        """How many more."""
        return None if self._budget is None else self._budget - self.requests

    def rest(self) -> None:
        self._pacer.pause(self.delay)

    async def fetch(self, request: Request) -> Answer:
        attempt = 0
        while True:
            try:
                if (answer := await self._once(request)).status not in _BUSY:
                    return answer
                trouble, asked = f"answers {answer.status}", retry_after(answer.header("retry-after"))
            except (aiohttp.ClientError, TimeoutError) as error:
                trouble, asked = f"does not answer ({str(error) or f'nothing in {_TIMEOUT} s'})", None
            if asked and asked > LONGEST_PAUSE:  # The next run of the command must stay away too.
                self._journal.note(not_before=time.time() + asked)
            self._retries.slow_down(f"{URL(request.url).origin()} {trouble}", attempt := attempt + 1, asked)

    async def _once(self, request: Request) -> Answer:
        if (left := self._journal.start.get("not_before", 0) - time.time()) > 0:
            raise EndpointError(f"the site asked us to wait. Run the same command after {moment(left)} to go on")
        if self.requests == self._budget:
            raise BudgetSpentError
        async with self._pacer.turn():
            self.requests += 1
            try:
                return await self._inner.fetch(request)
            finally:
                self.rest()


class Bounded:
    """Follows redirects, and sends nothing to another origin or against robots.txt."""

    def __init__(self, inner: Paced, start: URL) -> None:
        self._inner, self._start = inner, start
        self._robots: Protego | None = None

    async def read_robots(self, journal: Journal, say: Callable[[str], None]) -> None:
        noted: dict[str, Any] = journal.start.get("robots", {})
        if not 0 <= time.time() - noted.get("read_at", 0) < _ROBOTS_LIFETIME:
            answer = await self._follow(Request(str(self._start.origin() / "robots.txt")), self._check_robots_address)
            if answer.status >= 500:
                raise EndpointError(
                    f"robots.txt answers {answer.status}, so what the site allows is unknown; try later"
                )
            content = answer.page.content[:_MOST_ROBOTS_BYTES] if answer.status == 200 else b""
            journal.note(robots=(noted := {"read_at": time.time(), "text": content.decode("utf-8-sig", "replace")}))
        self._robots = Protego.parse(noted["text"])
        rate = self._robots.request_rate(_ROBOT)
        asked = max(
            self._robots.crawl_delay(_ROBOT) or 0, rate.seconds / rate.requests if rate and rate.requests else 0
        )
        if asked > self._inner.delay:
            say(f"robots.txt asks for {asked:g} s between requests")
            self._inner.delay = asked
        self._inner.rest()  # The last request of an earlier run may have been a moment ago, too.

    async def fetch(self, request: Request) -> Answer:
        return await self._follow(request, self._check)

    async def _follow(self, request: Request, check: Callable[[str], None]) -> Answer:
        for _ in range(_MOST_REDIRECTS + 1):
            check(request.url)
            answer = await self._inner.fetch(request)
            if answer.status not in (301, 302, 303, 307, 308) or not (location := answer.headers.get("location")):
                return answer
            address = resolved(request.url, location)
            request = replace(request, url=address) if answer.status > 303 else Request(address)
        raise OutOfBoundsError(f"{request.url} redirects more than {_MOST_REDIRECTS} times")

    def _check_robots_address(self, address: str) -> None:
        """RFC 9309 lets it lie on another origin. But a public site must not send us into the user's own network."""
        try:
            is_allowed = _is_private(self._start) or not _is_private(web_address(address))
        except InputError:
            is_allowed = False
        if not is_allowed:
            raise OutOfBoundsError(f"robots.txt leads to {address[:200]}, which is not followed")

    def _check(self, address: str) -> None:
        try:
            url = web_address(address)
        except InputError:
            url = None
        start = self._start
        if url is None or (url.scheme, url.host, url.port) != (start.scheme, start.host, start.port):
            raise OutOfBoundsError(f"the site leads to {address[:200]}, and a crawl stays on {start.origin()}")
        if self._robots and not self._robots.can_fetch(str(url), _ROBOT):
            raise OutOfBoundsError(f"robots.txt does not allow {url.path}")


def _is_private(url: URL) -> bool:
    host = url.host or ""
    try:
        return not ipaddress.ip_address(host).is_global
    except ValueError:
        return "." not in host or host.endswith((".localhost", ".local", ".internal"))
