"""How well each name of the reference fits a value."""

import re
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import ints
from paris_remote.core.terms import Term, literal, text_of
from paris_remote.explore.explorer import Rendering
from paris_remote.link.cells.grid import Value
from paris_remote.values.comparison import likenesses
from paris_remote.values.table import LiteralTable
from paris_remote.values.text.normalising import core, words
from paris_remote.values.text.rewriting import single_letters
from paris_remote.values.text.shingles import jaccard, shingles
from paris_remote.values.text.spellings import SMALL_WORDS

_LIKENESS_BY_SOUND = (-6.0, 0.0, 4.0), (0.4, 0.85, 1.0)
_WORTH_OF_A_PART = 0.9
_WORTH_OF_AN_ABBREVIATION = 0.3
_ABBREVIATION = re.compile(r"(?<=[ (])[A-Z]{2,3}\b|(?<=, )[A-Z][a-z]{1,4}\.")
_SAME_WORD = 0.4
"""The similarity of the shingles of two spellings of a word."""


class NameFit(NamedTuple):
    name: Term
    likeness: float
    found: float
    """The share of the value that the name has."""
    letters: float
    """The similarity of their shingles, which a typo in a short word does not ruin."""
    is_whole: bool
    """Whether the whole value fits best, and not a part of it."""
    is_equal: bool
    is_equal_but_for_an_aside: bool
    starts_alike: bool
    further_words: frozenset[str]
    """Those of the name that the value lacks."""
    words_aside: frozenset[str]
    """Those of them that are in brackets."""
    spells_out: bool
    """Whether it has the word for an abbreviation that follows the value's name, such as a state's."""

    @property
    def promise(self) -> float:
        return (
            max(self.found, self.letters)
            + max(self.likeness, self.letters)
            + self.spells_out * _WORTH_OF_AN_ABBREVIATION
        )


class NameFits:
    def __init__(self) -> None:
        self._known: dict[tuple[str, Term], NameFit] = {}
        self._shingles = cache(lambda text: shingles(single_letters(" ".join(words(text)))))

    def of(self, value: Value, name: Term) -> NameFit:
        return self._known[value.text, name]

    def compare(self, pairs: Iterable[tuple[Value, Term]]) -> None:
        """Makes these known to `of`."""
        wanted = {(value.text, name): value for value, name in pairs if (value.text, name) not in self._known}
        rows = [(key, form) for key, value in wanted.items() for form in (value.text, *value.parts)]
        # No word is counted, so that a pair's likeness does not depend on the other tables of a run.
        table = LiteralTable()
        own = ints([table.add(literal(form), counted=False) for _, form in rows])
        theirs = ints([table.add(name, counted=False) for (_, name), _ in rows])
        found = likenesses(table.arrays(), own, theirs)
        for (key, form), likeness, share in zip(rows, found.similarity.tolist(), found.own.tolist(), strict=True):
            fit = self._fit(wanted[key], form, key[1], likeness, share)
            if key not in self._known or fit.promise > self._known[key].promise:
                self._known[key] = fit

    def note_rendering(self, value: Value, name: Term, rendering: Rendering) -> None:
        """It counts like a name with a typo, which is the worse, the less sure the sound is."""
        likeness = float(np.interp(rendering.log_odds - rendering.lag, *_LIKENESS_BY_SOUND))
        fit = NameFit(name, likeness, likeness, likeness, True, False, False, True, frozenset(), frozenset(), False)
        self._known[value.text, name] = fit

    def _fit(self, value: Value, form: str, name: Term, likeness: float, found: float) -> NameFit:
        text, worth = text_of(name), 1.0 if form == value.text else _WORTH_OF_A_PART
        own, theirs = words(form), words(text)
        further = [word for word in theirs if word not in SMALL_WORDS and not self._has(value.words, word)]
        spelled_out = _spelled_out(value.text, further)
        return NameFit(
            name,
            worth * likeness,
            worth * found,
            worth * jaccard(self._shingles(form), self._shingles(core(text))),
            is_whole=form == value.text,
            is_equal=own == theirs,
            is_equal_but_for_an_aside=own != theirs and own == words(core(text)),
            starts_alike=bool(own and theirs) and self._has(own[:1], theirs[0]),
            further_words=frozenset(further) - spelled_out,
            words_aside=frozenset(further) - set(words(core(text))),
            spells_out=bool(spelled_out),
        )

    def _has(self, own: list[str], word: str) -> bool:
        return word in own or any(jaccard(self._shingles(it), self._shingles(word)) >= _SAME_WORD for it in own)


def _spelled_out(text: str, further: list[str]) -> set[str]:
    """An abbreviation has the initials of several words, or the first letter of one and some others in their order."""
    for short in ("".join(words(each)) for each in _ABBREVIATION.findall(text)):
        for at, word in enumerate(further):
            if "".join(each[0] for each in further[at : at + len(short)]) == short:
                return set(further[at : at + len(short)])
            if at == len(further) - 1 and re.match(".*".join(short), word):
                return {word}
    return set()
