"""SiGMa's greedy matching."""

import pytest

from benchmarks.generating import BASE, Catalogue
from paris_remote import align
from paris_remote.core.terms import LABEL, literal
from paris_remote.methods.sigma.greedy import Graphs, Matching
from tests.support import BOOKSHOP, OWN, f1, links, ntriples


def chain(first, size):
    """Path 0 leads to the next node, and path 1 to the one before."""
    nodes = range(first, first + size)
    return {
        node: {path: {other} for path, other in enumerate((node + 1, node - 1)) if other in nodes} for node in nodes
    }


def test_a_matched_neighbour_lifts_a_pair_over_its_rival_and_the_threshold():
    graphs, matching = Graphs(chain(0, 3), chain(10, 3), [(0, 0), (1, 1)]), Matching()
    static = {(0, 10): 0.9, (1, 11): 0.3, (1, 99): 0.45, (2, 12): 0.1, (3, 13): 0.3}
    assert matching.extend(static, graphs, floor=0.25) == [(0, 10), (1, 11), (2, 12)]
    # Equation 9, with γ = 1/6 for the middles and 1/4 for the ends.
    assert graphs.contributions((1, 11), matching.counterpart) == pytest.approx({0: 5 / 6, 2: 5 / 6})


def test_neighbours_with_other_names_are_matched_through_the_graph(serve, server, tmp_path):
    catalogue = Catalogue(150)
    facts = list(catalogue.triples())

    def own(subject, predicate, target):
        is_renamed = predicate == LABEL and "Person" in subject and subject.endswith(("1", "2"))
        target = literal(f"pen name {subject[-2:]}") if is_renamed else target
        return [term.replace(BASE, OWN) for term in (subject, predicate, target)]

    local = ntriples(tmp_path / "own.nt", [own(*fact) for fact in facts])
    found = links(align(local, **serve(ntriples(tmp_path / "kb.nt", facts), server), method="sigma"))
    assert f1(found, {subject.replace(BASE, OWN): subject for subject, _, _ in facts}) >= 0.98
    assert found[OWN + "Person/11"] == BASE + "Person/11"


def test_the_matching_is_one_to_one_and_stops_at_the_threshold(library):
    usual, strict = (align(BOOKSHOP, library, method="sigma", threshold=each) for each in (None, 0.9))
    assert len(set(links(usual).values())) == len(usual.entities) > len(strict.entities)
    assert "threshold" in usual.stop_reason


def test_misspelled_names_are_searched_for(serve, tmp_path):
    catalogue = Catalogue(400)
    crawl = [({"id": it["id"], "title": it["title"]}, true) for it, true in catalogue.crawl(100, typos=0.4) if true]
    served = serve(ntriples(tmp_path / "kb.nt", catalogue.triples()))
    found = links(align([record for record, _ in crawl], **served, method="sigma"))
    assert f1(found, {record["id"]: true for record, true in crawl}) >= 0.9
