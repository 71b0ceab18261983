"""The question "literals similar to these", in SPARQL."""

from collections import defaultdict
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import TypeAlias

from paris_remote.core.terms import Term, digest
from paris_remote.remote.answers import Fault, UnansweredError
from paris_remote.remote.batches import Asker, Question, together
from paris_remote.remote.client import Store
from paris_remote.remote.nearby import nearest
from paris_remote.remote.profile import Search
from paris_remote.remote.protocol import Lookup, Reach, Scope
from paris_remote.remote.queries import Queries, can_send
from paris_remote.remote.scanning import Scanner
from paris_remote.remote.searching import search_text
from paris_remote.remote.spellings import Speller, key_of
from paris_remote.remote.text_index import search_endpoint, size_of

_SHORTEST_BEGINNING = 4
"""Virtuoso refuses a wildcard after fewer letters."""
Searcher: TypeAlias = Callable[[Sequence[Lookup]], Awaitable[list[list[Term]]]]
"""A text index in this process: the hits of each lookup."""


class LiteralFinder:
    def __init__(
        self,
        store: Store,
        queries: Queries,
        asker: Asker,
        tags: Sequence[str],
        searcher: Searcher | None,
        search: Search | None,
    ) -> None:
        self._store, self._queries, self._asker = store, queries, asker
        self._searcher, self._index = searcher, search
        self._limits = queries.profile.limits
        # An engine with a range of prefixes has to sort every label for a scan.
        self._prefixes = next((each for each in queries.profile.search if each.by_prefix), None)
        self._speller = Speller(store, queries, asker, tags)
        self.scanner = Scanner(store, queries, asker, has_server_index=search is not None)

    async def similar_literals(self, lookups: Sequence[Lookup]) -> dict[Lookup, list[Term]]:
        groups: dict[tuple[Reach, Scope], dict[str, Lookup]] = defaultdict(dict)
        for lookup in lookups:
            if can_send(lookup.literal):
                groups[lookup.reach, lookup.scope][self._key(lookup)] = lookup
        answers = await together(*(self._ask(reach, scope, group) for (reach, scope), group in groups.items()))
        answered = dict(zip(groups, answers, strict=True))
        found = {lookup: answered.get((lookup.reach, lookup.scope), {}).get(self._key(lookup)) for lookup in lookups}
        return {lookup: literals for lookup, literals in found.items() if literals is not None}

    async def _ask(self, reach: Reach, scope: Scope, lookups: dict[str, Lookup]) -> dict[str, list[Term]]:
        if reach is Reach.SCAN and not self._prefixes:
            return await self.scanner.hits(scope, lookups)
        if reach is Reach.PREFIX:

            async def begun(batch: list[str]) -> dict[str, list[Term]]:
                return {key: await self._beginning(lookups[key]) for key in batch}

            return await self._asker.ask(Question(" ".join(["prefix", *scope]), begun, 1), lookups)
        if reach is Reach.NEAR:
            return await nearest(self._store, self._queries, self._asker, lookups)
        if reach is not Reach.EXACT:
            search, size = self._search_for(reach), min(self._limits.searches, self._limits.branches)
            name = " ".join(
                [
                    "shortest" if reach is Reach.SHORTEST else "search",
                    digest(repr([search.meaning()] if search else [])),
                    *scope,
                ]
            )
            ask = partial(self._search, reach, lookups)
            question = Question(name, ask, size, lambda key: size_of(search, lookups[key]) if search else 1)
            # Release 1.0 kept a search under its words and its literal.
            older = {key_of(each): key for key, each in lookups.items()}
            known = {older[key]: hits for key, hits in self._asker.recall(name, list(older)).items()}
            return known | await self._asker.ask(question, (key for key in lookups if key not in known))
        return await self._speller.hits(scope, lookups)

    async def _beginning(self, lookup: Lookup) -> list[Term]:
        index = self._index
        if self._searcher:
            return (await self._searcher([lookup]))[0]
        if index and index.begun_word and len(lookup.words[-1]) >= _SHORTEST_BEGINNING:
            return (await search_endpoint(self._store, self._queries, index, [lookup]))[0]
        if index and index.whole_text:  # Such a search completes a text by itself.
            return []
        if self._prefixes:
            return (await search_endpoint(self._store, self._queries, self._prefixes, [lookup]))[0]
        return await self.scanner.beginning(lookup)

    def _search_for(self, reach: Reach) -> Search | None:
        return {Reach.WORDS: self._index, Reach.SHORTEST: self._index, Reach.SCAN: self._prefixes}.get(reach)

    async def _search(self, reach: Reach, lookups: dict[str, Lookup], batch: list[str]) -> dict[str, list[Term]]:
        search = self._search_for(reach)
        searcher = partial(search_endpoint, self._store, self._queries, search) if search else self._searcher
        if searcher is None:
            raise UnansweredError(Fault.REFUSED, "there is no text index")
        return dict(zip(batch, await searcher([lookups[key] for key in batch]), strict=True))

    def _key(self, lookup: Lookup) -> str:
        """Lookups with one key are sent once. Some searches take a text, whatever words were chosen from it."""
        if (search := self._search_for(lookup.reach)) and (search.whole_text or search.by_prefix):
            return search_text(search, lookup)
        return " ".join(lookup.words) if lookup.reach in (Reach.WORDS, Reach.SHORTEST) else key_of(lookup)
