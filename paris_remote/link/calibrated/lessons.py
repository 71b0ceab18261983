"""What one run teaches about itself. It is learned afresh in each pass, from the first look at the pairs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import Floats, Ints, ints, maxima, ranks, totals
from paris_remote.compute.parallel import summed
from paris_remote.link.calibrated.classes import mismatches
from paris_remote.link.calibrated.competition import CERTAIN
from paris_remote.link.calibrated.decoys import Guess
from paris_remote.link.calibrated.evidence import Evidence, for_pairs
from paris_remote.link.calibrated.leftovers import OWN_MARKS, OWN_WORDS, THEIRS
from paris_remote.link.calibrated.words import WordCounts
from paris_remote.link.outcome import Pairs

FURTHER_VALUES = THEIRS + 1
"""A kind of excess, beside the words left of the record's name (`OWN`) and of the candidate's (`THEIRS`)."""
_LEVELS = np.array([0.02, 0.15, 0.3, 0.5, 0.8, 1.3, 2.2, 4, 1e9])
"""Fellegi and Sunter's levels of agreement, by the weight of what is left over. The last is for different values."""
_TIDY, _HEARD = (0.7, 0.95), (0.3, 0.55)
"""Of the links, the share that agrees to the letter, and the share that has a say. Between these, it counts in part."""
_ROUNDING = 0.15
"""What a quantity may leave over and still agree to the letter."""
_CLEAREST_LEAD = 12.0


class Lessons(NamedTuple):
    guess: Guess
    link: Floats
    """For each pair, how much it counts as an example of a link."""
    reaching: Floats
    """For each kind of excess, pair of paths and level, the number of links that have as much of it, or more."""
    words: WordCounts
    tidiness: float
    namesakes: float
    """Of the links that two facts confirm, the share whose name a second entity has too."""
    class_mismatch: Floats
    missing_attributes: Floats
    lead: Floats
    claimed: Floats

    def surprise(self, evidence: Evidence, excess: int) -> Floats:
        """For each fact: the fewer of the other links have as much of this excess, the greater."""
        path, own = evidence.rows.path_pair, evidence.by_row(self.link)
        level, weight = _excess(evidence, excess)
        # One other link that has it may well be wrong too.
        others = np.maximum(self.reaching[excess, path, level] - own - 1, 0)
        every = np.maximum(self.reaching[excess, path, 0] - own, others)
        return np.log((every + 1) / (others + 0.5)) * (level > 0) * weight  # type: ignore[no-any-return]


def learn_lessons(
    chunks: Sequence[Evidence], pairs: Pairs, guess: Guess, link: Floats, claimed: Floats, words: WordCounts, paths: int
) -> Lessons:
    def count(it: Evidence) -> Floats:
        size, excesses = len(_LEVELS) + 1, (_excess(it, each) for each in range(FURTHER_VALUES + 1))
        bins = ((it.rows.path_pair * size + level, it.by_row(link) * weight) for level, weight in excesses)
        return np.array([totals(*each, paths * size).reshape(paths, size) for each in bins])

    reaching = np.cumsum(summed(count, chunks)[:, :, ::-1], axis=2)[:, :, ::-1]
    is_confirmed = for_pairs(chunks, lambda it: it.gain > 1) > 1
    has_namesake = for_pairs(chunks, lambda it: it.left.is_name & it.is_equal & it.is_shared) > 0
    namesakes = float(link @ (has_namesake & is_confirmed) / (link @ is_confirmed + 1))
    classes = mismatches(chunks[0].sides, pairs._replace(score=guess.link), is_confirmed)
    weight = np.concatenate([it.by_pair(it.weight) - it.population for it in chunks])
    tidiness, lead = _tidiness(chunks, link), _lead(pairs.local, weight)
    return Lessons(guess, link, reaching, words, tidiness, namesakes, *classes, lead, claimed)


def _excess(evidence: Evidence, kind: int) -> tuple[Ints, Floats]:
    """For each fact, its level and how much it counts. All the values of an attribute count as one."""
    if kind == FURTHER_VALUES:
        fan = evidence.sides.local.facts.fan[evidence.rows.local_row]
        return ints(evidence.has_more_values), (evidence.gain > 0) * evidence.rows.is_literal / fan
    left = evidence.left
    return np.searchsorted(_LEVELS, np.where(left.differs, np.inf, left.amount[kind])), left.is_name * 1.0


def _tidiness(chunks: Sequence[Evidence], link: Floats) -> float:
    """From 0 to 1, how far the links agree to the letter. Where they do, any difference means another thing.

    A link with a word too many in its name has no say, since it may be a relative. But if most links have such
    words, and those are no distinguishing ones, the source is untidy.
    """

    def count(it: Evidence) -> Floats:
        is_off = np.where(it.is_text, it.rows.similarity < 1, it.left.amount[:OWN_MARKS].max(axis=0) > _ROUNDING)
        is_exact = it.by_pair((is_off | it.left.differs) * it.counts + it.neighbour_loss) < _ROUNDING
        say = link[it.pairs] * (it.by_pair(it.left.amount[OWN_WORDS:].sum(axis=0) * it.left.is_name) == 0)
        return np.array([say @ is_exact, say.sum(), link[it.pairs] @ (it.by_pair(it.clear_marks) == 0)])

    exact, heard, unmarked = summed(count, chunks)
    return float(np.interp(exact / (heard + 1), _TIDY, (0, 1)) * np.interp(heard / (unmarked + 1), _HEARD, (0, 1)))


def _lead(owner: Ints, weight: Floats) -> Floats:
    """For each pair, its weight less that of its record's best other candidate."""
    is_best, size = ranks(owner, weight) == 0, int(owner.max(initial=0)) + 1
    best, second = (maxima(owner[at], weight[at], size, -CERTAIN)[owner] for at in (is_best, ~is_best))
    return (weight - np.where(is_best, second, best)).clip(-_CLEAREST_LEAD, _CLEAREST_LEAD)
