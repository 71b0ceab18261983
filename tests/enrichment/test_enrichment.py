"""Facts into the reference, facts into the local data, and suggestions."""

import csv
import random
from collections import Counter

import pyoxigraph as ox
import pytest

from benchmarks import servers
from benchmarks.generating import BASE, Catalogue
from benchmarks.relay import Reply, Request, forward
from paris_remote import InputError, align, enrich
from paris_remote.core.terms import LABEL, TYPE, XSD, literal, text_of
from paris_remote.sources.rdf import from_oxigraph
from tests.support import (
    BOOKSHOP,
    ITEM,
    REFERENCE,
    SCHEMA,
    YAGO,
    links,
    ntriples,
    relay,
    shop_links,
    shop_records,
    table,
    triples_in,
    turtle,
)

pytestmark = pytest.mark.slow


def test_a_removed_tenth_comes_back(serve, engine, tmp_path):
    catalogue, chance = Catalogue(600), random.Random(1)
    whole, crawl = set(catalogue.triples()), [pair for pair in catalogue.crawl(500, typos=0) if pair[1]]
    gone = {entity for entity in sorted({subject for subject, _, _ in whole}) if chance.random() < 0.1}
    kept = {fact for fact in sorted(whole) if gone.isdisjoint(fact) and chance.random() >= 0.1}
    run = align([record for record, _ in crawl], **serve(ntriples(tmp_path / "kb.nt", sorted(kept)), engine))
    added = triples_in(enrich(run, "reference"))

    authors = {literal(name, "en"): f"{BASE}Person/{number}" for number, name in enumerate(catalogue.authors)}
    minted = {subject: authors.get(name) for subject, p, name in added if p == LABEL and ":entity:" in subject}
    true_name = {record["id"]: true for record, true in crawl if true in gone} | {
        node: author for node, author in minted.items() if author in gone
    }
    renamed = {tuple(true_name.get(term, term) for term in fact) for fact in added}
    books = {true for _, true in crawl}
    known = books | {author for book, p, author in whole if book in books and p == BASE + "author"}
    wanted = {fact for fact in whole - kept if fact[0] in known and fact[1] != BASE + "publisher"}
    assert len(wanted) > 400
    assert len(renamed & wanted) >= 0.9 * len(wanted)
    assert len(renamed & whole) >= 0.95 * len(renamed)
    names = Counter(name for _, p, name in kept | added if p == LABEL and name in authors)
    assert max(names.values()) == 1


@pytest.fixture(scope="module")
def shop_facts(shop_run):
    return enrich(shop_run.alignment, "reference")


def test_missing_facts_take_the_references_vocabulary(shop_facts):
    assert triples_in(shop_facts) >= {
        (YAGO + "Silas_Marner", SCHEMA + "datePublished", literal("1861", datatype=XSD + "gYear")),
        (ITEM + "44", LABEL, literal("The Pickwick Papers", "en")),
        (ITEM + "44", SCHEMA + "author", YAGO + "Charles_Dickens"),
        (ITEM + "44", TYPE, SCHEMA + "Book"),
    }


def test_a_missing_author_is_minted_once(shop_facts):
    names = [text_of(o) for s, p, o in triples_in(shop_facts) if p == LABEL and s in shop_facts.new_entities]
    assert (names.count("Daphne du Maurier"), names.count("Charles Dickens")) == (1, 0)


def test_an_ambiguous_record_is_no_new_entity(shop_facts):
    assert ITEM + "45" in shop_facts.new_entities
    assert ITEM + "41" not in shop_facts.new_entities


def test_a_failed_lookup_makes_no_new_entity(library):
    with relay(library, lambda _, it, answer: Reply(b"", 400) if "Left Hand" in it.query else answer()) as (url, _):
        assert ITEM + "45" not in enrich(align(BOOKSHOP, url), "reference").new_entities


def test_conflicts_and_proposals_stay_out_of_the_facts(cli, shop_run, tmp_path):
    assert cli("enrich", shop_run.folder, "--into", "reference", "--out", tmp_path / "new.ttl").status == 0
    (conflict,) = table(tmp_path / "new.conflicts.tsv")
    assert (conflict["local_value"], conflict["reference_values"]) == ("1877", "1878")
    facts, proposals = ((tmp_path / name).read_text("utf-8") for name in ("new.ttl", "new.proposals.ttl"))
    assert ("1877" in facts, "£" in facts, "£" in proposals) == (False, False, True)
    predicates = {quad.predicate.value for quad in ox.parse(path=tmp_path / "new.ttl")}
    assert predicates >= {"http://www.w3.org/ns/prov#wasDerivedFrom", "urn:paris-remote:score"}


