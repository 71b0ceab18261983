"""One crawl from end to end: see what kind of site it is, walk its lists, and fetch its detail pages."""

from collections import Counter
from collections.abc import Callable
from contextlib import AsyncExitStack, aclosing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from paris_remote.core.errors import EndpointError, InputError, OutputError
from paris_remote.core.harvests import Crawl
from paris_remote.core.progress import Standing, Step
from paris_remote.files.locking import locked
from paris_remote.files.reading import read_text
from paris_remote.sources.crawl.browser import launched
from paris_remote.sources.crawl.choosing import Query
from paris_remote.sources.crawl.details import Details
from paris_remote.sources.crawl.fetching import Bounded, BudgetSpentError, Manners, Paced, Session, web_address
from paris_remote.sources.crawl.findings import NONSENSE, Findings
from paris_remote.sources.crawl.paging import letter_pages
from paris_remote.sources.crawl.recording import Recording
from paris_remote.sources.crawl.refreshing import Absences, begin_refresh, write_changes
from paris_remote.sources.crawl.searching import Searcher
from paris_remote.sources.crawl.submitting import Request
from paris_remote.sources.crawl.surveying import NO_SCRIPT, Survey, extent, forecast, has_content, is_a_start, survey
from paris_remote.sources.crawl.visiting import RefusedError, Seen, Visitor
from paris_remote.sources.crawl.walking import Walker
from paris_remote.sources.pages.history import History
from paris_remote.sources.pages.journal import CHANGES, Journal, Visit


@dataclass(frozen=True, slots=True)
class Scope:
    values: tuple[str, ...] = ()
    form: str | None = None
    details: bool | None = None
    """None leaves a crawl as it was begun."""
    browser: bool = False
    refresh: bool = False


def values_in(file: Path | None) -> tuple[str, ...]:
    return tuple(read_text(file, None, []).split("\n")) if file else ()


async def crawl_site(
    url: str, out: Path, scope: Scope, manners: Manners, say: Callable[[str], None], announce: Callable[[str], None]
) -> Crawl:
    """`say` is told each step, and `announce` what the user should still see afterwards."""
    start = web_address(url)
    if out.exists() and not Journal.may_be_kept_in(out):
        raise OutputError(f"{out} holds files that are not a crawl; give --out a new or empty folder")
    async with AsyncExitStack() as stack:
        stack.enter_context(locked(out))
        journal = _opened(out, str(start), scope)
        session = await stack.enter_async_context(aclosing(Session(start, manners.contact, journal)))
        bounded = Bounded(paced := Paced(session, manners, journal, say), start)
        if scope.browser or (journal.lists(1) and journal.start.get("browser")):
            recording = Recording(bounded, journal)
            visitor = Visitor(journal, recording, await stack.enter_async_context(launched(recording, journal)))
        else:
            visitor = Visitor(journal, bounded, None)
        crawler = _Crawler(visitor, scope, paced, say)
        try:
            await bounded.read_robots(journal, announce)
            await crawler.run(
                lambda home, found: announce(forecast(home, found, paced.delay, has_details=journal.start["details"]))
            )
        except BudgetSpentError:
            crawler.shortfall = "--max-requests was spent; the same command goes on"
        except (EndpointError, InputError) as error:
            if journal.round > 1:
                write_changes(journal)
            error.args = (crawler.explained(str(error)),)
            raise
        return crawler.summary(paced.requests)


def _opened(out: Path, url: str, scope: Scope) -> Journal:
    journal = Journal(out)
    if journal.visits and journal.start["url"] != url:
        raise OutputError(f"{out} holds a crawl of {journal.start['url']}; give --out another folder")
    if journal.results() and scope.browser and not journal.start.get("browser"):
        raise OutputError(f"{out} holds a crawl without --browser; give --out another folder")
    has_details = journal.start.get("details", not journal.visits) if scope.details is None else scope.details
    journal.note(url=url, details=has_details)
    if scope.refresh:
        begin_refresh(journal)
    return journal


