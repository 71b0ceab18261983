"""Grows the explored part of the reference, and remembers what was asked and what went unanswered."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from paris_remote.graph.arrays import ints
from paris_remote.graph.ontology import Ontology
from paris_remote.jit import Ints
from paris_remote.literals.comparison import SIMILAR, levels
from paris_remote.matching.local_side import LocalSide
from paris_remote.remote.batches import together
from paris_remote.remote.protocol import HUB, Facts, Lookup, Reach, Reference, View
from paris_remote.terms import Term, is_iri, is_literal

_BEST_HITS = 6
_LARGEST_OPENED_HUB = 300
_FACTS_PER_ENTITY, _FACTS_FOR_ANY_RUN = 120, 5_000
OUTGOING, INCOMING = View(incoming=False), View(outgoing=False)


class Explorer:
    def __init__(self, reference: Reference, local: LocalSide) -> None:
        self.traits = reference.traits
        self.remote = Ontology(self.traits.class_property, self.traits.subclass_property)
        self.similar: set[tuple[int, int]] = set()
        """Local literals, and the remote ones that their lookups found."""
        self.hubs: dict[tuple[int, int], int] = {}
        """For a remote node and a step from it, the number of ends that were not listed."""
        self.lookups_made = self.lookups_with_hits = 0
        self._reference, self._local = reference, local
        self._answered: dict[View, set[Term]] = defaultdict(set)
        self._unanswered: dict[View, set[Term]] = defaultdict(set)
        self._looked_up: set[tuple[int, Lookup]] = set()
        self._failed_lookups: set[tuple[int, Lookup]] = set()

    @property
    def progress(self) -> int:
        """Rises with every answer that may change a score."""
        return len(self.similar) + len(self.remote) + len(self._answered[OUTGOING])

    @property
    def allowance(self) -> int:
        """How many more facts may be spent on long shots. It keeps the cost in step with the local side."""
        return _FACTS_FOR_ANY_RUN + _FACTS_PER_ENTITY * len(self._local.facts.entities) - len(self.remote)

    def described(self, view: View = OUTGOING) -> set[Term]:
        return self._answered[view]

    def unanswered(self, view: View) -> set[Term]:
        return self._unanswered[view]

    def hits(self) -> dict[Term, list[Term]]:
        """For each local literal, the remote ones that its lookups found."""
        found: dict[Term, list[Term]] = defaultdict(list)
        for own, hit in sorted(self.similar):
            found[self._local.ontology.terms[own]].append(self.remote.terms[hit])
        return found

    def unanswered_terms(self) -> set[Term]:
        return set().union(*self._unanswered.values())

    def unanswered_literals(self) -> set[int]:
        """The local literals whose lookup failed, or whose hits could not be traced to their holders."""
        terms, unanswered = self.remote.terms, self.unanswered_terms()
        untraced = {own for own, hit in self.similar if terms[hit] in unanswered} if unanswered else set()
        return {node for node, _ in self._failed_lookups} | untraced

    async def look_up(self, lookups: Iterable[tuple[int, Lookup]], *, holders: bool = True) -> None:
        """Finds the literals that resemble local ones, and then the entities that hold them."""
        is_private = self._local.is_private
        wanted = [pair for pair in dict.fromkeys(lookups) if pair not in self._looked_up and not is_private[pair[0]]]
        answers = await self._reference.similar_literals([lookup for _, lookup in wanted]) if wanted else {}
        hits: dict[Term, None] = {}
        for (node, lookup), found in zip(wanted, self._best_hits(wanted, answers), strict=True):
            if lookup not in answers:
                self._failed_lookups.add((node, lookup))
                continue
            self._failed_lookups.discard((node, lookup))
            self._looked_up.add((node, lookup))
            self.lookups_made += 1
            self.lookups_with_hits += bool(found)
            self.similar.update((node, self.remote.node(hit)) for hit in found)
            hits.update(dict.fromkeys(found))
        if holders:
            await self.describe((INCOMING, [*hits, *sorted(filter(is_literal, self._unanswered[INCOMING]))]))

    def _best_hits(self, wanted: list[tuple[int, Lookup]], answers: dict[Lookup, list[Term]]) -> list[list[Term]]:
        """Servers rank badly or not at all, so their hits are ranked here."""
        local = self._local
        loose = [
            (at, hit)
            for at, (_, each) in enumerate(wanted)
            if each.reach is not Reach.EXACT
            for hit in answers.get(each, ())
        ]
        ranked: dict[int, list[tuple[int, int, Term]]] = defaultdict(list)
        if loose:
            own, theirs = (
                local.value[[wanted[at][0] for at, _ in loose]],
                ints([local.table.add(hit) for _, hit in loose]),
            )
            for (at, hit), level in zip(loose, levels(local.table.arrays(), own, theirs).tolist(), strict=True):
                ranked[at] += [(level, len(hit), hit)] * (level <= SIMILAR)
        return [
            answers.get(lookup, [])
            if lookup.reach is Reach.EXACT
            else [hit for *_, hit in sorted(ranked[at])[:_BEST_HITS]]
            for at, (_, lookup) in enumerate(wanted)
        ]

    async def describe(self, *requests: tuple[View, Iterable[Term]]) -> None:
        """Asks all at once, and takes the answers in the order of the questions, however they arrive."""
        merged: dict[View, dict[Term, None]] = defaultdict(dict)
        for view, terms in requests:
            merged[view].update(dict.fromkeys(terms))
        asked = {view: self._unknown(view, terms, merged) for view, terms in merged.items()}
        asked = {view: terms for view, terms in asked.items() if terms}
        answers = await together(*(self._reference.facts_about(terms, view) for view, terms in asked.items()))
        for (view, terms), answer in zip(asked.items(), answers, strict=True):
            for term in terms:
                if term in answer:
                    self._take(term, answer[term], view)
                else:
                    self._unanswered[view].add(term)

    def _unknown(self, view: View, terms: Iterable[Term], also_asked: dict[View, dict[Term, None]]) -> list[Term]:
        wider = view._replace(predicates=()) if view.hub == HUB else view
        coming = also_asked.get(wider, {}) if wider != view else {}
        implied = [
            answered
            for other, answered in self._answered.items()
            if other._replace(predicates=view.predicates) == view
            and (set(view.predicates) <= set(other.predicates) if view.predicates else not other.predicates)
        ]
        known = set().union(*implied, self._answered[wider], coming)
        return [term for term in terms if term not in known and (is_iri(term) or (is_literal(term) and view.incoming))]

    def _take(self, term: Term, facts: Facts, view: View) -> None:
        self._answered[view].add(term)
        self._unanswered[view].discard(term)
        self.remote.add(facts.triples)
        if view.hub > HUB:
            for predicate in view.predicates:
                self.hubs.pop((self.remote.node(term), self.remote.step("^" + predicate)), None)
        for step, count in sorted(facts.hubs.items()):
            self.hubs[self.remote.node(term), self.remote.step(step)] = count

    async def open_hubs(self, hubs: Sequence[tuple[int, int]]) -> None:
        """Lists the smallest of these hubs, as far as the allowance goes."""
        room = self.allowance // 2
        chosen: dict[View, list[Term]] = defaultdict(list)
        for count, node, step in sorted({(self.hubs[hub], *hub) for hub in hubs if hub in self.hubs and hub[1] & 1}):
            room -= count
            if count <= _LARGEST_OPENED_HUB and room >= 0:
                view = View(outgoing=False, predicates=(self.remote.predicates[step >> 1],), hub=_LARGEST_OPENED_HUB)
                chosen[view].append(self.remote.terms[node])
        await self.describe(*chosen.items())

    def terms(self, nodes: Ints | Sequence[int]) -> list[Term]:
        return [self.remote.terms[node] for node in ints(nodes).tolist()]
