"""What every method hands back, before it is turned into links and files."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paris_remote.graph.arrays import NOTHING, ranks
from paris_remote.jit import Flags, Floats, Ints
from paris_remote.matching.sides import Sides
from paris_remote.terms import Steps

CONVERGED = "nothing changed any more"
OUT_OF_ROUNDS = "the limit of rounds was reached"


class Pairs(NamedTuple):
    """Candidate pairs of nodes, sorted by the local one."""

    local: Ints = NOTHING
    remote: Ints = NOTHING
    score: Floats = np.empty(0)

    def where(self, chosen: Flags | Ints) -> "Pairs":
        return Pairs(self.local[chosen], self.remote[chosen], self.score[chosen])

    def best(self, count: int = 1) -> "Pairs":
        return self.where(ranks(self.local, self.score) < count)


class Clues(NamedTuple):
    """The facts behind the scores: a pair, a row of each side's facts, a weight, and whether the ends agree."""

    pair: Ints = NOTHING
    local_row: Ints = NOTHING
    remote_row: Ints = NOTHING
    weight: Floats = np.empty(0)
    agrees: Flags = np.empty(0, bool)


class Inclusion(NamedTuple):
    local: Steps
    remote: Steps
    score: float
    reverse_score: float
    support: float
    preference: float
    """Orders the matches of one local relation."""


@dataclass(frozen=True, slots=True)
class Outcome:
    sides: Sides
    pairs: Pairs
    accepted: Flags
    ambiguous: Flags
    """For each pair: only a namesake or a rival keeps it from being a link."""
    clues: Clues
    relations: list[Inclusion]
    rounds: int
    stop_reason: str
