"""What keeps a run's questions few and short changes none of its answers."""

import gzip
import re

import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.generating import BASE, Catalogue
from paris_remote import align
from paris_remote.core.terms import LABEL, XSD, language_of, literal, text_of
from paris_remote.explore.local_side import LocalSide
from paris_remote.explore.lookups import joined
from paris_remote.graph.ontology import Ontology, local_ontology
from paris_remote.graph.paths import path_facts
from paris_remote.link.calibrated import candidates, scoring
from paris_remote.remote import counting
from paris_remote.remote.abbreviating import abbreviated
from paris_remote.remote.protocol import Facts, Lookup, Reach, Scope, View
from paris_remote.remote.searching import scan_pattern
from paris_remote.values import comparison
from paris_remote.values.literals import variants
from paris_remote.values.table import LiteralTable
from paris_remote.values.text.spellings import shape_of
from tests.planting import names
from tests.remote.test_reference import ask
from tests.sources.test_dumps import FILLER
from tests.support import BOOKSHOP, KB, OWN, REFERENCE, links, ntriples, relay, shop_links

pytestmark = pytest.mark.slow


def test_only_the_spellings_that_paid_are_asked_for_and_rare_ones_are_still_found(serve, server, tmp_path):
    people = names(600)
    labels = [literal(name, "en") for name in people[:-1]] + [literal(people[-1].replace(" ", "-"), "en")]
    file = ntriples(tmp_path / "kb.nt", [(f"{KB}{at}", LABEL, label) for at, label in enumerate(labels)])
    served = serve(file, server)
    with relay(served["endpoint"]) as (url, seen):
        records = [{"id": f"{OWN}{at}", "name": name.lower()} for at, name in enumerate(people)]
        found = align(records, **served | {"endpoint": url})
    assert links(found) == {f"{OWN}{at}": f"{KB}{at}" for at in range(len(people))}
    # With every spelling, each name would be asked for three times under each tag that the reference lacks.
    assert sum(request.query.count('"@mul') for request in seen) < len(people)


@pytest.mark.parametrize(("typed", "earlier_run"), [(0, False), (0, True), (1, False), (300, False), (600, False)])
def test_the_typed_twin_of_a_text_is_left_out_only_where_none_was_seen(serve, tmp_path, typed, earlier_run):
    people = names(600)
    forms = [""] * (len(people) - typed) + [f"^^<{XSD}string>"] * typed
    lines = (f'<{KB}{at}> <{LABEL}> "{name}"{forms[at]} .\n' for at, name in enumerate(people))
    (file := tmp_path / "kb.nt").write_text("".join(lines))
    served, records = serve(file, "virtuoso"), [{"id": f"{OWN}{at}", "name": name} for at, name in enumerate(people)]
    with relay(served["endpoint"]) as (url, seen):
        access = served | {"endpoint": url, "cache": tmp_path / "cache"}
        if earlier_run:  # A cached answer does not show the form that it came in.
            align(records[:5], **access)
        found = align(records, **access)
    assert links(found) == {f"{OWN}{at}": f"{KB}{at}" for at in range(len(people))}
    twins = sum(any(f'"{name}"^^' in request.query for request in seen) for name in people)
    assert typed == 1 or (twins < len(people) / 2) == (not typed and not earlier_run)


@pytest.mark.parametrize(
    ("text", "ways", "wanted"),
    [
        ("emma (paperback)", ["bare-title@en"], [literal("Emma", "en")]),
        ("1984", ["bare-title@en"], [literal("1984", "en")]),
        ("1813-01-28", ["*@^date"], [literal("1813-01-28", datatype=XSD + "date")]),
    ],
)
def test_narrowed_spellings_are_some_of_all(text, ways, wanted):
    narrow, whole = (variants(literal(text), ["en", "mul"], by_value=False, ways=each) for each in (ways, ()))
    assert set(wanted) <= set(narrow) < set(whole)


