"""Precision, recall and F1 of links against a gold standard."""

from collections.abc import Mapping, Set
from typing import NamedTuple

from paris_remote.core.terms import Term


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
