"""What is fixed before any evidence is weighed: people's verdicts, shared IRIs, `owl:sameAs` facts, a class."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from paris_remote.compute.arrays import Flags, Ints, distinct, ints, pack, unpack
from paris_remote.core.errors import InputError
from paris_remote.core.origin import Verdict
from paris_remote.core.terms import MINTED, SAME_AS, Steps, Term, digest, is_iri, parse_path, predicate_of, reverse
from paris_remote.explore.explorer import OUTGOING, Explorer
from paris_remote.explore.local_side import LocalSide
from paris_remote.link.outcome import Pairs
from paris_remote.remote.protocol import View

_SAMPLE_PER_NAMESPACE = 20
_MOST_NAMESPACES = 50
_POINTING_AT = View(outgoing=False, predicates=(SAME_AS,))
VERDICT, SHARED_IRI, STATED = "verdict", "shared IRI", "owl:sameAs"


class Constraints:
    def __init__(self, local: LocalSide, explorer: Explorer, verdicts: Sequence[Verdict], class_: Term | None) -> None:
        self.same: dict[int, int] = {}
        self.grounds: dict[int, str] = {}
        """Why each local node in `same` is fixed."""
        self.different: set[tuple[int, int]] = set()
        self.without_counterpart: set[int] = set()
        self.same_relations: set[tuple[Steps, Steps]] = set()
        self.different_relations: set[tuple[Steps, Steps]] = set()
        self.warnings: list[str] = []
        self._local, self._explorer, self._class = local, explorer, class_
        self._nodes_seen = 0
        unknown = [verdict.local for verdict in verdicts if not self._take(verdict)]
        if unknown:
            self.warnings.append(f"{len(unknown)} known links name nothing in the local data, such as {unknown[0]}")
        for node, counterpart in self.same.items():
            if (node, counterpart) in self.different or node in self.without_counterpart:
                raise InputError(f"the known links call {local.ontology.terms[node]} both same and different")

    def _take(self, verdict: Verdict) -> bool:
        ontology, path = self._local.ontology, parse_path(verdict.local)
        if all(predicate_of(step) in ontology.predicates for step in path) and verdict.reference:
            pair = (path, parse_path(verdict.reference))
            relations = self.same_relations if verdict.same else self.different_relations
            relations.update([pair, (reverse(pair[0]), reverse(pair[1]))])
        elif (node := ontology.nodes.get(verdict.local)) is None or not verdict.identity:
            return any(verdict.local in classes for classes in ontology.classes.values())
        elif not verdict.reference:
            self.without_counterpart.add(node)
        elif not verdict.same:
            self.different.add((node, self._explorer.remote.node(verdict.reference)))
        elif not self._fix(node, verdict.reference, VERDICT) and self._explorer.terms([self.same[node]]) != [
            verdict.reference
        ]:
            self.warnings.append(f"the known links give {verdict.local} several counterparts; the first is used")
        return True

    def _fix(self, node: int, counterpart: Term, grounds: str) -> bool:
        pair = (node, self._explorer.remote.node(counterpart))
        if node in self.same or (grounds != VERDICT and (pair in self.different or node in self.without_counterpart)):
            return False
        self.same[node], self.grounds[node] = pair[1], grounds
        return True

    def expect_questions(self) -> None:
        """The first ones of `explore`, which depend on no answer."""
        iris = [iri for _, sample in self._namespaces for iri in sample]
        given = self._explorer.terms(list(self.same.values()))
        self._explorer.expect((OUTGOING, [*iris, *given]), (_POINTING_AT, iris))

    async def explore(self) -> None:
        """Asks about a few IRIs of each namespace, and about the rest only where the reference knows one of those."""
        explorer = self._explorer
        await self._ask([iri for _, sample in self._namespaces for iri in sample])
        known = explorer.remote.nodes.keys() | {term for pair in explorer.remote.same_as for term in pair}
        await self._ask([iri for group, sample in self._namespaces if known.intersection(sample) for iri in group])
        await explorer.describe((OUTGOING, explorer.terms(list(self.same.values()))))
        await self._drop_mistyped()

    @cached_property
    def _namespaces(self) -> list[tuple[list[Term], list[Term]]]:
        """For each of the largest, its IRIs and a sample of them."""
        local = self._local
        public = local.facts.entities[~local.is_private[local.facts.entities]]
        stated = (
            []
            if SAME_AS in local.private_predicates
            else [term for pair in sorted(local.ontology.same_as) for term in pair]
        )
        namespaces: dict[str, list[Term]] = defaultdict(list)
        for iri in dict.fromkeys([*stated, *local.terms(public)]):
            if is_iri(iri) and not iri.startswith(MINTED):
                namespaces["/".join(iri.replace("#", "/").split("/")[:-1][:4])].append(iri)
        groups = sorted(namespaces.values(), key=len, reverse=True)
        return [(group, sorted(group, key=digest)[:_SAMPLE_PER_NAMESPACE]) for group in groups[:_MOST_NAMESPACES]]

    async def _drop_mistyped(self) -> None:
        remote = self._explorer.remote
        described = {subject for subject, _, _ in remote.triples()} if VERDICT in self.grounds.values() else set()
        given = {node: remote.terms[it] for node, it in self.same.items() if self.grounds[node] == VERDICT}
        if unknown := await self._explorer.unknown(sorted({*given.values()} - described)):
            for node in (node for node, counterpart in given.items() if counterpart in unknown):
                del self.same[node], self.grounds[node]
            examples = ", ".join(sorted(unknown)[:5])
            self.warnings.append(
                f"{len(unknown)} known links are not used: the reference has no facts about {examples}"
            )

    async def _ask(self, iris: list[Term]) -> None:
        await self._explorer.describe((OUTGOING, iris), (_POINTING_AT, iris))
        self.update()

    def update(self) -> None:
        """Fixes the identities that exploration has brought to light."""
        own, remote = self._local.ontology, self._explorer.remote
        for term in remote.terms[self._nodes_seen :]:
            if is_iri(term) and term in own.nodes:
                self._fix(own.nodes[term], term, SHARED_IRI)
        self._nodes_seen = len(remote.terms)
        aliases: dict[Term, list[Term]] = defaultdict(list)
        for subject, target in sorted(remote.same_as):
            aliases[target].append(subject)
        for alias in sorted(aliases.keys() & own.nodes.keys()):
            self._fix(own.nodes[alias], aliases[alias][0], STATED)
        for pair in sorted(own.same_as):
            for term, alias in (pair, pair[::-1]):
                counterparts = [alias] if alias in remote.nodes else aliases.get(alias, [])
                if term in own.nodes and counterparts:
                    self._fix(own.nodes[term], counterparts[0], STATED)

    def to_literals(self, path: Steps) -> bool:
        number = self._local.facts.number(path)
        return number >= 0 and bool(self._local.facts.to_literals[number])

    def fixed(self) -> Pairs:
        local, remote = unpack(distinct(ints([node << 32 | other for node, other in self.same.items()])))
        return Pairs(local, remote, np.ones(len(local)))

    def allows(self, local: Ints, remote: Ints) -> Flags:
        """Whether each pair is still open to evidence."""
        settled = np.isin(local, ints([*self.same, *self.without_counterpart]))
        rejected = np.isin(pack(local, remote), ints([node << 32 | other for node, other in self.different]))
        return ~settled & ~rejected & self.fits_class(local, remote)

    def fits_class(self, local: Ints, remote: Ints) -> Flags:
        """Whether each pair keeps to `--class`, as far as its candidate is known. Nested objects are free of it."""
        if self._class is None:
            return np.ones(len(local), bool)
        ontology, described = self._explorer.remote, self._explorer.described()
        strangers = [
            node
            for node in distinct(remote).tolist()
            if ontology.terms[node] in described and self._class not in ontology.all_classes(node)
        ]
        return ~(self._local.is_record[local] & np.isin(remote, strangers))

    def imposed(self, pairs: Pairs) -> Pairs:
        """The pairs that are allowed, and the fixed ones with a score of 1."""
        return pairs.where(self.allows(pairs.local, pairs.remote)).plus(self.fixed()).sorted()
