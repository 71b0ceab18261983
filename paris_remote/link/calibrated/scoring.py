"""One combined pass: retrieve, compare, learn what this run teaches, decide, and tell the neighbours."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import Flags, Floats, Ints, distinct, maxima, pack, ranks, totals, unpack
from paris_remote.compute.memory import release_memory
from paris_remote.compute.parallel import joined, mapped, ranges, summed
from paris_remote.explore.sides import Sides
from paris_remote.link.calibrated import HALF, features
from paris_remote.link.calibrated.candidates import MOST_PROPOSALS, POSSIBLE, propose
from paris_remote.link.calibrated.competition import CERTAIN, beliefs_without_echo, claims, scores
from paris_remote.link.calibrated.decoys import first_guess
from paris_remote.link.calibrated.evidence import Evidence, for_pairs, gather
from paris_remote.link.calibrated.leftovers import Habits
from paris_remote.link.calibrated.lessons import Lessons, learn_lessons
from paris_remote.link.calibrated.relations import PLAUSIBLE, Model
from paris_remote.link.calibrated.weights import Curves, Weights
from paris_remote.link.calibrated.words import WordCounts, count_words
from paris_remote.link.comparing import Beliefs, compare
from paris_remote.link.job import Job
from paris_remote.link.outcome import Clues, Pairs

_ALWAYS_KEPT = 3
"""Of an entity's candidates: `explain` shows so many, and a decoy needs its runners-up."""
_CHUNK = 4_000
"""Of the pairs."""
_OWN_SUPPORT = 2.0
"""In nats. With less from its own literals, a record cannot be told to be the duplicate of another."""
_NO_CONFLICT = 0.1
"""In nats."""
_MOST_HELD_AGAINST = 3.0
"""In nats. A greater conflict is not held against a candidate until its facts are known: an alias may explain it."""


@dataclass(frozen=True, slots=True)
class State:
    pairs: Pairs
    """With probabilities."""
    beliefs: Beliefs
    promise: Floats
    """For each pair, the logarithm of the odds that it may reach against a stranger."""
    is_contested: Flags
    """For each pair: nothing speaks against it but another entity's claim."""
    clues: Clues = field(default_factory=Clues)
    undescribed: Pairs = field(default_factory=Pairs)
    """Proposals whose own facts are not known yet, with their `promise`."""
    shares: dict[str, Floats] = field(default_factory=dict)
    """For each feature and pair, what it adds to the log odds."""

    @classmethod
    def seeded(cls, sides: Sides, pairs: Pairs) -> "State":
        return cls(pairs, Beliefs.plain(sides, pairs), np.zeros(len(pairs.local)), np.zeros(len(pairs.local), bool))


class Candidates(NamedTuple):
    """All that a pass decides from."""

    sides: Sides
    model: Model
    pairs: Pairs
    """A pair that a verdict or a shared IRI has fixed has a score of 1, and any other 0."""
    beliefs: Beliefs
    decoys: Ints
    may_have_duplicates: bool

    def compared(self) -> list[Evidence]:
        sides, model, pairs, habits = self.sides, self.model, self.pairs, Habits.usual(self.sides.literals)
        later = [each.start for each in ranges(len(pairs.local), _CHUNK)[1:]]
        cuts = sorted({0, *np.searchsorted(pairs.local, pairs.local[later]).tolist()})  # Between whole records.

        def of_chunk(chunk: slice) -> Evidence:
            rows = compare(sides, pairs.where(chunk), model.paths, self.beliefs)
            return gather(sides, model, pairs, chunk, rows, habits)

        return list(mapped(of_chunk, list(map(slice, cuts, [*cuts[1:], len(pairs.local)]))))

    def studied(self, chunks: list[Evidence], curves: Curves) -> tuple[list[Evidence], Lessons]:
        """Takes the first look. Returns the evidence under the habits that it shows, and its other lessons.

        That evidence replaces the items of `chunks` one by one, so that a large run never holds both.
        """
        sides, model, pairs = self.sides, self.model, self.pairs
        log_odds = _log_odds(pairs, _shares(chunks, None, curves))
        may_share = _may_be_duplicates(chunks) & self.may_have_duplicates
        # A record that agrees in several facts and differs in none is a duplicate, whoever else has its candidate.
        flaws = for_pairs(chunks, lambda it: it.difference * ~it.is_equal + it.clear_marks + it.neighbour_loss)
        is_flawless = (for_pairs(chunks, lambda it: it.gain > 1) > 1) & (flaws < _NO_CONFLICT)
        claimed = claims(pairs._replace(score=log_odds), may_share) * ~(may_share & is_flawless)
        guess = first_guess(pairs._replace(score=log_odds), claimed, self.decoys, len(sides.local.facts.entities))
        link = guess.link / np.maximum(1, totals(pairs.remote, guess.link, 0)[pairs.remote])  # Copies teach as one.
        is_rival = (maxima(pairs.local, guess.link, len(sides.local.value))[pairs.local] > HALF) & (guess.choice < HALF)
        words = WordCounts(*summed(lambda it: count_words(it, link, is_rival), chunks))
        habits = words.habits(sides.literals)

        def gather_again(at: int) -> None:
            chunks[at] = gather(sides, model, pairs, chunks[at].pairs, chunks[at].rows, habits)

        list(mapped(gather_again, range(len(chunks))))
        return chunks, learn_lessons(chunks, pairs, guess, link, claimed, words, len(model.paths.local))


