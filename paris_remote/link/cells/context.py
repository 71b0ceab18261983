"""What a cell's column and row say about each of its candidates, given what is believed of the other cells."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from paris_remote.core.columns import Column
from paris_remote.core.terms import Step, Term, is_literal, literal, text_of
from paris_remote.link.cells.explored import Entity, Explored, keys_of
from paris_remote.link.cells.grid import Cell, Grid, Value
from paris_remote.link.cells.names import NameFit
from paris_remote.link.cells.retrieving import Beliefs
from paris_remote.values.dates import unpack_date
from paris_remote.values.literals import strength, value_of
from paris_remote.values.value import NEARLY_SAME

Candidates: TypeAlias = Mapping[Value, Mapping[Term, NameFit]]
_Traits: TypeAlias = Callable[[Entity, NameFit], Iterable[Hashable]]
_POSSIBLE = 0.02
_WORTH_OF_A_YEAR, _WORTH_OF_A_DIGIT = 0.4, 0.1


def column_fits(
    grid: Grid, explored: Explored, candidates: Candidates, beliefs: Beliefs, traits: _Traits
) -> dict[tuple[Value, Term], float]:
    """For each candidate, the cosine between its traits and those of the column's other values, on average."""
    fits = {}
    for values in grid.columns.values():
        own = {
            (value, entity): set(traits(explored.entities[entity], fit))
            for value in values
            for entity, fit in candidates[value].items()
        }
        # A trait that all the candidates have, such as the class of all things, tells none from another.
        counts = Counter(trait for each in own.values() for trait in each)
        weight = {trait: math.log(1 + len(own) / count) for trait, count in counts.items()}
        vectors = {pair: _unit({trait: weight[trait] for trait in sorted(each, key=str)}) for pair, each in own.items()}
        of_values = {value: _expected(value, vectors, beliefs) for value in values}
        total: dict[Hashable, float] = defaultdict(float)
        for vector in of_values.values():
            for trait, amount in vector.items():
                total[trait] += amount
        linked = {value: sum(mean_beliefs(value, beliefs).values()) for value in values}
        all_linked = sum(linked.values())
        for (value, entity), vector in vectors.items():
            others = sum(amount * (total[it] - of_values[value].get(it, 0)) for it, amount in vector.items())
            fits[value, entity] = max(0.0, others) / (all_linked - linked[value] + 1)
    return fits


def coverages(
    grid: Grid, explored: Explored, candidates: Candidates, traits: _Traits
) -> dict[tuple[Value, Term], list[float]]:
    """For each trait of each candidate, the share of the column's other values that could have it too.

    No belief enters, so the clubs of a column are seen even if a town fits each name better.
    """
    found = {}
    for values in grid.columns.values():
        own = {
            (it, iri): list(traits(explored.entities[iri], fit)) for it in values for iri, fit in candidates[it].items()
        }
        possible: dict[Hashable, set[Value]] = defaultdict(set)
        for (value, iri), each in own.items():
            for trait in each if candidates[value][iri].found >= NEARLY_SAME else ():
                possible[trait].add(value)
        for (value, iri), each in own.items():
            found[value, iri] = [(len(possible[it]) - (value in possible[it])) / len(values) for it in each]
    return found


def mean_beliefs(value: Value, beliefs: Beliefs) -> dict[Term, float]:
    mean: dict[Term, float] = defaultdict(float)
    for cell in value.cells:
        for entity, belief in beliefs[cell].items():
            mean[entity] += belief / len(value.cells)
    return mean


def _unit(vector: dict[Hashable, float]) -> dict[Hashable, float]:
    length = math.hypot(*vector.values())
    return {trait: amount / length for trait, amount in vector.items()}


def _expected(
    value: Value, vectors: Mapping[tuple[Value, Term], Mapping[Hashable, float]], beliefs: Beliefs
) -> dict[Hashable, float]:
    found: dict[Hashable, float] = defaultdict(float)
    for entity, belief in mean_beliefs(value, beliefs).items():
        for trait, amount in vectors[value, entity].items() if belief >= _POSSIBLE else ():
            found[trait] += belief * amount
    return found


class Tie(NamedTuple):
    """A fact of the reference between a cell's candidate and something else in its row."""

    relation: Term
    step: Step
    own: Term
    theirs: Term
    strength: float
    is_literal: bool


