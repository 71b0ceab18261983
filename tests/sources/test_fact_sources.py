"""Every local fact knows where it was read."""

from paris_remote import align
from paris_remote.core.origin import Source
from paris_remote.core.settings import Dialect
from paris_remote.core.terms import is_literal, text_of
from paris_remote.runs.folder import read_run
from paris_remote.sources.local import read_local
from tests.support import BOOKSHOP, REFERENCE, ROOT, turtle


def sources_by_value(data):
    return {text_of(end): it for (*_, end), it in zip(data.triples, data.sources, strict=True) if is_literal(end)}


def test_each_kind_of_file_gives_its_own_place(tmp_path):
    (table := tmp_path / "a.csv").write_text('name,note\nAda,"two\nlines"\n\nBea,x\n')
    (document := tmp_path / "b.json").write_text('[{"name": "Cy"}, {"name": "Di", "home": {"town": "Ely"}}]')
    graph = turtle(tmp_path / "c.ttl", 'own:e rdfs:label "Fay" .')
    assert sources_by_value(read_local([table, graph, document], Dialect(), ["note"])) == {
        "Ada": Source(str(table), 2),
        "Bea": Source(str(table), 5),
        "Cy": Source(str(document), 1),
        "Di": Source(str(document), 2),
        "Ely": Source(str(document), 2),
        "Fay": Source(str(graph)),
    }


def test_a_site_gives_its_pages():
    sources = set(read_local(site := ROOT / "fixtures" / "pages", Dialect()).sources)
    assert sources == {Source(str(site), page=page.name) for page in site.iterdir()}


def test_the_run_folder_keeps_the_sources_and_explain_shows_them(cli, tmp_path):
    alignment = align(BOOKSHOP, reference=REFERENCE, out=tmp_path / "run")
    assert read_run(tmp_path / "run")._origin.sources == alignment._origin.sources
    assert f"from {BOOKSHOP}, row 4" in cli("explain", tmp_path / "run", "Emma").out
