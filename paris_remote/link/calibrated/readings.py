"""The first links: which attribute names a record, and what kind of thing the record is.

A film's title and its director's name fit "the record is the film" and "the record is the director" alike. Each
pair of a local column and a remote path is such a reading. They are compared on a sample, by how many of the other
facts they explain, and only an entity's best reading may start its match.
"""

from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import (
    AFFORDABLE_ROWS,
    NOTHING,
    Flags,
    Floats,
    Ints,
    distinct,
    equal_ranges,
    find,
    matches,
    maxima,
    occurrences,
    pack,
    ranks,
    rows_of,
    sampled_matches,
    totals,
    unpack,
)
from paris_remote.explore.sides import Sides
from paris_remote.graph.paths import PathFacts
from paris_remote.link.calibrated import HALF
from paris_remote.link.calibrated.candidates import MOST_HOLDERS
from paris_remote.link.calibrated.competition import CERTAIN, probabilities
from paris_remote.link.comparing import literal_likeness
from paris_remote.link.constraints import Constraints
from paris_remote.link.outcome import Pairs
from paris_remote.values.comparison import tokens_of
from paris_remote.values.table import LISTED
from paris_remote.values.value import ALIAS, CLOSE, NEARLY_SAME, PART_KEY, SAME_CORE, SIMILAR

_SAMPLE_PER_COLUMN, _CANDIDATES_PER_ENTITY, _READINGS_PER_PATH = 30, 60, 8
"""Bounds on the work of comparing readings."""
_FEWEST_HITS = 4
"""Of a pair, that may support its anchors, however many anchors there are."""
_COST_OF_A_JOIN, _COST_OF_AN_INVERSE = 0.8, 0.75
"""Of two readings that explain the same, the simpler wins."""
_WORTH_OF_A_BARE_HIT, _WORTH_OF_A_YEAR = 0.05, 0.4
"""Where a second fact that confirms a hit is worth 1."""
_TWO_WORDS, _SEVERAL_WORDS = 1.1, 1.8
"""In rare words. One word in common is an accident."""
KEY = 0.9
"""The functionality, in either direction, of a column that is a key but for a few duplicates."""
_CONVINCING = 5
"""No other reading needs exploring after so many confirmed links on a key."""
_RIVAL_READING = 0.25
"""A column's other paths, such as aliases, start matches too if they are this good beside the best."""
_SIDE_BY_SIDE = 1.1
"""Two hits that cover less of one literal than this use different words of it."""
_MANY_CODES, _FEW_NAMES, _SOME_NAMES = 10, 3, 0.03
"""Unconfirmed hits that are no accident: so many numbers, or so many and such a share of names of several words."""
_THE_BETTER_HITS = 0.85
"""The quantile that stands for true pairs, where most records may be absent and have a relative."""
_NATS_PER_FACT, _NATS_PER_SHORTFALL = 3, 10
"""Rough weights for the first probabilities. The first pass replaces them."""


class Hits(NamedTuple):
    """A local fact and a remote fact with similar literals, one row for each."""

    local_row: Ints
    remote_row: Ints
    similarity: Floats
    own: Floats
    """With `theirs`, the share of each literal that is found in the other."""
    theirs: Floats
    shared: Floats

    @classmethod
    def of(cls, sides: Sides, local_row: Ints, remote_row: Ints) -> "Hits":
        hits = cls(local_row, remote_row, *literal_likeness(sides, local_row, remote_row))
        return hits.where(hits.closeness >= HALF)

    @property
    def closeness(self) -> Floats:
        """A value that lies whole in the other is as good as equal, if it is more than a word."""
        return np.maximum(  # type: ignore[no-any-return]
            self.similarity, np.maximum(self.own, self.theirs) * np.where(self.shared >= _TWO_WORDS, LISTED, CLOSE)
        )

    def where(self, chosen: Flags | Ints) -> "Hits":
        return Hits._make(each[chosen] for each in self)

    def pair(self, sides: Sides) -> Ints:
        return pack(sides.local.facts.subject[self.local_row], sides.remote.subject[self.remote_row])

    def reading(self, sides: Sides) -> Ints:
        return pack(sides.local.column[self.local_row], sides.remote.path[self.remote_row])


