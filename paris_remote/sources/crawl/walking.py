"""Follows one list from its first page to its last: a listing, an API, or the results of one query."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from urllib.parse import urlsplit

from paris_remote.core.errors import EndpointError, InputError
from paris_remote.sources.crawl.addresses import acts
from paris_remote.sources.crawl.choosing import Query
from paris_remote.sources.crawl.fetching import OutOfBoundsError
from paris_remote.sources.crawl.findings import NONSENSE, Findings, may_pass, says_nothing_was_found
from paris_remote.sources.crawl.json_paging import expected_records, next_json_page
from paris_remote.sources.crawl.paging import next_page, next_postback
from paris_remote.sources.crawl.purpose import Submission, next_buttons
from paris_remote.sources.crawl.submitting import Request
from paris_remote.sources.crawl.surveying import has_content, stated_total
from paris_remote.sources.crawl.visiting import NO_PAGE, Seen, Visitor, seen_of
from paris_remote.sources.pages.journal import Visit

_MOST_REFUSALS = 12
"""In a row."""
_BARREN_PAGES = 2
"""So many pages of a list without a new record, and its further pages are left."""
_WANTS_JSON = (("Accept", "application/json,*/*;q=0.5"),)
"""One address may have a page for people too."""
Opening = Callable[[], Awaitable[Seen | None]]


class Walker:
    def __init__(self, visitor: Visitor, findings: Findings, say: Callable[[str], None]) -> None:
        self._visitor, self._findings, self._say = visitor, findings, say
        self.search: Submission | None = None
        self.watch: Callable[[Visit, Seen], None] = lambda *_: None
        """Is shown each page that was kept."""
        self.is_results: Callable[[Visit, Seen], bool] = lambda visit, _: visit.has_results
        """Judges the first answer of a paging form."""
        self.scripted = 0
        self._refusals_in_a_row, self._closes_pages = 0, False
        self._pagers: dict[str, bool] = {}
        """Whether the paging form with this path has answered with results."""
        self._unpressed: set[str] = set()

    def unfinished(self) -> list[Query]:
        """The lists that an earlier sitting may have left before their end."""
        walks = self._findings.walks
        broken = [query for query, visits in walks.items() if len(visits) > 1 and may_pass(visits[-1])]
        last = [Query(it.field, it.value) for it in self._visitor.journal.lists()[-1:] if it.has_results]
        return list(dict.fromkeys([*last, *broken]))

    async def walk(self, query: Query, first: Opening) -> None:
        """Goes on from the last page that an earlier sitting has kept, if there is one."""
        visits = self._findings.walks.get(query, [])
        if not (last := next((visit for visit in reversed(visits) if not visit.refusal), None)):
            found = await self._take(query, 1, first)
        elif visits[-1].refusal and not may_pass(visits[-1]) and not query.is_listing:
            return
        else:
            found = await self._resume(last, first)
        while found and found[0].has_results and not self._is_spent(query):
            found = await self._turn(*found)
        if self._visitor.browser and self._visitor.browser.is_stuck:
            self._findings.stuck.add(query)

    async def _resume(self, last: Visit, first: Opening) -> tuple[Visit, Seen] | None:
        query, visitor = Query(last.field, last.value), self._visitor
        if query.is_listing:
            self._findings.totals[query] = stated_total(visitor.saved(self._findings.walks[query][0]))
        if visitor.browser:
            return await self._replay(last, first)
        if query.is_listing and last.round > 1 and last.asked and self._way_on(last, visitor.saved(last))[0]:
            # A record may have moved up to this page since, and would be taken for removed.
            self._findings.forget_from(query, last.page)
            return await self._take(query, last.page, self._opening(Request(last.asked), last.page))
        return last, visitor.saved(last)

    async def _replay(self, last: Visit, first: Opening) -> tuple[Visit, Seen] | None:
        """A browser must press its way back, which takes no requests. The last page may have been cut short."""
        assert self._visitor.browser
        recording, query = self._visitor.browser.recording, Query(last.field, last.value)
        recording.is_replaying, opening = True, first
        try:
            for number in range(1, last.page):
                if not (seen := await opening()):
                    return None
                opening = self._opening(self._way_on(replace(last, page=number), seen)[0], number)
            self._findings.forget_from(query, last.page)
            return await self._take(query, last.page, opening)
        finally:
            recording.is_replaying = False

    def _is_spent(self, query: Query) -> bool:
        findings = self._findings
        own = [visit for visit in findings.walks[query] if not visit.refusal]
        is_barren = len(own) >= _BARREN_PAGES and not any(findings.new_on[it] for it in own[-_BARREN_PAGES:])
        return is_barren or (len(own) > 1 and findings.same_records(own[-1].file, own[-2].file))

    async def _turn(self, visit: Visit, seen: Seen) -> tuple[Visit, Seen] | None:
        query = Query(visit.field, visit.value)
        request, is_button = self._way_on(visit, seen)
        visited = {each.url for each in self._findings.walks[query][1:] if not each.refusal}
        if request and request.body is None and request.url in visited:
            return None
        found = await self._take(query, visit.page + 1, self._opening(request, visit.page))
        if found and request and is_button and not self._pagers.get(path := urlsplit(request.url).path):
            self._pagers[path] = self.is_results(*found)
        return found

    def _way_on(self, visit: Visit, seen: Seen) -> tuple[Request | None, bool]:
        """With whether it is a form's button."""
        findings = self._findings
        records = findings.records_on(visit.file)
        value = visit.value if visit.field else ""
        buttons = [button for form in seen.forms for button in next_buttons(form)]
        allowed = (it for it in buttons if self._pagers.get(urlsplit(it.target.url).path) is not False)
        by_buttons = [it.form.request(it.button, {}) for it in allowed if it.turns_the_page(self.search, value)]
        request = next_page(seen.document, seen.url, visit.page, by_buttons, {record.link for record in records})
        if request := request or next_postback(seen.forms, visit.page):
            return request, request in by_buttons
        address = seen.answer.following()
        if not address and (data := findings.data_of(seen.page)) is not None:
            earlier = findings.walks.get(Query(visit.field, visit.value), [])
            sizes = [*(len(findings.records_on(it.file)) for it in earlier if it.page < visit.page), len(records)]
            address = next_json_page(data, seen.url, sizes, expected_records(data) or seen.answer.total())
        if address and not acts(address, seen.url):
            return Request(address, headers=_WANTS_JSON if seen.json is not None else ()), False
        self._unpressed.update(urlsplit(it.target.url).path for it in buttons)
        return None, False

    def _opening(self, request: Request | None, number: int) -> Opening:
        async def opened() -> Seen | None:
            if request:
                return await self._visitor.open(request, has_content)
            answer = await browser.more(number) if (browser := self._visitor.browser) else None
            return seen_of(answer) if answer else None

        return opened

    async def _take(self, query: Query, number: int, opening: Opening) -> tuple[Visit, Seen] | None:
        findings, visit = self._findings, Visit("", "", "", *query, number)
        try:
            if not (seen := await opening()):
                return None
            if query.value == NONSENSE:
                findings.see_without_results(seen.page, NONSENSE)
            if query.is_listing:
                self._check_listing(query, seen)
            has_results = findings.has_results(seen.page, query, number)
        except NO_PAGE as error:
            self._refused(visit, error)
            return None
        self._refusals_in_a_row = 0
        self.scripted += seen.page.needs_script and not says_nothing_was_found(seen.page)
        findings.add(visit := self._visitor.keep(seen, replace(visit, has_results=has_results)), seen.page)
        asked = f"{query.field} = {query.value!r}" if query.field else "the list" if query.value else "the blank form"
        self._say(f"{findings.count} records; {asked}, page {number}")
        self.watch(visit, seen)
        return visit, seen

    def _check_listing(self, query: Query, seen: Seen) -> None:
        """A server that fails in the middle of a page still answers 200."""
        if query not in self._findings.totals:
            self._findings.totals[query] = stated_total(seen)
        is_closed = b"</html" in seen.answer.page.content.lower()
        if self._closes_pages and not is_closed and seen.json is None and has_content(seen):
            raise InputError(f"{seen.url} breaks off before its end")
        self._closes_pages |= is_closed

    def _refused(self, visit: Visit, error: Exception) -> None:
        self._refusals_in_a_row += 1
        is_first = not any(each.file for visits in self._findings.walks.values() for each in visits)
        if self._refusals_in_a_row >= _MOST_REFUSALS or (is_first and isinstance(error, OutOfBoundsError)):
            raise EndpointError(f"the crawl cannot go on: {error}") from error
        self._findings.add(self._visitor.note_refusal(visit, error), None)

    def warnings(self) -> list[str]:
        dropped = [path for path, has_results in self._pagers.items() if not has_results]
        found = [f"the paging form of {it} was no longer sent, because its answer was not results" for it in dropped]
        for path in sorted(self._unpressed - self._pagers.keys())[:1]:
            found.append(f"the Next button of {path} was not pressed, because it may do more than turn a page")
        return found
