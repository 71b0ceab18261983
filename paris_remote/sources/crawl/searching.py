"""Gets a site's records through its search form."""

from collections.abc import Awaitable, Callable
from functools import partial

from paris_remote.core.errors import InputError
from paris_remote.sources.crawl.answers import Probation, Reply
from paris_remote.sources.crawl.choosing import PATIENCE, Chooser, Query
from paris_remote.sources.crawl.findings import NONSENSE, Findings
from paris_remote.sources.crawl.forms import Form, tokens_of
from paris_remote.sources.crawl.submitting import Request
from paris_remote.sources.crawl.surveying import has_content, is_a_start
from paris_remote.sources.crawl.visiting import NO_PAGE, RefusedError, Seen, Visitor
from paris_remote.sources.crawl.walking import Walker
from paris_remote.sources.pages.journal import Visit

_STALE_TOKEN = (400, 403, 419, 422, 440)
_MARKED = ("'=", "'+", "'-", "'@")
_LITTLE_PATIENCE = 10


class Searcher:
    def __init__(self, form: Form, home: Seen, visitor: Visitor, walker: Walker, findings: Findings) -> None:
        self._form, self._home, self._visitor, self._walker, self._findings = form, home, visitor, walker, findings
        self._journal = journal = visitor.journal
        self._probation = Probation(form, home.page)
        self._stale_tokens, self._has_fresh_token = 0, True
        journal.note(form=form.number, labels={it.name: it.label for it in form.controls})
        if len(journal.lists()) > 1:
            form.renew(journal.start.get("tokens", {}))
        else:
            self._take_tokens(home)
        walker.search, walker.watch, walker.is_results = form.submission, self._watch, self._is_results

    async def run(self, values: list[str], after_each: Callable[[], Awaitable[None]]) -> None:
        findings, controls = self._findings, self._form.controls
        given, has_listing = _queries(values, self._form), any(it.is_listing for it in findings.walks)
        patience = _LITTLE_PATIENCE if has_listing else PATIENCE
        chooser = Chooser(controls, given, self._home.page.body.text(), patience)
        # A form that an earlier sitting stopped at its first answer stays stopped, and one that passed stays passed.
        answered = [it[0] for query, it in findings.walks.items() if it[0].file and not query.is_listing]
        if telling := max(answered, key=lambda visit: findings.values_on(visit.file), default=None):
            self._probation.see(self._visitor.saved(telling).page, findings.values_on(telling.file))
        for query in self._walker.unfinished():
            if not query.is_listing:
                await self.submit(query)
        nonsense = [Query(control.name, NONSENSE) for control in controls if not control.options][:1]
        for query in findings.fruitful_earlier() or nonsense:
            if query not in findings.outcomes and not query.is_listing:
                await self.submit(query)
        while True:
            past = list(findings.outcomes.values())
            chosen = chooser.choose(past, findings.vocabulary, findings.searched(), findings.unread_text())
            if chosen is None:
                return
            await self.submit(chosen)
            if not any(each not in findings.outcomes for each in given if each.field):
                await after_each()

    async def look_up(self, names: list[str]) -> bool:
        """Searches for records by their names, and says whether that has brought new ones."""
        findings, before, misses = self._findings, self._findings.count, 0
        boxes = [it.name for it in self._form.controls if not it.options]
        by_title = (it.name for it in findings.searched() if it.name in boxes and it.column in ("title", "name"))
        queries = [Query(box, name) for box in [*by_title, *boxes][:1] for name in names]
        for query in (query for query in queries if query not in findings.outcomes):
            count = findings.count
            await self.submit(query)
            if (misses := misses + 1 if findings.count == count else 0) >= _LITTLE_PATIENCE:
                break
        return findings.count > before

    async def still_answers(self) -> bool:
        """A site that has had enough of us may say "no results" to everything. So a fruitful query is sent again."""
        outcomes = self._findings.outcomes
        if not (query := max(outcomes, key=lambda query: outcomes[query].records, default=None)):
            return False
        try:
            return self._findings.has_results((await self._send(query)).page, query, 1)
        except NO_PAGE:
            return False

    async def submit(self, query: Query) -> None:
        await self._walker.walk(query, partial(self._send, query))

    def _watch(self, visit: Visit, seen: Seen) -> None:
        self._take_tokens(seen)
        if visit.page == 1 and not Query(visit.field, visit.value).is_listing:
            self._probation.see(seen.page, self._findings.values_on(visit.file))

    def _is_results(self, visit: Visit, seen: Seen) -> bool:
        return self._probation.reply_of(seen.page, self._findings.values_on(visit.file)) in (Reply.RESULTS, Reply.TALK)

    async def _send(self, query: Query) -> Seen:
        """A token is renewed when it is refused. Once that has happened twice, tokens are taken to last one use."""
        visitor = self._visitor
        if visitor.browser and (typing := self._form.typing(*query)):
            return await visitor.open(Request(self._home.url), has_content, typing)
        if self._stale_tokens > 1 and not self._has_fresh_token:
            await self._renew_tokens()
        self._has_fresh_token = False
        try:
            return await visitor.open(self._form.request(*query), has_content)
        except RefusedError as error:
            has_session = self._form.tokens() or self._journal.start.get("cookies")
            if error.status not in _STALE_TOKEN or not query.field or not has_session:
                raise
        await self._renew_tokens()
        self._has_fresh_token = False
        seen = await visitor.open(self._form.request(*query), has_content)
        self._stale_tokens += 1
        return seen

    async def _renew_tokens(self) -> None:
        self._take_tokens(await self._visitor.open(Request(self._journal.start["url"]), is_a_start))

    def _take_tokens(self, seen: Seen) -> None:
        for form in seen.forms:
            if (tokens := tokens_of(form)) and tokens.keys() == self._form.tokens().keys():
                self._form.renew(tokens)
                self._journal.note(tokens=tokens)
                self._has_fresh_token = True
                if form.target().url == self._form.action:
                    return


def _queries(lines: list[str], form: Form) -> list[Query]:
    names = {text.lower(): it.name for it in form.controls for text in (it.label, it.name)}
    found = []
    for name, _, value in (line.strip().rpartition("\t") for line in lines if line.strip()):
        if name and name.lower() not in names:
            raise InputError(f"--values names the field {name!r}, which form {form} does not have")
        # `suggest` marks a value that a spreadsheet would run.
        found.append(Query(names[name.lower()] if name else "", value[1:] if value[:2] in _MARKED else value))
    return list(dict.fromkeys(found))
