"""The paper's sections 3.1 to 3.3: overlaps, correspondences, and the choice of support rules."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple, TypeAlias, TypeVar

from paris_remote.core.terms import Steps, Term, is_literal
from paris_remote.graph.index import Index
from paris_remote.graph.ontology import closure
from paris_remote.methods.rules.rule import Comparison
from paris_remote.values.table import LiteralTable

Pair: TypeAlias = tuple[Term, Term]
_Support = TypeVar("_Support", bound=Hashable)
_MOST_NEIGHBOURS = 300


def overlap(own: Iterable[Term], theirs: Iterable[Term], links: Iterable[Pair]) -> float:
    """The Szymkiewicz-Simpson coefficient, where the closure of the links says what is equal (figure 3)."""
    linked: dict[str, set[str]] = {}
    for first, second in links:
        linked.setdefault("x" + first, set()).add("y" + second)
        linked.setdefault("y" + second, set()).add("x" + first)
    reduced, other = (
        {min(closure([mark + each], linked)) for each in side} for mark, side in (("x", own), ("y", theirs))
    )
    return len(reduced & other) / min(len(reduced), len(other)) if reduced and other else 0.0


class Context(NamedTuple):
    """The neighbours X and Y of a pair, and how similar each two of them are."""

    own: Sequence[Term]
    theirs: Sequence[Term]
    similarities: dict[Pair, float]
    closest: Pair | None
    """The two literals that come closest."""

    def overlap(self, least: float) -> float:
        links = [pair for pair, similarity in self.similarities.items() if similarity >= least]
        if not links or min(len(self.own), len(self.theirs)) == 1:
            return float(bool(links))
        return overlap(self.own, self.theirs, links)


def contexts(
    local: Index, remote: Index, table: LiteralTable, support: Comparison, pairs: Iterable[Pair]
) -> dict[Pair, Context]:
    sides = {
        (entity, other): (
            _neighbours(local, entity, support.local_path),
            _neighbours(remote, other, support.reference_path),
        )
        for entity, other in pairs
    }
    literals = table.worth_comparing([(list(own), list(theirs)) for own, theirs in sides.values()])
    alike = table.compare(chain(*literals), support.scale)
    found = {}
    for (pair, (own, theirs)), beside in zip(sides.items(), literals, strict=True):
        compared = sorted((-alike[a, b], x, y, a, b) for a, b in beside for x in own[a] for y in theirs[b])
        similar = {(x, y): -unlike for unlike, x, y, *_ in reversed(compared) if unlike}
        neighbours = [sorted({*chain(*side.values())}) for side in (own, theirs)]
        found[pair] = Context(neighbours[0], neighbours[1], similar, compared[0][3:] if compared else None)
    return found


def _neighbours(index: Index, start: Term, path: Steps) -> dict[Term, list[Term]]:
    """By their literals. Where a path has one step, its literals are the neighbours."""
    found: dict[Term, list[Term]] = {}
    for node in index.ends(start, path[:-1])[:_MOST_NEIGHBOURS]:
        for end in filter(is_literal, index.ends(node, path[-1:])):
            found.setdefault(end, []).append(node if len(path) > 1 else end)
    return found


def select_support(overlaps: Mapping[_Support, Mapping[Pair, float]], theta: float, gamma: float) -> list[_Support]:
    """The support rules with at least γ times as many correspondences as the one with the most (figure 1)."""
    counts = {
        support: sum(each >= theta and each > 0 for each in pairs.values()) for support, pairs in overlaps.items()
    }
    return [support for support, count in counts.items() if count and count >= gamma * max(counts.values())]
