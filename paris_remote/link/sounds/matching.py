"""For each local name, the names of a pool that it may render, with the evidence of their sounds."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import Floats, Ints, distinct, find, ints, maxima, pack, ranks, totals, unpack
from paris_remote.core.terms import Term, text_of
from paris_remote.explore.explorer import Rendering
from paris_remote.link.calibrated.weights import logistic
from paris_remote.link.sounds import channel
from paris_remote.link.sounds.channel import Names
from paris_remote.link.sounds.spelling import forms_of
from paris_remote.values.text.normalising import core
from paris_remote.values.text.parts import numerals_of

_ROUGH_SOUNDS = str.maketrans("pfvwTdgqcHzSCJjxlyieuoh", "bbbbttkkkkssssssriiiuuk")
_SHORTLIST = 150
_ROUNDS, _FEWEST_EXAMPLES = 4, 5
_SURE_LEAD = 2.5
"""In nats, of an example over the next name and over a name that the pool lacks."""
_HIGHEST_ODDS, _NATS_PER_SPREAD, _LEAST_SPREAD = 9.0, 2.0, 0.5
_CHECKED_BY_WORDS, _WORTH_OF_THE_OTHER_WORDS, _COST_OF_ANOTHER_NUMERAL = 20, 0.0, 16.0
_SMALLEST_POOL = 1_000
"""A reference has more names than a few searches find."""
_MOST_RENDERINGS, _GREATEST_LAG, _GREATEST_DOUBT = 5, 6.0, 8.0


class _Forms(NamedTuple):
    words: list[tuple[str, ...]]
    owner: Ints
    cost: Floats

    @classmethod
    def of(cls, names: Sequence[Term]) -> "_Forms":
        rows = [(words, at, cost) for at, it in enumerate(names) for words, cost in forms_of(text_of(it)).items()]
        return cls([row[0] for row in rows], ints([row[1] for row in rows]), np.array([row[2] for row in rows], float))

    @property
    def sounds(self) -> list[str]:
        return list(map("".join, self.words))


def renderings(names: Sequence[Term], pool: Sequence[Term]) -> dict[tuple[Term, Term], Rendering]:
    own, theirs = _Forms.of(names), _Forms.of(pool)
    if not own.words or not theirs.words:
        return {}
    first, second = _shortlists(own.sounds, theirs.sounds)
    a, b = Names.of(own.sounds), Names.of(theirs.sounds)
    cost = own.cost[first] + theirs.cost[second]
    by_chance = channel.log_probabilities_alone(a)[first] + math.log(max(len(pool), _SMALLEST_POOL))
    # The spellings of one sound, such as a name with and without its accents, are no rivals.
    sound = np.unique(theirs.sounds, return_inverse=True)[1][np.searchsorted(theirs.owner, theirs.owner)][second]
    name, table = own.owner[first], channel.first_guess(a, b)
    for round_ in range(1, _ROUNDS + 1):
        fit = channel.log_probabilities(table, a, b, first, second)
        closeness = fit - by_chance - cost
        log_odds = np.minimum(closeness, _worst_words(table, own, theirs, first, second, ranks(name, closeness)))
        examples = _sure(name, sound, log_odds)
        if len(examples) < _FEWEST_EXAMPLES or round_ == _ROUNDS:
            break
        table = channel.learned(
            table, a, b, list(zip(first[examples].tolist(), second[examples].tolist(), strict=True))
        )
    log_odds = np.minimum(log_odds, _ceiling(fit, np.diff(a.start)[first], examples) - cost)
    keys = distinct(pairs := pack(name, theirs.owner[second]))
    best_closeness = maxima(find(keys, pairs), closeness, len(keys), -np.inf)
    best_odds = maxima(find(keys, pairs), log_odds, len(keys), -np.inf)
    name, other = unpack(keys)
    lag = maxima(name, best_closeness, len(names), -np.inf)[name] - best_closeness
    kept = (ranks(name, best_closeness) < _MOST_RENDERINGS) & (lag < _GREATEST_LAG) & (best_odds > -_GREATEST_DOUBT)
    found = {
        (names[name[at]], pool[other[at]]): Rendering(float(best_odds[at]), float(lag[at]))
        for at in np.flatnonzero(kept).tolist()
    }
    return {pair: it._replace(log_odds=it.log_odds - _cost_of_numerals(*pair)) for pair, it in found.items()}


def with_the_share_present(
    found: Mapping[tuple[Term, Term], Rendering], names: Sequence[Term]
) -> dict[tuple[Term, Term], Rendering]:
    """Where few of a column's names sound like any of the reference, those few are more likely accidents."""
    best = dict.fromkeys(names, -_GREATEST_DOUBT)
    for (name, _), rendering in found.items():
        best[name] = max(best[name], rendering.log_odds)
    log_odds, prior = np.array(list(best.values())), 0.0
    for _ in range(_ROUNDS):
        present = (logistic(log_odds + prior).sum() + 1) / (len(names) + 2)
        prior = min(0.0, math.log(present / (1 - present)))
    return {pair: it._replace(log_odds=it.log_odds + prior) for pair, it in found.items()}


