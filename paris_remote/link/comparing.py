"""Sets the facts of candidate pairs side by side, along pairs of paths."""

from collections.abc import Iterator
from functools import cache
from itertools import repeat
from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import (
    NOTHING,
    Flags,
    Floats,
    Ints,
    find,
    first_of_run,
    ints,
    maxima,
    pack,
    ranks,
    starts,
)
from paris_remote.compute.jit import inner, kernel
from paris_remote.explore.sides import Renderings, Sides
from paris_remote.link.outcome import Clue, Clues, Pairs
from paris_remote.values.comparison import FIRST_TOKEN, Likeness, likenesses
from paris_remote.values.positions import LATITUDE, point_likeness
from paris_remote.values.shortlists import shortlists
from paris_remote.values.value import SAME_CORE, SIMILAR

LEAST_OVERLAP = 0.5
"""Two values agree only if at least this much of one of them is found in the other."""
_CLUES_AT_ONCE = 10_000
_FEW_PAIRS = 1_000
"""Of the values of one remote list and those beside it. So many are compared faster than they are indexed."""
_USUAL_ROWS = 32
"""For one pair. With more, they are looked for twice."""


class PathPairs(NamedTuple):
    """Pairs of a local path and a remote path's code, sorted."""

    local: Ints = NOTHING
    code: Ints = NOTHING
    translations: Ints = NOTHING
    """Packed keys of a local and a remote value that mean the same, though they look different."""
    least: Floats | None = None
    """For each pair of paths, the similarity from which two literals agree."""

    def where(self, chosen: Flags) -> "PathPairs":
        least = None if self.least is None else self.least[chosen]
        return PathPairs(self.local[chosen], self.code[chosen], self.translations, least)

    def remote(self, sides: Sides) -> Ints:
        """Every code is found, since refreshed sides keep all the paths of the earlier ones."""
        return find(sides.remote.codes, self.code)

    def start(self, sides: Sides) -> Ints:
        return starts(self.local, len(sides.local.facts.codes))


class Beliefs(NamedTuple):
    """What each local entity tells each of its neighbours about its candidates."""

    start: Ints
    """For each local node, its first position in `candidate`."""
    candidate: Ints
    offset: Ints
    """For each pair of neighbours in `LocalSide.links`, where its probabilities start."""
    probability: Floats

    @classmethod
    def plain(cls, sides: Sides, pairs: Pairs) -> "Beliefs":
        """Tells every neighbour the same."""
        start = starts(pairs.local, len(sides.local.value))
        return cls(start, pairs.remote, start[sides.local.links[0]], pairs.score)


class Comparisons(NamedTuple):
    """One row for each local fact of a pair and each aligned path that the candidate has, in that order."""

    pair: Ints
    local_row: Ints
    path_pair: Ints
    remote_row: Ints
    """The candidate's fact that agrees best."""
    is_literal: Flags
    similarity: Floats
    """Of two literals. For entities it is their `agreement`."""
    agreement: Floats
    """The probability that the ends agree: 0 or 1 for literals."""
    comparable: Floats
    """The probability that the local end has a counterpart at all: the denominator of equation 2."""


def compare(sides: Sides, pairs: Pairs, paths: PathPairs, beliefs: Beliefs) -> Comparisons:
    own, remote = sides.local.facts, sides.remote
    arguments = (pairs.local, pairs.remote, own.start, own.path, paths.start(sides), paths.remote(sides))
    room, size = -1, _USUAL_ROWS * len(pairs.local)
    while size > room:
        rows = np.empty((5, room := size), np.int64)
        size = _shared_paths(*arguments, remote.start, remote.path, rows)
    (pair, local_row, path_pair, remote_row), (first, count) = rows[:4, :size].copy(), rows[3:, :size]
    agreement, comparable = np.ones(size), np.ones(size)
    back = sides.local.links[2][local_row]
    _compare_entities(own.end[local_row], back, count, remote.end, *beliefs, remote_row, agreement, comparable)
    similarity, literal = agreement.copy(), np.flatnonzero(back < 0)
    if len(literal):
        values = sides.local.value[own.end[local_row[literal]]]
        owner, other = shortlists(sides.literals, values, sides.end_value, first[literal], count[literal], _FEW_PAIRS)
        found = literal_likeness(sides, local_row[literal][owner], other, paths.translations)
        best = np.flatnonzero(found.similarity == maxima(owner, found.similarity, len(literal))[owner])
        best = best[first_of_run(owner[best])]
        remote_row[literal] = other[best]
        found = _as_points(sides, pair[literal], local_row[literal], Likeness(*(each[best] for each in found)))
        least = SIMILAR if paths.least is None else paths.least[path_pair[literal]]
        similarity[literal], agreement[literal] = (
            found.similarity,
            (found.similarity >= least) & (found.overlap >= LEAST_OVERLAP),
        )
    compared = Comparisons(pair, local_row, path_pair, remote_row, back < 0, similarity, agreement, comparable)
    return _without_the_unreadable(sides, compared, paths) if sides.explorer.renderings else compared


def _without_the_unreadable(sides: Sides, rows: Comparisons, paths: PathPairs) -> Comparisons:
    """A country's name in another script differs from none, until it is known which one it is."""
    local, end = sides.local, sides.local.facts.end[rows.local_row]
    is_known = np.isin(local.key[end], paths.translations >> 32) | (rows.agreement > 0)
    kept = is_known | local.is_name[rows.local_row] | ~local.is_text[end] | (rows.similarity > 0)
    return Comparisons._make(each[kept] for each in rows)


