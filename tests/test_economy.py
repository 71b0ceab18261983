"""What keeps a run's questions few and short changes none of its answers."""

import gzip

import pyoxigraph as ox
import pytest

from benchmarks.generating import Catalogue
from paris_remote import align
from paris_remote.literals import comparison
from paris_remote.literals.variants import variants
from paris_remote.matching.calibrated import calibration, candidates, scoring
from paris_remote.remote.abbreviating import abbreviated
from paris_remote.terms import LABEL, XSD, literal
from tests.planting import names
from tests.support import BOOKSHOP, KB, OWN, REFERENCE, links, ntriples, relay, shop_links
from tests.test_dumps import FILLER


def test_only_the_spellings_that_paid_are_asked_for_and_rare_ones_are_still_found(serve, server, tmp_path):
    people = names(600)
    labels = [literal(name, "en") for name in people[:-1]] + [literal(people[-1].replace(" ", "-"), "en")]
    file = ntriples(tmp_path / "kb.nt", [(f"{KB}{at}", LABEL, label) for at, label in enumerate(labels)])
    served = serve(file, server)
    with relay(served["endpoint"]) as (url, seen):
        records = [{"id": f"{OWN}{at}", "name": name.lower()} for at, name in enumerate(people)]
        found = align(records, **served | {"endpoint": url})
    assert links(found) == {f"{OWN}{at}": f"{KB}{at}" for at in range(len(people))}
    # With every spelling, each name would be asked for three times under each tag that the reference lacks.
    assert sum(request.query.count('"@mul') for request in seen) < len(people)


@pytest.mark.parametrize(
    ("text", "ways", "wanted"),
    [
        ("emma (paperback)", ["bare-title@en"], [literal("Emma", "en")]),
        ("1984", ["bare-title@en"], [literal("1984", "en")]),
        ("1813-01-28", ["*@^date"], [literal("1813-01-28", datatype=XSD + "date")]),
    ],
)
def test_narrowed_spellings_are_some_of_all(text, ways, wanted):
    narrow, whole = (variants(literal(text), ["en", "mul"], by_value=False, ways=each) for each in (ways, ()))
    assert set(wanted) <= set(narrow) < set(whole)


def test_abbreviating_leaves_strings_and_odd_iris_as_they_are():
    terms = [f"<{KB}{name}>" for name in ("a", "1b", "c_", "d.", "e-(f)")] + [f'"<{KB}a> \\" <{KB}a>"', '"it\'s"']
    query = f"SELECT ?k WHERE {{ VALUES ?k {{ {' '.join(terms)} }} }}"
    assert "n0:1b" in abbreviated(query)
    assert [row[0] for row in ox.Store().query(abbreviated(query))] == [row[0] for row in ox.Store().query(query)]


def test_the_number_of_threads_changes_nothing(tmp_path, monkeypatch):
    catalogue = Catalogue(400)
    file, records = ntriples(tmp_path / "kb.nt", catalogue.triples()), [it for it, _ in catalogue.crawl(100)]
    whole = align(records, reference=file)
    for module in (comparison, candidates, calibration, scoring):
        monkeypatch.setattr(module, "_SHARE", 37)
    found = []
    for cores in (1, 3):
        monkeypatch.setattr("os.sched_getaffinity", lambda _, cores=cores: range(cores), raising=False)
        found.append(align(records, reference=file))
    assert found[0] == found[1]
    assert [it.score for it in found[0].entities] == pytest.approx([it.score for it in whole.entities])


@pytest.mark.parametrize(
    ("name", "fault"), [("kb.ttl", b""), ("kb.ttl", b'<a:s> <a:p> "x\\q" .\n'), ("kb.ttl.gz", b"")]
)
def test_a_large_file_is_loaded_with_a_progress_bar(tmp_path, name, fault):
    content, said = FILLER * 8 + fault + REFERENCE.read_bytes(), []
    (file := tmp_path / name).write_bytes(gzip.compress(content, 0) if name.endswith(".gz") else content)
    found = align(BOOKSHOP, reference=file, progress=said.append)
    assert links(found) == shop_links()
    assert any("██░" in line for line in said)
    assert any("malformed" in warning for warning in found.warnings) == bool(fault)
