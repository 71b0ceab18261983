"""SiGMa's static score (equations 5 and 6), and the seeds and candidates that come from names alone."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache

import numpy as np

from paris_remote.compute.arrays import Floats, Ints, first_of_run, maxima, ranks, totals
from paris_remote.core.terms import Term, text_of
from paris_remote.explore.sides import Sides
from paris_remote.graph.paths import PathFacts
from paris_remote.link.comparing import Beliefs, Comparisons, PathPairs, compare
from paris_remote.link.outcome import Pairs
from paris_remote.values.literals import value_of
from paris_remote.values.text.normalising import tidy, words
from paris_remote.values.value import Kind

BETA = 0.25
"""The share of the properties in the static score. The names have the rest."""
_STRING_SMOOTHING, _PROPERTY_SMOOTHING = 1.0, 2.0
_NEARLY_AS_IDENTIFYING = 0.8
_MOST_SUBJECTS_OF_A_WORD = 100
_CANDIDATES_BY_WORDS = 5

Names = dict[int, frozenset[str]]


class StaticScores:
    """An entity's name is made of its most identifying aligned attributes. The others are its properties."""

    def __init__(self, sides: Sides, paths: PathPairs) -> None:
        self._sides, self._paths = sides, paths
        local, own, remote = sides.local, sides.local.facts, sides.remote
        self._is_aligned = np.isin(own.path, paths.local) & own.is_literal[own.end]
        power = (
            local.identifying[local.column]
            * self._is_aligned
            * own.is_direct
            * local.column_mean(1 / own.fan)[local.column]
        )
        self._is_name = (power > 0) & (
            power >= _NEARLY_AS_IDENTIFYING * maxima(own.subject, power, len(local.value))[own.subject]
        )
        naming = paths.remote(sides)[np.isin(paths.local, own.path[self._is_name])]
        self._own = _names(own, np.flatnonzero(self._is_name))
        self._theirs = _names(remote, np.flatnonzero(np.isin(remote.path, naming) & remote.is_literal[remote.end]))
        self._own_weights, self._their_weights = _idf(self._own), _idf(self._theirs)

    def seeds(self) -> list[tuple[int, int]]:
        """The entities with equal names that no other entity of either side has."""
        own, theirs = _sole_subjects(self._own), _sole_subjects(self._theirs)
        return sorted((node, theirs[name]) for name, node in own.items() if name in theirs)

    def candidates(self) -> Iterable[tuple[int, int]]:
        """The list S0: pairs with two words in common, or with all of a shorter name."""
        subjects: dict[str, list[int]] = defaultdict(list)
        for node, name in self._theirs.items():
            for word in name:
                subjects[word].append(node)
        for node, name in self._own.items():
            rare = sorted(name & subjects.keys(), key=lambda word: (len(subjects[word]), word))
            found = {other for word in rare[:4] for other in subjects[word][:_MOST_SUBJECTS_OF_A_WORD]}
            found = {other for other in found if len(name & self._theirs[other]) >= min(2, len(name))}
            ranked = sorted(found, key=lambda other: (-self._string(name, self._theirs[other]), other))
            yield from ((node, other) for other in ranked[:_CANDIDATES_BY_WORDS])

    def score(self, pairs: Pairs, matched: Pairs) -> tuple[Floats, Comparisons, Floats]:
        """Also returns the compared facts, and what each added."""
        sides, own, remote, size = self._sides, self._sides.local.facts, self._sides.remote, len(pairs.local)
        rows = compare(sides, pairs, self._paths, Beliefs.plain(sides, matched))
        closest = ranks(np.cumsum(first_of_run(rows.pair, rows.local_row)), rows.similarity) == 0
        is_name = closest & self._is_name[rows.local_row]
        # Of a candidate's names and aliases, the closest stands for it.
        names = _words_by_owner(rows.pair[is_name], sides.explorer.terms(remote.end[rows.remote_row[is_name]]))
        string = np.zeros(size)
        string[list(names)] = [self._string(self._own[int(pairs.local[pair])], name) for pair, name in names.items()]

        is_property = self._is_aligned & ~self._is_name
        own_weight = np.log10(1 + own.subjects[own.path] / sides.local.frequency) * is_property
        counted = closest & is_property[rows.local_row]
        rarity = remote.subjects[remote.path[rows.remote_row]] / sides.remote_frequency[rows.remote_row]
        their_weight = np.log10(1 + rarity) * counted
        similarity = rows.similarity * rows.agreement
        their_total = totals(rows.pair, their_weight * remote.fan[rows.remote_row] / own.fan[rows.local_row], size)
        total = _PROPERTY_SMOOTHING + totals(own.subject, own_weight, len(own.is_literal))[pairs.local] + their_total
        added = BETA * similarity * counted * (own_weight[rows.local_row] + their_weight) / total[rows.pair]
        added += (1 - BETA) * is_name * (string / np.maximum(1, totals(rows.pair, is_name, size)))[rows.pair]
        return totals(rows.pair, added, size), rows, added

    def _string(self, own: frozenset[str], theirs: frozenset[str]) -> float:
        own_weight, their_weight = self._own_weights.__getitem__, self._their_weights.__getitem__
        # Exact sums, since the order of a set differs from process to process.
        shared = math.fsum(own_weight(word) + their_weight(word) for word in own & theirs)
        return shared / math.fsum([_STRING_SMOOTHING, *map(own_weight, own), *map(their_weight, theirs)])


def _names(facts: PathFacts, rows: Ints) -> Names:
    return _words_by_owner(facts.subject[rows], [facts.ontology.terms[end] for end in facts.end[rows].tolist()])


def _words_by_owner(owners: Ints, terms: list[Term]) -> Names:
    found: dict[int, set[str]] = defaultdict(set)
    for owner, name in zip(owners.tolist(), map(cache(_words), terms), strict=True):
        found[owner].update(name)
    return {owner: frozenset(name) for owner, name in found.items()}


def _words(term: Term) -> tuple[str, ...]:
    value = value_of(term)
    return (tuple(words(tidy(text_of(term)))) if value.kind is Kind.TEXT else ()) or (value.key,)


def _idf(names: Names) -> dict[str, float]:
    counts = Counter(word for name in names.values() for word in name)
    return defaultdict(float, {word: math.log10(1 + len(names) / count) for word, count in counts.items()})


def _sole_subjects(names: Names) -> dict[frozenset[str], int]:
    counts = Counter(names.values())
    return {name: node for node, name in names.items() if counts[name] == 1}
