"""The papers' equations, written out in plain Python. The kernels are tested and timed against this."""

from collections import defaultdict
from collections.abc import Mapping
from math import inf, prod, sqrt
from typing import NamedTuple

from paris_remote.link.outcome import Pairs
from paris_remote.methods.paris.combined_pass import Graph, Relations
from paris_remote.methods.paris.kernels import SUREST

Table = dict[tuple[int, int], float]


class Side(NamedTuple):
    facts: list[tuple[int, int, int]]
    """r(x, y) as (x, r, y)."""
    fun: list[float]
    inverse_fun: list[float]
    prior: list[float]

    @classmethod
    def of(cls, graph: Graph, prior: list[float]) -> "Side":
        columns = (each.tolist() for each in (graph.facts.subject, graph.facts.path, graph.facts.end))
        return cls(
            list(zip(*columns, strict=True)), graph.functionality.tolist(), graph.inverse_functionality.tolist(), prior
        )


class Equations:
    """Names follow the report, with 2 for a prime: r2(x2, y2) is a fact of the second ontology."""

    def __init__(self, local: Graph, remote: Graph, equal: Pairs, relations: Relations) -> None:
        self.one, self.two = (
            Side.of(local, relations.local_prior.tolist()),
            Side.of(remote, relations.remote_prior.tolist()),
        )
        self.equal = table(equal)
        self.r_in_r2 = table(Pairs(relations.local, relations.remote, relations.forward))
        self.r2_in_r = table(Pairs(relations.local, relations.remote, relations.backward))

    def _inclusion(self, known: Table, r: int, r2: int) -> float:
        return known.get((r, r2), min(self.one.prior[r], self.two.prior[r2]))

    def entities(self, equation: int, widest: float = inf, least: float = 0.0) -> Table:
        """Pr(x ≡ x2) above `least`. A term with more than `widest` holders only confirms the present matches."""
        equal, facts_of, ending_in, between = (
            _by_first(self.equal),
            defaultdict(list),
            defaultdict(list),
            defaultdict(list),
        )
        for x, r, y in self.one.facts:
            facts_of[x].append((r, y))
        for x2, r2, y2 in self.two.facts:
            ending_in[y2].append((x2, r2))
            between[x2, y2].append((x2, r2))
        scores: Table = {}
        for x, facts in facts_of.items():
            couples: dict[tuple[int, int, int], list[tuple[float, float]]] = defaultdict(list)
            for r, y, y2 in ((*fact, end) for fact in facts for end in equal[fact[1]]):
                is_hub = len(ending_in[y2]) > widest
                for x2, r2 in [it for match in equal[x] for it in between[match, y2]] if is_hub else ending_in[y2]:
                    first = self._inclusion(self.r2_in_r, r, r2) * self.one.inverse_fun[r]
                    second = self._inclusion(self.r_in_r2, r, r2) * self.two.inverse_fun[r2]
                    couples[x2, y, y2].append((first, second))
            product: dict[int, float] = defaultdict(lambda: 1.0)
            for (x2, y, y2), weights in couples.items():
                product[x2] *= _factor(equation, weights, self.equal[y, y2])
            scores |= {(x, x2): 1 - value for x2, value in product.items() if 1 - value > least}
        return scores

    def negative_evidence(self, x: int, x2: int) -> float:
        """The second half of equation 11 of the PARIS paper, over the measured pairs of relations."""
        factor = 1.0
        for r, y in ((r, y) for subject, r, y in self.one.facts if subject == x):
            for r2 in (r2 for own, r2 in self.r_in_r2 if own == r):
                differs = prod(1 - self.equal.get((y, y2), 0) for *fact, y2 in self.two.facts if fact == [x2, r2])
                factor *= 1 - self.one.fun[r] * self.r2_in_r[r, r2] * differs
                factor *= 1 - self.two.fun[r2] * self.r_in_r2[r, r2] * differs
        return factor

    def inclusions(self) -> tuple[Table, Table]:
        """Pr(r ⊆ r2) and Pr(r2 ⊆ r) by equation 2, both keyed by (r, r2)."""
        backward = _equation_2(self.two, self.one, _swapped(self.equal))
        return _equation_2(self.one, self.two, self.equal), _swapped(backward)


def _factor(equation: int, weights: list[tuple[float, float]], p: float) -> float:
    """What one pair y, y2 contributes to Amarilli's equation 1, 13, 16 or 20."""
    if equation == 1:
        return prod((1 - a * p) * (1 - b * p) for a, b in weights)
    if equation == 13:
        return float(prod((1 - min(p, SUREST)) ** (a + b) for a, b in weights))
    if equation == 16:
        return prod(sqrt((1 - a * p) * (1 - b * p)) for a, b in weights)
    f, f2 = 1 - prod(1 - a for a, _ in weights), 1 - prod(1 - b for _, b in weights)
    return (1 - f * p) * (1 - f2 * p)


def _equation_2(one: Side, two: Side, equivalences: Table) -> Table:
    equal, between = _by_first(equivalences), defaultdict(list)
    for x2, r2, y2 in two.facts:
        between[x2, y2].append(r2)
    numerator: Table = defaultdict(float)
    denominator: dict[int, float] = defaultdict(float)
    for x, r, y in one.facts:
        both = {(x2, y2): p * q for x2, p in equal[x].items() for y2, q in equal[y].items()}
        denominator[r] += 1 - prod(1 - p for p in both.values())
        for r2 in {r2 for ends in both for r2 in between.get(ends, ())}:
            numerator[r, r2] += 1 - prod(1 - p for ends, p in both.items() if r2 in between.get(ends, ()))
    return {(r, r2): value / denominator[r] for (r, r2), value in numerator.items()}


def table(pairs: Pairs) -> Table:
    return {(a, b): score for a, b, score in zip(*(each.tolist() for each in pairs), strict=True)}


def _swapped(scores: Table) -> Table:
    return {(b, a): score for (a, b), score in scores.items()}


def _by_first(scores: Table) -> Mapping[int, dict[int, float]]:
    grouped: dict[int, dict[int, float]] = defaultdict(dict)
    for (a, b), score in scores.items():
        grouped[a][b] = score
    return grouped
