"""The features of a cell and a candidate. `weights.toml` has what each is worth."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import Floats
from paris_remote.core.columns import Column
from paris_remote.core.terms import Step, Term, predicate_of, text_of
from paris_remote.link.calibrated.features import AGAINST, FOR
from paris_remote.link.cells.context import Candidates, Rows, column_fits, coverages, mean_beliefs
from paris_remote.link.cells.explored import Entity, Explored, words_of_iri
from paris_remote.link.cells.grid import Cell, Grid, Value
from paris_remote.link.cells.names import NameFit
from paris_remote.link.cells.retrieving import Beliefs
from paris_remote.values.text.normalising import core, words
from paris_remote.values.text.parts import numerals_of
from paris_remote.values.value import CLOSE, NEARLY_SAME

_CLEAREST_LEAD, _TINY = 5.0, 1e-4
_NEARLY_AS_GOOD = 0.25
"""Of the promise of two names."""


class Pair(NamedTuple):
    cell: Cell
    iri: Term
    entity: Entity
    fit: NameFit


class Scene:
    """All that the cells are scored from. The first look has no beliefs."""

    def __init__(
        self,
        grid: Grid,
        explored: Explored,
        candidates: Candidates,
        labels: Sequence[Term],
        rejected: set[tuple[Term, Step]],
    ) -> None:
        self.grid, self.explored, self.candidates, self.labels, self.rejected = (
            grid,
            explored,
            candidates,
            labels,
            rejected,
        )
        self.pairs = [
            Pair(cell, iri, explored.entities[iri], fit)
            for cell in grid.cells
            for iri, fit in sorted(candidates[cell.value].items())
        ]

    @cached_property
    def plain(self) -> dict[str, Floats]:
        return {name: np.array([measure(it, self) for it in self.pairs], float) for name, (_, measure) in PLAIN.items()}

    @cached_property
    def best_promise(self) -> dict[Value, float]:
        return {it: max((fit.promise for fit in self.candidates[it].values()), default=0) for it in self.grid.values}

    @cached_property
    def fame_of_namesakes(self) -> dict[Value, list[float]]:
        """Of the candidates whose names fit nearly as well as the best."""
        return {
            value: [
                self.explored.entities[iri].fame
                for iri, fit in self.candidates[value].items()
                if fit.promise >= self.best_promise[value] - _NEARLY_AS_GOOD
            ]
            for value in self.grid.values
        }

    @cached_property
    def class_coverage(self) -> dict[tuple[Value, Term], float]:
        found = coverages(self.grid, self.explored, self.candidates, lambda entity, _: entity.classes)
        return {pair: sum(each) / max(1, len(each)) for pair, each in found.items()}

    @cached_property
    def best_class_coverage(self) -> dict[Value, float]:
        of = self.class_coverage
        return {value: max((of[value, iri] for iri in each), default=0) for value, each in self.candidates.items()}

    @cached_property
    def _coverage_of_equal_names(self) -> dict[Value, float]:
        return {
            value: max((self.class_coverage[value, iri] for iri, fit in each.items() if fit.is_equal), default=0)
            for value, each in self.candidates.items()
        }

    def class_lead(self, it: Pair) -> float:
        """Over the candidates whose names are the value itself."""
        return max(0, self.class_coverage[it.cell.value, it.iri] - self._coverage_of_equal_names[it.cell.value])

    @cached_property
    def word_coverage(self) -> dict[tuple[Value, Term], float]:
        found = coverages(self.grid, self.explored, self.candidates, lambda _, fit: fit.further_words)
        return {pair: max(each, default=0) for pair, each in found.items()}

    @cached_property
    def heading_is_on_offer(self) -> set[Value]:
        """The values of which some candidate's name is the value and the heading."""
        return {it.cell.value for it in self.pairs if _adds_the_heading(it)}

    @cached_property
    def rows_without_beliefs(self) -> Rows:
        """Each candidate counts as far as its name fits."""
        beliefs = {
            cell: {iri: (fit.promise / 2) ** 4 for iri, fit in self.candidates[cell.value].items()}
            for cell in self.grid.cells
        }
        return Rows(self.grid, self.explored, self.candidates, beliefs, self.rejected)


