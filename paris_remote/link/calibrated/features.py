"""The one table of features. docs/model.md explains each, and `weights.toml` has what each is worth."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import Flags, Floats
from paris_remote.link.calibrated.evidence import Evidence
from paris_remote.link.calibrated.leftovers import OWN, OWN_MARKS, OWN_WORDS, THEIRS
from paris_remote.link.calibrated.lessons import FURTHER_VALUES, Lessons
from paris_remote.link.calibrated.weights import UNFITTED, Curve, Curves
from paris_remote.link.comparing import renderings_of

FOR, AGAINST = 1, -1
CLAIMED = "claimed by another record"
BY_SOUND = "the name agrees only by its sound"
_FIXED = {BY_SOUND: Curve([0.0, 50.0], [0.0, -50.0])}
"""This feature is in log odds already."""
_ODDS_OF_AN_EQUAL_NAME = 3.0
_ONE_FACT = 1.0
"""In nats. A fact that gains less counts as a part of one."""
_ORDINARY_WORD = 0.6
"""The weight of a word that several names have. In a tidy run, a rarer one is no worse."""


class Plain(NamedTuple):
    """A feature of the compared facts alone. A pair has the sum over its facts, plus a value of its own."""

    direction: int
    """More of it never turns against, or for, a pair."""
    of_facts: Callable[[Evidence], Floats] = lambda it: np.zeros(len(it.gain))
    of_pairs: Callable[[Evidence], Floats | float] = lambda _: 0.0


class Learned(NamedTuple):
    """A feature that uses the lessons of this run. The first look does without it."""

    direction: int
    of_pairs: Callable[[Evidence, Lessons], Floats]


def _in_the_name(it: Evidence, amount: Floats | Flags) -> Floats:
    return np.where(it.left.is_name, amount, 0.0)


def _differences(it: Evidence) -> Floats:
    return it.difference * it.is_other_value


def _identifies(it: Evidence) -> Flags:
    return it.is_identifier & it.is_equal & ~it.is_shared


def _far_values(it: Evidence) -> Floats:
    return it.counts * it.is_other_value * it.is_far * ~it.is_filler


def _unusual(excess: int) -> Learned:
    return Learned(AGAINST, lambda it, run: it.by_pair(run.surprise(it, excess)))


def _if_tidy(of_facts: Callable[[Evidence], Floats]) -> Learned:
    """An identifier that agrees settles what a difference means."""

    def measure(it: Evidence, run: Lessons) -> Floats:
        return np.where(it.by_pair(_identifies(it)) > 0, 0, run.tidiness * it.by_pair(of_facts(it)))

    return Learned(AGAINST, measure)


def _whole_words(it: Evidence) -> Floats:
    """For each side and fact."""
    return _in_the_name(it, it.left.amount[OWN_WORDS:].clip(max=_ORDINARY_WORD))


def _doubt_of_the_sound(it: Evidence) -> Floats:
    """Other facts that agree make up for a name that sounds only roughly right, and those that differ count in full."""
    found = renderings_of(it.sides, it.rows.local_row, it.rows.remote_row)
    is_rendered = found.is_one & it.left.is_name
    log_odds, lag = (it.by_pair(each * is_rendered) for each in (found.log_odds, found.lag))
    others = it.by_pair(it.gain * ~it.left.is_name)
    doubt = np.logaddexp(0, _ODDS_OF_AN_EQUAL_NAME - log_odds - others) + lag / 2
    doubt += it.by_pair(_differences(it) * ~it.is_text)
    return np.where(it.by_pair(is_rendered) > 0, doubt, 0)


PLAIN = {
    "usual odds": Plain(FOR, of_pairs=lambda _: 1.0),
    "support in all": Plain(FOR, lambda it: it.gain, lambda it: -it.population),
    "support of the name": Plain(FOR, lambda it: _in_the_name(it, it.gain)),
    "support of other values": Plain(FOR, lambda it: it.gain * it.is_other_value),
    "support of an identifier": Plain(FOR, lambda it: it.gain * _identifies(it)),
    "support of neighbours": Plain(FOR, lambda it: it.gain * ~it.rows.is_literal),
    "number of facts that agree": Plain(FOR, lambda it: np.minimum(it.gain, _ONE_FACT)),
    "likeness of the names": Plain(FOR, lambda it: _in_the_name(it, it.rows.similarity)),
    "facts that the candidate lacks": Plain(AGAINST, of_pairs=lambda it: it.lacking),
    "words only in the record's name": Plain(AGAINST, lambda it: _in_the_name(it, it.left.amount[OWN])),
    "words only in the candidate's name": Plain(AGAINST, lambda it: _in_the_name(it, it.left.amount[THEIRS])),
    "words replaced in the name": Plain(AGAINST, lambda it: _in_the_name(it, it.left.amount[:OWN_MARKS].min(axis=0))),
    "distinguishing words replaced": Plain(AGAINST, lambda it: it.marks.min(axis=0)),
    "texts that differ": Plain(AGAINST, lambda it: _differences(it) * it.is_text),
    "quantities that differ": Plain(AGAINST, lambda it: _differences(it) * ~it.is_text * ~it.is_position),
    "identifiers that differ": Plain(AGAINST, lambda it: _differences(it) * it.is_identifier),
    "positions that differ": Plain(AGAINST, lambda it: _differences(it) * it.is_position),
    "neighbours that differ": Plain(AGAINST, lambda it: it.neighbour_loss),
    BY_SOUND: Plain(AGAINST, of_pairs=_doubt_of_the_sound),
}
LEARNED = {
    "more left of the record's name than in links": _unusual(OWN),
    "more left of the candidate's name than in links": _unusual(THEIRS),
    "more values in the candidate than in links": _unusual(FURTHER_VALUES),
    "a word that keeps entities apart": Learned(AGAINST, lambda it, run: it.by_pair(run.words.separations(it))),
    "a further word in a tidy run": _if_tidy(lambda it: _whole_words(it).max(axis=0)),
    "a replaced word in a tidy run": _if_tidy(lambda it: _whole_words(it).min(axis=0)),
    "a distinguishing word in a tidy run": _if_tidy(lambda it: it.clear_marks),
    "another spelling in a tidy run": _if_tidy(lambda it: _in_the_name(it, it.rows.similarity < 1)),
    "another value in a tidy run": _if_tidy(_far_values),
    "another value where namesakes are common": Learned(
        AGAINST, lambda it, run: run.namesakes * it.by_pair(_far_values(it) * ~it.is_text)
    ),
    "another class in a tidy run": Learned(AGAINST, lambda it, run: run.tidiness * run.class_mismatch[it.pairs]),
    "class mismatch": Learned(AGAINST, lambda it, run: run.class_mismatch[it.pairs]),
    "usual attributes missing": Learned(AGAINST, lambda it, run: run.missing_attributes[it.pairs]),
    "lead over the next candidate": Learned(FOR, lambda it, run: run.lead[it.pairs]),
    CLAIMED: Learned(AGAINST, lambda it, run: run.claimed[it.pairs]),
    "relatives expected at this score": Learned(AGAINST, lambda it, run: run.guess.relatives_nearby[it.pairs]),
}
FEATURES = PLAIN | LEARNED


def measures(evidence: Evidence, lessons: Lessons | None) -> dict[str, Floats]:
    """Each feature's value for each pair."""
    plain = {name: evidence.by_pair(it.of_facts(evidence)) + it.of_pairs(evidence) for name, it in PLAIN.items()}
    return plain | {name: it.of_pairs(evidence, lessons) for name, it in LEARNED.items() if lessons}


def shares(evidence: Evidence, lessons: Lessons | None, curves: Curves) -> Floats:
    """For each feature and pair, what it adds to the log odds."""
    found = [
        (_FIXED.get(name) or curves.get(name, UNFITTED)).of(values)
        for name, values in measures(evidence, lessons).items()
    ]
    return np.array(found, np.float32)


def margins(evidence: Evidence, curves: Curves) -> Floats:
    """For each compared fact, what the first look at its pair would lose without it."""
    margin = np.zeros(len(evidence.gain))
    for name, feature in PLAIN.items():
        curve, of_facts = curves.get(name, UNFITTED), feature.of_facts(evidence)
        at = np.flatnonzero(of_facts)
        whole = (evidence.by_pair(of_facts) + feature.of_pairs(evidence))[evidence.rows.pair[at]]
        margin[at] += curve.of(whole) - curve.of(whole - of_facts[at])
    return margin
