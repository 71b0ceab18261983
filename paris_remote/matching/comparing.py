"""Sets the facts of candidate pairs side by side, along pairs of paths."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from paris_remote.graph.arrays import NOTHING, find, first_of_run, ints, pack, ranks, spread, starts
from paris_remote.jit import Flags, Floats, Ints, kernel
from paris_remote.literals.comparison import DIFFERENT, SAME, SIMILAR, levels
from paris_remote.matching.outcome import Clue, Clues, Pairs
from paris_remote.matching.sides import Sides


class PathPairs(NamedTuple):
    """Pairs of a local path and a remote path's code, sorted."""

    local: Ints = NOTHING
    code: Ints = NOTHING
    translations: Ints = NOTHING
    """Packed keys of a local and a remote value that mean the same, though they look different."""

    def remote(self, sides: Sides) -> Ints:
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
    level: Ints
    agreement: Floats
    """The probability that the ends agree at that level."""
    comparable: Floats
    """The probability that the local end has a counterpart at all: the denominator of equation 2."""


def compare(sides: Sides, pairs: Pairs, paths: PathPairs, beliefs: Beliefs) -> Comparisons:
    own, remote = sides.local.facts, sides.remote
    arguments = (pairs.local, pairs.remote, own.start, own.path, paths.start(sides), paths.remote(sides))
    size = _shared_paths(*arguments, remote.start, remote.path, np.empty((5, 0), np.int64))
    _shared_paths(*arguments, remote.start, remote.path, rows := np.empty((5, size), np.int64))
    pair, local_row, path_pair, first, count = rows
    remote_row, level = first.copy(), np.full(size, SAME)
    agreement, comparable = np.ones(size), np.ones(size)
    back = sides.local.links[2][local_row]
    end = own.end[local_row]
    _compare_entities(end, back, count, remote.end, *beliefs, remote_row, agreement, comparable)
    literal = np.flatnonzero(back < 0)
    if len(literal):
        owner, other = spread(first[literal], count[literal])
        found = literal_levels(sides, local_row[literal][owner], other, paths.translations)
        best = np.minimum.reduceat(pack(found, other), np.cumsum(count[literal]) - count[literal])
        level[literal], remote_row[literal] = best >> 32, best & 0xFFFFFFFF
        agreement[literal] = level[literal] < DIFFERENT
    return Comparisons(pair, local_row, path_pair, remote_row, level, agreement, comparable)


def literal_levels(sides: Sides, local_row: Ints, remote_row: Ints, translations: Ints = NOTHING) -> Ints:
    """For local facts that end in a literal, and remote facts that may not."""
    own = sides.local.facts
    local, remote = own.end[local_row], sides.remote.end[remote_row]
    theirs, scale = sides.remote_value[remote], sides.local.scale[own.path[local_row]]
    found = levels(sides.literals, sides.local.value[local], np.maximum(theirs, 0), scale)
    found[theirs < 0] = DIFFERENT
    if len(translations):
        translated = find(translations, pack(sides.local.key[local], sides.remote_key[remote])) >= 0
        found[translated] = np.minimum(found[translated], SIMILAR)
    return found


def best_clues(rows: Comparisons, weight: Floats, agrees: Flags) -> Clues:
    """For each local fact of each pair, the row that weighs most."""
    fact = ints(np.cumsum(first_of_run(rows.pair, rows.local_row)))
    kept = (ranks(fact, weight + agrees) == 0) & (rows.comparable > 0)
    return Clues(rows.pair[kept], rows.local_row[kept], rows.remote_row[kept], weight[kept], agrees[kept])


def spelled_out(sides: Sides, clues: Clues) -> Iterator[Clue]:
    own, remote = sides.local.facts, sides.remote
    return map(
        Clue,
        clues.pair.tolist(),
        map(cache(own.steps), own.path[clues.local_row].tolist()),
        sides.local.terms(own.end[clues.local_row]),
        map(cache(remote.steps), remote.path[clues.remote_row].tolist()),
        sides.explorer.terms(remote.end[clues.remote_row]),
        clues.weight.tolist(),
        clues.agrees.tolist(),
    )


@kernel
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
