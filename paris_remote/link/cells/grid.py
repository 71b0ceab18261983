"""The graph of cells, in the units that the evidence is about: cells, the values that they repeat, and columns."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from paris_remote.core.columns import Column
from paris_remote.core.terms import LABEL, Term, is_literal, text_of
from paris_remote.explore.local_side import LocalSide
from paris_remote.link.views.cells import bare_text
from paris_remote.values.text.normalising import BRACKETS, core, flipped, words
from paris_remote.values.text.rewriting import undoubled

_QUOTES = "\"'“”„«» "
_FIELDS = re.compile(r",| / | [-–] ")


@dataclass(eq=False)
class Value:
    """A text in a column, however many cells have it."""

    column: Column
    term: Term
    node: int
    """Of the local literal."""
    cells: list["Cell"] = field(default_factory=list)

    @cached_property
    def text(self) -> str:
        return bare_text(text_of(self.term)).strip(_QUOTES) or text_of(self.term)

    @cached_property
    def words(self) -> list[str]:
        return words(self.text)

    @cached_property
    def parts(self) -> list[str]:
        """What may be the name in it: the text before a comma or a bracket, and that in the bracket."""
        bare = core(self.text)
        asides = (aside[1:-1] for aside in BRACKETS.findall(self.text))
        found = (each.strip(_QUOTES) for each in (bare, _FIELDS.split(bare)[0], *asides))
        return [each for each in dict.fromkeys(found) if each != self.text and len(each) > 2]

    @cached_property
    def name(self) -> str:
        return _FIELDS.split(core(self.text))[0].strip(_QUOTES) or self.text

    @cached_property
    def respellings(self) -> list[str]:
        single = undoubled(self.name)
        singular = (each.removesuffix("s") for each in (self.name, *single[:1]))
        found = [
            flipped(core(self.text)),
            *single,
            *singular,
            *[self.name.replace(" ", "").capitalize()] * (self.name.count(" ") == 1),
        ]
        return [each for each in dict.fromkeys(found) if each not in (self.name, self.text, "")]


@dataclass(eq=False)
class Cell:
    node: int
    value: Value
    cells: list[tuple[Term, "Cell"]] = field(default_factory=list)
    literals: list[tuple[Term, Term]] = field(default_factory=list)
    """With `cells`, the rest of its row, each after the relation that leads to it."""

    @cached_property
    def words_beside(self) -> frozenset[str]:
        texts = [*(cell.value.text for _, cell in self.cells), *(text_of(each) for _, each in self.literals)]
        return frozenset(word for text in texts for word in words(text))


class Grid:
    def __init__(self, local: LocalSide) -> None:
        ontology, cells, values = local.ontology, dict[Term, Cell](), dict[tuple[Column, Term], Value]()
        for subject, predicate, target in ontology.triples():
            if predicate == LABEL:
                column = Column.of(min(ontology.classes[ontology.nodes[subject]]))
                value = values.setdefault((column, target), Value(column, target, ontology.nodes[target]))
                cells[subject] = Cell(ontology.nodes[subject], value)
                value.cells.append(cells[subject])
        for subject, predicate, target in ontology.triples():
            if not is_literal(target):
                cells[subject].cells.append((predicate, cells[target]))
            elif predicate != LABEL:
                cells[subject].literals.append((predicate, target))
        self.cells = sorted(cells.values(), key=lambda cell: cell.node)
        self.values = list(values.values())
        self.columns: dict[Column, list[Value]] = defaultdict(list)
        for value in self.values:
            self.columns[value.column].append(value)
