"""`serve` as a reconciliation service, for a plain client and for the real OpenRefine."""

import csv
import io
import json
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from urllib.parse import quote

import pytest

from benchmarks import servers
from benchmarks.relay import Reply
from tests.clients import batch, call, reconcile
from tests.remote.test_vocabularies import records, wikibase
from tests.support import BOOKSHOP, KB, REFERENCE, SCHEMA, YAGO, relay, shop_links, shop_records, turtle

pytestmark = pytest.mark.slow

BOOK, AUTHOR = SCHEMA + "Book", SCHEMA + "author"


@pytest.fixture(scope="module")
def service(library, tmp_path_factory):
    flags = ("--endpoint", library, "--allow-origin", "https://refine.example")
    with servers.paris_remote(tmp_path_factory.mktemp("service"), *flags) as (url, _):
        yield url


def with_author(title, author, pid="writer"):
    return {"query": title, "type": BOOK, "type_strict": "should", "properties": [{"pid": pid, "v": author}]}


def test_the_manifest_leads_to_what_works(service):
    manifest = call(f"{service}/reconcile").json
    assert manifest["versions"] == ["0.2"]
    assert {"name", "identifierSpace", "schemaSpace", "view", "batchSize"} <= manifest.keys()

    def ids(place, query, key="result"):
        return [each["id"] for each in call(f"{place['service_url']}{place['service_path']}?{query}").json[key]]

    assert ids(manifest["suggest"]["entity"], "prefix=wuthering+heigh")[0] == YAGO + "Wuthering_Heights"
    assert ids(manifest["suggest"]["entity"], "prefix=emma&cursor=50") == []
    assert ids(manifest["suggest"]["type"], "prefix=boo")[0] == BOOK
    assert ids(manifest["suggest"]["property"], "prefix=auth") == [AUTHOR, "auth"]
    assert AUTHOR in ids(manifest["extend"]["propose_properties"], f"type={quote(BOOK)}", "properties")
    assert "Jane Austen" in call(manifest["preview"]["url"].replace("{{id}}", YAGO + "Emma")).text


def test_a_match_only_where_the_aligner_is_sure(service):
    names = ["Middlemarch", "Wuthering Heights", "Mansfield Park", "Life After Life", "No Such Novel Anywhere", ""]
    *clear, namesakes, absent, empty = reconcile(service, *({"query": name, "type": BOOK} for name in names))
    assert [(found[0]["name"], found[0]["match"]) for found in clear] == [(name, True) for name in names[:3]]
    assert {"id": BOOK, "name": "Book"} in clear[0][0]["type"]
    assert [(each["name"], each["match"]) for each in namesakes[:2]] == [("Life After Life", False)] * 2
    assert not any(each["match"] for each in absent)
    assert empty == []


def test_types_limits_iris_and_get(service):
    person, either = {"query": "Jane Austen", "type": SCHEMA + "Person"}, {"query": "Emma", "type": [BOOK, KB + "X"]}
    found = reconcile(service, person, person | {"type": BOOK}, either | {"limit": 1}, YAGO + "Emma")
    assert [[each["id"] for each in it[:2]] for it in found] == [[YAGO + "Jane_Austen"], [], *[[YAGO + "Emma"]] * 2]
    assert call(f"{service}/reconcile?queries={quote(batch('Middlemarch')['queries'])}").json["q0"]["result"]


@pytest.mark.parametrize("pid", [AUTHOR, f"<{AUTHOR}>/<http://www.w3.org/2000/01/rdf-schema#label>"])
@pytest.mark.parametrize("value", ["Elif Batuman", {"id": YAGO + "Elif_Batuman", "name": "Elif Batuman"}])
def test_a_path_tells_namesakes_apart(service, pid, value):
    (found,) = reconcile(service, with_author("The Idiot", value, pid))
    assert (found[0]["id"], found[0]["match"]) == (YAGO + "The_Idiot_Batuman", True)


def test_a_columns_meaning_is_learned_as_batches_arrive(service):
    def dated(title, year):
        return {"query": title, "type": BOOK, "properties": [{"pid": "when", "v": year}]}

    reconcile(service, *(dated(row["title"], row["year"]) for row in shop_records()[:20]))
    (found,) = reconcile(service, dated("The Idiot", 2017))
    assert (found[0]["id"], found[0]["match"]) == (YAGO + "The_Idiot_Batuman", True)


