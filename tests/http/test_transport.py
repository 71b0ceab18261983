"""Manners, redirects, proxies and credentials."""

import base64
import gzip
import hashlib
import re

import pytest
from SPARQLWrapper import XML, SPARQLWrapper

from benchmarks.relay import Reply, serving
from benchmarks.servers import unused_ports
from paris_remote import EndpointError, InputError, align
from tests.support import BOOKSHOP, REFERENCE, delaying, links, relay, shop_links

pytestmark = pytest.mark.slow

SECRET = "s3cret-word"
BASIC = "Basic " + base64.b64encode(f"ada:{SECRET}".encode()).decode()


def guarded(is_allowed, challenge='Basic realm="kb"'):
    return lambda _, request, answer: (
        answer() if is_allowed(request) else Reply(b"who?", 401, {"WWW-Authenticate": challenge})
    )


def is_digest_right(request):
    def md5(*parts):
        return hashlib.md5(":".join(parts).encode()).hexdigest()

    said = dict(re.findall(r'(\w+)="?([^",]*)', request.headers.get("authorization", "")))
    return "response" in said and said["response"] == md5(
        md5("ada", "kb", SECRET), "n1", said["nc"], said["cnonce"], "auth", md5(request.method, said["uri"])
    )


SCHEMES = {
    "basic": ({"USER": "ada", "PASSWORD": SECRET}, [], guarded(lambda it: it.headers.get("authorization") == BASIC)),
    "digest": (
        {"USER": "ada", "PASSWORD": SECRET},
        [],
        guarded(is_digest_right, 'Digest realm="kb", nonce="n1", qop="auth"'),
    ),
    "bearer": ({"TOKEN": SECRET}, [], guarded(lambda it: it.headers.get("authorization") == f"Bearer {SECRET}")),
    "header": (
        {"KEY": SECRET},
        ["--header", "X-Key: $PARIS_REMOTE_KEY"],
        guarded(lambda it: it.headers.get("x-key") == SECRET),
    ),
}


def assert_kept_secret(done, folder):
    written = b"".join(file.read_bytes() for file in folder.iterdir()) + (done.out + done.err).encode()
    assert "40 of 45" in done.out
    assert SECRET.encode() not in written
    assert BASIC.encode() not in written


@pytest.mark.parametrize("scheme", SCHEMES)
def test_authentication_works_and_leaves_no_secret_behind(cli, library, tmp_path, monkeypatch, scheme):
    variables, flags, guard = SCHEMES[scheme]
    for name, value in variables.items():
        monkeypatch.setenv(f"PARIS_REMOTE_{name}", value)
    with relay(library, guard) as (url, _):
        assert_kept_secret(cli("align", BOOKSHOP, "--endpoint", url, *flags, "--out", tmp_path), tmp_path)


def test_secrets_in_the_url_are_used_and_not_stored(cli, library, tmp_path):
    guard = guarded(lambda it: it.headers.get("authorization") == BASIC and SECRET in it.path)
    with relay(library, guard) as (url, _):
        url = url.replace("//", f"//ada:{SECRET}@") + f"?apikey={SECRET}"
        assert_kept_secret(cli("align", BOOKSHOP, "--endpoint", url, "--out", tmp_path), tmp_path)


def test_missing_credentials_are_named(library):
    with relay(library, guarded(lambda _: False)) as (url, _), pytest.raises(EndpointError, match="PARIS_REMOTE_USER"):
        align(BOOKSHOP, url)


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
def test_a_redirect_keeps_the_query_and_drops_the_credentials(library, monkeypatch, status):
    monkeypatch.setenv("PARIS_REMOTE_TOKEN", SECRET)
    with relay(library) as (target, seen), serving(lambda _: Reply(b"", status, {"Location": target})) as url:
        assert links(align(BOOKSHOP, url, headers=f"X-Key: {SECRET}")) == shop_links()
    assert not any(SECRET in str(request.headers) for request in seen)


def test_a_redirect_on_the_same_host_keeps_the_credentials(library, monkeypatch):
    def moved(number, request, answer):
        if request.path == "/sparql":
            return Reply(b"", 301, {"Location": "/new"})
        return SCHEMES["bearer"][2](number, request, answer)

    monkeypatch.setenv("PARIS_REMOTE_TOKEN", SECRET)
    with relay(library, moved) as (url, _):
        assert links(align(BOOKSHOP, url)) == shop_links()


@pytest.fixture
def netrc(tmp_path, monkeypatch):
    monkeypatch.setenv("NETRC", str(file := tmp_path / "netrc"))
    return file


@pytest.mark.parametrize(
    ("entry", "variables", "sent"),
    [
        ("default", {}, None),
        ("default", {"TOKEN": "t"}, "Bearer t"),
        ("machine other.test", {}, None),
        ("machine 127.0.0.1", {}, BASIC),
        ("machine 127.0.0.1", {"TOKEN": "t"}, "Bearer t"),
        ("machine 127.0.0.1", {"USER": "bo", "PASSWORD": "b", "AUTH": "basic"}, "Basic Ym86Yg=="),
        ("damaged", {}, None),
    ],
)
def test_netrc_counts_only_for_its_machine_and_as_a_last_resort(
    cli, library, netrc, monkeypatch, entry, variables, sent
):
    netrc.write_text(f"{entry} login ada password {SECRET}\n")
    for name, value in variables.items():
        monkeypatch.setenv(f"PARIS_REMOTE_{name}", value)
    with relay(library) as (url, seen):
        assert cli("probe", url).status == 0
    assert {request.headers.get("authorization") for request in seen} == {sent}


