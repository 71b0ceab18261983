"""What a crawl's pages hold so far. All of it can be worked out again from the folder, so a crawl can go on."""

import re
from collections.abc import Iterable

from paris_remote.core.origin import FormField
from paris_remote.sources.crawl.choosing import Outcome, Query, Vocabulary
from paris_remote.sources.pages.extracting import Record, harvest, records_on
from paris_remote.sources.pages.fields import searched_columns, words_of
from paris_remote.sources.pages.journal import Journal, Visit
from paris_remote.sources.pages.page import Page, read_page
from paris_remote.sources.pages.pieces import pieces_of
from paris_remote.sources.pages.sources import crawled
from paris_remote.sources.pages.template import Template

NONSENSE = "qzxjvkw"
"""Submitted once, to see what the site says when it finds nothing."""
_FEW = 8
_TIMING = re.compile(r"\d+(?: \d+)? ?(?:ms|s|seconds?)\b")
_SERVER_FAULT = re.compile(r"answers 5\d\d$")
_IN_A_WORD = r"[^\W\u3040-\u9fff]"
"""Chinese and Japanese do not show where a word ends."""
_NOTHING = re.compile(
    r"\b(?:no|0|zero) (?:\w+ )?(?:results?|match(?:es)?|records?|items?|hits|rows|entries)\b|\bno \w+ (?:found|match)|"
    r"nothing (?:was )?(?:found|match)|not (?:find|match|return) any|keine (?:treffer|ergebnisse)|aucun résultat|"
    r"(?:sin|no hay|ningún) resultado|nessun risultato|geen resultaten|ничего не найдено",
    re.IGNORECASE,
)


class Findings:
    def __init__(self, journal: Journal) -> None:
        self._journal, self._resumed_at = journal, len(journal.visits)
        self._template: Template | None = None
        self._learned_from = 0
        self._always: set[str] = set()
        self._records: dict[str, list[Record]] = {}
        self._contents: set[str] = set()
        self._searched: tuple[int, list[FormField]] = 0, []
        self.outcomes: dict[Query, Outcome] = {}
        self.vocabulary = Vocabulary()
        self.new_on: dict[str, int] = {}

    @property
    def count(self) -> int:
        return len(self._contents)

    def see_without_results(self, page: Page, value: str) -> None:
        self._always |= {form for forms in _lines(page, value) for form in forms}

    def has_results(self, page: Page, value: str) -> bool:
        """Not if it says only what a page without results says. Nor if it says so, and suggests something else."""
        fresh = [forms[1] for forms in _lines(page, value) if self._always.isdisjoint(forms)]
        if not says_nothing_was_found(page):
            return bool(fresh)
        # The phrase may lie hidden in every page, or count something else.
        echoes = [line for line in fresh if value and "\0" in line and not _NOTHING.search(line)]
        return len(fresh) > 3 and bool(echoes) if value else len(fresh) > 10

    def unread_text(self) -> str:
        """Of the first pages with results, as long as these are too few to show a record."""
        pages = (read_page(source.load()) for source in crawled(self._journal)[: 0 if self.count > _FEW else _FEW])
        return " ".join(text for page in pages for text, _ in sorted(_lines(page, "")) if text not in self._always)

    def add(self, visit: Visit, page: Page | None) -> None:
        """After the journal has it."""
        if page and visit.has_results:
            records = records_on(visit.file, page, self._template) if self._template else []
            pages = sum(each.has_results for each in self._journal.visits)
            if pages >= 2 * self._learned_from or (not records and pages < _FEW):
                return self.learn()
            self._records[visit.file] = records
        return self._count([visit])

    def learn(self) -> None:
        sources = crawled(self._journal)
        self._records, self._contents, self.outcomes, self.vocabulary = {}, set(), {}, Vocabulary()
        if sources:
            found = harvest(sources, kind="list")
            self._template, self._learned_from, self._searched = found.template, len(sources), (0, [])
            for record in found.records:
                self._records.setdefault(record.page, []).append(record)
        # What a server failed at in an earlier sitting is worth asking again.
        earlier, later = self._journal.visits[: self._resumed_at], self._journal.visits[self._resumed_at :]
        self._count([*(visit for visit in earlier if not _SERVER_FAULT.search(visit.refusal)), *later])

    def _count(self, visits: Iterable[Visit]) -> None:
        for visit in (visit for visit in visits if visit.page):
            query, before = Query(visit.field, visit.value), self.count
            for record in (records := [it for it in self._records.get(visit.file, ()) if not self._is_furniture(it)]):
                if record.content() not in self._contents:
                    self._contents.add(record.content())
                    self.vocabulary.add(record)
            outcome = self.outcomes.setdefault(query, Outcome(query))
            outcome.requests += 1
            outcome.is_refused |= visit.page == 1 and bool(visit.refusal)
            outcome.records += len(records)
            outcome.new += self.count - before
            self.new_on[visit.file] = self.count - before

    def _is_furniture(self, record: Record) -> bool:
        """With one result on one page, all that repeats is the menu."""
        texts = [" ".join(words_of(text)) for texts in record.fields.values() for text in texts]
        return len(texts) == 1 and texts[0] in self._always

    def values_on(self, file: str) -> int:
        """How many values its records have, apart from what a page without results shows too."""
        texts = (text for record in self._records.get(file, ()) for texts in record.fields.values() for text in texts)
        return sum(" ".join(words_of(text)) not in self._always for text in texts)

    def same_records(self, file: str, other: str) -> bool:
        mine, theirs = ([record.content() for record in self._records.get(each, ())] for each in (file, other))
        return mine == theirs

    def searched(self, *, afresh: bool = False) -> list[FormField]:
        """It takes a pass over all records, so it is renewed only when they have grown by a tenth."""
        if afresh or len(self._records) > 1.1 * self._searched[0]:
            records = (record for each in self._records.values() for record in each)
            self._searched = len(self._records), searched_columns(self._journal, records)
        return self._searched[1]


def says_nothing_was_found(page: Page) -> bool:
    return any(len(piece.text) < 200 and _NOTHING.search(piece.text) for piece in pieces_of([page.body]))


def _lines(page: Page, value: str) -> set[tuple[str, str]]:
    """Its texts as they are, and with a mark in place of the query's own words."""
    wanted = " ".join(words_of(value))
    echo = re.compile(f"(?<!{_IN_A_WORD}){re.escape(wanted)}(?!{_IN_A_WORD})")
    texts = (_TIMING.sub("", " ".join(words_of(piece.text))) for piece in pieces_of([page.body]))
    return {(text, echo.sub("\0", text) if wanted else text) for text in texts if text}
