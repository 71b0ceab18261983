"""Listings, detail pages, APIs, frames and the like, with no more than an address."""

import json
import secrets
import shutil

import pytest

import paris_remote
from tests.registers import Register, as_json, assert_whole
from tests.sites import BOOKS, CARD, Shop, extracted, html, listing, page
from tests.support import ROOT

pytestmark = pytest.mark.slow

LISTED = ("name", "town")
SEARCH = '<form action="/find"><input name="q"><button>Search</button></form>'


def test_a_listing_and_its_detail_pages(cli, crawl, folder):
    with Register().running() as site:
        done = crawl(site.url)
        assert crawl(site.url).status == 0
    assert "a list with 10 records on its first page, and a page for each" in done.err
    assert (done.status, len(site.requests)) == (0, 1 + 4 + 35)
    first = assert_whole(cli, folder, site)[0]
    assert list(first) == ["id", "title", "text", "Maker", "Serial", "page"]
    assert first["id"] == f"{site.url}machine/0"


def test_a_cut_crawl_goes_on_and_repeats_nothing(cli, crawl, folder):
    with Register().running() as site:
        statuses = [crawl(site.url, "--max-requests", 3).status for _ in range(14)]
    assert (statuses[0], statuses[-1], len(set(site.paths()))) == (3, 0, len(site.requests))
    assert_whole(cli, folder, site)


def test_a_wrapper_keeps_the_detail_pages(cli, crawl, folder, tmp_path):
    with Register(12).running() as site:
        crawl(site.url)
    learned = extracted(cli, folder, "--save-wrapper", wrapper := tmp_path / "site.toml").records
    assert extracted(cli, folder, "--wrapper", wrapper).records == learned


def test_a_search_box_beside_a_paged_list_is_left_alone(cli, crawl, folder):
    with Register(home=lambda site, request: site.listing(request, SEARCH + "<ul>{}</ul>")).running() as site:
        done = crawl(site.url, "--no-details")
    assert ("--form 1 searches with it" in done.err, site.paths("/find"), site.paths("/machine")) == (True, [], [])
    assert_whole(cli, folder, site, LISTED)


def test_pages_that_say_no_more_are_not_all_fetched(crawl):
    def name_only(site, request):
        return html(page(f"<h1>{site.machines[int(request.path.rpartition('/')[2])]['name']}</h1>"))

    with Register(machine=name_only).running() as site:
        assert "say no more than the list" in crawl(site.url).err
    assert len(site.paths("/machine")) == 5


@pytest.mark.parametrize(
    "link",
    [
        '{name} <a href="/m/{id}/cancel">Cancel</a>',
        '{name} <a href="/m/{id}">Ghairi</a>',
        '<a href="/reserve/{id}">{name}</a>',
        '<a href="/m?action=zap&id={id}">{name}</a>',
        '<a href="/m/{id}" data-method="delete">{name}</a>',
        '<a href="/m/{id}.pdf">{name}</a>',
    ],
)
def test_a_link_that_may_act_is_not_followed(crawl, link):
    with Register().running() as site:
        site.row = f"<li>{link} <i>{{town}}</i></li>"
        assert crawl(site.url).status == 0
    assert site.paths("/m") + site.paths("/res") == []


def test_a_link_that_leads_back_to_the_list_is_followed_once(crawl):
    with Register(machine=lambda *_: html("", 302, Location="/")).running() as site:
        assert "seems to have done something" in crawl(site.url).err
        crawl(site.url, "--refresh")
    assert len(site.paths("/machine")) == 1


