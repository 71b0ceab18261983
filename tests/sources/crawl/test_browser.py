"""Sites that scripts draw, in a real Chromium."""

import shutil
import time
from itertools import pairwise

import pytest

from paris_remote.sources.crawl.scripted import only_reads
from tests.registers import Register, as_json, assert_whole
from tests.sites import html

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")]

DRAW = """<ul id=list></ul><script>
let from = 0;
async function load(replaces, query = "") {
  const answer = await (await fetch(`/api?from=${from}${query}`)).json();
  if (replaces) list.innerHTML = answer.rows.length ? "" : "No results.";
  for (const it of answer.rows) list.innerHTML += `<li><b>${it.name}</b> <i>${it.town}</i> <span>${it.serial}</span>`;
  from += 10;
  if (!answer.more) document.getElementById("on")?.remove();
}
</script>"""
SHOW_MORE = DRAW + "<button id=on onclick=load()>Show more</button><script>load()</script>"
FIELDS = ("name", "town", "serial")


def api(site, request):
    shown, has_more = site.slice(int(request.form["from"]))
    return as_json({"rows": shown, "more": has_more})


def drawn(content, count=35):
    return Register(count, home=lambda *_: html(content), api=api)


@pytest.mark.parametrize(
    "content",
    [
        SHOW_MORE,
        DRAW + "<button id=on aria-label='Go to next page' onclick='setTimeout(load, 900, 1)'></button>"
        "<script>load()</script>",
        DRAW + "<script>load(); addEventListener('scroll', () => from < 40 && load())</script>",
    ],
    ids=["show more", "slow next", "scrolling"],
)
def test_more_records_are_brought(cli, crawl, folder, content):
    with drawn(content).running() as site:
        assert crawl(site.url, "--browser").status == 0
    assert_whole(cli, folder, site, FIELDS)


def test_a_cut_crawl_presses_its_way_back_without_requests(cli, crawl, folder):
    with drawn(SHOW_MORE).running() as site:
        assert crawl(site.url, "--browser", "--max-requests", 5).status == 3
        assert crawl(site.url, "--browser").status == 0
    assert len(site.requests) == len(set(site.paths())) == 6
    assert_whole(cli, folder, site, FIELDS)


def test_scripts_keep_the_promises_of_a_guest(crawl):
    with Register().running() as other:
        mischief = f"""<script src="{other.url}a.js"></script><img src="{other.url}a.png">
        <section class=checkout><button onclick="fetch('/step2')">Next</button></section>
        <form method=post action=/message><input name=text></form><script>
        for (const it of ["{other.url}b", "/private", "/basket/add?id=1"]) fetch(it).catch(() => 0);
        fetch("/note", {{method: "POST", body: "text=hello"}}).catch(() => 0);
        new WebSocket("{other.url.replace("http", "ws")}");
        setTimeout(() => document.forms[0].submit(), 300);
        </script>"""
        with drawn(SHOW_MORE + mischief, 20).running() as site:
            times = []

            def note(request):
                times.append(time.monotonic())
                return html("User-agent: *\nDisallow: /private\nCrawl-delay: 0.2") if "robots" in request.path else None

            site.intercept = note
            done = crawl(site.url, "--browser")
    assert (done.status, "requests of scripts were not sent" in done.err) == (0, True)
    assert (other.requests, site.paths()) == ([], ["/robots.txt", "/", "/api?from=0", "/api?from=10"])
    assert min(second - first for first, second in pairwise(times)) >= 0.2


def test_a_form_that_a_script_handles(cli, crawl, folder, tmp_path):
    form = """<form onsubmit="from = 0; load(1, '&q=' + this.q.value); return false">
    <input name=q type=search><button>Search</button></form>"""
    (values := tmp_path / "values.txt").write_text("any\n")
    with drawn(form + DRAW, 8).running() as site:
        site.intercept = lambda it: as_json({"rows": []}) if it.form.get("q", "any") != "any" else None
        crawl(site.url, "--browser", "--values", values, "--max-requests", 6)
    assert_whole(cli, folder, site, FIELDS)


def test_a_missing_chromium_is_named(crawl, monkeypatch):
    monkeypatch.setenv("PARIS_REMOTE_CHROMIUM", "no-such-program")
    with drawn(SHOW_MORE).running() as site:
        assert ("needs Chromium" in crawl(site.url, "--browser").err, site.requests) == (True, [])


@pytest.mark.parametrize(
    ("path", "body", "is_sent"),
    [
        ("/graphql", '{"query": "query Parts { parts { name } }"}', True),
        ("/graphql", '{"query": "mutation { forget(id: 1) }"}', False),
        ("/api/search", '{"text": "pump"}', True),
        ("/ajax.php", "action=load_more&paged=2", True),
        ("/ajax.php", "action=delete&page=2", False),
        ("/api/track", '{"event": "view", "page": 1}', False),
        ("/api/parts", '{"name": "pump"}', False),
    ],
)
def test_which_posts_only_read(path, body, is_sent):
    assert only_reads("POST", f"http://shop.example{path}", body.encode(), "http://shop.example/") == is_sent
