"""What a run says about itself, and the flags by which users help it."""

import json

import pytest

from paris_remote import InputError, align
from paris_remote.core.terms import SUBCLASS
from paris_remote.runs.folder import read_run
from tests.planting import aligned, names, ordinary, reference_file
from tests.support import BOOKSHOP, KB, OWN, REFERENCE, preferred, relay, short_links

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("method", ["calibrated", "paris", "sigma"])
def test_a_class_keeps_candidates_to_itself_and_its_subclasses(serve, engine, tmp_path, method):
    kinds = {"": "Novel", "film": "Film"}
    file = reference_file(
        tmp_path, {it + key: row | {"type": kinds[it]} for it in kinds for key, row in ordinary().items()}
    )
    file.write_text(f"{file.read_text()}<{KB}Novel> <{SUBCLASS}> <{KB}Book> .\n")
    records = [{"id": OWN + key, **row} for key, row in ordinary().items()]
    found = align(records, **serve(file, engine), class_=KB + "Book", method=method)
    assert short_links(found) == {key: key for key in ordinary()}


def test_a_class_that_nothing_has_is_named(cli, tmp_path):
    done = cli("align", BOOKSHOP, "--reference", REFERENCE, "--class", KB + "Teapot", "--out", tmp_path)
    assert f"none belongs to an instance of --class {KB}Teapot" in done.err
    with pytest.raises(InputError, match="the reference has no class 'Book'"):
        align(BOOKSHOP, reference=REFERENCE, class_="Book")


def test_an_ignored_column_is_neither_sent_nor_aligned(library):
    with relay(library) as (url, seen):
        found = align(BOOKSHOP, url, ignore="Author")
    assert preferred(found).keys() == {"title", "year"}
    assert not any("maurier" in request.query.lower() for request in seen)
    with pytest.raises(InputError, match="'writer' is no local attribute; there are author, price, title, year"):
        align(BOOKSHOP, library, ignore="writer")


def test_no_overlap_says_what_was_tried(tmp_path):
    records = {f"r{at}": {"town": it, "order": f"ZK-{at:06}", "floor": "3"} for at, it in enumerate(names(9, seed=5))}
    (warning,) = aligned(tmp_path, records, {"a": {"name": "Quux"}}).warnings
    assert 'order (9 values, such as "ZK-00000' in warning
    assert "town (9 values" in warning
    assert "unable to identify: floor. Check --graph and --language" in warning


def test_links_that_may_be_to_the_authors_of_absent_books_are_doubted(tmp_path):
    authors = names(30)
    records = {f"b{at}": {"title": it, "by": authors[at % 30]} for at, it in enumerate(names(40, seed=7))}
    (warning,) = aligned(tmp_path, records, {f"a{at}": {"name": it} for at, it in enumerate(authors)}).warnings
    assert "if title is what names a record, they are wrong: try --ignore by" in warning


def test_the_estimates_are_in_the_summary_the_run_and_the_report(shop_run):
    found, stored = shop_run.alignment, json.loads((shop_run.folder / "run.json").read_text())
    assert found.expected_wrong == pytest.approx(sum(1 - link.score for link in found.entities), abs=0.01)
    assert found.absent_share == pytest.approx(4 / 45, abs=0.02)
    assert (stored["expected_wrong"], stored["absent_share"]) == (found.expected_wrong, found.absent_share)
    assert read_run(shop_run.folder).summary() == found.summary()
    for text in (found.summary(), (shop_run.folder / "report.html").read_text("utf-8")):
        assert f"links expected wrong; about {found.absent_share:.0%} of the records absent" in text


def test_no_estimate_is_made_up(library):
    assert align(BOOKSHOP, library, method="paris").expected_wrong is None
    assert align(BOOKSHOP, library, max_requests=8).absent_share is None


def test_explain_shows_the_words(cli, shop_run):
    assert "agreed: emma; only local: penguin classics" in cli("explain", shop_run.folder, "Emma").out


def test_nothing_agrees_with_a_negative_weight(tmp_path):
    own, theirs = ({"name": f"Harbour Patrol {number}", "year": "1950"} for number in (2, 3))
    (absent,) = aligned(tmp_path, ordinary() | {"a": own}, ordinary() | {"b": theirs}).unmatched
    name, year = sorted(absent.candidates[0].evidence, key=lambda fact: fact.weight)
    assert (name.agrees, name.weight < 0, year.agrees, year.weight > 0) == (False, True, True, True)
    assert (name.agreed_words, name.local_left_over, name.reference_left_over) == (
        ("harbour", "patrol"),
        ("2",),
        ("3",),
    )


def test_nested_objects_are_no_records(library):
    records = [
        {"id": OWN + title[:4], "title": title, "author": {"name": author}, "offer": {"shelf": title[::-1]}}
        for title, author in [("Dracula", "Bram Stoker"), ("Middlemarch", "George Eliot"), ("Germinal", "Émile Zola")]
    ]
    found = align(records, library)
    assert "3 of 3 records linked" in found.summary()
    assert found.absent_share < 0.1
    assert len(found.entities) + len(found.unmatched) == 9
