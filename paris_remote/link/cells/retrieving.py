"""Finds the candidates of each value: by its text, and then with what its column and its rows have shown."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import combinations
from typing import TypeAlias

from paris_remote.core.columns import Column
from paris_remote.core.terms import Term, is_blank, literal, text_of
from paris_remote.explore.explorer import Explorer
from paris_remote.link.calibrated.weights import SURE
from paris_remote.link.cells.explored import Explored, words_of_iri
from paris_remote.link.cells.grid import Cell, Grid, Value
from paris_remote.link.cells.names import NameFit, NameFits
from paris_remote.remote.protocol import Lookup, Reach, Scope
from paris_remote.values.text.normalising import words, written_words
from paris_remote.values.text.rewriting import single_letters
from paris_remote.values.text.shingles import jaccard, shingles
from paris_remote.values.text.spellings import SMALL_WORDS

Beliefs: TypeAlias = Mapping[Cell, Mapping[Term, float]]
"""The probability of each candidate of each cell."""
_Lookups: TypeAlias = Iterator[tuple[Value, Lookup]]
_MOST_WORDS, _STEM, _LONGEST_WORD = 5, 4, 30
_LEAST_PROMISE = 0.9
_GREATEST_LAG, _WORTH_OF_AN_EXPECTED_WORD = 0.7, 0.4
_BEST_FITTING, _BEST_KNOWN, _HOLDERS_PER_NAME = 6, 5, 50
_LIKELY, _USUAL = 0.15, 0.15
"""The probability from which a candidate's neighbours are looked at, and the share of a column that shows a habit."""
_NEIGHBOURS_PER_STEP, _ROWS_PER_VALUE, _CELLS_PER_ROW = 12, 3, 2
_SIMILAR_LETTERS = 0.3