def test_the_update_runs_on_oxigraph_and_nothing_is_sent_but_selects(library, shop_facts, tmp_path):
    with relay(library) as (url, seen):
        enrich(align(BOOKSHOP, url), "reference", out=tmp_path / "new.ru")
    assert all(request.query.startswith("SELECT") and "update" not in request.form for request in seen)
    store = ox.Store()
    store.update((tmp_path / "new.ru").read_text("utf-8"))
    held = store.quads_for_pattern(None, None, None, ox.DefaultGraph())
    assert {tuple(map(from_oxigraph, quad.triple)) for quad in held} == triples_in(shop_facts)


def posted(url, file, **form):
    return forward(url, Request("POST", "", {}, {"update": file.read_text("utf-8"), **form}))


def assert_nothing_twice(first, folder, **served):
    assert enrich(folder / "run", "reference").facts == ()
    again = align(BOOKSHOP, **served, out=folder / "run", refresh=True)
    new = {each for each in first.new_entities if each.startswith(ITEM)}
    assert len(new) > 1
    assert links(again) == shop_links() | {each: each for each in new}
    second = enrich(again, "reference")
    assert (second.facts, second.new_entities) == ((), ())


def test_after_the_update_on_oxigraph_nothing_is_missing(tmp_path):
    servers.load_oxigraph(tmp_path / "store", REFERENCE)
    with servers.oxigraph(tmp_path / "store", writable=True) as url:
        first = enrich(align(BOOKSHOP, url, out=tmp_path / "run"), "reference", out=tmp_path / "new.ru")
        assert posted(url.replace("/query", "/update"), tmp_path / "new.ru").status == 204
        assert_nothing_twice(first, tmp_path, endpoint=url)


def test_virtuoso_takes_the_update_only_with_a_graph(serve, virtuoso, shop_run, tmp_path):
    served = serve(turtle(tmp_path / "own-copy.ttl", REFERENCE.read_text("utf-8")), "virtuoso")
    virtuoso.run('GRANT SPARQL_UPDATE TO "SPARQL";')
    assert "Virtuoso refuses" in enrich(shop_run.folder, "reference", out=tmp_path / "bare.ru").warnings[-1]
    assert posted(virtuoso.url, tmp_path / "bare.ru").status >= 400
    assert posted(virtuoso.url, tmp_path / "bare.ru", **{"default-graph-uri": "urn:test:spare"}).status == 200

    found = enrich(align(BOOKSHOP, **served, out=tmp_path / "run"), "reference", out=tmp_path / "new.ru")
    assert found.facts
    assert not any("Virtuoso" in warning for warning in found.warnings)
    assert posted(virtuoso.url, tmp_path / "new.ru").status == 200
    assert_nothing_twice(found, tmp_path, **served)


def test_a_private_attribute_is_neither_sent_nor_given(library):
    with relay(library) as (url, seen):
        found = enrich(align(BOOKSHOP, url, private=["author", "price"]), "reference")
    assert "Maurier" not in str(found) + str(seen)
    assert "£" not in str(found)


def test_properties_as_added_columns(cli, shop_run, tmp_path):
    flags = ["--property", "author/birthDate", "--property", SCHEMA + "datePublished", "--out", tmp_path / "more.csv"]
    assert cli("enrich", shop_run.folder, "--into", "local", *flags).status == 0
    with (tmp_path / "more.csv").open(encoding="utf-8-sig", newline="") as lines:
        rows = list(csv.DictReader(lines))
    assert rows[3] == shop_records()[3] | {"author/birthDate": "1775-12-16", "datePublished": "1817"}
    assert rows[44]["datePublished"] == ""


def test_properties_as_rdf(shop_run):
    found = triples_in(enrich(shop_run.folder, "local", properties=f"<{SCHEMA}author>"))
    assert (ITEM + "3", SCHEMA + "author", YAGO + "Jane_Austen") in found
    assert {subject for subject, _, _ in found} == links(shop_run.alignment).keys()


def test_an_unknown_property_lists_the_known_ones(shop_run):
    with pytest.raises(InputError, match="datePublished"):
        enrich(shop_run.alignment, "local", properties="published")


def test_suggestions_are_what_the_crawl_has_not_seen(cli, shop_run):
    assert sorted(cli("suggest", shop_run.folder, "author").out.splitlines()) == [
        "Graham Greene",
        "Jill McCorkle",
        "Jules Verne",
        "Kate Atkinson",
    ]
    titles = cli("suggest", shop_run.folder, "title").out.splitlines()
    assert ("Hard Times" in titles, "Wuthering Heights" in titles, "Orson Welles" in titles) == (True, False, False)
    assert "not an aligned attribute" in cli("suggest", shop_run.folder, "price").err