class Seeds(NamedTuple):
    pairs: Pairs = Pairs()
    local_path: Ints = NOTHING
    remote_path: Ints = NOTHING
    """With `local_path`, the readings that were chosen."""
    convincing: bool = False
    """Whether the best reading is so good that no other needs exploring."""
    confirmed: float = 0
    """How many links of the best reading a second fact confirms."""


def literal_hits(sides: Sides, rows: Ints, most_holders: int = MOST_HOLDERS) -> Hits:
    local, remote, _ = sides.similar_literals
    own, pair = matches(local, sides.local.facts.end[rows])
    wanted = distinct(remote[pair])
    owner, at = rows_of(sides.remote.end_start, wanted)
    remote_rows = sides.remote.by_end[at]
    rare = sides.remote_frequency[remote_rows] <= most_holders
    hit, row = sampled_matches(wanted[owner[rare]], remote[pair])
    return Hits.of(sides, rows[own[hit]], remote_rows[rare][row])


def sample_rows(sides: Sides) -> Ints:
    """The searchable facts of a sample: for each column, the entities with a hit in it and in most others."""
    local, own = sides.local, sides.local.facts
    literal, _, similarity = sides.similar_literals
    rows = local.attributes[local.strength[own.end[local.attributes]] > 0]
    columns = distinct(keys := pack(own.subject[rows], local.column[rows]))
    hit = maxima(find(columns, keys), maxima(literal, similarity, len(local.value))[own.end[rows]], len(columns))
    (entity, column), hit = unpack(columns[hit > 0]), hit[hit > 0]
    promise = totals(entity, local.identifying[column] * hit, len(local.value))[entity]
    return rows[np.isin(own.subject[rows], entity[ranks(column, promise) < _SAMPLE_PER_COLUMN])]


def choose_seeds(sides: Sides, sample: Ints, constraints: Constraints) -> Seeds:
    local, own, remote = sides.local, sides.local.facts, sides.remote
    anchors = literal_hits(sides, sample)
    anchors = anchors.where(constraints.fits_class(*unpack(anchors.pair(sides))))
    promise = anchors.closeness * local.telling(anchors.local_row) / sides.remote_frequency[anchors.remote_row]
    at = find(pairs := distinct(anchors.pair(sides)), anchors.pair(sides))
    anchors = anchors.where((ranks(pairs >> 32, totals(at, promise, len(pairs))) < _CANDIDATES_PER_ENTITY)[at])
    reading = find(readings := distinct(anchors.reading(sides)), anchors.reading(sides))
    support = _support(sides, anchors, reading)
    is_kept = ~_are_neighbours(sides, anchors, _merit(sides, anchors, support))
    anchors, reading, support = anchors.where(is_kept), reading[is_kept], support[is_kept]
    quality, confirmed = _assess(sides, anchors, support, readings)
    column, path = unpack(readings)
    quality *= (confirmed >= min(2, len(own.entities) / 2)) | _stands_alone(sides, readings)

    best_of_column = maxima(column, quality, len(local.identifying))
    best_of_entity = maxima(
        own.subject[local.attributes], best_of_column[local.column[local.attributes]], len(local.value)
    )
    best, is_join = best_of_entity[own.subject[anchors.local_row]], remote.is_join[path[reading]]
    starts = (quality[reading] > 0) & (quality[reading] >= np.where(is_join, 1, _RIVAL_READING) * best)
    # Beside the best column another may name the record, if cells have changed places, but only a second fact shows it.
    starts &= (best_of_column[column[reading]] >= best) | (support >= HALF)
    if not starts.any():
        return Seeds()
    anchors, top = anchors.where(starts), np.argmax(quality)
    is_key = min(local.column_mean(1 / own.fan)[column[top]], local.inverse_functionality[column[top]]) > KEY
    return Seeds(
        _first_scores(sides, anchors, support[starts]),
        *_commonest(pack(own.path[anchors.local_row], remote.path[anchors.remote_row])),
        convincing=bool(is_key and confirmed[top] >= _CONVINCING),
        confirmed=confirmed[top],
    )


