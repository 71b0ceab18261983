"""Knowledge bases as they are modelled, on any engine and with no profile: things are linked, never pages."""

import csv
import re

import pytest

from benchmarks.relay import Reply
from paris_remote import align, enrich
from tests.planting import names
from tests.support import KB, OWN, preferred, relay, short_links, turtle

pytestmark = pytest.mark.slow

PEOPLE = names(24)
WIKIDATA, OTHER_WIKIBASE = "http://www.wikidata.org/", "https://wiki.example/"
DBPEDIA = "@prefix dbr: <http://dbpedia.org/resource/> . @prefix dbo: <http://dbpedia.org/ontology/> ."
SKOS = "@prefix skos: <http://www.w3.org/2004/02/skos/core#> . @prefix xl: <http://www.w3.org/2008/05/skos-xl#> ."


def records(*more, **columns):
    """The people, as Q0 to Q23, and further names as R0 and so on."""
    rows = [
        {"id": f"{OWN}Q{at}", "name": name} | {key: it(at) for key, it in columns.items()}
        for at, name in enumerate(PEOPLE)
    ]
    return rows + [{"id": f"{OWN}R{at}", "name": name} for at, name in enumerate(more)]


def all_people(**more):
    return {f"Q{at}": f"Q{at}" for at in range(len(PEOPLE))} | more


def wikibase(file, *more, base=WIKIDATA, instance_of="P31"):
    properties = {instance_of: "instance of", "P19": "place of birth", "P569": "date of birth"}
    return turtle(
        file,
        f"@prefix wd: <{base}entity/> . @prefix wdt: <{base}prop/direct/> . @prefix p: <{base}prop/> .",
        *(
            f'wd:{key} rdfs:label "{name}"@en ; <http://wikiba.se/ontology#directClaim> wdt:{key} .'
            for key, name in properties.items()
        ),
        'wd:Q905 rdfs:label "human"@en . wd:Q800 rdfs:label "Lowmoor"@en, "Niedermoor"@de .',
        *(
            f'''wd:Q{at} wdt:{instance_of} wd:Q905 ; rdfs:label "{name}"@en ; p:P569 kb:statement{at} ;
                  wdt:P569 "{1900 + at}-01-01T00:00:00Z"^^xsd:dateTime ;
                  wdt:P19 {"wd:Q800" if at else f"<{base}.well-known/genid/1>"} .
                kb:article{at} a schema:Article ; schema:name "{name}"@en ; schema:about wd:Q{at} .'''
            for at, name in enumerate(PEOPLE)
        ),
        *more,
    )


@pytest.mark.parametrize(("base", "instance_of"), [(WIKIDATA, "P31"), (OTHER_WIKIBASE, "P2")])
def test_a_wikibase(cli, serve, engine, tmp_path, base, instance_of):
    served = serve(wikibase(tmp_path / "kb.ttl", base=base, instance_of=instance_of), engine)
    found = align(records("date of birth", born=lambda at: f"{1900 + at}-06-17"), **served, out=tmp_path / "run")
    assert short_links(found) == all_people()
    assert all(fact.agrees for link in found.entities for fact in link.evidence)
    assert re.search(r"born → date of birth \(P569\) .* Record ⊆ human \(Q905\)", found.summary())
    assert "date of birth (P569)" in cli("explain", tmp_path / "run", PEOPLE[3]).out
    if engine != "embedded":
        said = cli("probe", served["endpoint"], *(["--graph", served["graph"]] if "graph" in served else [])).out
        assert re.search(rf"vocabulary: .*wikibase.*\nclasses: +{base}prop/direct/{instance_of}\n", said)