@pytest.mark.parametrize(
    ("shape", "wanted"),
    [("usual", {"Émile", "ÉMILE", "Emile", "EMILE"}), ("lower", {"émile", "emile"}), ("decomposed", {"E\u0301mile"})],
)
def test_spellings_are_narrowed_to_the_shapes_that_a_path_has(shape, wanted):
    found = variants(literal("Émile"), ["fr"], by_value=False, ways=[f"{shape}@fr"])
    assert {literal(text, "fr") for text in wanted} <= set(found)
    assert {(shape_of(text_of(each)), language_of(each)) for each in found} == {(shape, "fr")}


def test_only_the_wanted_joins_are_made_and_they_are_whole():
    ontology = local_ontology(Catalogue(40).triples())
    whole, author = path_facts(ontology, 2), (BASE + "author", LABEL)
    some = path_facts(ontology, 2, only=whole.codes[[whole.number(author)]])

    def rows(facts):
        return set(zip(facts.subject, map(facts.steps, facts.path), facts.end, facts.via, strict=True))

    assert rows(some) == {row for row in rows(whole) if len(row[1]) == 1 or row[1] == author} != rows(whole)
    assert len(some.end) + some.left_out == len(whole.end)


def test_a_fact_that_is_added_again_counts_once_and_keeps_its_place():
    ontology, facts = Ontology(), [("b", "p", "c"), ("a", "p", "c"), ("b", "q", "c")]
    ontology.add([*facts[:2], facts[0]])
    version = ontology.version
    ontology.add(facts[:1])
    assert (len(ontology), ontology.version) == (2, version)
    ontology.add(facts[::-1])
    assert (list(ontology.triples()), list(ontology.triples(2))) == (facts, facts[2:])


def test_texts_that_python_hashes_alike_are_two_values():
    pair = literal("ba"), literal("慢")
    assert LiteralTable().compare([pair]) == {pair: 0}


def test_abbreviating_leaves_strings_and_odd_iris_as_they_are():
    terms = [f"<{KB}{name}>" for name in ("a", "1b", "c_", "d.", "e-(f)")] + [f'"<{KB}a> \\" <{KB}a>"', '"it\'s"']
    query = f"SELECT ?k WHERE {{ VALUES ?k {{ {' '.join(terms)} }} }}"
    assert "n0:1b" in abbreviated(query)
    assert [row[0] for row in ox.Store().query(abbreviated(query))] == [row[0] for row in ox.Store().query(query)]


def test_the_number_of_threads_changes_nothing(tmp_path, monkeypatch):
    catalogue = Catalogue(400)
    file, records = ntriples(tmp_path / "kb.nt", catalogue.triples()), [it for it, _ in catalogue.crawl(100)]
    whole = align(records, reference=file)
    monkeypatch.setattr(candidates, "_SHARE", 37)
    monkeypatch.setattr(scoring, "_CHUNK", 37)
    monkeypatch.setattr(comparison, "_CHUNK", 37)
    monkeypatch.setattr("paris_remote.compute.memory._WORTH_IT", 1)
    found = []
    for cores in (1, 3):
        monkeypatch.setattr("os.sched_getaffinity", lambda _, cores=cores: range(cores), raising=False)
        found.append(align(records, reference=file))
    assert found == [whole, whole]


@pytest.mark.parametrize(
    ("name", "fault"), [("kb.ttl", b""), ("kb.ttl", b'<a:s> <a:p> "x\\q" .\n'), ("kb.ttl.gz", b"")]
)
def test_a_large_file_is_loaded_with_a_progress_bar(tmp_path, name, fault):
    content, said = FILLER * 8 + fault + REFERENCE.read_bytes(), []
    (file := tmp_path / name).write_bytes(gzip.compress(content, 0) if name.endswith(".gz") else content)
    found = align(BOOKSHOP, reference=file, progress=said.append)
    assert links(found) == shop_links()
    assert any("██░" in line for line in said)
    assert any("malformed" in warning for warning in found.warnings) == bool(fault)


