"""The main job on the fixtures, from end to end."""

import asyncio
import json
import os
import random
import subprocess
import time

import pytest
import rdflib
from rdflib.namespace import OWL, RDFS

import paris_remote
from paris_remote import align, align_async
from tests.support import (
    BOOKSHOP,
    COMMAND,
    GOLD,
    ITEM,
    REFERENCE,
    SCHEMA,
    YAGO,
    f1,
    links,
    preferred,
    reasons,
    relay,
    results,
    shop_links,
    shop_records,
    table,
    with_rows,
)

pytestmark = pytest.mark.slow


def test_every_engine_finds_the_links_and_the_schema(serve, engine):
    found = align(BOOKSHOP, **serve(REFERENCE, engine))
    assert links(found) == shop_links()
    assert preferred(found) == {"title": "label", "author": "author/label", "year": "datePublished"}
    assert [match.reference for match in found.classes] == [SCHEMA + n for n in ("Book", "CreativeWork", "Thing")]
    assert found.complete
    assert found.warnings == ()


@pytest.mark.parametrize(("method", "least"), [("paris", 0.9), ("sigma", 0.9)])
def test_the_other_methods_find_the_join_too(serve, server, method, least):
    found = align(BOOKSHOP, **serve(REFERENCE, server), method=method)
    assert f1(links(found), shop_links()) >= least
    assert preferred(found)["author"] == "author/label"


@pytest.mark.parametrize("method", ["calibrated", "paris"])
def test_max_join_1_turns_joins_off(library, method):
    found = align(BOOKSHOP, library, max_join=1, method=method)
    assert preferred(found)["title"] == "label"
    assert not any(">/" in match.reference for match in found.relations)


def test_every_record_is_accounted_for(shop_run):
    why = reasons(shop_run.alignment)
    assert why.keys() == {"41", "42", "43", "44", "45"}
    assert (why["41"], why["42"], why["45"]) == ("ambiguous", "too weak", "no candidate")
    row = table(shop_run.folder / "unmatched.tsv")[0]
    assert set(row["candidates"].split()) == {YAGO + "Life_After_Life_Atkinson", YAGO + "Life_After_Life_McCorkle"}


def test_the_run_folder_has_the_promised_columns(shop_run):
    headers = {name: list(table(shop_run.folder / f"{name}.tsv")[0]) for name in ("entities", "relations", "classes")}
    assert headers["entities"][:3] == ["local", "reference", "score"]
    for name in ("relations", "classes"):
        assert headers[name][:5] == ["local", "reference", "score", "reverse_score", "support"]
    assert table(shop_run.folder / "relations.tsv")[0]["reference"] == f"<{SCHEMA}author>/<{RDFS.label}>"
    run = json.loads((shop_run.folder / "run.json").read_text())
    assert (run["format_version"], run["settings"]["method"], run["warnings"]) == (2, "calibrated", [])
    assert run["stop_reason"] == "nothing changed any more"
    assert min(run["rounds"], run["requests"], run["rows"]) > 0


def test_the_turtle_states_links_relations_and_classes(shop_run):
    graph = rdflib.Graph().parse(shop_run.folder / "alignment.ttl")
    assert {str(a): str(b) for a, b in graph.subject_objects(OWL.sameAs)} == shop_links()
    assert (rdflib.URIRef("urn:paris-remote:column:year"), RDFS.subPropertyOf, None) in graph
    assert RDFS.label not in graph.all_nodes()
    assert rdflib.URIRef(SCHEMA + "Book") in graph.objects(None, RDFS.subClassOf)


def test_no_question_is_asked_twice_and_all_are_counted(library):
    with relay(library) as (url, seen):
        found = align(BOOKSHOP, url)
    assert len({request.query for request in seen}) == len(seen) == found.requests


@pytest.mark.parametrize("method", ["calibrated", "paris", "sigma"])
def test_the_order_of_answers_rows_and_hashes_changes_no_file(library, tmp_path, method):
    def shuffled(number, request, answer):
        time.sleep(random.random() / 20)
        return with_rows(answer(), lambda rows: random.sample(rows, len(rows)))

    align(shop_records()[::-1], library, out=tmp_path / "a", method=method)
    with relay(library, shuffled) as (url, _):
        arguments = ["align", BOOKSHOP, "--endpoint", url, "--method", method, "--out", tmp_path / "b"]
        subprocess.run([*COMMAND, *arguments], check=True, env=os.environ | {"PYTHONHASHSEED": "7"})
    assert results(tmp_path / "a") == results(tmp_path / "b")


def test_align_works_inside_a_running_loop_and_as_a_coroutine(library):
    async def notebook():
        return align(BOOKSHOP, library), await align_async(BOOKSHOP, library)

    blocking, awaited = asyncio.run(notebook())
    assert blocking == awaited
    assert links(blocking)[ITEM + "3"] == YAGO + "Emma"


def test_the_command_prints_a_summary_and_evaluates(cli, tmp_path):
    done = cli("align", BOOKSHOP, "--reference", REFERENCE, "--out", tmp_path)
    assert done.status == 0
    assert "author → author/label 0.9" in done.out
    assert "40 of 45 records linked" in done.out
    assert "round 1" in done.err
    assert "precision 1.000, recall 0.976, F1 0.988" in cli("evaluate", tmp_path, "--gold", GOLD).out


def test_the_public_names():
    assert set(paris_remote.__all__) == {
        *("crawl", "crawl_async", "extract", "Crawl", "Change", "Extraction"),
        *("align", "align_async", "enrich", "enrich_async", "__version__"),
        *("Alignment", "Link", "Unmatched", "Candidate", "Evidence", "RelationMatch", "ClassMatch"),
        *("annotate", "annotate_async", "Annotation", "CellLink", "ColumnMatch", "TermMatch", "LinkChange"),
        *("Enrichment", "Fact", "Conflict", "SourceTrust"),
        *("ParisRemoteError", "InputError", "EndpointError", "OutputError", "TooFewLinksError"),
    }
    assert all(getattr(paris_remote, name) for name in paris_remote.__all__)
