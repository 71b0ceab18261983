"""Virtuoso's answers in XML give the terms that its answers in JSON give."""

import pytest

from benchmarks.relay import Reply, forward
from paris_remote import align
from paris_remote.core.terms import LABEL, XSD, literal
from paris_remote.remote.protocol import Lookup, View
from tests.remote.test_reference import ask
from tests.support import BOOKSHOP, KB, REFERENCE, ntriples, relay, results

pytestmark = pytest.mark.slow

_TYPED = {
    "true": "boolean",
    "1.23456789012": "double",
    "1.50": "decimal",
    "1999": "gYear",
    "-0044-03-15": "date",
    "99999999999999999999999": "integer",
    "s": "string",
}
_USUAL = [
    *(r'"a\rb\nc\td"', r'"\u0001\u001f\u007f\u0085"', r'"<&>\"\'\\ &amp; &#65; ]]></result>"', '""', '" x "', "_:b"),
    *('"😀é東京"@zh-Hant', "<http://e.example/é東😀?a=1&b='>"),
    *(f'"{text}"^^<{XSD}{name}>' for text, name in _TYPED.items()),
]
_UNUSUAL = [
    '"<b>x</b>"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#XMLLiteral>',
    '"x"^^<http://e.example/é?a&b>',
    r'"\uFFFD"',
]


def as_asked(url):
    return lambda number, request, answer: forward(url, request, request.headers["accept"])


@pytest.mark.parametrize("further", ["", *_UNUSUAL])
def test_both_formats_give_the_same_terms(serve, tmp_path, further):
    lines = (f"<{KB}a> <{KB}p{at}> {term} .\n" for at, term in enumerate([*_USUAL, further]) if term)
    (file := tmp_path / "kb.nt").write_text("".join(lines), "utf-8")
    served = serve(file, "virtuoso")
    with relay(served["endpoint"]) as (url, _):
        in_json = ask(served | {"endpoint": url}, "facts_about", [f"{KB}a"], View(incoming=False))
    with relay(served["endpoint"], as_asked(served["endpoint"])) as (url, seen):
        in_xml = ask(served | {"endpoint": url}, "facts_about", [f"{KB}a"], View(incoming=False))
    assert in_xml == in_json
    assert len(in_xml[f"{KB}a"].triples) >= len(_USUAL) - 1
    assert seen[-1].headers["accept"].endswith("json" if further else "xml")


@pytest.mark.parametrize(
    "damage",
    [
        lambda body: body[: len(body) // 2],
        lambda body: body[: body.rindex(b"</result>") + 9],
        lambda body: body + b"\nVirtuoso S1T00 Error",
        lambda body: body.replace(b"><uri>", b">\n<uri>"),
    ],
    ids=["cut", "cut after a row", "an error at the end", "another layout"],
)
def test_a_damaged_answer_changes_no_file(serve, tmp_path, damage):
    served = serve(REFERENCE, "virtuoso")

    def faulty(number, request, answer):
        reply = forward(served["endpoint"], request, request.headers["accept"])
        is_hit = number % 4 == 0 and reply.body.startswith(b"<sparql")
        return Reply(damage(reply.body), headers=reply.headers) if is_hit else reply

    align(BOOKSHOP, **served, out=tmp_path / "whole")
    with relay(served["endpoint"], faulty) as (url, _):
        assert align(BOOKSHOP, **served | {"endpoint": url}, out=tmp_path / "damaged").complete
    assert results(tmp_path / "damaged") == results(tmp_path / "whole")


def test_letters_that_are_sent_unescaped_arrive_as_they_are(serve, server, tmp_path):
    texts = ["Київ & Львів", "東京 + 100%", "é=😀;%C3%A9"]
    lines = (f'<{KB}{at}> <{LABEL}> "{text}" .\n' for at, text in enumerate(texts))
    (file := tmp_path / "kb.nt").write_text("".join(lines), "utf-8")
    found = ask(serve(file, server), "similar_literals", [Lookup(literal(text)) for text in texts])
    assert list(found.values()) == [[literal(text)] for text in texts]


@pytest.mark.parametrize(
    "value", [literal("Emma", "en"), literal("1816", datatype=XSD + "gYear"), literal("a } b", "fr")]
)
def test_a_literal_that_is_asked_about_alone_keeps_its_language_and_datatype(serve, tmp_path, value):
    triples = [(f"{KB}a", LABEL, value)]
    served = serve(ntriples(tmp_path / "kb.nt", triples), "virtuoso")
    assert ask(served, "facts_about", [value], View())[value].triples == triples


def test_an_iri_that_is_asked_about_alone_keeps_its_letters(serve, tmp_path):
    triples = [(f"{KB}Gödel_東京&'", f"{KB}größe", f"{KB}Łódź")]
    (subject, predicate, target), served = triples[0], serve(ntriples(tmp_path / "kb.nt", triples), "virtuoso")
    for term, view in ((subject, View()), (target, View()), (subject, View(predicates=(predicate,)))):
        assert ask(served, "facts_about", [term], view)[term].triples == triples
