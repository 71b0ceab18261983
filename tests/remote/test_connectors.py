"""Engine detection, text search, and the three well-known endpoints on stores in their shapes."""

import re
import subprocess
import sys
import threading
import time

import pytest

from benchmarks.relay import Reply, serving
from paris_remote import InputError, align
from paris_remote.core.settings import Access
from paris_remote.core.terms import LABEL, XSD, literal, short_name
from paris_remote.remote.endpoints import likely_addresses, offline_profile
from paris_remote.remote.profile import load_profile
from tests.simulated import simulated
from tests.support import (
    BOOKSHOP,
    COMMAND,
    ITEM,
    KB,
    REFERENCE,
    ROOT,
    f1,
    links,
    ntriples,
    preferred,
    relay,
    shop_links,
    turtle,
)

pytestmark = pytest.mark.slow

ENGINES = [
    ("fuseki", "text:query", {"server": "Apache Jena Fuseki (5.2.0)"}),
    ("fuseki", "text:query", {}),
    ("graphdb", "onto:fts", {}),
    ("graphdb", "onto:fts before 10.8", {}),
    ("blazegraph", "bds:search", {}),
    ("qlever", "ql:has-word", {"is_qlever": True}),
    ("qlever", "ql:contains-word", {"is_qlever": True}),
    ("qlever", "prefix range", {"is_qlever": True}),
]
WDT = "http://www.wikidata.org/prop/direct/"


def probed(cli, url, *flags):
    return dict(re.findall(r"^([\w ]+): +(.*)", cli("probe", url, *flags).out, re.MULTILINE))


def reshaped(file, changes, noise):
    """The fixtures' reference in another vocabulary, with each book's share of what a profile must skip."""
    text = REFERENCE.read_text("utf-8")
    books = re.findall(r"^(yago:\S+) a schema:Book", text, re.MULTILINE)
    for old, new in changes.items():
        text = text.replace(old, new)
    return turtle(file, text, *(f"{book} {noise} ." for book in books))


def assert_aligned_without_noise(url, connector, **keywords):
    bodies = []

    def recording(number, request, answer):
        bodies.append((reply := answer()).body)
        return reply

    with relay(url, recording) as (own_url, _):
        found = align(BOOKSHOP, own_url, connector=connector, contact="ada@example.org", **keywords)
    assert links(found) == shop_links()
    assert found.warnings == ()
    assert b"NOISE" not in b"".join(bodies)
    return found


@pytest.mark.parametrize(("name", "search", "traits"), ENGINES)
def test_a_simulated_engine_is_detected_and_its_index_used(cli, library, name, search, traits):
    with simulated(library, REFERENCE, [search], **traits) as url:
        found = probed(cli, url)
        assert (found["connector"], found["text index"]) == (name, search)
        assert links(align(BOOKSHOP, url)) == shop_links()


def test_the_real_engines_are_detected(cli, serve, library):
    virtuoso = serve(REFERENCE, "virtuoso")
    found = probed(cli, virtuoso["endpoint"], "--graph", virtuoso["graph"])
    assert (found["connector"], found["text index"]) == ("virtuoso", "bif:contains")
    found = probed(cli, library)
    assert (found["connector"], found["text index"]) == ("oxigraph", "none found")
    assert "expect fewer links" in found["recall"]


def test_an_unknown_engine_is_plain_sparql_and_is_not_made_to_call_a_service(cli, library):
    with simulated(library, REFERENCE, []) as engine, relay(engine) as (url, seen):
        assert probed(cli, url)["connector"] == "sparql"
    assert not any("SERVICE" in request.query for request in seen)


def test_an_index_that_silently_finds_nothing_falls_back(library):
    found = align(BOOKSHOP, library, connector="fuseki")
    assert links(found) == shop_links()
    assert "did not find a word known to be there" in found.warnings[0]


def test_the_index_is_found_where_the_first_literals_are_all_numbers(cli, serve, tmp_path):
    numbers = [(f"{KB}{at}", KB + "a", literal(str(at), datatype=XSD + "integer")) for at in range(500)]
    served = serve(ntriples(tmp_path / "kb.nt", [*numbers, (KB + "z", KB + "z", literal("Lisbon"))]), "virtuoso")
    assert probed(cli, served["endpoint"], "--graph", served["graph"])["text index"] == "bif:contains"


def test_yago_on_simulated_qlever(serve, tmp_path):
    noise = 'rdfs:comment "NOISE"@en ; rdfs:label "NOISE"@sw ; schema:about yago:Topic_generic_instance'
    file = reshaped(tmp_path / "yago.ttl", {}, noise)
    with simulated(serve(file)["endpoint"], file, ["prefix range"], is_qlever=True) as url:
        found = assert_aligned_without_noise(url, "yago")
    assert preferred(found)["author"] == "author/label"


