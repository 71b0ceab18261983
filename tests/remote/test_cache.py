"""Resuming, sharing, budgets and private attributes."""

import json
import re
import shutil
import signal
import sqlite3
import subprocess
import threading
from contextlib import closing

import pytest

from paris_remote import OutputError, align
from paris_remote.core.terms import literal
from paris_remote.remote.protocol import Lookup
from tests.remote.test_reference import ask
from tests.support import (
    BOOKSHOP,
    COMMAND,
    ITEM,
    REFERENCE,
    YAGO,
    links,
    preferred,
    relay,
    results,
    shop_links,
    shop_records,
    table,
    turtle,
)

pytestmark = pytest.mark.slow


def test_a_repeated_run_sends_nothing_until_refreshed(serve, server, tmp_path):
    served = serve(REFERENCE, server)
    with relay(served["endpoint"]) as (url, seen):
        keywords = served | {"endpoint": url, "out": tmp_path}
        first, files = align(BOOKSHOP, **keywords), results(tmp_path)
        align(BOOKSHOP, **keywords)
        assert (len(seen), results(tmp_path)) == (first.requests, files)
        assert align(BOOKSHOP, **keywords, refresh=True).requests == first.requests


def test_after_ten_new_records_only_those_are_asked_about(library, tmp_path):
    records = shop_records()
    with relay(library) as (url, seen):
        align(records[:28] + records[38:], url, out=tmp_path)
        seen.clear()
        assert links(align(records, url, out=tmp_path)) == shop_links()
    sent = " ".join(request.query for request in seen)
    assert "Animal Farm" in sent
    # An old title may be tried under a tag that only the new records' counterparts have shown.
    assert [word for word in ('"Middlemarch"@en', "Dracula", "Great_Expectations", "Jamaica") if word in sent] == []


def test_other_ways_to_spell_a_text_ask_only_for_the_new_spellings(library, tmp_path):
    narrow, wide = (Lookup(literal("emma"), words=ways) for ways in (("whole-title@en",), ("*@en", "*@de")))
    with relay(library) as (url, seen):
        access = {"endpoint": url, "cache": tmp_path / "cache", "languages": ("en", "de")}
        assert ask(access, "similar_literals", [narrow]) == {narrow: [literal("Emma", "en")]}
        seen.clear()
        assert ask(access, "similar_literals", [wide]) == ask(access | {"cache": None}, "similar_literals", [wide])
    assert ('"Emma"@en' in seen[0].query, '"Emma"@de' in seen[0].query) == (False, True)


def test_a_shared_cache_keeps_graphs_and_languages_apart(serve, tmp_path):
    other = turtle(tmp_path / "other.ttl", REFERENCE.read_text().replace("yago:Emma ", "yago:Emma_2 "))
    cache = tmp_path / "shared.sqlite"
    emmas = [links(align(BOOKSHOP, **serve(file, "virtuoso"), cache=cache))[ITEM + "3"] for file in (REFERENCE, other)]
    assert emmas == [YAGO + "Emma", YAGO + "Emma_2"]
    assert len(align(BOOKSHOP, **serve(REFERENCE, "virtuoso"), cache=cache, languages="de").entities) < 5


def test_processes_share_one_cache(library, shop_run, tmp_path):
    command = [*COMMAND, "align", BOOKSHOP, "--endpoint", library, "--cache", tmp_path / "shared.sqlite", "--out"]
    processes = [subprocess.Popen([*command, tmp_path / name]) for name in "abc"]
    assert [process.wait() for process in processes] == [0, 0, 0]
    assert all(results(tmp_path / name) == results(shop_run.folder) for name in "abc")
    assert align(BOOKSHOP, library, cache=tmp_path / "shared.sqlite").requests == 0


@pytest.mark.parametrize("blow", ["SIGINT", "SIGKILL"])
def test_a_killed_run_goes_on_and_ends_with_the_same_files(library, shop_run, tmp_path, blow):
    reached, killed = threading.Event(), threading.Event()

    def holding(number, request, answer):
        if number >= 7:
            reached.set()
            killed.wait()
        return answer()

    with relay(library, holding) as (url, _):
        with subprocess.Popen(
            [*COMMAND, "align", BOOKSHOP, "--endpoint", url, "--out", tmp_path],
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        ) as process:
            assert reached.wait(300)
            process.send_signal(getattr(signal, blow))
            assert b"Traceback" not in process.communicate()[1]
        killed.set()
        assert process.returncode != 0
        assert align(BOOKSHOP, url, out=tmp_path).requests < shop_run.alignment.requests
    assert results(tmp_path) == results(shop_run.folder)


