"""Turns the gaps of columns into facts, or says why not."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from paris_remote.core.results import Conflict, Enrichment, Fact
from paris_remote.core.terms import (
    MINTED,
    Step,
    Term,
    Triple,
    digest,
    is_inverse,
    is_iri,
    is_literal,
    predicate_of,
    serialised,
    text_of,
)
from paris_remote.enrichment.cells import is_text, name_of
from paris_remote.enrichment.columns import MOST_NAMED, Column, Gap
from paris_remote.enrichment.dating import UnfitError
from paris_remote.enrichment.neighbours import Neighbours
from paris_remote.explore.walking import Walker

NO_NEW_ENTITIES = "it would be a new entity, and --no-new-entities is given"
_CONTRADICTED = "the reference has another value"


class Drafted(NamedTuple):
    enrichment: Enrichment
    cells: dict[Triple, Term]
    """For each of its facts in turn, the local value that it comes from."""
    new: set[Term]
    names: dict[Term, str]
    """What the records call the neighbours in these facts."""


class Draft:
    def __init__(
        self,
        counterparts: Mapping[Term, Term],
        scores: Mapping[Term, float],
        doubts: Mapping[Term, str],
        remote: Walker,
        *,
        may_mint: bool,
    ) -> None:
        self.facts: dict[Triple, Fact] = {}
        self.cells: dict[Triple, Term] = {}
        self.names: dict[Term, str] = {}
        self.conflicts: list[Conflict] = []
        self.held_back: list[Conflict] = []
        self.minted: set[Term] = set()
        self._counterparts, self._scores, self._remote, self._may_mint = counterparts, scores, remote, may_mint
        self._doubts, self._entities = doubts, {it for record, it in counterparts.items() if record not in doubts}
        self._disputed: dict[Term, list[Term]] = {}
        self._added: dict[tuple[Term, Step], list[Term]] = defaultdict(list)

    def take(self, column: Column, neighbours: Neighbours) -> None:
        self._disputed = self._disputes(column, neighbours)
        for gap in (gap for gap in column.gaps if gap.entity in self._counterparts):
            try:
                if gap.flaw:
                    raise UnfitError(gap.flaw)
                if column.names_neighbours:
                    self._take_neighbour(column, gap, neighbours)
                elif gap.rivals:
                    self.conflicts.append(self._entry(column, gap, gap.rivals, _CONTRADICTED))
                else:
                    self._take_value(column, gap)
            except UnfitError as error:
                self.held_back.append(self._entry(column, gap, error.args[1:], error.args[0]))

    def classify(self, entity: Term, kind: Term, source: Term, score: float = 1.0) -> None:
        self._add(entity, self._remote.explorer.traits.class_property, kind, Gap(source, kind, ""), score)

    def _take_value(self, column: Column, gap: Gap) -> None:
        self._check_link(gap)
        if not is_literal(gap.value):
            value = gap.value
            if value not in self._entities:
                raise UnfitError("the entity at its other end is held back")
        elif is_inverse(column.path[-1]):
            raise UnfitError("the reference has entities here, not text")
        else:
            value = column.alias_of(gap.value) or column.speller.spell(gap.value)
        subject = self._subject(column, gap)
        self._add(subject, column.path[-1], value, gap)

    def _subject(self, column: Column, gap: Gap) -> Term:
        """What takes the last step: the counterpart, or a part of it such as its address."""
        node = self._counterparts[gap.entity]
        for step in column.path[:-1]:
            ends = self._ends(node, step)
            if len(ends) > 1 or not all(map(is_iri, ends)):
                raise UnfitError("the path does not lead to one named entity that could take it", *ends)
            if not ends:
                ends = [self._mint(f"{MINTED}entity:{digest(node, step)}")]
                self._add(node, step, ends[0], gap)
            node = ends[0]
        return node

    def _take_neighbour(self, column: Column, gap: Gap, neighbours: Neighbours) -> None:
        (first, last), found = column.path, neighbours.of(column, gap.value)
        around, others = neighbours.around(column, gap.entity), neighbours.unexplained(column, gap.entity)
        if found.entity in around:
            return
        names = [name for each in others for name in self._remote.ends(each, (last,))]
        if rivals := [each for each in gap.rivals if each in names]:
            self.conflicts.append(self._entry(column, gap, rivals, _CONTRADICTED))
            return
        self._check_link(gap)
        if not found.entity:
            raise UnfitError(found.doubt, *found.candidates)
        if others and (column.is_functional or len(around) == len(column.values[gap.entity]) == 1):
            raise UnfitError("the reference has another entity here, which has no name", *others)
        counterpart = self._counterparts[gap.entity]
        if found.name:
            name = column.speller.spell(found.name)
            self._add(self._mint(found.entity), last, name, gap, found.score)
            if kind := neighbours.usual_class[column]:
                self.classify(found.entity, kind, gap.entity, found.score)
        self._add(counterpart, first, found.entity, gap, found.score)
        self.names.setdefault(found.entity, found.label or text_of(gap.value))

    def _check_link(self, gap: Gap) -> None:
        if gap.entity in self._doubts:
            raise UnfitError(self._doubts[gap.entity])
        if gap.entity in self._disputed:
            raise UnfitError("another record with the same link has another value", *self._disputed[gap.entity])

    def _disputes(self, column: Column, neighbours: Neighbours) -> dict[Term, list[Term]]:
        """Two records that share a counterpart and no value of this column may be namesakes, and not duplicates."""

        def meanings(record: Term) -> set[object]:
            known = (column.names_neighbours and neighbours.of(column, it).entity for it in column.values[record])
            return {*filter(None, known), *(name_of(it) if is_literal(it) else it for it in column.values[record])}

        sharing: dict[Term, list[Term]] = defaultdict(list)
        for record in (record for record, values in column.values.items() if values and record in self._counterparts):
            sharing[self._counterparts[record]].append(record)
        found = {}
        for records in (records for records in sharing.values() if len(records) > 1):
            distinct = {frozenset(meanings(record)): record for record in records}
            for record in records:
                if other := next((it for key, it in distinct.items() if key.isdisjoint(meanings(record))), None):
                    found[record] = column.values[other]
        return found

    def _mint(self, entity: Term) -> Term:
        if not self._may_mint:
            raise UnfitError(NO_NEW_ENTITIES)
        self.minted.add(entity)
        return entity

    def _entry(self, column: Column, gap: Gap, others: Iterable[Term], reason: str) -> Conflict:
        ends = gap.entity, self._counterparts[gap.entity]
        value = gap.cell if is_literal(gap.value) and not is_text(gap.value) else gap.value
        return Conflict(
            *ends, column.match.reference, text_of(value), tuple(map(text_of, islice(others, MOST_NAMED))), reason
        )

    def _ends(self, node: Term, step: Step) -> Sequence[Term]:
        return [*self._remote.ends(node, (step,)), *self._added[node, step]]

    def _add(self, start: Term, step: Step, end: Term, gap: Gap, score: float = 1.0) -> None:
        if end in self._ends(start, step):
            return
        self._added[start, step].append(end)
        triple = (end, predicate_of(step), start) if is_inverse(step) else (start, step, end)
        if triple not in self.facts:
            subject, predicate, target = map(serialised, triple)
            self.facts[triple] = Fact(
                subject, predicate, target, gap.entity, round(min(self._scores[gap.entity], score), 4)
            )
            self.cells[triple] = gap.cell