def test_a_property_by_its_name_and_no_unknown_value(cli, tmp_path):
    align(records(), reference=wikibase(tmp_path / "kb.ttl"), out=tmp_path / "run")
    assert "place of birth (P19)" in cli("enrich", tmp_path / "run", "--into", "local", "--out", tmp_path / "a.csv").err
    enrich(tmp_path / "run", "local", properties=["Place of birth", "P569"], out=tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as lines:
        rows = [list(row.items())[2:] for row in csv.DictReader(lines)]
    assert rows[0][:2] == [("Place of birth", ""), ("Place of birth/label", "")]
    assert [value for _, value in rows[1]] == [WIKIDATA + "entity/Q800", "Lowmoor", "1901-01-01T00:00:00Z"]
    assert rows[1][2][0] == "P569"


def test_a_class_is_fetched_with_its_label(tmp_path):
    found = align(records(), reference=wikibase(tmp_path / "kb.ttl"))
    enrich(found, "local", properties="instance of", out=tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as lines:
        assert {row["instance of/label"] for row in csv.DictReader(lines)} == {"human"}


def test_a_property_that_matching_skips_can_still_be_fetched(tmp_path):
    file = wikibase(tmp_path / "kb.ttl", 'wd:Q1 schema:description "a poet"@en .')
    fetched = enrich(align(records(), reference=file), "local", properties="description")
    assert [fact.object for fact in fetched.facts] == ['"a poet"@en']


def test_wikidatas_own_pages_and_merged_items(serve, engine, tmp_path):
    pages = [
        f'wd:Q70{at} wdt:P31 wd:{kind} ; rdfs:label "{name}"@en .'
        for at, (kind, name) in enumerate(
            [("Q4167410", "Ada Quill"), ("Q4167836", PEOPLE[0]), ("Q13406463", "Bo Marsh")]
        )
    ]
    file = wikibase(tmp_path / "kb.ttl", *pages, "wd:Q777 owl:sameAs wd:Q5 .")
    rows = [*records("Ada Quill", "Bo Marsh"), {"id": OWN + "old", "note": "x", "sameAs": WIKIDATA + "entity/Q777"}]
    assert short_links(align(rows, **serve(file, engine))) == all_people(old="Q5")


@pytest.mark.parametrize(
    ("tag", "letters"),
    [
        ("uk", "абвгдежзіклмнопрстуфхцчшщю"),
        ("bg", "абвгдежзиклмнопрстуфхцчшщъ"),
        ("ja", "アイウエオカキクケコサシスセソタチツテトナニヌネノハ"),
        ("fi", "äbcdefghijklmnöpqrstuvwxzy"),
    ],
)
def test_the_language_is_found_from_the_local_names(serve, tmp_path, tag, letters):
    foreign = [name.lower()[::-1].translate(dict(enumerate(letters, ord("a")))).title() for name in PEOPLE]
    labels = (f'wd:Q{at} rdfs:label "{name}"@{tag}, "NOISE"@sw .' for at, name in enumerate(foreign))
    rows = [row | {"name": name} for row, name in zip(records(), foreign, strict=True)]
    with relay(serve(wikibase(tmp_path / "kb.ttl", *labels))["endpoint"]) as (url, _):
        found = align(rows, url, out=tmp_path / "run")
        assert short_links(found) == all_people()
        fetched = enrich(tmp_path / "run", "local", properties="label")
    assert {fact.object.rpartition("@")[2] for fact in fetched.facts} == {"en", tag}


def test_private_names_are_not_sent_to_find_a_language(serve, tmp_path):
    with relay(serve(wikibase(tmp_path / "kb.ttl"))["endpoint"]) as (url, seen):
        align(records(partner=lambda at: f"Secret Partner {PEOPLE[at - 1]}"), url, private="partner")
    assert "Secret" not in str(seen)


def test_dbpedias_redirects_and_pages(serve, engine, tmp_path):
    file = turtle(
        tmp_path / "kb.ttl",
        DBPEDIA,
        *(f'dbr:Q{at} a dbo:Writer ; rdfs:label "{name}"@en .' for at, name in enumerate([*PEOPLE, "Mary Evans"])),
        'dbr:Eliot rdfs:label "George Eliot"@en ; dbo:wikiPageRedirects dbr:Evans .',
        'dbr:Evans rdfs:label "Marian Evans"@en ; dbo:wikiPageRedirects dbr:Q24 .',
        'dbr:Quill rdfs:label "Ada Quill"@en ; dbo:wikiPageDisambiguates dbr:Q1, dbr:Q2 .',
        '<http://dbpedia.org/resource/Category:Marsh> rdfs:label "Bo Marsh"@en .',
        'dbr:Fen rdfs:label "Cy Fen"@en ; dbo:wikiPageRedirects dbr:List_of_poets . dbr:List_of_poets a dbo:Writer .',
        'dbr:Loop rdfs:label "Di Loop"@en ; dbo:wikiPageRedirects dbr:Pool . dbr:Pool dbo:wikiPageRedirects dbr:Loop .',
    )
    found = align(records("George Eliot", "Ada Quill", "Bo Marsh", "Cy Fen", "Di Loop"), **serve(file, engine))
    assert short_links(found) == all_people(R0="Q24")
    assert (found.entities[-1].reference_label, found.complete) == ("Mary Evans", True)


def test_a_replaced_term(serve, engine, tmp_path):
    file = turtle(
        tmp_path / "kb.ttl",
        *(f'kb:Q{at} a kb:Term ; rdfs:label "{name}" .' for at, name in enumerate([*PEOPLE, "Myocardial Infarction"])),
        f'kb:twin a kb:Term ; rdfs:label "{PEOPLE[0]}" ; <http://purl.org/dc/terms/isReplacedBy> kb:Q0 .',
        'kb:old a kb:Term ; rdfs:label "Heart Attack" ; <http://purl.obolibrary.org/obo/IAO_0100001> kb:Q24 .',
    )
    assert short_links(align(records("Heart Attack"), **serve(file, engine))) == all_people(R0="Q24")


def test_labels_in_nodes_of_their_own(serve, engine, tmp_path):
    concepts = (
        f'kb:Q{at} a skos:Concept ; xl:prefLabel kb:label{at} . kb:label{at} a xl:Label ; xl:literalForm "{name}"@en .'
        for at, name in enumerate([*PEOPLE, "Thatched Cottages of Wessex"])
    )
    found = align(records("Thatched Cotages of Wessex"), **serve(turtle(tmp_path / "kb.ttl", SKOS, *concepts), engine))
    assert short_links(found) == all_people(R0="Q24")
    assert preferred(found) == {"name": "prefLabel"}


def test_a_failed_question_about_a_page_is_no_link(serve, tmp_path):
    file = wikibase(tmp_path / "kb.ttl", 'wd:Q700 wdt:P31 wd:Q4167410 ; rdfs:label "Ada Quill"@en .')
    with relay(
        serve(file)["endpoint"], lambda _, it, answer: Reply(b"", 400) if "Q700" in it.query else answer()
    ) as it:
        found = align(records("Ada Quill"), it[0])
    assert [(each.local, each.reason) for each in found.unmatched] == [(OWN + "R0", "lookup failed")]


def test_a_profile_may_give_a_vocabulary_to_a_file(tmp_path):
    (profile := tmp_path / "mine.toml").write_text(f'class_property = "{KB}kind"\nredirects = ["{KB}movedTo"]\n')
    people = (f'kb:Q{at} kb:kind kb:Poet ; rdfs:label "{name}" .' for at, name in enumerate([*PEOPLE, "Mary Evans"]))
    file = turtle(tmp_path / "kb.ttl", *people, 'kb:old rdfs:label "George Eliot" ; kb:movedTo kb:Q24 .')
    found = align(records("George Eliot"), reference=file, connector=profile)
    assert (short_links(found), found.classes[0].reference) == (all_people(R0="Q24"), KB + "Poet")
