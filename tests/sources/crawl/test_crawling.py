"""Crawls of a real Datasette and of a made-up shop, both on loopback."""

import shutil
import sqlite3
import subprocess
import threading
from contextlib import closing
from itertools import pairwise

import pytest

from benchmarks import servers
from benchmarks.generating import BASE
from paris_remote import enrich
from paris_remote.core.terms import LABEL
from tests.sites import BOOKS, CATALOGUE, Shop, extracted, html, page
from tests.support import COMMAND, ROOT, ntriples, table

pytestmark = pytest.mark.slow

TITLE, AUTHOR = f"<{LABEL}>", f"<{BASE}author>/<{LABEL}>"


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return ntriples(tmp_path_factory.mktemp("catalogue") / "catalogue.nt", CATALOGUE.triples())


def titles(cli, tmp_path, column="title"):
    return {record[column] for record in extracted(cli, tmp_path / "pages").records}


def fields(cli, tmp_path, reference):
    assert cli("align", tmp_path / "pages", "--reference", reference, "--out", tmp_path / "run").status == 0
    return table(tmp_path / "run/fields.tsv")


def test_two_fields_no_listing_and_capped_results(cli, crawl, tmp_path, reference):
    with Shop().running() as shop:
        done = crawl(shop.url, "--max-requests", 300, "--contact", "team@shop.example")
    assert done.status in (0, 3), done.err
    assert len(shop.requests) <= 300
    assert len(titles(cli, tmp_path)) >= 240
    assert {each.headers["user-agent"].partition(" ")[2] for each in shop.requests} == {"(team@shop.example)"}
    rows = fields(cli, tmp_path, reference)
    assert list(rows[0]) == ["field", "label", "local", "reference", "score"]
    assert {(it["field"], it["label"], it["reference"]) for it in rows} == {
        ("f1", "Title", TITLE),
        ("f2", "Writer", AUTHOR),
    }
    assert cli("suggest", tmp_path / "run", "f1").out == cli("suggest", tmp_path / "run", "title").out != ""


def test_datasette(cli, crawl, tmp_path, reference):
    with closing(sqlite3.connect(tmp_path / "lib.db")) as database, database:
        database.execute("create table books (title, author, year)")
        database.executemany("insert into books values (:title, :author, :year)", BOOKS[:60])
        database.execute('create virtual table books_fts using fts5(title, author, content="books")')
        database.execute("insert into books_fts (books_fts) values ('rebuild')")
    with servers.datasette(tmp_path / "lib.db", page_size=5) as url:
        done = crawl(f"{url}/lib/books")
    assert done.status == 0, done.err
    assert titles(cli, tmp_path) == {book["title"] for book in BOOKS[:60]}
    rows = fields(cli, tmp_path, reference)
    assert {it["reference"] for it in rows if it["field"] == "_search"} == {TITLE, AUTHOR}
    assert len(table(tmp_path / "run/entities.tsv")) == 60


@pytest.mark.parametrize("token", ["session", "once"])
def test_post_with_cookies_and_tokens(cli, crawl, tmp_path, token):
    with Shop(BOOKS[:40], method="post", token=token).running() as shop:
        assert crawl(shop.url, "--max-requests", 12).status == 3
        assert crawl(shop.url).status == 0
    assert len(titles(cli, tmp_path)) > 3
    assert {each.method for each in shop.requests if each.path == "/find"} == {"POST"}


def test_a_select_box_and_a_column_named_after_its_label(cli, crawl, tmp_path):
    options = "".join(f"<option>{name}</option>" for name in CATALOGUE.publishers)
    box = f'<label>Imprint <select name="f3"><option value="">Any</option>{options}</select></label>'
    with Shop(BOOKS[:40], extra=box).running() as shop:
        assert crawl(shop.url).status == 0
    assert titles(cli, tmp_path, "Imprint") == set(CATALOGUE.publishers)
    without = ntriples(tmp_path / "kb.nt", (it for it in CATALOGUE.triples() if "ublisher" not in "".join(it)))
    row = next(row for row in fields(cli, tmp_path, without) if row["field"] == "f3")
    assert (row["label"], row["reference"]) == ("Imprint", "")
    proposed = {fact.predicate for fact in enrich(tmp_path / "run", "reference").proposals}
    assert proposed == {"<urn:paris-remote:column:Imprint>"}


