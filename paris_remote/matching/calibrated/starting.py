"""Explores just enough to choose the first links."""

from collections.abc import Iterator

import numpy as np

from paris_remote.graph.arrays import distinct, find, pack, ranks, rows_of, spread_sample, totals, unpack
from paris_remote.jit import Ints
from paris_remote.matching import lookups
from paris_remote.matching.calibrated.readings import Seeds, choose_seeds, literal_hits, sample_entities
from paris_remote.matching.explorer import INCOMING, OUTGOING
from paris_remote.matching.exploring import NEIGHBOURS_PER_STEP, SCOUTS, first_literals
from paris_remote.matching.job import Job
from paris_remote.matching.sides import Sides
from paris_remote.remote.protocol import Lookup, Reach, Scope

_ENOUGH_SEEDS = 3
_NEIGHBOURS_PER_HOLDER = 5


async def start(job: Job) -> tuple[Sides, Seeds]:
    """Tries ever costlier ways to a first link."""
    local, explorer = job.local, job.explorer
    await job.begin(lookups.exact(local, first_literals(local)))
    sides, seeds = await _read(job.sides())
    enough = min(_ENOUGH_SEEDS, len(local.facts.entities) / 2)
    if len(job.givens.same) >= _ENOUGH_SEEDS:
        return sides, seeds
    too_few = len(seeds.pairs.local) < enough
    # A name alone does not show whose it is, the record's or its neighbour's.
    could_confirm = len(local.attributes) > 1.5 * len(local.facts.entities)
    if too_few or (could_confirm and seeds.confirmed < enough):
        await explorer.open_hubs(list(explorer.hubs) if too_few else [])
        await explorer.look_up(_blind_search(job))
        sides, seeds = await _read(sides.refreshed())
    if could_confirm and seeds.confirmed < enough:
        await explorer.describe((OUTGOING, explorer.terms(_neighbours_of_holders(sides))))
        sides, seeds = await _read(sides.refreshed())
    return sides, seeds


async def _read(sides: Sides) -> tuple[Sides, Seeds]:
    sample = sample_entities(sides)
    holders = sides.explorer.terms(_holders(sides, sample))
    for view in (OUTGOING, INCOMING):
        await sides.explorer.describe((view, holders))
        sides = sides.refreshed()
        if (seeds := choose_seeds(sides, sample)).convincing:
            break
    return sides, seeds


def _holders(sides: Sides, sample: Ints) -> Ints:
    """For each sampled entity, the remote ones that hold its most telling literals."""
    local = sides.local
    rows = local.attributes[np.isin(local.facts.subject[local.attributes], sample)]
    hits = literal_hits(sides, rows[local.strength[local.facts.end[rows]] > 0])
    direct = sides.remote.is_direct[hits.remote_row]
    keys = pack(local.facts.subject[hits.local_row], sides.remote.subject[hits.remote_row])[direct]
    pairs = distinct(keys)
    promise = (local.telling(hits.local_row) / sides.remote_holders[hits.remote_row])[direct]
    entity, holder = unpack(pairs)
    return distinct(holder[ranks(entity, totals(find(pairs, keys), promise, len(pairs))) < NEIGHBOURS_PER_STEP])


def _neighbours_of_holders(sides: Sides) -> Ints:
    remote, holders = sides.remote, _holders(sides, sample_entities(sides))
    _, rows = rows_of(remote.start, holders[spread_sample(len(holders), SCOUTS)])
    rows = rows[remote.is_direct[rows] & ~remote.is_literal[remote.end[rows]]]
    return distinct(remote.end[rows[ranks(remote.subject[rows], -remote.fan[rows] * 1.0) < _NEIGHBOURS_PER_HOLDER]])


def _blind_search(job: Job) -> Iterator[tuple[int, Lookup]]:
    """When spellings have not led far: a loose search for some of the best names, among all labels."""
    local = job.local
    nodes = first_literals(local)[: max(SCOUTS, len(local.facts.entities))]
    nodes = nodes[spread_sample(len(nodes), 3 * SCOUTS)]
    if job.explorer.traits.has_text_index:
        yield from lookups.loose(local, nodes, Scope(), Reach.WORDS, few_words=False)
        yield from lookups.loose(local, nodes[:SCOUTS], Scope(), Reach.WORDS, few_words=True)
    else:
        yield from lookups.loose(local, nodes, Scope(), Reach.SCAN, few_words=True)
