"""Grows the explored part of the reference, and remembers what was asked and what went unanswered."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple, TypeAlias

from paris_remote.compute.arrays import Ints, ints
from paris_remote.core.terms import Term, is_iri, is_literal, language_of, literal, text_of
from paris_remote.explore.addresses import Addresses
from paris_remote.explore.local_side import LocalSide
from paris_remote.graph.ontology import Ontology
from paris_remote.remote.batches import together
from paris_remote.remote.protocol import HUB, Facts, Lookup, Reach, Reference, View
from paris_remote.values.comparison import likenesses
from paris_remote.values.positions import point_of
from paris_remote.values.text.rewriting import taxon_of

_BEST_HITS = 6
_LEAST_SIMILARITY = 0.3
"""Of a search's hit that is worth following: two values that share about a third of their weight."""
_LARGEST_OPENED_HUB = 300
_FACTS_PER_ENTITY, _FACTS_FOR_ANY_RUN = 60, 5_000
OUTGOING, INCOMING = View(incoming=False), View(outgoing=False)
_POINTING_AT = INCOMING._replace(hub=HUB // 10)
"""An address that many entities point at names none of them."""
Request: TypeAlias = tuple[View, Iterable[Term]]


class Rendering(NamedTuple):
    """The evidence that a local name is a name of the reference, written in other letters."""

    log_odds: float
    """By their sounds alone."""
    lag: float
    """Behind the name that sounds closest, in nats."""


class Explorer:
    def __init__(
        self, reference: Reference, local: LocalSide, *, with_hierarchy: bool = False, for_matching: bool = False
    ) -> None:
        """`with_hierarchy` fetches the superclasses of every entity that is described. `for_matching` shows points and
        IRIs in the form that cells have, which is no form to write facts in.
        """
        self.traits = reference.traits
        self.remote = Ontology(self.traits.class_property, self.traits.subclass_property)
        self.similar: set[tuple[int, int]] = set()
        """Local literals, and the remote ones that their lookups found."""
        self.nearby: set[tuple[int, int]] = set()
        """Local latitudes, and the remote entities that lie nearest to their points."""
        self.renderings: dict[tuple[int, int], Rendering] = {}
        """Those of `similar` that are alike only by their sound."""
        self.hubs: dict[tuple[int, int], int] = {}
        """For a remote node and a step from it, the number of ends that were not listed."""
        self.lookups_made = self.lookups_with_hits = 0
        self._reference, self._local, self._with_hierarchy = reference, local, with_hierarchy
        self._addresses = Addresses(local, self.traits.entities) if for_matching else None
        self._splits_points = for_matching and bool(local.axis.any())
        self._taxa = local.taxa if for_matching else set()
        self._answered: dict[View, set[Term]] = defaultdict(set)
        self._unanswered: dict[View, set[Term]] = defaultdict(set)
        self._looked_up: dict[tuple[int, Lookup], tuple[int, ...]] = {}
        self._failed_lookups: set[tuple[int, Lookup]] = set()
        self._expected: list[Request] = []

    @property
    def progress(self) -> int:
        """Rises with every answer that may change a score."""
        return len(self.similar) + len(self.nearby) + len(self.remote) + len(self._answered[OUTGOING])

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

    def found_by(self, node: int, lookup: Lookup) -> list[Term]:
        return [self.remote.terms[hit] for hit in self._looked_up.get((node, lookup), ())]

    def looked_up(self) -> Ints:
        """The local literals that have been looked up in any way."""
        return ints(sorted({node for node, _ in self._looked_up}))

    def unanswered_terms(self) -> set[Term]:
        return set().union(*self._unanswered.values())

    def unanswered_literals(self) -> set[int]:
        """The local literals whose lookup failed, or whose hits could not be traced to their subjects."""
        terms, unanswered = self.remote.terms, self.unanswered_terms()
        untraced = {own for own, hit in self.similar if terms[hit] in unanswered} if unanswered else set()
        return {node for node, _ in self._failed_lookups} | untraced

    async def look_up(self, lookups: Iterable[tuple[int, Lookup]], *, subjects: bool = True) -> None:
        """Finds the literals that resemble local ones, and then the entities that hold them."""
        is_private = self._local.is_private
        asked = [pair for pair in dict.fromkeys(lookups) if not is_private[pair[0]]]
        wanted = [pair for pair in asked if pair not in self._looked_up]
        answers = await self._similar_literals([lookup for _, lookup in wanted]) if wanted else {}
        for node, lookup in wanted:
            if lookup not in answers:
                self._failed_lookups.add((node, lookup))
                continue
            self._failed_lookups.discard((node, lookup))
            found = self._looked_up[node, lookup] = tuple(map(self.remote.node, answers[lookup]))
            self.lookups_made += 1
            self.lookups_with_hits += bool(found)
            (self.nearby if lookup.reach is Reach.NEAR else self.similar).update((node, hit) for hit in found)
        await self._look_up_addresses([pair for pair in wanted if pair[1].reach is Reach.EXACT])
        if subjects:
            await self.describe(*self.holders_of_hits(asked))

    def holders_of_hits(self, lookups: Iterable[tuple[int, Lookup]]) -> list[Request]:
        hits = [hit for pair in lookups for hit in self.found_by(*pair)]
        literals = filter(is_literal, [*hits, *sorted(self._unanswered[INCOMING])])
        return [(INCOMING, list(literals)), (OUTGOING, list(filter(is_iri, hits)))]

    async def _similar_literals(self, lookups: list[Lookup]) -> dict[Lookup, list[Term]]:
        answers: dict[Lookup, list[Term]] = {}

        async def ask() -> None:
            answers.update(await self._reference.similar_literals(lookups))

        # Only the second job changes the explored part, so the order of their answers does not matter.
        await together(ask(), self._describe(self._unasked(self._take_expected())))
        return answers | self._best_hits(answers)

    async def take_renderings(self, renderings: Mapping[tuple[Term, Term], Rendering]) -> None:
        """As if lookups had found them."""
        for (own, theirs), rendering in renderings.items():
            self.renderings[self._local.ontology.nodes[own], self.remote.node(theirs)] = rendering
        self.similar.update(self.renderings)
        await self.describe((INCOMING, [theirs for _, theirs in renderings]))

    async def _look_up_addresses(self, lookups: Sequence[tuple[int, Lookup]]) -> None:
        if addresses := self._addresses:
            iris = {pair: addresses.iris(pair[1].literal) for pair in lookups}
            await self.describe(*((view, chain(*iris.values())) for view in (OUTGOING, _POINTING_AT)))
            unanswered = self._unanswered[OUTGOING] | self._unanswered[_POINTING_AT]
            self._failed_lookups.update(pair for pair, each in iris.items() if unanswered.intersection(each))

    def _best_hits(self, answers: dict[Lookup, list[Term]]) -> dict[Lookup, list[Term]]:
        """Servers rank badly or not at all, so the hits of loose searches are ranked here."""
        table = self._local.table
        ranked: dict[Lookup, list[tuple[float, int, Term]]] = {
            lookup: [] for lookup in answers if lookup.reach in (Reach.WORDS, Reach.SCAN)
        }
        if loose := [(lookup, hit) for lookup in ranked for hit in answers[lookup]]:
            asked = {lookup: table.add(lookup.literal, counted=False) for lookup in ranked}
            own, theirs = ints([asked[lookup] for lookup, _ in loose]), ints([table.add(hit) for _, hit in loose])
            for (lookup, hit), similarity in zip(
                loose, likenesses(table.arrays(), own, theirs)[0].tolist(), strict=True
            ):
                ranked[lookup] += [(-similarity, len(hit), hit)] * (similarity >= _LEAST_SIMILARITY)
        return {lookup: [hit for *_, hit in sorted(hits)[:_BEST_HITS]] for lookup, hits in ranked.items()}

    def expect(self, *requests: Request) -> None:
        """These will probably be wanted. They go along with the next question, and so nobody waits for them alone."""
        self._expected += [(view, list(terms)) for view, terms in requests]

    def expect_nothing(self) -> None:
        self._expected = []

    def count_unasked(self, requests: Iterable[Request]) -> int:
        return sum(len({*terms} - self._unanswered[view]) for view, terms in self._unasked(requests).items())

    async def describe(self, *requests: Request) -> None:
        if asked := self._unasked(requests):
            await self._describe(self._unasked([*asked.items(), *self._take_expected()]) if self._expected else asked)

    def _take_expected(self) -> list[Request]:
        expected, self._expected = self._expected, []
        return expected

    async def _describe(self, asked: dict[View, list[Term]]) -> None:
        """Asks all at once, and takes the answers in the order of the questions, however they arrive."""
        # Incoming facts may be counted before they are listed, so they go first in the queue.
        views = sorted(asked, key=lambda view: not view.incoming)
        answers = await together(*(self._reference.facts_about(asked[view], view) for view in views))
        for view, terms in asked.items():
            answer = answers[views.index(view)]
            for term in terms:
                if term in answer:
                    self._take(term, answer[term], view)
                else:
                    self._unanswered[view].add(term)
        if self._with_hierarchy and any(answers):
            classes = set().union(*self.remote.classes.values(), *self.remote.superclasses.values())
            await self.describe((OUTGOING._replace(predicates=(self.traits.subclass_property,)), sorted(classes)))

    async def unknown(self, iris: Sequence[Term]) -> set[Term]:
        """Those about which the reference says nothing. One that could not be asked about is not among them."""
        silent = list(iris)
        for view in (OUTGOING, INCOMING):
            answers = await self._reference.facts_about(silent, view) if silent else {}
            silent = [iri for iri in silent if iri in answers and answers[iri] == Facts()]
        return set(silent)

    def _unasked(self, requests: Iterable[Request]) -> dict[View, list[Term]]:
        merged: dict[View, dict[Term, None]] = defaultdict(dict)
        for view, terms in requests:
            merged[view].update(dict.fromkeys(terms))
        return {view: new for view, terms in merged.items() if (new := self._new_terms(view, terms, merged))}

    def _new_terms(self, view: View, terms: Iterable[Term], also_asked: dict[View, dict[Term, None]]) -> list[Term]:
        wider = view._replace(predicates=()) if view.hub == HUB else view
        coming = also_asked.get(wider, {}) if wider != view else {}
        implied = [
            answered
            for other, answered in self._answered.items()
            if other._replace(predicates=view.predicates) == view
            and (set(view.predicates) <= set(other.predicates) if view.predicates else not other.predicates)
        ]
        new = set(terms)
        for known in (*implied, self._answered[wider], coming):
            new = new.difference(known)
        return [term for term in terms if term in new and (is_iri(term) or (is_literal(term) and view.incoming))]

    def _take(self, term: Term, facts: Facts, view: View) -> None:
        self._answered[view].add(term)
        self._unanswered[view].discard(term)
        triples = facts.triples
        if self._splits_points or self._taxa:
            cut = {triple: fields for triple in triples if (fields := self._fields(triple[2]))}
            self.remote.add_fields((subject, predicate, fields) for (subject, predicate, _), fields in cut.items())
            triples = [triple for triple in triples if triple not in cut]
        self.remote.add(triples)
        for triple in self._addresses.as_literals(term, triples) if self._addresses else ():
            self.remote.add([triple])
            self.similar.add((self._local.ontology.nodes[triple[2]], self.remote.node(triple[2])))
        if view.hub > HUB:
            for predicate in view.predicates:
                self.hubs.pop((self.remote.node(term), self.remote.step("^" + predicate)), None)
        for step, count in sorted(facts.hubs.items()):
            self.hubs[self.remote.node(term), self.remote.step(step)] = count

    def _fields(self, term: Term) -> list[Term]:
        """Of a point, or of a local taxon with its authors."""
        name, authors = taxon_of(text_of(term)) if self._taxa else ("", "")
        if authors and name in self._taxa:
            return [literal(name, language_of(term)), literal(authors)]
        return point_of(term) if self._splits_points else []

    def affordable_hubs(self, hubs: Sequence[tuple[int, int]]) -> list[Request]:
        """The requests that list the smallest of these hubs, as far as the allowance goes."""
        room = self.allowance // 2
        chosen: dict[View, list[Term]] = defaultdict(list)
        for count, node, step in sorted({(self.hubs[hub], *hub) for hub in hubs if hub in self.hubs and hub[1] & 1}):
            room -= count
            if count <= _LARGEST_OPENED_HUB and room >= 0:
                view = View(outgoing=False, predicates=(self.remote.predicates[step >> 1],), hub=_LARGEST_OPENED_HUB)
                chosen[view].append(self.remote.terms[node])
        return list(chosen.items())

    def terms(self, nodes: Ints | Sequence[int]) -> list[Term]:
        return [self.remote.terms[node] for node in ints(nodes).tolist()]
