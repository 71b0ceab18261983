"""Classes, properties and concepts: `schema.tsv`, and what the exports state."""

import shutil
from pathlib import Path

import pyoxigraph
import pytest

from paris_remote import align
from paris_remote.core.terms import short_name
from paris_remote.link.terms import retrieving
from paris_remote.link.views.terms import name_in
from paris_remote.runs.exports.turtle import alignment_turtle
from paris_remote.runs.folder import read_run
from tests.support import relay, table

pytestmark = pytest.mark.slow

FIXTURES = Path(__file__).parents[2] / "fixtures" / "schemas"
LIBRARY, REFERENCE = FIXTURES / "library.ttl", FIXTURES / "reference.ttl"
OWN, THEIRS = "http://library.example/terms#", "http://kb.example/ontology/"
MATCHES = {
    *("Person = C2", "Organization = C3", "WrittenWork = C4", "Book = C5", "PictureBook < C5"),
    *("hasAuthor = R1", "number_of_pages = R2"),
}
PREFIXES = f"""@prefix : <{OWN}> . @prefix kb: <{THEIRS}> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix skos: <http://www.w3.org/2004/02/skos/core#> .
@prefix wd: <http://www.wikidata.org/entity/> . @prefix wdt: <http://www.wikidata.org/prop/direct/> .
@prefix obo: <http://www.geneontology.org/formats/oboInOwl#> .
"""
NOVELS = ["Amber Orchard", "Thin Gate", "Drowned Bell", "Frozen Field", "Narrow Anchor", "Salt Forest"]
WRITERS = ["Hedda Brackell", "Kester Kirtion", "Freya Lodley", "Piers Quenick", "Rhea Ulveridge", "Ilse Sedgow"]


def sides(folder, own, theirs):
    for name, text in {"own.ttl": own, "theirs.ttl": theirs}.items():
        (folder / name).write_text(PREFIXES + text, "utf-8")
    return folder / "own.ttl", folder / "theirs.ttl"


def rows(found):
    return {f"{short_name(it.local)} {it.relation} {short_name(it.reference)}" for it in found.schema}


def test_an_ontology_without_labels_or_instances(serve, engine, tmp_path):
    found = align(LIBRARY, **serve(REFERENCE, engine), out=tmp_path / "run")
    assert rows(found) == MATCHES and not found.entities and not found.unmatched and not found.warnings
    assert read_run(tmp_path / "run").schema == found.schema
    assert list(table(tmp_path / "run" / "schema.tsv")[0])[:5] == ["local", "reference", "relation", "score", "kind"]


def test_terms_that_are_too_many_to_list_are_searched_for(serve, engine, monkeypatch):
    monkeypatch.setattr(retrieving, "_MOST_LISTED", 0)
    assert rows(align(LIBRARY, **serve(REFERENCE, engine))) >= MATCHES - {"Organization = C3"}


def test_on_a_wikibase_a_class_has_instances_and_a_property_its_label_elsewhere(serve, engine, tmp_path):
    own, theirs = sides(
        tmp_path,
        ":Hospital a owl:Class . :Harbour a owl:Class . :numberOfBeds a owl:DatatypeProperty .",
        """wd:Q1 rdfs:label "Hospital"@en ; wdt:P31 wd:Q9 . wd:Q2 rdfs:label "Harbour"@en ; wdt:P31 wd:Q9 .
        wd:Q9 rdfs:label "film"@en . wd:Q3 rdfs:label "hospital"@en . wd:Q4 rdfs:label "Royal Free"@en ; wdt:P31 wd:Q3 .
        wd:Q5 rdfs:label "number of beds"@en ; wdt:P279 wd:Q6 .
        wd:P7 rdfs:label "number of beds"@en ; <http://wikiba.se/ontology#directClaim> wdt:P7 .
        wd:P31 rdfs:label "instance of"@en ; <http://wikiba.se/ontology#directClaim> wdt:P31 .
        wd:P279 rdfs:label "subclass of"@en ; <http://wikiba.se/ontology#directClaim> wdt:P279 .""",
    )
    found = align(own, **serve(theirs, engine))
    assert rows(found) == {"Hospital = Q3", "numberOfBeds = P7"} and "/prop/direct/" in found.schema[1].reference