@pytest.fixture(scope="module")
def indexed(tmp_path_factory):
    labels = [*names(80), *(f"Grand Hotel {number}" for number in range(150)), "Café Über-Alles", "Old Mill"]
    labels += [f"Little Inn {number}" for number in range(30)]
    file = tmp_path_factory.mktemp("indexed") / "kb.nt"
    return ntriples(file, [(f"{KB}{at}", LABEL, literal(label, "en")) for at, label in enumerate(labels)])


def searches(*texts):
    return [Lookup(literal(text), Reach.WORDS, tuple(text.lower().split()), Scope(LABEL)) for text in texts]


@pytest.mark.parametrize(
    ("common", "hits"), [("old mill", 1), ("café alles", 1), ("little inn", 20), ("grand hotel", 20)]
)
def test_searches_that_are_shared_find_what_each_finds_alone(serve, indexed, common, hits):
    served, lookups = serve(indexed, "virtuoso"), searches(common, *names(80)[:40], "nobody here")
    with relay(served["endpoint"]) as (url, seen):
        together = ask(served | {"endpoint": url}, "similar_literals", lookups)
    assert [len(together[each]) for each in lookups] == [hits, *[1] * 40, 0]
    assert all(ask(served, "similar_literals", [each])[each] == together[each] for each in lookups[:3])
    assert sum(request.query.count("bif:contains") for request in seen) < (25 if hits > 1 else 10)


def test_the_same_words_are_searched_for_once(serve, indexed):
    served = serve(indexed, "virtuoso")
    lookups = [each._replace(words=("mill",)) for each in searches("Old Mill", "New Mill")]
    with relay(served["endpoint"]) as (url, seen):
        found = ask(served | {"endpoint": url}, "similar_literals", lookups)
    assert list(found.values()) == [[literal("Old Mill", "en")]] * 2
    assert sum(request.query.count('\\"mill\\"') for request in seen) == 1


fragments = st.text("abé ", min_size=1, max_size=4).filter(lambda it: it == " ".join(it.split()))


@given(st.lists(st.tuples(fragments, fragments), min_size=1, max_size=6), st.text("abé ", max_size=12))
@settings(derandomize=True, max_examples=1000, deadline=None)
def test_a_scans_pattern_admits_just_the_texts_with_both_fragments_of_a_lookup(pairs, text):
    pattern = scan_pattern([Lookup(literal(""), Reach.SCAN, pair) for pair in pairs])
    assert bool(re.search(pattern, text)) == any(first in text and last in text for first, last in pairs)


@pytest.mark.parametrize(("holders", "requests"), [(3, 1), (200, 3)])
def test_holders_take_one_request_unless_a_text_is_a_hub(serve, server, tmp_path, holders, requests):
    rare, other = literal("Vaduz", "de"), literal("Springfield")
    triples = [(f"{KB}vaduz", LABEL, rare), *((f"{KB}{at}", LABEL, other) for at in range(holders))]
    served = serve(ntriples(tmp_path / "kb.nt", triples), server)
    with relay(served["endpoint"]) as (url, seen):
        found = ask(served | {"endpoint": url}, "facts_about", [rare, other, literal("Nowhere")], View())
    assert (found[rare], found[literal("Nowhere")]) == (Facts(triples[:1]), Facts())
    assert found[other] == (Facts(triples[1:]) if holders == 3 else Facts([], {f"^{LABEL}": holders}))
    assert sum('"Vaduz"@de' in request.query for request in seen) == requests


def test_a_hub_is_counted_through_many_predicates_at_once(serve, server, tmp_path, monkeypatch):
    monkeypatch.setattr(counting, "MOST_INCOMING", 100)
    hub, predicates = f"{KB}hub", [f"{KB}p{at}" for at in range(12)]
    few = [(f"{KB}{at}", predicate, hub) for at, predicate in enumerate(predicates[1:-1])]
    served = serve(
        ntriples(tmp_path / "kb.nt", [*((f"{KB}{at}", predicates[0], hub) for at in range(900)), *few]), server
    )
    with relay(served["endpoint"]) as (url, seen):
        found = ask(served | {"endpoint": url}, "facts_about", [hub], View(False, True, tuple(predicates)))
    assert (set(found[hub].triples), found[hub].hubs) == (set(few), {f"^{predicates[0]}": 100})
    assert sum("COUNT(" in request.query for request in seen) == 2


