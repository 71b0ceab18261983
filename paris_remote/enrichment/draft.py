"""The statements that an enrichment has gathered so far, and all that it has set aside."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from itertools import islice
from typing import NamedTuple, TypeAlias

from paris_remote.core.results import Conflict
from paris_remote.core.terms import Step, Term, Triple, is_inverse, is_literal, path_text, predicate_of, text_of
from paris_remote.enrichment.cells import is_text
from paris_remote.enrichment.columns import MOST_NAMED, Column, Gap
from paris_remote.enrichment.records import Records
from paris_remote.explore.walking import Walker

Needs: TypeAlias = Mapping[Term, Sequence[Sequence[int]]]
"""For each new entity, lists of statements by number. It is made only if one of each list is kept."""


class Statement(NamedTuple):
    triple: Triple
    cell: Term
    """The local value that it comes from."""
    records: tuple[Term, ...]
    score: float
    column: Column | None = None
    """None unless its object is that column's value."""


class Draft:
    def __init__(self, records: Records, remote: Walker) -> None:
        self.records, self._remote = records, remote
        self.statements: dict[Triple, Statement] = {}
        self.conflicts: list[Conflict] = []
        self.held_back: list[Conflict] = []
        self.minted: set[Term] = set()
        """The new entities that are no record: neighbours, and parts such as an address."""
        self.name_of: dict[Term, Triple] = {}
        """The statement that gives each new entity its name."""
        self.labels: dict[Term, str] = {}
        """What the records call the neighbours."""
        self._added: dict[tuple[Term, Step], list[Term]] = defaultdict(list)

    @property
    def new(self) -> set[Term]:
        return {*self.records.new.values(), *self.minted}

    def ends(self, node: Term, step: Step) -> list[Term]:
        """In the reference or in the draft."""
        return [*self._remote.ends(node, (step,)), *self._added[node, step]]

    def add(
        self,
        edge: tuple[Term, Step, Term],
        cell: Term,
        records: Sequence[Term],
        score: float = 1.0,
        column: Column | None = None,
    ) -> Triple:
        start, step, end = edge
        triple = (end, predicate_of(step), start) if is_inverse(step) else (start, step, end)
        if earlier := self.statements.get(triple):
            self.statements[triple] = earlier._replace(records=tuple(dict.fromkeys((*earlier.records, *records))))
        elif end not in self._remote.ends(start, (step,)):
            self._added[start, step].append(end)
            score = round(min(max(self.records.scores[record] for record in records), score), 4)
            self.statements[triple] = Statement(triple, cell, tuple(dict.fromkeys(records)), score, column)
        return triple

    def entry(self, column: Column, gap: Gap, reason: str, *others: Term) -> Conflict:
        value = gap.cell if is_literal(gap.value) and not is_text(gap.value) else gap.value
        return self._entry(gap.entity, path_text(column.path), value, reason, others)

    def withdraw(self, statement: Statement, reason: str, *others: Term, is_conflict: bool = False) -> None:
        if self.statements.pop(statement.triple, None):
            path = path_text(statement.column.path if statement.column else statement.triple[1:2])
            entries = [self._entry(record, path, statement.cell, reason, others) for record in statement.records]
            (self.conflicts if is_conflict else self.held_back).extend(entries)

    def _entry(self, record: Term, path: str, value: Term, reason: str, others: Iterable[Term]) -> Conflict:
        named = tuple(map(text_of, islice(others, MOST_NAMED)))
        return Conflict(record, self.records.entity_of(record), path, text_of(value), named, reason)

    def needs(self) -> Needs:
        """A new entity needs its name and a value. One that is no record also needs something to lead to it."""
        values, ways, number = defaultdict(list), defaultdict(list), {it: at for at, it in enumerate(self.statements)}
        for (subject, predicate, target), at in number.items():
            if is_literal(target):
                values[subject].append(at)
            elif predicate != self._remote.explorer.traits.class_property:
                ways[subject].append(at)
                ways[target].append(at)
        needs = {}
        for entity in sorted(self.new):
            name = [[number[it]] if it in number else [] for it in [self.name_of.get(entity)] if it]
            facts = [values[entity], ways[entity]] if entity in self.minted else [values[entity] + ways[entity]]
            needs[entity] = [*name, *facts]
        return needs

    def prune(self) -> None:
        """Takes out the new entities that are held back or have lost what they need, and all that mentions them."""
        statements, needs = list(self.statements.values()), self.needs()
        of_held = {at for at, it in enumerate(statements) if not self.records.withheld.isdisjoint(it.triple)}
        kept = kept_statements([each.triple for each in statements], needs, of_held)
        mentioned = {term for at in kept for term in statements[at].triple}
        for record in [record for record, entity in self.records.new.items() if entity not in mentioned]:
            self.records.hold(record, "neither its name nor enough else of it can be written")
        for statement in (it for at, it in enumerate(statements) if at not in kept):
            if statement.column and not self.records.links.keys().isdisjoint(statement.records):
                self.withdraw(statement, "the entity at its other end is held back")
            self.statements.pop(statement.triple, None)
        self.minted &= mentioned


def kept_statements(triples: Sequence[Triple], needs: Needs, left_out: Set[int]) -> set[int]:
    """The page's script does the same, for what a person leaves out."""
    kept = set(range(len(triples))) - left_out
    while True:
        unmade = {entity for entity, lists in needs.items() if any(map(kept.isdisjoint, lists))}
        if not (dropped := {at for at in kept if not unmade.isdisjoint(triples[at])}):
            return kept
        kept -= dropped
