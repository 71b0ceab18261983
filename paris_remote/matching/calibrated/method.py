"""Alternates the combined pass with exploration until nothing changes."""

from typing import NamedTuple

import numpy as np

from paris_remote.graph.arrays import maxima, pack, ranks
from paris_remote.jit import Flags
from paris_remote.matching.calibrated.long_paths import long_paths
from paris_remote.matching.calibrated.model import Model, learn
from paris_remote.matching.calibrated.questions import Questions
from paris_remote.matching.calibrated.scoring import State, combined_pass
from paris_remote.matching.calibrated.starting import start
from paris_remote.matching.comparing import PathPairs, spelled_out
from paris_remote.matching.exploring import scout
from paris_remote.matching.inclusions import measure_inclusions
from paris_remote.matching.job import Job
from paris_remote.matching.outcome import CONVERGED, OUT_OF_ROUNDS, Outcome
from paris_remote.matching.sides import Sides

MOST_ROUNDS = 30
_CLEAR_LEAD = 1.5
_NEGLIGIBLE = 0.004
"""A share of the links. It grows with the rounds: on large graphs, a few doubtful links never stop changing."""
_PATIENT_ROUNDS = 6
_LEAST_CLIMB = 0.5
_ROUNDS_OF_DISCOVERY = 3
_GROWTH_WORTH_LEARNING = 0.15


class Fit(NamedTuple):
    sides: Sides
    model: Model
    state: State
    rounds: int
    stop_reason: str


async def align_calibrated(job: Job) -> Outcome:
    sides, model, state, rounds, reason = await fit(job, MOST_ROUNDS)
    accepted, ambiguous = _decide(job, state)
    relations = measure_inclusions(sides, state.pairs.where(accepted), model.paths, model.agreeing_levels)
    if job.settings.max_join > 1:
        relations += await long_paths(sides, state.pairs.where(accepted), relations)
    return Outcome(state.pairs, accepted, ambiguous, spelled_out(sides, state.clues), relations, rounds, reason)


async def fit(job: Job, most_rounds: int) -> Fit:
    explorer, givens = job.explorer, job.givens
    sides, seeds = await start(job)
    readings = PathPairs(seeds.local_path, sides.remote.codes[seeds.remote_path])
    await scout(sides, givens.imposed(seeds.pairs))
    givens.update()
    sides = sides.refreshed()
    state = State.seeded(sides, givens.imposed(seeds.pairs))
    model, learned_at = learn(sides, state.pairs, readings, givens, None), _size(sides, state)
    history: list[set[int]] = []
    has_widened = has_exhausted = False
    most_believed = 0.0
    for number in range(1, most_rounds + 1):
        model, state = combined_pass(sides, model, state, givens, one_to_one=job.settings.one_to_one)
        links = set(pack(state.pairs.local, state.pairs.remote)[state.pairs.score > 0.5].tolist())
        # Links that swing back and forth have stopped changing too.
        changes = min((len(links ^ earlier) for earlier in history), default=len(links))
        history = [*history[-1:], links]
        job.report_round(number, len(links), changes)
        if number == most_rounds:
            break

        negligible = _NEGLIGIBLE * len(links) * max(1, number / _PATIENT_ROUNDS)
        unchanged = explorer.progress + negligible
        questions = Questions(sides, model, state)
        await questions.describe_candidates()
        # Scores may be climbing towards the threshold, while the worth of a kind of spelling is learned.
        believed = float(state.pairs.score.sum())
        is_climbing = believed - most_believed > max(_LEAST_CLIMB, negligible)
        most_believed = max(most_believed, believed)
        quiet = changes <= negligible and explorer.progress <= unchanged and not is_climbing
        if number > 1 and (quiet or (number % 2 == 0 and not has_exhausted)):
            if not has_widened:
                await questions.widen(last_resort=False)
            if has_widened or explorer.progress <= unchanged:
                await questions.widen(last_resort=True)
                has_exhausted = True
            has_widened = True
            if quiet and explorer.progress <= unchanged:
                return Fit(sides, model, state, number, CONVERGED)

        del questions  # It would keep the old arrays alive through the next pass.
        givens.update()
        sides = sides.refreshed()
        growth = np.abs(np.subtract(_size(sides, state), learned_at))
        if number < _ROUNDS_OF_DISCOVERY or (growth > _GROWTH_WORTH_LEARNING * np.array(learned_at)).any():
            model, learned_at = learn(sides, state.pairs, readings, givens, model), _size(sides, state)
    return Fit(sides, model, state, most_rounds, OUT_OF_ROUNDS)


def _size(sides: Sides, state: State) -> tuple[int, int]:
    return int(np.count_nonzero(state.pairs.score > 0.5)), len(sides.remote.end)


def _decide(job: Job, state: State) -> tuple[Flags, Flags]:
    """A link needs the threshold and a clear lead over the runner-up."""
    pairs, nodes, least = state.pairs, len(job.local.value), job.settings.least_score
    leads = ranks(pairs.local, pairs.score) == 0
    runner_up = maxima(pairs.local[~leads], pairs.score[~leads], nodes)[pairs.local]
    clear = pairs.score >= _CLEAR_LEAD * runner_up
    accepted = leads & clear & (pairs.score >= least) & (pairs.score > 0.001)
    if job.settings.one_to_one:
        accepted &= (ranks(pairs.remote, pairs.score * accepted) == 0) | np.isin(pairs.local, list(job.givens.same))
    plausible = (state.own_odds > 0) | (np.bincount(pairs.local, pairs.score, nodes)[pairs.local] > 0.5)
    return accepted, leads & ~accepted & plausible & (~clear | (pairs.score < 0.5) | (pairs.score >= least))
