"""Opens a page as a person would come to see it, and keeps it in the crawl's folder."""

import asyncio
import re
from collections.abc import Callable
from dataclasses import replace
from http import HTTPStatus
from typing import Any, NamedTuple

from selectolax.lexbor import LexborHTMLParser

from paris_remote.core.errors import EndpointError, InputError
from paris_remote.files.reading import read_bytes
from paris_remote.files.replacing import write_files
from paris_remote.sources.crawl.addresses import acts, is_at_origin_of
from paris_remote.sources.crawl.browser import Browser
from paris_remote.sources.crawl.fetching import Answer, Fetcher, OutOfBoundsError
from paris_remote.sources.crawl.forms import Typing
from paris_remote.sources.crawl.submitting import HtmlForm, Request, ancestors, forms_of
from paris_remote.sources.crawl.words import RECEIPT
from paris_remote.sources.pages.identity import bare
from paris_remote.sources.pages.journal import PART, Journal, Visit
from paris_remote.sources.pages.page import Page, Saved, read_document, resolved

_REFRESH = re.compile(r"""\s*([0-9]{1,4})[0-9.]*\s*(?:[;,]\s*(?:url\s*=\s*)?["']?([^"']*))?""", re.IGNORECASE)
_LONGEST_WAIT, _MOST_WAITS, _MOST_FRAMES = 15, 5, 3
_A_NOTICE = 300
"""A page with less text may be there only to wait on."""


class RefusedError(InputError):
    """The site has not given the page."""

    def __init__(self, status: int) -> None:
        super().__init__(f"the site answers {status}")
        self.status = status


NO_PAGE = (InputError, OutOfBoundsError)
"""What may keep one page from us, while the crawl goes on."""


class Seen(NamedTuple):
    answer: Answer
    asked: str
    page: Page
    document: LexborHTMLParser
    forms: list[HtmlForm]

    @property
    def url(self) -> str:
        return self.answer.page.url

    @property
    def json(self) -> Any:
        """None unless it is an API's answer."""
        return self.page.data.get("")


def seen_of(answer: Answer, asked: str = "") -> Seen:
    if answer.status == HTTPStatus.CREATED:
        raise EndpointError("the crawl is stopped: the site answers that it created something (201)")
    if answer.status != HTTPStatus.OK:
        raise RefusedError(answer.status)
    if not answer.page.content and (kind := answer.header("content-type")) and "html" not in kind:
        raise InputError(f"it is {kind}, and no page")
    page, document, codec = read_document(answer.page)
    return Seen(answer, asked, page, document, forms_of(document, answer.page.url, codec))