def test_what_points_at_a_few_entities_takes_one_request(serve, server, tmp_path):
    triples = [(f"{KB}book{at}", f"{KB}author", f"{KB}person{at % 4}") for at in range(20)]
    served = serve(ntriples(tmp_path / "kb.nt", triples), server)
    with relay(served["endpoint"]) as (url, seen):
        found = ask(served | {"endpoint": url}, "facts_about", [f"{KB}person{at}" for at in range(4)], View(False))
    assert sorted(triple for facts in found.values() for triple in facts.triples) == sorted(triples)
    assert sum("person1" in request.query for request in seen) == 1


def test_the_short_test_for_languages_admits_their_regions_and_nothing_else(serve, server, tmp_path):
    tags = ["", "de", "de-at", "den", "fr", "mul", "zh-hans", "zh-hant"]
    served = serve(ntriples(tmp_path / "kb.nt", [(f"{KB}a", LABEL, literal("Name", tag)) for tag in tags]), server)
    (facts,) = ask(served | {"languages": ("de", "zh-hans")}, "facts_about", [f"{KB}a"], View()).values()
    assert sorted(language_of(label) for *_, label in facts.triples) == ["", "de", "de-at", "mul", "zh-hans"]


def test_a_number_is_sent_once_to_an_engine_that_matches_by_value(serve, tmp_path):
    stored, *asked = (literal(text, datatype=XSD + "decimal") for text in ("4260.75", "+4260.75", "4260.750"))
    served = serve(ntriples(tmp_path / "kb.nt", [(f"{KB}a", f"{KB}area", stored)]), "virtuoso")
    with relay(served["endpoint"]) as (url, seen):
        found = ask(served | {"endpoint": url}, "similar_literals", [*map(Lookup, asked)])
        holders = ask(served | {"endpoint": url}, "facts_about", asked, View())
    assert all(found.values())
    assert [[subject for subject, _, _ in holders[each].triples] for each in asked] == [[f"{KB}a"]] * 2
    assert max(len(re.findall(r'4260.750?"\^\^<[^>]*decimal>', request.query)) for request in seen) == 1


@pytest.mark.parametrize(
    ("parts", "count"),
    [(("Ada", "Quill"), 2), (("Boutros", "Boutros"), 1), (("Bath", "Bath Abbey"), 0), (("Bath", "A spa. " * 20), 0)],
)
def test_only_what_may_be_one_name_is_looked_up_joined(parts, count):
    local = LocalSide.of([(OWN + "a", f"{OWN}part{at}", literal(part)) for at, part in enumerate(parts)])
    group = [local.ontology.nodes[literal(part)] for part in parts]
    assert len({lookup for _, lookup in joined(local, [group], Scope(), Reach.EXACT)}) == count


@pytest.mark.parametrize("long", ["a" * 66, "ก" * 70, "f3" * 64])
def test_a_word_too_long_for_the_index_is_left_out_of_a_search(serve, indexed, long):
    lookups = searches(f"old mill {long}", long, "café alles")
    found = ask(serve(indexed, "virtuoso"), "similar_literals", lookups)
    assert [len(found[each]) for each in lookups] == [1, 0, 1]


def test_the_index_is_found_where_every_label_has_a_word_that_it_lacks(cli, serve, tmp_path):
    labels = [(f"{KB}{at}", LABEL, literal(f"Probe {'ACGT' * 20}{base}")) for at, base in enumerate("ACGT")]
    served = serve(ntriples(tmp_path / "kb.nt", labels), "virtuoso")
    assert "text index: bif:contains" in cli("probe", served["endpoint"], "--graph", served["graph"]).out