def test_extension(service):
    pids = [AUTHOR, "author/label", KB + "nothing", "no such name"]
    asked = {"ids": [YAGO + "Emma", KB + "absent"], "properties": [{"id": pid} for pid in pids]}
    answer = call(f"{service}/reconcile", {"extend": json.dumps(asked)}).json
    assert [each["id"] for each in answer["meta"]] == pids
    author = {"id": YAGO + "Jane_Austen", "name": "Jane Austen"}
    assert list(answer["rows"][YAGO + "Emma"].values()) == [[author], [{"str": "Jane Austen"}], [], []]
    assert list(answer["rows"][KB + "absent"].values()) == [[]] * 4


def test_a_file_with_large_numbers_and_markup(tmp_path):
    file = turtle(
        tmp_path / "kb.ttl", """<http://kb.example/a&b#c> rdfs:label "<img src=x>" ; kb:n 7, 3000000000, 1.5 ."""
    )
    with servers.paris_remote(tmp_path, "--reference", file) as (url, _):
        asked = {"ids": [KB + "a&b#c"], "properties": [{"id": KB + "n"}]}
        cells = call(f"{url}/reconcile", {"extend": json.dumps(asked)}).json["rows"][KB + "a&b#c"][KB + "n"]
        assert sorted(cells, key=str) == [{"float": 1.5}, {"int": 7}, {"str": "3000000000"}]
        assert "<b>&lt;img src=x&gt;</b>" in call(f"{url}/reconcile/preview?id={KB}a&b%23c").text


def test_one_bad_cell_fails_only_its_own_query(service):
    answers = call(f"{service}/reconcile", batch("a" * 2001, "http://shop.example/?a|b", "Middlemarch")).json
    assert ("2,000 characters" in answers["q0"]["error"], "result" in answers["q0"]) == (True, False)
    assert (answers["q1"]["result"], answers["q2"]["result"][0]["name"]) == ([], "Middlemarch")


def test_half_an_emoji_and_a_bad_id_cost_only_their_own_row(service):
    assert reconcile(service, "Emma\ud83d", "\\ud83d 😀", "Middlemarch")[2][0]["name"] == "Middlemarch"
    asked = {"ids": [YAGO + "Emma", "bad id"], "properties": [{"id": AUTHOR}]}
    rows = call(f"{service}/reconcile", {"extend": json.dumps(asked)}).json["rows"]
    assert [len(row[AUTHOR]) for row in rows.values()] == [1, 0]


def test_a_cell_never_matches_the_entity_in_its_other_column(service):
    author = {"pid": AUTHOR, "v": {"id": YAGO + "Jane_Austen", "name": "Jane Austen"}}
    (found,) = reconcile(service, {"query": "No Such Novel", "properties": [author]})
    assert YAGO + "Jane_Austen" not in [each["id"] for each in found]


def test_spellings_of_one_name_are_no_rivals(service):
    found = reconcile(service, "JANE AUSTEN", "Austen, Jane", "Jane  Austen", "Jane Austen")
    assert found == reconcile(service, "Jane Austen") * 4
    assert reconcile(service, "https://yago-knowledge.org/page/Emma")[0][0]["match"]


@pytest.mark.parametrize("engine", ["oxigraph", "embedded"])
def test_a_thesaurus_is_suggested_with_its_definitions(serve, engine, tmp_path):
    skos = "http://www.w3.org/2004/02/skos/core#"
    concept = (
        f"""kb:c a <{skos}Concept> ; <{skos}prefLabel> "O'Brien"@en-GB, "Brien"@de ; <{skos}definition> "a clan" ."""
    )
    flags = [
        part for name, it in serve(turtle(tmp_path / "kb.ttl", concept), engine).items() for part in (f"--{name}", it)
    ]
    with servers.paris_remote(tmp_path, *flags) as (url, _):
        (found,) = call(f"{url}/reconcile/suggest/entity?prefix=O%27Br").json["result"]
    assert (found["name"], found["description"][:6]) == ("O'Brien", "a clan")


def test_a_link_leads_to_its_entity_however_the_id_was_escaped(service):
    view, iri = call(f"{service}/reconcile").json["view"]["url"], YAGO + "A_&_B+C"
    assert [call(view.replace("{{id}}", it)).headers["Location"] for it in (iri, quote(iri, safe=""))] == [iri] * 2
    assert call(view.replace("{{id}}", "javascript:alert(1)")).status == 400
    assert call(f"{service}/reconcile/wikibase").status == 404


