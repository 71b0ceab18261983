"""The two questions, on each real engine."""

import asyncio
import gzip
import json
import os

import pytest

from benchmarks.generating import Catalogue
from paris_remote import align
from paris_remote.core.settings import Access
from paris_remote.core.terms import LABEL, literal, serialised, text_of
from paris_remote.remote.connect import connect
from paris_remote.remote.protocol import Lookup, Reach, Scope, View
from tests.support import (
    BOOKSHOP,
    KB,
    REFERENCE,
    SCHEMA,
    YAGO,
    links,
    ntriples,
    relay,
    shop_links,
    shop_records,
    turtle,
)

pytestmark = pytest.mark.slow


def ask(served, question, *arguments):
    async def asking():
        async with connect(Access(**served), print) as reference:
            return await getattr(reference, question)(*arguments)

    return asyncio.run(asking())


@pytest.fixture(scope="module")
def oddities(tmp_path_factory):
    return turtle(
        tmp_path_factory.mktemp("oddities") / "kb.ttl",
        """kb:oslo rdfs:label "Oslo"@nb, "Осло"@ru, "オスロ"@ja ; kb:people 709037 ; kb:lat 5.99138712e1 ;
             kb:since "1814-05-17"^^xsd:date ; kb:code "NO-03"^^xsd:string ; kb:hall [ kb:street "Rådhusplassen" ] .
           kb:tromso rdfs:label "Tromsø"@nb, "Тромсё"@ru . kb:bergen rdfs:label "Bergen"@mul .""",
        *(f"kb:person{number} kb:born kb:oslo ." for number in range(80)),
    )


def test_facts_come_in_both_directions(serve, engine):
    (facts,) = ask(serve(REFERENCE, engine), "facts_about", [YAGO + "Bram_Stoker"], View()).values()
    assert (YAGO + "Bram_Stoker", LABEL, literal("Bram Stoker", "en")) in facts.triples
    assert (YAGO + "Dracula", SCHEMA + "author", YAGO + "Bram_Stoker") in facts.triples


def test_hubs_are_counted_blank_nodes_entered_and_doubles_whole(serve, engine, oddities):
    (facts,) = ask(serve(oddities, engine), "facts_about", [KB + "oslo"], View()).values()
    values = {predicate.removeprefix(KB): text_of(value) for _, predicate, value in facts.triples}
    assert facts.hubs == {f"^{KB}born": 80}
    assert "born" not in values
    assert values["street"] == "Rådhusplassen"
    assert float(values["lat"]) == pytest.approx(59.9138712, abs=1e-9)


@pytest.mark.parametrize(
    "text", ["OSLO", "осло", "オスロ", "bergen (city)", "709,037", "17 May 1814", "no-03", "tromsø"]
)
def test_a_variant_is_found_by_exact_lookup(serve, engine, oddities, text):
    (found,) = ask(serve(oddities, engine), "similar_literals", [Lookup(literal(text))]).values()
    assert found


@pytest.mark.parametrize(("typo", "piece", "label"), [("Bergan", "berg", "Bergen"), ("Тромсе", "тром", "Тромсё")])
def test_a_scan_finds_typos_among_labels_of_any_script(serve, engine, oddities, typo, piece, label):
    lookup = Lookup(literal(typo), Reach.SCAN, (piece,), Scope(LABEL))
    assert list(map(text_of, ask(serve(oddities, engine), "similar_literals", [lookup])[lookup])) == [label]


def test_many_scans_read_the_labels_once_and_find_the_same(serve, server, tmp_path):
    catalogue = Catalogue(1500)
    served = serve(ntriples(tmp_path / "kb.nt", catalogue.triples()), server)
    titles = [book.title.lower() for book in catalogue.books[:60]]
    lookups = [Lookup(literal(it[:-1]), Reach.SCAN, (it[:4], it.split()[1][:2]), Scope(LABEL)) for it in titles]
    (profile := tmp_path / "few.toml").write_text(
        f'extends = "{server}"\nsearch = []\n[limits]\nscanned_labels = 4000\nrows = 1000'
    )
    with relay(served["endpoint"]) as (url, seen):
        listed = ask(served | {"endpoint": url, "connector": str(profile)}, "similar_literals", lookups)
    assert not any("REGEX" in request.query for request in seen)
    assert all(listed[lookup] for lookup in lookups)
    assert listed == ask(served, "similar_literals", lookups)

    # A budget that is smaller than the number of pages gets through them, run by run.
    access = served | {"connector": str(profile), "cache": str(tmp_path / "cache.sqlite"), "max_requests": 4}
    assert listed in (ask(access, "similar_literals", lookups) for _ in range(5))


def test_a_hub_with_a_million_incoming_facts_is_never_read(serve, server, tmp_path_factory):
    file = tmp_path_factory.getbasetemp() / "hub.ttl"
    if not file.exists():
        text = REFERENCE.read_text("utf-8").replace("a schema:Book ;", "a schema:Book ; schema:inLanguage kb:en ;")
        crowd = (f"kb:{number} schema:inLanguage kb:en ." for number in range(1_000_000))
        turtle(file, text, 'kb:en rdfs:label "English"@en .', *crowd)
    records = [record | {"language": "English"} for record in shop_records()]
    served, counted = serve(file, server), []

    def counting(number, request, answer):
        reply = answer()
        counted.extend(int(row["n"]["value"]) for row in json.loads(reply.body)["results"]["bindings"] if "n" in row)
        return reply

    with relay(served["endpoint"], counting) as (url, _):
        found = align(records, **served | {"endpoint": url})
    assert max(counted) == 50_000
    assert links(found) == shop_links()
    assert found.complete
    assert found.rows < 5_000


def test_a_large_reference_file_is_loaded_once_and_again_when_it_changes(tmp_path):
    file, said = tmp_path / "kb.ttl.gz", []
    filler = "".join(" ".join(map(serialised, triple)) + " .\n" for triple in Catalogue(4_000).triples())
    file.write_bytes(gzip.compress((REFERENCE.read_text("utf-8") + filler).encode(), compresslevel=0))
    loads = []
    for stamp in (1, 1, 2):
        os.utime(file, (stamp, stamp))
        assert links(align(BOOKSHOP, reference=file, progress=said.append)) == shop_links()
        loads.append(sum(message.startswith("loading") for message in said))
    assert loads == [1, 1, 2]


@pytest.mark.parametrize("words", [("9", "mark"), ("mark", "9"), ("éa", "9")])
def test_a_scan_for_words_shorter_than_a_trigram(serve, tmp_path, words):
    names = [f"{book.title} mark éa 9" for book in Catalogue(30).books]
    kb = ntriples(tmp_path / "kb.nt", [(f"{KB}{at}", LABEL, literal(name)) for at, name in enumerate(names)])
    (profile := tmp_path / "own.toml").write_text("[limits]\nscanned_labels = 2000")
    lookups = [Lookup(literal(name), Reach.SCAN, words, Scope(LABEL)) for name in names]
    found = ask(serve(kb) | {"connector": str(profile)}, "similar_literals", lookups)
    assert all(each.literal in found[each] for each in lookups)
