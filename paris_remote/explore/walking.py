"""Asks the reference about named paths only, for work that already knows the alignment: rules and enrichment."""

from collections import defaultdict
from collections.abc import Iterable

from paris_remote.core.terms import SAME_AS, Step, Steps, Term, is_blank, is_inverse, is_literal, predicate_of
from paris_remote.explore.explorer import OUTGOING, Explorer
from paris_remote.graph.index import Index
from paris_remote.remote.protocol import View

_WIDEST = 300


class Walker(Index):
    def __init__(self, explorer: Explorer) -> None:
        super().__init__(explorer.remote)
        self.explorer = explorer
        self._asked: set[tuple[Term, Step]] = set()
        self._unknown: set[tuple[Term, Step]] = set()

    def update(self) -> None:
        super().update()
        self._aliases: dict[Term, list[Term]] = defaultdict(list)
        for term, alias in self.ontology.same_as:
            self._aliases[term].append(alias)

    async def walk(self, walks: Iterable[tuple[Term, Steps]]) -> None:
        """Follows all the paths together, a step at a time."""
        frontier = set(walks)
        while frontier := {(term, path) for term, path in frontier if path}:
            await self._ask({(term, path[0]) for term, path in frontier} - self._asked)
            frontier = {(end, path[1:]) for term, path in frontier for end in self.ends(term, path[:1])}

    async def classify(self, terms: Iterable[Term]) -> None:
        await self.walk((term, (self.explorer.traits.class_property,)) for term in terms)

    def knows(self, start: Term, path: Steps) -> bool:
        """Whether `ends` has all of a walk's ends: no question failed, and no hub was in the way."""
        return not self._unknown or not any(
            (term, step) in self._unknown for at, step in enumerate(path) for term in self.ends(start, path[:at])
        )

    def knows_classes(self, term: Term) -> bool:
        return self.knows(term, (self.explorer.traits.class_property,))

    def ends(self, start: Term, path: Steps) -> list[Term]:
        """Also through classes and `owl:sameAs`."""
        nodes, follow = [start], super().ends
        for step in path:
            nodes = sorted({end for node in nodes for end in follow(node, (step,)) or self.set_apart(node, step)})
        return nodes

    def set_apart(self, term: Term, step: Step) -> list[Term]:
        """The ends of the steps that an ontology does not keep among its facts."""
        if step == SAME_AS:
            return sorted(self._aliases.get(term, ()))
        return sorted(self.classes(term)) if step == self.explorer.traits.class_property else []

    async def _ask(self, steps: set[tuple[Term, Step]]) -> None:
        self._asked |= steps
        outgoing: dict[Term, list[Term]] = defaultdict(list)
        views: dict[View, list[Term]] = defaultdict(list)
        for term, step in sorted(steps):
            if is_inverse(step):
                views[View(outgoing=False, predicates=(predicate_of(step),), hub=_WIDEST)].append(term)
            elif not is_literal(term):
                outgoing[term].append(step)
        for term, predicates in outgoing.items():
            views[OUTGOING._replace(predicates=tuple(predicates))].append(term)
        await self.explorer.describe(*views.items())
        self.update()
        remote, hubs = self.ontology, self.explorer.hubs
        for view, terms in views.items():
            failed = self.explorer.unanswered(view)
            for step in ("^" * view.incoming + predicate for predicate in view.predicates):
                number = remote.step(step)
                self._unknown.update(
                    (term, step)
                    for term in terms
                    if not is_blank(term) and (term in failed or (remote.nodes.get(term, -1), number) in hubs)
                )
