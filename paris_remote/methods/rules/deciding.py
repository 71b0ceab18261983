"""The rule's template: R(A, B), and some support rule whose overlap reaches θ. Of several such B, the best is taken."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from paris_remote.core.terms import Term
from paris_remote.methods.rules.context import Pair

_TIE = 1e-9


def scores(base: Mapping[Pair, float], overlaps: Sequence[Mapping[Pair, float]]) -> dict[Pair, float]:
    """The mean of the base similarity and the overlaps."""
    return {pair: (own + sum(each[pair] for each in overlaps)) / (1 + len(overlaps)) for pair, own in base.items()}


def passing(base: Mapping[Pair, float], overlaps: Sequence[Mapping[Pair, float]], theta: float) -> dict[Pair, float]:
    supported = {
        pair: own for pair, own in base.items() if not overlaps or any(each[pair] >= theta for each in overlaps)
    }
    return scores(supported, overlaps)


def winners(scored: Iterable[tuple[Pair, float]], side: int = 0) -> set[Pair]:
    """The pairs that score higher than every other of their local entity, or with `side` 1 of their remote one."""
    rivals: dict[Term, list[tuple[float, Pair]]] = defaultdict(list)
    for pair, score in scored:
        rivals[pair[side]].append((score, pair))
    ranked = (sorted(each, reverse=True) for each in rivals.values())
    return {each[0][1] for each in ranked if len(each) == 1 or each[0][0] > each[1][0] + _TIE}
