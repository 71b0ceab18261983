"""What an entity is called where it has no label."""

from paris_remote.core.terms import LABEL, literal
from paris_remote.graph.labels import Labels
from paris_remote.graph.ontology import local_ontology
from tests.support import KB


def test_a_candidate_is_never_named_by_its_latitude():
    facts = [(KB + "Q1", KB + "lat", literal("51.5")), (KB + "Q2", LABEL, literal("1984"))]
    labels = Labels(local_ontology(facts), (LABEL,), ("en",), is_partial=True)
    assert [labels.of(KB + it) for it in ("Q1", "Q2")] == ["Q1", "1984"]
