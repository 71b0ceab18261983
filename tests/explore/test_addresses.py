"""What decides between namesakes and is no plain literal in the reference: IRIs, authority ids and WKT points."""

import random

import pytest

from paris_remote import align, enrich
from tests.planting import names
from tests.support import KB, OWN, preferred, short_links, turtle

pytestmark = pytest.mark.slow

NAMES = names(12) * 2
"""Each is the name of two entities."""
WD = "http://www.wikidata.org/entity/"
CELLS = {
    "its own IRI": lambda at: f"{WD}Q{at + 100}",
    "its QID": lambda at: f"Q{at + 100}",
    "its page": lambda at: f"https://www.wikidata.org/wiki/Q{at + 100}",
    "an authority's IRI": lambda at: f"https://authority.example/id/{at + 71_000}/",
    "an authority's id": lambda at: str(at + 71_000),
    "a web site": lambda at: f"www.site-{at}.example",
}
ALL = {f"Q{at + 100}": f"Q{at + 100}" for at in range(len(NAMES))}


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return turtle(
        tmp_path_factory.mktemp("addresses") / "kb.ttl",
        f"@prefix wd: <{WD}> . @prefix wdt: <http://www.wikidata.org/prop/direct/> .",
        *(
            f'''wd:Q{at + 100} wdt:P31 wd:Q5 ; rdfs:label "{name}"@en ; wdt:P856 <https://www.site-{at}.example/> ;
                  wdt:P2888 <http://authority.example/id/{at + 71_000}> ; wdt:P214 "{at + 71_000}" .
                wd:Q{at + 500} wdt:P31 wd:Q571 ; rdfs:label "Collected Verse {"ABCDEFGHIJKL"[at // 2]}"@en ;
                  wdt:P50 wd:Q{at + 100} .'''
            for at, name in enumerate(NAMES)
        ),
    )


def rows(**columns):
    return [{"id": f"{OWN}Q{at + 100}"} | {key: it(at) for key, it in columns.items()} for at in range(len(NAMES))]


@pytest.mark.parametrize("cell", CELLS.values(), ids=CELLS)
def test_a_column_settles_namesakes(serve, engine, reference, cell):
    assert short_links(align(rows(name=NAMES.__getitem__, link=cell), **serve(reference, engine))) == ALL


@pytest.mark.parametrize("kind", ["its QID", "a web site"])
def test_such_a_column_alone_is_enough_and_writes_no_text_for_an_iri(reference, kind):
    found = align(rows(link=CELLS[kind]), reference=reference)
    assert short_links(found) == ALL
    assert enrich(found, "reference").facts == ()


def test_a_column_of_qids_may_name_a_neighbour(reference):
    books = rows(title=lambda at: f"Collected Verse {'ABCDEFGHIJKL'[at // 2]}", author=CELLS["its QID"])
    assert short_links(align(books, reference=reference)) == {f"Q{at + 100}": f"Q{at + 500}" for at in range(24)}


@pytest.mark.parametrize("kind", ["an authority's IRI", "an authority's id"])
def test_an_authority_under_same_as(serve, engine, tmp_path, kind):
    people = (
        f'kb:Q{at + 100} rdfs:label "{name}" ; owl:sameAs <http://authority.example/id/{at + 71_000}> .'
        for at, name in enumerate(NAMES)
    )
    found = align(rows(name=NAMES.__getitem__, link=CELLS[kind]), **serve(turtle(tmp_path / "kb.ttl", *people), engine))
    assert (short_links(found), preferred(found)["link"]) == (ALL, "sameAs")


def test_wkt_points_settle_namesakes_veto_far_ones_and_are_written(serve, engine, tmp_path):
    chance = random.Random(0)
    points = [(chance.uniform(-60, 60), chance.uniform(-170, 170)) for _ in NAMES]
    wkt = "<http://www.opengis.net/ont/geosparql#wktLiteral>"
    places = [
        f'kb:Q{at + 100} a kb:Town ; rdfs:label "{name}" ; kb:at "Point({x:.5f} {y:.5f})"^^{wkt} .'
        for at, (name, (y, x)) in enumerate(zip(NAMES, points, strict=True))
    ]
    file = turtle(tmp_path / "kb.ttl", *places[1:], 'kb:bare a kb:Town ; rdfs:label "Lowmoor" .')
    towns = rows(name=NAMES.__getitem__, lat=lambda at: f"{points[at][0]:.3f}", lon=lambda at: f"{points[at][1]:.3f}")
    towns.append({"id": OWN + "bare", "name": "Lowmoor", "lat": "1.5", "lon": "2.5"})
    found = align(towns, **serve(file, engine), known=[(OWN + "bare", KB + "bare")])
    assert short_links(found) == {key: key for key in [*ALL, "bare"][1:]}
    assert preferred(found) == {"name": "label", "lat": "at", "lon": "at"}
    written = {
        (fact.subject, fact.object) for fact in enrich(found, "reference").facts if fact.predicate == f"<{KB}at>"
    }
    assert (f"<{KB}bare>", f'"{"POINT" if engine == "virtuoso" else "Point"}(2.5 1.5)"^^{wkt}') in written
    assert {subject for subject, _ in written} <= {f"<{KB}bare>", f"<{OWN}Q100>"}