class Retriever:
    def __init__(self, grid: Grid, explorer: Explorer, explored: Explored, may_send: set[Value]) -> None:
        self.candidates: dict[Value, dict[Term, NameFit]] = defaultdict(dict)
        self._grid, self._explorer, self._explored, self._may_send = grid, explorer, explored, may_send
        self._fits = NameFits()
        self._usual_words: dict[Column, frozenset[str]] = defaultdict(frozenset)

    async def by_text(self) -> None:
        values = self._grid.values
        exact = ((it, Lookup(literal(form))) for it in values for form in (it.text, *it.parts))
        loose = (each for it in values for form in (it.text, *it.parts[:2]) for each in self._search(it, form))
        await self._take(await self._found([*exact, *loose]))

    async def by_sound(self) -> None:
        remote, values, found = self._explorer.remote, defaultdict(list), []
        for value in self._grid.values:
            values[value.node].append(value)
        for (own, theirs), rendering in self._explorer.renderings.items():
            for value in values[own]:
                self._fits.note_rendering(value, remote.terms[theirs], rendering)
                found.append((value, remote.terms[theirs]))
        await self._explored.find_holders([name for _, name in found])
        await self._take(
            [(value, it) for value, name in found for it in self._explored.named[name][:_HOLDERS_PER_NAME]]
        )

    async def by_context(self, beliefs: Beliefs) -> None:
        best = {it: min(max(beliefs[cell].values(), default=0) for cell in it.cells) for it in self._grid.values}
        unsure = [value for value in self._grid.values if best[value] < SURE]
        lookups = [
            *self._respelled([it for it in unsure if best[it] < 2 * _LIKELY or not self._has_a_whole_name(it)]),
            *self._with_their_rows(unsure),
            *(each for it in self._grid.columns for each in self._like_the_column(it, beliefs, best)),
        ]
        found = await self._found(lookups)
        await self._take(
            found, await self._neighbours(self._grid.values, beliefs), self._of_the_same_table(unsure, beliefs)
        )

    async def add(self, pairs: Iterable[tuple[Value, Term]]) -> None:
        """Candidates that are given, whatever their names."""
        pairs = list(pairs)
        await self._explored.describe([entity for _, entity in pairs])
        self._note(pairs)

    def _has_a_whole_name(self, value: Value) -> bool:
        return any(fit.found == 1 for fit in self.candidates[value].values())

    def _search(self, value: Value, text: str, *others: str, scope: Scope = Scope()) -> _Lookups:  # noqa: B008
        own = [
            word
            for word in dict.fromkeys(written_words(text))
            if word not in SMALL_WORDS and len(word) <= _LONGEST_WORD
        ]
        own = sorted([word for word in own if len(word) > 1] or own, key=len, reverse=True)[:_MOST_WORDS]
        added = [word for word in others if word not in own and len(word) <= _LONGEST_WORD]
        if own and (added or not others):
            if self._explorer.traits.has_text_index:
                yield value, Lookup(literal(text), Reach.SHORTEST, (*own, *added), scope)
            elif len(own[0]) >= _STEM:
                yield value, Lookup(literal(" ".join([text, *added])), Reach.SCAN, (*own, *added)[:2], scope)

    def _respelled(self, values: list[Value]) -> _Lookups:
        """One of the words may be misspelled, or missing from the reference's name."""
        for value in values:
            for text in value.respellings:
                yield value, Lookup(literal(text))
                yield from self._search(value, text)
            longest = sorted({*written_words(value.name)} - SMALL_WORDS, key=lambda word: (-len(word), word))[:4]
            for some in combinations(longest, max(1, len(longest) - 1)) if len(longest) > 1 else ():
                yield from self._search(value, " ".join(some))

    def _with_their_rows(self, values: list[Value]) -> _Lookups:
        """A name may have that of its town or its state in it."""
        for value in values:
            for cell in value.cells[:_ROWS_PER_VALUE]:
                others = [other.value for _, other in cell.cells if other.value in self._may_send]
                names = [written_words(other.name) for other in others]
                for name in sorted(filter(None, names), key=len)[:_CELLS_PER_ROW]:
                    yield from self._search(value, value.name, max(name, key=len))

    def _like_the_column(self, column: Column, beliefs: Beliefs, best: Mapping[Value, float]) -> _Lookups:
        """With the words that the other names of the column have, and among the instances of its class."""
        values = self._grid.columns[column]
        further = _tally(values, beliefs, lambda value, entity: self.candidates[value][entity].further_words)
        classes = _tally(values, beliefs, lambda _, entity: self._explored.entities[entity].classes)
        least = max(2 * _LIKELY, _USUAL * len(values) / 2)
        usual = [word for word in _commonest(further, 3) if further[word] >= least and len(word) > 1]
        heading = [word for word in written_words(column.name)[:2] if len(word) > 2 and word not in SMALL_WORDS]
        self._usual_words[column] = frozenset([*usual, *heading])
        usual_class = next((it for it in _commonest(classes, 1) if classes[it] >= 2 * least), "")
        for value in values:
            yield from self._search(value, value.name, *heading) if len(heading) > 1 else ()
            for word in dict.fromkeys([*usual, *heading]):
                yield from self._search(value, value.name, word)
            kinds = {kind for entity in self.candidates[value] for kind in self._explored.entities[entity].classes}
            if usual_class and (best[value] < SURE or usual_class not in kinds):
                yield from self._search(value, value.name, scope=Scope(instances_of=usual_class))
            if usual_class and not self._has_a_whole_name(value):
                scope = Scope(self._explorer.traits.labels[0], usual_class)
                yield from ((value, Lookup(literal(value.name), Reach.SCAN, (it,), scope)) for it in _ends(value.name))

    async def _found(self, lookups: list[tuple[Value, Lookup]]) -> list[tuple[Value, Term]]:
        """Of what each lookup finds: the entities whose names fit best, and the best known of the others."""
        await self._explorer.look_up(((value.node, lookup) for value, lookup in lookups), subjects=False)
        hits = [(value, self._explorer.found_by(value.node, lookup)) for value, lookup in dict.fromkeys(lookups)]
        self._fits.compare((value, name) for value, names in hits for name in names)
        ranked = [(value, self._ranked(value, names)) for value, names in hits]
        await self._explored.find_holders([name for _, names in ranked for name in names])
        named = self._explored.named
        held = [(value, [it for name in names for it in named[name][:_HOLDERS_PER_NAME]]) for value, names in ranked]
        await self._explored.count_mentions([entity for _, entities in held for entity in entities])
        found = []
        for value, entities in held:
            by_fame = sorted(entities[_BEST_FITTING:], key=lambda it: -self._explored.entities[it].fame)
            found += [(value, entity) for entity in (*entities[:_BEST_FITTING], *by_fame[:_BEST_KNOWN])]
        return found

    def _ranked(self, value: Value, names: Iterable[Term]) -> list[Term]:
        """A word of the row, or of the column's other names, is nearly as good as one of the value's own."""
        expected = self._usual_words[value.column].union(*(it.words_beside for it in value.cells[:_ROWS_PER_VALUE]))

        def merit(fit: NameFit) -> float:
            return fit.promise + _WORTH_OF_AN_EXPECTED_WORD * (not expected.isdisjoint(fit.further_words))

        fits = sorted(
            (self._fits.of(value, name) for name in names), key=lambda it: (-merit(it), len(it.name), it.name)
        )
        least = max([_LEAST_PROMISE, *(fit.promise - _GREATEST_LAG for fit in fits[:1])])
        return [fit.name for fit in fits if fit.promise >= least]

    async def _neighbours(self, values: list[Value], beliefs: Beliefs) -> list[tuple[Value, Term]]:
        """What the likely entities of a row point at, if it has a name that is anything like the value."""
        pairs: dict[tuple[Value, Term], None] = {}
        for value in values:
            others = (other for cell in value.cells[:_ROWS_PER_VALUE] for _, other in cell.cells)
            for entity in (it for other in others for it, belief in beliefs[other].items() if belief >= _LIKELY):
                neighbours = self._explored.entities[entity].neighbours
                sizes = Counter(step for steps in neighbours.values() for step in steps)
                few = (
                    it for it, steps in neighbours.items() if min(map(sizes.__getitem__, steps)) <= _NEIGHBOURS_PER_STEP
                )
                pairs |= dict.fromkeys((value, it) for it in few)
        await self._explored.fetch_names([entity for _, entity in pairs])
        return [(value, entity) for value, entity in pairs if self._is_anything_like(value, entity)]

    def _is_anything_like(self, value: Value, entity: Term) -> bool:
        for name in map(text_of, self._explored.entities[entity].names):
            theirs = [word for word in words(name) if word not in SMALL_WORDS]
            initials = "".join(word[0] for word in theirs)
            if initials == "".join(value.words) or any(_are_alike(a, b) for a in value.words for b in theirs):
                return True
        return False

    def _of_the_same_table(self, values: list[Value], beliefs: Beliefs) -> list[tuple[Value, Term]]:
        """A name that is misspelled in one cell may be right in another."""
        by_start: dict[tuple[str, str], dict[Term, str]] = defaultdict(dict)
        for value, candidates in self.candidates.items():
            for entity, fit in candidates.items():
                if fit.found == 1 and beliefs[value.cells[0]].get(entity, 0) >= _LIKELY:
                    by_start[value.column.table, _start(value)][entity] = value.text
        return [
            (value, entity)
            for value in values
            for entity, text in by_start[value.column.table, _start(value)].items()
            if _are_alike(value.text.lower(), text.lower())
        ]

    async def _take(self, *found: list[tuple[Value, Term]]) -> None:
        await self.add(pair for pairs in found for pair in pairs if not is_blank(pair[1]))

    def _note(self, pairs: list[tuple[Value, Term]]) -> None:
        """Each candidate goes by the name of its own that fits best."""
        names = {
            it: sorted(self._explored.entities[it].names) or [literal(" ".join(words_of_iri(it)))] for _, it in pairs
        }
        self._fits.compare((value, name) for value, entity in pairs for name in names[entity])
        for value, entity in pairs:
            fits = (self._fits.of(value, name) for name in names[entity])
            self.candidates[value][entity] = max(fits, key=lambda fit: (fit.promise, fit.is_equal))


def _tally(values: list[Value], beliefs: Beliefs, traits: Callable[[Value, Term], Iterable[str]]) -> dict[str, float]:
    """How many of the values are expected to have each trait."""
    counts: dict[str, float] = defaultdict(float)
    for value in values:
        for entity, belief in beliefs[value.cells[0]].items():
            for trait in traits(value, entity):
                counts[trait] += belief
    return counts


def _ends(text: str) -> list[str]:
    """One typo leaves the start of a word whole, or its end. A name of several words is found by the others."""
    word, *others = written_words(text) or [""]
    return [word[:_STEM], word[-_STEM:]] if len(word) > _STEM and not others else []


def _commonest(counts: Mapping[str, float], most: int) -> list[str]:
    return sorted(counts, key=lambda each: (-counts[each], each))[:most]


def _start(value: Value) -> str:
    return "".join(value.words)[:1]


def _are_alike(first: str, second: str) -> bool:
    first, second = single_letters(first), single_letters(second)
    is_shuffled = len(first) > _STEM and sorted(first) == sorted(second)
    return first not in SMALL_WORDS and (is_shuffled or jaccard(shingles(first), shingles(second)) >= _SIMILAR_LETTERS)
