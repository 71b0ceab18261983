"""Algorithm 3 for cells: passes that score the cells and the paths between columns together, between searches."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import Flags, Floats
from paris_remote.core.terms import LABEL, Step, Term
from paris_remote.link.calibrated.competition import decide, scored_pairs
from paris_remote.link.calibrated.weights import UNFITTED, Curves, Weights, read_weights
from paris_remote.link.cells.context import Rows
from paris_remote.link.cells.explored import Explored
from paris_remote.link.cells.features import Context, Scene, measures
from paris_remote.link.cells.grid import Cell, Grid
from paris_remote.link.cells.retrieving import Beliefs, Retriever
from paris_remote.link.inclusions import SMOOTHING
from paris_remote.link.job import Job
from paris_remote.link.outcome import OUT_OF_ROUNDS, Clue, Inclusion, Outcome, Pairs

WEIGHTS = Path(__file__).with_name("weights.toml")
_SEARCHES, _PASSES = 2, 3
_FEWEST_LINKED = 0.2
"""The share of its values that a column must link, to count as one that names things."""
_LEAST_PATH_SCORE = 0.25


class Scored(NamedTuple):
    scene: Scene
    pairs: Pairs
    """In the order of the scene's."""
    shares: dict[str, Floats]

    @property
    def beliefs(self) -> Beliefs:
        found: dict[Cell, dict[Term, float]] = {cell: {} for cell in self.scene.grid.cells}
        for pair, score in zip(self.scene.pairs, self.pairs.score.tolist(), strict=True):
            found[pair.cell][pair.iri] = score
        return found


async def link_cells(job: Job) -> Outcome:
    grid, explored, weights = Grid(job.local), Explored(job.explorer), read_weights(WEIGHTS)
    public = {value for value in grid.values if not job.local.is_private[value.node]}
    retriever = Retriever(grid, job.explorer, explored, public)
    rejected = {(own[0], theirs[0]) for own, theirs in job.constraints.different_relations if len(theirs) == 1}

    def settled(passes: int) -> Scored:
        return settle(
            job, Scene(grid, explored, retriever.candidates, job.explorer.traits.labels, rejected), weights, passes
        )

    await job.begin(())
    await retriever.by_text()
    await retriever.by_sound()
    fixed = job.constraints.same
    await retriever.add((it.value, job.explorer.remote.terms[fixed[it.node]]) for it in grid.cells if it.node in fixed)
    scored = settled(1)
    for search in range(1, _SEARCHES + 1):
        job.report_round(search, int(np.count_nonzero(scored.pairs.score > 0.5)), 0)
        await retriever.by_context(scored.beliefs)
        scored = settled(_PASSES if search == _SEARCHES else 1)
    return outcome_of(job, scored)


def settle(job: Job, scene: Scene, weights: Weights, passes: int = _PASSES) -> Scored:
    scored = score(job, scene, scene.plain, weights.first)
    for _ in range(passes):
        scored = score(job, scene, measures(scene, Context(scene, scored.beliefs)), weights.final)
    return scored


def score(job: Job, scene: Scene, values: Mapping[str, Floats], curves: Curves) -> Scored:
    shares = {name: curves.get(name, UNFITTED).of(each) for name, each in values.items()}
    return Scored(scene, scored_pairs(job, [(it.cell.node, it.iri) for it in scene.pairs], shares), shares)


def outcome_of(job: Job, scored: Scored) -> Outcome:
    scene, pairs = scored.scene, scored.pairs
    accepted, ambiguous = decide(job, pairs, np.zeros(len(pairs.local), bool))
    is_fixed = np.isin(pairs.local, list(job.constraints.same))
    names_things = _names_things(scene, accepted) | is_fixed
    accepted, pairs = accepted & names_things, pairs._replace(score=pairs.score * names_things)
    links: dict[Cell, dict[Term, float]] = {cell: {} for cell in scene.grid.cells}
    for at in np.flatnonzero(accepted).tolist():
        links[scene.pairs[at].cell][scene.pairs[at].iri] = 1.0
    rows = Rows(scene.grid, scene.explored, scene.candidates, links, scene.rejected)
    kept = np.flatnonzero(job.constraints.allows(pairs.local, pairs.remote) | (accepted & is_fixed))
    return Outcome(
        pairs=pairs.where(kept),
        accepted=accepted[kept],
        ambiguous=ambiguous[kept] & names_things[kept],
        clues=list(_clues(scored, rows, kept.tolist())),
        relations=_paths(links, rows),
        rounds=_SEARCHES + _PASSES,
        stop_reason=OUT_OF_ROUNDS,
        is_calibrated=True,
        shares={name: each[kept] for name, each in scored.shares.items()},
    )


def _names_things(scene: Scene, accepted: Flags) -> Flags:
    """For each pair. In a column of remarks, a few cells are some thing's name by accident."""
    linked = Counter(value.column for value in {scene.pairs[at].cell.value for at in np.flatnonzero(accepted).tolist()})
    columns = {
        it
        for it, values in scene.grid.columns.items()
        if linked[it] >= max(_FEWEST_LINKED * len(values), min(2, len(values) / 2))
    }
    return np.array([pair.cell.value.column in columns for pair in scene.pairs], bool)


def _clues(scored: Scored, rows: Rows, kept: list[int]) -> Iterator[Clue]:
    for number, (cell, iri, entity, fit) in enumerate(scored.scene.pairs[at] for at in kept):
        predicate = entity.names.get(fit.name, LABEL)
        yield Clue(number, (LABEL,), cell.value.term, (predicate,), fit.name, fit.promise / 2, agrees=True)
        for tie in {it.relation: it for it in sorted(rows.ties[cell, iri], key=lambda it: it.strength)}.values():
            yield Clue(number, (tie.relation,), tie.own, (tie.step,), tie.theirs, tie.strength, agrees=True)
        for tie in (each for each in rows.contradictions(cell, iri) if each.strength >= _LEAST_PATH_SCORE):
            yield Clue(number, (tie.relation,), tie.own, (tie.step,), tie.theirs, -tie.strength, agrees=False)


def _paths(links: Beliefs, rows: Rows) -> list[Inclusion]:
    """Equation 2, between two columns. A row counts if both of its cells are linked, or one is a literal."""
    support, comparable, to_literals = (
        Counter[tuple[Term, Step]](),
        Counter[Term](),
        defaultdict[tuple[Term, Step], bool](bool),
    )
    for cell, linked in links.items():
        for iri in linked:
            ties = rows.ties[cell, iri]
            beside = {relation for relation, other in cell.cells if links[other]} | {it for it, _ in cell.literals}
            comparable.update(beside | {tie.relation for tie in ties})
            support.update({(tie.relation, tie.step) for tie in ties})
            to_literals |= {(tie.relation, tie.step): tie.is_literal for tie in ties}
    found = []
    for (relation, step), count in sorted(support.items()):
        if (share := count / (comparable[relation] + SMOOTHING)) >= _LEAST_PATH_SCORE:
            found.append(Inclusion((relation,), (step,), share, 0, count, count, to_literals[relation, step]))
    return found
