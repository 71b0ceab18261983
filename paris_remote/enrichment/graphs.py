"""The two sides of an enrichment, which each of its steps reads."""

from typing import NamedTuple

from paris_remote.explore.explorer import Explorer
from paris_remote.explore.local_side import LocalSide
from paris_remote.explore.walking import Walker
from paris_remote.graph.index import Index
from paris_remote.remote.reference import SparqlReference


class Graphs(NamedTuple):
    local: LocalSide
    own: Index
    """The local facts, term by term."""
    reference: SparqlReference
    remote: Walker
    """What the reference has answered about named paths."""

    @classmethod
    def of(cls, local: LocalSide, reference: SparqlReference) -> "Graphs":
        return cls(local, Index(local.ontology), reference, Walker(Explorer(reference, local)))

    @property
    def is_wikibase(self) -> bool:
        return bool(self.reference.traits.claims)
