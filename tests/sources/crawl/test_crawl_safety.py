"""A crawl harms neither the site, nor its own folder, nor the user's credentials."""

import base64
import shutil

import pytest

from paris_remote.core.errors import OutputError
from paris_remote.files.locking import FOLDER_LOCK, locked
from paris_remote.sources.pages.journal import Journal
from tests.sites import BOOKS, CARD, Shop, extracted, html, listing, page
from tests.support import ROOT


def sent_to(shop, path):
    return [request for request in shop.requests if request.path.startswith(path)]


@pytest.mark.parametrize(
    ("method", "answer", "status", "requests"),
    [
        ("post", "<h1>Thank you</h1><p>Your ticket is {}.</p>", 200, 1),
        ("get", "<h1>Suche gespeichert</h1><p>Wir melden neue Treffer.</p>", 200, 1),
        ("post", "<h1>Asante</h1><p>Nambari yako ni {}.</p>", 200, 3),
        ("get", "<h1>Asante</h1><p>Nambari yako ni {}.</p>", 200, 10),
        ("post", "<h1>Thank you</h1><p>No reply is needed to ticket {}.</p>", 200, 3),
        ("post", "<h1>Asante</h1>", 201, 1),
    ],
)
def test_a_form_whose_answers_are_not_results_is_dropped(crawl, method, answer, status, requests):
    with Shop(method=method).running() as shop:
        shop.intercept = lambda it: html(page(answer.format(len(shop.requests))), status) if "find" in it.path else None
        done = crawl(shop.url)
    assert (done.status, len(sent_to(shop, "/find"))) == (1, requests)
    assert ("its answers are not results" if status == 200 else "it created something") in done.err


def test_a_form_that_gave_a_receipt_is_not_sent_by_the_next_sitting(crawl):
    with Shop().running() as shop:
        shop.intercept = lambda request: html(page("<p>Saved.</p>")) if "find" in request.path else None
        crawl(shop.url)
        assert "its answers are not results" in crawl(shop.url).err
    assert len(sent_to(shop, "/find")) == 1


@pytest.mark.parametrize("nothing", ["", "<p>Brak pozycji.</p>", "<p>Hakuna.</p>"])
def test_a_search_may_say_in_its_own_way_that_it_found_nothing(crawl, nothing):
    def answer(request):
        if "find" in request.path:
            return html(listing(CARD, BOOKS[:10]) if request.form.get("f1") == "and" else page(nothing))
        return None

    with Shop().running() as shop:
        shop.intercept = answer
        assert crawl(shop.url, "--max-requests", 20).out.startswith("10 records")


@pytest.mark.parametrize("works", [True, False])
def test_a_paging_form_is_used_while_it_answers_with_results(crawl, works):
    def answer(request):
        if request.path == "/on":
            return html(listing(CARD, BOOKS[10:20]) if works else page("<p>Your place has been kept.</p>"))
        if request.path.startswith("/find") and (word := request.form.get("f1", "qzx"))[:3] != "qzx":
            pager = f"<input name=f1 value='{word}'><button name=page value=2>Next</button>"
            return html(listing(CARD, BOOKS[:10], f"<div>{{}}</div><form method=post action=/on>{pager}</form>"))
        return None

    with Shop().running() as shop:
        shop.intercept = answer
        done = crawl(shop.url, "--max-requests", 30)
    assert sent_to(shop, "/on")[0].form.keys() == {"f1", "page"}
    assert (len(sent_to(shop, "/on")) > 1, "paging form of /on was no longer sent" in done.err) == (works, not works)


def test_a_next_button_that_is_left_alone_is_reported(crawl):
    def answer(request):
        wizard = "<div>{}</div><form method=post action=/hatua2><button>Next</button></form>"
        return html(listing(CARD, BOOKS[:10], wizard)) if request.form.get("f1", "qzx")[:3] != "qzx" else None

    with Shop().running() as shop:
        shop.intercept = answer
        done = crawl(shop.url, "--max-requests", 10)
    assert (sent_to(shop, "/hatua2"), "Next button of /hatua2 was not pressed" in done.err) == ([], True)


def test_a_second_crawl_into_a_folder_is_refused(crawl, folder):
    with Shop().running() as shop:
        with locked(folder):
            done = crawl(shop.url)
        assert (done.status, "another paris-remote is writing" in done.err, shop.requests) == (1, True, [])
        assert crawl(shop.url, "--max-requests", 3).status == 3