@pytest.mark.parametrize("has_earlier_run", [False, True])
def test_a_full_disk_is_one_error_and_loses_nothing(library, shop_run, tmp_path, has_earlier_run):
    resource = pytest.importorskip("resource")
    if has_earlier_run:
        shutil.copytree(shop_run.folder, tmp_path, dirs_exist_ok=True)
    done = subprocess.run(
        [*COMMAND, "align", BOOKSHOP, "--endpoint", library, "--out", tmp_path, "--quiet"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (25_000, 25_000)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert re.fullmatch(r"error: cannot (write|use the cache) .*\n", done.stderr)
    if not has_earlier_run:
        align(BOOKSHOP, library, out=tmp_path)
    assert results(tmp_path) == results(shop_run.folder)
    assert not list(tmp_path.glob("*.draft"))


def test_what_is_not_ours_is_not_overwritten(library, tmp_path):
    (tmp_path / "entities.tsv").write_text("mine")
    with pytest.raises(OutputError, match="not a paris-remote run"):
        align(BOOKSHOP, library, out=tmp_path)
    with closing(sqlite3.connect(tmp_path / "mine.sqlite")) as database:
        database.execute("CREATE TABLE answers (x)")
    with pytest.raises(OutputError, match="not a paris-remote cache"):
        align(BOOKSHOP, library, cache=tmp_path / "mine.sqlite")
    with pytest.raises(OutputError, match="cannot use the cache"):
        align(BOOKSHOP, library, cache=tmp_path / "entities.tsv")
    assert (tmp_path / "entities.tsv").read_text() == "mine"


@pytest.mark.parametrize("budget", [0, 1, 3, 8])
def test_a_spent_budget_exits_with_3_and_a_later_run_finishes(cli, library, shop_run, tmp_path, budget):
    with relay(library) as (url, seen):
        command = ["align", BOOKSHOP, "--endpoint", url, "--out", tmp_path]
        assert cli(*command, "--max-requests", budget).status == 3
        assert len(seen) <= budget
        assert json.loads((tmp_path / "run.json").read_text())["complete"] is False
        assert {row["reason"] for row in table(tmp_path / "unmatched.tsv")} == {"lookup failed"}
        assert cli(*command).status == 0
    assert results(tmp_path) == results(shop_run.folder)


def test_a_budget_goes_to_the_most_telling_literals_first(library, tmp_path):
    (profile := tmp_path / "narrow.toml").write_text('extends = "oxigraph"\n[limits]\nterms = 60\n')
    with relay(library) as (url, seen):
        found = align(BOOKSHOP, url, connector=profile, max_requests=20)
    first = " ".join(request.query for request in seen[:3])
    assert [text for text in ("Jane Austen", "Charles Dickens", '"Home"', "1813") if text in first] == []
    assert links(found)
    assert links(found).items() <= shop_links().items()


def test_a_dry_run_estimates_and_sends_nothing(cli, library, shop_run, tmp_path):
    with relay(library) as (url, seen):
        done = cli("align", BOOKSHOP, "--endpoint", url, "--out", tmp_path / "run", "--dry-run", "--private", "author")
    fewest, most = map(int, re.search(r"most likely (\d+) to (\d+)", done.out).groups())
    assert fewest <= shop_run.alignment.requests <= most
    assert "author" not in done.out
    assert (seen, list(tmp_path.iterdir())) == ([], [])


@pytest.mark.parametrize("method", ["calibrated", "paris", "sigma"])
def test_a_private_attribute_is_never_sent_and_still_counts(serve, server, method):
    served = serve(REFERENCE, server)
    records = [{name: record[name] for name in ("id", "title", "author")} for record in shop_records()]
    # A search for this title finds the reference's own "Jane Austen", which would then be asked about.
    records = [record for record in records if "jane" not in record["title"].lower()]
    with relay(served["endpoint"]) as (url, seen):
        found = align(records, **served | {"endpoint": url}, private="author", method=method)
    # The reference's own IRIs come back to it, and may spell a name.
    sent = re.sub(r"<[^<> ]*>", "", " ".join(request.query for request in seen)).lower()
    assert [name for name in ("austen", "dickens", "saramago", "maurier", "ursula") if name in sent] == []
    assert preferred(found)["author"] == "author/label"
    assert links(found)[ITEM + "22"] == YAGO + "The_Double_Saramago"
