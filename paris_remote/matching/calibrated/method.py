"""Alternates the combined pass with exploration until nothing changes."""

import numpy as np

from paris_remote.graph.arrays import maxima, pack, ranks
from paris_remote.jit import Flags
from paris_remote.matching import lookups
from paris_remote.matching.calibrated import questions
from paris_remote.matching.calibrated.long_paths import long_paths
from paris_remote.matching.calibrated.model import Model, learn
from paris_remote.matching.calibrated.readings import Seeds, choose_seeds, sample_entities
from paris_remote.matching.calibrated.scoring import State, combined_pass
from paris_remote.matching.comparing import PathPairs
from paris_remote.matching.explorer import INCOMING, OUTGOING
from paris_remote.matching.inclusions import measure_inclusions
from paris_remote.matching.job import Job
from paris_remote.matching.outcome import CONVERGED, OUT_OF_ROUNDS, Outcome, Pairs
from paris_remote.matching.sides import Sides

MOST_ROUNDS = 30
_CLEAR_LEAD = 1.5
_NEGLIGIBLE = 0.004
"""A share of the links. On large graphs a few doubtful ones never stop changing."""


async def align_calibrated(job: Job, most_rounds: int = MOST_ROUNDS) -> Outcome:
    sides, model, state, rounds, reason = await fit(job, most_rounds)
    accepted, ambiguous = _decide(job, state)
    relations = measure_inclusions(sides, state.pairs.where(accepted), model.paths, model.agreeing_levels)
    if job.settings.max_join > 1:
        relations += await long_paths(sides, state.pairs.where(accepted), relations)
    return Outcome(sides, state.pairs, accepted, ambiguous, state.clues, relations, rounds, reason)


async def fit(job: Job, most_rounds: int) -> tuple[Sides, Model, State, int, str]:
    explorer, givens = job.explorer, job.givens
    sides, seeds = await _start(job)
    trusted = PathPairs(seeds.local_path, sides.remote.codes[seeds.remote_path])
    await questions.scout(sides, givens.imposed(seeds.pairs))
    state = model = None
    history: list[set[int]] = []
    learned_at = (0, 0)
    widenings = 0
    for number in range(1, most_rounds + 1):
        givens.update()
        sides = sides.refreshed()
        state = state or State.seeded(sides, givens.imposed(seeds.pairs))
        size = (np.count_nonzero(state.pairs.score > 0.5), len(sides.remote.end))
        if (
            model is None
            or number <= 3
            or any(abs(now - then) > 0.15 * then for now, then in zip(size, learned_at, strict=True))
        ):
            model, learned_at = learn(sides, state.pairs, trusted, givens, model), size
        model, state = combined_pass(sides, model, state, givens, one_to_one=job.settings.one_to_one)
        history.append(set(pack(state.pairs.local, state.pairs.remote)[state.pairs.score > 0.5].tolist()))
        changes = min((len(history[-1] ^ earlier) for earlier in history[-3:-1]), default=len(history[-1]))
        job.report_round(number, len(history[-1]), changes)
        del history[:-2]
        if number == most_rounds:
            break
        before = explorer.progress
        open_questions = questions.Questions(sides, model, state)
        await open_questions.describe_candidates()
        quiet = changes <= _NEGLIGIBLE * len(history[-1]) and explorer.progress - before <= _NEGLIGIBLE * len(
            history[-1]
        )
        if number >= 2 and (widenings < 2 or quiet) and (number % 2 == 0 or quiet):
            while True:
                await open_questions.widen(last_resort=widenings > 0)
                widenings += 1
                if widenings > 1 or explorer.progress > before:
                    break
            if quiet and explorer.progress - before <= _NEGLIGIBLE * len(history[-1]):
                return sides, model, state, number, CONVERGED
    assert model and state
    return sides, model, state, most_rounds, OUT_OF_ROUNDS


async def _start(job: Job) -> tuple[Sides, Seeds]:
    """Tries ever costlier ways to a first link."""
    local, explorer = job.local, job.explorer
    await job.begin(lookups.exact(local, questions.first_literals(local)))
    sides, seeds = await _read(job.sides())
    if len(seeds.pairs.local) < min(3, len(local.facts.entities) / 2) and len(job.givens.same) < 3:
        await explorer.open_hubs(list(explorer.hubs), questions.LARGEST_OPENED_HUB)
        await explorer.look_up(questions.blind_search(local, explorer))
        sides, seeds = await _read(sides.refreshed())
    return sides, seeds


async def _read(sides: Sides) -> tuple[Sides, Seeds]:
    sample = sample_entities(sides)
    holders = questions.holders_of_sample(sides, sample)
    for view in (OUTGOING, INCOMING):
        await sides.explorer.describe((view, holders))
        sides = sides.refreshed()
        if (seeds := choose_seeds(sides, sample)).convincing:
            break
    return sides, seeds


def _decide(job: Job, state: State) -> tuple[Flags, Flags]:
    """A link needs the threshold and a clear lead over the runner-up."""
    pairs, nodes, least = state.pairs, len(job.local.value), job.settings.least_score
    leads = ranks(pairs.local, pairs.score) == 0
    runner_up = maxima(pairs.local[~leads], pairs.score[~leads], nodes)[pairs.local]
    clear = pairs.score >= _CLEAR_LEAD * runner_up
    accepted = leads & clear & (pairs.score >= least) & (pairs.score > 0.001)
    if job.settings.one_to_one:
        accepted &= (ranks(pairs.remote, pairs.score * accepted) == 0) | (pairs.score == 1)
    plausible = (state.own_odds > 0) | (np.bincount(pairs.local, pairs.score, nodes)[pairs.local] > 0.5)
    return accepted, leads & ~accepted & plausible & (~clear | (pairs.score < 0.5))