def test_synonyms_in_nodes_of_their_own(tmp_path):
    own, theirs = sides(
        tmp_path,
        ':c1 a owl:Class ; rdfs:label "windpipe" ; obo:hasExactSynonym :s1 . :s1 rdfs:label "trachea" .',
        'kb:T1 a owl:Class ; rdfs:label "Trachea" . kb:T2 a owl:Class ; rdfs:label "Bronchus" .',
    )
    found = align(own, reference=theirs)
    assert rows(found) == {"c1 = T1"} and not found.entities and not found.unmatched


@pytest.mark.parametrize(
    ("axiom", "cause"),
    [("kb:Vessel rdfs:subClassOf kb:Tanker .", "upside down"), ("kb:Vessel owl:disjointWith kb:Tanker .", "disjoint")],
)
def test_a_match_that_contradicts_another_is_dropped(cli, tmp_path, axiom, cause):
    classes = "{0}Vessel a owl:Class . {0}Tanker a owl:Class . "
    own, theirs = sides(
        tmp_path, classes.format(":") + ":Tanker rdfs:subClassOf :Vessel .", classes.format("kb:") + axiom
    )
    found = align(own, reference=theirs, known=[(OWN + "Vessel", THEIRS + "Vessel")], out=tmp_path / "run")
    assert rows(found) == {"Vessel = Vessel", "Tanker < Vessel"}
    assert cause in cli("explain", tmp_path / "run", "Tanker").out


def novels(folder):
    own = [":Novel a owl:Class . :Writer a owl:Class . :writtenBy a owl:ObjectProperty ; rdfs:domain :Novel ."]
    theirs = ["kb:author a owl:ObjectProperty . kb:Book a owl:Class . kb:Human a owl:Class ."]
    for at, (novel, writer) in enumerate(zip(NOVELS, WRITERS, strict=True)):
        novel_id, writer_id = novel.replace(" ", ""), writer.replace(" ", "_")
        own.append(f":{novel_id} a :Novel ; :writtenBy :{writer_id} . :{writer_id} a :Writer .")
        theirs.append(
            f'kb:b{at} a kb:Book ; rdfs:label "{novel}" ; kb:author kb:h{at} . '
            f'kb:h{at} a kb:Human ; rdfs:label "{writer}" .'
        )
    return sides(folder, "\n".join(own), "\n".join(theirs))


def test_individuals_are_named_by_their_iris_and_six_pairs_state_no_inclusion(tmp_path):
    own, theirs = novels(tmp_path)
    found = align(own, reference=theirs, out=tmp_path / "run")
    assert sorted(link.reference_label for link in found.entities) == sorted(NOVELS + WRITERS)
    stated = (tmp_path / "run" / "alignment.ttl").read_text("utf-8")
    assert found.relations and found.classes and "rdfs:sub" not in stated


def test_concepts_are_matched_and_never_the_same(cli, tmp_path):
    concept = '{0}c{1} a skos:Concept ; {2} "{3}"@en ; skos:inScheme {0}scheme .'
    own = [concept.format(":", at, "skos:prefLabel", it) for at, it in enumerate([*NOVELS, "Quince Jelly"])]
    own += [':c6 skos:broader :c0 . :scheme a skos:ConceptScheme ; rdfs:label "Thin Gate" .']
    theirs = [concept.format("kb:", at, "rdfs:label", it) for at, it in enumerate(NOVELS)]
    own, theirs = sides(tmp_path, "\n".join(own), "\n".join(theirs))
    found = align(own, reference=theirs, out=tmp_path / "run")
    assert rows(found) == {*(f"c{at} = c{at}" for at in range(6)), "c6 < c0"}
    assert (len(found.entities), len(found.unmatched)) == (6, 1)
    stated = [it.predicate.value for it in pyoxigraph.parse(path=tmp_path / "run" / "alignment.ttl")]
    assert sorted(map(short_name, stated)) == ["broadMatch", *["exactMatch"] * 6]
    cli("export", tmp_path / "run", "--format", "sssom", "--out", tmp_path / "a.tsv")
    text = (tmp_path / "a.tsv").read_text("utf-8")
    assert (text.count("skos:exactMatch"), text.count("skos:broadMatch"), text.count("sameAs")) == (6, 1, 0)


