"""Precision, recall and F1 of links against a gold standard."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Set
from pathlib import Path
from typing import NamedTuple

from paris_remote.errors import InputError
from paris_remote.reading.links import read_verdicts
from paris_remote.runs.folder import read_run
from paris_remote.terms import TYPE, Term, Triple


class Scores(NamedTuple):
    right: int
    judged: int
    gold: int
    unjudged: int = 0

    @property
    def precision(self) -> float:
        return self.right / max(1, self.judged)

    @property
    def recall(self) -> float:
        return self.right / max(1, self.gold)

    @property
    def f1(self) -> float:
        return 2 * self.right / max(1, self.judged + self.gold)

    def lines(self) -> list[str]:
        counts = f"{self.right} of {self.judged} links are right; the gold links {self.gold} entities"
        return [
            f"precision {self.precision:.3f}, recall {self.recall:.3f}, F1 {self.f1:.3f}",
            counts + f"; {self.unjudged} links of entities that it does not cover are not judged" * bool(self.unjudged),
        ]


def score_links(links: Mapping[Term, Term], gold: Mapping[Term, Set[Term]], judged: Set[Term]) -> Scores:
    """An entity with several true counterparts is right with any of them."""
    counted = {local: reference for local, reference in links.items() if local in judged}
    right = sum(reference in gold.get(local, ()) for local, reference in counted.items())
    return Scores(right, len(counted), sum(map(bool, gold.values())), len(links) - len(counted))


def evaluate_run(folder: Path, gold_file: Path, warnings: list[str], *, partial: bool) -> Scores:
    alignment = read_run(folder)
    links = {link.local: link.reference for link in alignment.entities}
    entities = links.keys() | {each.local for each in alignment.unmatched}
    schema = {term for _, p, o in alignment._origin.triples for term in ((p, o) if p == TYPE else (p,))}
    gold: dict[Term, set[Term]] = defaultdict(set)
    for verdict in read_verdicts(gold_file, warnings):
        is_entity = verdict.identity and verdict.local not in schema and not verdict.local.startswith(("<", "^"))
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
