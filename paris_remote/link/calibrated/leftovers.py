"""What the literals of a pair leave unexplained, in both directions (equation 3)."""

from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import (
    Flags,
    Floats,
    Ints,
    distinct,
    find,
    first_of_run,
    ints,
    is_crowded,
    maxima,
    occurrences,
    pack,
    ranks,
    totals,
)
from paris_remote.compute.jit import fill, inner, kernel
from paris_remote.explore.sides import Sides
from paris_remote.link.calibrated import HALF
from paris_remote.link.comparing import Comparisons, PathPairs, are_translations
from paris_remote.values.comparison import (
    ASIDE,
    END_TOKEN,
    FIRST_TOKEN,
    IS_TEXT,
    KEY,
    MOST_PARTS,
    LiteralArrays,
    Scratch,
    pair_up,
    paired_items,
    paired_weight,
    scratch,
    token_count,
)
from paris_remote.values.positions import LATITUDE
from paris_remote.values.text.likeness import ABBREVIATED
from paris_remote.values.value import (
    CODE_LENGTH,
    IS_DISTINGUISHING,
    IS_NUMERAL,
    LENGTH,
    NEARLY_SAME,
    PART_KEY,
    SAME_CORE,
)

OWN, THEIRS, OWN_MARKS, THEIR_MARKS, OWN_WORDS, THEIR_WORDS = range(6)
_NO_PAIR = -2
_MISFIT = 1.6
"""What a wrong quantity leaves over, in rare words. A near one, or a misspelled word, leaves a share of that."""
_NEARLY_THE_BEST = 0.75
"""A column that identifies at least this well, beside the best, is a name too."""
_ENOUGH = 2.5
"""So many rare words in common single out a value as well as all of it does."""


class Habits(NamedTuple):
    """What the run has learned about single parts (equation 4)."""

    cost: Floats
    """For each side and part: 1, less the share of links in which it is left over."""
    mark: Floats
    """For each token: how surely it tells two things apart."""

    @classmethod
    def usual(cls, table: LiteralArrays) -> "Habits":
        return cls.learned(table, np.ones((2, len(table.parts))), np.zeros(len(table.parts)))

    @classmethod
    def learned(cls, table: LiteralArrays, cost: Floats, separating: Floats) -> "Habits":
        """`separating` says for each part how surely the reference keeps two entities apart by it."""
        parts = table.parts[table.tokens]
        mark = np.maximum(parts[:, IS_DISTINGUISHING], separating[table.tokens] * table.weights / table.shares)
        # Brackets excuse a year or an edition, but not a word such as "Live".
        return cls(cost, mark * np.where(parts[:, IS_NUMERAL], table.shares, 1))


class Leftovers(NamedTuple):
    """For each compared row."""

    credit: Floats
    """How much of the remote value's rarity the pair has earned, by parts that no better row had explained."""
    amount: Floats
    """The weight of the parts left over: `OWN`, `THEIRS`, the marks among each, and the whole words among each."""
    parts: Ints
    """For each side, the positions of the parts without a partner, as bits."""
    differs: Flags
    """Whether the two values have next to nothing in common."""
    is_charged: Flags
    """Whether its `amount` counts against the pair."""
    is_name: Flags
    """Whether it is of a text that identifies its record best, among those that are compared."""


class _Rows(NamedTuple):
    """The literal rows, by pair and local fact, the most similar first."""

    at: Ints
    pair: Ints
    fact_start: Ints
    own: Ints
    theirs: Ints
    scale: Floats
    agrees: Flags
    is_name: Flags
    first: Ints
    """With `fan`, the range of `values` that the candidate has on this path."""
    fan: Ints
    is_one_of_many: Flags
    """Whether many of the record's values meet this long list, so that each is a single item."""
    values: Ints


def _are_names(sides: Sides, pair: Ints, local_row: Ints, is_direct: Flags) -> Flags:
    """A column that is mostly compared with a neighbour's value holds the neighbour's name, and not the record's."""
    local, facts = sides.local, sides.local.facts
    # Where rows repeat, no column looks like one of names, and the text that identifies best stands in.
    is_nameless = totals(facts.subject, local.is_name, len(local.value))[facts.subject[local_row]] == 0
    may_name = local.is_text[facts.end[local_row]] & (local.is_name[local_row] | is_nameless)
    of_rows: Floats = local.identifying[local.column[local_row]] * may_name * np.where(is_direct, 1, HALF)
    return of_rows > _NEARLY_THE_BEST * maxima(pair, of_rows, pair.max(initial=0) + 1)[pair]


