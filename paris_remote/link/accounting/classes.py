"""Class inclusion in both directions, over the linked instances (equation 17 of the first PARIS paper)."""

from collections import Counter, defaultdict
from functools import cache

from paris_remote.core.results import ClassMatch
from paris_remote.core.terms import Term, is_iri
from paris_remote.graph.ontology import closure
from paris_remote.link.job import Job
from paris_remote.link.outcome import Pairs

_LEAST_SCORE = 0.1
_WELL_SUPPORTED = 0.8
"""As a share of the best score of a local class."""
_MATCHES_PER_CLASS = 12


def class_matches(job: Job, links: Pairs) -> tuple[ClassMatch, ...]:
    own, remote = job.local.ontology, job.explorer.remote
    own_closure = cache(lambda classes: sorted(filter(is_iri, closure(classes, own.superclasses))))
    their_closure = cache(lambda classes: sorted(filter(is_iri, closure(classes, remote.superclasses))))
    groups: dict[tuple[frozenset[Term], frozenset[Term]], list[float]] = defaultdict(list)
    for node, other, score in zip(*(each.tolist() for each in links), strict=True):
        groups[own.classes.get(node, frozenset()), remote.classes.get(other, frozenset())].append(score)
    own_size, their_size, support = Counter[Term](), Counter[Term](), Counter[tuple[Term, Term]]()
    expected: dict[tuple[Term, Term], float] = defaultdict(float)
    for (ours, theirs), scores in groups.items():
        own_size.update(dict.fromkeys(own_closure(ours), len(scores)))
        their_size.update(dict.fromkeys(their_closure(theirs), len(scores)))
        for pair in ((local, other) for local in own_closure(ours) for other in their_closure(theirs)):
            support[pair] += len(scores)
            expected[pair] += sum(scores)

    by_local: dict[Term, list[ClassMatch]] = defaultdict(list)
    for (local, other), count in expected.items():
        score, reverse_score = round(count / own_size[local], 4), round(count / their_size[other], 4)
        if score >= _LEAST_SCORE or (reverse_score >= 0.5 and support[local, other] > 2):
            by_local[local].append(ClassMatch(local, other, score, reverse_score, support[local, other]))
    explored = Counter(each for classes in remote.classes.values() for each in their_closure(classes))
    ordered = []
    for _, found in sorted(by_local.items()):
        enough = _WELL_SUPPORTED * max(match.score for match in found)
        depth = {match: len(their_closure(frozenset([match.reference]))) for match in found}
        specific = sorted(
            (match for match in found if match.score >= enough),
            key=lambda match: (-depth[match], explored[match.reference], -match.score, match.reference),
        )
        rest = sorted(set(found) - set(specific), key=lambda match: (-match.score, match.reference))
        ordered += [*specific, *rest][:_MATCHES_PER_CLASS]
    return tuple(ordered)
