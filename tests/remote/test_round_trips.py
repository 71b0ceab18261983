"""What a run waits for: questions that go together, and those that a later run does not ask again."""

from itertools import pairwise
from threading import Event

import pytest

from benchmarks.generating import BASE, Catalogue
from paris_remote import align
from paris_remote.core.terms import LABEL, SUBCLASS, TYPE, XSD, literal
from tests.planting import names
from tests.support import BOOKSHOP, KB, OWN, REFERENCE, delaying, links, ntriples, relay, shop_links

pytestmark = pytest.mark.slow

_PATIENCE = 20


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory):
    """A reference with six levels of classes above its books, and some of its books."""
    books, levels = Catalogue(2000), [BASE + "Book", *(f"{BASE}Level{at}" for at in range(6))]
    hierarchy = [(below, SUBCLASS, above) for below, above in pairwise(levels)]
    file = ntriples(tmp_path_factory.mktemp("catalogue") / "kb.nt", [*books.triples(), *hierarchy])
    return file, [record for record, _ in books.crawl(420)]


@pytest.mark.parametrize(
    ("held", "awaited"),
    [("bif:contains", "directClaim"), ("COUNT(*)", "bookshop.example/item")],
    ids=["the text index and the vocabulary", "the trial of the columns and the records' own IRIs"],
)
def test_a_question_is_sent_before_another_is_answered(serve, held, awaited):
    served, arrived, waits = serve(REFERENCE, "virtuoso"), Event(), []

    def holding(number, request, answer):
        if awaited in request.query:
            arrived.set()
        elif held in request.query and not waits:
            waits.append(arrived.wait(_PATIENCE))
        return answer()

    with relay(served["endpoint"], holding) as (url, _):
        assert links(align(BOOKSHOP, **served | {"endpoint": url})) == shop_links()
    assert waits == [True]


def test_the_hierarchy_is_asked_for_along_the_way_and_is_whole(serve, catalogue):
    file, records = catalogue
    with relay(serve(file)["endpoint"]) as (url, seen):
        found = align(records[:60], url)
    is_hierarchy = [f"?k <{SUBCLASS}>" in request.query for request in seen]
    assert not all(is_hierarchy[is_hierarchy.index(True) :])
    assert sum(is_hierarchy) == 7
    assert f"{BASE}Level5" in {match.reference for match in found.classes}


def test_a_few_new_records_leave_the_samples_and_so_most_questions_as_they_were(serve, catalogue, tmp_path):
    (file, records), sent = catalogue, []
    served = serve(file, "virtuoso")
    with relay(served["endpoint"]) as (url, seen):
        for week in (records[:400], records[20:]):
            align(week, **served | {"endpoint": url, "cache": tmp_path / "cache"})
            sent.append(sum(len(request.query) for request in seen))
            seen.clear()
    assert sent[1] < 0.2 * sent[0]


@pytest.mark.parametrize(("profile", "most"), [("", 4), ("[limits]\nconcurrency = 2", 2)])
def test_a_distant_virtuoso_gets_more_requests_at_once_unless_a_limit_is_stated(
    serve, catalogue, tmp_path, profile, most
):
    (file, records), (distant, counts) = catalogue, delaying(0.3)
    served = serve(file, "virtuoso")
    (connector := tmp_path / "own.toml").write_text(f'extends = "virtuoso"\n{profile}')
    with relay(served["endpoint"], distant) as (url, _):
        align(records, **served | {"endpoint": url, "connector": connector})
    assert most / 2 < max(counts) <= most


def test_a_number_that_was_looked_up_is_still_one_value_of_its_holder(serve, tmp_path):
    """Virtuoso finds 5 under any numeric datatype, and so it comes in the one that we asked for and in its own."""
    towns = {name: str(1_000_003 + 7919 * at) for at, name in enumerate(names(60))}
    triples = [
        (f"{KB}{at}", predicate, value)
        for at, (name, people) in enumerate(towns.items())
        for predicate, value in (
            (TYPE, KB + "Town"),
            (LABEL, literal(name, "en")),
            (KB + "population", literal(people, datatype=XSD + "nonNegativeInteger")),
        )
    ]
    # Most numbers are rounded, so only a few are found as they stand.
    records = [
        {"id": f"{OWN}{at}", "name": name, "people": people if at < 4 else people[:-2] + "00"}
        for at, (name, people) in enumerate(towns.items())
    ]
    found = align(records, **serve(ntriples(tmp_path / "kb.nt", triples), "virtuoso"))
    assert len(found.entities) == len(towns)
    assert [
        link.local for link in found.entities if "more values in the candidate than in links" in dict(link.shares)
    ] == []
