"""What APIs, databases and spreadsheets put around the records."""

import io
import json
from urllib.parse import quote

import openpyxl
import pytest

from paris_remote import InputError
from paris_remote.core.settings import Dialect
from paris_remote.core.terms import TYPE, nested_objects, short_name, text_of
from paris_remote.sources.local import read_local

HEADER = ["name", "country", "height"]
ROWS = [
    ["Großglockner", "Austria", "3798"],
    ['The "Cobbler", north', "Scotland", "884"],
    ["Mont Blanc", "France", "4806"],
]
RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]


def tsv(*rows):
    return "".join("\t".join(row) + "\n" for row in rows)


def marked(mark):
    return tsv(HEADER, *([mark(row[0]), *row[1:]] for row in ROWS))


def saved(book):
    book.save(content := io.BytesIO())
    return content.getvalue()


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def with_hidden_sheet():
    book = workbook(HEADER, *ROWS)
    hidden = book.create_sheet("lookup")
    hidden.sheet_state = "hidden"
    for number in range(50):
        hidden.append(["code", number])
    return saved(book)


def values(data):
    return sorted(text_of(target) for _, predicate, target in data.triples if predicate != TYPE)


LIKE_THE_CLEAN_FILE = {
    "backslash.csv": "\n".join(",".join(json.dumps(it, ensure_ascii=False) for it in row) for row in [HEADER, *ROWS]),
    "unquoted.csv": "\n".join(",".join(it.replace(",", "\\,") for it in row) for row in [HEADER, *ROWS]),
    "single-quotes.csv": "\n".join(",".join(f"'{it}'" for it in row) for row in [HEADER, *ROWS]),
    "nulls.tsv": tsv(
        [*HEADER, "note"], *([*row, null] for row, null in zip(ROWS, ["\\N", "(null)", "<NA>"], strict=True))
    ),
    "joined.tsv": "\ufeff" + tsv(HEADER, ROWS[0]).strip() + "\ufeff" + tsv(HEADER, *ROWS[1:]),
    "joined-in-another-order.tsv": tsv(HEADER, ROWS[0], HEADER[::-1], ROWS[1][::-1], HEADER, ROWS[2]),
    "shell.tsv": tsv(HEADER, ["----", "----", "----"], *ROWS, ["(3 rows affected)"]),
    "wrapped.json": json.dumps([{"peak": each} for each in RECORDS]),
    "failed-page.jsonl": "\n".join(
        map(json.dumps, [{"error": 429}, *({"done": False, "records": [it]} for it in RECORDS)])
    ),
    "columns.json": json.dumps({"columns": [{"name": each} for each in HEADER], "rows": ROWS}),
    "units.tsv": tsv(HEADER, ["", "", "m"], *ROWS),
    "bracketed-units.tsv": tsv(HEADER, ["(text)", "-", "[m a.s.l.]"], *ROWS),
    "totals.tsv": tsv(HEADER, *ROWS, ["Total:", "", "9,488"], ["Average", "", "3163"]),
    "bare-total.tsv": tsv(HEADER, *ROWS, ["", "", "9488"]),
    "bold.tsv": marked("**{}**".format),
    "italic-link.tsv": marked("_[{}](https://a.example/1)_".format),
    "coloured.tsv": marked("\x1b[1;32m{}\x1b[0m".format),
    "carriage-return.tsv": marked("{}_x000D_".format),
    "encoded.tsv": marked(quote),
    "hidden.xlsx": with_hidden_sheet(),
    "stream.json": "".join(json.dumps(each, indent=2) for each in RECORDS),
    "joined.json": json.dumps(RECORDS[:1]) + "\n" + json.dumps(RECORDS[1:]),
    "pages.json": json.dumps([{"page": n, "next": None, "results": RECORDS[2 * n : 2 * n + 2]} for n in range(3)]),
    "pages.jsonl": "\n".join(json.dumps({"total": 3, "data": [each]}) for each in RECORDS),
    "hits.json": json.dumps({"took": 1, "hits": {"total": 3, "hits": [{"_source": each} for each in RECORDS]}}),
    "graphql.json": json.dumps({"data": {"peaks": {"edges": [{"node": each} for each in RECORDS]}}}),
    "rows.json": json.dumps({"range": "A1:C4", "values": [HEADER, *ROWS]}),
}


@pytest.mark.parametrize("name", LIKE_THE_CLEAN_FILE)
def test_it_gives_the_entities_and_facts_of_the_clean_file(read, name):
    assert sorted(read(name, LIKE_THE_CLEAN_FILE[name]).triples) == sorted(read("a.tsv", tsv(HEADER, *ROWS)).triples)