def test_the_lock_is_held_while_the_site_is_asked(crawl, folder):
    def try_to_lock(_):
        try:
            with locked(folder):
                held.append(False)
        except OutputError:
            held.append(True)

    with Shop().running() as shop:
        held, shop.intercept = [], try_to_lock
        crawl(shop.url, "--max-requests", 4)
    assert held == [True] * 4


@pytest.mark.parametrize("name", ["notes.txt", "crawl.jsonl"])
def test_a_foreign_folder_gets_no_lock_file(crawl, folder, name):
    folder.mkdir()
    (folder / name).write_text('{"url": "mine"}')
    with Shop().running() as shop:
        assert "not a crawl" in crawl(shop.url).err
    assert {it.name: it.read_text() for it in folder.iterdir()} == {name: '{"url": "mine"}'}


def test_the_stored_crawl_goes_on_and_keeps_its_pages(cli, crawl, folder):
    shutil.copytree(ROOT / "fixtures/stored/crawl-1", folder)
    pages, journal = {it: it.read_bytes() for it in folder.glob("*.html")}, folder / "crawl.jsonl"
    with Shop().running() as shop:
        journal.write_text(journal.read_text().replace("https://shop.example/", shop.url))
        done = crawl(shop.url, "--max-requests", 30)
    assert (done.status, "warning" in done.err) == (3, False)
    assert {it: it.read_bytes() for it in pages} == pages
    assert FOLDER_LOCK not in {record["page"] for record in extracted(cli, folder).records}


@pytest.mark.parametrize(("kept", "warning"), [(20, "is cut in line 8"), (0, "has lost the lines of 4 pages")])
def test_a_cut_journal_is_reported(crawl, folder, kept, warning):
    shutil.copytree(ROOT / "fixtures/stored/crawl-1", folder)
    journal = folder / "crawl.jsonl"
    with Shop().running() as shop:
        lines = journal.read_text().replace("https://shop.example/", shop.url).splitlines(keepends=True)
        journal.write_text("".join(lines[:7]) + lines[7][:kept])
        assert warning in " ".join(crawl(shop.url, "--max-requests", 2).err.split())
    assert [visit.file for visit in Journal(folder).visits[:3]] == ["00000.html", "00001.html", "00024.html"]


@pytest.mark.parametrize(
    ("whole", "damaged", "line"),
    [
        ('"url":"https://shop.example/"}', '"urk":"https://shop.example/"}', 1),
        ('{"cookies":{"visit":"1"}}', '{"cookies":1}', 3),
        ('"has_results":true', '"has_results":"no"', 7),
        ('"file":"00028', '"fill":"00028', 8),
        ('"00030.html"', '"../00030.html"', 9),
        ('"00031.html"', '"00031', 10),
    ],
)
def test_a_damaged_journal_is_refused(cli, folder, tmp_path, whole, damaged, line):
    shutil.copytree(ROOT / "fixtures/stored/crawl-1", folder)
    journal = folder / "crawl.jsonl"
    journal.write_text(journal.read_text().replace(whole, damaged, 1))
    done = cli("extract", folder, "--out", tmp_path / "records.jsonl")
    assert (done.status, f"is damaged in line {line}:" in " ".join(done.err.split())) == (1, True)


@pytest.mark.parametrize("entry", ["default", "machine 127.0.0.1"])
def test_no_password_of_netrc_goes_to_the_site(crawl, tmp_path, monkeypatch, entry):
    (netrc := tmp_path / "netrc").write_text(f"{entry} login someone password made-up\n")
    monkeypatch.setenv("NETRC", str(netrc))
    with Shop().running() as shop:
        assert crawl(shop.url, "--max-requests", 3).status == 3
    assert [request.headers.get("authorization") for request in shop.requests] == [None] * 3


def test_the_proxy_of_the_environment_is_used_unless_it_is_excluded(crawl, monkeypatch):
    with Shop().running() as shop, Shop().running() as proxy:
        proxy.intercept = lambda _: html("", 404)
        monkeypatch.setenv("HTTP_PROXY", proxy.url.replace("//", "//someone:made-up@"))
        crawl(shop.url, "--max-requests", 1)
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        crawl(shop.url, "--max-requests", 1)
    ((asked,), (direct,)) = proxy.requests, shop.requests
    assert (asked.path, direct.path) == (f"{shop.url}robots.txt", "/")
    assert asked.headers["proxy-authorization"] == f"Basic {base64.b64encode(b'someone:made-up').decode()}"
    assert "authorization" not in asked.headers
