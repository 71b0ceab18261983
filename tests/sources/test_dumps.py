"""A large reference file, in which some terms are malformed."""

import pytest

from paris_remote import InputError, align
from paris_remote.sources.rdf import read_quads
from tests.support import BOOKSHOP, KB, REFERENCE, links, shop_links

FAULTS = {
    "a language tag": b'"x"@en_GB',
    "an escape": b'"x\\q"',
    "an open quote": b'"x',
    "an open IRI": b"<urn:x",
    "a byte": b'"caf\xe9"',
    "a bare word": b"what?",
}
FILLER = b"".join(f'<{KB}{at}> <{KB}note> "{at:0900}" .\n'.encode() for at in range(3_000))


def values_in(file, warnings):
    return {(quad.subject.value, quad.object.value) for quad in read_quads(file, warnings)}


@pytest.mark.parametrize("fault", FAULTS.values(), ids=FAULTS)
def test_in_ntriples(tmp_path, fault):
    (file := tmp_path / "kb.nt").write_bytes(FILLER + b"<a:s> <a:p> " + fault + b' .\n<a:t> <a:p> "kept" .\n' + FILLER)
    found = values_in(file, warnings := [])
    assert (len(found), ("a:t", "kept") in found) == (3_001, True)
    assert "left out 1 malformed lines, such as line 3001" in warnings[0]


@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize("fault", [FAULTS["a language tag"], FAULTS["an escape"]])
def test_in_a_turtle_statement_of_several_lines(tmp_path, fault, place):
    values = [fault if at == place else b'"%d"' % at for at in range(3)]
    statement = b"# about s\nkb:s kb:a %s ;\n  kb:b %s ;\n  kb:c %s .\n" % tuple(values)
    prose = b'kb:t kb:a """One.\nTwo.\n""" .\n'
    (file := tmp_path / "kb.ttl").write_bytes(f"@prefix kb: <{KB}> .\n".encode() + FILLER + statement + prose + FILLER)
    found = values_in(file, warnings := [])
    assert {value for subject, value in found if subject == KB + "s"} == {"0", "1", "2"} - {str(place)}
    assert (KB + "t", "One.\nTwo.\n") in found
    assert f"1 malformed lines, such as line {3003 + place}" in warnings[0]


@pytest.mark.parametrize(
    "graph",
    [
        b'<a:g> {\n<a:s> <a:p> %s .\n<a:t> <a:p> "kept"\n}\n',
        b'GRAPH <a:g>\n{\n<a:t> <a:p> "kept" .\n<a:s> <a:p> %s\n}\n',
        b'<a:g> { <a:s> <a:p> %s .\n<a:t> <a:p> "kept" . }\n',
        b'<a:g> { <a:t> <a:p> "kept" .\n<a:s> <a:p> %s . }\n',
        b'<a:g> { <a:s> <a:p> %s }\n<a:h> { <a:t> <a:p> "kept" }\n',
    ],
)
def test_in_a_graph_of_a_trig_file(tmp_path, graph):
    around = b"<a:large> {\n" + FILLER + b"}\n"
    (file := tmp_path / "kb.trig").write_bytes(around + graph % FAULTS["an escape"] + around)
    found = values_in(file, warnings := [])
    assert (len(found), ("a:t", "kept") in found) == (3_001, True)
    assert "left out 1 malformed lines" in warnings[0]


def test_a_block_that_ends_within_a_statement_loses_nothing(tmp_path):
    comment = b"#" + b" no end" * 50_000 + b".\n"
    (file := tmp_path / "kb.ttl").write_bytes(b'<a:s> <a:p> "1" ; ' + comment + b'<a:q> "2" .\n' + FILLER * 2)
    assert values_in(file, warnings := []) >= {("a:s", "1"), ("a:s", "2")}
    assert warnings == []


def test_a_blank_node_is_the_same_in_every_block(tmp_path):
    (file := tmp_path / "kb.nt").write_bytes(b'_:b <a:p> "1" .\n' + FILLER * 2 + b'_:b <a:p> "2" .\n')
    assert len({quad.subject for quad in read_quads(file, []) if quad.predicate.value == "a:p"}) == 1


def test_a_file_of_another_kind_is_refused(tmp_path):
    (file := tmp_path / "kb.nt").write_text("title,author\n" * 500_000)
    with pytest.raises(InputError, match=r"line 1: .* and so on"):
        values_in(file, [])


def test_every_run_on_a_kept_store_says_what_it_lacks(tmp_path):
    (file := tmp_path / "kb.ttl").write_bytes(REFERENCE.read_bytes() + b'<a:s> <a:p> "x\\q" .\n' + FILLER * 8)
    for _ in range(2):
        found = align(BOOKSHOP, reference=file)
        assert links(found) == shop_links()
        assert "left out 1 malformed lines" in found.warnings[0]
