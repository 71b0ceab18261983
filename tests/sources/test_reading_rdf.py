"""RDF files, and files of links."""

import bz2
import gzip
import json
import lzma

import pyoxigraph as ox
import pytest
import rdflib

from benchmarks.relay import Reply, serving
from paris_remote import InputError
from paris_remote.core.origin import Verdict
from paris_remote.core.settings import Dialect
from paris_remote.core.terms import RDF, literal
from paris_remote.sources.links import read_verdicts
from paris_remote.sources.local import read_local
from paris_remote.sources.rdf import FORMATS
from tests.support import KB, OWN, REFERENCE, turtle

PACKERS = {"": bytes, ".gz": gzip.compress, ".bz2": bz2.compress, ".xz": lzma.compress}


def read(source):
    return read_local(source, Dialect())


@pytest.mark.parametrize("packing", PACKERS)
@pytest.mark.parametrize("suffix", [".nt", ".ttl", ".rdf", ".jsonld", ".nq", ".trig"])
def test_every_syntax_gives_the_same_triples(tmp_path, suffix, packing):
    graph = ox.NamedNode(KB) if suffix in (".nq", ".trig") else None
    content = ox.serialize((ox.Quad(*quad.triple, graph) for quad in ox.parse(path=REFERENCE)), format=FORMATS[suffix])
    (file := tmp_path / f"a{suffix}{packing}").write_bytes(PACKERS[packing](content))
    assert sorted(read(file).triples) == sorted(read(REFERENCE).triples)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_turtle_from_windows(tmp_path, encoding):
    (file := tmp_path / "A.TTL").write_text(REFERENCE.read_text("utf-8"), encoding, newline="\r\n")
    assert read(file).triples == read(REFERENCE).triples


def test_an_rdflib_graph():
    assert sorted(read(rdflib.Graph().parse(REFERENCE)).triples) == sorted(read(REFERENCE).triples)


def test_blank_nodes_get_stable_names_that_two_files_do_not_share(tmp_path):
    files = [turtle(tmp_path / f"{name}.ttl", f'_:b own:name "{name}" ; own:part [ own:size 1 ] .') for name in "ab"]
    assert read(files).triples == read(files).triples
    assert len({subject for subject, _, _ in read(files).triples}) == 4


def test_a_bad_iri_or_tag_costs_a_warning(tmp_path):
    data = read(turtle(tmp_path / "a.ttl", f'<{OWN}a b> own:name "x"@en_US . own:c own:name "y"@zh-classical .'))
    assert data.triples == [
        (OWN + "a%20b", OWN + "name", literal("x", "en-us")),
        (OWN + "c", OWN + "name", literal("y", "zh-classical")),
    ]
    assert len(data.warnings) == 2


def test_nothing_is_fetched(tmp_path):
    seen = []
    with serving(lambda request: seen.append(request) or Reply(b"{}")) as url:
        (file := tmp_path / "a.jsonld").write_text(json.dumps({"@context": url, "@id": OWN + "a", "name": "Emma"}))
        data = read(file)
        (file := tmp_path / "a.rdf").write_text(f'<!DOCTYPE r [<!ENTITY e SYSTEM "{url}">]><r>&e;</r>')
        with pytest.raises(InputError, match="is not fetched"):
            read(file)
    assert seen == []
    assert data.triples == [(OWN + "a", url + "/name", literal("Emma"))]
    assert "is not fetched" in data.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '<!DOCTYPE r [<!ENTITY e0 "ha">'
            + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 9}">' for n in range(9))
            + "]><r/>",
            "limit",
        ),
        ("<a>" * 10_000, "limit of 100 levels"),
        (f'<rdf:RDF xmlns:rdf="{RDF}">\n<rdf:Description>\n</rdf:RDF>', "line 3"),
    ],
    ids=["entities that multiply", "deep", "unclosed"],
)
def test_bad_xml_is_refused(tmp_path, text, message):
    (file := tmp_path / "a.rdf").write_text(text)
    with pytest.raises(InputError, match=message):
        read(file)


CLEAN = f"local\treference\tverdict\n{OWN}a\t{KB}é\tsame\n{OWN}b\t{KB}c\tdifferent\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace("\t", ";").encode("utf-8-sig"),
        ("Checked in May\n\n" + CLEAN.replace("local", "Local").replace("same", "")).encode(),
        CLEAN.partition("\n")[2].replace(f"{OWN}a", f"<{OWN}a> ").encode(),
    ],
    ids=["clean", "utf-16", "windows", "semicolons", "titled", "no header"],
)
def test_verdicts_as_people_save_them(tmp_path, content):
    (file := tmp_path / "known.tsv").write_bytes(content)
    assert read_verdicts(file, []) == [Verdict(OWN + "a", KB + "é"), Verdict(OWN + "b", KB + "c", same=False)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("different", "maybe"), "line 3.*'maybe'"),
        (CLEAN.replace(KB + "c", "Emma"), "line 3.*'Emma'"),
        (CLEAN.replace("verdict", "opinion"), "no column is named 'verdict'"),
        ("from\tto\n", "'local' and 'reference'"),
        ("subject_id\tobject_id\nx:a\ty:b\n", "prefix 'x'"),
    ],
)
def test_bad_verdicts_name_their_line(tmp_path, text, message):
    (file := tmp_path / "known.tsv").write_text(text, "utf-8")
    with pytest.raises(InputError, match=message):
        read_verdicts(file, [])
