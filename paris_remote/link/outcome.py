"""What every method hands back, before it is turned into links and files."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import NOTHING, Flags, Floats, Ints, distinct, find, pack, ranks, totals
from paris_remote.core.terms import Steps, Term

CONVERGED = "nothing changed any more"
OUT_OF_ROUNDS = "the limit of rounds was reached"


class Pairs(NamedTuple):
    """Candidate pairs of nodes, sorted by the local one."""

    local: Ints = NOTHING
    remote: Ints = NOTHING
    score: Floats = np.empty(0)

    def where(self, chosen: Flags | Ints | slice) -> "Pairs":
        return Pairs(self.local[chosen], self.remote[chosen], self.score[chosen])

    def plus(self, other: "Pairs") -> "Pairs":
        """Both, one after the other."""
        return Pairs(
            np.append(self.local, other.local), np.append(self.remote, other.remote), np.append(self.score, other.score)
        )

    def sorted(self) -> "Pairs":
        return self.where(np.argsort(pack(self.local, self.remote)))

    def best(self, count: int = 1) -> "Pairs":
        return self.where(ranks(self.local, self.score) < count)

    def distance(self, other: "Pairs") -> float:
        """The sum of the differences of the scores, where a missing pair scores 0."""
        keys = np.append(pack(self.local, self.remote), pack(other.local, other.remote))
        return float(np.abs(totals(find(distinct(keys), keys), np.append(self.score, -other.score), 0)).sum())

    def likely(self) -> "Pairs":
        """The best of each entity that likely has a match, even among namesakes, or else of the likeliest of all."""
        best = self.best()
        any_of_them = totals(self.local, self.score, 0)[best.local]
        return best.where(any_of_them >= min(0.5, any_of_them.max(initial=0)))


class Clues(NamedTuple):
    """The facts behind the scores: a pair, a row of each side's facts, a weight, and whether the ends agree."""

    pair: Ints = NOTHING
    local_row: Ints = NOTHING
    remote_row: Ints = NOTHING
    weight: Floats = np.empty(0)
    agrees: Flags = np.empty(0, bool)
    left_over: Ints | None = None
    """For each clue and each of its two literals, the positions of the parts without a partner, as bits."""


class Clue(NamedTuple):
    """One of `Clues`, in a form that outlives the arrays and fits a path of any length."""

    pair: int
    local_path: Steps
    local_end: Term
    remote_path: Steps
    remote_end: Term
    weight: float
    agrees: bool
    left_over: tuple[int, ...] | None = None


class Inclusion(NamedTuple):
    local: Steps
    remote: Steps
    score: float
    reverse_score: float
    support: float
    preference: float
    """Orders the matches of one local relation."""
    to_literals: bool


@dataclass(frozen=True, slots=True)
class Outcome:
    pairs: Pairs
    accepted: Flags
    ambiguous: Flags
    """For each pair: only a namesake or a rival keeps it from being a link."""
    clues: Iterable[Clue]
    relations: list[Inclusion]
    rounds: int
    stop_reason: str
    unanswered: Set[int] = frozenset()
    """Local entities with a failed question that the explorer does not know of."""
    is_calibrated: bool = False
    """Whether the scores are probabilities, from which errors can be estimated."""
    shares: Mapping[str, Floats] = field(default_factory=dict)
    """For each feature, what it adds to the log odds of each pair."""
    terms: Set[Term] = frozenset()
    """What the method for terms has found to be the reference's classes, properties and concepts."""
