"""Similar literals without a text index: a bounded pass over the labels in scope."""

import re
import sqlite3
from bisect import bisect
from collections.abc import Sequence
from contextlib import closing
from functools import cache
from itertools import accumulate

from paris_remote.core.terms import Term, is_literal, text_of
from paris_remote.remote.answers import Fault, UnansweredError
from paris_remote.remote.batches import Asker, Question
from paris_remote.remote.client import Store
from paris_remote.remote.protocol import Lookup, Scope
from paris_remote.remote.queries import SEARCH_HITS, Queries
from paris_remote.values.text.normalising import core, tidy, words
from paris_remote.values.text.shingles import jaccard, shingles

_LEAST_SHINGLE_SIMILARITY = 0.25
_LOOKUPS_PER_SCAN = 400
_LABELS_PER_LOOKUP = 80
"""With more lookups than this allows, one reading of the labels costs the server less than a scan for each batch."""
_LONG_SHOT_DIVISOR = 5


class Scanner:
    def __init__(self, store: Store, queries: Queries, asker: Asker, *, has_server_index: bool) -> None:
        self._store, self._queries, self._asker, self._has_server_index = store, queries, asker, has_server_index
        self._limits = queries.profile.limits

    async def hits(self, scope: Scope, lookups: dict[str, Lookup]) -> dict[str, list[Term]]:
        """The same, whether the server filters the labels or we do."""
        # Beside an index, a long scan of labels from all classes finds little and costs the server seconds.
        is_long_shot = self._has_server_index and not scope.instances_of
        most = max(1, self._limits.scanned_labels // (_LONG_SHOT_DIVISOR if is_long_shot else 1))
        name = " ".join(["scan", str(most), *scope])
        unknown = len(lookups) - len(self._asker.recall(name, list(lookups)))
        labels = await self.labels(scope, most) if unknown * _LABELS_PER_LOOKUP > most > 1000 else None
        with closing(sqlite3.connect(":memory:")) as copy:
            if labels is not None:
                copy.execute("CREATE VIRTUAL TABLE labels USING fts5(text, term UNINDEXED, tokenize=trigram)")
                copy.executemany("INSERT INTO labels VALUES (?, ?)", ((text_of(it).lower(), it) for it in labels))

            async def ask(batch: list[str]) -> dict[str, list[Term]]:
                asked = [lookups[key] for key in batch]
                found = await self._scan(scope, asked, most) if labels is None else _holding(copy, asked)
                return dict(zip(batch, _ranked(asked, sorted(found)), strict=True))

            return await self._asker.ask(Question(name, ask, _LOOKUPS_PER_SCAN), lookups)

    async def beginning(self, lookup: Lookup) -> list[Term]:
        """The shortest labels in which each of its words begins a word."""
        typed = words(text_of(lookup.literal))
        labels = await self._scan(lookup.scope, [lookup], self._limits.scanned_labels)
        hits = (it for it in labels if all(f" {word}" in " " + " ".join(words(text_of(it))) for word in typed))
        return sorted(hits, key=lambda it: (len(it), it))[:SEARCH_HITS]

    async def _scan(self, scope: Scope, lookups: Sequence[Lookup], most: int) -> set[Term]:
        rows = await self._store.select(self._queries.scan(scope, lookups, most), insist=len(lookups) == 1)
        if len(rows) >= self._limits.rows and len(lookups) > 1:
            raise UnansweredError(Fault.TOO_LARGE, "an answer as long as its limit")
        return {row["o"] for row in rows if is_literal(row["o"])}

    async def labels(self, scope: Scope, most: int, *, is_needed: bool = False) -> set[Term] | None:
        """None if a page cannot be had: scans may still work."""
        size, labels = max(1, self._limits.rows // 2), set[Term]()

        async def ask(batch: list[str]) -> dict[str, list[Term]]:
            query = self._queries.labels(scope, min(size, most - int(batch[0])), int(batch[0]))
            return {batch[0]: [row["o"] for row in await self._store.select(query, insist=True)]}

        pages = Question(" ".join(["labels", str(most), str(size), *scope]), ask, 1, is_needed=is_needed)
        for offset in map(str, range(0, most, size)):
            if (page := (await self._asker.ask(pages, [offset])).get(offset)) is None:
                return None
            labels.update(filter(is_literal, page))
            if len(page) < size:
                break
        return labels


def _holding(copy: sqlite3.Connection, lookups: Sequence[Lookup]) -> set[Term]:
    # The index only narrows the search. In SQLite 3.40 a pattern shorter than a trigram misses labels, and crashes
    # the process where a second LIKE follows it.
    query = "SELECT term FROM labels WHERE text LIKE ? AND instr(text, ?) AND instr(text, ?)"
    found: set[Term] = set()
    for fragments in {(lookup.words[0], lookup.words[-1]) for lookup in lookups}:
        longest = max(fragments, key=len)
        found.update(term for (term,) in copy.execute(query, (f"%{longest * (len(longest) >= 3)}%", *fragments)))
    return found


def _ranked(lookups: Sequence[Lookup], labels: Sequence[Term]) -> list[list[Term]]:
    """Only by its own fragments, or a lookup's answer would depend on its batch."""
    texts = [text_of(label).lower() for label in labels]
    joined, starts = "\0".join(texts), [0, *accumulate(len(text) + 1 for text in texts)]
    shingled, found = cache(lambda term: shingles(_plain(term))), []
    for lookup in lookups:
        places = (each.start() for each in re.finditer(re.escape(max(lookup.words, key=len)), joined))
        holding = {bisect(starts, place) - 1 for place in places}
        hits = (labels[at] for at in holding if all(fragment in texts[at] for fragment in lookup.words))
        ranked = sorted((-jaccard(shingled(lookup.literal), shingled(hit)), hit) for hit in hits)
        found.append([hit for similarity, hit in ranked[:SEARCH_HITS] if -similarity >= _LEAST_SHINGLE_SIMILARITY])
    return found


def _plain(term: Term) -> str:
    return " ".join(words(core(tidy(text_of(term)))))
