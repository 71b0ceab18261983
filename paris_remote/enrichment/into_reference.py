"""The local facts that the reference lacks, in the reference's vocabulary."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from paris_remote.accounting.labels import is_naming
from paris_remote.enrichment.gaps import Column, Gap, find_columns
from paris_remote.enrichment.middles import Middles
from paris_remote.enrichment.novelty import HOPELESS, new_entities, with_look_alikes
from paris_remote.graph.index import Index
from paris_remote.matching.local_side import LocalSide
from paris_remote.matching.walking import Walker
from paris_remote.results import Alignment, Conflict, Enrichment, Fact
from paris_remote.terms import (
    MINTED,
    Step,
    Steps,
    Term,
    digest,
    is_blank,
    is_inverse,
    is_literal,
    parse_path,
    predicate_of,
    serialised,
    text_of,
)

_SURE_CLASS = 0.8


async def missing_facts(alignment: Alignment, local: LocalSide, remote: Walker) -> Enrichment:
    own = Index(local.ontology)
    new = new_entities(alignment, own)
    counterparts = {link.local: link.reference for link in alignment.entities} | new
    public = [
        match
        for match in alignment.relations
        if local.private_predicates.isdisjoint(map(predicate_of, parse_path(match.local)))
    ]
    columns = await find_columns(public, counterparts, own, remote, local.table)
    doubtful = await with_look_alikes(alignment, new.keys(), columns, local, remote)
    if doubtful:
        new = {entity: name for entity, name in new.items() if entity not in doubtful}
        counterparts = {entity: other for entity, other in counterparts.items() if entity not in doubtful}
        columns = await find_columns(public, counterparts, own, remote, local.table)
    await remote.classify(counterparts.values())
    writer = _Writer(counterparts, {link.local: link.score for link in alignment.entities}, remote)
    # A join's middle is found by its name, so the joins that give it further facts come after.
    for column in sorted(columns, key=lambda column: not _names_its_middle(column, remote)):
        for gap in column.gaps:
            if gap.rivals:
                writer.conflict(column, gap, gap.rivals, "the reference has another value")
        gaps = [gap for gap in column.gaps if not gap.rivals]
        if _names_its_middle(column, remote):
            await (middles := Middles(column, counterparts, local, remote)).find(gaps)
            writer.add_named(column, gaps, middles)
        else:
            writer.add_plain(column, gaps)
    described = {fact.source for fact in writer.facts.values()}
    writer.add_classes(alignment, own, [each for each in counterparts if each in described or each not in new])
    made = sorted({new[each] for each in described & new.keys()} | writer.minted)
    proposals = tuple(_proposals(columns, counterparts, writer, own, local))
    held_back = f"{len(doubtful)} unlinked records are not added: a nameless entity may stand for each of them"
    warnings = (held_back,) * bool(doubtful)
    return Enrichment(tuple(writer.facts.values()), tuple(made), proposals, tuple(writer.conflicts), warnings=warnings)


def _names_its_middle(column: Column, remote: Walker) -> bool:
    last = column.path[-1]
    return (
        len(column.path) == 2
        and column.match.to_literals
        and (last in remote.explorer.traits.labels or is_naming(last))
    )


class _Writer:
    def __init__(self, counterparts: Mapping[Term, Term], scores: Mapping[Term, float], remote: Walker) -> None:
        self.facts: dict[tuple[Term, Term, Term], Fact] = {}
        self.conflicts: list[Conflict] = []
        self.minted: set[Term] = set()
        self._counterparts, self._scores, self._remote = counterparts, scores, remote
        self._added: dict[tuple[Term, Step], list[Term]] = defaultdict(list)

    def score(self, entity: Term) -> float:
        return self._scores.get(entity, 1 - HOPELESS)

    def conflict(self, column: Column, gap: Gap, rivals: Sequence[Term], reason: str) -> None:
        ends = gap.entity, self._counterparts[gap.entity]
        self.conflicts.append(
            Conflict(*ends, column.match.reference, text_of(gap.value), tuple(map(text_of, rivals)), reason)
        )

    def add_plain(self, column: Column, gaps: Sequence[Gap]) -> None:
        speller = column.speller()
        for gap in gaps:
            value = speller.spell(gap.value) if is_literal(gap.value) else gap.value
            if value is None:
                self.conflict(column, gap, (), speller.refusal)
            elif is_literal(value) and is_inverse(column.path[-1]):
                self.conflict(column, gap, (), "the reference has entities here, not text")
            elif holder := self._holder(column, gap):
                self._add(holder, column.path[-1], value, gap.entity, column.match.score)

    def _holder(self, column: Column, gap: Gap) -> Term | None:
        """What takes the last step: the counterpart, or a part of it such as its address."""
        node = self._counterparts[gap.entity]
        for step in column.path[:-1]:
            ends = self._ends(node, step)
            if len(ends) > 1 or any(map(is_blank, ends)) or any(map(is_literal, ends)):
                self.conflict(column, gap, ends, "the path does not lead to one named entity that could take it")
                return None
            if not ends:
                ends = [f"{MINTED}entity:{digest(node, step)}"]
                self.minted.update(ends)
                self._add(node, step, ends[0], gap.entity, column.match.score)
            node = ends[0]
        return node

    def add_named(self, column: Column, gaps: Sequence[Gap], middles: Middles) -> None:
        speller, (first, last), score = column.speller(), column.path, column.match.score
        for gap in gaps:
            if (found := middles.resolve(gap.value)) == []:
                self.conflict(column, gap, middles.doubts(gap.value), "cannot tell which entity has this name")
            for middle in found or ():
                self._add(self._counterparts[gap.entity], first, middle, gap.entity, score)
                if not self._ends(middle, last) and (name := speller.spell(middles.minted.get(middle, gap.value))):
                    self._add(middle, last, name, gap.entity, score)
                if middle in middles.minted and middles.usual_class:
                    self._add(
                        middle, self._remote.explorer.traits.class_property, middles.usual_class, gap.entity, score
                    )
        self.minted.update(middles.minted)

    def add_classes(self, alignment: Alignment, own: Index, entities: Sequence[Term]) -> None:
        """Only for entities without any, since one with another class may have this one by inheritance."""
        preferred = {match.local: match for match in reversed(alignment.classes)}
        for entity in entities:
            counterpart = self._counterparts[entity]
            if self._remote.knows_classes(counterpart) and not self._remote.classes(counterpart):
                for match in (preferred[each] for each in sorted(own.classes(entity) & preferred.keys())):
                    if match.score >= _SURE_CLASS * match.support / (match.support + 1):
                        self._add(
                            counterpart,
                            self._remote.explorer.traits.class_property,
                            match.reference,
                            entity,
                            match.score,
                        )

    def _ends(self, node: Term, step: Step) -> list[Term]:
        return [*self._remote.ends(node, (step,)), *self._added[node, step]]

    def _add(self, start: Term, step: Step, end: Term, source: Term, score: float) -> None:
        if end in self._ends(start, step):
            return
        self._added[start, step].append(end)
        triple = (end, predicate_of(step), start) if is_inverse(step) else (start, step, end)
        subject, predicate, target = map(serialised, triple)
        self.facts.setdefault(triple, Fact(subject, predicate, target, source, round(self.score(source) * score, 4)))


def _proposals(
    columns: Sequence[Column], counterparts: Mapping[Term, Term], writer: _Writer, own: Index, local: LocalSide
) -> Iterator[Fact]:
    """The facts of the relations that no path of the reference takes, in the local vocabulary."""
    paths: list[Steps] = [column.local_path for column in columns]
    taken = {predicate_of(step) for path in paths for step in path} | local.private_predicates
    for entity, counterpart in counterparts.items():
        for step in (step for step in own.steps(entity) if not is_inverse(step) and step not in taken):
            for end in own.ends(entity, (step,)):
                subject, predicate, target = map(serialised, (counterpart, step, counterparts.get(end, end)))
                yield Fact(subject, predicate, target, entity, writer.score(entity))
