"""What a crawl's pages hold so far. All of it can be worked out again from the folder, so a crawl can go on."""

import re
from collections.abc import Iterable
from typing import Any

from paris_remote.core.errors import InputError
from paris_remote.core.origin import FormField
from paris_remote.sources.crawl.choosing import Outcome, Query, Vocabulary
from paris_remote.sources.crawl.json_paging import has_an_empty_list
from paris_remote.sources.crawl.words import NOTHING
from paris_remote.sources.pages.extracting import Record, harvest, records_on
from paris_remote.sources.pages.fields import searched_columns, words_of
from paris_remote.sources.pages.journal import Journal, Visit
from paris_remote.sources.pages.json_data import PREFIX as JSON
from paris_remote.sources.pages.json_data import json_items
from paris_remote.sources.pages.page import Page, read_page
from paris_remote.sources.pages.pieces import pieces_of
from paris_remote.sources.pages.sources import crawled
from paris_remote.sources.pages.template import Template

NONSENSE = "qzxjvkw"
"""Submitted once, to see what the site says when it finds nothing."""
_FEW = 8
_TIMING = re.compile(r"\d+(?: \d+)? ?(?:ms|s|seconds?)\b")
_PASSING = re.compile(r"answers (?:5\d\d|40[138]|429)$|does not look like|breaks off")
_IN_A_WORD = r"[^\W\u3040-\u9fff]"
"""Chinese and Japanese do not show where a word ends."""
_NOTHING = re.compile(
    r"\b(?:no|0|zero) (?:\w+ )?(?:results?|match(?:es)?|records?|items?|hits|rows|entries)\b|\bno \w+ (?:found|match)|"
    r"nothing (?:was )?(?:found|match)|not (?:find|match|return) any|keine (?:treffer|ergebnisse)|aucun résultat|"
    r"(?:sin|no hay|ningún) resultado|nessun risultato|geen resultaten|ничего не найдено",
    re.IGNORECASE,
)


def may_pass(visit: Visit) -> bool:
    """Whether it was refused for a reason that a later sitting may not meet."""
    return bool(_PASSING.search(visit.refusal))


