"""Explores just enough to choose the first links. Every column is tried on a sample, and the results say which pay."""

from itertools import combinations, islice

import numpy as np

from paris_remote.compute.arrays import (
    Floats,
    Ints,
    distinct,
    find,
    ints,
    matches,
    ranks,
    rows_of,
    spread_sample,
    totals,
    unpack,
)
from paris_remote.explore import lookups
from paris_remote.explore.explorer import INCOMING, OUTGOING
from paris_remote.explore.guessing import guess_names, in_any_groups, in_the_references_groups
from paris_remote.explore.local_side import LocalSide
from paris_remote.explore.lookups import Lookups
from paris_remote.explore.selection import by_promise, first_literals, sample_of_columns
from paris_remote.explore.sides import Sides
from paris_remote.explore.spelling import in_the_forms_found, narrowed, ways_that_paid
from paris_remote.link.calibrated import HALF
from paris_remote.link.calibrated.candidates import nearby
from paris_remote.link.calibrated.readings import Seeds, choose_seeds, literal_hits, sample_rows
from paris_remote.link.following import NEIGHBOURS_PER_STEP, SCOUTS
from paris_remote.link.job import Job
from paris_remote.remote.protocol import Reach, Scope
from paris_remote.values.positions import USUAL_PATHS
from paris_remote.values.text.spellings import PROSE

_ENOUGH_SEEDS = 3
"""The fewest links that can align a pair of paths."""
_FIRST_SAMPLE, _WIDE_SAMPLE = 30, 400
"""Values of each column. They show a column of which a tenth, or a hundredth, is found."""
_SEARCHED_VALUES, _FEWEST_PER_COLUMN = 120, 8
"""For searches by words, which are dear: the columns share the first number."""
_NAME_PARTS = 4
"""So many columns of single words are tried in twos, as the parts of one name."""
_NEIGHBOURS_PER_HOLDER = 5
_MOST_GROUPINGS = 1_000


async def start(job: Job) -> tuple[Sides, Seeds]:
    """Tries ever costlier ways to a first link."""
    local, explorer = job.local, job.explorer
    trial = sample_of_columns(local, local.searchable, _FIRST_SAMPLE)
    await job.begin(lookups.exact(local, by_promise(local, trial)), subjects=False)
    first = list(lookups.exact(local, first_literals(local, _yield(job, trial))))
    explorer.expect(*explorer.holders_of_hits(first))
    await explorer.look_up(narrowed(first, ways_that_paid(local, explorer, trial)))
    sides = job.sides()
    explorer.expect((OUTGOING, explorer.terms(_holders(sides, sample_rows(sides)))))
    await guess_names(local, explorer)
    sides, seeds = await _read(job, sides.refreshed())
    if seeds.convincing or len(job.constraints.same) >= _ENOUGH_SEEDS:
        return sides, seeds
    await in_the_forms_found(local, explorer, list(_loose_trial(job)))
    sides, seeds = await _read(job, sides.refreshed())
    enough = min(_ENOUGH_SEEDS, len(local.facts.entities) / 2)
    if len(seeds.pairs.local) < enough:
        await explorer.describe(*explorer.affordable_hubs(list(explorer.hubs)))
        await explorer.look_up(_last_trial(local))
        if len(explorer.nearby) < _ENOUGH_SEEDS:  # The longitude may have been taken for the latitude.
            await explorer.look_up(_points(local, -1))
        sides, seeds = await _read(job, sides.refreshed())
    if seeds.confirmed < enough:  # A name alone does not show whose it is, the record's or its neighbour's.
        await explorer.describe((OUTGOING, explorer.terms(_neighbours_of_holders(sides))))
        sides, seeds = await _read(job, sides.refreshed())
    if seeds.confirmed < enough and len((near := nearby(sides)).local) > len(seeds.pairs.local):
        seeds = Seeds(near._replace(score=np.ones(len(near.local))).sorted())
    return sides, seeds


def _yield(job: Job, trial: Ints) -> Floats:
    """For each column: how well its values identify, times the share of its sample that was found."""
    local, columns = job.local, len(job.local.identifying)
    is_found = np.isin(local.facts.end[trial], ints([own for own, _ in job.explorer.similar]))
    found = totals(local.column[trial], is_found, columns) / np.bincount(local.column[trial], minlength=columns).clip(1)
    return local.identifying * np.sqrt(found)  # type: ignore[no-any-return]


