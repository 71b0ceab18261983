"""Users name records by their own ids, and a record's verdicts outlast a change of its IRI."""

import csv

import pandas
import pytest

from paris_remote import InputError, align, enrich
from tests.support import REFERENCE, YAGO, links, shop_records, table

EMMA = YAGO + "Emma"
PLAIN = [{name: value for name, value in book.items() if name != "id"} for book in shop_records()]
BOOKS = [{"shop": "north", "sku": f"#{number:03}", **book} for number, book in enumerate(PLAIN, 1)]


def run(records, **keywords):
    return align(records, reference=REFERENCE, **keywords)


def emma(alignment):
    return next((link for link in alignment.entities if link.reference == EMMA), None)


def crawled(day):
    return [book | {"crawled": day} for book in PLAIN]


def test_a_key_of_several_columns(tmp_path, cli):
    books = [*BOOKS, BOOKS[16] | {"shop": "south", "sku": "#003"}]
    found = run(books, id_column=["shop", "sku"], out=tmp_path)
    assert (emma(found).local, emma(found).local_id) == ("urn:paris-remote:record:north,%23003", "north|#003")
    assert {"north|#041"} <= {row["local_id"] for row in table(tmp_path / "unmatched.tsv")}
    assert "Dracula" in cli("explain", tmp_path, "south|#003").out
    assert not emma(run(books, id_column=["shop", "sku"], known=[("north|#003", EMMA, False)]))


@pytest.mark.parametrize(
    "text",
    [
        f"local\treference\tverdict\n#003\t{EMMA}\tdifferent\n#999\t{EMMA}\tsame\n",
        f"# checked in March\nlocal_id,reference,Decision\n#003,{EMMA},Reject\n#001,{EMMA},\n#002,{EMMA},unsure\n",
        f"sku;link;label\n#003;{EMMA};0\n#004;;\n",
        f"#003\t{EMMA}\tno\n",
    ],
)
def test_verdicts_with_own_ids_and_words(tmp_path, text):
    (file := tmp_path / "known.csv").write_text(text)
    found = run(BOOKS, id_column="sku", known=file)
    assert not emma(found) and len(found.entities) == 39


def test_an_exported_table_comes_back_with_verdicts(tmp_path, cli):
    run(BOOKS, id_column="sku", out=tmp_path / "run")
    cli("export", tmp_path / "run", "--format", "csv", "--out", file := tmp_path / "table.csv")
    header, *rows = csv.reader(file.read_text("utf-8-sig").splitlines())
    with file.open("w", encoding="utf-8", newline="") as lines:
        csv.writer(lines).writerows([[*header, "OK?"], *([*row, "no" * (EMMA in row)] for row in rows)])
    found = run(BOOKS, id_column="sku", known=file)
    assert not emma(found) and {link.grounds for link in found.entities} == {"evidence"}


def test_a_column_that_may_reject_links_is_not_overlooked():
    with pytest.raises(InputError, match="'doubted' may hold verdicts"):
        run(BOOKS, id_column="sku", known=[{"local": "#003", "reference": EMMA, "doubted": False}])


def test_an_id_that_two_records_share_can_only_be_rejected():
    books = [*BOOKS, BOOKS[16] | {"sku": "#003"}]
    assert not emma(run(books, id_column="sku", known=[("#003", EMMA, "different")]))
    with pytest.raises(InputError, match="2 records have the id '#003'"):
        run(books, id_column="sku", known=[("#003", EMMA)])


def test_a_named_index_serves_unless_it_repeats():
    frame = pandas.DataFrame(BOOKS)
    assert emma(run(frame.set_index(["shop", "sku"]))).local_id == "north|#003"
    assert emma(run(frame.set_index("shop"))).local_id == ""
    known = pandas.DataFrame({"reference": [EMMA], "correct": [False]}, pandas.Index(["#003"], name="sku"))
    assert not emma(run(frame.set_index("sku"), known=known))


def test_an_ignored_column_is_no_part_of_a_name():
    assert links(run(crawled("Monday"), ignore="crawled")) == links(run(PLAIN))


@pytest.mark.parametrize(
    ("as_written", "keywords", "data"),
    [
        (crawled("Monday"), {"ignore": "crawled"}, crawled("Monday")),
        (BOOKS, {}, pandas.DataFrame(BOOKS).set_index("sku")),
    ],
    ids=["ignored", "index"],
)
def test_a_name_that_an_earlier_release_gave_stays_valid(as_written, keywords, data):
    old_name = emma(run(as_written)).local
    assert emma(run(data, **keywords)).local != old_name
    assert not emma(run(data, known=[(old_name, EMMA, "different")], **keywords))


@pytest.mark.parametrize("later", [{"ignore": "crawled"}, {"ignore": "crawled", "id_column": ["title", "year"]}])
@pytest.mark.parametrize("given_in", ["review", "known"])
def test_verdicts_follow_a_record_to_its_new_name(tmp_path, later, given_in):
    old_name = emma(run(crawled("week 1"), out=tmp_path / "run")).local
    file = tmp_path / ("run/review.tsv" if given_in == "review" else "known.tsv")
    file.write_text(f"local\treference\tverdict\n{old_name}\t{EMMA}\tdifferent\n")
    known = file if given_in == "known" else None
    second = run(crawled("week 2"), out=tmp_path / "run", known=known, **later)
    assert [(each.change, each.before) for each in second.changes] == [("unlinked", EMMA)]
    assert run(crawled("week 3"), out=tmp_path / "run", known=known, **later).changes == ()


@pytest.mark.parametrize("keys", [("sku", ["sku", "shop"]), ("sku", None), (None, "sku")])
def test_verdicts_outlast_another_key_and_a_new_price(tmp_path, keys):
    name = emma(run(BOOKS, id_column=keys[0])).local
    run(BOOKS, id_column=keys[0], known=[(name, EMMA, "different")], out=tmp_path)
    assert run([book | {"price": "£1"} for book in BOOKS], id_column=keys[1], out=tmp_path).changes == ()


def test_an_index_serves_in_spite_of_a_repeated_row_and_a_tuple_names_its_record():
    frame = pandas.DataFrame([*BOOKS, BOOKS[0]]).set_index(["shop", "sku"])
    assert not emma(run(frame, known=[(("north", "#003"), EMMA, False)]))


def test_an_id_that_has_lost_its_zeros(tmp_path, cli):
    books = [book | {"sku": book["sku"][1:]} for book in BOOKS]
    assert not emma(run(books, id_column="sku", known=[(3, EMMA, False)], out=tmp_path))
    assert f"a verdict rejects <{EMMA}>" in cli("explain", tmp_path, "003").out


@pytest.mark.parametrize(
    "index", [range(145, 100, -1), pandas.date_range("2020", periods=45), [("a", n) for n in range(45)]]
)
def test_a_run_folder_remembers_the_index_of_its_frame(tmp_path, index):
    frame = pandas.DataFrame(PLAIN, pandas.Index(index))
    run(frame, out=tmp_path)
    assert enrich(tmp_path, "local", properties="label").to_frame().index.equals(frame.index)


def test_a_column_that_is_not_understood_is_told():
    rows = [{"local": "#003", "reference": EMMA, "Urteil": "nein"}]
    assert "taken as confirmed" in run(BOOKS, id_column="sku", known=rows).warnings[0]
    with pytest.raises(InputError, match="none of urteil is understood"):
        run(BOOKS, id_column="sku", known=[{"sku": "#003", "link": EMMA, "Urteil": "nein"}])