def test_dbpedia_on_real_virtuoso(serve, tmp_path):
    noise = 'schema:abstract "NOISE"@en ; schema:wikiPageWikiLink kb:NOISE ; rdfs:label "NOISE"@sw'
    served = serve(
        reshaped(tmp_path / "db.ttl", {"http://schema.org/": "http://dbpedia.org/ontology/"}, noise), "virtuoso"
    )
    found = assert_aligned_without_noise(served["endpoint"], "dbpedia", graph=served["graph"])
    assert found.classes[0].reference == "http://dbpedia.org/ontology/Book"


@pytest.fixture(scope="module")
def wikidata_file(tmp_path_factory):
    names = {" a schema:": "P31", "rdfs:subClassOf": "P279", "schema:author": "P50", "schema:director": "P57"}
    names |= {"schema:datePublished": "P577", "schema:birthDate": "P569"}
    changes = {old: f" <{WDT}{new}> " + "schema:" * (new == "P31") for old, new in names.items()}
    changes |= {'"^^xsd:gYear': '-01-01T00:00:00Z"^^xsd:dateTime'}
    changes |= {"schema:alternateName": "<http://www.w3.org/2004/02/skos/core#altLabel>"}
    noise = '<http://www.wikidata.org/prop/P50> kb:NOISE ; schema:description "NOISE"@en ; rdfs:label "NOISE"@sw'
    return reshaped(tmp_path_factory.mktemp("wikidata") / "wd.ttl", changes, noise)


@pytest.fixture(scope="module")
def wikidata(serve, wikidata_file):
    with simulated(serve(wikidata_file)["endpoint"], wikidata_file, ["EntitySearch"]) as url:
        yield url


def test_wikidata_on_simulated_blazegraph(wikidata):
    found = assert_aligned_without_noise(wikidata, "wikidata")
    assert preferred(found) == {"title": "label", "author": "P50/label", "year": "P577"}
    assert [short_name(match.reference) for match in found.classes] == ["Book", "CreativeWork", "Thing"]


def test_wikidata_asks_for_a_contact(cli, wikidata):
    assert "--contact" in probed(cli, wikidata, "--connector", "wikidata")["warning"]


@pytest.mark.parametrize("caller", ["align", "probe", "python"])
def test_a_missing_contact_is_told_once_and_before_the_first_request(tmp_path, caller):
    log, said_by_then = tmp_path / "stderr", []

    def refusing(request):
        said_by_then.append(log.read_text())
        return Reply(b"", 403)

    with serving(refusing) as url, log.open("w") as stderr:
        script = f"import paris_remote; paris_remote.align({str(BOOKSHOP)!r}, {url!r}, connector='wikidata')"
        named = [url, "--connector", "wikidata"]
        commands = {
            "align": [*COMMAND, "align", BOOKSHOP, "--quiet", "--out", tmp_path / "run", "--endpoint", *named],
            "probe": [*COMMAND, "probe", *named],
            "python": [sys.executable, "-c", script],
        }
        subprocess.run(commands[caller], stderr=stderr, cwd=ROOT, check=False)
    assert said_by_then[0].count("contact details: give --contact") == 1


def test_the_warning_is_not_repeated_after_the_run(cli, wikidata, tmp_path):
    flags = ["--connector", "wikidata", "--max-requests", "3", "--out", tmp_path]
    assert cli("align", BOOKSHOP, "--endpoint", wikidata, *flags).err.count("give --contact") == 1


@pytest.mark.parametrize("connector", [None, "sparql", "blazegraph"])
@pytest.mark.parametrize(
    "host", ["query-main.wikidata.org", "Query-Main.WIKIDATA.org.:443", "query.wikidata.org.", "query-x.wikidata.org"]
)
def test_every_host_of_wikidata_gets_its_pace(host, connector):
    profile = offline_profile(Access(f"https://{host}/sparql", connector=connector))
    limits = profile.limits
    assert (profile.name, profile.wants_contact) == (connector or "wikidata", True)
    assert (limits.concurrency, limits.requests_per_second) == (3, 5)
    assert (limits.query_seconds_per_window, limits.errors_per_window) == (60, 30)