class Visitor:
    def __init__(self, journal: Journal, fetcher: Fetcher, browser: Browser | None) -> None:
        self.journal, self.browser, self._fetcher = journal, browser, fetcher
        earlier = (it for it in journal.visits if it.round < journal.round and it.role != PART and not it.refusal)
        self._earlier = {bare(visit.asked): visit for visit in earlier if visit.asked}
        self._frames: dict[str, bytes] = {}
        self._idle_frames: set[str] = set()

    async def open(self, request: Request, has_content: Callable[[Seen], bool], typing: Typing | None = None) -> Seen:
        """A page that fails `has_content` may have it in a frame. Raises one of NO_PAGE."""
        seen = await self._load(request)
        if self.browser and typing:
            seen = seen_of(await self.browser.submit(typing))
        for _ in range(2):  # Framesets nest.
            if (frames := self._frames_of(seen)) and not has_content(seen):
                seen = await self._best_frame(frames, has_content) or seen
        return seen

    async def _load(self, request: Request) -> Seen:
        asked = request.url if request.body is None else ""
        seen = seen_of(await self._fetch(request), asked)
        for _ in range(_MOST_WAITS):
            if not (refresh := _refresh_of(seen, may_reload=request.body is None)):
                break
            await asyncio.sleep(refresh[0])
            seen = seen_of(await self._fetcher.fetch(request := Request(refresh[1])), asked)
        if self.browser and seen.json is None:
            return seen_of(await self.browser.render(seen.answer, request.url.partition("#")[2]), asked)
        return seen

    async def _fetch(self, request: Request) -> Answer:
        """Asks only whether the page has changed, if an earlier round has it and the site allows that."""
        earlier = self._earlier.get(bare(request.url)) if request.body is None else None
        # A page that was reached through a redirect or a frame has the validators of another address.
        if not earlier or self.browser or bare(earlier.url) != bare(request.url):
            return await self._fetcher.fetch(request)
        conditions = (("If-None-Match", earlier.etag), ("If-Modified-Since", earlier.modified))
        is_kept = (self.journal.folder / earlier.file).is_file()
        answer = await self._fetcher.fetch(
            replace(request, headers=request.headers + tuple(it for it in conditions if it[1] and is_kept))
        )
        return self.saved(earlier).answer if answer.status == HTTPStatus.NOT_MODIFIED else answer

    def _frames_of(self, seen: Seen) -> list[str]:
        frames = (it.attributes for it in seen.document.css("frame[src], iframe[src]") if "hidden" not in it.attributes)
        shown = (it for it in frames if {it.get("width"), it.get("height")}.isdisjoint("01") and not _is_unseen(it))
        targets = dict.fromkeys(resolved(seen.page.base, (it["src"] or "").strip()) for it in shown)
        own = (it for it in targets if is_at_origin_of(it, seen.url) and not acts(it, seen.url) and it != seen.url)
        return [target for target in own if target not in self._idle_frames][:_MOST_FRAMES]

    async def _best_frame(self, targets: list[str], has_content: Callable[[Seen], bool]) -> Seen | None:
        frames = []
        for target in targets:
            try:
                frame = await self._load(Request(target))
            except NO_PAGE:
                if len(targets) == 1:
                    raise
                continue
            if has_content(frame):
                return frame
            if self._frames.get(target) == frame.answer.page.content:  # It is a menu or a banner.
                self._idle_frames.add(target)
            else:
                self._frames[target] = frame.answer.page.content
                frames.append(frame)
        return max(frames, key=lambda frame: frame.page.body.size, default=None)

    def saved(self, visit: Visit) -> Seen:
        page = Saved(read_bytes(self.journal.folder / visit.file), visit.url, visit.charset)
        link = f'<{visit.following}>; rel="next"' * bool(visit.following)
        return seen_of(
            Answer(
                200,
                page,
                {"etag": visit.etag, "last-modified": visit.modified, "link": link, "x-total-count": str(visit.total)},
            ),
            visit.asked,
        )

    def keep(self, seen: Seen, visit: Visit) -> Visit:
        """`visit` says what the page was asked for. One that has not changed since an earlier round shares its file."""
        journal, answer = self.journal, seen.answer
        earlier = self._earlier.get(bare(seen.asked))
        file = journal.folder / earlier.file if earlier else None
        if not (file and file.is_file() and read_bytes(file) == answer.page.content):
            file = journal.folder / f"{journal.next_number()}.{'html' if seen.json is None else 'json'}"
            write_files({file: answer.page.content})
        kept = replace(
            visit,
            file=file.name,
            url=seen.url,
            charset=answer.page.charset,
            round=journal.round,
            asked=visit.asked or seen.asked,
            etag=answer.header("etag"),
            modified=answer.header("last-modified"),
            following=answer.following(),
            total=answer.total(),
        )
        journal.add(kept)
        return kept

    def note_refusal(self, visit: Visit, reason: object) -> Visit:
        self.journal.add(refused := replace(visit, round=self.journal.round, refusal=str(reason)))
        return refused


def _is_unseen(attributes: dict[str, str | None]) -> bool:
    return bool(re.search(r"display:\s*none|visibility:\s*hidden", attributes.get("style") or ""))


def _refresh_of(seen: Seen, *, may_reload: bool) -> tuple[int, str] | None:
    """How long to wait, and where to go then."""
    is_notice = seen.page.body.size < _A_NOTICE
    metas = seen.document.css('meta[http-equiv="refresh" i][content]')
    stated = (it.attributes["content"] for it in metas if not any(each.tag == "noscript" for each in ancestors(it)))
    found = _REFRESH.match(next(stated, None) or seen.answer.header("refresh"))
    # A receipt must be seen for what it is.
    if not found or int(found[1]) > _LONGEST_WAIT or (is_notice and RECEIPT.found_in(seen.page.body.text())):
        return None
    target = resolved(seen.page.base, (found[2] or "").strip()) or seen.url
    if acts(target, seen.url) or (target == seen.url and not (is_notice and may_reload)):
        return None
    return int(found[1]), target