def leftovers(sides: Sides, paths: PathPairs, rows: Comparisons, habits: Habits, reliability: Floats) -> Leftovers:
    """`reliability` is the share of agreeing values for each pair of paths."""
    ordered, size = _ordered(sides, paths, rows, reliability), len(rows.pair)
    amount, parts = np.zeros((THEIR_WORDS + 1, size)), np.zeros((2, size), np.int64)
    found = Leftovers(np.zeros(size), amount, parts, *np.zeros((3, size), bool))
    pools = np.full((2, sides.part_keys), -1)
    _account(sides.literals, ordered, habits, scratch(), np.zeros(MOST_PARTS), pools, found)
    _charge(sides, rows, ordered, reliability, found)
    _merge_points(sides, rows, ordered, found)
    # Of several names that meet the same path, such as one in each language, the nearest speaks for the record.
    is_best = first_of_run(ordered.pair, rows.local_row[ordered.at])
    at = ordered.at[ordered.is_name & (is_best | found.is_charged[ordered.at])]
    group = find(distinct(keys := pack(rows.pair[at], sides.remote.path[rows.remote_row[at]])), keys)
    found.is_name[at] = ranks(group, rows.similarity[at]) == 0
    return found


def _ordered(sides: Sides, paths: PathPairs, rows: Comparisons, reliability: Floats) -> _Rows:
    local, remote, at = sides.local, sides.remote, np.flatnonzero(rows.is_literal)
    fact = ints(np.cumsum(first_of_run(rows.pair[at], rows.local_row[at])))
    similarity, reliable, remote_row = rows.similarity[at], reliability[rows.path_pair[at]], rows.remote_row[at]
    # What another column has whole, or what a group shares, such as its series, must not hide the candidate's own name.
    value = find(distinct(keys := pack(rows.pair[at], remote_row)), keys)
    is_taken = (totals(value, similarity >= NEARLY_SAME, 0)[value] > 0) & (similarity < NEARLY_SAME)
    is_shared = ~remote.is_direct[remote_row] & (sides.remote_frequency[remote_row] > 1) & (reliable < HALF)
    fit = np.where(rows.agreement[at] > 0, 1 + similarity * np.where(is_taken | is_shared, HALF / 2, 1), reliable)
    # By thousandths of their fit, and of two that fit alike, the direct one first.
    at = at[np.argsort(pack(fact, 2 * ints((2 - fit) * 1000) + ~remote.is_direct[remote_row]), kind="stable")]
    local_row, remote_row = rows.local_row[at], rows.remote_row[at]
    own, values = local.value[local.facts.end[local_row]], sides.end_value
    first, fan = remote.first_of_fan[remote_row], remote.fan[remote_row]
    is_join = remote.is_join[paths.remote(sides)]
    of_joins, of_others = (maxima(paths.local, reliability * it, len(local.facts.codes)) for it in (is_join, ~is_join))
    is_of_neighbour = of_joins > of_others
    return _Rows(
        at=at,
        pair=rows.pair[at],
        fact_start=np.append(np.flatnonzero(first_of_run(fact)), len(at)),
        own=own,
        theirs=np.where(are_translations(sides, local_row, remote_row, paths.translations), own, values[remote_row]),
        scale=local.scale[local.facts.path[local_row]],
        agrees=rows.agreement[at] > 0,
        is_name=_are_names(sides, rows.pair[at], local_row, ~is_of_neighbour[local.facts.path[local_row]]),
        first=first,
        fan=fan,
        is_one_of_many=is_crowded(occurrences(pack(rows.pair[at], first)), fan),
        values=values,
    )


