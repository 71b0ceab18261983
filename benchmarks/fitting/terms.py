"""Fits the weights for classes, properties and concepts on the tasks that have a `gold-schema.tsv`."""

import csv
import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks.fitting.curves import Examples, fit_curves
from benchmarks.fitting.training import weights_text
from benchmarks.tasks import Task
from paris_remote import align
from paris_remote.compute.arrays import Floats, ints, ranks
from paris_remote.core.terms import Term, digest, language_of
from paris_remote.link.calibrated.weights import Weights
from paris_remote.link.job import Job
from paris_remote.link.terms import method
from paris_remote.link.terms.features import DIRECTIONS, learned_measures, plain_measures
from paris_remote.link.terms.scene import Scene
from paris_remote.link.views.terms import labels_of

_ONE_ABSENT_IN = 4
_MATCHES_PER_FAMILY = 300
"""Each family weighs as if its gold had so many."""


class Run(NamedTuple):
    family: str
    job: Job
    scene: Scene
    plain: dict[str, Floats]
    gold: set[tuple[Term, Term]]
    judged: set[Term]


def collect(task: Task) -> Run:
    with patch.object(method, "settle", wraps=method.settle) as settling:
        align(next(task.folder.glob("local.*")), reference=task.reference)
    job, scene, plain, _ = settling.call_args.args
    entities, claims = job.explorer.traits.entities, job.explorer.traits.claims
    file = next(filter(Path.exists, (task.folder / "gold-schema.tsv", task.folder / "gold.tsv")))
    with file.open(encoding="utf-8", newline="") as lines:
        rows = [(it["local"], it["reference"]) for it in csv.DictReader(lines, delimiter="\t")]
    gold = {(own, theirs.replace(entities + "P", claims + "P") if claims else theirs) for own, theirs in rows}
    is_complete = json.loads((task.folder / "task.json").read_text("utf-8"))["gold_complete"]
    judged = set(scene.own.entries) if is_complete else {own for own, _ in gold}
    is_a_thesaurus = all(entry.kind == "concept" for entry in scene.own.entries.values())
    return Run("thesauri" if is_a_thesaurus else task.name.split("-")[1], job, scene, plain, gold, judged)


def with_some_absent(run: Run) -> Run:
    """Gold has few terms whose match is absent while a homonym is present, and would teach that a name is enough.

    So some matches are taken away, and one label of every third one goes to an unrelated term of the reference.
    """
    scene, matched = run.scene, {theirs for _, theirs in run.gold}
    hidden = sorted(it for it in matched & scene.theirs.entries.keys() if int(digest(it), 16) % _ONE_ABSENT_IN == 0)
    theirs = {term: entry for term, entry in scene.theirs.entries.items() if term not in hidden}
    unrelated = sorted(theirs.keys() - matched, key=digest)
    for term in hidden[::3]:
        entry = scene.theirs.entries[term]
        if (other := next((it for it in unrelated if theirs[it].kind == entry.kind), None)) is not None:
            unrelated.remove(other)
            label = sorted(labels_of(term, entry), key=digest)[:1]
            kept = [it for it in theirs[other].labels if language_of(it) not in map(language_of, label)]
            theirs[other] = replace(theirs[other], labels=[*label, *kept])
    fewer = Scene(scene.own.entries, theirs, scene.uses, scene.hints, {})
    return run._replace(scene=fewer, plain=plain_measures(fewer), gold={it for it in run.gold if it[1] not in hidden})


def fit(runs: Sequence[Run]) -> Weights:
    runs = [*runs, *map(with_some_absent, runs)]
    sizes = Counter(run.family for run in runs for _ in run.gold)

    def curves(values: Sequence[dict[str, Floats]]) -> Weights:
        examples = [
            _examples(it, each, _MATCHES_PER_FAMILY / sizes[it.family]) for it, each in zip(runs, values, strict=True)
        ]
        return Weights({}, fit_curves(examples, DIRECTIONS))

    first = curves([run.plain for run in runs]).final
    beliefs = [method.score(it.job, it.scene, it.plain, first).beliefs for it in runs]
    values = [it.plain | learned_measures(it.scene, each) for it, each in zip(runs, beliefs, strict=True)]
    return Weights(first, curves(values).final)


def _examples(run: Run, values: dict[str, Floats], weight: float) -> Examples:
    kept = np.array([it.own in run.judged for it in run.scene.pairs])
    pairs = [it for it in run.scene.pairs if it.own in run.judged]
    term = ints([run.job.local.ontology.nodes[it.own] for it in pairs])
    is_true = np.array([(it.own, it.theirs) in run.gold for it in pairs])
    fits = np.array([it.fit for it in pairs])
    is_likely = (ranks(term, fits + is_true) < 2) & ((fits > 0.4) | is_true)
    judged = {name: each[kept].astype(np.float32) for name, each in values.items()}
    return Examples(run.family, run.family, judged, term, is_true, is_likely, weight, len(run.gold))


def found_by(run: Run, weights: Weights) -> set[tuple[Term, Term]]:
    outcome = method.outcome_of(run.job, method.settle(run.job, run.scene, run.plain, weights))
    links = outcome.pairs.where(outcome.accepted)
    found = zip(run.job.local.terms(links.local), run.job.explorer.terms(links.remote), strict=True)
    return {pair for pair in found if pair[0] in run.judged and pair[0] != pair[1]}


def report(runs: Sequence[Run], weights: Weights) -> None:
    families = defaultdict(list)
    for run in runs:
        families[run.family].append(run)
    print("family", "weights", "precision", "recall", "F1", sep="\t")
    for family, own in families.items():
        for title, each in {"shipped": weights, "held out": fit([it for it in runs if it.family != family])}.items():
            found = [found_by(run, each) for run in own]
            right = sum(len(pairs & run.gold) for pairs, run in zip(found, own, strict=True))
            links, gold = sum(map(len, found)), sum(len(run.gold) for run in own)
            figures = right / max(1, links), right / gold, 2 * right / (links + gold)
            print(family, title, *(f"{it:.3f}" for it in figures), sep="\t", flush=True)


def fit_and_report(folder: Path, others: Sequence[str]) -> None:
    """`others` name thesauri whose gold is that of records. Apart from thesauri, a family is a name's second word."""
    folders = [*(gold.parent for gold in sorted(folder.glob("*-*/gold-schema.tsv"))), *(folder / it for it in others)]
    runs = [collect(Task(each)) for each in folders]
    if not runs:
        raise SystemExit(f"{folder} holds no task with a gold-schema.tsv")
    weights = fit(runs)
    method.WEIGHTS.write_text(weights_text(weights, "classes, properties and concepts", "fit-terms"), "utf-8")
    report(runs, weights)
