"""The first links: which attribute names a record, and what kind of thing the record is.

A film's title and its director's name fit "the record is the film" and "the record is the director" alike. Each
pair of a local attribute and a remote path is such a reading. They are compared on a sample, by how many of the other
facts they explain, and only an entity's best reading may start its match.
"""

from typing import NamedTuple

import numpy as np

from paris_remote.graph.arrays import (
    NOTHING,
    distinct,
    find,
    first_of_run,
    matches,
    maxima,
    occurrences,
    pack,
    ranks,
    rows_of,
    totals,
    unpack,
)
from paris_remote.jit import Flags, Floats, Ints
from paris_remote.literals.comparison import IS_TEXT, SAME_PART, SIMILARITY, VERY_CLOSE
from paris_remote.matching.outcome import Pairs
from paris_remote.matching.sides import Sides

_SAMPLE_PER_COLUMN = 30
_MOST_HOLDERS = 300
_COST_OF_A_JOIN, _COST_OF_AN_INVERSE = 0.8, 0.75
_WORTH_OF_A_BARE_HIT = 0.05


class Hits(NamedTuple):
    """A local fact and a remote fact with similar literals, one row for each."""

    local_row: Ints
    remote_row: Ints
    level: Ints


class Seeds(NamedTuple):
    pairs: Pairs = Pairs()
    local_path: Ints = NOTHING
    remote_path: Ints = NOTHING
    """With `local_path`, the readings that were chosen."""
    convincing: bool = False
    """Whether the best reading is so good that no other needs exploring."""
    confirmed: float = 0
    """How many links of the best reading a second fact confirms."""


def literal_hits(sides: Sides, rows: Ints, most_holders: int = _MOST_HOLDERS) -> Hits:
    local, remote, level = sides.similar_literals
    own, pair = matches(local, sides.local.facts.end[rows])
    wanted = distinct(remote[pair])
    owner, at = rows_of(sides.remote.end_start, wanted)
    remote_rows = sides.remote.by_end[at]
    rare = sides.remote_holders[remote_rows] <= most_holders
    hit, row = matches(wanted[owner[rare]], remote[pair])
    return Hits(rows[own[hit]], remote_rows[rare][row], level[pair[hit]])


def sample_entities(sides: Sides) -> Ints:
    """For each column, the entities with a hit in it and in as many others as possible."""
    local = sides.local
    rows = local.attributes[np.isin(local.facts.end[local.attributes], sides.similar_literals[0])]
    rows = rows[local.strength[local.facts.end[rows]] > 0]
    entity, column = unpack(distinct(pack(local.facts.subject[rows], local.column[rows])))
    promise = totals(entity, local.identifying[column], len(local.value))[entity]
    return distinct(entity[ranks(column, promise) < _SAMPLE_PER_COLUMN])


def choose_seeds(sides: Sides, sample: Ints) -> Seeds:
    local, own, remote = sides.local, sides.local.facts, sides.remote
    _, rows = rows_of(own.start, sample)
    hits = literal_hits(sides, rows[own.is_literal[own.end[rows]]])
    readings, quality, confirmed = _assess(sides, hits)
    column, path = unpack(readings)
    everywhere = literal_hits(sides, local.attributes[np.isin(local.column[local.attributes], column)], 60)
    reading = find(readings, pack(local.column[everywhere.local_row], remote.path[everywhere.remote_row]))
    everywhere, reading = Hits(*(each[reading >= 0] for each in everywhere)), reading[reading >= 0]
    usable = (confirmed >= min(2, len(own.entities) / 2)) | _stands_alone(sides, everywhere, reading, readings)
    quality = quality * usable
    best_of_column = maxima(column, quality, len(local.identifying))
    chosen = (quality > 0) & (quality >= 0.3 * best_of_column[column])
    # Readings of one column must agree on whether its values name the record or its neighbour.
    leader = ranks(column, quality) == 0
    leader_is_join = maxima(column[leader], remote.is_join[path[leader]].astype(float), len(best_of_column))
    chosen &= np.where(leader_is_join[column] > 0, leader, ~remote.is_join[path])
    best_of_entity = maxima(
        own.subject[local.attributes], best_of_column[local.column[local.attributes]], len(local.value)
    )
    entity = own.subject[everywhere.local_row]
    starts = chosen[reading] & (best_of_column[column[reading]] >= best_of_entity[entity])
    if not starts.any():
        return Seeds()
    local_path, remote_path = unpack(
        distinct(pack(own.path[everywhere.local_row], remote.path[everywhere.remote_row])[starts])
    )
    top = np.argmax(quality)
    functional = local.column_mean(1 / own.fan)[column[top]] > 0.9
    convincing = functional and local.inverse_functionality[column[top]] > 0.9 and confirmed[top] >= 5
    return Seeds(
        _first_scores(sides, Hits(*(each[starts] for each in everywhere)), hits),
        local_path,
        remote_path,
        bool(convincing),
        confirmed[top],
    )