def test_it_sends_what_a_browser_would(crawl):
    extra = """<select name="tags" multiple><option>a</select>
    <select name="sort"><option>up<option selected>down</select>
    <input type="checkbox" name="old"> <input type="checkbox" name="new" checked> <input name="off" disabled>"""
    with Shop(extra=extra).running() as shop:
        crawl(shop.url, "--max-requests", 3)
    assert shop.requests[-1].path.endswith("&f2=&sort=down&new=on")


def test_given_values_come_first(cli, crawl, tmp_path):
    (values := tmp_path / "values.txt").write_text(f"{BOOKS[200]['author']}\nTitle\t{BOOKS[100]['title']}\n")
    with Shop().running() as shop:
        assert crawl(shop.url, "--values", values, "--max-requests", 6).status == 3
    assert {BOOKS[100]["title"], BOOKS[200]["title"]} <= titles(cli, tmp_path)


def test_after_a_kill_nothing_is_asked_twice(crawl, tmp_path):
    reached, killed = threading.Event(), threading.Event()

    def stall(request):
        if len(shop.requests) == 60:
            reached.set()
            killed.wait(60)

    with Shop().running() as shop:
        shop.intercept = stall
        with subprocess.Popen([*COMMAND, "crawl", shop.url, "--out", tmp_path / "pages", "--delay", "0"]) as process:
            assert reached.wait(60)
            process.kill()
        killed.set()
        with (tmp_path / "pages/crawl.jsonl").open("a") as journal:
            journal.write('{"file": "0')
        assert crawl(shop.url, "--max-requests", 20).status == 3
    answered = [each.path for at, each in enumerate(shop.requests, 1) if at != 60]
    assert len(set(answered)) == len(answered) == 79


def test_robots_and_retry_after_set_the_pace(crawl):
    with Shop(robots="User-agent: *\nCrawl-delay: 0.1\nDisallow: /more").running() as shop:
        shop.intercept = lambda _: html("", 429, **{"Retry-After": "1"}) if len(shop.requests) == 3 else None
        assert crawl(shop.url, "--max-requests", 6).status == 3
    gaps = [second - first for first, second in pairwise(shop.times)]
    assert (len(gaps), min(gaps) >= 0.1, gaps[2] >= 1) == (5, True, True)


def test_a_long_retry_after_ends_the_crawl_and_is_remembered(crawl):
    with Shop().running() as shop:
        shop.intercept = lambda request: html("", 503, **{"Retry-After": "7200"}) if "find" in request.path else None
        assert "Run the same command after" in crawl(shop.url).err
        assert "Run the same command after" in crawl(shop.url).err
    assert len(shop.requests) == 3


@pytest.mark.parametrize(("rule", "requests"), [("/", 1), ("/find", 2)])
def test_robots_forbids(crawl, rule, requests):
    with Shop(robots=f"User-agent: paris-remote\nDisallow: {rule}").running() as shop:
        done = crawl(shop.url)
    assert (done.status, "robots.txt does not allow" in done.err, len(shop.requests)) == (1, True, requests)


@pytest.mark.parametrize("path", ["/find", "/more"])
def test_it_stays_on_its_origin(crawl, path, tmp_path):
    (values := tmp_path / "values.txt").write_text("Writer\tSame Writer\n")
    with Shop([it | {"author": "Same Writer"} for it in BOOKS]).running() as shop, Shop().running() as other:
        shop.intercept = lambda request: html("", 302, Location=other.url) if request.path.startswith(path) else None
        done = crawl(shop.url, "--values", values, "--max-requests", 8)
    assert "a crawl stays on" in done.err
    assert not other.requests