@pytest.mark.parametrize(
    "rows",
    [
        [["firm", "seat", "staff"], ["Shell", "London", "90"], ["Eni", "Rome", "30"], ["Total", "Paris", "100"]],
        [["firm", "seat", "staff"], ["Shell", "London", "90"], ["Eni", "Rome", "30"], ["Total", "", "100"]],
        [["firm", "staff"], ["Shell", "90"], ["Eni", "30"], ["Total", "100"]],
        [["peak", "2019", "2020"], ["Eiger", "1999", "2001"], ["Jungfrau", "2010", "1980"], ["Mönch", "1500", "1700"]],
        [["peak", "2019"], ["Eiger", "12"], ["Jungfrau", "3456"], ["Mönch", "789"]],
        [["peak", "height"], ["Eiger", "unknown"], ["Jungfrau", "4158"], ["Mönch", "4107"]],
        [["word"], ["M*A*S*H"], ["__init__"], ["100%"], ["20% off"], ["http://a.example/a%20b"], ["C:\\New"]],
    ],
)
def test_what_only_looks_like_that_is_kept(read, rows):
    data = read("a.tsv", tsv(*rows))
    assert (values(data), data.warnings) == (sorted(cell for row in rows[1:] for cell in row if cell), [])


def test_a_table_without_a_header(read):
    found = read("a.tsv", tsv(*ROWS))
    assert values(found) == sorted(cell for row in ROWS for cell in row) and "no header" in found.warnings[0]
    assert len(read("a.tsv", tsv(*ROWS), header_row=1).sheets[0].rows) == 2
    assert values(read("a.txt", "Eiger\nJungfrau\n", header_row="none")) == ["Eiger", "Jungfrau"]


def test_stray_quotes_swallow_no_rows(read):
    text = 'name,height\n"Eiger,3967\nJungfrau,4158\nMönch,4107\n"Dom,4545\nRigi,1798\n"Two\nlines",1\n'
    assert [row[0] for row in read("a.csv", text).sheets[0].rows] == [
        '"Eiger',
        "Jungfrau",
        "Mönch",
        '"Dom',
        "Rigi",
        "Two\nlines",
    ]
    with pytest.raises(InputError, match="line 2: a stray quote"):
        read("a.csv", text.replace("4107", "4107,x"))


def test_formulas_without_values(read):
    with pytest.raises(InputError, match="3 formulas in name were saved without"):
        read("a.xlsx", saved(workbook(HEADER, *(['=TRIM("x")', *row[1:]] for row in ROWS))))
    assert (
        "formulas in feet"
        in read("a.xlsx", saved(workbook([*HEADER, "feet"], *([*it, "=1"] for it in ROWS)))).warnings[0]
    )


def test_records_with_parts_are_no_pages(read):
    orders = [{"customer": name, "items": [{"name": "rope"}]} for name in ("Ann", "Bo")]
    assert read("a.json", json.dumps(orders)).sheets[0].header == ["customer", "items"]


def test_an_envelope_is_opened_and_its_old_names_stay_known(read):
    data = read("a.json", json.dumps([{"id": "rec1", "fields": {"id": "7", "name": "Eiger"}}]))
    assert {short_name(predicate) for _, predicate, _ in data.triples} == {"type", "id", "outer_id", "name"}
    assert len(data.ids.aliases) == 2 and set(data.ids.aliases.values()) == set(data.sheets[0].entities)


def test_the_same_values_under_other_keys_are_another_object():
    def objects(*people):
        return nested_objects(read_local([{"title": "x", "by": each} for each in people], Dialect()).triples)

    one, other = {"given": "Ellis", "family": "Morgan"}, {"given": "Morgan", "family": "Ellis"}
    assert len(objects(one, other)) == 2 and objects(one, other) == objects(other, one)
    assert objects(one, {"family": "MORGAN", "given": "Ellis"}) == objects(one)


def test_a_markdown_table_in_a_quoted_cell_is_text(read):
    text = 'name,note\nEiger,"routes\n| a | b |\n|---|---|\n| 1 | 2 |"\nDom,x\n'
    assert [row[0] for row in read("a.csv", text).sheets[0].rows] == ["Eiger", "Dom"]


def test_joined_files_with_other_columns(read):
    text = tsv(
        HEADER, ROWS[0], ["Height", "Name"], ["884", "Cobbler"], ["name", "range", "height"], ["Dom", "Alps", "1"]
    )
    assert read("a.tsv", text).sheets[0].rows[1:] == [["Cobbler", "", "884", ""], ["Dom", "", "1", "Alps"]]
