"""Throttling, and every way in which an answer can be incomplete, played in front of a real store."""

import gzip
import json
import re
import threading
import time
from email.utils import formatdate

import pytest
from SPARQLWrapper import SPARQLWrapper

from benchmarks import servers
from benchmarks.relay import Reply, serving
from paris_remote import EndpointError, align
from paris_remote.remote.answers import Response, UnansweredError, complete_rows
from tests.support import BOOKSHOP, ITEM, REFERENCE, links, reasons, relay, results, shop_links, with_rows

pytestmark = pytest.mark.slow


def halved(reply, **headers):
    """Keeps the last row, so that only the header gives the cut away."""
    cut = with_rows(reply, lambda rows: [row for at, row in enumerate(rows) if at % 2 or "end" in row])
    return Reply(cut.body, headers=cut.headers | {name.replace("_", "-"): value for name, value in headers.items()})


FAULTS = {
    "429": lambda _: Reply(b"slow down", 429, {"Retry-After": "0"}),
    "503": lambda _: Reply(b"busy", 503),
    "500": lambda _: Reply(b"Virtuoso S1T00 Error SR171: Transaction timed out", 500),
    "QLever's 429": lambda _: Reply(b'{"exception": "Operation timed out"}', 429),
    "QLever's estimate": lambda _: Reply(b'{"exception": "was canceled, because time estimate exceeded"}', 429),
    "206": lambda reply: Reply(halved(reply).body, 206),
    "S1TAT": lambda reply: halved(reply, X_SQL_State="S1TAT"),
    "cut body": lambda reply: Reply(reply.body[: len(reply.body) // 2]),
    "cut connection": lambda reply: Reply(reply.body[:20], headers={"Content-Length": str(len(reply.body))}),
    "cut gzip": lambda reply: Reply(gzip.compress(reply.body)[:40], headers={"Content-Encoding": "gzip"}),
    "hang-up": lambda _: None,
    "stack trace after the rows": lambda reply: Reply(reply.body[:-3] + b"\njava.util.concurrent.TimeoutException"),
    "QLever's mark after the rows": lambda reply: Reply(reply.body + b"\n!!!!>># An error has occurred"),
    "error beside the rows": lambda reply: Reply(json.dumps(json.loads(halved(reply).body) | {"error": "x"}).encode()),
    "text with status 200": lambda _: Reply(b"The server is being maintained"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_changes_no_file_and_is_not_cached(library, shop_run, tmp_path, fault):
    def faulty(number, request, answer):
        return FAULTS[fault](answer()) if number % 4 == 1 else answer()

    with relay(library, faulty) as (url, _):
        found = align(BOOKSHOP, url, out=tmp_path)
        assert results(tmp_path) == results(shop_run.folder)
        again = align(BOOKSHOP, url, out=tmp_path)
    assert (found.complete, again.requests) == (True, 0)
    assert results(tmp_path) == results(shop_run.folder)


@pytest.mark.parametrize("headers", [{}, {"X-SPARQL-MaxRows": "40"}], ids=["silent", "announced"])
def test_a_row_cap_is_met_with_smaller_batches(library, headers):
    def capped(number, request, answer):
        reply = answer()
        is_cut = len(json.loads(reply.body)["results"]["bindings"]) > 40 and number > 1
        return Reply(with_rows(reply, lambda rows: rows[:40]).body, headers=headers) if is_cut else reply

    with relay(library, capped) as (url, _):
        found = align(BOOKSHOP, url)
    assert links(found) == shop_links()
    assert found.complete


def test_the_row_cap_of_real_virtuoso(virtuoso, tmp_path):
    with servers.virtuoso(tmp_path, most_rows=50, buffers=2000) as capped:
        capped.load(REFERENCE, "urn:kb")
        found = align(BOOKSHOP, capped.url, graph="urn:kb")
    assert links(found) == shop_links()


@pytest.mark.parametrize("header", [lambda: "1", lambda: formatdate(time.time() + 2, usegmt=True)], ids=["s", "date"])
def test_no_request_leaves_before_retry_after(library, header):
    arrivals = []

    def throttling(number, request, answer):
        arrivals.append(time.monotonic())
        return Reply(b"", 429, {"Retry-After": header()}) if number == 1 else answer()

    with relay(library, throttling) as (url, _):
        align(BOOKSHOP, url)
    assert arrivals[1] - arrivals[0] >= 0.99


def test_a_long_wait_is_announced(library):
    def throttling(number, request, answer):
        return Reply(b"", 429, {"Retry-After": "2"}) if number == 2 else answer()

    with relay(library, throttling) as (url, _):
        assert align(BOOKSHOP, url, progress=(said := []).append).complete
    assert re.search(r"asks us to wait .*; going on in 2 s, at \d{4}-", "\n".join(said))


def test_a_403_of_wikidata_is_a_ban_and_ends_the_run_at_once(library):
    with (
        relay(library, lambda *_: Reply(b"", 403)) as (url, seen),
        pytest.raises(EndpointError, match="refuses our User-Agent, or has banned"),
    ):
        align(BOOKSHOP, url, connector="wikidata")
    assert len(seen) == 1


@pytest.mark.parametrize("fault", ["500", "QLever's 429", "QLever's estimate", "S1TAT", "stack trace after the rows"])
def test_a_query_that_was_too_hard_is_never_sent_again(library, fault):
    def choking(number, request, answer):
        return FAULTS[fault](answer()) if "Left Hand" in request.query else answer()

    with relay(library, choking) as (url, seen):
        found = align(BOOKSHOP, url)
    hard = [request.query for request in seen if "Left Hand" in request.query]
    assert len(hard) == len(set(hard))
    assert (links(found), reasons(found)["45"]) == (shop_links(), "lookup failed")


@pytest.mark.parametrize("kind", [str, SPARQLWrapper])
@pytest.mark.parametrize("alive", [0, 6])
def test_a_stalled_server_is_given_one_deadline_and_one_trivial_query(library, tmp_path, kind, alive):
    (profile := tmp_path / "impatient.toml").write_text("[limits]\ntimeout = 3\nconcurrency = 2\nterms = 100\n")
    released = threading.Event()

    def stalling(number, request, answer):
        return answer() if number <= alive else released.wait(60) and None

    with relay(library, stalling) as (url, seen):
        with pytest.raises(EndpointError, match="stopped answering: no answer within 3 s"):
            align(BOOKSHOP, kind(url), connector=profile)
        released.set()
    assert len(seen) <= alive + 3


@pytest.mark.parametrize("status", [200, 404])
def test_a_web_page_suggests_the_endpoints_address(status):
    with (
        serving(lambda _: Reply(b"<!doctype html><title>Query</title>", status)) as url,
        pytest.raises(EndpointError, match=rf"HTML page.* may be {re.escape(url[:-7])}/data/sparql or "),
    ):
        align(BOOKSHOP, url.replace("/sparql", "/data/"))


def test_a_probe_that_failed_is_not_kept(serve, tmp_path):
    served, is_down = serve(REFERENCE, "virtuoso"), [True]

    def failing(number, request, answer):
        return Reply(b"busy", 502) if is_down and "bif:contains" in request.query else answer()

    with relay(served["endpoint"], failing) as (url, seen):
        assert (
            "could not be tried (HTTP status 502)"
            in align(BOOKSHOP, url, graph=served["graph"], out=tmp_path).warnings[0]
        )
        is_down.clear(), seen.clear()
        assert align(BOOKSHOP, url, graph=served["graph"], out=tmp_path).warnings == ()
    assert sum("bif:contains" in request.query for request in seen) > 1


def test_a_ban_of_hours_ends_the_run(library):
    with (
        relay(library, lambda *_: Reply(b"", 429, {"Retry-After": "86400"})) as (url, seen),
        pytest.raises(EndpointError, match=r"asks us to wait .* after \d{4}-\d\d-\d\d \d\d:"),
    ):
        align(BOOKSHOP, url)
    assert len(seen) == 1


def test_a_request_past_its_deadline_is_made_smaller(library, tmp_path):
    def stalling(number, request, answer):
        time.sleep(4 if number == 2 else 0)
        return Reply(b"too late", 400) if number == 2 else answer()

    (profile := tmp_path / "impatient.toml").write_text("[limits]\ntimeout = 2\n")
    with relay(library, stalling) as (url, _):
        assert links(align(BOOKSHOP, url, connector=profile)) == shop_links()


def test_a_poisonous_term_costs_only_itself_and_is_asked_again_next_time(library, tmp_path):
    poisoned = ["Middlemarch"]

    def choking(number, request, answer):
        return Reply(b"no", 400) if any(word in request.query for word in poisoned) else answer()

    with relay(library, choking) as (url, _):
        found = align(BOOKSHOP, url, out=tmp_path)
        poisoned.clear()
        healed = align(BOOKSHOP, url, out=tmp_path)
    assert links(found).items() >= {(a, b) for a, b in shop_links().items() if a != ITEM + "13"}
    assert ITEM + "13" in links(found) or reasons(found)["13"] == "lookup failed"
    assert not found.complete
    assert "went unanswered (HTTP status 400)" in found.warnings[0]
    assert (links(healed), healed.complete) == (shop_links(), True)


def test_a_failed_lookup_is_not_called_no_match(library):
    with relay(library, lambda _, it, answer: Reply(b"", 400) if "Left Hand" in it.query else answer()) as (url, _):
        assert reasons(align(BOOKSHOP, url))["45"] == "lookup failed"


def test_an_endpoint_that_dies_ends_the_run_soon_and_keeps_the_work(library, shop_run, tmp_path):
    alive = [6]
    with relay(library, lambda number, _, answer: answer() if number <= alive[0] else None) as (url, seen):
        with pytest.raises(EndpointError, match="stopped answering"):
            align(BOOKSHOP, url, out=tmp_path)
        assert len(seen) < 40
        alive[0] = 1000
        resumed = align(BOOKSHOP, url, out=tmp_path)
    assert resumed.requests < shop_run.alignment.requests
    assert results(tmp_path) == results(shop_run.folder)


@pytest.mark.parametrize("packed", [False, True])
def test_an_answer_past_the_size_cap_is_refused(library, tmp_path, packed):
    def padded(number, request, answer):
        body = answer().body + b" " * 2_000_000
        return Reply(gzip.compress(body), headers={"Content-Encoding": "gzip"}) if packed else Reply(body)

    (profile := tmp_path / "small.toml").write_text("[limits]\nanswer_megabytes = 1\n")
    with relay(library, padded) as (url, _), pytest.raises(EndpointError, match="more than 1 MB"):
        align(BOOKSHOP, url, connector=profile)


def test_json_of_another_kind_is_no_answer():
    for body in (b"[]", b"{}", b'{"boolean": true}', b'{"results": {"bindings": [{"o": 1}]}}', b""):
        with pytest.raises(UnansweredError):
            complete_rows(Response(200, {}, body))
