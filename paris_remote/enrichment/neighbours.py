"""Finds or mints the entity that a value names, such as a book's author, so that nobody is made twice.

Each name becomes an entity beside its records, and the aligner links it: by its spelling, and by the company it keeps.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from paris_remote.compute.arrays import sample_of
from paris_remote.core.origin import Verdict
from paris_remote.core.results import Candidate, candidates_of
from paris_remote.core.settings import Settings
from paris_remote.core.terms import MINTED, TYPE, Term, Triple, digest, invert, is_iri, literal, path_text, text_of
from paris_remote.enrichment.cells import Name, lists_names, name_of
from paris_remote.enrichment.columns import MOST_NAMED, Column
from paris_remote.explore.local_side import LocalSide
from paris_remote.explore.walking import Walker
from paris_remote.link.linker import link
from paris_remote.remote.reference import SparqlReference
from paris_remote.values.value import SIMILAR

_EXAMPLES, _WITNESSES = 150, 10
"""Bounds on what is sent again: a column's linked records that show what it names, and those of one missing name."""
_RESEMBLING = 0.3
_FEW_NAMELESS = 0.2
_LEAST_LEFT = 0.1
"""Where candidates of the wrong class took nearly all of the probability, the shares of the rest say little."""


class Neighbour(NamedTuple):
    entity: Term = ""
    """Empty if the name is not settled."""
    score: float = 0.0
    name: Term = ""
    """For a new entity, its fullest local name."""
    label: str = ""
    doubt: str = ""
    candidates: tuple[Term, ...] = ()