def test_first_letters_and_pasted_pages_find_an_entity(serve, engine, tmp_path):
    flags = [part for name, value in serve(REFERENCE, engine).items() for part in (f"--{name}", value)]
    with servers.paris_remote(tmp_path, *flags) as (url, _):
        for typed in ("Wut", "wuther", "Wuthering Heig", "https://yago-knowledge.org/page/Wuthering_Heights"):
            found = call(f"{url}/reconcile/suggest/entity?prefix={quote(typed)}").json["result"]
            assert found[0]["id"] == YAGO + "Wuthering_Heights"


def test_a_preview_needs_no_script(browser, tmp_path):
    twins = (f'<{KB}terms#{it}> rdfs:label "Mercury" ; schema:description "the {it}" .' for it in ("planet", "metal"))
    with (
        servers.paris_remote(tmp_path, "--reference", turtle(tmp_path / "kb.ttl", *twins)) as (url, _),
        browser.new_page(java_script_enabled=False) as page,
    ):
        assert sorted(each["description"] for each in reconcile(url, "Mercury")[0]) == ["the metal", "the planet"]
        page.goto(f"{url}/reconcile/preview?id={KB}terms#metal")
        assert page.inner_text("body").split() == ["Mercury", "the", "metal"]


def test_a_wikibases_codes(tmp_path):
    people = records(born=lambda at: str(1900 + at))[:5]
    with servers.paris_remote(tmp_path, "--reference", wikibase(tmp_path / "kb.ttl")) as (url, _):
        queries = (
            {"query": it["name"], "type": "Q905", "properties": [{"pid": "P569", "v": it["born"]}]} for it in people
        )
        found = reconcile(url, *queries)
        root = f"{url}/reconcile/wikibase"
        manifest, bare = call(root).json, call(root, batch(people[1]["name"])).json["q0"]["result"][0]
        extended = call(root, {"extend": json.dumps({"ids": ["Q1"], "properties": [{"id": "P19"}]})}).json
        pasted = call(f"{root}/suggest/entity?prefix={quote('https://m.wikidata.org/wiki/Q1#P31')}").json["result"]
    assert manifest["identifierSpace"] + "{{id}}" == manifest["view"]["url"] == "http://www.wikidata.org/entity/{{id}}"
    assert (bare["id"], bare["type"][0]["id"], pasted[0]["id"]) == ("Q1", "Q905", "Q1")
    assert extended["rows"] == {"Q1": {"P19": [{"id": "Q800", "name": "Lowmoor"}]}}
    assert [(it[0]["name"], it[0]["match"], it[0]["type"][0]["name"]) for it in found] == [
        (person["name"], True, "human") for person in people
    ]


@pytest.mark.parametrize(
    ("form", "status"),
    [
        ({"queries": "{"}, 400),
        ({"queries": "[]"}, 400),
        ({"queries": '{"q": 1}'}, 400),
        (batch({"query": "a", "properties": [1]}), 400),
        (batch({"query": "a", "limit": "many"}), 400),
        (batch({"query": "a", "type": "not an IRI"}), 400),
        ({"extend": '{"ids": [1]}'}, 400),
        ({"other": "1"}, 400),
        (batch(*["a"] * 201), 413),
        (batch("a" * 2001), 413),
        ({"queries": " " * 2_000_001}, 413),
    ],
    ids=lambda it: str(it)[:30],
)
def test_bad_requests_get_a_cause(service, form, status):
    answer = call(f"{service}/reconcile", form)
    assert (answer.status, bool(answer.json["error"])) == (status, True)


@pytest.mark.parametrize(
    ("origin", "is_allowed"),
    [
        *((origin, True) for origin in ("http://127.0.0.1:3333", "http://localhost:3333", "https://refine.example")),
        *((origin, False) for origin in ("https://other.example", "http://localhost.other.example", "null")),
    ],
)
def test_cors(service, origin, is_allowed):
    answer = call(f"{service}/reconcile", Origin=origin)
    assert (answer.status, answer.headers["Access-Control-Allow-Origin"]) == (
        (200, origin) if is_allowed else (403, None)
    )


def test_a_failure_is_an_error_to_retry_and_shows_no_secret(library, tmp_path):
    is_down = []
    with relay(library, lambda _, __, answer: Reply(b"down", 500) if is_down else answer()) as (endpoint, _):
        secret = endpoint.replace("//", "//me:hunter2@") + "?key=hunter2"
        with servers.paris_remote(tmp_path, "--endpoint", secret) as (url, _):
            is_down.append(True)
            failed = call(f"{url}/reconcile", batch("Middlemarch"))
            assert (failed.status, bool(failed.headers["Retry-After"])) == (503, True)
            assert "hunter2" not in failed.text + call(f"{url}/reconcile").text
            is_down.clear()
            time.sleep(int(failed.headers["Retry-After"]))
            assert reconcile(url, "Middlemarch")[0][0]["name"] == "Middlemarch"


