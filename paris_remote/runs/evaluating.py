"""`evaluate`: holds a run's links against a file of true ones."""

from collections import defaultdict
from collections.abc import Iterable, Set
from pathlib import Path

from paris_remote.core.errors import InputError
from paris_remote.core.metrics import Scores, score_links
from paris_remote.core.results import Link, results_of
from paris_remote.core.terms import TYPE, Term, Triple
from paris_remote.runs.folder import read_run
from paris_remote.sources.links import read_verdicts
from paris_remote.sources.local_names import LocalNames


def evaluate_run(folder: Path, gold_file: Path, warnings: list[str], *, partial: bool) -> Scores:
    alignment = read_run(folder)
    links = {link.local: link.reference for link in results_of(alignment) if isinstance(link, Link)}
    entities = {each.local for each in results_of(alignment)}
    schema = {term for _, p, o in alignment._origin.triples for term in ((p, o) if p == TYPE else (p,))}
    gold: dict[Term, set[Term]] = defaultdict(set)
    for verdict in read_verdicts(gold_file, warnings, LocalNames(alignment._origin.triples, alignment._origin.ids)):
        is_entity = (
            verdict.identity
            and (verdict.local in entities or verdict.local not in schema)
            and not verdict.local.startswith(("<", "^"))
        )
        if is_entity and (verdict.same or links.get(verdict.local, "") == verdict.reference or not verdict.reference):
            gold[verdict.local].update([verdict.reference] * verdict.same)
    if not gold:
        raise InputError(f"{gold_file} holds no links between entities")
    if not gold.keys() & entities:
        raise InputError(f"{gold_file} names no entity of this run, such as {min(entities)}; are its columns swapped?")
    judged = set(gold) if partial else gold.keys() | _of_the_same_classes(alignment._origin.triples, entities, gold)
    return score_links(links, gold, judged)


def _of_the_same_classes(triples: Iterable[Triple], entities: Set[Term], examples: Iterable[Term]) -> set[Term]:
    """A gold standard of one class says nothing about the others."""
    classes: dict[Term, set[Term]] = defaultdict(set)
    for subject, predicate, target in triples:
        if predicate == TYPE:
            classes[subject].add(target)
    covered = {frozenset(classes[each]) for each in examples if each in entities}
    return {each for each in entities if frozenset(classes[each]) in covered}
