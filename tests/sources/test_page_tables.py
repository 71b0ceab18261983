"""Ordinary tables, and the ways in which pages are packed and encoded."""

import io
import sys

import brotli
import pytest
from warcio.statusandheaders import StatusAndHeaders
from warcio.warcwriter import WARCWriter

from tests.sites import BOOKS, CARD, extracted, listing, page, saved

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

HEAD = "<tr><th>Lake<th>Depth<th>Shore"
LAKES = [("Arvo", "12 m", "sand"), ("Belje", "31 m", "reed"), ("Corran", "8 m", "rock"), ("Dusia", "54 m", "clay")]
PLAIN = [dict(zip(("Lake", "Depth", "Shore"), lake, strict=True)) for lake in LAKES]
ROWS = ["<tr><td>{}<td>{}<td>{}".format(*lake) for lake in LAKES]


@pytest.fixture
def read(cli, tmp_path):
    def records(content):
        found = extracted(cli, saved(tmp_path / "pages", [page(content)])).records
        return [{name: value for name, value in each.items() if name != "page"} for each in found]

    return records


def table(*rows):
    return f"<table>{''.join(rows)}</table>"


@pytest.mark.parametrize("heading", ["<tr><th colspan=3>{}", "<tr><td><b>{}</b><td><td>"])
def test_group_headings(read, heading):
    found = read(table(HEAD, heading.format("North"), *ROWS[:3], heading.format("South"), ROWS[3]))
    assert found == [it | {"group": "South" if at == 3 else "North"} for at, it in enumerate(PLAIN)]


def test_a_table_for_each_group(read):
    found = read(f"<h2>North</h2>{table(HEAD, *ROWS[:2])}<h2>South</h2>{table(HEAD, *ROWS[2:])}")
    assert found == [it | {"group": "South" if at > 1 else "North"} for at, it in enumerate(PLAIN)]


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("1,408<sup>1</sup>", "1,408"),
        ("sand<sup><a href='#n'>a</a></sup>", "sand"),
        ("sand<sup>†</sup>", "sand"),
        ("3 km<sup>2</sup>", "3 km2"),
        ("2×10<sup>3</sup>", "2×10^3"),
        ("<sup>14</sup>C", "14C"),
        ("<ruby>砂<rp>(<rt>すな<rp>)</ruby>浜", "砂浜"),
        ("<img src=y.png alt=Yes>", "Yes"),
        ("<i class='fa fa-check'></i>", "check"),
    ],
)
def test_what_a_cell_says(read, written, value):
    assert read(table(HEAD, *ROWS).replace("sand", written)) == [PLAIN[0] | {"Shore": value}, *PLAIN[1:]]


def test_what_is_struck_out_has_its_own_column(read):
    assert read(table(HEAD, *ROWS).replace("12 m", "<s>15 m</s> 12 m"))[0] == PLAIN[0] | {"Depth (struck out)": "15 m"}


@pytest.mark.parametrize("name", ["nav", "recommended", "related"])
def test_no_class_takes_a_cell_away(read, name):
    assert read(table(HEAD, *(row.replace("<td>", f"<td class={name}>", 2) for row in ROWS))) == PLAIN


def test_a_small_table_with_other_headers_keeps_its_rows(read):
    books = ("<tr><td>{title}<td>{author}".format(**book) for book in BOOKS[:20])
    assert read(table("<tr><th>Title<th>Author", *books) + table(HEAD, *ROWS))[20:] == PLAIN


def test_records_side_by_side(read):
    assert read(table(HEAD + HEAD[4:], ROWS[0] + ROWS[1][4:], ROWS[2] + ROWS[3][4:])) == PLAIN


def test_records_in_columns(read):
    lakes = [it | {"Found": str(1820 + 7 * at)} for at, it in enumerate(PLAIN)]
    assert read(table(*(f"<tr><th>{key}" + "".join(f"<td>{it[key]}" for it in lakes) for key in lakes[0]))) == lakes


def test_preformatted_columns(read):
    assert read("<pre>" + "\n".join("{:12}{:>6}   {}".format(*it) for it in [PLAIN[0], *LAKES]) + "</pre>") == PLAIN


@pytest.mark.parametrize(("first", "columns"), [(1998, 4), (1, 3)])
def test_years_that_rise_by_one_are_no_ranks(read, first, columns):
    found = read(table(*(row.replace("<tr>", f"<tr><td>{first + at}") for at, row in enumerate(ROWS))))
    assert {len(record) for record in found} == {columns}


@pytest.mark.parametrize(
    ("label", "codec", "text"),
    [("euc-kr", "cp949", "똠방 마을"), ("big5", "cp950", "恒春的夏天"), ("iso-8859-8-i", "iso8859-8", "הגן האחרון")],
)
def test_labels_mean_what_they_do_in_a_browser(cli, tmp_path, label, codec, text):
    content = page(table(HEAD, *ROWS).replace("Arvo", text), f"<meta charset={label}>").encode(codec)
    assert extracted(cli, saved(tmp_path / "pages", [content])).records[0]["Lake"] == text


def test_packed_pages_of_a_warc_are_read_or_named(cli, tmp_path):
    packers = [("br", brotli.compress), ("zstd", zstd.compress), ("br", bytes), ("dcb", brotli.compress)]
    with (tmp_path / "site.warc").open("wb") as file:
        writer = WARCWriter(file, gzip=False)
        for at, (name, pack) in enumerate(packers):
            headers = StatusAndHeaders(
                "200 OK", [("Content-Type", "text/html"), ("Content-Encoding", name)], "HTTP/1.1"
            )
            body = io.BytesIO(pack(listing(CARD, BOOKS[5 * at :][:5]).encode()))
            writer.write_record(
                writer.create_warc_record(f"https://a.example/{at}", "response", body, http_headers=headers)
            )
    done = extracted(cli, tmp_path / "site.warc")
    assert [record["title"] for record in done.records] == [book["title"] for book in BOOKS[:15]]
    assert "were skipped: they cannot be unpacked as 'dcb'" in done.err
