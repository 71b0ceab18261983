"""Records as people really save them."""

import csv
import gzip
import io
import json
import zipfile
from datetime import datetime

import openpyxl
import pandas
import pytest

from paris_remote import InputError, align
from paris_remote.core.settings import Dialect
from paris_remote.core.terms import TYPE, short_name, text_of
from paris_remote.sources.local import read_local
from tests.support import BOOKSHOP, links, preferred, shop_links, shop_records

ROWS = [
    ["title", "author", "price"],
    ["Les Misérables", "Hugo, Victor", "7.5"],
    ["Good Omens", "Terry Pratchett|Neil Gaiman", "12.25"],
    ['The "Raven"', "", "3"],
]
RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]


def delimited(rows=ROWS, delimiter=",", end="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=end).writerows(rows)
    return text.getvalue()


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def zipped(text):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("books.csv", text)
    return content.getvalue()


def values(data):
    return sorted((short_name(p), text_of(o)) for _, p, o in data.triples if p != TYPE)


SAVED = {
    "bom.csv": delimited().encode("utf-8-sig"),
    "utf16.txt": delimited(delimiter="\t").encode("utf-16"),
    "unmarked-utf16.csv": delimited().encode("utf-16-be"),
    "windows.csv": delimited(end="\r\n").encode("cp1252"),
    "mac.csv": delimited(end="\r"),
    "stray-nul.csv": delimited().replace("Omens", "Omens\0"),
    "UPPER.CSV": delimited(),
    "european.csv": delimited([[cell.replace(".", ",") for cell in row] for row in ROWS], ";"),
    "hinted.csv": "sep=;\n" + delimited(delimiter=";"),
    "titled.csv": "Stock list, 2026\n\n" + delimited(),
    "padded-title.csv": "Stock list,,\n,,\n" + delimited(),
    "gaps.csv": delimited([*ROWS[:2], [], ["", "", ""], *ROWS[2:], []]),
    "paged.csv": delimited([*ROWS[:2], ROWS[0], *ROWS[2:]]),
    "reordered.csv": delimited([row[::-1] for row in [ROWS[0], *ROWS[:0:-1]]]),
    "missing.csv": delimited([[cell or "N/A" for cell in row] for row in ROWS]),
    "semicolon-list.csv": delimited().replace("|", "; "),
    "packed.csv.gz": gzip.compress(delimited().encode()),
    "packed.zip": zipped(delimited()),
    "plain.tsv": delimited(delimiter="\t"),
    "list.json": json.dumps(RECORDS, indent=1),
    "wrapped.json": json.dumps({"count": 3, "results": RECORDS}),
    "lines.jsonl": "\n".join(map(json.dumps, RECORDS)) + "\n\n",
    "book.xlsx": workbook(stock=[["Stock"], [], ROWS[0], *([*row[:2], float(row[2])] for row in ROWS[1:])]),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_saved_file_gives_the_same_entities_and_facts_as_a_clean_one(read, name):
    assert sorted(read(name, SAVED[name]).triples) == sorted(read("clean.csv", delimited()).triples)


def test_the_facts_of_the_clean_file(read):
    assert values(read("clean.csv", delimited())) == [
        *(("author", name) for name in ("Hugo, Victor", "Neil Gaiman", "Terry Pratchett")),
        *(("price", price) for price in ("12.25", "3", "7.5")),
        *(("title", title) for title in ("Good Omens", "Les Misérables", 'The "Raven"')),
    ]


def test_repeated_and_empty_headers_lose_nothing(read):
    assert values(read("a.csv", "name,name,\na,b,c\n")) == [("column_3", "c"), ("name", "a"), ("name_2", "b")]


def test_ids(read):
    def entities(text, **dialect):
        return read("a.csv", text, **dialect).sheets[0].entities

    assert entities("ID,name\nhttp://a/1,x\nhttp://a/2,y\noops,z\n")[:2] == ["http://a/1", "http://a/2"]
    assert entities("sku,name\nA 1,x\n", id_column="sku") == ["urn:paris-remote:record:A%201"]
    assert len(set(entities("name,year\nx,1\nx,1\n"))) == 2


def test_spreadsheet_dates_and_codes(read):
    book = openpyxl.load_workbook(io.BytesIO(workbook(a=[["day", "code"], [datetime(1912, 2, 7), 7]])))
    book.active["B2"].number_format = "000"
    book.save(content := io.BytesIO())
    assert values(read("a.xlsx", content.getvalue())) == [("code", "007"), ("day", "1912-02-07")]


@pytest.mark.parametrize(
    ("name", "content", "flag", "dialect"),
    [
        ("a.csv", "title,year\nВойна и мир,1869\n".encode("cp1251"), "--encoding", {"encoding": "cp1251"}),
        ("a.csv", "title;year|x\nВойна и мир;1869|y\n", "--delimiter", {"delimiter": ";"}),
        ("a.xlsx", workbook(a=ROWS, b=[*ROWS, ["Война и мир"]]), "--sheet", {"sheet": "b"}),
    ],
    ids=["encoding", "delimiter", "sheet"],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(read, name, content, flag, dialect):
    with pytest.raises(InputError, match=flag):
        read(name, content)
    assert ("title", "Война и мир") in values(read(name, content, **dialect))


def test_the_header_row_may_be_named(read):
    assert values(read("a.csv", "made,today\ntitle,year\nEmma,1815\n", header_row=2)) == [
        ("title", "Emma"),
        ("year", "1815"),
    ]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("empty.csv", "", "no records"),
        ("header.csv", "a,b\n", "no records"),
        ("quote.csv", 'a,b\n1,2\n"3,4\n5,6\n', "line 3: a quote"),
        ("ragged.csv", "a,b\n1,2\n3,4\n5,6,7\n8,9\n", "line 4: more cells"),
        ("wide.csv", delimited([range(2001), range(1, 2002)]), "limit of 2,000 columns"),
        ("broken.jsonl", '{"a": 1}\n{"a": 2}\n{"a": }\n', "line 3"),
        ("numbers.json", "[1, 2]", "record 1"),
        ("deep.json", "[" * 100_000, "limit of 100 levels"),
        ("fake.xlsx", "a,b", "not a readable xlsx"),
        ("cut.csv.gz", gzip.compress(b"a,b\n1,2\n" * 99)[:-9], "cannot be unpacked"),
        ("bomb.csv.gz", gzip.compress(b"0" * 80_000_000), "500 times"),
        ("page.pdf", "<p>", "unknown format"),
    ],
    ids=lambda value: value if isinstance(value, str) and "." in value[-6:] else "",
)
def test_a_bad_file_names_the_cause(read, name, content, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(name, content)


def test_nested_objects_become_entities_and_are_aligned(library):
    records = [record | {"author": {"name": record["author"]}} for record in shop_records()]
    found = align(records, library)
    assert links(found).items() >= shop_links().items()
    assert preferred(found).items() >= {("author", "author"), ("name", "label")}


def test_a_data_frame_is_read_like_its_file(library, shop_run):
    assert align(pandas.read_csv(BOOKSHOP), library).entities == shop_run.alignment.entities
    assert links(align(pandas.read_csv(BOOKSHOP, index_col="id"), library)) == shop_links()


def test_a_record_that_holds_itself_is_refused():
    record = {"name": "x"}
    record["self"] = record
    with pytest.raises(InputError, match="nested deeper"):
        read_local([record], Dialect())