class Context:
    def __init__(self, scene: Scene, beliefs: Beliefs) -> None:
        known = scene.grid, scene.explored, scene.candidates, beliefs
        self.rows = Rows(*known, scene.rejected)
        self.contradictions = {
            (it.cell, it.iri): [tie.strength for tie in self.rows.contradictions(it.cell, it.iri)] for it in scene.pairs
        }
        self.classes = column_fits(*known, lambda entity, _: entity.classes)
        self.predicates = column_fits(*known, lambda entity, _: entity.ends)
        self.mentions = column_fits(*known, lambda entity, _: entity.mentions)
        self.neighbours = column_fits(*known, lambda entity, _: entity.neighbours)
        self.words = column_fits(*known, lambda _, fit: fit.further_words)
        self.shapes = column_fits(*known, lambda _, fit: [(min(2, len(fit.further_words)), fit.starts_alike)])
        self.classified = column_fits(*known, lambda entity, _: [True] * bool(entity.classes))
        self._words_of_tables: dict[tuple[str, str], dict[Column, float]] = defaultdict(lambda: defaultdict(float))
        self._means = {value: mean_beliefs(value, beliefs) for value in scene.grid.values}
        self._claims: dict[tuple[Column, Term], float] = defaultdict(float)
        self._linked: dict[Column, float] = defaultdict(float)
        self._whole: dict[Column, float] = defaultdict(float)
        self._sizes = {column: len(values) for column, values in scene.grid.columns.items()}
        for value, mean in self._means.items():
            for iri, belief in mean.items():
                self._claims[value.column, iri] += belief
                self._linked[value.column] += belief
                self._whole[value.column] += belief * _has_all_words(scene.candidates[value][iri])
                for word in words(text_of(scene.candidates[value][iri].name)) if belief > 0.02 else ():
                    self._words_of_tables[value.column.table, word][value.column] += belief / self._sizes[value.column]
        self._beliefs = beliefs
        self._leaders = {cell: heapq.nlargest(2, [*each.values(), 0, 0]) for cell, each in beliefs.items()}

    def in_repeats(self, it: Pair) -> float:
        """The belief of the other cells that have this text."""
        count = len(it.cell.value.cells)
        return (self._means[it.cell.value].get(it.iri, 0) * count - self._beliefs[it.cell].get(it.iri, 0)) / count

    def in_other_values(self, it: Pair) -> float:
        return self._claims[it.cell.value.column, it.iri] - self._means[it.cell.value].get(it.iri, 0)

    def words_in_other_columns(self, it: Pair) -> float:
        own = it.cell.value.column
        shares = (self._words_of_tables.get((own.table, word), {}) for word in it.fit.further_words)
        return max((share for each in shares for column, share in each.items() if column != own), default=0)

    def lacks_a_word_in_a_tidy_column(self, it: Pair) -> float:
        column = it.cell.value.column
        return 0 if _has_all_words(it.fit) else (self._whole[column] / (self._linked[column] + 1)) ** 2

    def lead(self, it: Pair) -> float:
        """In log odds, over the cell's best other candidate in the last pass."""
        first, second = self._leaders[it.cell]
        own = self._beliefs[it.cell].get(it.iri, 0)
        return max(0.0, min(_CLEAREST_LEAD, math.log((own + _TINY) / ((second if own == first else first) + _TINY))))

    def linked_share(self, it: Pair) -> float:
        column = it.cell.value.column
        return (self._linked[column] - sum(self._means[it.cell.value].values()) + 0.5) / self._sizes[column]


@cache
def _stems(text: str) -> frozenset[str]:
    return frozenset(word.removesuffix("s") for word in words(text) if len(word) > 2)


