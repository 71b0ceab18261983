"""Several sources about the same things make one answer."""

import csv
import json

import pytest

from paris_remote import align, enrich
from paris_remote.core.terms import LABEL, text_of
from tests.planting import names
from tests.support import KB, preferred, table, triples_in, turtle

TITLES = names(70)
KNOWN, WITHOUT_PAGES = 60, 10
"""The reference has so many works, and the first of them lack their number of pages."""


def pages(at):
    return 100 + 7 * at


def sloppy(at):
    return pages(at) + 1000 * (at % 3 == 0)


def reference(folder):
    facts = (
        f'kb:w{at} a kb:Work ; rdfs:label "{TITLES[at]}" ; kb:year {1900 + at}'
        + f" ; kb:pages {pages(at)}" * (at >= WITHOUT_PAGES)
        + " ."
        for at in range(KNOWN)
    )
    return turtle(folder / "kb.ttl", *facts)


def source(folder, name, count=KNOWN, length=pages, header=("title", "year", "pages"), title=str):
    with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
        rows = ((f"https://{name}.example/{at}", title(TITLES[at]), 1900 + at, length(at)) for at in range(count))
        csv.writer(file).writerows([("id", *header), *rows])
    return folder / f"{name}.csv"


def fused(folder, *sources):
    return enrich(align(list(sources), reference=reference(folder)), "reference", out=folder / "new.ttl")


def written_pages(found):
    return {(s, int(text_of(o))) for s, p, o in triples_in(found) if p == KB + "pages"}


def test_a_column_may_mean_something_else_in_the_next_source(tmp_path):
    a, b = (
        source(tmp_path, "a", header=("title", "n", "m")),
        source(tmp_path, "b", header=("title", "m", "n")),
    )
    run = align([a, b], reference=reference(tmp_path), out=tmp_path / "run")
    rows = {
        (row["source"][-5:], row["local"].strip("<>")[-1], row["reference"].strip("<>"))
        for row in table(tmp_path / "run" / "relations.tsv")
    }
    assert rows >= {("a.csv", "n", KB + "year"), ("b.csv", "n", KB + "pages")}
    assert preferred(run)["title"] == "label"
    assert written_pages(enrich(run, "reference")) == {(f"{KB}w{at}", pages(at)) for at in range(WITHOUT_PAGES)}


def test_a_value_cites_every_source_that_gave_it(tmp_path):
    found = fused(tmp_path, source(tmp_path, "a"), source(tmp_path, "b"), source(tmp_path, "c", length=sloppy))
    (fact,) = (fact for fact in found.facts if fact.subject == f"<{KB}w0>")
    assert sorted(fact.sources) == ["https://a.example/0", "https://b.example/0"]
    assert fact.source in fact.sources
    assert all(f"prov:wasDerivedFrom <{it}>" in (tmp_path / "new.ttl").read_text("utf-8") for it in fact.sources)
    assert [it.reason[:8] for it in found.held_back if it.local == "https://c.example/0"] == ["disputed"]


def test_a_copy_does_not_vote_twice(tmp_path):
    copies = [source(tmp_path, name, count, sloppy) for name, count in (("b", KNOWN), ("c", 55), ("d", 50))]
    found = fused(tmp_path, source(tmp_path, "a"), *copies)
    assert written_pages(found) == {(f"{KB}w{at}", pages(at)) for at in range(WITHOUT_PAGES)}
    rows = {row["source"][-5:]: row for row in table(tmp_path / "new.sources.tsv")}
    assert float(rows["a.csv"]["accuracy"]) > 0.95 > 0.9 > float(rows["b.csv"]["accuracy"])
    assert (rows["a.csv"]["copies"], rows["b.csv"]["copies"]) == ("", "")
    assert rows["c.csv"]["copies"].endswith("b.csv")


def test_a_copy_does_not_lift_a_doubtful_value(tmp_path):
    def nearly_sloppy(at):
        return sloppy(at) + 5 * (at in (12, 15, 18))

    found = fused(tmp_path, source(tmp_path, "a", length=sloppy), source(tmp_path, "b", length=nearly_sloppy))
    assert written_pages(found) == set()


