"""The names of terms, and how well two of them fit."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from paris_remote.core.terms import Term, language_of, text_of
from paris_remote.graph.schemas import Entry
from paris_remote.link.views.terms import labels_of, spaced
from paris_remote.values.text.normalising import core, signed_words, tidy
from paris_remote.values.text.shingles import jaccard, shingles
from paris_remote.values.text.spellings import SMALL_WORDS

_EMPTY_WORDS = (SMALL_WORDS | {"has", "is"}) - {"by"}
"""With "by", a property turns around."""
_PLURAL = re.compile(r"(?<=\w{3})((?<=ch|sh|ss)es|(?<![sui])s)$")
_SPELLINGS = re.compile(r"(?<=\w{3}i)z(?=e|ation)|(?<=\w{3}o)u(?=r)|(?<=\w)[ao](?=e\w\w)")
"""Where British and American spelling differ."""
_NUMERAL = re.compile(r"\d+|[ivx]{1,4}|\w\d*")
_NEGATIONS = frozenset(["non", "not", "no", "without", "anti", "vice", "deputy", "ex", "former", "pre", "post", "sub"])
_PREFIXES = (
    *("", *_NEGATIONS, "un", "in", "im", "ir", "il", "dis", "de", "out", "super", "inter", "intra", "extra"),
    *("hyper", "hypo", "endo", "exo", "micro", "macro", "supra", "infra", "over", "under", "semi"),
)
_CONTRASTS = [
    set(each.split("/"))
    for each in (
        *("left/right", "upper/lower", "inner/outer", "internal/external", "anterior/posterior", "superior/inferior"),
        *("north/south/east/west", "early/middle/late", "first/second/third/last", "start/end", "birth/death"),
        *("positive/negative", "male/female", "high/low", "major/minor", "minimum/maximum", "min/max"),
    )
]
_NUMBERS = re.compile(r"\d+"), re.compile(r"[ivx]{1,4}")
_LEAST_LIKENESS, _SHORTEST_PIECE = 0.5, 4
_NEAREST, _LEAST_COSINE, _MOST_NAMES = 10, 0.25, 20


class Name(NamedTuple):
    literal: Term
    is_label: bool
    """Or else a synonym, or a label without what it has in brackets."""
    stems: tuple[str, ...]

    @property
    def letters(self) -> str:
        return "".join(self.stems)

    @property
    def numerals(self) -> set[str]:
        return {stem for stem in self.stems if _NUMERAL.fullmatch(stem)}

    def equals(self, other: "Name") -> bool:
        return self.letters == other.letters or sorted(self.stems) == sorted(other.stems)


@lru_cache(maxsize=1 << 16)
def _stem(word: str) -> str:
    singular = word[:-3] + "y" if word.endswith("ies") and len(word) > 5 else _PLURAL.sub("", word)
    return _SPELLINGS.sub(lambda found: "s" * (found[0] == "z"), singular)


def stems_of(text: str) -> tuple[str, ...]:
    found = signed_words(spaced(tidy(text)))
    # A last one counts, as in "vitamin A" and "part of".
    telling = [word for word in found[:-1] if word not in _EMPTY_WORDS] + found[-1:]
    return tuple(map(_stem, telling))


def names_of(term: Term, entry: Entry) -> list[Name]:
    labels = labels_of(term, entry)
    found = [Name(it, True, stems_of(text_of(it))) for it in labels]
    found += [Name(it, False, stems_of(text_of(it))) for it in entry.synonyms]
    found += [Name(it, False, stems_of(core(text_of(it)))) for it in labels if "(" in it]
    distinct = {(it.stems, language_of(it.literal)): it for it in reversed(found) if it.stems}
    return list(distinct.values())[::-1]


@lru_cache(maxsize=1 << 16)
def _shingles(text: str) -> frozenset[str]:
    return shingles(text)


@lru_cache(maxsize=1 << 18)
def _likeness(first: str, second: str) -> float:
    """Of two words that may be forms of one."""
    start = next(
        (at for at, (a, b) in enumerate(zip(first, second, strict=False)) if a != b), min(len(first), len(second))
    )
    by_start = 2 * start / (len(first) + len(second)) * (start >= _SHORTEST_PIECE)
    found = max(by_start, jaccard(_shingles(first), _shingles(second))) if first != second else 1.0
    return found * (found >= _LEAST_LIKENESS)


def found_in(word: str, stems: Sequence[str]) -> float:
    """The share of a word that a name has. Words may have been run together on either side."""
    if word in stems:
        return 1.0
    is_a_piece = len(word) >= _SHORTEST_PIECE and any(it.startswith(word) or it.endswith(word) for it in stems)
    pieces = sum(len(it) for it in stems if len(it) >= _SHORTEST_PIECE and it in word) / len(word)
    return max(0.7 * is_a_piece, min(1.0, pieces), *(_likeness(word, it) for it in stems), 0)


def are_opposites(first: Name, second: Name) -> bool:
    """One has a negation that the other lacks, a word of each differs only in such a prefix, or they contrast."""
    own, theirs = set(first.stems) - set(second.stems), set(second.stems) - set(first.stems)
    if first.equals(second):
        return False
    prefixed = (
        word.removeprefix(one) == other.removeprefix(another)
        for word in own
        for other in theirs
        if word[-_SHORTEST_PIECE:] == other[-_SHORTEST_PIECE:]
        for one in _PREFIXES
        for another in _PREFIXES
    )
    kinds = (*_CONTRASTS, *(set(filter(it.fullmatch, own | theirs)) for it in _NUMBERS))
    contrast = any(own & kind and theirs & kind for kind in kinds)
    return contrast or not _NEGATIONS.isdisjoint(own | theirs) or any(prefixed)


def are_inverses(first: Name, second: Name) -> bool:
    """Of properties: "part" and "part of", or "cites" and "cited by". "Publisher" and "published by" are not."""
    ends = {first.stems[-1], second.stems[-1]}
    return len(ends) == 2 and (
        "of" in ends or ("by" in ends and not any(it.endswith(("er", "or", "ist")) for it in ends))
    )


class Rarity:
    """The inverse document frequency of words and of trigrams, over the names of both sides."""

    def __init__(self, documents: Iterable[Iterable[str]]) -> None:
        self._counts, self._size = Counter[str](), 0
        for document in documents:
            self._counts.update(set(document))
            self._size += 1
        self.vector = cache(self._vector)

    def of(self, token: str) -> float:
        return math.log((self._size + 10) / (self._counts[token] + 1))

    def _vector(self, tokens: frozenset[str]) -> dict[str, float]:
        weights = {token: self.of(token) for token in sorted(tokens)}
        length = math.hypot(*weights.values())
        return {token: weight / length for token, weight in weights.items()}

    def cosine(self, first: frozenset[str], second: frozenset[str]) -> float:
        own, theirs = self.vector(first), self.vector(second)
        return math.fsum(own[token] * theirs[token] for token in first & second)


@lru_cache(maxsize=1 << 16)
def trigrams(name: Name) -> frozenset[str]:
    """Of each word, since they may stand in any order, and of all, since they may be run together."""
    return _shingles(name.letters).union(*map(_shingles, name.stems))


def interchangeable(names: Iterable[Sequence[Name]]) -> dict[str, set[str]]:
    """The words that stand for each other in the names of several terms, such as "renal" and "kidney"."""
    counts = Counter[tuple[str, str]]()
    for of_a_term in names:
        bags = [set(name.stems) for name in of_a_term[:_MOST_NAMES]]
        counts.update({(min(a - b), min(b - a)) for a in bags for b in bags if len(a - b) == len(b - a) == 1 and a & b})
    found = defaultdict(set)
    for (word, other), count in counts.items():
        if count > 1 and not _NUMERAL.fullmatch(word):
            found[word].add(other)
    return found


def nearest(
    own: Mapping[Term, Sequence[Name]], theirs: Mapping[Term, Sequence[Name]], rarity: Rarity
) -> dict[Term, list[Term]]:
    """For each of our terms, those of theirs whose names are nearest by their trigrams."""
    listed = [(term, name) for term, names in theirs.items() for name in names]
    postings: dict[str, list[tuple[int, float]]] = defaultdict(list)
    for at, (_, name) in enumerate(listed):
        for trigram, weight in rarity.vector(trigrams(name)).items():
            postings[trigram].append((at, weight))
    index = {it: (np.array([at for at, _ in each]), np.array([w for _, w in each])) for it, each in postings.items()}
    found = {}
    for term, names in own.items():
        best = np.zeros(len(listed))
        for name in names:
            cosines = np.zeros(len(listed))
            for trigram, weight in rarity.vector(trigrams(name)).items():
                if trigram in index:
                    cosines[index[trigram][0]] += weight * index[trigram][1]
            best = np.maximum(best, cosines.round(6))
        close = np.flatnonzero(best >= _LEAST_COSINE)
        ranked = dict.fromkeys(listed[at][0] for at in close[np.argsort(-best[close], kind="stable")].tolist())
        found[term] = list(ranked)[:_NEAREST]
    return found
