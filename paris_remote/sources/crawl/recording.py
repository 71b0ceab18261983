"""Keeps what a browser loads, so that a crawl can press its way back to where it stopped without asking again."""

import hashlib
from collections import defaultdict, deque

from paris_remote.files.reading import read_bytes
from paris_remote.files.replacing import write_files
from paris_remote.sources.crawl.fetching import Answer, Fetcher
from paris_remote.sources.crawl.submitting import Request
from paris_remote.sources.pages.journal import PART, Journal, Visit
from paris_remote.sources.pages.page import Saved


class Recording:
    def __init__(self, inner: Fetcher, journal: Journal) -> None:
        self._inner, self._journal = inner, journal
        self.is_replaying = False
        self._answers: dict[str, deque[Visit]] = defaultdict(deque)
        for visit in journal.visits:
            if visit.role == PART and visit.round == journal.round:
                self._answers[visit.asked].append(visit)
        self._scripts: dict[str, Answer] = {}

    async def fetch(self, request: Request) -> Answer:
        if self.is_replaying and (earlier := self._answers[_key(request)]):
            return self._saved(earlier.popleft())
        answer, journal = await self._inner.fetch(request), self._journal
        if answer.status == 200:
            page, name, kind = answer.page, f"{journal.next_number()}.part", answer.header("content-type")
            write_files({journal.folder / name: page.content})
            asked = _key(request)
            journal.add(
                Visit(name, page.url, page.charset, round=journal.round, role=PART, asked=asked, media_type=kind)
            )
        return answer

    async def fetch_script(self, request: Request) -> Answer:
        """Each is asked for once in a round."""
        if (key := _key(request)) not in self._scripts:
            earlier = self._answers[key]
            self._scripts[key] = self._saved(earlier[0]) if earlier else await self.fetch(request)
        return self._scripts[key]

    def _saved(self, visit: Visit) -> Answer:
        page = Saved(read_bytes(self._journal.folder / visit.file), visit.url, visit.charset)
        return Answer(200, page, {"content-type": visit.media_type})


def _key(request: Request) -> str:
    return request.url if request.body is None else f"{request.url} {hashlib.sha256(request.body).hexdigest()}"
