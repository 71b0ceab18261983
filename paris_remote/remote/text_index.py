"""Asks an endpoint's text index. Planning a search costs far more than running it, so rare ones share one."""

from collections.abc import Sequence

from paris_remote.core.terms import Term, is_literal, text_of
from paris_remote.remote.client import Store
from paris_remote.remote.profile import Search
from paris_remote.remote.protocol import Lookup
from paris_remote.remote.queries import SEARCH_HITS, SHARED_HITS, Queries, most_hits
from paris_remote.values.text.normalising import words, written_words

_SHARING = 16
"""So many lookups to one search. Their hits seldom fill it."""
_SHORT_WORD = 6
"""On its own, it is often in more labels than a search returns."""


def size_of(search: Search, lookup: Lookup) -> float:
    """In searches, with room for the rows of a shared one."""
    return SHARED_HITS / SEARCH_HITS / _SHARING / 2 if _may_share(search, lookup) else 1


async def search_endpoint(
    store: Store, queries: Queries, search: Search, lookups: Sequence[Lookup]
) -> list[list[Term]]:
    """The hits of each lookup. They all have one scope."""
    indexed = [_with_indexed_words(search, each) for each in lookups]
    asked = [each for each in dict.fromkeys(indexed) if each.words]
    found = await _hits(store, queries, search, asked) if asked else {}
    return [found.get(each, []) for each in indexed]


def _with_indexed_words(search: Search, lookup: Lookup) -> Lookup:
    fitting = (each for each in lookup.words if all(len(it) <= search.longest_word for it in written_words(each)))
    return lookup._replace(words=tuple(fitting))


async def _hits(store: Store, queries: Queries, search: Search, lookups: Sequence[Lookup]) -> dict[Lookup, list[Term]]:
    found: dict[Lookup, list[Term]] = {}

    async def ask(groups: list[list[Lookup]]) -> None:
        hits: list[set[Term]] = [set() for _ in groups]
        for row in await store.select(queries.text_search(search, groups), insist=len(lookups) == 1):
            if is_literal(row.get("o", "")):
                hits[int(text_of(row["i"]))].add(row["o"])
        for group, own in zip(groups, map(sorted, hits), strict=True):
            found.update(_shared_out(group, own) if len(group) > 1 else {group[0]: own})

    sharing = sorted((each for each in lookups if _may_share(search, each)), key=lambda each: len(each.words))
    alone = [[each] for each in lookups if not _may_share(search, each)]
    await ask([*alone, *(sharing[first : first + _SHARING] for first in range(0, len(sharing), _SHARING))])
    while left := [[each] for each in lookups if each not in found]:
        await ask(left[: min(queries.profile.limits.searches, queries.profile.limits.branches)])
    return found


def _may_share(search: Search, lookup: Lookup) -> bool:
    return bool(search.alternative) and (len(lookup.words) > 1 or len(lookup.words[0].encode()) > _SHORT_WORD)


def _shared_out(lookups: Sequence[Lookup], hits: Sequence[Term]) -> dict[Lookup, list[Term]]:
    """Leaves out the lookups that must be asked alone: hits were cut off, or the index reads words in another way."""
    held = {hit: _plain_words(text_of(hit)) for hit in hits}
    wanted = {lookup: _plain_words(" ".join(lookup.words)) for lookup in lookups}
    found = {lookup: [hit for hit in hits if wanted[lookup] <= held[hit]] for lookup in lookups}
    if len(hits) >= SHARED_HITS or len(hits) > len(set().union(*found.values())):
        return {}
    return {lookup: own for lookup, own in found.items() if len(own) <= most_hits(lookup)}


def _plain_words(text: str) -> set[str]:
    return {"".join(words(word)) for word in written_words(text)}
