"""The forms of search that real engines answer, and those that they silently do not."""

from contextlib import closing

import pytest

from paris_remote.compute.blocking import finish
from paris_remote.core.settings import Access
from paris_remote.core.terms import LABEL, digest, literal
from paris_remote.remote.cache import Cache
from paris_remote.remote.connect import connect
from paris_remote.remote.protocol import Lookup, Reach
from tests.simulated import simulated
from tests.support import KB, REFERENCE, ntriples, relay

_BDS = "http://www.bigdata.com/rdf/search#"
WRONG_FORMS = {
    "fuseki": ("text:query", "(?s ?score ?o) <http://jena.apache.org/text#query> ($query 200) . $holder"),
    "blazegraph": ("bds:search", f"?o <{_BDS}search> $query ; <{_BDS}maxRank> 200 . $holder"),
}
EMMA = Lookup(literal("Emma"), Reach.WORDS, ("emma",))


def search(url, lookup=EMMA, **keywords):
    """The name of the search that is used, and what it finds."""

    async def searching():
        async with connect(Access(url, **keywords), lambda _: None) as reference:
            found = await reference.similar_literals([lookup]) if reference.search else {}
            return reference.findings.search, found.get(lookup)

    return finish(searching())


@pytest.mark.parametrize("engine", WRONG_FORMS)
def test_a_wrong_form_finds_nothing_and_its_cache_is_not_believed(library, tmp_path, engine):
    name, pattern = WRONG_FORMS[engine]
    (wrong := tmp_path / f"{engine}.toml").write_text(f'[[search]]\nname = "{name}"\npattern = "{pattern}"\n')
    cache = tmp_path / "cache.sqlite"
    with simulated(library, REFERENCE, [name]) as url:
        assert search(url, connector=str(wrong), cache=cache) == ("", None)
        assert search(url, connector=engine, cache=cache) == (name, [literal("Emma", "en")])


@pytest.mark.parametrize("engine", ["sparql", "fuseki"])
def test_an_earlier_release_that_found_no_index_is_not_believed(library, tmp_path, engine):
    with simulated(library, REFERENCE, ["text:query"]) as url:
        with closing(Cache(file := tmp_path / "cache.sqlite", refresh=False)) as cache:
            found = {"engine": engine, "search": "", "languages": [], "has_literals": True}
            cache.put(digest(url, "", ""), "probe", {digest(repr((None, ()))): found})
        assert search(url, cache=file) == ("text:query", [literal("Emma", "en")])


def test_that_these_searches_found_no_index_is_remembered(library, tmp_path):
    with simulated(library, REFERENCE, []) as engine, relay(engine) as (url, seen):
        search(url, cache=tmp_path / "cache.sqlite")
        seen.clear()
        assert search(url, cache=tmp_path / "cache.sqlite") == ("", None)
    assert seen == []


@pytest.mark.parametrize(
    ("word", "label"),
    [
        ("wutherng", "Wuthering Heights"),
        ("wuthreing", "Wuthering Heights"),
        ("吾輩", "吾輩は猫である"),
    ],
)
def test_fuseki_finds_the_label_among_the_other_literals_of_its_subject(serve, tmp_path, word, label):
    others = [(KB + "book", KB + "note", literal(f"Shelf {number}")) for number in range(50)]
    file = ntriples(tmp_path / "kb.nt", [*others, (KB + "book", LABEL, literal(label))])
    with simulated(serve(file)["endpoint"], file, ["text:query"]) as url:
        assert search(url, Lookup(literal(word), Reach.WORDS, (word,))) == ("text:query", [literal(label)])
