"""One crawl from end to end: find the form, submit values, follow the paging, and save each answer."""

from collections.abc import Callable
from contextlib import aclosing, suppress
from dataclasses import dataclass, field
from http import HTTPStatus
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from selectolax.lexbor import LexborHTMLParser

from paris_remote.core.errors import EndpointError, InputError, OutputError
from paris_remote.files.locking import locked
from paris_remote.files.reading import read_bytes, read_text
from paris_remote.files.replacing import write_files
from paris_remote.sources.crawl.answers import Probation, Reply
from paris_remote.sources.crawl.choosing import Chooser, Query
from paris_remote.sources.crawl.fetching import (
    Answer,
    Bounded,
    BudgetSpentError,
    Fetcher,
    Manners,
    OutOfBoundsError,
    Paced,
    Session,
    web_address,
)
from paris_remote.sources.crawl.findings import NONSENSE, Findings, says_nothing_was_found
from paris_remote.sources.crawl.forms import Form, choose_form, tokens_of
from paris_remote.sources.crawl.paging import next_page
from paris_remote.sources.crawl.purpose import Submission, next_buttons
from paris_remote.sources.crawl.submitting import HtmlForm, Request, forms_of
from paris_remote.sources.pages.journal import Journal, Visit
from paris_remote.sources.pages.page import Page, Saved, decode, read_page
from paris_remote.sources.pages.tree import parse

_STALE_TOKEN = (400, 403, 419, 422, 440)
_MOST_REFUSALS = 12
"""In a row."""
_BARREN_PAGES = 2
"""So many pages of a query without a new record, and its further pages are left."""
_MARKED = ("'=", "'+", "'-", "'@")
_NO_SCRIPT = "it seems to need JavaScript, which is not run"


@dataclass(slots=True)
class Crawled:
    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    complete: bool = True


class _Seen(NamedTuple):
    page: Page
    document: LexborHTMLParser
    forms: list[HtmlForm]


async def crawl_site(
    url: str, out: Path, values: Path | None, form: str | None, manners: Manners, say: Callable[[str], None]
) -> Crawled:
    start = web_address(url)
    if out.exists() and not Journal.may_be_kept_in(out):
        raise OutputError(f"{out} holds files that are not a crawl; give --out a new or empty folder")
    given = read_text(values, None, []).split("\n") if values else []
    with locked(out):
        journal = Journal(out)
        if journal.visits and journal.start["url"] != str(start):
            raise OutputError(f"{out} holds a crawl of {journal.start['url']}; give --out another folder")
        journal.note(url=str(start))
        async with aclosing(session := Session(start, manners.contact, journal)):
            fetcher = Bounded(paced := Paced(session, manners, journal, say), start)
            crawler = _Crawler(journal, fetcher, lambda line: say(f"{line}; {paced.requests} requests"))
            complete = False
            with suppress(BudgetSpentError):
                await fetcher.read_robots(journal, say)
                await crawler.run(str(start), form, given)
                complete = True
        return crawler.summary(paced.requests, complete=complete)