def test_a_nested_object_votes_like_a_name(tmp_path):
    towns = names(90)[70:]
    kb = turtle(
        tmp_path / "towns.ttl",
        reference(tmp_path).read_text("utf-8"),
        *(f'kb:t{at} a kb:Town ; rdfs:label "{name}" .' for at, name in enumerate(towns)),
        *(f"kb:w{at} kb:in kb:t{at % 20} ." for at in range(2, KNOWN)),
    )
    flat = [{"title": TITLES[at], "town": towns[at % 20]} for at in range(KNOWN)]
    nested = [{"name": TITLES[at], "seat": {"city": towns[at % 20 if at else 5]}} for at in range(KNOWN)]
    for name, rows in (("a.json", flat), ("b.json", nested)):
        (tmp_path / name).write_text(json.dumps(rows), "utf-8")
    found = enrich(align([tmp_path / "a.json", tmp_path / "b.json"], reference=kb), "reference")
    assert triples_in(found) == {(KB + "w1", KB + "in", KB + "t1")}
    assert [it.records for it in found.sources] == [KNOWN, KNOWN]


def test_a_legal_form_is_no_part_of_the_name(tmp_path):
    def with_form(title):
        return title.upper() + [" B.V.", " GMBH", " S.A."][TITLES.index(title) % 3]

    found = fused(tmp_path, source(tmp_path, "a", 70, title=with_form), source(tmp_path, "b", 65))
    assert sorted(text_of(o) for _, p, o in triples_in(found) if p == LABEL) == sorted(TITLES[KNOWN:])
    assert found.conflicts == ()


def test_two_equal_sources_that_differ_settle_nothing(tmp_path):
    found = fused(tmp_path, source(tmp_path, "a"), source(tmp_path, "b", length=lambda at: pages(at) + 50 * (at == 0)))
    assert written_pages(found) == {(f"{KB}w{at}", pages(at)) for at in range(1, WITHOUT_PAGES)}
    assert {it.local_value for it in found.held_back if it.reason.startswith("disputed")} == {"100", "150"}


def test_the_records_of_one_new_thing_make_one_entity(tmp_path):
    sources = source(tmp_path, "a", 65), source(tmp_path, "b", 70, title=str.upper)
    run = align(list(sources), reference=reference(tmp_path))
    assert {it.local: it.same_as for it in run.unmatched}["https://b.example/60"] == "https://a.example/60"
    found = enrich(run, "reference")
    assert set(found.new_entities) == {f"https://{'a' if at < 65 else 'b'}.example/{at}" for at in range(60, 70)}
    assert [text_of(o) for s, p, o in triples_in(found) if (s, p) == ("https://a.example/60", LABEL)] == [TITLES[60]]


@pytest.mark.parametrize(
    ("first", "second", "count"),
    [
        ("Learning C++", "Learning C#", 2),
        ("Zorblat Rising II", "Zorblat Rising III", 2),
        ("Zorblat Rising", "Zorblat Rising", 1),
        ("Zorblat Rising", "ZORBLAT RISING", 1),
    ],
)
def test_rows_are_one_thing_only_if_their_names_say_so(tmp_path, first, second, count):
    rows = [{"title": TITLES[at], "year": 1900 + at, "pages": pages(at)} for at in range(KNOWN)]
    rows += [{"title": title, "year": 2011, "pages": 901} for title in (first, second)]
    assert len(enrich(align(rows, reference=reference(tmp_path)), "reference").new_entities) == count


@pytest.mark.parametrize(("shift", "count"), [(0, 30), (30, 60)])
def test_two_tables_that_count_from_one_share_only_the_same_records(tmp_path, shift, count):
    for name, first in (("a", 0), ("b", shift)):
        rows = "".join(f"{at + 1},{TITLES[first + at]}\n" for at in range(30))
        (tmp_path / f"{name}.csv").write_text("no,title\n" + rows, "utf-8")
    run = align([tmp_path / "a.csv", tmp_path / "b.csv"], reference=reference(tmp_path), id_column="no")
    assert len(run.entities) == count
    assert any("in an earlier file" in warning for warning in run.warnings) == bool(shift)