@pytest.mark.parametrize("kind", ["sssom", "oaei", "edoal", "csv"])
def test_every_export_has_the_terms(cli, tmp_path, kind):
    align(LIBRARY, reference=REFERENCE, out=tmp_path / "run")
    cli("export", tmp_path / "run", "--format", kind, "--out", tmp_path / "out")
    text = (tmp_path / "out").read_text("utf-8")
    assert all(it in text for it in ("hasAuthor", "R1", "Organization", "C3"))


def test_verdicts_and_changes(tmp_path):
    run = tmp_path / "run"
    align(LIBRARY, reference=REFERENCE, out=run)
    known = [(OWN + "Shelf", THEIRS + "C6"), (OWN + "Book", THEIRS + "C5", "different")]
    found = align(LIBRARY, reference=REFERENCE, out=run, known=known)
    assert rows(found) - MATCHES == {"Shelf = C6", "Book < C4", "PictureBook < C4"} and not found.warnings
    assert [(short_name(it.local), it.change) for it in found.changes] == [("Book", "unlinked"), ("Shelf", "linked")]


def test_a_review_holds_before_the_next_run(tmp_path):
    align(LIBRARY, reference=REFERENCE, out=tmp_path / "run")
    (tmp_path / "run" / "review.tsv").write_text(f"local\treference\tverdict\n{OWN}Book\t{THEIRS}C5\tdifferent\n")
    assert rows(read_run(tmp_path / "run")) == MATCHES - {"Book = C5", "PictureBook < C5"}


def test_a_spent_budget_is_no_absence(serve, cli, tmp_path):
    found = align(LIBRARY, **serve(REFERENCE), max_requests=4, out=tmp_path / "run")
    assert not found.complete and "lookup failed" in cli("explain", tmp_path / "run", "Shelf").out


def test_a_private_label_is_never_sent(serve, tmp_path, monkeypatch):
    monkeypatch.setattr(retrieving, "_MOST_LISTED", 0)
    own = Path(shutil.copy(LIBRARY, tmp_path))
    own.write_text(own.read_text("utf-8") + ':c9 a owl:Class ; rdfs:label "Xyzzy" .', "utf-8")
    with relay(serve(REFERENCE)["endpoint"]) as (url, seen):
        assert "Book = C5" in rows(align(own, url, private="label"))
    assert not any("yzzy" in str(request) for request in seen)


def test_a_table_has_no_schema(tmp_path):
    align([{"name": it} for it in NOVELS], reference=novels(tmp_path)[1], out=tmp_path / "run")
    assert not (tmp_path / "run" / "schema.tsv").exists()


@pytest.mark.parametrize(
    ("last", "name"),
    [
        ("BraveNewWorld", "Brave New World"),
        ("has_a_name", "has a name"),
        ("PCChair", "PC Chair"),
        ("MA_0000007", ""),
        ("Q42", ""),
    ],
)
def test_the_name_in_an_iri(last, name):
    assert name_in(OWN + last) == name


def test_classes_that_the_reference_only_uses(tmp_path):
    own, theirs = sides(
        tmp_path, ":Novel a owl:Class . :Shelf a owl:Class .", 'kb:b1 a kb:Novel ; rdfs:label "Shelf" .'
    )
    assert rows(align(own, reference=theirs)) == {"Novel = Novel"}


def test_a_concept_that_is_a_class_too(tmp_path):
    own, theirs = sides(
        tmp_path, ":Sonnet a owl:Class, skos:Concept .", 'kb:c a skos:Concept ; skos:prefLabel "sonnet" .'
    )
    align(own, reference=theirs, out=tmp_path / "run")
    assert rows(read_run(tmp_path / "run")) == {"Sonnet = c"}
    assert "exactMatch" in (tmp_path / "run" / "alignment.ttl").read_text("utf-8")


def test_an_ontology_beside_a_table(tmp_path):
    (tmp_path / "novels.csv").write_text("\n".join(["title", *NOVELS]), "utf-8")
    found = align([LIBRARY, tmp_path / "novels.csv"], reference=novels(tmp_path)[1])
    assert len(found.entities) == 6 and "Book = Book" in rows(found) and not found.warnings


@pytest.mark.parametrize("method", ["paris", "sigma"])
def test_another_method_has_nothing_to_link(method):
    assert "only classes and properties" in align(LIBRARY, reference=REFERENCE, method=method).warnings[0]


