"""The question "literals similar to these", in SPARQL."""

from collections import defaultdict
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import TypeAlias

from paris_remote.literals.variants import variants
from paris_remote.remote.answers import Fault, UnansweredError
from paris_remote.remote.batches import Asker, Question, together
from paris_remote.remote.client import Store
from paris_remote.remote.facts import COUNTS, counted_rows, counts_by_key, match_key
from paris_remote.remote.nearby import nearest
from paris_remote.remote.profile import Search
from paris_remote.remote.protocol import Lookup, Reach, Scope
from paris_remote.remote.queries import Queries, can_send
from paris_remote.remote.scanning import Scanner
from paris_remote.terms import Term, digest, is_literal, text_of

Searcher: TypeAlias = Callable[[Sequence[Lookup]], Awaitable[list[list[Term]]]]
"""A text index: the hits of each lookup."""


async def search_endpoint(
    store: Store, queries: Queries, search: Search, lookups: Sequence[Lookup]
) -> list[list[Term]]:
    hits: list[set[Term]] = [set() for _ in lookups]
    for row in await store.select(queries.text_search(search, lookups), insist=len(lookups) == 1):
        if is_literal(row.get("o", "")):
            hits[int(text_of(row["i"]))].add(row["o"])
    return [sorted(found) for found in hits]


class LiteralFinder:
    def __init__(
        self, store: Store, queries: Queries, asker: Asker, tags: Sequence[str], searcher: Searcher | None, index: str
    ) -> None:
        self._store, self._queries, self._asker, self._tags = store, queries, asker, tags
        self._searcher, self._index = searcher, index
        self._limits = queries.profile.limits
        self._scanner = Scanner(store, queries, asker, has_server_index=bool(searcher and queries.profile.search))

    async def similar_literals(self, lookups: Sequence[Lookup]) -> dict[Lookup, list[Term]]:
        groups: dict[tuple[Reach, Scope], dict[str, Lookup]] = defaultdict(dict)
        for lookup in lookups:
            if can_send(lookup.literal):
                groups[lookup.reach, lookup.scope][_key(lookup)] = lookup
        answers = await together(*(self._ask(reach, scope, group) for (reach, scope), group in groups.items()))
        answered = dict(zip(groups, answers, strict=True))
        found = {lookup: answered.get((lookup.reach, lookup.scope), {}).get(_key(lookup)) for lookup in lookups}
        return {lookup: literals for lookup, literals in found.items() if literals is not None}

    async def _ask(self, reach: Reach, scope: Scope, lookups: dict[str, Lookup]) -> dict[str, list[Term]]:
        if reach is Reach.SCAN:
            return await self._scanner.hits(scope, lookups)
        if reach is Reach.NEAR:
            return await nearest(self._store, self._queries, self._asker, lookups)
        if reach is Reach.WORDS:
            name = " ".join(["search", digest(self._index), *scope])
            return await self._asker.ask(Question(name, partial(self._search, lookups), self._limits.searches), lookups)
        name = " ".join(["spellings", scope.predicate, *self._tags])
        # Spellings are made once for the size and once more for the query: keeping them costs too much memory.
        question = Question(name, partial(self._exact, scope), self._limits.terms, lambda it: len(self._spellings(it)))
        return await self._asker.ask(question, lookups)

    def _spellings(self, term: Term) -> list[Term]:
        found = variants(term, self._tags, by_value=self._queries.profile.matches_by_value)
        return [spelling for spelling in found if can_send(spelling)][: self._limits.terms]

    async def _exact(self, scope: Scope, batch: list[Term]) -> dict[Term, list[Term]]:
        spellings = {term: self._spellings(term) for term in batch}
        asked = dict.fromkeys(spelling for each in spellings.values() for spelling in each)
        predicates = [scope.predicate] if scope.predicate else []
        query = self._queries.counts(asked, predicates, incoming=True)
        rows = await counted_rows(self._store, query, batch)
        counts = counts_by_key(rows)
        exact = {row["k"] for row in rows}
        stored = {match_key(row["k"]) for row in rows if row["k"] not in asked}
        held = {term: counts[key] for term in asked if (key := match_key(term)) in stored or term in exact}
        # The same rows tell how many entities hold each literal, which is the next question's first half.
        self._asker.remember(" ".join([COUNTS, *predicates]), held)
        return {term: [spelling for spelling in each if spelling in held] for term, each in spellings.items()}

    async def _search(self, lookups: dict[str, Lookup], batch: list[str]) -> dict[str, list[Term]]:
        if self._searcher is None:
            raise UnansweredError(Fault.REFUSED, "there is no text index")
        return dict(zip(batch, await self._searcher([lookups[key] for key in batch]), strict=True))


def _key(lookup: Lookup) -> str:
    return lookup.literal if lookup.reach is Reach.EXACT else f"{' '.join(lookup.words)} {lookup.literal}"
