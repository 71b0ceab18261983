"""An ontology read term by term, along paths of any length. The methods' arrays stop at two steps."""

from collections import defaultdict

from paris_remote.core.terms import Step, Steps, Term, invert
from paris_remote.graph.ontology import Ontology


class Index:
    def __init__(self, ontology: Ontology) -> None:
        self.ontology = ontology
        self._ends: dict[Term, dict[Step, list[Term]]] = defaultdict(lambda: defaultdict(list))
        self._indexed = 0
        self.update()

    def update(self) -> None:
        """Takes in what the ontology has gained."""
        for subject, predicate, target in self.ontology.triples(self._indexed):
            self._ends[subject][predicate].append(target)
            self._ends[target][invert(predicate)].append(subject)
        self._indexed = len(self.ontology)

    def steps(self, term: Term) -> list[Step]:
        return sorted(self._ends.get(term, ()))

    def ends(self, start: Term, path: Steps) -> list[Term]:
        """Sorted and distinct."""
        reached = {start}
        for step in path:
            reached = {end for term in reached for end in self._ends.get(term, {}).get(step, ())}
        return sorted(reached)

    def classes(self, term: Term) -> frozenset[Term]:
        return self.ontology.classes.get(self.ontology.nodes.get(term, -1), frozenset())
