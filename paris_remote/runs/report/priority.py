"""The order of a review: first the records whose verdicts would settle most."""

from collections import Counter, defaultdict

from paris_remote.core.results import Alignment, Link, Unmatched, candidates_of, results_of
from paris_remote.core.terms import TYPE, is_literal

_MISSED = 0.25
"""The chance that a reviewer finds a counterpart which the run did not."""
_PASSED_ON = 0.25
"""The share of a neighbour's or a rival's doubt that a verdict is expected to lift."""


def by_priority(alignment: Alignment) -> list[Link | Unmatched]:
    entities = results_of(alignment)
    judged = {each.local for each in alignment._origin.verdicts if each.same or not each.reference}
    doubts = {each.local: 0.0 if each.local in judged else _doubt(each) for each in entities}
    around: dict[str, set[str]] = defaultdict(set)
    for subject, predicate, target in alignment._origin.triples:
        if predicate != TYPE and not is_literal(target) and subject in doubts and target in doubts:
            around[subject].add(target)
            around[target].add(subject)
    claims = Counter[str]()
    for each in entities:
        for candidate in candidates_of(each)[:1]:
            claims[candidate.reference] += 1

    def worth(entity: Link | Unmatched) -> float:
        rivals = sum(min(claims[it.reference] - 1, 2) * it.score for it in candidates_of(entity)[:1])
        # What many neighbours tell one record, each of them adds little to.
        neighbours = sum(doubts[other] / len(around[other]) for other in around.get(entity.local, ()))
        return doubts[entity.local] * (1 + _PASSED_ON * (rivals + neighbours))

    return sorted(entities, key=lambda each: (-round(worth(each), 6), each.local in judged, each.local))


def _doubt(entity: Link | Unmatched) -> float:
    """The chance that the run is wrong about it."""
    if isinstance(entity, Link):
        return 1 - entity.score
    found = min(1.0, sum(candidate.score for candidate in entity.candidates))
    return found + (1 - found) * _MISSED * (1 if entity.candidates else 0.5)