def _commonest(path_pairs: Ints) -> tuple[Ints, Ints]:
    """The local and the remote paths. A long list may have each of its values under another remote path."""
    found, counts = np.unique(path_pairs, return_counts=True)
    return unpack(found[ranks(found >> 32, counts * 1.0) < _READINGS_PER_PATH])


def _merit(sides: Sides, anchors: Hits, support: Floats) -> Floats:
    local, holders = sides.local, sides.remote_frequency[anchors.remote_row]
    bare = _WORTH_OF_A_BARE_HIT * local.strength[local.facts.end[anchors.local_row]] / holders
    merit = anchors.closeness * (1 + support) * (support + bare) * _fit(sides, anchors)
    merit *= local.inverse_functionality[local.column[anchors.local_row]] ** 0.25
    return merit * np.where(sides.remote.is_direct[anchors.remote_row], 1, _COST_OF_A_JOIN)  # type: ignore[no-any-return]


def _are_neighbours(sides: Sides, anchors: Hits, merit: Floats) -> Flags:
    """Of two candidates that a step joins, one is the record and one its neighbour. All the records vote on which."""
    remote, is_direct = sides.remote, sides.remote.is_direct[anchors.remote_row]
    pairs = distinct(anchors.pair(sides)[is_direct])
    entity, candidate = unpack(pairs)
    vote = maxima(find(pairs, anchors.pair(sides)[is_direct]), merit[is_direct], len(pairs)) / occurrences(candidate)
    pair, rows = rows_of(remote.start, candidate)
    is_join = remote.is_direct[rows] & (find(pairs, other := pack(entity[pair], remote.end[rows])) >= 0)
    pair, other, step = pair[is_join], other[is_join], remote.first_step[remote.path[rows[is_join]]]
    # Each entity votes once for each direction.
    way = pack(sides.local.kind[entity[pair]], step)
    ways = distinct(np.append(way, way ^ 1))
    is_best = ranks(pack(entity[pair], step), vote[pair]) == 0
    votes = totals(find(ways, way), vote[pair] * is_best, len(ways))
    winning = ways[votes > votes[find(ways, ways ^ 1)]]
    taken = pack(sides.local.kind[anchors.pair(sides) >> 32], remote.first_step[remote.path[anchors.remote_row]])
    return np.isin(anchors.pair(sides), other[np.isin(way, winning)]) | (~is_direct & np.isin(taken ^ 1, winning))


def _assess(sides: Sides, anchors: Hits, support: Floats, readings: Ints) -> tuple[Floats, Floats]:
    """For each reading, its quality, and how many links a second fact confirms."""
    reading, merit = find(readings, anchors.reading(sides)), _merit(sides, anchors, support)
    entity, candidate = unpack(anchors.pair(sides))
    best = ranks(pack(reading, entity), merit) == 0
    reading, sharing = reading[best], occurrences(pack(reading, candidate)[best])
    confirmed = totals(reading, np.minimum(1, support[best]) / sharing, len(readings))
    return totals(reading, merit[best] / sharing, len(readings)), np.ceil(confirmed - 0.25)