class Rows:
    """The ties of each candidate, and how usual each path is between two columns."""

    def __init__(
        self, grid: Grid, explored: Explored, candidates: Candidates, beliefs: Beliefs, rejected: set[tuple[Term, Step]]
    ) -> None:
        self._explored, self._beliefs = explored, beliefs
        self._likely = {it: {e: p for e, p in beliefs[it].items() if p >= _POSSIBLE} for it in grid.cells}
        self.ties = {
            (cell, entity): [tie for tie in self._ties(cell, entity) if (tie.relation, tie.step) not in rejected]
            for cell in grid.cells
            for entity in candidates[cell.value]
        }
        self._by_value: dict[Value, dict[tuple[Term, Step], float]] = defaultdict(lambda: defaultdict(float))
        self._support: dict[Term, dict[Step, float]] = defaultdict(lambda: defaultdict(float))
        self._having: dict[Column, dict[Step, float]] = defaultdict(lambda: defaultdict(float))
        self._sizes = {column: len(values) for column, values in grid.columns.items()}
        for cell in grid.cells:
            for entity, belief in self._likely[cell].items():
                for step in explored.entities[entity].ends:
                    self._having[cell.value.column][step] += belief / len(cell.value.cells)
                for (relation, step), amount in _strongest(self.ties[cell, entity], lambda it: it[:2]).items():
                    share = belief * amount / len(cell.value.cells)
                    self._by_value[cell.value][relation, step] += share
                    self._support[relation][step] += share

    def usualness(self, cell: Cell, relation: Term, step: Step) -> float:
        """The share of the column's other values that have this path to the other column."""
        others = self._support[relation].get(step, 0) - self._by_value[cell.value].get((relation, step), 0)
        return max(0.0, others) / self._sizes[cell.value.column]

    def tied(self, cell: Cell, entity: Term, *, by_values: bool) -> float:
        ties = (tie for tie in self.ties[cell, entity] if tie.is_literal == by_values)
        return sum(_strongest(ties, lambda it: it.relation).values())

    def tied_as_usual(self, cell: Cell, entity: Term) -> float:
        usual = (it._replace(strength=it.strength * self.usualness(cell, *it[:2])) for it in self.ties[cell, entity])
        return sum(_strongest(usual, lambda it: it.relation).values())

    def contradictions(self, cell: Cell, entity: Term) -> list[Tie]:
        """For each other cell that it is not tied to, the usual path that leads from it to something else.

        The strength is the share of the other rows that agree, among those that have the path.
        """
        tied, found = {tie.relation for tie in self.ties[cell, entity]}, []
        ends = self._explored.entities[entity].ends
        beside = [(relation, other.value.term, sum(self._likely[other].values())) for relation, other in cell.cells]
        for relation, own, sureness in (*beside, *((*each, 1.0) for each in cell.literals)):
            steps = [step for step in self._support[relation] if step in ends and relation not in tied]
            if step := max(steps, key=lambda it: self._reliability(cell, relation, it), default=""):
                strength = sureness * self._reliability(cell, relation, step)
                found.append(Tie(relation, step, own, ends[step], strength, is_literal(ends[step])))
        return found

    def _reliability(self, cell: Cell, relation: Term, step: Step) -> float:
        others = self._support[relation].get(step, 0) - self._by_value[cell.value].get((relation, step), 0)
        return max(0.0, others) / max(self._having[cell.value.column][step], others + 1)

    def shared_neighbours(self, cell: Cell, entity: Term) -> float:
        """Two steps apart, as a club and a stadium in one town are."""
        own, total = self._explored.entities[entity].neighbours.keys(), 0.0
        for _, other in cell.cells if own else ():
            for theirs, belief in self._likely[other].items():
                total += belief * (theirs != entity and not own.isdisjoint(self._explored.entities[theirs].neighbours))
        return total

    def in_the_same_row(self, cell: Cell, entity: Term) -> float:
        return max((self._likely[other].get(entity, 0) for _, other in cell.cells), default=0)

    def _ties(self, cell: Cell, entity: Term) -> Iterable[Tie]:
        values = self._explored.entities[entity].values
        for relation, other in cell.cells:
            # The root lets two doubtful cells that are tied to each other rise together.
            for theirs, belief in self._likely[other].items():
                for step in sorted(self._explored.steps_between(entity, theirs)):
                    yield Tie(relation, step, other.value.term, theirs, math.sqrt(belief), is_literal=False)
        texts = ((relation, literal(other.value.text)) for relation, other in cell.cells)
        for relation, own in (*cell.literals, *texts) if values else ():
            for key in (key for key in keys_of(own) if key in values):
                is_year = isinstance(key, int) and not unpack_date(key)[1]
                worth = (
                    _WORTH_OF_A_YEAR
                    if is_year
                    else max(strength(value_of(own)), _WORTH_OF_A_DIGIT * len(text_of(own)[:3]))
                )
                yield from (Tie(relation, step, own, theirs, worth, True) for step, theirs in values[key].items())


def _strongest(ties: Iterable[Tie], key: Callable[[Tie], Any]) -> dict[Any, float]:
    found: dict[Any, float] = {}
    for tie in ties:
        found[key(tie)] = max(tie.strength, found.get(key(tie), 0))
    return found