@pytest.mark.parametrize(
    ("kind", "own", "theirs"),
    [
        ("ObjectProperty", "hasMember", "memberOf"),
        ("ObjectProperty", "influences", "influencedBy"),
        ("Class", "Invertebrate", "Vertebrate"),
        ("Class", "NonFerrousMetal", "FerrousMetal"),
        ("Class", "NorthTransept", "SouthTransept"),
        ("Class", "ClottingFactorIX", "ClottingFactorXI"),
        ("Class", "Hypertension", "Hypotension"),
    ],
)
def test_contraries_are_not_equal(tmp_path, kind, own, theirs):
    shared = " ".join(f"{{0}}{it.replace(' ', '')} a owl:Class ." for it in NOVELS + WRITERS)
    own, theirs = sides(
        tmp_path, f"{shared.format(':')} :{own} a owl:{kind} .", f"{shared.format('kb:')} kb:{theirs} a owl:{kind} ."
    )
    assert len(align(own, reference=theirs).schema) == 12


def test_the_table_given_back_keeps_its_broader_matches(tmp_path, cli):
    align(LIBRARY, reference=REFERENCE, out=tmp_path / "run")
    assert rows(align(LIBRARY, reference=REFERENCE, known=tmp_path / "run" / "schema.tsv")) == MATCHES
    assert "narrower than book" in cli("explain", tmp_path / "run", "PictureBook").out


def test_instances_put_only_their_own_class_under_the_references(tmp_path):
    names = [f"{first.split()[0]} {last.split()[1]}" for first in WRITERS[:3] for last in WRITERS]
    own = ":Poet rdfs:subClassOf :Creature . " + " ".join(
        f':p{at} a :Poet ; rdfs:label "{it}" .' for at, it in enumerate(names)
    )
    own, theirs = sides(
        tmp_path, own, " ".join(f'kb:w{at} a kb:Writer ; rdfs:label "{it}" .' for at, it in enumerate(names))
    )

    def stated(known):
        align(own, reference=theirs, known=known, out=tmp_path / "run")
        triples = pyoxigraph.parse(path=tmp_path / "run" / "alignment.ttl")
        return [short_name(it.subject.value) for it in triples if it.predicate.value.endswith("subClassOf")]

    assert (stated([]), stated([(OWN + "Poet", THEIRS + "Writer", "different")])) == (["Poet"], [])


def test_an_ontology_of_another_field_is_told_so(tmp_path):
    own, _ = sides(tmp_path, ":Zygote a owl:Class . :x42 a owl:Class .", "")
    found = align(own, reference=REFERENCE, out=tmp_path / "run")
    assert (found.schema, table(tmp_path / "run" / "schema.tsv")) == ((), []) and "no class" in found.warnings[0]


def test_labels_in_nodes_of_their_own_are_no_records(tmp_path):
    xl = "http://www.w3.org/2008/05/skos-xl#"
    own = (
        f':c{at} a skos:Concept ; <{xl}prefLabel> :x{at} . :x{at} <{xl}literalForm> "{it}" .'
        for at, it in enumerate(WRITERS)
    )
    found = align(sides(tmp_path, " ".join(own), "")[0].rename(tmp_path / "list.ttl"), reference=novels(tmp_path)[1])
    assert rows(found) == {f"c{at} = h{at}" for at in range(6)} and len(found.entities) == 6


def test_a_property_in_another_unit_is_not_stated(tmp_path):
    names = [f"{first.split()[0]} {last.split()[1]}" for first in NOVELS[:3] for last in NOVELS]
    own, theirs = (
        f"{prefix}runtime a owl:DatatypeProperty . "
        + " ".join(
            f'{prefix}f{at} rdfs:label "{it}" ; {prefix}runtime {factor * (83 + 3 * at)} .'
            for at, it in enumerate(names)
        )
        for prefix, factor in ((":", 1), ("kb:", 60))
    )
    own, theirs = sides(tmp_path, own, theirs)
    assert "runtime = runtime" in rows(align(own, reference=theirs, out=tmp_path / "run"))
    assert "runtime" not in (tmp_path / "run" / "alignment.ttl").read_text("utf-8") + alignment_turtle(
        read_run(tmp_path / "run")
    )
