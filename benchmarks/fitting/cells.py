"""Fits the weights of `annotate` on tasks that have a folder `tables` and a `gold-cells.tsv`."""

import asyncio
import csv
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, cast
from unittest.mock import patch

import numpy as np

from benchmarks.fitting import made_up_tables
from benchmarks.fitting.collecting import Hiding
from benchmarks.fitting.curves import Examples, fit_curves
from benchmarks.fitting.training import weights_text
from benchmarks.tasks import Engine, Task
from paris_remote.compute.arrays import Floats, ranks
from paris_remote.core.metrics import Scores, score_links
from paris_remote.core.settings import Access, Dialect, Settings
from paris_remote.core.terms import LABEL, Term, Triple, digest, literal, text_of
from paris_remote.explore.local_side import LocalSide
from paris_remote.link.calibrated.weights import Weights
from paris_remote.link.cells import method
from paris_remote.link.cells.features import DIRECTIONS, Context, Scene, measures
from paris_remote.link.job import Job
from paris_remote.link.linker import link
from paris_remote.remote.connect import connect
from paris_remote.remote.reference import SparqlReference
from paris_remote.runs.annotating import as_cell_data
from paris_remote.sources.local import read_local

_HIDDEN, _RELATIVES = 0.17, 0.08
"""Gold has only the cells whose entity is present. So each task also runs with a quarter of them absent."""
_ROUNDS = 2


class Run(NamedTuple):
    task: str
    is_whole: bool
    job: Job
    scene: Scene
    gold: dict[Term, set[Term]]


async def collect(task: Task, access: Access) -> list[Run]:
    data = as_cell_data(read_local(sorted(task.folder.glob("tables/*")), Dialect(header_row=1)))
    true: dict[tuple[str, int, int], set[Term]] = defaultdict(set)
    with (task.folder / "gold-cells.tsv").open(encoding="utf-8", newline="") as lines:
        for row in csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE):
            true[row["table"], int(row["row"]), int(row["column"])].add(row["reference"])
    places = {(it.table, it.row, it.column): it.local for it in data.cells}
    gold = {places.get(place, repr(place)): entities for place, entities in true.items()}
    hidden = {it for each in gold.values() if _is_drawn(min(each), _HIDDEN) for it in each}
    relatives = _relatives(data.triples, gold)
    reshaped = [(s, p, relatives.get(s, o) if p == LABEL else o) for s, p, o in data.triples]
    fewer = {cell: set() if cell in relatives else entities - hidden for cell, entities in gold.items()}
    runs = []
    async with connect(access, lambda _: None) as reference:
        for triples, absent, own_gold in ((data.triples, set[Term](), gold), (reshaped, hidden, fewer)):
            with patch.object(method, "settle", wraps=method.settle) as settling:
                hiding = cast(SparqlReference, Hiding(await reference.afresh(), absent))
                await link(LocalSide.of(triples, Settings(max_join=1)), hiding, method=method.link_cells)
            job, scene, *_ = settling.call_args.args
            runs.append(Run(task.name, not absent, job, scene, own_gold))
    return runs


def _is_drawn(term: Term, share: float) -> bool:
    return int(digest(term), 16) % 1000 < 1000 * share


def _relatives(triples: Sequence[Triple], gold: Mapping[Term, object]) -> dict[Term, Term]:
    """Some cells get the last word of another name, and then name something that no reference has."""
    labels = {cell: text_of(it) for cell, predicate, it in triples if predicate == LABEL and cell in gold}
    ends = sorted({text.split()[-1] for text in labels.values() if " " in text and text.split()[-1].isalpha()})
    drawn = {cell: text for cell, text in labels.items() if _is_drawn(text, _RELATIVES) and text[-1].isalpha()}
    plain = {cell: text for cell, text in drawn.items() if "," not in text and ends}
    return {cell: literal(f"{text} {ends[int(digest(text), 16) % len(ends)]}") for cell, text in plain.items()}


def made_up_runs() -> list[Run]:
    tasks = map(made_up_tables.made_up_task, range(made_up_tables.COUNT))
    return [run for task in tasks for run in asyncio.run(collect(task, Access(reference=str(task.reference))))[:1]]


def fit(runs: Sequence[Run]) -> Weights:
    """The context is first that of the first look, and then that of the weights so far."""
    first = fit_curves([_examples(run, run.scene.plain) for run in runs], DIRECTIONS)
    weights, scored = Weights(first, {}), [method.score(it.job, it.scene, it.scene.plain, first) for it in runs]
    for _ in range(_ROUNDS):
        values = [measures(it.scene, Context(it.scene, it.beliefs)) for it in scored]
        weights = Weights(first, fit_curves(list(map(_examples, runs, values)), DIRECTIONS))
        scored = [method.score(it.job, it.scene, each, weights.final) for it, each in zip(runs, values, strict=True)]
    return weights


def _examples(run: Run, values: dict[str, Floats]) -> Examples:
    pairs, terms = run.scene.pairs, run.job.local.ontology.terms
    kept = np.array([terms[it.cell.node] in run.gold for it in pairs])
    cell = np.array([it.cell.node for it in pairs])[kept]
    is_true = np.array([it.iri in run.gold.get(terms[it.cell.node], ()) for it in pairs])[kept]
    likely = (
        ranks(cell, values["likeness of the names"][kept] + values["how well known it is"][kept] / 20 + is_true) < 3
    )
    # A text that fills a whole column is one example, and not thirty.
    weight = np.array([len(it.cell.value.cells) ** -0.5 for it in pairs])[kept]
    judged = {name: each[kept].astype(np.float32) for name, each in values.items()}
    return Examples(run.task, run.task, judged, cell, is_true, likely, weight, len(run.gold))


def judged(run: Run, weights: Weights) -> Scores:
    outcome = method.outcome_of(run.job, method.settle(run.job, run.scene, weights))
    links = outcome.pairs.where(outcome.accepted)
    found = dict(zip(run.job.local.terms(links.local), run.job.explorer.terms(links.remote), strict=True))
    return score_links(found, run.gold, run.gold.keys())


def fit_and_report(folder: Path, engine: Engine) -> None:
    """The candidates depend on the weights, so after a large change this is worth running twice."""
    runs = []
    for task in (Task(gold.parent) for gold in sorted(folder.glob("*/gold-cells.tsv"))):
        with task.served(engine) as flags:
            given = dict(zip(flags[::2], flags[1::2], strict=True))
            access = Access(given.get("--endpoint"), given.get("--reference"), given.get("--graph"))
            runs += asyncio.run(collect(task, access))
    if not runs:
        raise SystemExit(f"{folder} holds no task with a gold-cells.tsv")
    made_up = made_up_runs()
    weights = fit(runs + made_up)
    method.WEIGHTS.write_text(weights_text(weights, "`annotate`", "fit-cells"), "utf-8")
    print("task", "entities", "weights", "precision", "recall", "F1", sep="\t")
    for name in dict.fromkeys(run.task for run in runs):
        others = [run for run in runs if run.task != name]
        for title, each in {"shipped": weights, "held out": fit(others + made_up)}.items():
            for run in (run for run in runs if run.task == name):
                scores = judged(run, each)
                figures = (f"{it:.3f}" for it in (scores.precision, scores.recall, scores.f1))
                print(name, "all" if run.is_whole else "a quarter absent", title, *figures, sep="\t")