def _charge(sides: Sides, rows: Comparisons, ordered: _Rows, reliability: Floats, found: Leftovers) -> None:
    """Decides which of a local value's rows count against the pair."""
    local, remote, at = sides.local, sides.remote, ordered.at
    local_row, remote_row, is_join = rows.local_row[at], rows.remote_row[at], ~remote.is_direct[rows.remote_row]
    agrees, is_reliable = ordered.agrees, reliability[rows.path_pair[at]] >= HALF
    best = at[np.repeat(ordered.fact_start[:-1], np.diff(ordered.fact_start))]
    counts = (best == at) | (agrees & (found.credit[at] > 0))
    # How much two different values differ says nothing. Neither is left over if it only sits in another cell.
    is_text = local.is_text[local.facts.end[local_row]]
    is_astray = is_text & (np.where(best == at, found.amount[OWN, at], 0) + found.amount[THEIRS, at] < HALF)
    is_mentioned = is_text & ~agrees & (best == at) & (found.parts[OWN, at] == 0) & ~ordered.is_name
    found.differs[at] = ~agrees & ~is_astray
    # Another path is missed only by a value with words to spare, or one that only a neighbour has explained.
    is_missed = (found.parts[OWN, best] != 0) | (is_join[best] & ~is_join[at])
    is_missed &= ~agrees & is_reliable & (rows.agreement[best] > 0)
    # A further value is no contradiction where the candidate's are all spoken for.
    group = find(distinct(keys := pack(ordered.pair, remote.path[remote_row])), keys)
    is_whole = is_reliable & (rows.similarity[at] >= NEARLY_SAME)
    is_extra = ~is_whole & (totals(group, is_whole, 0)[group] >= ordered.fan) & (rows.similarity[at] < NEARLY_SAME)
    found.is_charged[at] = (counts | is_missed) & ~is_extra & ~is_mentioned


def _merge_points(sides: Sides, rows: Comparisons, ordered: _Rows, found: Leftovers) -> None:
    """A point is one fact, and its latitude speaks for it."""
    at, axis = ordered.at, sides.local.axis[sides.local.facts.path[rows.local_row[ordered.at]]]
    is_best = first_of_run(ordered.pair, rows.local_row[at])
    point = at[axis > 0]
    speaks = (is_best & ((axis == LATITUDE) | ~np.isin(ordered.pair, ordered.pair[axis == LATITUDE])))[axis > 0]
    found.amount[:, point] = found.parts[:, point] = found.differs[point] = 0
    found.amount[OWN, point], found.differs[point] = _MISFIT * (1 - rows.similarity[point]), rows.similarity[point] == 0
    found.credit[point], found.is_charged[point] = speaks * rows.similarity[point], speaks


@kernel
def _account(
    table: LiteralArrays, rows: _Rows, habits: Habits, work: Scratch, explained: Floats, pools: Ints, found: Leftovers
) -> None:
    """`pools` says for each side and key in which pair it was last seen: a word that only sits in another cell is
    not left over. `explained` has the likeness that each part of a local value has reached so far.
    """
    bounds, pooled = rows.fact_start, 0
    # Through a call, or each constant would get its own compiled copy of the function that it is passed to.
    ours, others, no = int(OWN), int(THEIRS), bool(OWN == THEIRS)
    for fact in range(len(bounds) - 1):
        best, pair, own = bounds[fact], rows.pair[bounds[fact]], rows.own[bounds[fact]]
        while pooled < len(bounds) - 1 and rows.pair[bounds[pooled]] == pair:
            _pool(table, rows.own[bounds[pooled]], pools, others, pair)
            if rows.agrees[bounds[pooled]]:
                _pool(table, rows.theirs[bounds[pooled]], pools, ours, pair)
            pooled += 1
        fill(explained, 0, token_count(table, own), 0.0)
        for row in range(best, bounds[fact + 1]):
            at, theirs = rows.at[row], rows.theirs[row]
            found.credit[at] = _explain(table, own, theirs, rows.scale[row], row == best, work, explained)
            if table.values[own, IS_TEXT] or (found.credit[at] > 0 and table.values[theirs, IS_TEXT]):
                _leave(table, theirs, work.theirs, others, habits, pools, pair, found, at)
            may_name_more = found.credit[at] > 0 and not rows.is_one_of_many[row]
            for other in range(rows.first[row], rows.first[row] + rows.fan[row] if may_name_more else 0):
                if rows.values[other] != theirs:  # One cell may name all the authors.
                    _explain(table, own, rows.values[other], rows.scale[row], no, work, explained)
        # A name that does not agree is not excused by its words standing elsewhere.
        pooled_for = pair if rows.agrees[best] or not rows.is_name[best] else _NO_PAIR
        _leave(table, own, explained, ours, habits, pools, pooled_for, found, rows.at[best])