@cache
def _stems_of_iri(iri: Term) -> frozenset[str]:
    return _stems(" ".join(words_of_iri(predicate_of(iri))))


@cache
def _numerals(text: str) -> frozenset[int]:
    return numerals_of(text)


def _heading_says(it: Pair, iris: Mapping[Term, object] | frozenset[Term]) -> bool:
    return any(not _stems(it.cell.value.column.name).isdisjoint(_stems_of_iri(iri)) for iri in iris)


def _words_in_the_heading(it: Pair) -> frozenset[str]:
    column = it.cell.value.column
    return frozenset(word for word in it.fit.further_words if word.removesuffix("s") in _stems(" ".join(column)))


def _unexplained(it: Pair) -> frozenset[str]:
    return it.fit.further_words - it.cell.words_beside - _words_in_the_heading(it)


def _adds_the_heading(it: Pair) -> bool:
    return (
        it.fit.found >= NEARLY_SAME and bool(it.fit.further_words) and it.fit.further_words == _words_in_the_heading(it)
    )


def _has_all_words(fit: NameFit) -> bool:
    """Of the value's name. A typo does not lose a word."""
    return fit.found >= CLOSE or fit.letters >= CLOSE


def _is_no_label(it: Pair, labels: Sequence[Term]) -> bool:
    """Where an entity has a label, its `title` is more likely an office than its name."""
    names = it.entity.names
    return names.get(it.fit.name) not in labels and any(predicate in labels for predicate in names.values())


def _of_column(fits: Callable[[Context], Mapping[tuple[Value, Term], float]]) -> Callable[[Pair, Context], float]:
    """A namesake that the row contradicts is as like the column's entities as the right one, so that says little."""
    return lambda it, context: (
        fits(context)[it.cell.value, it.iri] * (1 - max(context.contradictions[it.cell, it.iri], default=0) ** 2)
    )


