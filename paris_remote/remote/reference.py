"""The `Reference` protocol over anything that evaluates SPARQL."""

import re
from collections.abc import Awaitable, Callable, Iterable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial

from paris_remote.core.terms import (
    LABEL,
    Steps,
    Term,
    digest,
    is_blank,
    is_iri,
    is_literal,
    language_of,
    literal,
    path_text,
    short_name,
    text_of,
)
from paris_remote.remote.batches import Asker, Question
from paris_remote.remote.cache import Cache
from paris_remote.remote.client import Client, Shared, Store, Usage
from paris_remote.remote.facts import FactFinder
from paris_remote.remote.probe import Findings
from paris_remote.remote.profile import Profile, Search
from paris_remote.remote.protocol import Facts, Lookup, Reach, Scope, Traits, View
from paris_remote.remote.queries import DIRECT_CLAIM, Queries, can_send
from paris_remote.remote.recognising import find_languages
from paris_remote.remote.similar import LiteralFinder
from paris_remote.remote.things import Things

_PAGE = 1000
_CODE = re.compile(r"[A-Za-z]{0,8}_?\d+")
"""The last part of an IRI that tells people nothing, such as P50."""


@dataclass(frozen=True, slots=True)
class Backend:
    name: str
    source: str
    """Tells this reference's answers from those of any other in a shared cache."""
    store: Store
    profile: Profile
    findings: Findings
    warnings: Sequence[str]
    word_index: Callable[[Term, Sequence[Lookup]], Awaitable[list[list[Term]]]] | None = None
    """The embedded store's. It takes the property that gives classes, and then the lookups."""

    @property
    def search(self) -> Search | None:
        return next((each for each in self.profile.search if each.name == self.findings.search), None)


