"""Files as programs and people save them: each reads like the clean one, or is refused with its cause."""

import io
import json
import random
from contextlib import suppress

import openpyxl
import pandas
import pytest

from paris_remote import InputError, align
from paris_remote.core.settings import Dialect
from paris_remote.sources.local import read_local
from tests.sources.test_reading_tables import RECORDS, ROWS, SAVED, delimited, values, workbook, zipped
from tests.support import BOOKSHOP, OWN, REFERENCE, links, shop_links, shop_records

FRAME = pandas.DataFrame(
    {
        "id": [OWN + "1", OWN + "2"],
        "title": ["Emma", "Dracula"],
        "year": [1815, None],
        "added": pandas.to_datetime(["2020-02-03", "1960-12-24"]),
    }
)
MARKDOWN = "| title | **author** | price |\n|:--|---|--:|\n" + "".join(
    "| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |\n" for row in ROWS[1:]
)


@pytest.fixture
def read(tmp_path):
    def reading(name, content):
        (file := tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_local(file, Dialect())

    return reading


def merged(rows, *ranges):
    book = openpyxl.load_workbook(io.BytesIO(workbook(a=rows)))
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize("index", [None, "id"])
@pytest.mark.parametrize("orient", ["columns", "index", "split", "records", "table"])
def test_json_from_pandas(read, orient, index):
    frame = FRAME.set_index(index) if index and orient != "records" else FRAME
    frame = frame.drop(columns="added") if orient == "table" else frame
    assert sorted(read("a.json", frame.to_json(orient=orient)).triples) == sorted(
        read("a.csv", frame.to_csv(index=bool(frame.index.name), float_format="%g")).triples
    )


@pytest.mark.parametrize("orient", ["columns", "index"])
def test_json_with_names_for_an_index(read, orient):
    frame = pandas.DataFrame({"author": ["Jane Austen", "Bram Stoker"], "year": [1815, 1897]}, ["Emma", "Dracula"])
    (sheet,) = read("a.json", frame.to_json(orient=orient)).sheets
    assert sheet.rows == [["Emma", "Jane Austen", "1815"], ["Dracula", "Bram Stoker", "1897"]]


def test_json_without_a_header(read):
    assert read("a.json", FRAME[["title"]].to_json(orient="values")).sheets[0].rows == [["Emma"], ["Dracula"]]


LIKE_THE_CLEAN_FILE = {
    "page.json": json.dumps({"links": [{"rel": "next", "href": "x" * 999}], "books": RECORDS, "total": 3}),
    "named-page.json": json.dumps({"title": "Our books", "items": RECORDS, "facets": [{"a": 1}]}),
    "deep-page.json": json.dumps({"header": {"status": 0}, "response": {"found": 3, "docs": RECORDS}}),
    "lists.json": json.dumps(pandas.DataFrame(RECORDS).to_dict("list")),
    "fenced.json": f"```json\n{json.dumps(RECORDS)}\n```\n",
    "fenced.csv": f"Here is the table:\n\n```csv\n{delimited()}```\n\nAnything else, just ask.",
    "table.md": f"# Stock\n\nAs of today.\n\n{MARKDOWN}\nThat is all.\n",
    "table.csv": MARKDOWN,
    "remark.csv": "# exported by us, today, in full\n" + delimited(),
    "full-title.csv": "Stock list,Spring,Shop\n" + delimited(),
    "merged-title.xlsx": merged([["Stock"], *ROWS], "A1:C1"),
    "two-headers.xlsx": merged([["title", "about"], [None, "author", "price"], *ROWS[1:]], "A1:A2", "B1:C1"),
    "unquoted.tsv": "".join("\t".join(row) + "\n" for row in ROWS),
}


@pytest.mark.parametrize("name", LIKE_THE_CLEAN_FILE)
def test_like_the_clean_file(read, name):
    assert sorted(read(name, LIKE_THE_CLEAN_FILE[name]).triples) == sorted(read("clean.csv", delimited()).triples)


@pytest.mark.parametrize(
    ("name", "content", "table"),
    [
        ("a.csv", "# sold,title\n3,Emma\n2,Ulysses\n", [["# sold", "title"], ["3", "Emma"], ["2", "Ulysses"]]),
        ("a.csv", "#,title\n1,Emma\n2,Ulysses\n", [["#", "title"], ["1", "Emma"], ["2", "Ulysses"]]),
        (
            "a.csv",
            "Writer\nAusten, Jane\nHomer\nPoe, E. A.\n",
            [["Writer"], ["Austen, Jane"], ["Homer"], ["Poe, E. A."]],
        ),
        ("a.csv", "Books\ntitle, author\nEmma, Austen\n", [["title", "author"], ["Emma", "Austen"]]),
        (
            "a.csv",
            "Bestand, 2026\nWerk,Erschienen\nEmma,1815\nKim,1901\n",
            [["Werk", "Erschienen"], ["Emma", "1815"], ["Kim", "1901"]],
        ),
        ("a.txt", "What I have read\ntitle\nEmma\nKim\n", [["title"], ["Emma"], ["Kim"]]),
        (
            "a.tsv",
            'a\tb\nx\t"Heroes\ny\tMix 12"\n"Al" Y\t"p ""q"""\n',
            [["a", "b"], ["x", '"Heroes'], ["y", 'Mix 12"'], ['"Al" Y', 'p "q"']],
        ),
        ("a.tsv", 'a\tb\n"x\ty"\t"two\nlines"\nz\tw\n', [["a", "b"], ["x\ty", "two\nlines"], ["z", "w"]]),
        (
            "a.xlsx",
            merged([["by", "title"], ["Austen", "Emma"], [None, "Sanditon"]], "A2:A3"),
            [["by", "title"], ["Austen", "Emma"], ["Austen", "Sanditon"]],
        ),
        ("a.json", '{"title": "Emma", "by": [{"name": "Austen"}]}', [["title", "by"], ["Emma", '{"name": "Austen"}']]),
        ("a.json", '[{"title": "Emma", "by": {"@id": "urn:a"}}]', [["title", "by"], ["Emma", '{"@id": "urn:a"}']]),
    ],
    ids=range(11),
)
def test_the_table_that_a_person_sees(read, name, content, table):
    (sheet,) = read(name, content).sheets
    assert [sheet.header, *sheet.rows] == table


def test_one_record_with_its_author_is_linked(tmp_path):
    (file := tmp_path / "a.json").write_text('{"title": "Frankenstein", "authors": [{"name": "Mary Shelley"}]}')
    assert "1 of 1 records linked" in align(file, reference=REFERENCE).summary()


def test_rows_with_one_id_are_one_record_only_if_they_have_one_name(read):
    data = read("a.csv", "id,by,title\nurn:1,A,Emma\nurn:1,A,Kim\nurn:2,B,Omens\nurn:2,C,Omens\n")
    first, second, *others = data.sheets[0].entities
    assert (first != second, first[:6], others) == (True, "urn:1#", ["urn:2", "urn:2"])
    assert "share 1 ids" in data.warnings[0]


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        (["Nan", "Lampang", "NaN", "nan"], ["Lampang", "Nan"]),
        (["Nan", "Lampang", "Nan", "Nan", "Phrae"], ["Lampang", "Phrae"]),
        (["Nan", "12", "14"], ["12", "14"]),
        (["Dune | Bookshop", "Emma | Bookshop"], ["Dune | Bookshop", "Emma | Bookshop"]),
        (["Drama | War", "Drama | Crime", "Drama"], ["Crime", "Drama", "Drama", "Drama", "War"]),
    ],
)
def test_the_column_decides_what_a_cell_holds(column, expected):
    assert [text for _, text in values(read_local([{"a": cell} for cell in column], Dialect()))] == expected