class Neighbours:
    """For the columns that name neighbours. `links` are the sure ones."""

    def __init__(self, columns: Sequence[Column], links: Mapping[Term, Term], remote: Walker, least: float) -> None:
        self._columns, self._links, self._remote, self._least = columns, links, remote, least
        self._found: dict[Term, Neighbour] = {}
        self._spelled: dict[tuple[Column, Term], set[Term]] = defaultdict(set)
        """The neighbours that bear one of a record's names."""
        self._bearing: dict[Term, set[Term]] = defaultdict(set)
        """The records that have each name."""
        self._unexplained: dict[tuple[Column, Term], list[Term]] = {}
        self._often_nameless: set[Column] = set()
        self.usual_class: dict[Column, Term] = {}

    def of(self, column: Column, value: Term) -> Neighbour:
        return self._found.get(self._node(column, value), Neighbour())

    def around(self, column: Column, entity: Term) -> list[Term]:
        return self._remote.ends(self._links[entity], column.path[:1]) if entity in self._links else []

    def unexplained(self, column: Column, entity: Term) -> list[Term]:
        """The counterpart's neighbours that none of the record's values names. Ask only once the names are settled."""
        if (column, entity) not in self._unexplained:
            named = {self.of(column, value).entity for value in column.values[entity]} | self._spelled[column, entity]
            self._unexplained[column, entity] = [each for each in self.around(column, entity) if each not in named]
        return self._unexplained[column, entity]

    async def find(self, reference: SparqlReference, local: LocalSide, say: Callable[[str], None]) -> None:
        for column in self._columns:
            await self._take_revealed(column)
        wanted = {
            self._node(column, gap.value): (column, gap.value)
            for column in self._columns
            for gap in sorted(column.gaps, key=lambda gap: (len(gap.value), not gap.value.islower(), gap.value))
            if not gap.flaw and not self.of(column, gap.value).entity
        }
        for node in [node for node, (_, value) in wanted.items() if not local.may_send(value)]:
            self._found[node] = Neighbour(doubt="it is private or too long, and cannot be looked up")
            del wanted[node]
        if not wanted:
            return
        candidates = await self._aligned(wanted, reference, local, say)
        asked = [(wanted[node][0], each.reference) for node, found in candidates.items() for each in found]
        await self._remote.classify(entity for _, entity in asked)
        await self._remote.walk((it, (invert(column.path[0]),)) for column, it in asked if not self._fits(column, it))
        alike = local.table.compare(
            (wanted[node][1], literal(each.label)) for node, found in candidates.items() for each in found
        )
        for node, found in candidates.items():
            self._found[node] = self._settled(*wanted[node], found, alike)
        self._mint([wanted[node] for node in candidates if self._found[node].name])

    def _node(self, column: Column, value: Term) -> Term:
        return f"{MINTED}name:{self._columns.index(column)}:{digest(*name_of(value))}"

    async def _take_revealed(self, column: Column) -> None:
        """A name stands for the neighbour that bears it, or its alias, in linked records, if that is always one."""
        remote, bearers = self._remote, defaultdict[Term, set[Term]](set)
        called: dict[tuple[Term, Term], set[Term]] = defaultdict(set)
        for entity, values in column.values.items():
            for value in values:
                self._bearing[self._node(column, value)].add(entity)
            for neighbour in self.around(column, entity):
                for spelling in remote.ends(neighbour, column.path[1:]):
                    called[entity, spelling].add(neighbour)
        for entity, value, spelling in column.agreeing:
            named = called[entity, spelling]
            self._spelled[column, entity] |= named
            if name_of(value) == name_of(spelling) or column.alias_of(value) == spelling:
                bearers[self._node(column, value)] |= named
        self._found |= {
            node: Neighbour(min(it), 1.0) for node, it in bearers.items() if len(it) == 1 and is_iri(min(it))
        }
        seen = {each for entity in column.values for each in self.around(column, entity)}
        if sum(not remote.ends(each, column.path[1:]) for each in seen) > _FEW_NAMELESS * len(seen):
            self._often_nameless.add(column)
        self._found = self._by_company(column) | self._found
        known = sorted(set().union(*bearers.values()))
        await remote.classify(known)
        classes = Counter(each for entity in known for each in remote.classes(entity))
        usual = (each for each in classes if classes[each] > len(known) / 2)
        self.usual_class[column] = min(usual, key=lambda each: (-classes[each], each), default="")

    def _by_company(self, column: Column) -> dict[Term, Neighbour]:
        """A neighbour without a name goes by the name that its linked records have for it.

        One source may still have a town in its former province. The names that several records have show how often.
        """
        beside: dict[Term, list[Term]] = defaultdict(list)
        for entity, values in column.values.items():
            if len(values) == len(around := self.around(column, entity)) == 1:
                beside[self._node(column, values[0])] += around
        repeats = [first == second for each in beside.values() for first, second in pairwise(each)]
        steadiness = sum(repeats) / (len(repeats) + 1)
        return {
            node: Neighbour(each[0], score)
            for node, each in beside.items()
            if len(set(each)) == 1 and is_iri(each[0]) and not self._remote.ends(each[0], column.path[1:])
            if (score := 1 - (1 - steadiness) ** len(each)) >= self._least
        }

    async def _aligned(
        self, wanted: Mapping[Term, object], reference: SparqlReference, local: LocalSide, say: Callable[[str], None]
    ) -> dict[Term, list[Candidate]]:
        """The candidates of each name that could be asked about."""
        triples = [triple for column in self._columns for triple in self._as_entities(column, wanted, local)]
        names = LocalSide.of(triples, Settings(threshold=0.0))
        given = {**self._links} | {node: it.entity for node, it in self._found.items() if it.entity}
        verdicts = [Verdict(node, entity) for node, entity in given.items() if node in names.ontology.nodes]
        for at, column in enumerate(self._columns):
            verdicts += [Verdict(f"{MINTED}step:{at}:{i}", path_text((step,))) for i, step in enumerate(column.path)]
        links, unmatched, *_ = await link(names, reference, verdicts, lambda line: say(f"names: {line}"))
        found = {it.local: list(it.candidates) for it in unmatched if it.reason != "lookup failed"}
        found |= {each.local: candidates_of(each) for each in links}
        for node in wanted.keys() - found.keys():
            self._found[node] = Neighbour(doubt="a question about this name went unanswered")
        return {node: found[node] for node in wanted if node in found}

    def _as_entities(self, column: Column, wanted: Mapping[Term, object], local: LocalSide) -> Iterator[Triple]:
        at, linked = self._columns.index(column), [each for each in column.values if self.around(column, each)]
        chosen = set(sample_of(linked, _EXAMPLES))
        seen: Counter[Term] = Counter()
        for entity in linked:
            seen.update(nodes := [self._node(column, value) for value in column.values[entity]])
            chosen.update(entity for node in nodes if node in wanted and seen[node] <= _WITNESSES)
        for entity, values in column.values.items():
            for value in (value for value in values if local.may_send(value)):
                if (node := self._node(column, value)) in wanted or entity in chosen:
                    yield from ((node, f"{MINTED}step:{at}:1", value), (node, TYPE, f"{MINTED}kind:{at}"))
                # One record beside "Acme Japan" must not outweigh an entity that is called just "Acme".
                if entity in chosen and (node not in wanted or seen[node] > 1):
                    yield entity, f"{MINTED}step:{at}:0", node

    def _fits(self, column: Column, entity: Term) -> bool:
        """It has the usual class, or it plays this part for another. A book about the author does neither."""
        remote, back = self._remote, (invert(column.path[0]),)
        has_class = self.usual_class[column] in remote.classes(entity)
        return has_class or bool(remote.ends(entity, back)) or not remote.knows(entity, back)

    def _settled(
        self, column: Column, value: Term, found: Sequence[Candidate], alike: Mapping[tuple[Term, Term], float]
    ) -> Neighbour:
        classes, usual = self._remote.classes, self.usual_class[column]
        possible = [it for it in found if self._fits(column, it.reference) or not (usual and classes(it.reference))]
        impossible = sum(it.score for it in found if it not in possible)
        possible = [replace(it, score=min(1.0, it.score / max(1 - impossible, _LEAST_LEFT))) for it in possible]
        if lists_names(value) and not any(name_of(literal(it.label)) == name_of(value) for it in possible):
            return Neighbour(doubt="it may list several names")
        if possible and (best := possible[0]).score >= self._least and self._fits(column, best.reference):
            # Company alone must be seen twice: one source may still have a town in its former province.
            records = self._bearing[self._node(column, value)]
            witnesses = sum(best.reference in self.around(column, record) for record in records)
            if witnesses > 1 or alike[value, literal(best.label)] >= _RESEMBLING:
                return Neighbour(best.reference, best.score, label=best.label)
        score = 1 - sum(each.score for each in possible)
        similar = [
            each.reference
            for each in possible
            if score < self._least
            or alike[value, literal(each.label)] >= SIMILAR
            or _outline(name_of(value)) == _outline(name_of(literal(each.label)))
        ]
        if similar:
            return Neighbour(doubt="cannot tell which entity has this name", candidates=tuple(similar))
        if column in self._often_nameless:
            return Neighbour(doubt="many such entities have no name in the reference, so it may be one of them")
        return Neighbour(score=score, name=value)

    def _mint(self, values: Sequence[tuple[Column, Term]]) -> None:
        """The fullest names first, so that "C. Dickens" finds "Charles Dickens"."""
        beside: dict[Term, list[Term]] = defaultdict(list)
        for column in self._columns:
            for gap in (gap for gap in column.gaps if self.of(column, gap.value).name):
                beside[self._node(column, gap.value)] += self.unexplained(column, gap.entity)[:MOST_NAMED]
        made: dict[tuple[str, ...], dict[Name, Neighbour]] = defaultdict(dict)
        for column, value in sorted(values, key=lambda each: (-len("".join(name_of(each[1]))), text_of(each[1]))):
            node, name, kind = self._node(column, value), name_of(value), self.usual_class[column] or column.path[0]
            fuller = {it for other, it in made[kind, *_outline(name)].items() if _abbreviates(name, other)}
            if beside[node]:
                doubt = "it may be another name of an entity that the reference has here"
                self._found[node] = Neighbour(doubt=doubt, candidates=tuple(sorted(set(beside[node]))))
            elif len(fuller) > 1:
                self._found[node] = Neighbour(doubt="short for several new names")
            elif fuller:
                self._found[node] = fuller.pop()
            else:
                new = self._found[node]._replace(entity=f"{MINTED}entity:{digest(kind, *sorted(name))}")
                self._found[node] = made[kind, *_outline(name)][name] = new


def _outline(name: Name) -> tuple[str, str]:
    """What "Mike Stone", "M. Stone" and "Michael J. Stone" have in common."""
    return name[0][:1], name[-1]


def _abbreviates(short: Name, long: Name) -> bool:
    remaining = iter(long)
    return short == long or (
        len(short) > 1 and all(any(it in (other, other[0]) for other in remaining) for it in short)
    )
