"""For each local name, the names of a pool that it may render, with the evidence of their sounds."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import Floats, Ints, distinct, find, ints, maxima, pack, ranks, totals, unpack
from paris_remote.core.terms import Term, text_of
from paris_remote.explore.explorer import Rendering
from paris_remote.link.sounds import channel
from paris_remote.link.sounds.channel import Names
from paris_remote.link.sounds.spelling import forms_of

_ROUGH_SOUNDS = str.maketrans("pfvwTdgqcHzSCJjxlyieuoh", "bbbbttkkkkssssssriiiuuk")
_SHORTLIST = 150
_ROUNDS, _FEWEST_EXAMPLES = 4, 5
_SURE_LEAD = 2.5
"""In nats, of an example over the next name and over a name that the pool lacks."""
_HIGHEST_ODDS, _NATS_PER_SPREAD, _LEAST_SPREAD = 9.0, 2.0, 0.5
_SMALLEST_POOL = 1_000
"""A reference has more names than a few searches find."""
_MOST_RENDERINGS, _GREATEST_LAG, _GREATEST_DOUBT = 5, 6.0, 8.0


class _Forms(NamedTuple):
    sounds: list[str]
    owner: Ints
    cost: Floats

    @classmethod
    def of(cls, names: Sequence[Term]) -> "_Forms":
        rows = [(sounds, at, cost) for at, it in enumerate(names) for sounds, cost in forms_of(text_of(it)).items()]
        return cls([row[0] for row in rows], ints([row[1] for row in rows]), np.array([row[2] for row in rows], float))


def renderings(names: Sequence[Term], pool: Sequence[Term]) -> dict[tuple[Term, Term], Rendering]:
    own, theirs = _Forms.of(names), _Forms.of(pool)
    if not own.sounds or not theirs.sounds:
        return {}
    first, second = _shortlists(own.sounds, theirs.sounds)
    a, b = Names.of(own.sounds), Names.of(theirs.sounds)
    by_chance = channel.log_probabilities_alone(a)[first] + math.log(max(len(pool), _SMALLEST_POOL))
    # The spellings of one sound, such as a name with and without its accents, are no rivals.
    sound = np.unique(theirs.sounds, return_inverse=True)[1][np.searchsorted(theirs.owner, theirs.owner)][second]
    log_odds: Floats
    name, table = own.owner[first], channel.first_guess(a, b)
    for _ in range(_ROUNDS):
        fit = channel.log_probabilities(table, a, b, first, second)
        log_odds = fit - by_chance - own.cost[first] - theirs.cost[second]
        examples = _sure(name, sound, log_odds)
        if len(examples) < _FEWEST_EXAMPLES:
            break
        table = channel.learned(
            table, a, b, list(zip(first[examples].tolist(), second[examples].tolist(), strict=True))
        )
    ceiling = _ceiling(fit, np.diff(a.start)[first], examples) - own.cost[first] - theirs.cost[second]
    keys = distinct(pairs := pack(name, theirs.owner[second]))
    log_odds, (name, other) = maxima(find(keys, pairs), log_odds, len(keys), -np.inf), unpack(keys)
    lag = maxima(name, log_odds, len(names), -np.inf)[name] - log_odds
    kept = (ranks(name, log_odds) < _MOST_RENDERINGS) & (lag < _GREATEST_LAG)
    log_odds = np.minimum(log_odds, maxima(find(keys, pairs), ceiling, len(keys), -np.inf))
    kept &= log_odds > -_GREATEST_DOUBT
    return {
        (names[name[at]], pool[other[at]]): Rendering(float(log_odds[at]), float(lag[at]))
        for at in np.flatnonzero(kept).tolist()
    }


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
