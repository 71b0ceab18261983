"""SiGMa in waves: match what the explored facts allow, then fetch the new candidates' facts in one batch."""

from collections.abc import Iterable

import numpy as np

from paris_remote.compute.arrays import distinct, ints, ranks, unpack
from paris_remote.explore.sides import Sides
from paris_remote.link.calibrated.method import first_fit
from paris_remote.link.calibrated.searches import Searches
from paris_remote.link.comparing import PathPairs, best_clues, spelled_out
from paris_remote.link.following import follow_paths
from paris_remote.link.inclusions import measure_inclusions
from paris_remote.link.job import Job
from paris_remote.link.outcome import OUT_OF_ROUNDS, Outcome, Pairs
from paris_remote.methods.sigma.greedy import ALPHA, Graphs, Matching, Pair, neighbours
from paris_remote.methods.sigma.static import StaticScores

BELOW_THRESHOLD = "no pair is left above the threshold"
_LEAST_AGREEMENT = 0.3
_FLOORS = (0.6, 0.45, 0.35)
"""Weak pairs wait a few waves, since a better rival may be among the neighbours that are not fetched yet."""
_MOST_WAVES = 25
_NEW_CANDIDATES_PER_ENTITY = 10


async def align_sigma(job: Job) -> Outcome:
    fit = await first_fit(job)
    for search in (Searches.by_spellings, Searches.by_few_words):
        await fit.searches().ask(search)
        await fit.settle(1)
    await job.explorer.describe(*fit.wanted)
    sides, model = fit.sides, fit.model
    paths = model.paths.where(model.trusted | (model.agreeing_share >= _LEAST_AGREEMENT))
    least = job.settings.least_score
    matching, scores = Matching(), StaticScores(sides, paths)
    for pair in job.constraints.same.items():
        matching.add(pair)
    for pair in filter(matching.is_open, _listed(_allowed(job, scores.seeds()))):
        matching.add(pair)
    candidates, fresh = set(scores.candidates()), list(matching.counterpart.items())

    reason = OUT_OF_ROUNDS
    for wave in range(1, _MOST_WAVES + 1):
        await follow_paths(sides, _pairs(fresh), paths)
        graphs = _graphs(sides := sides.refreshed(), paths)
        near = _pairs(filter(matching.is_open, set().union(*map(graphs.compatible, fresh)) - candidates))
        if job.explorer.allowance <= 0:
            near = near.where(sides.is_described[near.remote])
        candidates.update(_listed(near.where(np.bincount(near.local)[near.local] <= _NEW_CANDIDATES_PER_ENTITY)))
        open_pairs = _allowed(job, filter(matching.is_open, candidates))
        await follow_paths(sides, open_pairs, paths)
        graphs = _graphs(sides := sides.refreshed(), paths)
        static, *_ = StaticScores(sides, paths).score(open_pairs, Pairs())
        floor = max([least, *_FLOORS[wave - 1 :]])
        fresh = matching.extend(dict(zip(_listed(open_pairs), static.tolist(), strict=True)), graphs, floor)
        job.report_round(wave, len(matching.counterpart), len(fresh))
        if floor == least and not fresh:
            reason = BELOW_THRESHOLD
            break

    links = _pairs(matching.counterpart.items())
    pairs = job.constraints.imposed(_pairs([*candidates, *matching.counterpart.items()]))
    static, rows, added = StaticScores(sides, paths).score(pairs, links)
    final = [matching.score(pair, score, graphs) for pair, score in zip(_listed(pairs), static.tolist(), strict=True)]
    pairs = pairs._replace(score=np.where(np.isin(pairs.local, list(job.constraints.same)), 1, np.minimum(1, final)))
    accepted = np.array([matching.counterpart.get(node) == other for node, other in _listed(pairs)], bool)
    beaten = ~accepted & (ranks(pairs.local, pairs.score) == 0) & (pairs.score > least)
    agrees = rows.agreement > 0
    clues = spelled_out(sides, best_clues(rows, (1 - ALPHA) * added, agrees))
    return Outcome(pairs, accepted, beaten, clues, measure_inclusions(sides, links, paths), wave, reason)


def _graphs(sides: Sides, paths: PathPairs) -> Graphs:
    remote = paths.remote(sides)
    aligned = list(zip(paths.local.tolist(), remote.tolist(), strict=True))
    return Graphs(neighbours(sides.local.facts, paths.local), neighbours(sides.remote, remote), aligned)


def _pairs(pairs: Iterable[Pair]) -> Pairs:
    local, remote = unpack(distinct(ints([node << 32 | other for node, other in pairs])))
    return Pairs(local, remote, np.ones(len(local)))


def _allowed(job: Job, pairs: Iterable[Pair]) -> Pairs:
    found = _pairs(pairs)
    return found.where(job.constraints.allows(found.local, found.remote))


def _listed(pairs: Pairs) -> list[Pair]:
    return list(zip(pairs.local.tolist(), pairs.remote.tolist(), strict=True))