def test_no_limit_of_wikidata_is_broken(wikidata, tmp_path):
    """A minute lasts two seconds here, and allows three errors. The queries are slow enough to use it up."""
    window, errors = 2, 3
    limits = load_profile("wikidata").limits
    assert (limits.concurrency <= 5, limits.window, limits.query_seconds_per_window) == (True, 60, 60)
    assert limits.errors_per_window == 30
    (profile := tmp_path / "quick.toml").write_text(
        f'extends = "wikidata"\n[limits]\nrequests_per_second = 150\nterms = 200\nwindow = {window}\n'
        f"query_seconds_per_window = {window}\nerrors_per_window = {errors}\n"
    )
    running, ended, broken, lock = set(), [], [], threading.Lock()

    def policed(number, request, answer):
        with lock:
            start = time.monotonic()
            running.add(number)
            recent = [each for each in ended if each[0] > start - window]
            spent, failed = (sum(each[at] for each in recent) for at in (1, 2))
            anonymous = "ada@example.org" not in request.headers["user-agent"]
            broken.extend([number] * (len(running) > 5 or spent >= window or failed >= errors or anonymous))
        time.sleep(0.3)
        reply = Reply(b"java.util.concurrent.TimeoutException", 500) if number % 7 == 0 else answer()
        with lock:
            running.remove(number)
            ended.append((time.monotonic(), time.monotonic() - start, reply.status != 200))
        return reply

    with relay(wikidata, policed) as (url, _):
        found = align(BOOKSHOP, url, connector=profile, contact="ada@example.org")
    assert broken == []
    assert links(found) == shop_links()


def test_wikidata_on_its_new_engine(cli, wikidata_file, serve):
    with simulated(serve(wikidata_file)["endpoint"], wikidata_file, ["prefix range"], is_qlever=True) as url:
        for connector in ("wikidata", "wikidata-next"):
            assert probed(cli, url, "--connector", connector)["text index"] == "prefix range"
            assert_aligned_without_noise(url, connector)


def test_a_search_by_whole_text_is_sent_once(wikidata):
    with relay(wikidata) as (url, seen):
        align(BOOKSHOP, url, connector="wikidata")
    searches = [
        it for request in seen for it in re.findall(r'(?s)API/search> (".*?") ;.*?\} (.*?)\} LIMIT', request.query)
    ]
    assert len(searches) == len(set(searches)) > 20


@pytest.mark.parametrize(
    ("url", "name"),
    [
        ("https://query.wikidata.org/bigdata/namespace/wdq/sparql", "wikidata"),
        ("https://query-scholarly.wikidata.org/sparql", "wikidata-scholarly"),
        ("http://dbpedia.org/sparql/", "dbpedia"),
        ("https://www.yago-knowledge.org/sparql/query", "yago"),
        ("https://query-main.wikidata.org.example/sparql", "sparql"),
        ("https://dbpedia.org.example/sparql", "sparql"),
    ],
)
def test_a_known_endpoint_is_told_by_its_host(url, name):
    assert offline_profile(Access(url)).name == name
    assert name == "sparql" or likely_addresses(url.rpartition("/sparql")[0]) == load_profile(name).url


@pytest.mark.parametrize("name", ["yago", "dbpedia", "wikidata", "wikidata-next", "wikidata-scholarly"])
def test_an_endpoint_may_be_named(cli, name):
    done = cli("align", BOOKSHOP, "--endpoint", name, "--dry-run")
    assert f"at {load_profile(name).limits.requests_per_second:g} requests a second" in done.out


def test_a_users_profile_skips_what_it_names(library, tmp_path):
    (profile := tmp_path / "mine.toml").write_text(
        f'labels = ["{LABEL}"]\nskip_predicates = ["http://schema.org/datePublished"]\n'
    )
    found = align(BOOKSHOP, library, connector=profile)
    assert "year" not in preferred(found)
    assert f1(links(found), shop_links()) > 0.95
    assert ITEM + "41" not in links(found)


@pytest.mark.parametrize(
    ("text", "field"),
    [
        ("lables = []", "lables"),
        ('labels = "x"', "labels"),
        ('labels = ["no iri"]', "labels"),
        ('languages = ["e n"]', "languages"),
        ("[limits]\nconcurrency = 0", "limits.concurrency"),
        ('[limits]\ntimeout = "long"', "limits.timeout"),
        ('[[search]]\nname = "x"\npattern = "?o ?p $what"', "search.pattern"),
        ('[[search]]\nname = "x"', "search.pattern"),
        ('vocabularies = ["nothing"]', "vocabularies"),
        ('extends = "nothing"', "extends"),
        ('[vocabulary]\nlanguages = ["fr"]', "vocabulary"),
        ('extends = "mine.toml"', "extends"),
    ],
)
def test_a_malformed_profile_names_its_field(tmp_path, text, field):
    (profile := tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=f"mine.toml.*'{field}'"):
        load_profile(str(profile))