class Findings:
    """Of the current round. A refresh reads its pages with the template of the round before."""

    def __init__(self, journal: Journal) -> None:
        self._journal, self._resumed_at = journal, len(journal.lists())
        self._earlier = journal.results(journal.round - 1)
        self._template: Template | None = None
        self._fruitful: list[Query] = []
        if self._earlier:
            found = harvest(crawled(journal, self._earlier), kind="list")
            self._template, pages = found.template, {record.page for record in found.records}
            self._fruitful = list(dict.fromkeys(Query(it.field, it.value) for it in self._earlier if it.file in pages))
        self._learned_from = 0
        self._always: set[str] = set()
        self._records: dict[str, list[Record]] = {}
        self._contents: set[str] = set()
        self._searched: tuple[int, list[FormField]] = 0, []
        self._forgotten: set[Visit] = set()
        self.outcomes: dict[Query, Outcome] = {}
        self.walks: dict[Query, list[Visit]] = {}
        self.totals: dict[Query, int] = {}
        """How many records the site says that a listing has."""
        self.stuck: set[Query] = set()
        """The lists whose last button did nothing."""
        self.vocabulary = Vocabulary()
        self.new_on: dict[Visit, int] = {}

    @property
    def count(self) -> int:
        return len(self._contents)

    def see_without_results(self, page: Page, value: str) -> None:
        self._always |= {form for forms in _lines(page, value) for form in forms}

    def records_on(self, file: str) -> list[Record]:
        return self._records.get(file, [])

    def sightings(self) -> list[Record]:
        return [record for records in self._records.values() for record in records if not self._is_furniture(record)]

    def fruitful_earlier(self) -> list[Query]:
        return self._fruitful

    def broken(self) -> dict[Query, Visit]:
        """The lists that end in a page which did not come."""
        lasts = {query: visits[-1] for query, visits in self.walks.items()}
        return {query: it for query, it in lasts.items() if it.refusal and not self._is_past_the_end(query, it)}

    def _is_past_the_end(self, query: Query, visit: Visit) -> bool:
        """Some sites show "Next" on their last page too."""
        return query.is_listing and visit.page > 1 and visit.refusal.endswith(" 404") and not self.shortage(query)

    def shortage(self, query: Query) -> str:
        """Empty unless a listing has clearly fewer records than the site says."""
        found = len({(it.link, it.content()) for visit in self.walks[query] for it in self.records_on(visit.file)})
        total = self.totals.get(query, 0)
        return f"the site speaks of {total} records, and {found} were found" if found < 0.98 * total - 1 else ""

    def has_ended_oddly(self) -> bool:
        """A listing has ended otherwise than on a page of new records that leads no further."""
        lasts = {query: visits[-1] for query, visits in self.walks.items() if query.is_listing}
        return any(query in self.stuck or self.shortage(query) or not self.new_on[it] for query, it in lasts.items())

    def data_of(self, page: Page) -> Any:
        """The JSON that the records are in, or None."""
        kind = self._template.marked_as if self._template else ""
        return page.data.get(re.split(r"[/\[]", kind.removeprefix(JSON))[0]) if kind.startswith(JSON) else None

    def has_results(self, page: Page, query: Query, number: int) -> bool:
        """Raises an InputError for a page that is neither results nor the lack of them, as one that blocks us is."""
        if self._template is None or not (query.is_listing or self._earlier):
            return query.is_listing or self._answers(page, query.value)
        records = [it for it in records_on("", page, self._template) if not self._is_furniture(it)]
        if records:
            return query.is_listing or self._answers(page, query.value)
        if not self._is_empty(page, query, number):
            start = page.body.text()[:60]
            raise InputError(f"{page.own_url} has no records, and does not look like the end of a list: {start!r}")
        return False

    def _is_empty(self, page: Page, query: Query, number: int) -> bool:
        if (data := self.data_of(page)) is not None:
            return has_an_empty_list(data)
        if says_nothing_was_found(page):
            return True
        if not query.is_listing:
            return not self._answers(page, query.value) and bool(page.body.size)
        last = read_page(crawled(self._journal, self._journal.results()[-1:])[0].load())
        known, lines = ({re.sub(r"\d", "", text) for text, _ in _lines(each, "")} for each in (last, page))
        had_records = any((it.value, it.page) == (query.value, number) for it in self._earlier)
        is_in_place = bool(lines) and 2 * len(lines & known) >= len(lines)
        return is_in_place and (lines <= known or (bool(NOTHING.found_in(*(lines - known))) and not had_records))

    def _answers(self, page: Page, value: str) -> bool:
        """Not if it says only what a page without results says. Nor if it says so, and suggests something else."""
        fresh = [forms[1] for forms in _lines(page, value) if self._always.isdisjoint(forms)]
        if not says_nothing_was_found(page):
            return bool(fresh)
        # The phrase may lie hidden in every page, or count something else.
        echoes = [line for line in fresh if value and "\0" in line and not _NOTHING.search(line)]
        return len(fresh) > 3 and bool(echoes) if value else len(fresh) > 10

    def unread_text(self) -> str:
        """Of the first pages with results, as long as these are too few to show a record."""
        sources = crawled(self._journal, self._results()[: 0 if self.count > _FEW else _FEW])
        pages = (read_page(source.load()) for source in sources)
        return " ".join(text for page in pages for text, _ in sorted(_lines(page, "")) if text not in self._always)

    def _results(self) -> list[Visit]:
        return [visit for visit in self._journal.lists() if visit.has_results]

    def add(self, visit: Visit, page: Page | None) -> None:
        """After the journal has it."""
        if page and visit.has_results:
            records = records_on(visit.file, page, self._template) if self._template else []
            pages = len(self._results())
            if not self._earlier and (pages >= 2 * self._learned_from or (not records and pages < _FEW)):
                return self.learn()
            self._records[visit.file] = records
        return self._count([visit])

    def forget_from(self, query: Query, number: int) -> None:
        """These pages of a list are about to be taken again."""
        self._forgotten.update(visit for visit in self.walks[query] if visit.page >= number)
        self.walks[query] = [visit for visit in self.walks[query] if visit.page < number]

    def learn(self) -> None:
        sources = crawled(self._journal, self._results())
        self._records, self._contents, self.vocabulary = {}, set(), Vocabulary()
        self.outcomes, self.walks = {}, {}
        if sources:
            found = harvest(sources, self._template if self._earlier else None, "list")
            self._template, self._learned_from, self._searched = found.template, len(sources), (0, [])
            for record in found.records:
                self._records.setdefault(record.page, []).append(record)
        visits = self._journal.lists()
        # What a server failed at in an earlier sitting is worth asking again.
        failed = {it for it in visits[: self._resumed_at] if it.page == 1 and may_pass(it)}
        earlier = [
            visit for visit in visits[: self._resumed_at] if visit not in failed and visit not in self._forgotten
        ]
        self._count([*earlier, *visits[self._resumed_at :]])

    def _count(self, visits: Iterable[Visit]) -> None:
        for visit in (visit for visit in visits if visit.page):
            query, before = Query(visit.field, visit.value), self.count
            for record in (records := [it for it in self.records_on(visit.file) if not self._is_furniture(it)]):
                if record.content() not in self._contents:
                    self._contents.add(record.content())
                    self.vocabulary.add(record)
            outcome = self.outcomes.setdefault(query, Outcome(query))
            outcome.requests += 1
            outcome.is_refused |= visit.page == 1 and bool(visit.refusal)
            outcome.records += len(records)
            outcome.new += self.count - before
            self.walks.setdefault(query, []).append(visit)
            self.new_on[visit] = self.count - before

    def _is_furniture(self, record: Record) -> bool:
        """On a page with one result or none, all that repeats is the menu."""
        texts = _texts(record) if len(record.fields) == 1 else []
        return len(texts) == 1 and texts[0] in self._always

    def values_on(self, file: str) -> int:
        """How many values its records have, apart from what a page without results shows too."""
        return sum(text not in self._always for record in self.records_on(file) for text in _texts(record))

    def same_records(self, file: str, other: str) -> bool:
        mine, theirs = ([record.content() for record in self._records.get(each, ())] for each in (file, other))
        return mine == theirs

    def searched(self, *, afresh: bool = False) -> list[FormField]:
        """It takes a pass over all records, so it is renewed only when they have grown by a tenth."""
        if afresh or len(self._records) > 1.1 * self._searched[0]:
            records = (record for each in self._records.values() for record in each)
            self._searched = len(self._records), searched_columns(self._journal, records)
        return self._searched[1]


def _texts(record: Record) -> list[str]:
    return [" ".join(words_of(text)) for texts in record.fields.values() for text in texts]


def says_nothing_was_found(page: Page) -> bool:
    return any(len(piece.text) < 200 and _NOTHING.search(piece.text) for piece in pieces_of([page.body]))


def _lines(page: Page, value: str) -> set[tuple[str, str]]:
    """Its texts as they are, and with a mark in place of the query's own words."""
    wanted = " ".join(words_of(value))
    echo = re.compile(f"(?<!{_IN_A_WORD}){re.escape(wanted)}(?!{_IN_A_WORD})")
    shown = [piece.text for piece in pieces_of([page.body])]
    if page.needs_script or "" in page.data:
        shown += [texts[0] for item in json_items(page.data) if "[]" in item.kind for texts in item.fields.values()]
    texts = (_TIMING.sub("", " ".join(words_of(text))) for text in shown)
    return {(text, echo.sub("\0", text) if wanted else text) for text in texts if text}
