"""Runs the linker on a task and its reshapings, and keeps what the last pass of each run decided from."""

import asyncio
import pickle
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, cast
from unittest.mock import patch

import numpy as np

from benchmarks.fitting.reshaping import Shape, reshapings
from benchmarks.tasks import STORES, Task
from paris_remote.compute.arrays import Flags
from paris_remote.core.metrics import Scores, score_links
from paris_remote.core.settings import Access
from paris_remote.core.terms import Term, is_literal
from paris_remote.explore.explorer import OUTGOING
from paris_remote.explore.local_side import LocalSide
from paris_remote.explore.selection import sample_of_names
from paris_remote.link.calibrated import method, scoring
from paris_remote.link.linker import link
from paris_remote.remote.connect import connect
from paris_remote.remote.protocol import Facts, View
from paris_remote.remote.reference import SparqlReference
from paris_remote.values.literals import value_of

RUNS = STORES / "fitting"


class Run(NamedTuple):
    task: str
    name: str
    candidates: scoring.Candidates
    is_judged: Flags
    is_true: Flags
    gold: int
    """How many records have a counterpart."""


class Hiding:
    """A reference without some of its entities."""

    def __init__(self, reference: SparqlReference, hidden: set[Term]) -> None:
        self._reference, self._hidden = reference, hidden

    def __getattr__(self, name: str) -> Any:
        return getattr(self._reference, name)

    async def facts_about(self, terms: Sequence[Term], view: View) -> dict[Term, Facts]:
        found = await self._reference.facts_about(terms, view)
        return {term: Facts([*filter(self._hidden.isdisjoint, it.triples)], it.hubs) for term, it in found.items()}


def collect(task: Task, is_reshaped: bool) -> dict[str, Scores]:
    return asyncio.run(_collect(task, is_reshaped))


async def _collect(task: Task, is_reshaped: bool) -> dict[str, Scores]:
    access = Access(reference=str(task.reference), cache=str(task.reference.with_name(f"{task.name}.sqlite")))
    shapes = [Shape(task.name, task.triples, task.gold)]
    async with connect(access, lambda _: None, sample_of_names(LocalSide.of(task.triples))) as reference:
        if is_reshaped:
            counterparts = sorted(set().union(*task.gold.values()))
            facts = await reference.facts_about(counterparts, OUTGOING)
            keys = {
                it: {value_of(o).key for *_, o in facts.get(it, Facts()).triples if is_literal(o)}
                for it in counterparts
            }
            shapes += reshapings(shapes[0], keys)
        return {shape.name: await _run(task, shape, await reference.afresh()) for shape in shapes}


async def _run(task: Task, shape: Shape, reference: SparqlReference) -> Scores:
    last: list[scoring.Candidates] = []

    def noting(candidates: scoring.Candidates, *others: Any) -> Any:
        last[:] = [candidates]
        return scoring.combined_pass(candidates, *others)

    with patch.object(method, "combined_pass", noting):
        found = await link(LocalSide.of(shape.triples), cast(SparqlReference, Hiding(reference, shape.hidden)))
    sides, model, pairs = last[0][:3]
    sides = sides.refreshed(only=model.paths.code)
    vars(sides.explorer)["_reference"] = None
    records, entities = sides.local.terms(pairs.local), sides.explorer.terms(pairs.remote)
    is_judged = np.array([record in shape.gold for record in records], bool) & (pairs.score == 0)
    is_true = np.array([b in shape.gold.get(a, ()) for a, b in zip(records, entities, strict=True)], bool)
    scores = score_links({each.local: each.reference for each in found.links}, shape.gold, shape.gold.keys())
    RUNS.mkdir(parents=True, exist_ok=True)
    run = Run(task.name, shape.name, last[0]._replace(sides=sides), is_judged, is_true, scores.gold)
    (RUNS / f"{shape.name}.pickle").write_bytes(pickle.dumps(run))
    return scores


def read_run(file: Path) -> Run:
    return cast(Run, pickle.loads(file.read_bytes()))