def test_such_records_keep_the_names_that_verdicts_know_them_by():
    def entity(*rows):
        return read_local([{"a": a, "b": b} for a, b in rows], Dialect()).sheets[0].entities[0]

    assert entity(("Dune | Shop", "Nan"), ("Emma | Shop", "Phrae")) == entity(("Dune|Shop", ""))


def test_nan_is_linked(tmp_path):
    towns = ["Nan", "Lampang", "Phrae", "Chiang Rai", "Sukhothai"]
    (file := tmp_path / "kb.nt").write_text("".join(f'<urn:{at}> <urn:name> "{it}" .\n' for at, it in enumerate(towns)))
    assert "urn:0" in links(align([{"town": town} for town in towns], reference=file)).values()


def test_a_word_of_a_megabyte_costs_only_its_own_cell(library):
    found = align([*shop_records(), {"id": OWN + "1", "title": "x" * 10**6}], library)
    assert (links(found), found.complete) == (shop_links(), True)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("keys.json", json.dumps([{f"k{at}": 1} for at in range(2001)]), "2,000 columns"),
        ("inner.json", json.dumps([{"a": {f"k{at}": "x" for at in range(2001)}}]), "2,000 columns"),
        ("wide.ttl", "".join(f"<a:s> <a:p{at}> 1 ." for at in range(2001)), "2,000 columns"),
        ("deep.ttl", "<a:s> <a:p> " + "[ <a:p> " * 101 + "1" + " ]" * 101 + " .", "100 levels"),
        ("lists.ttl", "<a:s> <a:p> " + "(" * 100_000, "100 levels"),
    ],
    ids=range(5),
)
def test_limits(read, name, content, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(name, content)


def test_brackets_in_turtles_strings_are_no_nesting(read):
    text = "(" * 200
    assert len(read("a.ttl", f"# {text}\n<a:{text}> <a:p> '{text}', \"{text}1\", '''\n'{text}''' .").triples) == 3


@pytest.mark.parametrize("suffix", ["ttl", "nt", "rdf", "jsonld", "json"])
def test_an_empty_file_beside_others(tmp_path, suffix):
    (empty := tmp_path / f"empty.{suffix}").write_text("\n")
    assert read_local([BOOKSHOP, empty], Dialect()).triples == read_local(BOOKSHOP, Dialect()).triples
    with pytest.raises(InputError, match="is empty"):
        read_local(empty, Dialect())


RDF_XML = '<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:a="urn:a:">'
RDF_XML += '<a:B r:about="urn:1"><a:p xml:lang="en">x</a:p></a:B></r:RDF>'
SAMPLES = (
    SAVED
    | LIKE_THE_CLEAN_FILE
    | {
        **{
            f"{it}.json": FRAME.to_json(orient=it, date_format="iso")
            for it in ("columns", "index", "split", "table", "values")
        },
        "a.ttl": REFERENCE.read_text("utf-8")[:900].rpartition(" .\n")[0] + " .\n",
        "a.nq": '<urn:1> <urn:p> "x"@en <urn:g> .\n_:b <urn:p> "1"^^<urn:t> .\n',
        "a.trig": "@prefix a: <urn:a:> . a:g { a:s a:p [ a:q (1 'x') ] }",
        "a.rdf": RDF_XML,
        "a.jsonld": '{"@context": "https://schema.org", "@id": "urn:1", "name": ["x", {"@value": "y"}]}',
        "a.zip": zipped(delimited()),
    }
)
_INSERTED = [
    *(bytes([each]) for each in b"\"'\\,;|\t\n{}[]<>@#:\0\xff"),
    b"null",
    b"[]",
    b"{}",
    b"1e999",
    b"```\n",
    b"\\ud800",
]


def mangled(content, chance):
    for _ in range(chance.randint(1, 4)):
        at, other = sorted(chance.randint(0, len(content)) for _ in range(2))
        start, middle, end = content[:at], content[at:other], content[other:]
        choices = [start, end, start + end, start + middle * 2 + end, start + chance.choice(_INSERTED) + end]
        content = chance.choice([*choices, *[start + chance.choice(_INSERTED) + content[at + 1 :]] * 5])
    return content


@pytest.mark.parametrize("name", SAMPLES)
def test_a_mangled_file_gives_a_result_or_an_input_error(read, name):
    content = SAMPLES[name].encode() if isinstance(SAMPLES[name], str) else SAMPLES[name]
    assert read(name, content).triples
    for seed in range(150):
        with suppress(InputError):
            assert read(name, mangled(content, random.Random(seed))).triples