@pytest.mark.parametrize(
    "form",
    [
        '<form><input name="user"><input type="password" name="p"><button>Search</button></form>',
        '<form action="/cart/add"><input name="item"><button>Go</button></form>',
        '<form><input name="isbn"><input type="submit" value="Buy now"></form>',
        '<form method="post"><input name="q"><input type="file" name="f"></form>',
        '<form method="post"><input name="subject"><textarea name="t"></textarea><button>OK</button></form>',
        '<form method="post" action="/x"><input name="a"><button>OK</button></form>',
        '<form><input name="email"><button>Go</button></form>',
    ],
)
@pytest.mark.parametrize("flags", [(), ("--form", "1")])
def test_forms_that_act_are_never_sent(crawl, form, flags):
    with Shop().running() as shop:
        shop.intercept = lambda request: html(page(form)) if request.path == "/" else None
        assert crawl(shop.url, *flags).status == 1
    assert [each.path for each in shop.requests] == ["/robots.txt", "/"]


def test_form_settles_a_choice(crawl):
    forms = '<form action="/films"><input name="q"></form><form id="books" action="/find"><input name="f1"></form>'
    with Shop().running() as shop:
        shop.intercept = lambda request: html(page(forms)) if request.path == "/" else None
        assert "choose one with --form: 1 (/films: q); 2 (/find: f1)" in crawl(shop.url).err
        assert crawl(shop.url, "--form", "books", "--max-requests", 2).status == 3
    assert shop.requests[-1].path.startswith("/find?f1=")


def test_a_site_that_needs_javascript(crawl):
    with Shop().running() as shop:
        shop.intercept = lambda request: (
            html("<div id=app></div><script src=a.js></script>") if request.path == "/" else None
        )
        assert "has no search form; it seems to need JavaScript" in crawl(shop.url).err


def test_a_failing_site_is_not_taken_for_an_empty_one(crawl):
    with Shop().running() as shop:
        shop.intercept = lambda request: html("Oops", 500) if "find" in request.path else None
        done = crawl(shop.url)
        assert (done.status, "answers 500" in done.err) == (1, True)


def test_what_a_failing_site_was_asked_is_asked_again(cli, crawl, tmp_path):
    (values := tmp_path / "values.txt").write_text("".join(f"Title\t{book['title']}\n" for book in BOOKS[:5]))
    with Shop().running() as shop:
        shop.intercept = lambda request: html("Oops", 500) if "find" in request.path else None
        assert crawl(shop.url, "--values", values).status == 1
        shop.intercept = lambda request: None
        assert crawl(shop.url, "--values", values, "--max-requests", 10).status == 3
    assert {book["title"] for book in BOOKS[:5]} <= titles(cli, tmp_path)


def test_suggestions_are_no_results_for_having_the_query_inside_a_word(crawl, tmp_path):
    (values := tmp_path / "values.txt").write_text("Title\tand\n")
    with Shop().running() as shop:
        shop.suggested = [book | {"title": f"Sandy {book['title']}"} for book in BOOKS[:200]]
        assert crawl(shop.url, "--values", values, "--max-requests", 4).out.startswith("0 records on 0 pages")
    assert "f1=and" in shop.requests[-1].path


def test_other_files_are_left_alone(crawl, tmp_path):
    (tmp_path / "pages").mkdir()
    (tmp_path / "pages/00000.html").write_text("mine")
    with Shop().running() as shop:
        assert "not a crawl" in crawl(shop.url).err
    assert not shop.requests


def test_the_stored_crawl_still_opens(cli, tmp_path, reference):
    shutil.copytree(ROOT / "fixtures/stored/crawl-1", tmp_path / "pages")
    assert {row["field"]: row["reference"] for row in fields(cli, tmp_path, reference)} == {"f1": TITLE, "f2": AUTHOR}
