"""What earlier releases stored still opens. The samples are never written again: a new version gets a new folder."""

import asyncio
import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from paris_remote import InputError, OutputError, align
from paris_remote.core.settings import Access
from paris_remote.core.terms import literal
from paris_remote.remote.connect import connect
from paris_remote.remote.protocol import Lookup, View
from paris_remote.runs.folder import read_run
from tests.support import BOOKSHOP, ITEM, REFERENCE, ROOT, SCHEMA, YAGO, links, preferred, reasons, shop_links

ENDPOINT = "http://127.0.0.1:18890/sparql"
"""The samples' endpoint. With a budget of 0 it is never asked."""


@pytest.fixture(params=sorted((ROOT / "fixtures" / "stored").glob("v[0-9]*")), ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def test_a_run_folder_opens_whole(cli, stored):
    run = read_run(stored / "run")
    assert links(run) == shop_links() | {ITEM + "41": YAGO + "Life_After_Life_Atkinson"}
    assert (reasons(run)["42"], preferred(run)["author"]) == ("rejected", "author/label")
    assert run.classes[0].reference == SCHEMA + "Book"
    assert "Jane Austen" in cli("explain", stored / "run", "Emma").out
    assert cli("export", stored / "run", "--format", "csv", "--out", stored / "a.csv").status == 0
    assert "£12.50" in (stored / "a.csv").read_text("utf-8")


def test_a_cache_still_answers(stored):
    async def ask():
        async with connect(Access(ENDPOINT, cache=str(stored / "run" / "cache.sqlite"), max_requests=0), print) as it:
            return await it.facts_about([YAGO + "Emma"], View(incoming=False)), await it.similar_literals([lookup])

    lookup = Lookup(literal("persuasion"))
    facts, similar = asyncio.run(ask())
    assert (YAGO + "Emma", SCHEMA + "author", YAGO + "Jane_Austen") in facts[YAGO + "Emma"].triples
    assert similar == {lookup: [literal("Persuasion", "en")]}


def test_rules_and_verdicts_still_apply(cli, stored):
    flags = ["--reference", REFERENCE, "--known", stored / "verdicts.tsv", "--out", stored / "run"]
    assert cli("rules", "apply", stored / "rules.toml", BOOKSHOP, *flags).status == 0
    found = links(read_run(stored / "run"))
    assert (found[ITEM + "3"], found[ITEM + "41"]) == (YAGO + "Emma", YAGO + "Life_After_Life_Atkinson")


def test_a_record_without_an_id_keeps_the_name_that_verdicts_know_it_by():
    record = {"title": "CafÃ© Müller", "year": 1978, "by": {"name": "Bausch, Pina"}, "tags": "a|b"}
    names = {each.local for each in align([record], reference=REFERENCE).unmatched}
    assert names == {"urn:paris-remote:record:686075757742f34f", "urn:paris-remote:object:acaa3cb9bcb88373"}


def test_the_estimates_are_read_where_a_run_has_them(stored):
    run, about = read_run(stored / "run"), json.loads((stored / "run" / "run.json").read_text())
    assert (run.expected_wrong, run.absent_share) == (about.get("expected_wrong"), about.get("absent_share"))
    assert ("expected wrong" in run.summary()) == (about["format_version"] > 1)


def test_a_later_format_is_refused_and_left_alone(stored):
    file = stored / "run" / "run.json"
    file.write_text(later := json.dumps(json.loads(file.read_text()) | {"format_version": 99}))
    with closing(sqlite3.connect(stored / "run" / "cache.sqlite")) as cache:
        cache.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="later paris-remote"):
        read_run(stored / "run")
    for keywords in ({"out": stored / "run"}, {"cache": stored / "run" / "cache.sqlite"}):
        with pytest.raises(OutputError, match="later paris-remote"):
            align(BOOKSHOP, reference=REFERENCE, **keywords)
    assert file.read_text() == later


def test_an_alignment_that_was_pickled_opens_in_a_new_process():
    script = (
        "import pickle, sys; alignment = pickle.load(sys.stdin.buffer); import paris_remote;"
        "print(alignment.summary(), len(alignment.to_frame()), sorted({*alignment._origin.pages.values()}));"
        f"print(len(paris_remote.enrich(alignment, 'local', properties='author', reference={str(REFERENCE)!r}).facts))"
    )
    pickled = (ROOT / "fixtures" / "stored" / "alignment-1.1.pickle").read_bytes()
    done = subprocess.run([sys.executable, "-c", script], input=pickled, capture_output=True, check=True, cwd=ROOT)
    summary, facts = done.stdout.decode().splitlines()
    assert "40 of 45 records linked" in summary
    assert summary.count(".html") == 3
    assert int(facts) >= 40
