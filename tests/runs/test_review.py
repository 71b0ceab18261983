"""explain, evaluate and export."""

import csv
import shutil

import pytest
import rdflib
import sssom_pydantic
from rdflib.collection import Collection

from paris_remote import align
from tests.support import BOOKSHOP, GOLD, ITEM, SCHEMA, VERDICTS, YAGO, links, shop_links, shop_records, table

EDOAL = rdflib.Namespace("http://ns.inria.org/edoal/1.0/#")
ALIGN = rdflib.Namespace("http://knowledgeweb.semanticweb.org/heterogeneity/alignment#")


@pytest.fixture
def exported(cli, shop_run, tmp_path):
    def export(kind, folder=shop_run.folder):
        file = tmp_path / {"sssom": "a.sssom.tsv", "csv": "a.csv"}.get(kind, "a.rdf")
        done = cli("export", folder, "--format", kind, "--out", file)
        assert done.status == 0
        return file, done.err

    return export


@pytest.mark.parametrize("name", [ITEM + "23", "the idiot", YAGO + "The_Idiot_Batuman"])
def test_explain_shows_both_candidates_facts(cli, shop_run, name):
    link, runner_up = cli("explain", shop_run.folder, name).out.split("runner-up")
    assert "The_Idiot_Batuman" in link
    assert 'author "Elif Batuman" | author/label "Elif Batuman"' in link
    assert "The_Idiot_Dostoevsky" in runner_up
    assert any("disagrees  -" in line and "Fyodor" in line for line in runner_up.splitlines())


def test_explain_says_why_there_is_no_link(cli, shop_run):
    assert "not linked: ambiguous" in cli("explain", shop_run.folder, "Life After Life").out
    assert "did you mean 'Middlemarch'" in cli("explain", shop_run.folder, "Midlemarch").err


def test_evaluate_judges_links_that_the_gold_lacks_unless_it_is_partial(cli, shop_run, tmp_path):
    (gold := tmp_path / "gold.tsv").write_text("\n".join(GOLD.read_text("utf-8").split("\n")[:11]), "utf-8")
    assert "precision 0.250, recall 1.000" in cli("evaluate", shop_run.folder, "--gold", gold).out
    assert "precision 1.000, recall 1.000" in cli("evaluate", shop_run.folder, "--gold", gold, "--partial").out


@pytest.mark.parametrize("kind", ["sssom", "oaei", "edoal"])
def test_an_export_serves_as_gold_and_as_known_links(cli, exported, shop_run, library, kind):
    file, _ = exported(kind)
    assert "F1 1.000" in cli("evaluate", shop_run.folder, "--gold", file).out
    again = align(BOOKSHOP, library, known=file)
    assert links(again) == shop_links()
    assert ({link.grounds for link in again.entities}, again.warnings) == ({"verdict"}, ())


def test_a_library_reads_the_sssom_back(exported, library, tmp_path):
    found = align(BOOKSHOP, library, known=VERDICTS, out=tmp_path / "run")
    file, said = exported("sssom", tmp_path / "run")
    mappings, converter, _ = sssom_pydantic.read(file)
    identities = [each for each in mappings if each.predicate.curie == "owl:sameAs"]
    same, denied = (
        {
            converter.expand(it.subject.curie): converter.expand(it.object.curie)
            for it in identities
            if it.predicate_modifier == modifier
        }
        for modifier in (None, "Not")
    )
    assert (same, denied) == (links(found), {ITEM + "42": YAGO + "Rebecca_1940_film"})
    assert "1 are left out" in said


def test_a_join_survives_in_edoal(exported):
    graph = rdflib.Graph().parse(exported("edoal")[0], format="xml")
    ((join, steps),) = graph.subject_objects(EDOAL.compose)
    assert list(map(str, Collection(graph, steps))) == [SCHEMA + "author", str(rdflib.RDFS.label)]
    assert graph.value(join, rdflib.RDF.type) == EDOAL.Property


def test_each_ontology_has_the_formalism_that_the_alignment_api_wants(exported):
    graph = rdflib.Graph().parse(exported("edoal")[0], format="xml")
    ontologies = list(graph.subjects(rdflib.RDF.type, ALIGN.Ontology))
    assert len(ontologies) == 2
    for formalism in (graph.value(each, ALIGN.formalism) for each in ontologies):
        assert set(graph.predicates(formalism)) == {rdflib.RDF.type, ALIGN.name, ALIGN.uri}


@pytest.mark.parametrize("spelling", ["Equivalence", "fr.inrialpes.exmo.align.impl.rel.EquivRelation"])
def test_a_relation_may_be_spelled_out(cli, exported, shop_run, spelling):
    file, _ = exported("oaei")
    file.write_text(file.read_text("utf-8").replace("<relation>=", f"<relation>{spelling}"), "utf-8")
    assert "F1 1.000" in cli("evaluate", shop_run.folder, "--gold", file).out
    file.write_text(file.read_text("utf-8").replace(spelling, "Overlaps", 1), "utf-8")
    assert (
        "1 cells with an unknown relation, such as 'Overlaps'" in cli("evaluate", shop_run.folder, "--gold", file).err
    )


def test_sssom_warns_of_ids_that_a_reader_would_drop(exported, library, tmp_path):
    align(shop_records()[:10], library, out=tmp_path / "run")
    assert "sssom-py" not in exported("sssom", tmp_path / "run")[1]
    file, said = exported("sssom")
    assert "sssom-py drops rows whose ids are not ASCII, and 1 are so" in said
    assert ":Les_Misérables" in file.read_text("utf-8")


def test_csv_is_the_users_table_and_safe_in_a_spreadsheet(exported, library, tmp_path):
    records = [
        *shop_records(),
        {"id": ITEM + "46", "title": "=1+1", "author": "@SUM(A1)", "year": "-44", "price": "\t=2"},
    ]
    align(records, library, out=tmp_path / "run")
    with exported("csv", tmp_path / "run")[0].open(encoding="utf-8-sig", newline="") as lines:
        *rows, hostile = csv.DictReader(lines)
    assert all(row.items() >= record.items() for row, record in zip(rows, shop_records(), strict=True))
    assert {row["id"]: row["link"] for row in rows if row["score"]} == shop_links()
    assert [hostile[name] for name in ("title", "author", "year", "price")] == ["'=1+1", "'@SUM(A1)", "-44", "'\t=2"]
    assert not table(tmp_path / "run" / "unmatched.tsv")[-1]["local_label"].startswith(("=", "@"))


def test_a_link_that_the_user_deleted_stays_deleted(cli, shop_run, tmp_path):
    file = shutil.copytree(shop_run.folder, tmp_path / "run") / "entities.tsv"
    file.write_text("".join(file.read_text("utf-8").splitlines(keepends=True)[:-1]), "utf-8")
    assert "39 of 39 links" in cli("evaluate", file.parent, "--gold", GOLD).out


def test_an_export_does_not_overwrite_the_run(cli, shop_run):
    assert (
        "part of the run"
        in cli("export", shop_run.folder, "--format", "csv", "--out", shop_run.folder / "entities.tsv").err
    )