def _loose_trial(job: Job) -> Lookups:
    """Other ways to write a value, the fields of a cell, searches by words, and names that span two columns."""
    local, own = job.local, job.local.facts
    rows = local.searchable
    rows = rows[local.is_name[rows] | (local.inverse_functionality[local.column[rows]] >= HALF)]
    size = max(_FEWEST_PER_COLUMN, _SEARCHED_VALUES // max(1, len(distinct(local.column[rows]))))
    nodes = by_promise(local, sample_of_columns(local, rows, min(size, 2 * _FIRST_SAMPLE)))
    yield from lookups.rewritten(local, nodes)
    nodes = nodes[local.strength[nodes] > PROSE]
    reach = Reach.WORDS if job.explorer.traits.has_text_index else Reach.SCAN
    yield from lookups.loose(local, nodes, Scope(), reach, few_words=False)
    yield from lookups.loose(local, nodes[local.sample(nodes, SCOUTS)], Scope(), reach, few_words=True)

    rows = local.searchable[local.is_text[own.end[local.searchable]] & (own.fan[local.searchable] == 1)]
    rows = sample_of_columns(local, rows, 2 * _FEWEST_PER_COLUMN)
    is_word = np.array(
        [term.count(" ") == 0 and not any(map(str.isdigit, term)) for term in local.terms(own.end[rows])], bool
    )
    merit = local.identifying * (totals(local.column[rows], is_word - HALF, len(local.identifying)) > 0)
    columns = np.argsort(-merit, kind="stable")[: min(_NAME_PARTS, np.count_nonzero(merit))]
    for first, second in combinations(columns, 2):
        a, b = rows[local.column[rows] == first], rows[local.column[rows] == second]
        at, other = matches(own.subject[b], own.subject[a])
        groups = np.column_stack((own.end[a[at]], own.end[b[other]])).tolist()
        for each in (Reach.EXACT, reach):
            yield from lookups.joined(local, groups, Scope(), each)


def _last_trial(local: LocalSide) -> Lookups:
    """More values of every column, a few codes in any groups, and points under the usual vocabularies."""
    yield from lookups.exact(local, by_promise(local, sample_of_columns(local, local.searchable, _WIDE_SAMPLE)))
    yield from islice(in_any_groups(local), _MOST_GROUPINGS)
    yield from _points(local, 1)


def _points(local: LocalSide, order: int) -> Lookups:
    entities = local.facts.entities
    for paths in USUAL_PATHS:
        yield from lookups.near(local, entities[local.sample(entities, SCOUTS)], *paths[::order])


async def _read(job: Job, sides: Sides) -> tuple[Sides, Seeds]:
    sample = sample_rows(sides)
    holders = sides.explorer.terms(_holders(sides, sample))
    for view in (OUTGOING, INCOMING):
        await sides.explorer.describe((view, holders))
        if view is OUTGOING:
            await sides.explorer.look_up(in_the_references_groups(job.local, sides.explorer))
        sides = sides.refreshed()
        if (seeds := choose_seeds(sides, sample, job.constraints)).convincing:
            break
    return sides, seeds


def _holders(sides: Sides, sample: Ints) -> Ints:
    """For each sampled entity, the remote ones that hold its most telling literals."""
    hits = literal_hits(sides, sample)
    hits = hits.where(sides.remote.is_direct[hits.remote_row])
    pairs = distinct(hits.pair(sides))
    promise = sides.local.telling(hits.local_row) * hits.closeness**2 / sides.remote_frequency[hits.remote_row]
    entity, holder = unpack(pairs)
    of_pair = totals(find(pairs, hits.pair(sides)), promise, len(pairs))
    return distinct(holder[ranks(entity, of_pair) < NEIGHBOURS_PER_STEP])


def _neighbours_of_holders(sides: Sides) -> Ints:
    remote, holders = sides.remote, _holders(sides, sample_rows(sides))
    _, rows = rows_of(remote.start, holders[spread_sample(len(holders), SCOUTS)])
    rows = rows[remote.is_direct[rows] & ~remote.is_literal[remote.end[rows]]]
    return distinct(remote.end[rows[ranks(remote.subject[rows], -remote.fan[rows] * 1.0) < _NEIGHBOURS_PER_HOLDER]])
