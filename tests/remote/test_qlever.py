"""The forms that QLever plans badly or answers wrongly, against a simulation that refuses them."""

import pytest

from paris_remote import align, enrich
from paris_remote.core.terms import XSD, literal
from paris_remote.remote.keys import written_keys
from paris_remote.remote.profile import load_profile
from paris_remote.remote.queries import Queries
from tests.simulated import BAD_ON_QLEVER, refusal_by_qlever, simulated
from tests.support import REFERENCE, links, shop_links, shop_records, turtle

pytestmark = pytest.mark.slow

SEARCHES = ["ql:has-word", "ql:contains-word", "prefix range"]


@pytest.fixture(scope="module")
def library_with_everything(serve, tmp_path_factory):
    text = REFERENCE.read_text("utf-8").replace("a schema:Book ;", "a schema:Book ; schema:offers [ kb:price 8.99 ] ;")
    file = turtle(tmp_path_factory.mktemp("qlever") / "kb.ttl", text)
    return serve(file)["endpoint"], file


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("connector", ["yago", None])
def test_no_command_sends_a_bad_form(cli, library_with_everything, tmp_path, search, connector):
    records = [record | {"weight": f"{at}.25"} for at, record in enumerate(shop_records())]
    with simulated(*library_with_everything, [search], is_qlever=True, refused=(refused := [])) as url:
        found = align(records, url, connector=connector, out=tmp_path)
        assert enrich(found, "reference").complete
        assert cli("rules", "learn", tmp_path, "--out", tmp_path / "rules.toml").status == 0
    assert refused == []
    assert (links(found), found.warnings) == (shop_links(), ())


_LANGUAGES = 'FILTER(!isLiteral(?o) || LANG(?o) = "" || LANGMATCHES(LANG(?o), "en"))'
BAD_FORMS = [
    f"VALUES ?k {{ <a:a> }} ?k ?p ?o . {_LANGUAGES} FILTER(?p IN (<a:b>, <a:c>))",
    '?o <a:has-word> "oslo" . ?s <a:label> ?o .',
    '?s ?p ?o . FILTER(isLiteral(?o)) FILTER(REGEX(?o, "^Oslo"))',
    f"SELECT ?o WHERE {{ ?s <a:label> ?o {_LANGUAGES} }} LIMIT 100",
    "VALUES ?k { <a:a> } ?k ?via ?blank . FILTER(isBlank(?blank)) ?blank ?p ?o .",
    "?o <a:lat> ?y . ?o <a:long> ?x . FILTER(?y >= 48.6 && ?y <= 48.8)",
    'BIND(LCASE(STR(?o)) AS ?text) FILTER(REGEX(?text, "oslo"))',
    " UNION ".join(["{ ?s <a:label> ?o }"] * 12),
]


@pytest.mark.parametrize(("reason", "form"), [*zip(BAD_ON_QLEVER, BAD_FORMS, strict=True)])
def test_the_simulation_refuses_each_bad_form(reason, form):
    assert reason in refusal_by_qlever(form).body.decode()


def test_points_are_read_by_a_range():
    query = Queries(load_profile("qlever")).points(("a:lat",), ("a:long",), [6930911])
    assert refusal_by_qlever(query) is None


def test_numbers_and_tags_are_written_as_qlever_has_them():
    typed = [("1.5", "decimal"), ("1.5", "double"), ("many", "integer"), ("yes", "boolean"), ("7", "integer")]
    terms = [*(literal(text, datatype=XSD + name) for text, name in typed), literal("colour", "en-GB")]
    *keys, salt = written_keys(terms, load_profile("qlever"))
    assert keys == [f'"1.5"^^<{XSD}decimal>', f'"7"^^<{XSD}integer>', '"colour"@en-gb', '"colour"@en-GB']
    assert salt != [*written_keys([literal("1.5000001", datatype=XSD + "double")], load_profile("qlever"))][-1]
