"""Exact lookups: which of a literal's spellings the reference holds. No spelling of a literal is asked about twice."""

from collections import defaultdict
from collections.abc import Sequence

from paris_remote.core.terms import Term
from paris_remote.remote.batches import Asker, Question
from paris_remote.remote.client import Store
from paris_remote.remote.counting import COUNTS, count_facts, count_subjects
from paris_remote.remote.protocol import Lookup, Scope
from paris_remote.remote.queries import Queries, can_send
from paris_remote.values.literals import variants

_FEW_SPELLINGS = 6
_REMEMBERED_WAYS = 24
"""The latest narrowings of the spellings under which the cache is searched. A table has about two for each column."""


def key_of(lookup: Lookup) -> str:
    return " ".join([*lookup.words, lookup.literal])


class Speller:
    def __init__(self, store: Store, queries: Queries, asker: Asker, tags: Sequence[str]) -> None:
        self._store, self._queries, self._asker, self._tags = store, queries, asker, tags

    async def hits(self, scope: Scope, lookups: dict[str, Lookup]) -> dict[str, list[Term]]:
        name = " ".join(["spellings", scope.predicate, *self._tags])
        known: dict[str, list[Term]] = self._asker.recall(name, list(lookups))
        self._asker.usage.lookups += len(lookups)
        self._asker.usage.recalled_lookups += len(known)
        lookups = {key: lookup for key, lookup in lookups.items() if key not in known}
        is_held = self._asked_in_other_ways(name, lookups)
        kept: dict[str, list[Term]] = {}

        def unasked(key: str) -> list[Term]:
            """Needed for the size and again for the query. Keeping all of a literal's would cost too much memory."""
            found = kept.get(key) or [it for it in self._spellings(lookups[key]) if it not in is_held.get(key, ())]
            return kept.setdefault(key, found) if len(found) <= _FEW_SPELLINGS else found

        def with_earlier_hits(key: str, hits: list[Term]) -> list[Term]:
            if key not in is_held:
                return hits
            return [it for it in self._spellings(lookups[key]) if is_held[key].get(it) or it in hits]

        async def ask(batch: list[str]) -> dict[str, list[Term]]:
            found = await self._held(scope, {key: unasked(key) for key in batch}, lookups)
            return {key: with_earlier_hits(key, hits) for key, hits in found.items()}

        if covered := {key: with_earlier_hits(key, []) for key in is_held if not unasked(key)}:
            self._asker.remember(name, covered)
            known |= covered
        question = Question(name, ask, self._queries.profile.limits.terms, lambda key: len(unasked(key)))
        return known | await self._asker.ask(question, (key for key in lookups if key not in known))

    def _asked_in_other_ways(self, name: str, lookups: dict[str, Lookup]) -> dict[str, dict[Term, bool]]:
        """For each lookup, the spellings of its literal that the cache has an answer for, and whether they are held."""
        earlier = list(map(tuple, self._asker.recall("ways", [name]).get(name, [])))
        is_held: dict[str, dict[Term, bool]] = defaultdict(dict)
        for ways in dict.fromkeys([(), *earlier]):
            others = {key: it._replace(words=ways) for key, it in lookups.items() if it.words != ways}
            answers = self._asker.recall(name, list(dict.fromkeys(map(key_of, others.values()))))
            for key, other in others.items():
                if (hits := answers.get(key_of(other))) is not None:
                    is_held[key].update((spelling, spelling in hits) for spelling in self._spellings(other))
        if new := [ways for ways in dict.fromkeys(it.words for it in lookups.values()) if ways not in earlier]:
            self._asker.remember("ways", {name: [*earlier, *new][-_REMEMBERED_WAYS:]})
        return dict(is_held)

    def _spellings(self, lookup: Lookup) -> list[Term]:
        # We put the language tags on ourselves: with STRLANG, Virtuoso takes a hundred times as long.
        profile = self._queries.profile
        found = variants(lookup.literal, self._tags, by_value=profile.matches_by_value, ways=lookup.words)
        return [spelling for spelling in found if can_send(spelling)][: profile.limits.terms]

    async def _held(
        self, scope: Scope, spellings: dict[str, list[Term]], lookups: dict[str, Lookup]
    ) -> dict[str, list[Term]]:
        asked = [spelling for each in spellings.values() for spelling in each]
        predicates = [scope.predicate] if scope.predicate else []
        store, queries, is_alone = self._store, self._queries, len(spellings) == 1
        # Before a trial has narrowed them, the lookups are of every column, and so of hubs too.
        if not predicates and all(lookups[key].words for key in spellings):
            held = await count_subjects(store, queries, self._asker, asked, insist=is_alone)
        else:
            held = await count_facts(store, queries, asked, predicates, incoming=True, insist=is_alone)
        # The same rows tell how many entities hold each literal, which is the next question's first half.
        self._asker.remember(" ".join([COUNTS, *predicates]), held)
        return {key: [spelling for spelling in each if spelling in held] for key, each in spellings.items()}