class _Crawler:
    def __init__(self, visitor: Visitor, scope: Scope, paced: Paced, say: Callable[[str], None]) -> None:
        self._visitor, self._journal, self._scope = visitor, visitor.journal, scope
        self._paced, self._say = paced, say
        self._findings = Findings(self._journal)
        self._walker = Walker(visitor, self._findings, self._report)
        self._details = Details(visitor, self._findings, self._report)
        self._expected_requests = 0
        self.shortfall = ""
        """Why the crawl is not complete."""

    async def run(self, announce: Callable[[Seen, Survey], None]) -> None:
        journal, findings = self._journal, self._findings
        home, found, is_on_screen = await self._survey()
        announce(home, found)
        pages, own_pages = extent(home, found, has_details=journal.start["details"])
        self._expected_requests = self._paced.requests + pages * (1 + own_pages) - len(journal.lists())
        for visit in (visit for visit in journal.visits if visit.value == NONSENSE and visit.file):
            findings.see_without_results(self._visitor.saved(visit).page, NONSENSE)
        findings.learn()
        searcher = Searcher(found.form, home, self._visitor, self._walker, findings) if found.form else None
        is_replay = self._visitor.browser and journal.start.get("succeeded") == journal.round
        if found.listed and not is_replay:
            await self._walk_listing(home, is_on_screen=is_on_screen)
        if searcher:
            await searcher.run(list(self._scope.values), partial(self._fetch_details, is_last=False))
            await self._fetch_details(is_last=True)
            while not found.listed and await searcher.look_up(self._details.leads()):
                await self._fetch_details(is_last=True)
        doubt = (
            await self._confirm_absences(searcher, found)
            if journal.round not in (1, *journal.start.get("whole", ()))
            else ""
        )
        findings.learn()
        await self._fetch_details(is_last=True)
        self.shortfall = f"nothing is removed, because {doubt}{self._advice()}" if doubt else self._gaps()
        if journal.round > 1 and not doubt:
            journal.note(whole=sorted({*journal.start.get("whole", ()), journal.round}), doubted_at=0)
        journal.note(ended=journal.round, **({} if self.shortfall else {"succeeded": journal.round}))

    def _report(self, line: str) -> None:
        requests, left = self._paced.requests, self._details.last_ones
        if left is None and self._expected_requests > requests:
            left = self._expected_requests - requests
        if (allowed := self._paced.requests_allowed) is not None and left is not None:
            left = min(left, allowed)
        standing = Standing(f"{self._findings.count:,} records found", requests, left)
        self._say(Step(line, f"{requests} requests", lambda: standing))

    def _gaps(self) -> str:
        """In a refresh, a record whose own page fails keeps what it had."""
        broken = [
            it for query, it in self._findings.broken().items() if query.is_listing and "robots" not in it.refusal
        ]
        if broken:
            return f"page {broken[0].page} of the list is missing; the same command asks again"
        missing = self._details.missing() if self._journal.round == 1 or self._details.is_blocked else 0
        return f"detail pages are missing ({missing}); the same command asks again" if missing else ""

    def explained(self, error: str) -> str:
        if browser := self._visitor.browser:
            error = "; ".join(filter(None, [error.replace(f"; {NO_SCRIPT}", ""), browser.warning()]))
        return error

    def _advice(self) -> str:
        return "" if self._findings.count else ". If the site has a new design, crawl it into a new folder"

    async def _survey(self) -> tuple[Seen, Survey, bool]:
        """With whether the first page has just been opened."""
        journal, url, wish = self._journal, self._journal.start["url"], self._scope.form
        visit = next((visit for visit in journal.lists() if not visit.page), None)
        try:
            home = self._visitor.saved(visit) if visit else await self._visitor.open(Request(url), is_a_start)
        except RefusedError as error:
            raise EndpointError(f"{url} answers {error.status}") from error
        # A crawl stays what it was begun as.
        walked = [each for each in journal.visits if each.page]
        earlier = str(journal.start.get("form", "none")) if walked else None
        found = survey(home, wish or earlier, has_values=bool(self._scope.values))
        if earlier not in (None, str(found.form.number) if found.form else "none"):
            what = "a listing" if earlier == "none" else f"form {earlier}"
            raise OutputError(f"{journal.folder} holds a crawl of {what}; give --out another folder")
        if self._scope.values and not found.form:
            raise InputError("--values needs a search form, and this is a crawl of a listing")
        if found.form and any(each.value == url and not each.field for each in walked):
            found = found._replace(listed=survey(home, "none", has_values=False).listed)
        if visit is None:
            journal.note(browser=self._visitor.browser is not None)
            self._visitor.keep(home, Visit("", ""))
        return home, found, visit is None

    async def _walk_listing(self, home: Seen, *, is_on_screen: bool) -> None:
        visitor, url = self._visitor, self._journal.start["url"]

        async def first() -> Seen:
            return home if is_on_screen or not visitor.browser else await visitor.open(Request(url), is_a_start)

        await self._walker.walk(Query("", url), first)
        for address in letter_pages(home.document, home.url):
            await self._walker.walk(Query("", address), partial(visitor.open, Request(address), has_content))

    async def _fetch_details(self, *, is_last: bool) -> None:
        if self._journal.start["details"]:
            await self._details.fetch(is_last=is_last)

    async def _confirm_absences(self, searcher: Searcher | None, found: Survey) -> str:
        absences, searches = Absences(self._journal), []
        if searcher and found.form and not found.listed:
            searches = list(absences.searches([it.name for it in found.form.controls if not it.options]))
            for query in searches:
                await searcher.submit(query)
            absences = Absences(self._journal) if searches else absences
            if absences.records and not await searcher.still_answers():
                return "the site no longer answers a search that it has answered"
        return absences.doubt(self._findings, searches)

    def summary(self, requests: int) -> Crawl:
        journal, findings = self._journal, self._findings
        findings.learn()
        warnings, is_searched = self._all_warnings(), "form" in journal.start
        if not self.shortfall and not findings.count:
            cause = NO_SCRIPT if self._walker.scripted else "give values that the site knows with --values"
            causes = [f"none of {len(findings.outcomes)} queries found a record", *warnings, cause]
            raise EndpointError(self.explained("; ".join(causes)))
        is_a_refresh = self._scope.refresh or journal.round > 1
        if is_a_refresh:
            changes, count = write_changes(journal)
        else:
            changes, count = [], len(History(journal, [1], with_details=False).lines_after(1))
        pages, details = sum(visit.has_results for visit in journal.lists()), self._details.count()
        line = f"{count} records on {_counted(pages, 'page')}"
        if details:
            line += f" and {_counted(details, 'detail page')}"
        line += f" in {journal.folder}" + f", from {len(findings.outcomes)} queries" * is_searched
        ending = "little that is new turns up" if is_searched else "the list leads no further"
        lines = [f"{line}; {_counted(requests, 'request')}; {self.shortfall or ending}"]
        lines += [
            f"{it.name} searches {it.column} ({it.score:.2f})" for it in findings.searched(afresh=True) if it.column
        ]
        if journal.first_version == 1 and not journal.start["details"]:
            lines.append("this crawl was begun without detail pages, and stays so; --details adds them")
        if is_a_refresh:
            counts = Counter(each.change for each in changes)
            kinds = ", ".join(f"{counts[kind]} {kind}" for kind in ("added", "removed", "changed"))
            lines.append(f"the latest refresh: {kinds}; see {journal.folder / CHANGES}")
        return Crawl(journal.folder, count, requests, not self.shortfall, tuple(changes), tuple(warnings), tuple(lines))

    def _all_warnings(self) -> list[str]:
        found = [*self._journal.warnings, *self._walker.warnings()]
        broken = self._findings.broken()
        # A form may well refuse to be sent blank.
        if refusals := [it.refusal for query, it in broken.items() if query != Query("", "")]:
            found.append(f"{_counted(len(refusals), 'request')} brought no page, such as: {refusals[-1]}")
        lasts = (visits[-1] for query, visits in self._findings.walks.items() if query not in broken)
        found += [f"page {it.page} is taken for the end of the list: {it.refusal}" for it in lasts if it.refusal]
        if not self.shortfall:
            found += filter(None, (self._findings.shortage(it) for it in self._findings.walks if it.is_listing))
        if self._details.objection:
            found.append(f"no more detail pages are fetched, because {self._details.objection}")
        elif failures := self._details.failures():
            found.append(
                f"detail pages are missing ({len(failures)}), such as {failures[0].asked}: {failures[0].refusal}"
            )
        if self._visitor.browser and (withheld := self._visitor.browser.warning()):
            found.append(withheld)
        return found


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
