"""Which left-over words are a source's habit, and which tell two things apart (equation 4)."""

from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import Flags, Floats, Ints, totals
from paris_remote.explore.sides import Sides
from paris_remote.link.calibrated import HALF
from paris_remote.link.calibrated.leftovers import OWN, THEIRS, Habits, Leftovers
from paris_remote.link.comparing import Comparisons
from paris_remote.values.comparison import FIRST_TOKEN, LiteralArrays, tokens_of
from paris_remote.values.value import IS_DISTINGUISHING

_MAY_BE_WRONG = 2
"""So many links that leave a word over may all be wrong, and show no habit."""
_WORTH_COUNTING = 0.1
"""The words of less probable pairs, which are most, would cost time and teach nothing."""
_MINIMAL_PAIR = 3
"""Two names that differ in no more parts than this show what each of those parts means."""


class WordCounts(NamedTuple):
    """For each part of the literal table, as it was when they were counted."""

    seen: Floats = np.empty((2, 0))
    """On each side, in the values of links."""
    left: Floats = np.empty((2, 0))
    """On each side, left over in a link."""
    apart: Floats = np.empty((2, 0))
    """On each side, left over between a linked record and a relative of its counterpart."""

    def habits(self, table: LiteralArrays) -> Habits:
        room = (0, len(table.parts) - self.seen.shape[1])
        seen, left, apart = (np.pad(each, ((0, 0), room)) for each in (self.seen, self.left, self.apart))
        apart = apart.sum(axis=0)
        habitual = np.maximum(0, left - _MAY_BE_WRONG)
        separating = apart / np.maximum(1, apart + habitual.sum(axis=0))
        # Brackets excuse a year or an edition, but not a word by which the reference keeps two entities apart.
        mark = np.maximum(
            table.parts[table.tokens, IS_DISTINGUISHING] * table.shares,
            separating[table.tokens] * table.weights / table.shares,
        )
        return Habits(1 - habitual / (seen + 1), mark)


def count_words(sides: Sides, rows: Comparisons, left: Leftovers, true: Floats, is_rival: Flags) -> Floats:
    """The three arrays of `WordCounts`. `true` is the belief in each row's pair, and `is_rival` says that its entity
    is sure of another candidate.
    """
    local, table = sides.local, sides.literals
    values = local.value[local.facts.end[rows.local_row]], sides.remote_value[sides.remote.end[rows.remote_row]]
    agrees = rows.is_literal & (rows.agreement > 0) & (left.credit > 0)

    def count(side: int, weight: Floats, bits: Ints) -> Floats:
        at = np.flatnonzero(agrees & (weight > _WORTH_COUNTING) & (bits != 0))
        owner, token = tokens_of(table, values[side][at])
        is_set = bits[at][owner] >> token - table.values[values[side][at], FIRST_TOKEN][owner] & 1
        return totals(table.tokens[token], weight[at][owner] * is_set, len(table.parts))

    in_link = np.zeros(len(local.facts.end), np.int64)
    np.bitwise_or.at(in_link, rows.local_row[true > HALF], left.parts[OWN, true > HALF])
    apart = left.parts[OWN] & ~in_link[rows.local_row], left.parts[THEIRS]
    is_minimal = is_rival & (sum(map(np.bitwise_count, apart)) <= _MINIMAL_PAIR) & local.is_name[rows.local_row]
    counted = (true, np.full((2, len(true)), -1)), (true, left.parts), (is_minimal * 1.0, apart)
    return np.array([[count(side, weight, bits[side]) for side in (OWN, THEIRS)] for weight, bits in counted])
