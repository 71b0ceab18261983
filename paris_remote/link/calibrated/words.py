"""Which left-over words are a source's habit, and which tell two things apart (equation 4)."""

from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import Flags, Floats, Ints, maxima, totals
from paris_remote.link.calibrated import HALF
from paris_remote.link.calibrated.evidence import Evidence
from paris_remote.link.calibrated.leftovers import OWN, OWN_WORDS, THEIRS, Habits
from paris_remote.values.comparison import FIRST_TOKEN, LiteralArrays, tokens_of

_MAY_BE_WRONG, _WRONG_PER_RELATIVE = 2, 0.25
"""So many links that leave a word over may all be wrong, and show no habit. More may, if relatives have the word."""
_WORTH_COUNTING = 0.1
"""The words of less probable pairs, which are most, would cost time and teach nothing."""
_MINIMAL_PAIR = 3
"""Two names that differ in one word, or in no more parts than this, show what each of those parts means."""


class WordCounts(NamedTuple):
    """For each part of the literal table, as it was when they were counted."""

    seen: Floats
    """On each side, in the values of links."""
    left: Floats
    """On each side, left over in a link."""
    apart: Floats
    """On each side, left over between a linked record and a relative of its counterpart."""

    def habits(self, table: LiteralArrays) -> Habits:
        # A word that is now on this side and now on that, such as "non", tells two things apart as well.
        apart, habitual = self.apart.sum(axis=0) + self.left.min(axis=0), self._habitual
        separating = apart / np.maximum(1, apart + habitual.sum(axis=0))
        return Habits.learned(table, 1 - habitual / (self.seen + 1), separating)

    def separations(self, evidence: Evidence) -> Floats:
        """For each name, how often the most telling of its left-over words keeps two entities apart."""
        found = np.zeros(len(evidence.gain))
        count = self.apart.sum(axis=0) / (1 + self._habitual.sum(axis=0) + self.seen.min(axis=0))
        for side in (OWN, THEIRS):
            bits = evidence.left.parts[side]
            row, part = _parts_in(evidence, side, np.flatnonzero(evidence.left.is_name & (bits != 0)), bits)
            found = np.maximum(found, maxima(row, count[part], len(found)))
        return np.log1p(found)

    @property
    def _habitual(self) -> Floats:
        """A habit is one source's, so what the other source leaves over counts against it."""
        return np.maximum(0, self.left - self.left[::-1] - _MAY_BE_WRONG - _WRONG_PER_RELATIVE * self.apart)


def _parts_in(evidence: Evidence, side: int, at: Ints, bits: Ints) -> tuple[Ints, Ints]:
    """For the rows `at`: each row with those parts of its value on this side whose bits are set."""
    sides, rows, table = evidence.sides, evidence.rows, evidence.sides.literals
    own, theirs = sides.local.value[sides.local.facts.end[rows.local_row[at]]], sides.end_value[rows.remote_row[at]]
    owner, token = tokens_of(table, values := own if side == OWN else theirs)
    is_set = bits[at][owner] >> token - table.values[values, FIRST_TOKEN][owner] & 1 == 1
    return at[owner[is_set]], table.tokens[token[is_set]]


def count_words(evidence: Evidence, link: Floats, is_rival: Flags) -> Floats:
    """The three arrays of `WordCounts`. `is_rival` says for each pair that its entity is sure of another candidate."""
    local, rows, left = evidence.sides.local, evidence.rows, evidence.left
    true, is_rival = evidence.by_row(link), evidence.by_row(is_rival)
    agrees = rows.is_literal & (rows.agreement > 0) & (left.credit > 0)

    def count(side: int, weight: Floats, bits: Ints) -> Floats:
        row, part = _parts_in(evidence, side, np.flatnonzero(agrees & (weight > _WORTH_COUNTING) & (bits != 0)), bits)
        return totals(part, weight[row], len(evidence.sides.literals.parts))

    in_link = np.zeros(len(local.facts.end), np.int64)
    np.bitwise_or.at(in_link, rows.local_row[true > HALF], left.parts[OWN, true > HALF])
    apart = left.parts[OWN] & ~in_link[rows.local_row], left.parts[THEIRS]
    is_minimal = is_rival & (sum(map(np.bitwise_count, apart)) <= _MINIMAL_PAIR) & local.is_name[rows.local_row]
    is_minimal &= left.amount[OWN_WORDS:].max(axis=0) <= 1
    counted = (true, np.full((2, len(true)), -1)), (true, left.parts), (is_minimal * 1.0, apart)
    return np.array([[count(side, weight, bits[side]) for side in (OWN, THEIRS)] for weight, bits in counted])