def test_many_clients_get_one_clients_answers_at_the_endpoints_pace(service, library, tmp_path):
    rows = shop_records()
    batches = [
        [with_author(row["title"], row["author"], AUTHOR) for row in rows[at : at + 10]] for at in (0, 10, 20, 30)
    ]
    alone = [reconcile(service, *each) for each in batches]
    (profile := tmp_path / "slow.toml").write_text('extends = "oxigraph"\n[limits]\nconcurrency = 1\n')
    spans = []

    def timed(_, __, answer):
        start, reply = time.monotonic(), answer()
        spans.append((start, time.monotonic()))
        return reply

    with (
        relay(library, timed) as (endpoint, _),
        servers.paris_remote(tmp_path, "--endpoint", endpoint, "--connector", profile) as (url, _),
        ThreadPoolExecutor(8) as pool,
    ):
        assert list(pool.map(lambda each: reconcile(url, *each), batches * 2)) == alone * 2
    assert all(first[1] <= second[0] for first, second in pairwise(sorted(spans)))


def test_openrefine_reconciles_extends_and_exports(tmp_path):
    if not servers.program("openrefine"):
        pytest.skip("OpenRefine is not installed (Debian: openrefine)")
    (workspace := tmp_path / "refine").mkdir()
    with servers.openrefine(workspace) as refine, servers.paris_remote(tmp_path, "--reference", REFERENCE) as (url, _):
        manifest, service = call(f"{url}/reconcile").json, f"{url}/reconcile"
        spaces = {name: manifest[name] for name in ("identifierSpace", "schemaSpace")}

        def command(name, **sent):
            token = call(f"{refine}/command/core/get-csrf-token").json["token"]
            return call(f"{refine}/command/core/{name}?csrf_token={token}", **sent)

        def run(name, **form):
            texts = {key: it if isinstance(it, str) else json.dumps(it) for key, it in form.items()}
            answer = command(name, form={"project": project, "engine": '{"facets":[],"mode":"row-based"}', **texts})
            deadline = time.monotonic() + 240
            while call(f"{refine}/command/core/get-processes?project={project}").json["processes"]:
                assert time.monotonic() < deadline
                time.sleep(0.2)
            return answer

        part = b'--x\r\nContent-Disposition: form-data; name="project-file"; filename="shop.csv"\r\n\r\n'
        upload = {
            "body": part + BOOKSHOP.read_bytes() + b"\r\n--x--\r\n",
            "Content_Type": "multipart/form-data; boundary=x",
        }
        project = command("create-project-from-upload", **upload).headers["Location"].rpartition("=")[2]
        guessed = run("guess-types-of-column", columnName="title", service=service).json["types"]
        assert BOOK in [each["id"] for each in guessed[:2]]
        details = [{"column": name, "propertyID": name, "propertyName": name} for name in ("author", "year")]
        config = {"mode": "standard-service", "service": service, **spaces, "type": {"id": BOOK, "name": "Book"}}
        run("reconcile", columnName="title", config=config | {"autoMatch": True, "columnDetails": details, "limit": 0})
        wanted = {"properties": [{"id": AUTHOR, "name": "author"}]}
        run("extend-data", baseColumnName="title", columnInsertIndex="2", endpoint=service, extension=wanted, **spaces)
        names = [
            it["name"]
            for it in call(f"{refine}/command/core/get-models?project={project}").json["columnModel"]["columns"]
        ]
        as_ids = {"output": "entity-id", "blankUnmatchedCells": True}
        columns = [{"name": name, "reconSettings": as_ids} for name in names[:3]]
        exported = run("export-rows", format="csv", options={"columns": columns}).text
    rows = {row[0]: row[1:] for row in list(csv.reader(io.StringIO(exported)))[1:] if row[0] and row[1]}
    found, gold = {local: cells[0] for local, cells in rows.items()}, shop_links()
    assert found.items() <= gold.items()
    assert len(found) >= 0.85 * len(gold)
    assert [YAGO + "Pride_and_Prejudice", YAGO + "Jane_Austen"] in rows.values()
