"""The literals of both sides, interned together as flat arrays of parts."""

from array import array
from collections.abc import Iterable, Sequence, Set
from itertools import product

import numpy as np

from paris_remote.compute.arrays import ints, is_crowded
from paris_remote.core.terms import Term, is_literal, literal, text_of
from paris_remote.values.comparison import ASIDE, MOST_PARTS, LiteralArrays, likenesses
from paris_remote.values.literals import sole_part, value_of, written_part
from paris_remote.values.shortlists import shortlists
from paris_remote.values.text.normalising import core, repaired
from paris_remote.values.text.parts import DISTINGUISHING_TOKENS, cut
from paris_remote.values.text.spellings import SMALL_WORDS
from paris_remote.values.text.splitting import pieces
from paris_remote.values.value import SAME_CORE, Kind, Part

LISTED = 0.9
"""The similarity of a cell that lists several values to one of them."""
_IMAGINED_TEXTS = 500
"""Added to the count of texts, so that a few do not make a word look common."""
_SLIGHT, _BOILERPLATE = 0.3, 0.15
"""The most that an article or an initial weighs, and a template's word, where the rarest word weighs 1."""


class LiteralTable:
    def __init__(self) -> None:
        self.words: list[str] = []
        """The key of each part."""
        self._numbers: dict[int, int] = {}
        self._known: dict[Term, int] = {}
        self._keys: dict[str, int] = {}
        self._part_numbers: dict[str | Part, int] = {}
        self._values, self._tokens, self._parts = array("q"), array("q"), array("q")
        self._items, self._letters, self._frequencies = array("q"), array("q"), array("q")
        self._shares, self._readings, self._heaviest = array("d"), array("d"), array("d")
        self._arrays: LiteralArrays | None = None
        self.add('""')  # Entities index the arrays with -1, which needs a row even where there is no literal.

    def add(self, term: Term, *, counted: bool = True) -> int:
        """The number of the literal's value. Unless it is `counted`, it makes no word commoner."""
        if (number := self._known.get(term)) is None:
            number = self._known[term] = self._add_value(term, counted)
        return number

    def _add_value(self, term: Term, counted: bool) -> int:
        value, sole = value_of(term), sole_part(term)
        is_text = sole is None
        written = [(sole, False, 0)] if sole else cut(repaired(text_of(term)))
        tokens = [(self._part(part), is_aside, min(item, MOST_PARTS)) for part, is_aside, item in written[:MOST_PARTS]]
        key = "".join([self.words[part] for part, _, _ in tokens]) + value.key * (len(written) > MOST_PARTS)
        # A hash stands in for the tokens, which would double the memory of a large input.
        identity = hash((self._key(key), is_text, *tokens))
        if (number := self._numbers.get(identity)) is None:
            number = self._numbers[identity] = len(self._numbers)
            self._arrays = None
            bag = "".join(sorted(self.words[part] for part, is_aside, _ in tokens if not is_aside))
            first = len(self._tokens)
            self._values.extend((self._key(key), self._key(bag), is_text, first, first + len(tokens)))
            for part, is_aside, item in tokens:
                self._items.append(1 << item)
                self._tokens.append(part)
                self._shares.append(ASIDE if is_aside and self.words[part] not in DISTINGUISHING_TOKENS else 1)
                self._frequencies[part] += counted
        return number

    def arrays(self) -> LiteralArrays:
        if self._arrays is None:
            texts = len(self._numbers) + _IMAGINED_TEXTS
            rarity = np.log(texts / np.maximum(np.array(self._frequencies, float), 2)) / np.log(texts / 2)
            rarity[rarity == 0] = 1e-9  # The kernels divide by a value's weight.
            tokens = np.array(self._tokens, np.int64)
            self._arrays = LiteralArrays(
                np.array(self._values, np.int64).reshape(len(self._numbers), -1),
                tokens,
                np.array(self._items, np.int64),
                np.array(self._shares),
                np.minimum(rarity, self._heaviest)[tokens] * self._shares,
                np.array(self._parts, np.int64).reshape(len(self.words), -1),
                np.array(self._readings).reshape(-1, 2),
                np.array(self._letters, np.int64),
            )
        return self._arrays

    def compare(self, pairs: Iterable[tuple[Term, Term]], scale: float = 0.0) -> dict[tuple[Term, Term], float]:
        """The similarity of each pair of literals, from 0 to 1. Either may be a list that holds the other."""
        wanted = list(dict.fromkeys(pairs))
        forms = {term: self._forms(term) for term in dict.fromkeys(term for pair in wanted for term in pair)}
        rows = [
            (at, *numbers)
            for at, (a, b) in enumerate(wanted)
            for numbers in [*((own, forms[b][0]) for own in forms[a]), *((forms[a][0], it) for it in forms[b][1:])]
        ]
        pair, first, second = np.array(rows, np.int64).reshape(-1, 3).T.copy()
        found = likenesses(self.arrays(), first, second, np.full(len(pair), scale)).similarity
        is_piece = np.diff(pair, prepend=-1) == 0
        best = np.zeros(len(wanted))
        np.maximum.at(best, pair, np.where(is_piece, LISTED * np.minimum(1, found / SAME_CORE), found))
        return dict(zip(wanted, best.tolist(), strict=True))

    def worth_comparing(self, lists: Sequence[tuple[Sequence[Term], Sequence[Term]]]) -> list[list[tuple[Term, Term]]]:
        """For each two lists, the pairs of their literals: all of them, or `shortlists` if both lists are long."""
        literals = [([*filter(is_literal, own)], [*filter(is_literal, theirs)]) for own, theirs in lists]
        crowded = {at: both for at, both in enumerate(literals) if is_crowded(*map(len, both))}
        found = [[] if at in crowded else list(product(*both)) for at, both in enumerate(literals)]
        values = {at: [ints([*map(self.add, side)]) for side in both] for at, both in crowded.items()}
        for at, (own, theirs) in values.items():
            first, count = (np.full(len(own), each) for each in (0, len(theirs)))
            chosen = zip(*shortlists(self.arrays(), own, theirs, first, count), strict=True)
            found[at] = [(crowded[at][0][a], crowded[at][1][b]) for a, b in chosen]
        return found

    def lighten(self, template: Set[str]) -> None:
        """Words that most values of a column have are common, however few the values are."""
        for part, word in enumerate(self.words):
            if word in template:
                self._heaviest[part], self._arrays = _BOILERPLATE, None

    def words_above(self, frequency: int) -> set[str]:
        return {word for word, count in zip(self.words, self._frequencies, strict=True) if count > frequency}

    def _forms(self, term: Term) -> list[int]:
        listed = pieces(core(repaired(text_of(term)))) if value_of(term).kind is Kind.TEXT else []
        return [self.add(term), *(self.add(literal(piece), counted=False) for piece in listed)]

    def _key(self, text: str) -> int:
        return self._keys.setdefault(text, len(self._keys))

    def _part(self, written: str | Part) -> int:
        if (number := self._part_numbers.get(written)) is None:
            part = written_part(written) if isinstance(written, str) else written
            number = self._part_numbers[written] = self._part_numbers.setdefault(part, len(self.words))
            if number == len(self.words):
                self._add_part(part)
        return number

    def _add_part(self, part: Part) -> None:
        codes = list(map(ord, part.key))
        keys = map(self._key, (part.key, *part.aliases, part.key, part.key)[:3])
        is_distinguishing = part.is_numeral or part.key in DISTINGUISHING_TOKENS
        letter_set = sum({1 << code % 62 for code in codes}) * part.key.isalnum()
        self._parts.extend((*keys, len(self._letters), len(codes), letter_set, part.is_numeral, is_distinguishing))
        self._parts.extend((*part.dates, 0, 0, 0)[:3])
        self._readings.extend((*part.numbers, np.nan, np.nan)[:2])
        self._letters.extend(codes)
        is_slight = part.key in SMALL_WORDS or (len(codes) == 1 and part.key.isascii() and not part.is_numeral)
        self._heaviest.append(_SLIGHT if is_slight else 1)
        self._frequencies.append(0)
        self.words.append(part.key)