@inner
def _pool(table: LiteralArrays, value: int, pools: Ints, side: int, pair: int) -> None:
    for token in range(table.values[value, FIRST_TOKEN], table.values[value, END_TOKEN]):
        pools[side, table.parts[table.tokens[token], PART_KEY]] = pair


@inner
def _explain(
    table: LiteralArrays, own: int, theirs: int, scale: float, is_best: bool, work: Scratch, explained: Floats
) -> float:
    """Returns the credit. After the best value, another counts only if half of it is found in what remains."""
    remaining, size = 0, token_count(table, own)
    for part in range(size):
        work.own[part] = -explained[part]
        remaining += explained[part] == 0
    if remaining and pair_up(table, own, theirs, scale, work):
        shared, total = paired_weight(table, theirs, work.theirs)
        if is_best or shared >= HALF * total:
            for part in range(size):
                explained[part] = max(explained[part], work.own[part])
            first = table.values[theirs, FIRST_TOKEN]
            for token in range(first, table.values[theirs, END_TOKEN]):
                part = table.tokens[token]
                is_code = table.parts[part, IS_NUMERAL] and table.parts[part, LENGTH] >= CODE_LENGTH
                if is_code and work.theirs[token - first] == 1:
                    shared += (_ENOUGH - 1) * table.weights[token]
            is_same = table.values[own, KEY] == table.values[theirs, KEY]  # Though in more or fewer words.
            wanted = max(total, paired_weight(table, own, explained)[1] if is_best and not is_same else 0.0)
            return min(1.0, shared / min(wanted, _ENOUGH))
    fill(work.theirs, 0, token_count(table, theirs), 0.0)
    return 0.0


@inner
def _repeats_a_paired_part(table: LiteralArrays, value: int, token: int, likeness: Floats) -> bool:
    """As in "Bison bison bison", where the last word is one more than the other side has."""
    first = table.values[value, FIRST_TOKEN]
    return bool(token > first and table.tokens[token - 1] == table.tokens[token] and likeness[token - first - 1] > 0)


@inner
def _leave(
    table: LiteralArrays,
    value: int,
    likeness: Floats,
    side: int,
    habits: Habits,
    pools: Ints,
    pair: int,
    found: Leftovers,
    at: int,
) -> None:
    first, total = table.values[value, FIRST_TOKEN], paired_weight(table, value, likeness)[1]
    items, remark = paired_items(table, value, likeness), 0.0
    for token in range(first, table.values[value, END_TOKEN]):
        part, reached = table.tokens[token], likeness[token - first]
        is_elsewhere = reached == 0 and pools[side, table.parts[part, PART_KEY]] == pair
        if reached >= SAME_CORE or (is_elsewhere and not _repeats_a_paired_part(table, value, token, likeness)):
            continue
        found.parts[side, at] |= (reached == 0) << token - first
        if not table.values[value, IS_TEXT]:
            found.amount[side, at] += _MISFIT * (1 - reached)
        elif reached > 0:
            misfit = _MISFIT * (1 - reached) * (HALF if reached == ABBREVIATED else 1.0)  # Shortening is no slip.
            found.amount[side, at] += misfit * table.weights[token] / max(total, 1)
        else:
            cost = habits.cost[side, part] * (1.0 if table.items[token] & items else ASIDE / 2)
            if table.shares[token] == 1:
                found.amount[side, at] += cost * table.weights[token]
                found.amount[OWN_WORDS + side, at] += cost * table.weights[token]
            else:  # A remark in brackets is one remark, however many words it has.
                remark = max(remark, cost * table.weights[token])
            found.amount[OWN_MARKS + side, at] += cost * habits.mark[token]
    found.amount[side, at] += remark
