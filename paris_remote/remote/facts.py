"""The question "facts about these terms", in SPARQL."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import accumulate

from paris_remote.core.terms import Term, digest, invert, is_blank, is_literal
from paris_remote.remote.answers import Fault, Row, UnansweredError
from paris_remote.remote.batches import Asker, Question, together
from paris_remote.remote.client import Store
from paris_remote.remote.counting import (
    COUNTS,
    HOLDERS,
    Counts,
    count_facts,
    count_hubs,
    count_subjects,
    is_cut,
    match_key,
)
from paris_remote.remote.protocol import Facts, View
from paris_remote.remote.queries import Queries, can_send

_OUTGOING_HUB = 1000
_HUBS_WORTH = 3


class FactFinder:
    def __init__(self, store: Store, queries: Queries, asker: Asker) -> None:
        self._store, self._queries, self._asker = store, queries, asker
        self._limits = queries.profile.limits

    async def facts_about(self, terms: Sequence[Term], view: View) -> dict[Term, Facts]:
        terms = [term for term in terms if can_send(term)]
        subjects = [term for term in terms if not is_literal(term)] if view.outgoing else []
        outgoing, incoming = await together(
            self._outgoing(subjects, view.predicates),
            self._counted(terms if view.incoming else [], view, incoming=True),
        )
        found = {}
        skipped = self._queries.vocabulary.skip_objects
        for term in terms:
            halves = [outgoing.get(term)] * (view.outgoing and not is_literal(term))
            halves += [incoming.get(term)] * view.incoming
            if all(half is not None for half in halves):
                found[term] = facts = Facts()
                for half in filter(None, halves):
                    facts.triples += half.triples
                    facts.hubs |= half.hubs
                if skipped:
                    facts.triples = [fact for fact in facts.triples if not any(mark in fact[2] for mark in skipped)]
        return found

    async def _outgoing(self, terms: list[Term], predicates: tuple[Term, ...]) -> dict[Term, Facts]:
        """Few subjects are hubs, so their facts are simply asked for, and counted first only if they do not fit."""

        async def ask(batch: list[Term]) -> dict[Term, list[list[Term]] | None]:
            try:
                rows = await self._rows(self._queries.outgoing(batch, predicates), batch)
            except UnansweredError as error:
                if len(batch) == 1 and error.fault is Fault.TOO_LARGE:
                    return {batch[0]: None}
                raise
            found: dict[Term, list[list[Term]]] = {term: [] for term in batch}
            for row in rows:
                if not is_blank(row["o"]) and row["k"] in found:
                    found[row["k"]].append([row["k"], row["p"], row["o"]])
            if subjects := sorted({row["k"] for row in rows if is_blank(row["o"])} & found.keys()):
                _add_blank_nodes(found, await self._rows(self._queries.behind_blank_nodes(subjects, predicates), batch))
            if not predicates:
                found = self._without_telling_facts(found)
            return {term: sorted(triples) for term, triples in found.items()}

        name = " ".join(["outgoing", *predicates])
        is_implied = predicates and all(map(self._queries.vocabulary.admits, predicates))
        whole = self._asker.recall("outgoing", terms) if is_implied else {}
        answers = {term: _only(triples, term, predicates) for term, triples in whole.items() if triples is not None}
        capacity = self._limits.terms // 3 if predicates else self._limits.entities
        fresh = await self._asker.ask(Question(name, ask, capacity), (term for term in terms if term not in answers))
        answers |= {term: triples for term, triples in fresh.items() if triples is not None}
        hubs = [term for term in terms if term in fresh and term not in answers]
        found = await self._counted(hubs, View(predicates=predicates, hub=_OUTGOING_HUB), incoming=False)
        return found | {term: Facts([(s, p, o) for s, p, o in triples]) for term, triples in answers.items()}

    def _without_telling_facts(self, found: dict[Term, list[list[Term]]]) -> dict[Term, list[list[Term]]]:
        """Those that the vocabulary leaves out have come along, and answer the question that would be asked next."""
        vocabulary = self._queries.vocabulary
        if not (further := [each for each in vocabulary.telling if not vocabulary.admits(each)]):
            return found
        telling = {
            term: sorted(it for it in triples if it[0] == term and it[1] in vocabulary.telling)
            for term, triples in found.items()
        }
        self._asker.remember(" ".join(["outgoing", *vocabulary.telling]), telling)
        return {term: [it for it in triples if it[1] not in further] for term, triples in found.items()}

    async def _counted(self, terms: list[Term], view: View, *, incoming: bool) -> dict[Term, Facts]:
        """Counts by predicate, then lists only the predicates through which a term is no hub."""
        counted = view.predicates if len(view.predicates) == 1 else ()  # One count serves every later choice.
        counts = await self._counts(terms, counted, incoming)
        hubs = [term for term in terms if is_cut(counts.get(term, {}))]
        if hubs and len(view.predicates) > 1:
            named = await count_hubs(self._store, self._queries, self._asker, hubs, view.predicates, incoming=incoming)
            counts = {term: each for term, each in counts.items() if not is_cut(each)} | named
        wanted = {term: _affordable(counts[term], view) for term in terms if term in counts}
        lists = await self._lists(wanted, counts, incoming, set() if counted else counts.keys() - hubs)
        found = {}
        for term, predicates in wanted.items():
            if all(f"{p} {term}" in lists for p in predicates):
                ends = [(p, end) for p in predicates for end in lists[f"{p} {term}"]]
                triples = [(end, p, term) if incoming else (term, p, end) for p, end in ends]
                unlisted = {
                    p: n for p, n in counts[term].items() if p not in predicates and p in (view.predicates or [p])
                }
                found[term] = Facts(triples, {invert(p) if incoming else p: count for p, count in unlisted.items()})
        return found

    async def _counts(self, terms: list[Term], predicates: tuple[Term, ...], incoming: bool) -> dict[Term, Counts]:
        async def ask(batch: list[Term]) -> dict[Term, Counts]:
            store, queries, is_alone = self._store, self._queries, len(batch) == 1
            if incoming and not predicates:
                found = await count_subjects(store, queries, self._asker, batch, insist=is_alone)
            else:
                found = await count_facts(store, queries, batch, predicates, incoming=incoming, insist=is_alone)
            by_value = {match_key(term): counts for term, counts in found.items()}
            return {term: by_value.get(match_key(term), {}) for term in batch}

        name = COUNTS if incoming else "count outgoing"
        is_implied = predicates and all(map(self._queries.vocabulary.admits, predicates))
        recalled = self._asker.recall(name, terms) if is_implied else {}
        known: dict[Term, Counts] = {term: counts for term, counts in recalled.items() if not is_cut(counts)}
        question = Question(" ".join([name, *predicates]), ask, self._limits.terms // 3)
        return known | await self._asker.ask(question, (term for term in terms if term not in known))

    async def _lists(
        self, wanted: dict[Term, list[Term]], counts: dict[Term, Counts], incoming: bool, wholly_counted: set[Term]
    ) -> dict[str, list[Term]]:
        """The other ends, keyed by "predicate term"."""

        async def ask(batch: list[str]) -> dict[str, list[Term]]:
            asked: dict[Term, list[Term]] = defaultdict(list)
            for key in batch:
                predicate, term = key.split(" ", 1)
                asked[term].append(predicate)
            groups: dict[Term, list[Term]] = defaultdict(list)
            for term, predicates in asked.items():
                # A date or a number may also find other values, which were not counted with it.
                is_whole = term in wholly_counted and len(predicates) == len(counts[term]) and match_key(term) == term
                for predicate in [""] if is_whole else predicates:
                    groups[predicate].append(term)
            ends: dict[tuple[Term, Hashable], set[Term]] = defaultdict(set)
            names = sorted(groups)
            for first in range(0, len(names), self._limits.branches):
                some = {name: groups[name] for name in names[first : first + self._limits.branches]}
                for row in await self._rows(self._queries.listing(some, incoming=incoming), batch):
                    ends[row["p"], match_key(row["k"])].add(row["o"])
            return {
                f"{predicate} {term}": sorted(end for end in ends[predicate, match_key(term)] if not is_blank(end))
                for term, predicates in asked.items()
                for predicate in predicates
            }

        sizes = {
            f"{predicate} {term}": max(counts[term][predicate] / (0.7 * self._limits.rows), 2 / self._limits.terms)
            for term, predicates in wanted.items()
            for predicate in predicates
        }
        name = HOLDERS if incoming else "list outgoing"
        return await self._asker.ask(Question(name, ask, 1.0, sizes.__getitem__), sizes)

    async def _rows(self, query: str, batch: list[str]) -> list[Row]:
        rows = await self._store.select(query, insist=len(batch) == 1)
        if len(rows) >= self._limits.rows:
            raise UnansweredError(Fault.TOO_LARGE, "an answer as long as its limit")
        return rows


def _affordable(counts: Counts, view: View) -> list[Term]:
    """A country is also a hub by having a hundred small groups, so the smallest are listed up to a total."""
    wanted = sorted((count, p) for p, count in counts.items() if count <= view.hub and p in (view.predicates or [p]))
    sums = accumulate(count for count, _ in wanted)
    return sorted(p for (_, p), total in zip(wanted, sums, strict=True) if total <= _HUBS_WORTH * view.hub)


def _only(triples: list[list[Term]], term: Term, predicates: tuple[Term, ...]) -> list[list[Term]]:
    return [triple for triple in triples if triple[1] in predicates or triple[0] != term]


def _add_blank_nodes(found: dict[Term, list[list[Term]]], rows: list[Row]) -> None:
    """A blank node's label holds for one answer only, so it is named after its neighbour and its content."""
    contents: dict[tuple[Term, Term, Term], set[tuple[Term, Term]]] = defaultdict(set)
    for row in rows:
        if not is_blank(row["o"]):
            contents[row["k"], row["via"], row["blank"]].add((row["p"], row["o"]))
    for (subject, via, _), facts in contents.items():
        node = "_:" + digest(subject, via, *(part for fact in sorted(facts) for part in fact))
        found[subject] += [[subject, via, node], *([node, predicate, end] for predicate, end in facts)]
