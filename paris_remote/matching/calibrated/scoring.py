"""One combined pass: proposes candidates, compares their facts, and scores entities and paths from the same rows."""

from dataclasses import dataclass

import numpy as np

from paris_remote.graph.arrays import distinct, pack, ranks, totals, unpack
from paris_remote.jit import Floats
from paris_remote.matching.calibrated.competition import CERTAIN, beliefs_without_echo, compete, probabilities
from paris_remote.matching.calibrated.kinds import elimination, oddness, prior_odds
from paris_remote.matching.calibrated.model import Model, updated
from paris_remote.matching.calibrated.proposing import MOST_PROPOSALS, propose
from paris_remote.matching.calibrated.weighing import weigh
from paris_remote.matching.comparing import Beliefs, compare
from paris_remote.matching.givens import Givens
from paris_remote.matching.outcome import Clues, Pairs
from paris_remote.matching.sides import Sides

_ALWAYS_KEPT = 2
_LEAST_KEPT = 0.005


@dataclass(frozen=True, slots=True)
class State:
    pairs: Pairs
    """With probabilities."""
    beliefs: Beliefs
    own_odds: Floats
    """For each pair, the logarithm of its odds against "no match" alone, before any competition."""
    clues: Clues
    promising: Pairs
    """Proposals whose own facts are not known yet, with how close they came to the entity's best proposal."""

    @classmethod
    def seeded(cls, sides: Sides, pairs: Pairs) -> "State":
        return cls(pairs, Beliefs.plain(sides, pairs), np.zeros(len(pairs.local)), Clues(), Pairs())


def combined_pass(sides: Sides, model: Model, state: State, givens: Givens, *, one_to_one: bool) -> tuple[Model, State]:
    proposed = propose(sides, model, state.pairs)
    earlier = state.pairs.where(state.pairs.score >= 0.05)
    local, remote = unpack(
        distinct(np.append(pack(proposed.local, proposed.remote), pack(earlier.local, earlier.remote)))
    )
    pairs = givens.imposed(Pairs(local, remote, np.zeros(len(local))))
    is_fixed = pairs.score > 0

    rows = compare(sides, pairs, model.paths, state.beliefs)
    weights = weigh(sides, model, pairs, rows)
    odd = oddness(sides, state.pairs, pairs)
    own_odds = weights.total + odd + prior_odds(sides, state.pairs, pairs.local) + elimination(state.pairs, pairs)
    own_odds = np.where(is_fixed, CERTAIN, np.clip(own_odds, -CERTAIN / 2, CERTAIN / 2))
    own = sides.local.facts
    is_attribute = (own.is_direct & own.is_literal[own.end])[rows.local_row]
    named = totals(rows.pair, weights.counted * is_attribute, len(odd)) > 2
    log_odds = compete(pairs._replace(score=own_odds), weights.conflict, named, one_to_one=one_to_one)
    log_odds[is_fixed] = CERTAIN
    pairs = pairs._replace(score=probabilities(pairs.local, log_odds))
    model = updated(model, sides, pairs, rows, weights.counted)

    rank = ranks(pairs.local, log_odds)
    kept = (rank < _ALWAYS_KEPT) | ((pairs.score >= _LEAST_KEPT) & (rank < MOST_PROPOSALS))
    used = kept[rows.pair] & (weights.counted != 0)
    pair, local_row = (np.cumsum(kept) - 1)[rows.pair[used]], rows.local_row[used]
    beliefs = beliefs_without_echo(
        sides, pairs._replace(score=log_odds).where(kept), pair, local_row, weights.margin[used]
    )
    agrees = (rows.agreement >= 0.5 * rows.comparable)[used] & (rows.agreement[used] > 0)
    agrees &= model.agreeing_levels[rows.path_pair[used], rows.level[used]] | (weights.counted[used] > 0)
    clues = Clues(pair, local_row, rows.remote_row[used], weights.counted[used], agrees)
    unknown = ~sides.is_described[pairs.remote]
    return model, State(
        pairs.where(kept), beliefs, own_odds[kept], clues, pairs._replace(score=own_odds).where(unknown)
    )
