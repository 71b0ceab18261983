"""Draws pages in the user's Chromium. It has no network of its own: we fetch for it, as politely as for ourselves."""

import asyncio
import os
import shutil
import time
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from paris_remote.core.errors import EndpointError, InputError
from paris_remote.sources.crawl import buttons
from paris_remote.sources.crawl.fetching import Answer, OutOfBoundsError
from paris_remote.sources.crawl.forms import Typing
from paris_remote.sources.crawl.recording import Recording
from paris_remote.sources.crawl.scripted import only_reads
from paris_remote.sources.crawl.submitting import Request
from paris_remote.sources.pages.journal import Journal
from paris_remote.sources.pages.page import Saved

if TYPE_CHECKING:
    from playwright.async_api import Page, Route

_PROGRAMS = (
    *("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome", "microsoft-edge"),
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
)
_CUT_OFF = (
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--no-proxy-server",
    "--webrtc-ip-handling-policy=disable_non_proxied_udp",
)
_QUIET, _PATIENT, _LONGEST, _FROZEN = 0.5, 3.0, 10.0, 60.0
"""Seconds: of calm that end the wait for a page, the same while something is due, of unrest, and of no reply."""
_BLANK = 100
"""With less text, a page is still to be drawn."""
_MOST_LOADED, _MOST_REPEATS = 60, 2
"""For one page or one press. A script may poll without end."""
_TEXT = "() => document.body ? document.body.innerText : ''"
_NAME_FIELDS = """() => document.querySelectorAll('form input, form select').forEach((field, at) => {
    if (!field.name && ['text', 'search', 'select-one'].includes(field.type)) field.name = field.id || 'field' + at;
})"""


@asynccontextmanager
async def launched(fetcher: Recording, journal: Journal) -> AsyncIterator["Browser"]:
    try:
        from playwright.async_api import Error, async_playwright
    except ImportError as error:
        raise InputError('--browser needs the extra "browser": in the checkout, pip install ".[browser]"') from error
    names = [wish] if (wish := os.environ.get("PARIS_REMOTE_CHROMIUM")) else _PROGRAMS
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        raise InputError("--browser needs Chromium or Chrome; install one, or name it in PARIS_REMOTE_CHROMIUM")
    is_root = os.name == "posix" and os.geteuid() == 0  # Chromium has no sandbox for root.
    try:
        async with async_playwright() as driver:
            chromium = await driver.chromium.launch(
                executable_path=program, args=_CUT_OFF, chromium_sandbox=not is_root
            )
            context = await chromium.new_context(service_workers="block", accept_downloads=False)
            browser = Browser(await context.new_page(), fetcher, journal)
            await context.route("**/*", browser.serve)
            yield browser
    except Error as error:
        raise EndpointError(f"the browser has failed: {error.message.splitlines()[0]}") from error