def _assess(sides: Sides, hits: Hits) -> tuple[Ints, Floats, Floats]:
    """The readings, as packed columns and remote paths; their quality; and how many links a second fact confirms."""
    local, own, remote = sides.local, sides.local.facts, sides.remote
    pair = pack(own.subject[hits.local_row], remote.subject[hits.remote_row])
    order = np.argsort(pair, kind="stable")
    hits, pair = Hits(*(each[order] for each in hits)), pair[order]
    named = pack(local.column[hits.local_row], remote.path[hits.remote_row])
    worth = SIMILARITY[hits.level] * np.where(local.strength[own.end[hits.local_row]] > 0, 1, 0.4)
    anchors = np.flatnonzero(own.is_direct[hits.local_row] & (local.strength[own.end[hits.local_row]] > 0))
    readings = distinct(named[anchors])
    reading = find(readings, named[anchors])

    anchor, other = matches(pair, pair[anchors])
    own_key, their_key = local.key[own.end[hits.local_row]], sides.remote_key[remote.end[hits.remote_row]]
    second = (own_key[other] != own_key[anchors[anchor]]) & (their_key[other] != their_key[anchors[anchor]])
    anchor, other = anchor[second], other[second]
    # Chance agreements scatter over many paths. Real ones repeat.
    repeats = occurrences(pack(reading[anchor], find(distinct(named), named[other]))) >= min(2, len(own.entities) // 2)
    anchor, other = anchor[repeats], other[repeats]
    support = _support(sides, hits, worth, anchors, anchor, other)

    holders = sides.remote_holders[hits.remote_row[anchors]]
    merit = worth[anchors] * (1 + support) * (support + _WORTH_OF_A_BARE_HIT / holders)
    merit *= _fit(sides, hits.local_row[anchors], hits.remote_row[anchors])
    entity, candidate = unpack(pair[anchors])
    best = ranks(pack(reading, entity), merit) == 0
    reading, merit, support = reading[best], merit[best], support[best]
    sharing = occurrences(pack(reading, candidate[best]))
    column, path = unpack(readings)
    quality = totals(reading, merit / sharing, len(readings)) * local.inverse_functionality[column] ** 0.25
    confirmed = totals(reading, np.minimum(1, support) / sharing, len(readings))
    return readings, quality * np.where(remote.is_join[path], _COST_OF_A_JOIN, 1), np.ceil(confirmed - 0.25)


def _support(sides: Sides, hits: Hits, worth: Floats, anchors: Ints, anchor: Ints, other: Ints) -> Floats:
    """For each anchor, the worth of the `other` hits of its pair. Each local value and each neighbour counts once."""
    own, remote = sides.local.facts, sides.remote
    local_row, remote_row = hits.local_row[other], hits.remote_row[other]
    worth = worth[other] * _fit(sides, local_row, remote_row)
    # Where one neighbour has all that agrees, the record is that neighbour.
    worth *= remote.via[remote_row] != remote.via[hits.remote_row[anchors[anchor]]]
    for key in (sides.local.key[own.end[local_row]], own.via[local_row], remote.via[remote_row]):
        worth *= ranks(pack(anchor, key), worth) == 0
    return totals(anchor, worth, len(anchors))


def _fit(sides: Sides, local_row: Ints, remote_row: Ints) -> Floats:
    """A record's one title may be any of a director's many, but then the record is hardly the director."""
    own, remote = sides.local.facts, sides.remote
    share = np.minimum(1, own.fan[local_row] / remote.first_fan[remote_row])
    is_backwards = remote.first_step[remote.path[remote_row]] & 1 > own.first_step[own.path[local_row]] & 1
    return np.where(is_backwards, _COST_OF_AN_INVERSE * share**0.5, 1)


def _stands_alone(sides: Sides, hits: Hits, reading: Ints, readings: Ints) -> Flags:
    """Whether a reading that nothing confirms is still no accident: it is the name, and many or long names hit."""
    local, own = sides.local, sides.local.facts
    column, path = unpack(readings)
    close = hits.level <= VERY_CLOSE
    at, node = unpack(distinct(pack(reading[close], own.end[hits.local_row[close]])))
    entities = np.bincount(local.column[first_of_run(own.subject, own.path)])[column]
    found = np.bincount(at, minlength=len(readings))
    long = totals(at, [len(term) > 16 and " " in term for term in local.terms(node)], len(readings))
    is_text = local.column_mean(((local.value >= 0) * sides.literals.values[local.value, IS_TEXT])[own.end] * 1.0) > 0.5
    naming = local.identifying * local.column_mean(1 / own.fan) ** 0.25 * is_text
    rows = local.attributes
    best_name = maxima(own.subject[rows], naming[local.column[rows]], len(local.value))
    outdone = local.column_mean((naming[local.column] < best_name[own.subject]) * 1.0) > 0.5
    enough = (found >= np.where(is_text[column], 0.25 * entities, np.maximum(0.5 * entities, 10))) | (
        long >= np.maximum(3, 0.03 * entities)
    )
    is_name: Flags = ~outdone[column] & (local.inverse_functionality[column] >= 0.5) & ~sides.remote.is_join[path]
    return np.where(is_name, enough, False)


def _first_scores(sides: Sides, anchors: Hits, sampled: Hits) -> Pairs:
    """Namesakes share one probability, unless further facts of the sample tell them apart."""
    own, remote = sides.local.facts, sides.remote
    keys = pack(own.subject[anchors.local_row], remote.subject[anchors.remote_row])
    pairs = distinct(keys)
    closeness = maxima(find(pairs, keys), np.where(anchors.level < SAME_PART, 1.0, 0.1), len(pairs))
    every = Hits(*(np.append(*columns) for columns in zip(anchors, sampled, strict=True)))
    at = find(pairs, pack(own.subject[every.local_row], remote.subject[every.remote_row]))
    facts = distinct(pack(at, sides.local.key[own.end[every.local_row]])[at >= 0]) >> 32
    odds = closeness * 10.0 ** np.minimum(np.bincount(facts, minlength=len(pairs)), 12) / 3
    local, candidate = unpack(pairs)
    return Pairs(local, candidate, odds / (1 + totals(local, odds, 0)[local]))