def _support(sides: Sides, anchors: Hits, reading: Ints) -> Floats:
    """For each anchor, the worth of the other hits of its pair. Each value and each neighbour counts once."""
    local, own, remote = sides.local, sides.local.facts, sides.remote
    pair, hits = _sharing_parts(sides, distinct(anchors.pair(sides)))
    anchor, other = _beside(sides, anchors, pair, hits)
    first, hits = anchors.where(anchor), hits.where(other)
    # One literal may hold two values side by side, but no word may count twice.
    is_new = (local.key[own.end[first.local_row]] != local.key[own.end[hits.local_row]]) | (
        first.own + hits.own < _SIDE_BY_SIDE
    )
    their_keys = (sides.remote_key[remote.end[each.remote_row]] for each in (first, hits))
    is_new &= np.not_equal(*their_keys) | (first.theirs + hits.theirs < _SIDE_BY_SIDE)
    is_new &= (first.local_row != hits.local_row) | (first.remote_row != hits.remote_row)
    # Where one neighbour has all that agrees, the record is that neighbour.
    is_new &= (remote.via[hits.remote_row] != remote.via[first.remote_row]) | remote.is_direct[hits.remote_row]
    anchor, hits = anchor[is_new], hits.where(is_new)
    # Chance agreements scatter over many paths. Real ones repeat.
    kinds = pack(reading[anchor], find(distinct(hits.reading(sides)), hits.reading(sides)))
    repeats = occurrences(kinds) >= min(2, len(own.entities) // 2)
    is_weak = (local.strength[own.end[hits.local_row]] == 0) | (hits.closeness < NEARLY_SAME)
    worth = repeats * hits.closeness * np.where(is_weak, _WORTH_OF_A_YEAR, 1) * _fit(sides, hits)
    # The fields of one cell are different values.
    value = np.where(
        hits.own < HALF, -1 - sides.remote_key[remote.end[hits.remote_row]], local.key[own.end[hits.local_row]]
    )
    neighbour = np.where(own.is_direct[hits.local_row], value, own.via[hits.local_row])
    for key in (value, neighbour, remote.via[hits.remote_row]):
        worth *= ranks(pack(anchor, key & 0x7FFFFFFF), worth) == 0
    return totals(anchor, worth, len(reading))


def _beside(sides: Sides, anchors: Hits, pair: Ints, hits: Hits) -> tuple[Ints, Ints]:
    """Each anchor with the hits of its pair. Where those are too many, the closest of each reading come first."""
    kept = np.arange(len(pair))
    if equal_ranges(pair, anchors.pair(sides))[1].sum() > AFFORDABLE_ROWS:
        groups = pack(find(distinct(pair), pair), find(distinct(hits.reading(sides)), hits.reading(sides)))
        rank = ranks(pair, hits.closeness - ranks(groups, hits.closeness))
        kept = kept[rank < max(_FEWEST_HITS, AFFORDABLE_ROWS // len(anchors.local_row))]
    anchor, other = matches(pair[kept], anchors.pair(sides))
    return anchor, kept[other]


def _sharing_parts(sides: Sides, pairs: Ints) -> tuple[Ints, Hits]:
    """The facts of these packed pairs whose literals have a part in common, and the pair of each."""

    def parts(facts: PathFacts, value: Ints, nodes: Ints) -> tuple[Ints, Ints]:
        pair, rows = rows_of(facts.start, nodes)
        pair, rows = pair[facts.is_literal[facts.end[rows]]], rows[facts.is_literal[facts.end[rows]]]
        owner, token = tokens_of(table := sides.literals, value[facts.end[rows]])
        key, alias = table.parts[table.tokens[token]][:, [PART_KEY, ALIAS]].T
        telling = table.weights[token] > HALF
        owner, key = np.append(owner[telling], owner[key != alias]), np.append(key[telling], alias[key != alias])
        order = np.argsort(keys := pack(pair[owner], key))
        return keys[order], rows[owner][order]

    own_keys, own_rows = parts(sides.local.facts, sides.local.value, pairs >> 32)
    their_keys, their_rows = parts(sides.remote, sides.remote_value, unpack(pairs)[1])
    own, theirs = sampled_matches(their_keys, own_keys)
    hits = Hits.of(sides, *unpack(distinct(pack(own_rows[own], their_rows[theirs]))))
    hits = hits.where(hits.closeness >= CLOSE * SAME_CORE * SAME_CORE)
    order = np.argsort(hits.pair(sides), kind="stable")
    return hits.pair(sides)[order], hits.where(order)


def _fit(sides: Sides, hits: Hits) -> Floats:
    """A record's one title may be any of a director's many, but then the record is hardly the director."""
    own, remote = sides.local.facts, sides.remote
    share = np.minimum(1, own.fan[hits.local_row] / remote.first_fan[hits.remote_row])
    is_backwards = remote.first_step[remote.path[hits.remote_row]] & 1 > own.first_step[own.path[hits.local_row]] & 1
    return np.where(is_backwards, _COST_OF_AN_INVERSE * share**0.5, 1)


def _stands_alone(sides: Sides, readings: Ints) -> Flags:
    """Whether a reading that nothing confirms is still no accident: of a column of names, many or long ones hit."""
    local, own = sides.local, sides.local.facts
    column, path = unpack(readings)
    tried = local.searchable[np.isin(own.end[local.searchable], sides.explorer.looked_up())]
    hits = literal_hits(sides, tried[np.isin(local.column[tried], column)])
    hits = hits.where((hits.closeness >= SIMILAR) & (find(readings, hits.reading(sides)) >= 0))
    # Two wordings of one product share several rare words, which no third has.
    is_alone = occurrences(pack(find(readings, hits.reading(sides)), hits.local_row)) == 1
    is_reworded = is_alone & (hits.similarity >= SIMILAR) & (hits.shared >= _SEVERAL_WORDS)
    hits = hits.where((hits.closeness >= NEARLY_SAME) | is_reworded)

    def values(chosen: Hits) -> Ints:
        keys = pack(find(readings, chosen.reading(sides)), own.end[chosen.local_row])
        return np.bincount(distinct(keys) >> 32, minlength=len(readings))

    asked = np.bincount(
        distinct(pack(local.column[tried], local.original[own.subject[tried]])) >> 32, minlength=len(local.identifying)
    )[column]
    is_text = local.column_mean(local.is_text[own.end] * 1.0)[column] > HALF
    many = values(hits) >= np.where(is_text, asked / 4, np.maximum(asked / 2, _MANY_CODES))
    names = values(hits.where((hits.similarity >= NEARLY_SAME) & (hits.shared >= _TWO_WORDS)))
    long = names >= np.maximum(_FEW_NAMES, _SOME_NAMES * asked)
    return (many | long) & (local.inverse_functionality[column] >= HALF) & ~sides.remote.is_join[path]  # type: ignore[no-any-return]


def _first_scores(sides: Sides, anchors: Hits, support: Floats) -> Pairs:
    """Namesakes share one probability, unless further facts tell them apart."""
    at = find(pairs := distinct(anchors.pair(sides)), anchors.pair(sides))
    local, candidate = unpack(pairs)
    similarity, closeness = (maxima(at, each, len(pairs)) for each in (anchors.similarity, anchors.closeness))
    # A partial hit is doubtful where some are whole, and ordinary where all are partial.
    usual = np.quantile(maxima(local, similarity, len(sides.local.value))[distinct(local)], _THE_BETTER_HITS)
    shortfall = np.maximum(0, usual - similarity) * (usual >= NEARLY_SAME)
    shortfall += np.maximum(0, np.median(closeness) - closeness)
    facts = maxima(at, support * _fit(sides, anchors), len(pairs)) + similarity - usual
    weight = 1 + _NATS_PER_FACT * facts - _NATS_PER_SHORTFALL * shortfall
    return Pairs(local, candidate, probabilities(local, np.minimum(weight, CERTAIN)))