class Browser:
    def __init__(self, tab: "Page", fetcher: Recording, journal: Journal) -> None:
        self.recording, self._tab, self._journal = fetcher, tab, journal
        self.withheld: dict[str, str] = {}
        """What scripts asked for and did not get, with the reasons."""
        self.is_stuck = False
        """The last button that should have brought more did nothing."""
        self._document: Answer | None = None
        self._loaded: Counter[Request] | None = None
        """Since the last action. It is None between actions, when nothing is fetched."""
        self._one_at_a_time = asyncio.Lock()
        self._failure: Exception | None = None
        self._refusal = 0

    def warning(self) -> str:
        reasons = "; ".join(list(dict.fromkeys(self.withheld.values()))[:3])
        return f"requests of scripts were not sent ({len(self.withheld)}), such as: {reasons}" if reasons else ""

    async def render(self, answer: Answer, fragment: str) -> Answer:
        url = answer.page.url
        if cookies := self._journal.start.get("cookies"):  # A script may send one back in a header.
            await self._tab.context.add_cookies([{"name": k, "value": v, "url": url} for k, v in cookies.items()])
        await self._tab.goto("about:blank")
        async with self._action(lambda lines: sum(map(len, lines)) < _BLANK and b"<form" not in answer.page.content):
            self._document = answer
            await self._tab.goto(url + f"#{fragment}" * bool(fragment), wait_until="commit")
        # Any page may ask who is logged in, and be told 401 or 403.
        return await self._snapshot(self._refusal if self._refusal >= 429 else 0)

    async def submit(self, typing: Typing) -> Answer:
        form = self._tab.locator("form").nth(typing.form)
        async with self._action(lambda _: not self._loaded):
            for field in await form.locator("input[name], select[name]").all():
                if (value := typing.values.get(await field.get_attribute("name") or "")) is not None:
                    is_box = await field.evaluate("it => it.tagName === 'INPUT'")
                    await (field.fill(value, force=True) if is_box else field.select_option(value, force=True))
            if typing.button is None:
                await form.evaluate("it => it.requestSubmit()")
            else:
                selector = "button, input:is([type=submit], [type=image], [type=button], [type=reset])"
                await form.locator(selector).nth(typing.button).evaluate("it => it.click()")
        return await self._snapshot(self._refusal)

    async def more(self, number: int) -> Answer | None:
        """The page after page `number`, by a button or by scrolling. None if nothing more comes.

        A list that only grows is pressed twice as often each time, so that its copies take twice its size in all.
        """
        has_changed = False
        for _ in range(2 ** min(number - 1, 10)):
            try:
                before, after = await self._lead_on(number)
            except Exception:
                if has_changed:  # What has come is kept first. The next action meets the same failure.
                    break
                raise
            if self._refusal and not has_changed and len(after - before) < 2:
                return await self._snapshot(self._refusal)
            has_changed |= bool(after - before)
            if len(after) <= len(before) or len(before - after) > 2:
                break
        return await self._snapshot() if has_changed else None

    async def _lead_on(self, number: int) -> tuple[set[str], set[str]]:
        """The page's lines before and after."""
        before, button = await self._lines(), await self._button(number)
        async with self._action(lambda lines: button is not None and len(lines - before) < 2):
            await self._tab.evaluate(buttons.SCROLL if button is None else buttons.PRESS, button)
        after = await self._lines()
        self.is_stuck = button is not None and after == before
        return before, after

    async def _button(self, number: int) -> int | None:
        described = await self._tab.evaluate(buttons.DESCRIBE)
        for at in buttons.buttons_after(number, described):
            if not (affair := buttons.other_affair(described[at])):
                return at
            text = described[at]["text"]
            self.withheld[text] = f"the button {text!r} was not pressed, because it stands beside {affair!r}"
        return None

    async def _lines(self) -> set[str]:
        from playwright.async_api import Error

        for _ in range(20):
            with suppress(Error):  # The page is leaving for another.
                return set((await self._tab.evaluate(_TEXT)).splitlines())
            await asyncio.sleep(0.1)
        return set()

    async def _snapshot(self, refusal: int = 0) -> Answer:
        await self._tab.evaluate(_NAME_FIELDS)
        page = Saved((await self._tab.content()).encode(errors="replace"), self._tab.url, "utf-8")
        return Answer(refusal or 200, page)

    @asynccontextmanager
    async def _action(self, is_due: Callable[[set[str]], bool]) -> AsyncIterator[None]:
        """Requests are served until the page is calm. `is_due` tells from its lines that more should still come."""
        if self._failure:
            raise self._failure
        self._loaded, self._refusal = Counter(), 0
        try:
            yield
            await self._settle(is_due)
        finally:
            self._loaded = None
        if self._failure:
            raise self._failure

    async def _settle(self, is_due: Callable[[set[str]], bool]) -> None:
        lines, changed_at, loaded_at = set[str](), time.monotonic(), time.monotonic()
        while not self._failure:
            await asyncio.sleep(0.05)
            if self._one_at_a_time.locked():
                loaded_at = time.monotonic()
                continue
            try:
                shown = await asyncio.wait_for(self._lines(), _FROZEN)
            except TimeoutError as error:
                raise EndpointError(f"a script of {self._tab.url} does not end") from error
            if shown != lines:
                lines, changed_at = shown, time.monotonic()
            quiet = _PATIENT if is_due(lines) else _QUIET
            now = time.monotonic()
            if now - max(changed_at, loaded_at) > quiet or now - loaded_at > _LONGEST:
                return

    async def serve(self, route: "Route") -> None:
        from playwright.async_api import Error

        async with self._one_at_a_time:
            answer = None
            try:
                answer = await self._answer(route)
            except OutOfBoundsError as error:
                self.withheld[route.request.url] = str(error)
            except Exception as error:  # It is raised again in the crawl's own task.
                self._failure = error
            with suppress(Error):  # The page may be gone.
                if answer:
                    kind = answer.header("content-type") or "text/html"
                    await route.fulfill(status=answer.status, content_type=kind, body=answer.page.content)
                elif route.request.is_navigation_request():
                    await route.fulfill(status=204)  # The page stays.
                else:
                    await route.abort()

    async def _answer(self, route: "Route") -> Answer | None:
        asked, kind = route.request, route.request.resource_type
        if kind == "stylesheet":  # A script may wait for it.
            return Answer(200, Saved(b""), {"content-type": "text/css"})
        if self._loaded is None or self._failure or kind not in ("document", "script", "xhr", "fetch"):
            return None
        if kind == "document" and asked.frame != self._tab.main_frame:
            return None
        if kind == "document" and (document := self._document):
            self._document = None
            return document
        if kind == "script":
            if asked.url.partition("?")[0].endswith(("js", ".axd")) or only_reads("GET", asked.url, b"", self._tab.url):
                return await self.recording.fetch_script(Request(asked.url))
            return None
        body = asked.post_data_buffer or b""
        if not only_reads(asked.method, asked.url, body, self._tab.url) or (kind == "document" and body):
            self.withheld[asked.url] = f"{asked.method} {urlsplit(asked.url).path} may do more than read"
            return None
        headers = tuple((k, v) for k, v in asked.headers.items() if k in ("accept", "authorization") or k[:2] == "x-")
        request = Request(
            asked.url, body if asked.method == "POST" else None, asked.headers.get("content-type", ""), headers
        )
        self._loaded[request] += 1
        if self._loaded[request] > _MOST_REPEATS or self._loaded.total() > _MOST_LOADED:
            return None
        answer = await self.recording.fetch(request)
        self._refusal = answer.status if answer.status >= 400 else self._refusal
        return answer
