"""Finds the pairs of paths that are worth measuring, from the facts of matched entities."""

import numpy as np

from paris_remote.compute.arrays import (
    AFFORDABLE_ROWS,
    NOTHING,
    Ints,
    distinct,
    equal_ranges,
    find,
    occurrences,
    pack,
    ranks,
    rows_of,
    sampled_matches,
    spread_sample,
    totals,
    unpack,
)
from paris_remote.explore.sides import Sides
from paris_remote.link.calibrated import HALF
from paris_remote.link.comparing import LEAST_OVERLAP, PathPairs, literal_likeness
from paris_remote.link.outcome import Pairs
from paris_remote.values.shortlists import shortlists
from paris_remote.values.value import CLOSE

TWICE = 1.5
"""A weighted count that one occurrence cannot reach."""
MUTUAL, FEWEST_TOGETHER = 0.7, 3
"""Two things go together if they meet in this share of the occurrences of each, and at least so often."""
_PATHS_PER_PATH = 8
"""A bound on the work of one look."""
_FEWEST_COMPARED = 10
"""Links whose literals one look compares, however many they have."""
_WORTH_OF_A_PART, _WORTH_OF_AN_EQUAL = 0.3, 1.1
"""Of a value that is only partly found in another; and of an equal one, which beats a translation."""


def discover(sides: Sides, sample: Pairs, matched: Pairs) -> PathPairs:
    """`matched` has at most one candidate for each local entity, and `sample` is a part of it."""
    own, remote = sides.local.facts, sides.remote
    pair, local_row = rows_of(own.start, sample.local)
    other_pair, remote_row = rows_of(remote.start, sample.remote)
    counterpart = np.where(own.is_literal, sides.local.key, -1)
    counterpart[matched.local] = sides.remote_key[matched.remote]
    theirs = pack(other_pair, sides.remote_key[remote.end[remote_row]])
    order = np.argsort(theirs, kind="stable")
    first, second = sampled_matches(theirs[order], pack(pair, counterpart[own.end[local_row]]))
    equal = local_row[first], remote_row[order][second]

    is_own_literal, is_their_literal = own.is_literal[own.end[local_row]], remote.is_literal[remote.end[remote_row]]
    pair, local_row = pair[is_own_literal], local_row[is_own_literal]
    other_pair, remote_row = other_pair[is_their_literal], remote_row[is_their_literal]
    work = int(np.bincount(pair, minlength=len(sample.local)) @ np.bincount(other_pair, minlength=len(sample.local)))
    affordable = len(sample.local) * AFFORDABLE_ROWS // max(work, 1) + 1
    chosen = np.isin(pair, spread_sample(len(sample.local), max(affordable, _FEWEST_COMPARED)))
    pair, local_row = pair[chosen], local_row[chosen]
    start, count = equal_ranges(other_pair, pair)
    # Each value meets every other, which translations need, unless a link takes more than its share of the work.
    values = sides.local.value[own.end[local_row]], sides.end_value[remote_row]
    first, second = shortlists(sides.literals, *values, start, count, AFFORDABLE_ROWS // _FEWEST_COMPARED)
    local_row, remote_row = local_row[first], remote_row[second]
    translations = _translations(sides, local_row, remote_row)
    alike = literal_likeness(sides, local_row, remote_row, translations)
    near = (alike.overlap >= LEAST_OVERLAP) & (
        sides.local.key[own.end[local_row]] != sides.remote_key[remote.end[remote_row]]
    )
    worth = np.append(np.ones(len(equal[0])), np.where(alike.overlap >= CLOSE, alike.overlap, _WORTH_OF_A_PART)[near])
    local_row, remote_row = np.append(equal[0], local_row[near]), np.append(equal[1], remote_row[near])
    keys = pack(own.path[local_row], remote.path[remote_row])
    found = distinct(keys)
    support = totals(find(found, keys), worth, len(found))
    local_path, remote_path = unpack(found)
    # Two joins that end in entities say nothing that their steps do not say.
    ends_in_literal = totals(own.path, own.is_literal[own.end], len(own.codes)) > 0
    support[own.is_join[local_path] & remote.is_join[remote_path] & ~ends_in_literal[local_path]] = 0
    kept = (support >= min(TWICE, HALF * links_of_a_kind(sides, sample))) & (
        ranks(local_path, support) < _PATHS_PER_PATH
    )
    return PathPairs(local_path[kept], remote.codes[remote_path[kept]], translations)


def links_of_a_kind(sides: Sides, links: Pairs) -> int:
    """The most that can support one path: a book and its author are two links, and show each path only once."""
    return int(np.bincount(sides.local.kind[links.local]).max(initial=0))


def _translations(sides: Sides, local_row: Ints, remote_row: Ints) -> Ints:
    """Categories that go together in both directions, such as "ny" and "New York", or two names of one journal."""
    local, own, remote = sides.local, sides.local.facts, sides.remote
    category = (
        own.is_direct[local_row] & (local.frequency[local_row] >= FEWEST_TOGETHER) & (remote.fan[remote_row] <= 2)
    )
    category &= local.is_text[own.end[local_row]]
    seen = own.is_direct[local_row] & (remote.fan[remote_row] <= 2)
    local_row, remote_row, category = local_row[seen], remote_row[seen], category[seen]
    if not category.any():
        return NOTHING
    keys = pack(own.path[local_row], remote.path[remote_row])
    paths = find(distinct(keys), keys)
    own_key, their_key = local.key[own.end[local_row]], sides.remote_key[remote.end[remote_row]]
    values = pack(own_key, their_key)
    together = occurrences(pack(paths, find(distinct(values), values)))
    own_count, their_count = occurrences(pack(paths, own_key)), occurrences(pack(paths, their_key))
    facts = np.bincount(paths)[paths]
    mutual = category & (together >= FEWEST_TOGETHER) & (together >= MUTUAL * np.maximum(own_count, their_count))
    mutual &= together * facts >= TWICE * own_count * their_count  # More often than by chance.
    # Several rows for one thing repeat all its values, and are one witness.
    witness = remote.subject[remote_row]
    mutual &= occurrences(pack(find(distinct(values), values), witness)) < occurrences(values)
    # One pair of values may go together by accident; a column must do so as a whole.
    explained = totals(paths, np.where(own_key == their_key, _WORTH_OF_AN_EQUAL, mutual), 0)
    # A country's name also goes with its code and its capital, so only the path that fits best is translated.
    is_best = ranks(distinct(keys) >> 32, explained) == 0
    return distinct(values[mutual & (explained[paths] >= HALF * facts) & is_best[paths]])
