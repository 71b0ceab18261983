"""A set of facts with interned terms. The local side and the explored part of the reference are one each."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping

import numpy as np

from paris_remote.compute.arrays import Flags, Ints, first_of_run, ints, pack
from paris_remote.core.terms import (
    OWL,
    RDFS,
    SAME_AS,
    SUBCLASS,
    SUBPROPERTY,
    TYPE,
    Step,
    Term,
    Triple,
    is_inverse,
    is_literal,
    is_standard,
    predicate_of,
    text_of,
)
from paris_remote.graph.schemas import KINDS, declared_terms, scaffolding, with_plain_labels
from paris_remote.values.text.normalising import is_missing, tidy

_SCHEMA_CLASSES = frozenset(it for it, kind in KINDS.items() if kind != "concept")
_EMPTY_CLASSES = (OWL + "Thing", OWL + "NamedIndividual", RDFS + "Resource")


class Ontology:
    """Nodes are entities and literals. Step `2p` follows predicate `p`, and step `2p + 1` its inverse."""

    def __init__(self, class_property: Term = TYPE, subclass_property: Term = SUBCLASS) -> None:
        self.terms: list[Term] = []
        self.nodes: dict[Term, int] = {}
        self.predicates: list[Term] = []
        self.classes: dict[int, frozenset[Term]] = {}
        self.superclasses: dict[Term, set[Term]] = defaultdict(set)
        self.same_as: set[tuple[Term, Term]] = set()
        self._class_property, self._subclass_property = class_property, subclass_property
        self._predicate_numbers: dict[Term, int] = {}
        self._field_numbers: dict[tuple[Term, int], int] = {}
        self._is_literal = bytearray()
        self._class_sets: dict[frozenset[Term], frozenset[Term]] = {}
        self._facts = array("i")
        self._checked = 0
        """So much of `_facts` has no repeats."""

    def node(self, term: Term) -> int:
        node = self.nodes.get(term)
        if node is None:
            node = self.nodes[term] = len(self.terms)
            self.terms.append(term)
            self._is_literal.append(is_literal(term))
        return node

    def step(self, step: Step) -> int:
        predicate = predicate_of(step)
        if predicate not in self._predicate_numbers:
            self._predicate_numbers[predicate] = len(self.predicates)
            self.predicates.append(predicate)
        return 2 * self._predicate_numbers[predicate] + is_inverse(step)

    def step_name(self, step: int) -> Step:
        return "^" * (step & 1) + self.predicates[step >> 1]

    def add(self, triples: Iterable[Triple]) -> None:
        node, numbers = self.node, self._predicate_numbers
        typed: dict[int, list[Term]] = defaultdict(list)
        for subject, predicate, target in triples:
            if is_literal(target):
                if _is_missing(target):
                    node(subject)
                    continue
            elif predicate == self._class_property:
                typed[node(subject)].append(target)
                continue
            elif predicate == self._subclass_property:
                self.superclasses[subject].update([] if target in _EMPTY_CLASSES else [target])
                continue
            elif predicate == SAME_AS:
                self.same_as.add((subject, target))
                continue
            self._add(subject, numbers[predicate] if predicate in numbers else self.step(predicate) >> 1, target)
        for entity, names in typed.items():  # Entities with the same classes share one set.
            classes = self.classes.get(entity, frozenset()).union(names).difference(_EMPTY_CLASSES)
            self.classes[entity] = self._class_sets.setdefault(classes, classes)

    def add_fields(self, facts: Iterable[tuple[Term, Term, list[Term]]]) -> None:
        """For values that are cut up. Each field gets a predicate of its own, under the same name."""
        for subject, predicate, fields in facts:
            for at, field in enumerate(fields):
                if (predicate, at) not in self._field_numbers:
                    self._field_numbers[predicate, at] = len(self.predicates) if at else self.step(predicate) >> 1
                    self.predicates += [predicate] * bool(at)
                if not _is_missing(field):
                    self._add(subject, self._field_numbers[predicate, at], field)

    def _add(self, subject: Term, predicate: int, target: Term) -> None:
        self._facts.extend((self.node(subject), predicate, self.node(target)))

    def _distinct_facts(self) -> "array[int]":
        """Repeats are dropped when the facts are read: a set of them would be ten times their size."""
        if self._checked < len(self._facts):
            facts = np.array(self._facts).reshape(-1, 3)
            ends, predicate = pack(ints(facts[:, 0]), ints(facts[:, 2])), ints(facts[:, 1])
            order = np.lexsort((predicate, ends))
            self._facts = array("i", facts[np.sort(order[first_of_run(ends[order], predicate[order])])].tobytes())
            self._checked = len(self._facts)
        return self._facts

    @property
    def is_literal(self) -> Flags:
        return np.array(self._is_literal, bool)

    def __len__(self) -> int:
        return len(self._distinct_facts()) // 3

    @property
    def version(self) -> tuple[int, int]:
        """Changes when facts or nodes are added."""
        return len(self), len(self.terms)

    def edges(self) -> tuple[Ints, Ints, Ints]:
        """Subject, step and end of each fact that starts at an entity, inverses included, sorted and distinct."""
        subject, predicate, end = np.array(self._distinct_facts(), np.int64).reshape(-1, 3).T
        invertible = ~self.is_literal[end]
        step = np.concatenate((2 * predicate, 2 * predicate[invertible] + 1))
        subject, end = np.concatenate((subject, end[invertible])), np.concatenate((end, subject[invertible]))
        order = np.lexsort((pack(step, end), subject))
        return subject[order], step[order], end[order]

    def triples(self, first: int = 0) -> Iterator[Triple]:
        """The facts in the order in which they were added, from the one with this number."""
        return ((s, self.predicates[p], o) for s, p, o in self._numbered_facts(first))

    def with_fields(self, predicate: int, cut: Callable[[Term], list[Term]]) -> "Ontology":
        """A copy in which each literal of this predicate is cut up."""
        copy, name = self._without_facts(), self.predicates[predicate]
        for subject, number, end in self._numbered_facts():
            if number == predicate and is_literal(end):
                copy.add_fields([(subject, name, cut(end))])
            else:
                copy._add(subject, number, end)
        return copy

    def without(self, triples: Container[Triple]) -> "Ontology":
        copy = self._without_facts()
        for subject, number, end in self._numbered_facts():
            if (subject, self.predicates[number], end) not in triples:
                copy._add(subject, number, end)
        return copy

    def _without_facts(self) -> "Ontology":
        copy = Ontology(self._class_property, self._subclass_property)
        copy.superclasses, copy.same_as = self.superclasses, self.same_as
        copy.predicates, copy._predicate_numbers = list(self.predicates), dict(self._predicate_numbers)
        copy._field_numbers = dict(self._field_numbers)
        for term in self.terms:
            if not is_literal(term):
                copy.node(term)
        copy.classes.update({copy.nodes[self.terms[node]]: of for node, of in self.classes.items()})
        return copy

    def _numbered_facts(self, first: int = 0) -> Iterator[tuple[Term, int, Term]]:
        terms, numbers = self.terms, iter(self._distinct_facts()[3 * first :])
        return ((terms[s], p, terms[o]) for s, p, o in zip(numbers, numbers, numbers, strict=True))

    def all_classes(self, node: int) -> set[Term]:
        return closure(self.classes.get(node, ()), self.superclasses)


def _is_missing(term: Term) -> bool:
    return len(text := text_of(term)) < 8 and is_missing(tidy(text))


def closure(terms: Iterable[Term], parents: Mapping[Term, set[Term]]) -> set[Term]:
    found = set(terms)
    pending = list(found)
    while pending:
        fresh = parents.get(pending.pop(), set()) - found
        found |= fresh
        pending += fresh
    return found


def local_ontology(triples: Iterable[Triple]) -> Ontology:
    """Closed under subproperty and subclass. Sorted, so that the order of a file changes nothing."""
    facts = set(triples)
    superproperties: dict[Term, set[Term]] = defaultdict(set)
    schema: set[Term] = set()
    if any(is_standard(target if predicate == TYPE else predicate) for _, predicate, target in facts):
        facts = with_plain_labels(facts)
        unwanted = scaffolding([*facts])
        facts = {fact for fact in facts if fact[0] not in unwanted and fact[2] not in unwanted}
        schema = {term for term, kind in declared_terms([*facts]).items() if kind != "concept"}
    for subject, predicate, target in facts:
        if predicate in (SUBPROPERTY, SUBCLASS):
            schema.update((subject, target))
            if predicate == SUBPROPERTY and not is_literal(target):
                superproperties[subject].add(target)
        elif predicate == TYPE:
            schema.add(subject if target in _SCHEMA_CLASSES else target)
    implied = {predicate: closure([predicate], superproperties) for predicate in superproperties}
    facts |= {(s, parent, o) for s, p, o in facts if p in implied for parent in implied[p]}
    ontology = Ontology()
    # Classes and properties are not entities, and their labels are no evidence for any.
    ontology.add(sorted(fact for fact in facts if fact[0] not in schema or fact[1] == SUBCLASS))
    for subject, _ in sorted(ontology.same_as):
        ontology.node(subject)
    for predicate in sorted({p for s, p, o in facts if s in schema and is_literal(o)}):
        ontology.step(predicate)  # So that `--private` can name it.
    return ontology
