"""Which value to submit next. Crawling a form is set cover, and the commonest unused word is a good greedy guess."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from paris_remote.core.origin import FormField
from paris_remote.sources.crawl.forms import Control
from paris_remote.sources.pages.extracting import Record

_WORD = re.compile(r"[^\W_]{3,}|[\u3040-\u9fff]{2}")
_LAST_RESORTS = ("the", "and", "new", "john", "a", "e", "s", "m", "i", "o", "1", "2000")
_SITE_WORDS = 25
_MOST_COLUMNS, _MOST_PROBES = 6, 10
_WITNESSES = 3
"""So many queries with results settle what a field searches."""
PATIENCE, _LITTLE = 50, 2
"""The crawl ends when so many requests in a row have brought fewer than so many new records."""


class Query(NamedTuple):
    field: str
    value: str

    @property
    def is_listing(self) -> bool:
        """A listing is a query without a field, whose value is the address of its first page."""
        return bool(self.value) and not self.field


@dataclass(slots=True)
class Outcome:
    query: Query
    requests: int = 0
    records: int = 0
    new: int = 0
    is_refused: bool = False


@dataclass(slots=True)
class Vocabulary:
    """Of the different records so far, by column."""

    words: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    cells: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))

    def add(self, record: Record) -> None:
        for column, texts in record.fields.items():
            short = [text for text in texts if len(text) < 200 and "://" not in text]
            self.words[column].update(dict.fromkeys(_WORD.findall(" ".join(short).lower()), 1))
            self.cells[column].update(short)


class Chooser:
    def __init__(self, controls: Sequence[Control], given: Sequence[Query], site_text: str, patience: int) -> None:
        self._controls, self._given, self._patience = controls, given, patience
        self._typed = [control.name for control in controls if not control.options]
        labels = set(_WORD.findall(" ".join(control.label for control in controls).lower()))
        words = Counter(word for word in _WORD.findall(site_text.lower()) if word not in labels)
        quoted = re.findall(r"[\"“„«]([^\"“”»\n]{3,40})[\"”“»]", site_text)
        self._seeds = [*quoted[:5], *_LAST_RESORTS[:2], *dict(words.most_common(_SITE_WORDS)), *_LAST_RESORTS[2:]]

    def choose(
        self, past: Sequence[Outcome], seen: Vocabulary, searched: Sequence[FormField], unread: str
    ) -> Query | None:
        """`unread` is the text of results that are too few to be told apart."""
        used = {(each.query.field, each.query.value.lower()) for each in past}

        def first(queries: Iterable[Query]) -> Query | None:
            return next((query for query in queries if (query.field, query.value.lower()) not in used), None)

        if query := first([*self._given_queries(past), Query("", "")]):
            return query
        options = (Query(it.name, text) for it in self._controls for text in list(it.options)[:3])
        words = [*_WORD.findall(unread)[:_SITE_WORDS], *self._seeds]
        seed = first([*options, *(Query(name, word) for word in words for name in self._typed[:3])])
        if not seen.cells:
            return seed
        own = {control.name: [each for each in past if each.query.field == control.name] for control in self._controls}
        offers = {}
        for control in self._controls:
            name, outcomes = control.name, own[control.name]
            columns = [each.column for each in searched if each.name == name and each.column]
            if len(outcomes) > 1 and all(each.is_refused for each in outcomes[-_WITNESSES:]):
                continue
            if control.options:
                probes, values = list(control.options)[:_WITNESSES], iter(control.options)
            else:
                probes, values = _probes(seen, outcomes, is_known=bool(columns)), _values(seen, columns, outcomes)
            if probe := first(Query(name, value) for value in probes):
                return probe
            if (columns or any(it.new for it in outcomes)) and (offer := first(Query(name, it) for it in values)):
                if sum(each.records > 0 for each in outcomes) < _WITNESSES and len(outcomes) < _MOST_PROBES:
                    return offer
                offers[offer] = _promise(outcomes)
        useful = {offer.field for offer in offers}
        if offers and not _has_dried_up([each for each in past if each.query.field in useful], self._patience):
            return max(offers, key=offers.__getitem__)
        # A select box is the site's own division of its records.
        boxes = [it for it in self._controls if it.options and any(each.new for each in own[it.name][-PATIENCE:])]
        option = first(Query(box.name, text) for box in boxes for text in box.options)
        return option or (None if offers else seed)

    def _given_queries(self, past: Sequence[Outcome]) -> Iterator[Query]:
        """A value without a field goes to each in turn, that with most success first, until one has results."""
        loose = {query.value for query in self._given if not query.field}
        hits = [each.query for each in past if each.records and each.query.value in loose]
        success, answered = Counter(query.field for query in hits), {query.value for query in hits}
        names = sorted(self._typed, key=lambda name: -success[name])
        names = [name for name in names if success[name]] if len(hits) >= _WITNESSES else names
        for query in self._given:
            if query.field:
                yield query
            elif query.value not in answered:
                yield from (Query(name, query.value) for name in names)


def _probes(seen: Vocabulary, outcomes: Sequence[Outcome], *, is_known: bool) -> list[str]:
    """A word of each column that no other has. Failing those, whole values, for a field that takes nothing less."""
    tried, words, cells = {each.query.value.lower() for each in outcomes}, [], []
    for column in sorted(seen.cells, key=lambda column: -len(seen.words[column]))[:_MOST_COLUMNS]:
        others = [words for other, words in seen.words.items() if other != column]
        own = [word for word, _ in seen.words[column].most_common() if not any(word in each for each in others)]
        if tried.isdisjoint(own):
            words += sorted(own, key=lambda word: len(word) < 4)[:1]  # A site may ignore the shortest.
        if not is_known and tried.isdisjoint(map(str.lower, seen.cells[column])):
            cells += list(seen.cells[column])[:1]
    return words + cells


def _values(seen: Vocabulary, columns: Sequence[str], outcomes: Sequence[Outcome]) -> Iterator[str]:
    """Of any column, if the field searches something that is not shown."""
    words, cells = (sum((each[it] for it in columns or [*each]), Counter[str]()) for each in (seen.words, seen.cells))
    parts = [
        each for each in outcomes if each.query.value in words and each.query.value.lower() not in map(str.lower, cells)
    ]
    if any(each.records for each in parts) or not parts:
        yield from (word for word, _ in words.most_common())
    else:
        yield from (cell for cell, _ in cells.most_common())


def _promise(outcomes: Sequence[Outcome]) -> float:
    """New records to a request, lately. A field that was little tried has the benefit of the doubt."""
    recent = outcomes[-8:]
    return sum(each.new for each in recent) / max(1, sum(each.requests for each in recent)) + 2 / (1 + len(outcomes))


def _has_dried_up(past: Sequence[Outcome], patience: int) -> bool:
    requests = new = 0
    for each in reversed(past):
        requests, new = requests + each.requests, new + each.new
        if requests >= patience:
            return new < _LITTLE
    return False
