"""Algorithm 3: combined passes until nothing changes, after each of a list of searches from cheap to dear."""

import asyncio
from dataclasses import dataclass, field, replace

import numpy as np

from paris_remote.compute.arrays import NOTHING, Ints, distinct
from paris_remote.explore.explorer import Request
from paris_remote.explore.sides import Sides
from paris_remote.link.calibrated import HALF, weights
from paris_remote.link.calibrated.competition import decide
from paris_remote.link.calibrated.long_paths import long_paths, towards_long_paths
from paris_remote.link.calibrated.relations import PLAUSIBLE, Model, learn
from paris_remote.link.calibrated.scoring import Candidates, State, combined_pass, retrieve
from paris_remote.link.calibrated.searches import Searches
from paris_remote.link.calibrated.seeds import start
from paris_remote.link.calibrated.weights import SURE, read_weights
from paris_remote.link.comparing import PathPairs, spelled_out
from paris_remote.link.following import scout
from paris_remote.link.inclusions import measure_inclusions
from paris_remote.link.job import Job
from paris_remote.link.outcome import CONVERGED, OUT_OF_ROUNDS, Clues, Outcome

SEARCHES = (Searches.by_spellings, Searches.by_few_words, Searches.by_long_shots)
_FEW_OPEN, _SMALL_SHARE = 300, 1 / 3
"""Of the entities. So few are searched for in all ways at once, which costs less than to wait for each search."""
_PASSES_BETWEEN_SEARCHES, _MOST_PASSES = 3, 30
_NEGLIGIBLE = 0.001
"""A share of the links, times the number of the pass: on large graphs, a few doubtful links never stop changing."""
_QUIET = 0.1
"""In links: a change that is negligible in a run of any size."""
_GROWTH_WORTH_LEARNING = 0.15
"""Of the links or of the explored facts. Looking for new paths costs more than a pass."""
_FEWEST_DECOYS, _ENTITIES_PER_DECOY, _MOST_DECOYS = 50, 10, 400
"""A decoy costs as many searches as an absent record."""


@dataclass(slots=True)
class Fit:
    """The run so far."""

    job: Job
    sides: Sides
    readings: PathPairs
    model: Model
    state: State
    decoys: Ints
    learned_at: tuple[int, int] = (0, 0)
    passes: int = 0
    wanted: list[Request] = field(default_factory=list)
    """The facts that the next pass needs."""

    async def settle(self, most_passes: int, *, is_last: bool = False) -> bool:
        """Says whether the scores stopped changing. What the last pass wants goes along with the next search.

        After the last search, a quiet pass is followed by one more if facts are still wanted.
        """
        explorer, history, was_quiet = self.job.explorer, [self.state.pairs], False
        for _ in range(most_passes):
            await explorer.describe(*self.wanted)
            await asyncio.sleep(0)  # Until the loop has had a turn, it holds on to the last answers.
            self._refresh()
            self.state = replace(self.state, clues=Clues(), shares={})  # They are large, and the pass makes new ones.
            self.model, self.state = combined_pass(self.candidates(), read_weights(weights.FILE))
            self.passes += 1
            pairs, links = self.state.pairs, self._size()[0]
            # Scores that swing back and forth have stopped changing too.
            change = min(pairs.distance(earlier) for earlier in history)
            history = [history[-1], pairs]
            self.job.report_round(self.passes, links, round(change))
            self._expect_the_next_questions()
            negligible = _NEGLIGIBLE * links * self.passes
            is_quiet = change <= max(negligible, _QUIET)
            if is_quiet and (was_quiet or not is_last or explorer.count_unasked(self.wanted) <= negligible):
                return True
            was_quiet = is_quiet
        return False

    def _expect_the_next_questions(self) -> None:
        job, links = self.job, self.state.pairs.where(self.state.pairs.score > HALF)
        self.wanted = self.searches().about_candidates()
        job.explorer.expect(*self.wanted)
        job.expect_hierarchy(links)
        if job.settings.max_join > 1:
            explained = self.model.paths.local[self.model.agreeing_share >= PLAUSIBLE]
            job.explorer.expect(towards_long_paths(self.sides, links, explained))

    def candidates(self) -> Candidates:
        return retrieve(self.job, self.sides, self.model, self.state, self.decoys)

    def searches(self) -> Searches:
        return Searches(self.sides, self.model, self.state, self.decoys)

    def has_few_open(self) -> bool:
        pairs, entities = self.state.pairs, len(self.job.local.facts.entities)
        return entities - len(distinct(pairs.local[pairs.score >= SURE])) <= min(_FEW_OPEN, _SMALL_SHARE * entities)

    def choose_decoys(self) -> None:
        sure = self.state.pairs.local[self.state.pairs.score >= SURE]
        wanted = min(_FEWEST_DECOYS + len(self.job.local.facts.entities) // _ENTITIES_PER_DECOY, _MOST_DECOYS)
        self.decoys = sure[self.job.local.sample(sure, wanted)]

    def _refresh(self) -> None:
        self.job.constraints.update()
        self.sides = self.sides.refreshed(only=self.model.paths.code)
        if not np.allclose(self._size(), self.learned_at, rtol=_GROWTH_WORTH_LEARNING) and self.passes:
            self.sides = self.sides.refreshed()
            self.model = learn(self.sides, self.state.pairs, self.readings, self.job.constraints, self.model)
            self.learned_at = self._size()

    def _size(self) -> tuple[int, int]:
        remote = self.sides.remote
        return int(np.count_nonzero(self.state.pairs.score > HALF)), len(remote.end) + remote.left_out


async def align_calibrated(job: Job) -> Outcome:
    fit = await first_fit(job)
    fit.choose_decoys()
    if job.local.axis.any():
        await fit.searches().ask(Searches.by_points)
        await fit.settle(_PASSES_BETWEEN_SEARCHES)
    searches = list(SEARCHES)
    while len(searches) > 1 and not fit.has_few_open():
        await fit.searches().ask(searches.pop(0))
        await fit.settle(_PASSES_BETWEEN_SEARCHES)
    await fit.searches().ask(*searches)
    reason = CONVERGED if await fit.settle(_MOST_PASSES - fit.passes, is_last=True) else OUT_OF_ROUNDS
    job.explorer.expect_nothing()
    sides, state = fit.sides, fit.state
    accepted, ambiguous = decide(job, state.pairs, state.is_contested)
    relations = measure_inclusions(sides, state.pairs.where(accepted), fit.model.paths)
    if job.settings.max_join > 1:
        relations += await long_paths(sides, state.pairs.where(accepted), relations)
    clues = spelled_out(sides, state.clues)
    return Outcome(
        state.pairs, accepted, ambiguous, clues, relations, fit.passes, reason, is_calibrated=True, shares=state.shares
    )


async def first_fit(job: Job) -> Fit:
    """As far as the first lookups lead."""
    sides, seeds = await start(job)
    readings = PathPairs(seeds.local_path, sides.remote.codes[seeds.remote_path])
    await scout(sides, job.constraints.imposed(seeds.pairs))
    job.constraints.update()
    sides = sides.refreshed()
    state = State.seeded(sides, job.constraints.imposed(seeds.pairs))
    fit = Fit(job, sides, readings, learn(sides, state.pairs, readings, job.constraints, None), state, NOTHING)
    await fit.settle(_PASSES_BETWEEN_SEARCHES)
    return fit
