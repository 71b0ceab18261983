"""A refresh tells what has changed, and removes nothing that it has not seen to be gone."""

import json
import shutil

import pytest

from tests.registers import MACHINES, Register, assert_whole
from tests.sites import extracted, html, page
from tests.sources.crawl.test_site_kinds import APIS, SEARCH, search
from tests.support import ROOT, table

pytestmark = pytest.mark.slow

TABLE = "<table><tr><th>Name<th>Town<th>Maker<th>Serial{}</table>"
WEEK = [("added", MACHINES[35]["name"]), ("changed", MACHINES[3]["name"]), ("removed", MACHINES[12]["name"])]


def a_week_passes(site):
    del site.machines[12]
    site.machines[3]["serial"] = "SN-1"
    site.machines[35] = MACHINES[35]


def changes(folder):
    return sorted((row["change"], row["title"]) for row in table(folder / "changes.tsv"))


def days_pass(folder, days):
    lines = [json.loads(line) for line in (folder / "crawl.jsonl").read_text().splitlines()]
    for line in lines:
        line |= {name: line[name] - days * 86400 for name in ("refreshed_at", "doubted_at") if line.get(name)}
    (folder / "crawl.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))


def without_links():
    site = Register(home=lambda site, request: site.listing(request, TABLE))
    site.row = "<tr><td>{name}<td>{town}<td>{maker}<td>{serial}"
    return site


BUILDS = {
    "details": Register,
    "table": without_links,
    "api": lambda: Register(home=APIS["cursor"]),
    "form": lambda: Register(home=lambda *_: html(page(f"<p>Try Ghent.</p>{SEARCH}")), find=search),
}


@pytest.mark.parametrize("build", BUILDS)
def test_changes(cli, crawl, folder, build):
    with BUILDS[build]().running() as site:
        crawl(site.url)
        a_week_passes(site)
        assert (crawl(site.url, "--refresh").status, changes(folder)) == (0, WEEK)
        assert_whole(cli, folder, site)
        assert (crawl(site.url, "--refresh").status, changes(folder)) == (0, [])


def test_an_unchanged_site_sends_no_page_again(crawl, folder):
    with Register().running() as site:
        crawl(site.url)
        files, site.statuses = set(folder.glob("*.html")), []
        crawl(site.url, "--refresh")
    assert (site.statuses, set(folder.glob("*.html"))) == ([304] * 39, files)


BLOCKS = {
    "403": html("Forbidden", 403),
    "500": html("Oops", 500),
    "404": html("Not found", 404),
    "notice": html("<h1>Access denied</h1><p>Prove that you are human.</p>"),
    "empty": html(page("<ul></ul>")),
    "no results": html(page("<p>No results.</p>")),
    "to the start": html("", 302, Location="/"),
}


@pytest.mark.parametrize("block", BLOCKS)
@pytest.mark.parametrize("paths", [("/",), ("/?page=3", "/machine")], ids=["all", "halfway"])
def test_a_blocked_refresh_removes_nothing(cli, crawl, folder, block, paths):
    with Register().running() as site:
        crawl(site.url)
        site.intercept = lambda request: BLOCKS[block] if request.path.startswith(paths) else None
        assert (crawl(site.url, "--refresh").status != 0, changes(folder)) == (True, [])
        assert_whole(cli, folder, site)
        site.intercept = lambda _: None
        a_week_passes(site)
        days_pass(folder, 7)
        assert (crawl(site.url, "--refresh").status, changes(folder)) == (0, WEEK)


def test_a_search_that_stops_answering_removes_nothing(cli, crawl, folder):
    with BUILDS["form"]().running() as site:
        crawl(site.url)
        last = len(site.requests) + 30
        site.intercept = lambda it: BLOCKS["no results"] if len(site.requests) > last and "find" in it.path else None
        assert (crawl(site.url, "--refresh").status, changes(folder)) == (3, [])
    assert_whole(cli, folder, site, ("name", "town"))


@pytest.mark.parametrize("days", [0, 7])
@pytest.mark.parametrize("build", ["details", "table"])
def test_the_changes_of_a_cut_refresh_are_told_by_the_next(cli, crawl, folder, build, days):
    with BUILDS[build]().running() as site:
        crawl(site.url)
        a_week_passes(site)
        assert crawl(site.url, "--refresh", "--max-requests", 2).status == 3
        assert "removed" not in dict(changes(folder))
        assert len(extracted(cli, folder).records) == 35
        days_pass(folder, days)
        assert (crawl(site.url, "--refresh").status, changes(folder)) == (0, WEEK)


def test_a_great_loss_is_believed_when_it_lasts(cli, crawl, folder):
    with without_links().running() as site:
        crawl(site.url)
        site.machines = dict(list(site.machines.items())[:10])
        assert [crawl(site.url, "--refresh").status for _ in range(2)] == [3, 3]
        days_pass(folder, 7)
        assert (crawl(site.url, "--refresh").status, len(changes(folder))) == (0, 25)
    assert_whole(cli, folder, site)


def test_the_stored_crawl_of_two_rounds_still_opens(cli, folder):
    shutil.copytree(ROOT / "fixtures/stored/crawl-2", folder)
    for flags in ((), ("--wrapper", ROOT / "fixtures/stored/wrapper-2.toml")):
        records = extracted(cli, folder, *flags).records
        assert [it["Serial"] for it in records] == ["SN-7000", "SN-1", "SN-7111", "SN-7148", "SN-8850"]