def _may_be_duplicates(chunks: list[Evidence]) -> Flags:
    is_direct = chunks[0].sides.local.facts.is_direct
    return for_pairs(chunks, lambda it: it.gain * it.rows.is_literal * is_direct[it.rows.local_row]) > _OWN_SUPPORT


def _conflict(chunks: list[Evidence]) -> Floats:
    return for_pairs(chunks, lambda it: it.difference + it.neighbour_loss)


def _shares(chunks: list[Evidence], lessons: Lessons | None, curves: Curves) -> Floats:
    return np.concatenate(list(mapped(lambda it: features.shares(it, lessons, curves), chunks)), axis=1)


def _log_odds(pairs: Pairs, shares: Floats) -> Floats:
    return np.where(pairs.score > 0, CERTAIN, shares.sum(axis=0, dtype=float))


def retrieve(job: Job, sides: Sides, model: Model, state: State, decoys: Ints) -> Candidates:
    proposed = propose(sides, model, state.pairs).plus(state.pairs.where(state.pairs.score >= POSSIBLE))
    proposed = proposed.plus(job.suggestions())
    keys = distinct(pack(proposed.local, proposed.remote))
    pairs = job.constraints.imposed(Pairs(*unpack(keys), np.zeros(len(keys))))
    return Candidates(sides, model, pairs, state.beliefs, decoys, not job.settings.one_to_one)


def combined_pass(candidates: Candidates, weights: Weights) -> tuple[Model, State]:
    """Scores the entities and the paths from the same compared facts."""
    sides, model, pairs = candidates[:3]
    release_memory(len(sides.local.facts.entities))
    chunks = candidates.compared()
    margins = list(mapped(lambda it: features.margins(it, weights.first), chunks))
    chunks, lessons = candidates.studied(chunks, weights.first)
    shares = _shares(chunks, lessons, weights.final)
    log_odds, first_look = _log_odds(pairs, shares), lessons.guess.log_odds
    pairs = pairs._replace(score=scores(pairs._replace(score=log_odds), _may_be_duplicates(chunks) | (pairs.score > 0)))

    plausible = pairs.score * (pairs.score >= PLAUSIBLE)
    model = model.measured(summed(lambda it: model.counts(sides, it.rows, it.by_row(plausible)), chunks))

    rank = ranks(pairs.local, log_odds)
    kept = (rank < _ALWAYS_KEPT) | ((pairs.score >= POSSIBLE / 4) & (rank < MOST_PROPOSALS))
    clues, margin = _clues(chunks, margins, kept)
    beliefs = beliefs_without_echo(sides, pairs.where(kept), first_look[kept], clues, margin)

    support = np.concatenate([it.by_pair(it.gain) - it.population for it in chunks])
    promise = support - np.minimum(_conflict(chunks), _MOST_HELD_AGAINST) - lessons.class_mismatch
    undescribed = pairs._replace(score=promise).where(~sides.is_described[pairs.remote])
    named = dict(zip(features.FEATURES, shares[:, kept], strict=True))
    is_contested = (log_odds[kept] < 0) & (log_odds[kept] > named[features.CLAIMED])
    return model, State(pairs.where(kept), beliefs, promise[kept], is_contested, clues, undescribed, named)


def _clues(chunks: list[Evidence], margins: list[Floats], kept: Flags) -> tuple[Clues, Floats]:
    """The facts that speak for or against the kept pairs, and the margins of those facts."""
    number, clues, of_clues = np.cumsum(kept) - 1, [], []
    for it, margin in zip(chunks, margins, strict=True):
        rows, weight = it.rows, it.weight
        at = np.flatnonzero(it.by_row(kept) & ((it.gain > 0) | (weight < 0)))
        agrees = (rows.agreement[at] >= HALF * rows.comparable[at]) & (weight[at] >= 0)
        pair, left_over = it.by_row(number)[at], it.left.parts[:, at].T
        clues.append(Clues(pair, rows.local_row[at], rows.remote_row[at], weight[at], agrees, left_over))
        of_clues.append(margin[at])
    return joined(clues), np.concatenate(of_clues)