def test_a_netrc_entry_does_not_follow_a_redirect_to_another_port(cli, library, netrc):
    netrc.write_text(f"machine 127.0.0.1 login ada password {SECRET}\n")
    with relay(library) as (target, seen), serving(lambda _: Reply(b"", 307, {"Location": target})) as url:
        assert cli("probe", url).status == 0
    assert {request.headers.get("authorization") for request in seen} == {None}


def test_the_secrets_of_a_sparqlwrapper_do_not_follow_a_redirect(library):
    with relay(library) as (target, seen), serving(lambda _: Reply(b"", 302, {"Location": target})) as url:
        wrapper = SPARQLWrapper(url)
        wrapper.setCredentials("ada", SECRET)
        wrapper.addCustomHttpHeader("X-Key", SECRET)
        with pytest.raises(EndpointError):
            align(BOOKSHOP, wrapper)
    assert {(it.headers.get("authorization"), it.headers.get("x-key")) for it in seen} == {(None, None)}
    assert "_createRequest" not in vars(wrapper)


def test_a_proxy_and_the_endpoint_each_get_their_own_credentials(cli, library, monkeypatch):
    monkeypatch.setenv("PARIS_REMOTE_TOKEN", "t")
    with relay(library) as (proxy, seen):
        monkeypatch.setenv("http_proxy", proxy.removesuffix("/sparql").replace("//", f"//ada:{SECRET}@"))
        assert cli("probe", library).status == 0
    assert {(it.headers["proxy-authorization"], it.headers["authorization"]) for it in seen} == {(BASIC, "Bearer t")}


def test_the_proxy_comes_from_the_environment(library, monkeypatch):
    closed = f"http://127.0.0.1:{unused_ports(1)[0]}/sparql"
    with relay(library) as (proxy, seen):
        monkeypatch.setenv("http_proxy", proxy.removesuffix("/sparql"))
        assert links(align(BOOKSHOP, closed)) == shop_links()
    assert {request.path for request in seen} == {closed}


def test_requests_say_who_asks_and_take_gzip(library):
    def packed(number, request, answer):
        return Reply(gzip.compress(answer().body), headers={"Content-Encoding": "gzip", "Server": "Oxigraph"})

    with relay(library, packed) as (url, seen):
        assert links(align(BOOKSHOP, url, contact="ada@example.org")) == shop_links()
    for request in seen:
        assert re.fullmatch(r"paris-remote/\S+ \(ada@example.org\)", request.headers["user-agent"])
        assert (request.method, request.headers["accept-encoding"]) == ("POST", "gzip")


@pytest.mark.parametrize("keywords", [{"contact": "a\r\nX-Evil: 1"}, {"headers": "X-A: 1\nX-B: 2"}])
def test_text_cannot_add_a_header(library, keywords):
    with pytest.raises(InputError, match="one line"):
        align(BOOKSHOP, library, **keywords)


def test_requests_overlap_up_to_the_limit(library, tmp_path):
    slow, most = delaying(0.1)
    (profile := tmp_path / "two.toml").write_text("[limits]\nconcurrency = 2\nterms = 200\n")
    with relay(library, slow) as (url, _):
        align(BOOKSHOP, url, connector=profile)
    assert max(most) == 2


def test_a_sparqlwrapper_carries_the_queries_and_is_left_as_it_was(library):
    with relay(library, SCHEMES["basic"][2]) as (url, seen):
        wrapper = SPARQLWrapper(url, agent="my-script")
        wrapper.setCredentials("ada", SECRET)
        wrapper.setQuery("ASK {}")
        assert links(align(BOOKSHOP, wrapper)) == shop_links()
    assert {request.headers["user-agent"] for request in seen} == {"my-script"}
    assert (wrapper.queryString, wrapper.returnFormat, wrapper.method) == ("ASK {}", XML, "GET")


def test_the_contact_reaches_a_sparqlwrapper(library):
    with relay(library) as (url, seen):
        align(BOOKSHOP, wrapper := SPARQLWrapper(url, agent="my-script"), contact="ada@example.org")
    assert all(re.fullmatch(r"my-script paris-remote/\S+ \(ada@example.org\)", it.headers["user-agent"]) for it in seen)
    assert (wrapper.agent, wrapper.customHttpHeaders) == ("my-script", {})


def test_a_sparqlwrapper_keeps_its_graph_and_survives_throttling(serve):
    served = serve(REFERENCE, "virtuoso")
    with relay(served["endpoint"], lambda n, _, answer: answer() if n % 5 else Reply(b"", 429)) as (url, _):
        assert links(align(BOOKSHOP, SPARQLWrapper(url, defaultGraph=served["graph"]))) == shop_links()