class SparqlReference:
    def __init__(self, backend: Backend, cache: Cache, usage: Usage) -> None:
        self.name, self.profile, self.findings = backend.name, backend.profile, backend.findings
        self._backend, self._cache = backend, cache
        self.usage, self.search = usage, backend.search
        self._store, self._queries, known = backend.store, Queries(backend.profile), backend.profile.vocabulary
        self.tags = sorted({*(known.languages or ("en", *backend.findings.languages)), "mul"})
        filters = (known.languages, known.skip_predicates, known.skip_prefixes, known.only_prefixes)
        shape = (known.labels, known.aliases, known.class_property, self.profile.rounds_doubles)
        self._asker = Asker(cache, digest(backend.source, repr(filters), repr(shape)), usage)
        searcher = partial(backend.word_index, known.class_property) if backend.word_index else None
        self._literals = LiteralFinder(self._store, self._queries, self._asker, self.tags, searcher, self.search)
        self._facts = FactFinder(self._store, self._queries, self._asker)
        self._things = Things(self._facts, known)
        self._narrows_to_class = True
        labels = tuple(dict.fromkeys((*(known.labels or (LABEL,)), *known.other_names, *known.aliases)))
        has_index, is_embedded = bool(searcher or self.search), searcher is not None
        self.traits = Traits(
            known.class_property,
            known.subclass_property,
            labels,
            has_index,
            is_embedded,
            not self.profile.url,
            known.entities,
            known.claims,
        )

    @property
    def warnings(self) -> list[str]:
        return [*self._backend.warnings, *self._cache.warnings]

    async def afresh(self, names: Sequence[Term] = ()) -> "SparqlReference":
        """For one of a server's tasks: the same pace and cache, and no memory of failures. `names` add languages."""
        backend, usage, known = self._backend, Usage(), self.profile.vocabulary
        if isinstance(backend.store, Client):
            backend.store.resume()
        backend = replace(backend, store=Shared(backend.store, usage))
        if names and known.languages:
            found = await find_languages(backend.store, self._queries, Asker(self._cache, backend.source, usage), names)
            backend = replace(backend, profile=replace(self.profile, vocabulary=replace(known, languages=found)))
        return SparqlReference(backend, self._cache, usage)

    def in_all_languages(self) -> "SparqlReference":
        profile = replace(self.profile, vocabulary=replace(self.profile.vocabulary, languages=()))
        return SparqlReference(replace(self._backend, profile=profile), self._cache, self.usage)

    def with_properties(self) -> "SparqlReference":
        """In it, the properties of a Wikibase are things too."""
        known = self.profile.vocabulary
        if not known.claims:
            return self
        marks = tuple(mark for mark in known.page_marks if mark != known.entities + "P")
        wider = replace(
            known, page_marks=marks, only_prefixes=known.only_prefixes and (*known.only_prefixes, DIRECT_CLAIM)
        )
        return SparqlReference(
            replace(self._backend, profile=replace(self.profile, vocabulary=wider)), self._cache, self.usage
        )

    def in_all_classes(self) -> "SparqlReference":
        """Its searches by words also find an entity that lacks the usual class."""
        wider = copy(self)
        wider._narrows_to_class = False
        return wider

    async def scans_all_labels(self, scope: Scope, most: int | None = None) -> bool:
        """Whether a scan, which is bounded, reaches every label in this scope."""
        most = most or self.profile.limits.scanned_labels
        query = self._queries.labels(self._things.stored_scope(scope), 1, most)
        return await self._listed(f"label {most}", " ".join(scope), query) == []

    async def all_labels(self, scope: Scope, most: int) -> set[Term] | None:
        """None if there are more than `most`, or they cannot be had."""
        if not await self.scans_all_labels(scope, most):
            return None
        stored, bound = self._things.stored_scope(scope), self.profile.limits.scanned_labels
        return await self._literals.scanner.labels(stored, bound, is_needed=True)

    async def labels_beside(self, scope: Scope, predicate: Term, values: Sequence[Term], most: int) -> set[Term]:
        """The labels of what has one of these values. Each value gets an even share of `most`."""
        each = max(1, min(most // max(1, len(values)), self.profile.limits.rows // 2))

        async def ask(batch: list[Term]) -> dict[Term, list[Term]]:
            query = self._queries.labels_beside(
                Scope(self._things.stored_scope(scope).predicate), predicate, batch, each
            )
            rows = await self._store.select(query, insist=len(batch) == 1)
            return {it: sorted(row["o"] for row in rows if text_of(row["i"]) == str(at)) for at, it in enumerate(batch)}

        capacity = min(self.profile.limits.branches, (self.profile.limits.rows - 1) // each)
        question = Question(" ".join(["labels beside", str(each), predicate, scope.predicate]), ask, max(1, capacity))
        found = await self._asker.ask(question, filter(can_send, values))
        return {label for labels in found.values() for label in labels if is_literal(label)}

    async def some_literals(self, count: int) -> list[Term] | None:
        return await self._listed(f"literals {count}", "", self._queries.labels(Scope(), count, 0))

    async def some_values(self, predicate: Term) -> list[Term] | None:
        return await self._listed("some values", predicate, self._queries.some_values(predicate))

    async def values_of(self, subjects: Iterable[Term], predicate: Term) -> dict[Term, list[Term]]:
        """As they are stored, also for what is no thing, such as a property or a statement."""
        found = await self._facts.facts_about(sorted(set(subjects)), View(incoming=False, predicates=(predicate,)))
        return {subject: [end for start, _, end in it.triples if start == subject] for subject, it in found.items()}

    async def some_classes(self) -> list[Term] | None:
        """Those of the first so many instances. To list them all would read a hub."""
        return await self._listed("some classes", "", self._queries.some_classes(), is_iri)

    async def similar_literals(self, lookups: Sequence[Lookup]) -> dict[Lookup, list[Term]]:
        stored = {lookup: lookup._replace(scope=self._stored_scope(lookup)) for lookup in lookups}
        found = await self._literals.similar_literals(list(stored.values()))
        return {lookup: found[asked] for lookup, asked in stored.items() if asked in found}

    def _stored_scope(self, lookup: Lookup) -> Scope:
        scope = self._things.stored_scope(lookup.scope)
        return scope if self._narrows_to_class or lookup.reach is not Reach.WORDS else Scope(scope.predicate)

    async def facts_about(self, terms: Sequence[Term], view: View) -> dict[Term, Facts]:
        return await self._things.facts_about(terms, view)

    async def names_of(self, iris: Iterable[Term]) -> dict[Term, str]:
        """For people to read: the labels of those properties and classes whose IRIs are mere codes."""
        known, tags = self.profile.vocabulary, [*self.profile.vocabulary.languages, "en", "mul", ""]
        subjects = {
            iri: known.entities + iri.removeprefix(known.claims)
            if known.claims and iri.startswith(known.claims)
            else iri
            for iri in sorted(set(iris))
            if _CODE.fullmatch(short_name(iri))
        }
        found, names = await self.values_of(subjects.values(), self.traits.labels[0]), {}
        for iri, subject in subjects.items():
            if labels := list(filter(is_literal, found.get(subject, ()))):
                names[iri] = text_of(min(labels, key=lambda it: [*tags, language_of(it)].index(language_of(it))))
        return names

    async def path_values(self, instances_of: Term, path: Steps, page: int) -> list[Term] | None:
        """One page of the values that a path has on a class. For `suggest`: no method of alignment may list."""
        size = min(_PAGE, self.profile.limits.rows // 2)
        query = self._queries.path_values(instances_of, path, size, page * size)
        name = f"values {size} {instances_of} {path_text(path)}"
        return await self._listed(name, str(page), query, lambda term: not is_blank(term))

    async def ends_from(self, terms: Sequence[Term], path: Steps) -> set[Term] | None:
        """A few of the values that a path has from these terms, also through nodes that are no things."""
        found = await self._listed(f"ends {path_text(path)}", digest(*terms), self._queries.ends_from(terms, path))
        return None if found is None else set(found)

    async def _listed(self, name: str, key: str, query: str, keep: Callable[[Term], bool] = bool) -> list[Term] | None:
        async def ask(_: list[str]) -> dict[str, list[Term]]:
            return {key: sorted(row["o"] for row in await self._store.select(query, insist=True) if keep(row["o"]))}

        return (await self._asker.ask(Question(name, ask, 1), [key])).get(key)

    async def property_named(self, label: str) -> str:
        """The id of a Wikibase's property with this English label, or else the empty string."""
        found = await self.ends_from([literal(label, "en")], ("^" + LABEL, DIRECT_CLAIM))
        return short_name(min(found)) if found else ""