def paged_by(name, first, step, body):
    def answer(site, request):
        value = int(request.form.get(name, first))
        shown, has_more = site.slice((value - first) * 10 // step)
        return body([{**it, "id": f"m{it['id']}"} for it in shown], value + step if has_more else None)

    return answer


APIS = {
    "link": paged_by("p", 1, 1, lambda it, on: as_json({"next": on and f"/api?p={on}", "results": it})),
    "header": paged_by("p", 1, 1, lambda it, on: as_json(it, Link=f'</api?p={on}>; rel="next"' * bool(on))),
    "cursor": paged_by("cursor", 0, 10, lambda it, on: as_json({"data": it, "next_cursor": on and str(on)})),
    "offset": paged_by("offset", 0, 10, lambda it, on: as_json({"offset": (on or 40) - 10, "total": 35, "items": it})),
    "total": paged_by("page", 1, 1, lambda it, _: as_json(it, **{"X-Total-Count": "35"})),
    "edges": paged_by(
        "p", 1, 1, lambda it, on: as_json({"edges": [{"node": x} for x in it], "next": on and f"?p={on}"})
    ),
}


@pytest.mark.parametrize("api", APIS)
def test_apis(cli, crawl, folder, api):
    with Register(api=APIS[api]).running() as site:
        done = crawl(f"{site.url}api")
    assert (done.status, "a JSON API" in done.err, len(site.paths("/api"))) == (0, True, 4)
    assert assert_whole(cli, folder, site)[0]["name"] == site.machines[0]["name"]


@pytest.mark.parametrize("script", ['<script type="application/json">{}</script>', "<script>window.S = {};</script>"])
def test_state_in_a_script(cli, crawl, folder, script):
    def home(site, request):
        shown, has_more = site.slice(start := int(request.form.get("from", 0)))
        state = json.dumps({"menu": [{"text": it, "to": "/"} for it in ("Home", "Help")], "list": {"rows": shown}})
        return html(page(script.format(state) + f'<a rel="next" href="?from={start + 10}">More</a>' * has_more))

    with Register(home=home).running() as site:
        assert crawl(site.url).status == 0
    assert_whole(cli, folder, site)


def test_fewer_records_than_the_site_states_are_reported(crawl):
    with Register(home=lambda site, it: site.listing(it, "<p>400 results</p><ul>{}</ul>")).running() as site:
        assert "speaks of 400 records, and 35 were found" in crawl(site.url, "--no-details").err


@pytest.mark.parametrize(
    "start",
    [
        '<frameset><frame src="/menu"><frame src="/list"></frameset>',
        '<p>Our register</p><iframe src="/list"></iframe>',
        '<meta http-equiv="refresh" content="0; url=/list"><p>One moment</p>',
    ],
)
def test_frames_and_meta_refresh(cli, crawl, folder, start):
    routes = {"start": lambda *_: html(start), "menu": lambda *_: html(page("")), "list": Register.listing}
    with Register(**routes).running() as site:
        assert crawl(f"{site.url}start", "--no-details").status == 0
    assert_whole(cli, folder, site, LISTED)


def test_postbacks_turn_pages_and_do_nothing_else(cli, crawl, folder):
    def grid(site, request):
        number = int(request.form.get("__EVENTARGUMENT", "Page$1").removeprefix("Page$"))
        link = "<a href=\"javascript:__doPostBack('Grid','{}')\">{}</a> "
        rows = (
            f"<tr><td>{it['name']}<td>{it['town']}<td>{link.format('Delete$1', 2)}"
            for it in site.slice(10 * number - 10)[0]
        )
        pager = "".join(link.format(f"Page${at}", at) for at in range(1, 5) if at != number)
        return html(
            f"<form method=post><input type=hidden name=__VIEWSTATE value=x><table>{''.join(rows)}</table>{pager}"
        )

    with Register(home=grid).running() as site:
        assert crawl(site.url).status == 0
    assert [it.form["__EVENTARGUMENT"] for it in site.requests if it.method == "POST"] == ["Page$2", "Page$3", "Page$4"]
    assert_whole(cli, folder, site, LISTED)


def test_an_index_from_a_to_z(cli, crawl, folder):
    def home(site, request):
        letter = request.form.get("letter", "N")
        rows = (site.row.format(id=at, **it) for at, it in site.machines.items() if it["name"].startswith(letter))
        index = "".join(f'<a href="/?letter={it}">{it}</a> ' for it in "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
        return html(page(f"<p>{index}</p><ul>{''.join(rows)}</ul>"))

    with Register(60, home=home).running() as site:
        assert crawl(site.url, "--no-details").status == 0
    assert_whole(cli, folder, site, LISTED)


@pytest.mark.parametrize("last", [9, 34])
def test_a_record_that_is_called_next_is_no_pager(cli, crawl, folder, last):
    with Register().running() as site:
        site.machines[last]["name"] = "Next"
        crawl(site.url, "--no-details")
    assert site.paths("/machine") == []
    assert_whole(cli, folder, site, LISTED)


def search(site, request):
    """Its links carry a session, the query and the rank."""
    word, session = request.form.get("q", "").lower(), secrets.token_hex(16)
    hits = [(at, it) for at, it in site.machines.items() if word and word in f"{it['name']} {it['town']}".lower()]
    rows = (
        f'<li><a href="/machine/{at};jsessionid={session}?hit={rank}&q={word}">{it["name"]}</a> <i>{it["town"]}</i>'
        for rank, (at, it) in enumerate(hits[:5])
    )
    return html(page(SEARCH + (f"<ul>{''.join(rows)}</ul>" if hits else "<p>No results.</p>")))


def test_a_form_gives_each_record_once_and_finds_those_that_detail_pages_name(cli, crawl, folder):
    with Register(home=lambda *_: html(page(f"<p>Try Ghent.</p>{SEARCH}")), find=search).running() as site:
        assert crawl(site.url).status == 0
    assert {it["id"] for it in assert_whole(cli, folder, site)} == {f"{site.url}machine/{at}" for at in range(35)}


def test_namesakes_stay_apart(cli, crawl, folder):
    with Register().running() as site:
        site.machines[25] |= {"name": site.machines[0]["name"]}
        crawl(site.url)
    assert_whole(cli, folder, site)


def test_robots_txt_may_lie_elsewhere(crawl):
    with Register().running() as site, Register().running() as other:
        other.intercept = lambda _: html("User-agent: *\nDisallow: /machine")
        site.intercept = lambda it: html("", 301, Location=f"{other.url}rules") if "robots" in it.path else None
        assert crawl(site.url).status == 0
    assert (other.paths(), site.paths("/machine")) == (["/rules"], [])


def test_a_crawl_of_the_first_format_is_widened_only_when_told(crawl, folder):
    shutil.copytree(ROOT / "fixtures/stored/crawl-1", folder)
    journal = folder / "crawl.jsonl"
    with Shop().running() as shop:
        shop.intercept = lambda it: html(listing(CARD, BOOKS[:1])) if "/book/" in it.path else None
        journal.write_text(journal.read_text().replace("https://shop.example/", shop.url))
        assert "--details adds them" in crawl(shop.url, "--max-requests", 30).out
        assert not any("/book/" in each.path for each in shop.requests)
        crawl(shop.url, "--max-requests", 30, "--details")
    assert any("/book/" in each.path for each in shop.requests)


def test_from_python(folder):
    with Register(12).running() as site:
        done = paris_remote.crawl(site.url, folder, delay=0)
        site.machines[3]["serial"] = "new"
        again = paris_remote.crawl(site.url, folder, delay=0, refresh=True)
    assert (done.records, done.complete, done.changes) == (12, True, ())
    assert [(it.change, it.columns, it.after) for it in again.changes] == [("changed", "Serial", "new")]
    assert paris_remote.extract(done.folder).records[3]["Serial"] == "new"
    with pytest.raises(paris_remote.InputError, match="no such file"):
        paris_remote.extract(folder / "nothing")
