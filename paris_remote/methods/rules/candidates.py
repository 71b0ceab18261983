"""Finds the pairs that a base rule links, by looking up local literals and walking back from the hits."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from paris_remote.compute.arrays import ints
from paris_remote.core.terms import Term, is_iri, is_literal, reverse
from paris_remote.explore import lookups
from paris_remote.explore.walking import Walker
from paris_remote.graph.index import Index
from paris_remote.link.job import Job
from paris_remote.methods.rules.context import Pair
from paris_remote.methods.rules.rule import Comparison, Rule
from paris_remote.remote.protocol import Lookup, Reach, Scope
from paris_remote.values.table import LISTED

EFFORTS = range(3)
"""Spellings; then all words; then few words. Each is for the entities that the one before left without a link."""


class Hit(NamedTuple):
    similarity: float
    comparison: Comparison
    literals: Pair


class Finder:
    def __init__(self, job: Job) -> None:
        self.job, self.local, self.remote = job, Index(job.local.ontology), Walker(job.explorer)
        self.unanswered: set[Term] = set()
        """Local entities about which something could not be learned."""

    def instances(self, local_class: Term) -> list[Term]:
        local = self.job.local
        nodes = local.facts.entities.tolist()
        return local.terms(
            [node for node in nodes if not local_class or local_class in local.ontology.all_classes(node)]
        )

    async def base_links(self, rule: Rule, entities: Sequence[Term], effort: int) -> dict[Pair, Hit]:
        values = [
            (entity, base, value)
            for base in rule.base
            for entity in entities
            for value in filter(is_literal, self.local.ends(entity, base.local_path))
        ]
        await self.job.explorer.look_up(self._lookups(rule, values, effort), subjects=False)
        hits = self.job.explorer.hits()
        similarities = self.job.local.table.compare((value, hit) for *_, value in values for hit in hits[value])
        close = [
            (entity, Hit(similarity, base, (value, hit)))
            for entity, base, value in values
            for hit in hits[value]
            if (similarity := similarities[value, hit]) >= base.similarity
        ]
        walks = [(hit.literals[1], reverse(hit.comparison.reference_path)) for _, hit in close]
        await self.remote.walk(walks)
        found: dict[Pair, Hit] = {}
        for (entity, hit), walk in zip(close, walks, strict=True):
            self.unanswered.update([] if self.remote.knows(*walk) else [entity])
            for subject in filter(is_iri, self.remote.ends(*walk)):
                if (entity, subject) not in found or hit.similarity > found[entity, subject].similarity:
                    found[entity, subject] = hit
        return await self._of_class(found, rule.reference_class) if rule.reference_class else found

    async def _of_class(self, found: dict[Pair, Hit], wanted: Term) -> dict[Pair, Hit]:
        await self.remote.classify(subject for _, subject in found)
        self.unanswered.update(entity for entity, subject in found if not self.remote.knows_classes(subject))
        return {pair: hit for pair, hit in found.items() if wanted in self.remote.classes(pair[1])}

    async def fetch_support(self, support: Sequence[Comparison], pairs: Sequence[Pair]) -> None:
        walks = [
            (entity, (other, each.reference_path))
            for each in support
            for entity, other in pairs
            if self.local.ends(entity, each.local_path)
        ]
        await self.remote.walk(walk for _, walk in walks)
        self.unanswered.update(entity for entity, walk in walks if not self.remote.knows(*walk))

    def _lookups(
        self, rule: Rule, values: list[tuple[Term, Comparison, Term]], effort: int
    ) -> Iterator[tuple[int, Lookup]]:
        local, has_index = self.job.local, self.job.explorer.traits.has_text_index
        nodes: dict[Comparison, list[int]] = defaultdict(list)
        for _, base, value in values:
            nodes[base].append(local.ontology.nodes[value])
        for base, literals in nodes.items():
            path = base.reference_path
            scope = Scope(path[-1], rule.reference_class if len(path) == 1 else "")
            if effort == 0:
                yield from lookups.exact(local, ints(literals), Scope(path[-1]))
            elif base.similarity < 1 and has_index and (effort == 1 or base.similarity < LISTED):
                yield from lookups.loose(local, ints(literals), scope, Reach.WORDS, few_words=effort > 1)
            elif base.similarity < 1 and effort == 1 and base is rule.base[0]:
                yield from lookups.loose(local, ints(literals), scope, Reach.SCAN, few_words=True)