def _cost_of_numerals(own: Term, theirs: Term) -> float:
    first, second = (numerals_of(core(text_of(each))) for each in (own, theirs))
    return 0 if first == second else _COST_OF_ANOTHER_NUMERAL if first and second else _COST_OF_ANOTHER_NUMERAL / 4


def _worst_words(table: Floats, own: _Forms, theirs: _Forms, first: Ints, second: Ints, rank: Ints) -> Floats:
    """A relative shares all but one word. So a pair is no surer than its worst word is, against just any word."""
    worst = np.where(rank < _CHECKED_BY_WORDS, np.inf, -np.inf)
    rows = [
        (at, *pair)
        for at in np.flatnonzero(rank < _CHECKED_BY_WORDS).tolist()
        if len(words := own.words[first[at]]) == len(others := theirs.words[second[at]]) > 1
        for pair in zip(words, others, strict=True)
    ]
    if rows:
        known = sorted({word for words in own.words for word in words})
        a, b = Names.of(known), Names.of([row[2] for row in rows])
        word = np.searchsorted(known, [row[1] for row in rows])
        odds = (
            channel.log_probabilities(table, a, b, word, np.arange(len(rows)))
            - channel.log_probabilities_alone(a)[word]
        )
        np.minimum.at(worst, ints([row[0] for row in rows]), odds + _WORTH_OF_THE_OTHER_WORDS)
    return worst


def _ceiling(fit: Floats, length: Ints, examples: Ints) -> Floats:
    """A long name beats chance by its first word alone. It is right only if it fits about as well as the examples."""
    if len(examples) < _FEWEST_EXAMPLES:
        return np.full(len(fit), np.inf)
    misfit = (np.median(fit[examples] / length[examples]) * length - fit) / np.sqrt(length)
    spread = max(np.median(np.abs(misfit[examples])), _LEAST_SPREAD)
    return _HIGHEST_ODDS - _NATS_PER_SPREAD * np.maximum(0, misfit / spread)


def _sure(name: Ints, sound: Ints, log_odds: Floats) -> Ints:
    is_best, size = ranks(name, log_odds) == 0, int(name.max(initial=0)) + 1
    is_rival = sound != totals(name, sound * is_best, size)[name]
    rival = maxima(name[is_rival], log_odds[is_rival], size, -np.inf)[name]
    return np.flatnonzero(is_best & (log_odds > np.maximum(rival, -_SURE_LEAD) + _SURE_LEAD))


def _shortlists(own: list[str], theirs: list[str]) -> tuple[Ints, Ints]:
    """For each local form, those of the pool with the most similar pieces, by the cosine of TF-IDF."""
    holders: dict[str, list[int]] = defaultdict(list)
    for at, sounds in enumerate(theirs):
        for piece in _pieces(sounds):
            holders[piece].append(at)
    index = {piece: (ints(each), math.log(1 + len(theirs) / len(each)) ** 2) for piece, each in holders.items()}
    lengths = np.zeros(len(theirs))
    for each, weight in index.values():
        lengths[each] += weight
    first, second, size = [], [], min(_SHORTLIST, len(theirs))
    for at, sounds in enumerate(own):
        shared = np.zeros(len(theirs))
        for each, weight in (index[piece] for piece in _pieces(sounds) if piece in index):
            shared[each] += weight
        first.append(np.full(size, at))
        second.append(np.sort(np.argpartition(-shared / np.sqrt(lengths), size - 1)[:size]))
    return np.concatenate(first), np.concatenate(second)


def _pieces(sounds: str) -> list[str]:
    """Of its rough sounds, and of its consonants alone, since scripts differ most in their vowels."""
    rough = sounds.translate(_ROUGH_SOUNDS)
    texts = (f"^{rough}$", f"<{re.sub('[aiu]', '', rough).upper()}>")
    return list(
        dict.fromkeys(it[at : at + size] for it in texts for size in (2, 3) for at in range(len(it) - size + 1))
    )