class _Crawler:
    _form: Form
    _probation: Probation

    def __init__(self, journal: Journal, fetcher: Fetcher, say: Callable[[str], None]) -> None:
        self._journal, self._fetcher, self._say = journal, fetcher, say
        self._findings = Findings(journal)
        self._refusals_in_a_row = self._stale_tokens = self._scripted = 0
        self._has_fresh_token = True
        self._pagers: dict[str, bool] = {}
        """Whether the paging form with this path has answered with results."""
        self._unpressed: set[str] = set()

    async def run(self, url: str, wish: str | None, given: list[str]) -> None:
        journal, findings = self._journal, self._findings
        home = await self._find_form(url, wish)
        chooser = Chooser(self._form.controls, _queries(given, self._form), home.page.body.text())
        typed = [control.name for control in self._form.controls if not control.options]
        for visit in (visit for visit in journal.visits if visit.value == NONSENSE and visit.file):
            findings.see_without_results(self._saved(visit).page, NONSENSE)
        findings.learn()
        self._probation = Probation(self._form, home.page)
        # A form that an earlier sitting stopped at its first answer stays stopped, and one that passed stays passed.
        answered = [visit for visit in journal.visits if visit.page == 1 and visit.file]
        if telling := max(answered, key=lambda visit: findings.values_on(visit.file), default=None):
            self._probation.see(self._saved(telling).page, findings.values_on(telling.file))
        if (last := journal.visits[-1]).has_results:
            await self._turn_pages(last, self._saved(last))
        if typed and Query(typed[0], NONSENSE) not in findings.outcomes:
            await self._submit(Query(typed[0], NONSENSE))
        while True:
            past = list(findings.outcomes.values())
            if not (query := chooser.choose(past, findings.vocabulary, findings.searched(), findings.unread_text())):
                return
            await self._submit(query)

    async def _find_form(self, url: str, wish: str | None) -> _Seen:
        journal = self._journal
        visit = next((visit for visit in journal.visits if not visit.page), None)
        if visit is None:
            answer = await self._fetcher.fetch(Request(url))
            if answer.status != 200:
                raise EndpointError(f"{url} answers {answer.status}")
        home = self._saved(visit) if visit else _seen(answer.page)
        earlier = journal.start.get("form") if any(each.page for each in journal.visits) else None
        try:
            self._form = choose_form(home.forms, wish or (earlier and str(earlier)), url)
        except InputError as error:
            raise InputError(f"{error}; {_NO_SCRIPT}" if home.page.needs_script else str(error)) from error
        if earlier not in (None, self._form.number):
            raise OutputError(f"{journal.folder} holds a crawl of form {earlier}; give --out another folder")
        if visit is None:
            self._keep(answer.page, Query("", ""), 0, has_results=False)
        journal.note(form=self._form.number, labels={it.name: it.label for it in self._form.controls})
        self._form.renew(journal.start.get("tokens", {}))
        self._say(f"using form {self._form}")
        return home

    def _saved(self, visit: Visit) -> _Seen:
        return _seen(Saved(read_bytes(self._journal.folder / visit.file), visit.url, visit.charset))

    async def _submit(self, query: Query) -> None:
        if found := await self._ask(query, 1, None):
            visit, seen = found
            self._probation.see(seen.page, self._findings.values_on(visit.file))
            await self._turn_pages(visit, seen)

    async def _turn_pages(self, visit: Visit, seen: _Seen) -> None:
        query, findings = Query(visit.field, visit.value), self._findings
        while visit.has_results:
            buttons = [button for form in seen.forms for button in next_buttons(form)]
            by_buttons = [it.form.request(it.button, {}) for it in buttons if self._may_press(it, query)]
            if not (request := next_page(seen.document, visit.url, visit.page, by_buttons)):
                self._unpressed.update(urlsplit(it.target.url).path for it in buttons)
                return
            own = [each for each in self._journal.visits if each.page and (each.field, each.value) == query]
            is_barren = len(own) >= _BARREN_PAGES and not any(findings.new_on[it.file] for it in own[-_BARREN_PAGES:])
            is_loop = request.body is None and any(request.url == each.url for each in own[1:])
            if is_barren or is_loop or (len(own) > 1 and findings.same_records(own[-1].file, own[-2].file)):
                return
            if not (found := await self._ask(query, visit.page + 1, request)):
                return
            visit, seen = found
            if request in by_buttons and not self._pagers.get(path := urlsplit(request.url).path):
                reply = self._probation.reply_of(seen.page, findings.values_on(visit.file))
                self._pagers[path] = reply in (Reply.RESULTS, Reply.TALK)

    def _may_press(self, button: Submission, query: Query) -> bool:
        is_dropped = self._pagers.get(urlsplit(button.target.url).path) is False
        return not is_dropped and button.turns_the_page(self._form.submission, query.value)

    async def _ask(self, query: Query, number: int, request: Request | None) -> tuple[Visit, _Seen] | None:
        try:
            answer = await (self._fetcher.fetch(request) if request else self._send_form(query))
            if answer.status == HTTPStatus.CREATED:
                raise EndpointError("the crawl is stopped: the site answers that it created something (201)")
            if answer.status != 200:
                raise InputError(f"the site answers {answer.status}")
            seen = _seen(answer.page)
        except (InputError, OutOfBoundsError) as error:
            self._refused(query, number, error)
            return None
        self._refusals_in_a_row = 0
        self._take_tokens(seen)
        if query.value == NONSENSE:
            self._findings.see_without_results(seen.page, NONSENSE)
        has_results = self._findings.has_results(seen.page, query.value)
        self._scripted += seen.page.needs_script and not says_nothing_was_found(seen.page)
        visit = self._keep(answer.page, query, number, has_results=has_results)
        self._findings.add(visit, seen.page)
        asked = f"{query.field} = {query.value!r}" if query.field else "the blank form"
        self._say(f"{self._findings.count} records; {asked}, page {number}")
        return visit, seen

    def _refused(self, query: Query, number: int, error: Exception) -> None:
        self._refusals_in_a_row += 1
        is_first = not any(visit.page and visit.file for visit in self._journal.visits)
        if self._refusals_in_a_row >= _MOST_REFUSALS or (is_first and isinstance(error, OutOfBoundsError)):
            raise EndpointError(f"the crawl cannot go on: {error}") from error
        self._journal.add(visit := Visit("", "", "", query.field, query.value, number, refusal=str(error)))
        self._findings.add(visit, None)

    async def _send_form(self, query: Query) -> Answer:
        """A token is renewed when it is refused. Once that has happened twice, tokens are taken to last one use."""
        if self._stale_tokens > 1 and not self._has_fresh_token:
            await self._renew_tokens()
        self._has_fresh_token = False
        answer = await self._fetcher.fetch(self._form.request(*query))
        if (
            answer.status in _STALE_TOKEN
            and query.field
            and (self._form.tokens() or self._journal.start.get("cookies"))
        ):
            await self._renew_tokens()
            answer, self._has_fresh_token = await self._fetcher.fetch(self._form.request(*query)), False
            self._stale_tokens += answer.status == 200
        return answer

    async def _renew_tokens(self) -> None:
        self._take_tokens(_seen((await self._fetcher.fetch(Request(self._journal.start["url"]))).page))

    def _take_tokens(self, seen: _Seen) -> None:
        for form in seen.forms:
            if (tokens := tokens_of(form)) and tokens.keys() == self._form.tokens().keys():
                self._form.renew(tokens)
                self._journal.note(tokens=tokens)
                self._has_fresh_token = True
                if form.target().url == self._form.action:
                    return

    def _keep(self, page: Saved, query: Query, number: int, *, has_results: bool) -> Visit:
        name = self._journal.next_file()
        write_files({self._journal.folder / name: page.content})
        self._journal.add(visit := Visit(name, page.url, page.charset, *query, number, has_results))
        return visit

    def summary(self, requests: int, *, complete: bool) -> Crawled:
        journal, findings = self._journal, self._findings
        findings.learn()
        pages, asked = sum(visit.has_results for visit in journal.visits), len(findings.outcomes)
        refusals = [visit.refusal for visit in journal.visits if visit.refusal and visit.field]
        done = Crawled(warnings=list(journal.warnings), complete=complete)
        for path in (path for path, has_results in self._pagers.items() if not has_results):
            done.warnings.append(f"the paging form of {path} was no longer sent, because its answer was not results")
        for path in sorted(self._unpressed - self._pagers.keys())[:1]:
            done.warnings.append(f"the Next button of {path} was not pressed, because it may do more than turn a page")
        if refusals:
            done.warnings.append(f"{len(refusals)} requests brought no page, such as: {refusals[-1]}")
        if complete and not findings.count:
            cause = _NO_SCRIPT if self._scripted else "give values that the site knows with --values"
            raise EndpointError("; ".join([f"none of {asked} queries found a record", *done.warnings, cause]))
        ending = "little that is new turns up" if complete else "--max-requests was spent; the same command goes on"
        done.lines = [
            f"{findings.count} records on {pages} pages in {journal.folder}, from {asked} queries; "
            f"{requests} requests; {ending}",
            *(f"{it.name} searches {it.column} ({it.score:.2f})" for it in findings.searched(afresh=True) if it.column),
        ]
        return done


def _seen(saved: Saved) -> _Seen:
    page, (html, encoding) = read_page(saved), decode(saved)
    return _Seen(page, document := parse(html), forms_of(document, saved.url, encoding))


def _queries(lines: list[str], form: Form) -> list[Query]:
    names = {text.lower(): it.name for it in form.controls for text in (it.label, it.name)}
    found = []
    for name, _, value in (line.strip().rpartition("\t") for line in lines if line.strip()):
        if name and name.lower() not in names:
            raise InputError(f"--values names the field {name!r}, which form {form} does not have")
        # `suggest` marks a value that a spreadsheet would run.
        found.append(Query(names[name.lower()] if name else "", value[1:] if value[:2] in _MARKED else value))
    return list(dict.fromkeys(found))
