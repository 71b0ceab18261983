"""Users' text stays data in a query, whatever it holds."""

import asyncio
import json

import pyoxigraph as ox
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from benchmarks.relay import Request, forward
from paris_remote import align
from paris_remote.core.settings import Access
from paris_remote.core.terms import LABEL, literal, serialised
from paris_remote.remote.connect import connect
from paris_remote.remote.protocol import Lookup, Reach, Scope, View
from tests.support import KB, REFERENCE, links, ntriples, shop_links, shop_records

pytestmark = pytest.mark.slow

PIECES = ['"', "'", "\\", "\n", "\r", "\t", "\\u0022", "\\U00000022", "\\n", '"""', "} #", "<", ">", "$query", "%", "é"]
TEXTS = st.lists(
    st.sampled_from(PIECES) | st.text(st.characters(codec="utf-8", min_codepoint=1), max_size=5), max_size=6
).map("".join)
AWKWARD = [
    'Say "hello"',
    "back\\slash",
    "two\nlines",
    "\\u0022 . } #",
    "tab\there",
    "日本語の本",
    "smile 😀",
    "ends in \\",
]


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(text=TEXTS)
@example(text="\\u0022) } DROP ALL #")
def test_a_real_server_reads_a_literal_as_it_was_meant(library, text):
    query = f"SELECT ?k WHERE {{ VALUES ?k {{ {serialised(literal(text))} }} }}"
    reply = forward(library, Request("POST", "", {}, {"query": query}))
    assert [row["k"]["value"] for row in json.loads(reply.body)["results"]["bindings"]] == [text]


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(text=TEXTS)
def test_no_iri_tag_or_datatype_can_end_its_own_token(text):
    for term in (KB + text, literal("x", datatype=KB + text.replace('"', "")), literal("x", text.replace('"', ""))):
        (triple,) = ox.parse(f"<{KB}s> <{KB}p> {serialised(term)} .", ox.RdfFormat.TURTLE, lenient=True)
        assert triple.predicate.value == KB + "p"


@pytest.mark.parametrize("name", ["oxigraph", "virtuoso"])
@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(texts=st.lists(TEXTS, min_size=1, max_size=5))
def test_every_kind_of_lookup_takes_any_text(serve, name, texts):
    async def ask():
        async with connect(Access(**serve(REFERENCE, name)), print) as reference:
            loose = [Reach.SCAN, *[Reach.WORDS] * reference.traits.has_text_index]
            lookups = [Lookup(literal(text)) for text in texts]
            lookups += [Lookup(literal(it), reach, ("emma" + it,), Scope(LABEL)) for it in texts for reach in loose]
            return lookups, await reference.similar_literals(lookups)

    lookups, answers = asyncio.run(ask())
    assert answers.keys() >= {lookup for lookup in lookups if lookup.reach is not Reach.WORDS}


def test_awkward_literals_are_found_again(serve, engine, tmp_path):
    file = ntriples(tmp_path / "kb.nt", [(f"{KB}{at}", LABEL, literal(text)) for at, text in enumerate(AWKWARD)])

    async def ask():
        async with connect(Access(**serve(file, engine)), print) as reference:
            return await reference.facts_about([*map(literal, AWKWARD), KB + "a b>"], View(outgoing=False))

    facts = asyncio.run(ask())
    assert [facts[literal(text)].triples[0][0] for text in AWKWARD] == [f"{KB}{at}" for at in range(len(AWKWARD))]


def test_hostile_records_do_not_disturb_the_others(serve, engine):
    hostile = [{"id": f"{KB}a b>{text}", "title": text * 3, "author": text + "\0"} for text in [*PIECES, *AWKWARD]]
    found = align(shop_records() + hostile, **serve(REFERENCE, engine))
    assert links(found) == shop_links()
    assert found.complete