def _as_points(sides: Sides, pair: Ints, local_row: Ints, found: Likeness) -> Likeness:
    local, literals = sides.local, sides.literals
    axis = local.axis[local.facts.path[local_row]]
    if len(at := np.flatnonzero(axis)):
        first_part = literals.tokens[literals.values[local.value[local.facts.end[local_row[at]]], FIRST_TOKEN]]
        number = np.nan_to_num(literals.numbers[first_part, 0])
        whole = point_likeness(pair[at], axis[at] == LATITUDE, number, found.own[at])
        for each in found:
            each[at] = whole
    return found


def literal_likeness(sides: Sides, local_row: Ints, remote_row: Ints, translations: Ints = NOTHING) -> Likeness:
    """For local facts that end in a literal, and remote facts that may not."""
    own = sides.local.facts
    theirs, scale = sides.remote_value[sides.remote.end[remote_row]], sides.local.scale[own.path[local_row]]
    found = likenesses(sides.literals, sides.local.value[own.end[local_row]], np.maximum(theirs, 0), scale)
    translated = _are_paired_values(sides, local_row, remote_row, translations)
    for each in found:
        each[translated] = np.maximum(each[translated], SAME_CORE)
    if sides.explorer.renderings:
        by_sound = renderings_of(sides, local_row, remote_row).similarity
        for each in found:
            np.maximum(each, by_sound, out=each)
    return found


def renderings_of(sides: Sides, local_row: Ints, remote_row: Ints) -> Renderings:
    return sides.renderings(sides.local.facts.end[local_row], sides.remote.end[remote_row])


def are_translations(sides: Sides, local_row: Ints, remote_row: Ints, translations: Ints) -> Flags:
    """Whether two values say the same in other words or letters, so that nothing of them is left over."""
    paired = _are_paired_values(sides, local_row, remote_row, translations)
    return paired | renderings_of(sides, local_row, remote_row).is_one


def _are_paired_values(sides: Sides, local_row: Ints, remote_row: Ints, translations: Ints) -> Flags:
    keys = sides.local.key[sides.local.facts.end[local_row]], sides.remote_key[sides.remote.end[remote_row]]
    return find(translations, pack(*keys)) >= 0


def best_clues(rows: Comparisons, weight: Floats, agrees: Flags) -> Clues:
    """For each local fact of each pair, the row that weighs most."""
    fact = ints(np.cumsum(first_of_run(rows.pair, rows.local_row)))
    kept = (ranks(fact, weight + agrees) == 0) & (rows.comparable > 0)
    return Clues(rows.pair[kept], rows.local_row[kept], rows.remote_row[kept], weight[kept], agrees[kept])


def spelled_out(sides: Sides, clues: Clues) -> Iterator[Clue]:
    own, remote = sides.local.facts, sides.remote
    own_steps, their_steps = cache(own.steps), cache(remote.steps)
    for some in (slice(first, first + _CLUES_AT_ONCE) for first in range(0, len(clues.pair), _CLUES_AT_ONCE)):
        local_row, remote_row = clues.local_row[some], clues.remote_row[some]
        yield from map(
            Clue,
            clues.pair[some].tolist(),
            map(own_steps, own.path[local_row].tolist()),
            sides.local.terms(own.end[local_row]),
            map(their_steps, remote.path[remote_row].tolist()),
            sides.explorer.terms(remote.end[remote_row]),
            clues.weight[some].tolist(),
            clues.agrees[some].tolist(),
            repeat(None) if clues.left_over is None else map(tuple, clues.left_over[some].tolist()),
        )


@inner
def lower_bound(values: Ints, low: int, high: int, wanted: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _shared_paths(
    local: Ints,
    remote: Ints,
    local_start: Ints,
    local_path: Ints,
    aligned_start: Ints,
    aligned: Ints,
    remote_start: Ints,
    remote_path: Ints,
    rows: Ints,
) -> int:
    """Counts the rows, and writes them if there is room."""
    size = 0
    for pair in range(len(local)):
        low, high = remote_start[remote[pair]], remote_start[remote[pair] + 1]
        for fact in range(local_start[local[pair]], local_start[local[pair] + 1]):
            for path_pair in range(aligned_start[local_path[fact]], aligned_start[local_path[fact] + 1]):
                first = lower_bound(remote_path, low, high, aligned[path_pair])
                if first < high and remote_path[first] == aligned[path_pair]:
                    if size < rows.shape[1]:
                        rows[0, size], rows[1, size], rows[2, size], rows[3, size] = pair, fact, path_pair, first
                        rows[4, size] = lower_bound(remote_path, first, high, aligned[path_pair] + 1) - first
                    size += 1
    return size


@kernel
def _compare_entities(
    end: Ints,
    back: Ints,
    count: Ints,
    remote_end: Ints,
    start: Ints,
    candidate: Ints,
    offset: Ints,
    probability: Floats,
    remote_row: Ints,
    agreement: Floats,
    comparable: Floats,
) -> None:
    for row in range(len(end)):
        if back[row] < 0:
            continue
        low, high = remote_row[row], remote_row[row] + count[row]
        agreeing = anywhere = best = 0.0
        for slot in range(start[end[row] + 1] - start[end[row]]):
            chance, wanted = probability[offset[back[row]] + slot], candidate[start[end[row]] + slot]
            anywhere += chance
            at = lower_bound(remote_end, low, high, wanted)
            if at < high and remote_end[at] == wanted:
                agreeing += chance
                if chance > best:
                    best, remote_row[row] = chance, at
        agreement[row], comparable[row] = agreeing, min(1.0, anywhere)