PLAIN: dict[str, tuple[int, Callable[[Pair, Scene], float]]] = {
    "usual odds": (FOR, lambda _, __: 1),
    "likeness of the names": (FOR, lambda it, _: it.fit.likeness),
    "share of the cell in the name": (FOR, lambda it, _: it.fit.found),
    "likeness of the letters": (FOR, lambda it, _: it.fit.letters),
    "the same words": (FOR, lambda it, _: it.fit.is_equal),
    "the same words, but for a bracket": (FOR, lambda it, _: it.fit.is_equal_but_for_an_aside),
    "the same to the letter": (FOR, lambda it, _: text_of(it.fit.name) == it.cell.value.text),
    "the same first word": (FOR, lambda it, _: it.fit.starts_alike),
    "only a part of the cell": (AGAINST, lambda it, _: not it.fit.is_whole),
    "not its label or an alias": (AGAINST, lambda it, scene: _is_no_label(it, scene.labels)),
    "another numeral": (AGAINST, lambda it, _: _numerals(it.cell.value.name) != _numerals(core(text_of(it.fit.name)))),
    "it spells out an abbreviation": (FOR, lambda it, _: it.fit.spells_out),
    "further words in brackets": (AGAINST, lambda it, _: bool(_unexplained(it) & it.fit.words_aside)),
    "another candidate's name fits better": (
        AGAINST,
        lambda it, scene: scene.best_promise[it.cell.value] - it.fit.promise,
    ),
    "length of the cell": (FOR, lambda it, _: len(it.cell.value.words)),
    "further words that nothing explains": (AGAINST, lambda it, _: len(_unexplained(it) - it.fit.words_aside)),
    "further words that the row has": (FOR, lambda it, _: len(it.fit.further_words & it.cell.words_beside)),
    "further words that the heading has": (FOR, lambda it, _: bool(_words_in_the_heading(it))),
    "the cell and its heading make the name": (FOR, lambda it, _: _adds_the_heading(it)),
    "they make another candidate's name": (
        AGAINST,
        lambda it, scene: it.cell.value in scene.heading_is_on_offer and not _adds_the_heading(it),
    ),
    "a class that other values could have": (FOR, lambda it, scene: scene.class_coverage[it.cell.value, it.iri]),
    "more values could have another class": (
        AGAINST,
        lambda it, scene: (
            bool(it.entity.classes)
            * (scene.best_class_coverage[it.cell.value] - scene.class_coverage[it.cell.value, it.iri])
        ),
    ),
    "further words that other values could have": (FOR, lambda it, scene: scene.word_coverage[it.cell.value, it.iri]),
    "a class that more values could have than a namesake's": (FOR, lambda it, scene: scene.class_lead(it)),
    "a class that the heading names": (FOR, lambda it, _: _heading_says(it, it.entity.classes)),
    "pointed at by a property that the heading names": (FOR, lambda it, _: _heading_says(it, it.entity.mentions)),
    "how well known it is": (FOR, lambda it, _: it.entity.fame),
    "a namesake is better known": (
        AGAINST,
        lambda it, scene: max(0, max(scene.fame_of_namesakes[it.cell.value]) - it.entity.fame),
    ),
    "number of namesakes": (AGAINST, lambda it, scene: math.log(len(scene.fame_of_namesakes[it.cell.value]))),
    "values of the row that it has": (
        FOR,
        lambda it, scene: scene.rows_without_beliefs.tied(it.cell, it.iri, by_values=True),
    ),
    "names of the row that it is tied to": (
        FOR,
        lambda it, scene: scene.rows_without_beliefs.tied(it.cell, it.iri, by_values=False),
    ),
}
LEARNED: dict[str, tuple[int, Callable[[Pair, Context], float]]] = {
    "a class like the column's": (FOR, _of_column(lambda context: context.classes)),
    "another class than the column's": (
        AGAINST,
        lambda it, context: max(
            0, context.classified[it.cell.value, it.iri] - 2 * context.classes[it.cell.value, it.iri]
        ),
    ),
    "properties like the column's": (FOR, _of_column(lambda context: context.predicates)),
    "pointed at like the column's other entities": (FOR, _of_column(lambda context: context.mentions)),
    "neighbours like the column's": (FOR, _of_column(lambda context: context.neighbours)),
    "further words like the column's": (FOR, _of_column(lambda context: context.words)),
    "further words that other columns have": (FOR, lambda it, context: context.words_in_other_columns(it)),
    "a name shaped like the column's": (FOR, _of_column(lambda context: context.shapes)),
    "a word is missing, where the column's other names have all": (
        AGAINST,
        lambda it, context: context.lacks_a_word_in_a_tidy_column(it),
    ),
    "lead over the next candidate": (FOR, lambda it, context: context.lead(it)),
    "share of the column that is linked": (FOR, lambda it, context: context.linked_share(it)),
    "chosen where the text is repeated": (FOR, lambda it, context: context.in_repeats(it)),
    "chosen for another text of the column": (AGAINST, lambda it, context: context.in_other_values(it)),
    "chosen elsewhere in the row": (AGAINST, lambda it, context: context.rows.in_the_same_row(it.cell, it.iri)),
    "ties to the row's entities": (FOR, lambda it, context: context.rows.tied(it.cell, it.iri, by_values=False)),
    "ties that other rows have too": (FOR, lambda it, context: context.rows.tied_as_usual(it.cell, it.iri)),
    "a fact that the row contradicts": (
        AGAINST,
        lambda it, context: sum(strength**2 for strength in context.contradictions[it.cell, it.iri]),
    ),
    "neighbours shared with the row": (FOR, lambda it, context: context.rows.shared_neighbours(it.cell, it.iri)),
}
DIRECTIONS = {name: direction for name, (direction, _) in (*PLAIN.items(), *LEARNED.items())}


def measures(scene: Scene, context: Context) -> dict[str, Floats]:
    """Each feature's value for each pair."""
    learned = {name: np.array([of(it, context) for it in scene.pairs], float) for name, (_, of) in LEARNED.items()}
    return scene.plain | learned
