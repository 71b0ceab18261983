"""Small files that stand for a great deal: archives, and workbooks whose cells lie far apart."""

import bz2
import gzip
import io
import lzma
import tracemalloc
import zipfile
from contextlib import ExitStack, contextmanager

import pytest

from paris_remote import InputError
from paris_remote.core.settings import Dialect
from paris_remote.files import unpacking
from paris_remote.files.reading import read_bytes
from paris_remote.sources.local import read_local
from paris_remote.sources.pages.sources import sources_of
from paris_remote.sources.tables.workbooks import read_spreadsheet
from tests.sources.test_reading_tables import workbook

PAGE = b"<html><p>" + b"a " * 300_000
BOOKS = [["title", "year"], ["Emma", "1815"], ["Persuasion", "1817"]]
SHEET = "xl/worksheets/sheet1.xml"
METHODS = {"deflate": zipfile.ZIP_DEFLATED, "bzip2": zipfile.ZIP_BZIP2, "lzma": zipfile.ZIP_LZMA}


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(content := io.BytesIO(), "w", method) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def record(body, headers="", kind="text/html"):
    answer = f"HTTP/1.1 200 OK\r\nContent-Type: {kind}\r\n{headers}\r\n".encode() + body
    head = f"WARC/1.0\r\nWARC-Type: response\r\nWARC-Target-URI: http://a.test/\r\nContent-Length: {len(answer)}"
    return head.encode() + b"\r\n\r\n" + answer + b"\r\n\r\n"


def chunked(body):
    packed = gzip.compress(body)
    chunks = b"%x\r\n%b\r\n0\r\n\r\n" % (len(packed), packed)
    return record(chunks, "Content-Encoding: gzip\r\nTransfer-Encoding: chunked\r\n")


def pages(count, page=PAGE, suffix=""):
    return {f"{number}.html{suffix}": page for number in range(count)}


SITES = {
    "zip": lambda count: {"a.zip": zipped(pages(count))},
    "zip of bzip2": lambda count: {"a.zip": zipped(pages(count), zipfile.ZIP_BZIP2)},
    "zip of lzma": lambda count: {"a.zip": zipped(pages(count), zipfile.ZIP_LZMA)},
    "zip of gz": lambda count: {"a.zip": zipped(pages(count, gzip.compress(PAGE), ".gz"))},
    "packed pages": lambda count: pages(count, bz2.compress(PAGE), ".bz2"),
    "folder": lambda count: {f"site/{name}": page for name, page in pages(count, lzma.compress(PAGE), ".xz").items()},
    "warc": lambda count: {"a.warc.gz": gzip.compress(record(PAGE)) * count},
    "warc packed twice": lambda count: {"a.warc.gz": gzip.compress(gzip.compress(record(PAGE)) * count)},
    "encoded bodies": lambda count: {"a.warc": record(gzip.compress(PAGE), "Content-Encoding: gzip\r\n") * count},
    "chunked bodies": lambda count: {"a.warc": chunked(PAGE) * count},
    "skipped records": lambda count: {
        "a.warc.gz": gzip.compress(record(PAGE, kind="image/png") * (count - 3) + record(PAGE) * 3)
    },
}


@pytest.fixture
def low_limit(monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_BYTES", 2_000_000)


@contextmanager
def within_megabytes(most):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < most * 1e6
    finally:
        tracemalloc.stop()


def loaded(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    with ExitStack() as stack:
        return [source.load().content for source in sources_of(sorted(folder.iterdir()), stack, [])]


@pytest.mark.parametrize("site", SITES)
def test_the_limit_is_for_all_pages_together(tmp_path, low_limit, site):
    assert loaded(tmp_path / "within", SITES[site](3)) == [PAGE] * 3
    with pytest.raises(InputError, match="limit of 2 MB unpacked"):
        loaded(tmp_path / "past", SITES[site](4))


def test_one_huge_chunk_is_not_unpacked_whole(tmp_path):
    files = {"a.warc": chunked(bytes(100_000_000)) + record(PAGE)}
    with within_megabytes(50):
        assert loaded(tmp_path, files)[1] == PAGE


@pytest.mark.parametrize("method", METHODS)
def test_a_zip_member_is_stopped_while_it_unpacks(tmp_path, low_limit, method):
    (file := tmp_path / "a.zip").write_bytes(zipped({"a.csv": bytes(20_000_000)}, METHODS[method]))
    with within_megabytes(19 if method != "lzma" else 80), pytest.raises(InputError, match="limit of 2 MB"):
        read_bytes(file)


def test_layers_of_compression_are_unpacked_up_to_a_limit(tmp_path):
    (file := tmp_path / "a.csv.gz").write_bytes(content := gzip.compress(bz2.compress(lzma.compress(b"a,b"))))
    assert read_bytes(file) == b"a,b"
    file.write_bytes(gzip.compress(content))
    with pytest.raises(InputError, match="packed more than 3 times"):
        read_bytes(file)


def cell(place, text):
    return f'<c r="{place}" t="inlineStr"><is><t>{text}</t></is></c>'


@pytest.fixture
def changed(tmp_path):
    """The rows of a workbook of `BOOKS`, after some replacements in its sheet."""

    def read(changes):
        with zipfile.ZipFile(io.BytesIO(workbook(a=BOOKS))) as archive:
            parts = {name: archive.read(name).decode() for name in archive.namelist()}
        for old, new in changes.items():
            assert old in parts[SHEET]
            parts[SHEET] = parts[SHEET].replace(old, new)
        (file := tmp_path / "a.xlsx").write_bytes(zipped(parts))
        table = read_spreadsheet(file, Dialect(), [])
        return [table.header, *table.rows]

    return read


def below(rows, merged=""):
    return {"</sheetData>": f"{''.join(rows)}</sheetData><mergeCells>{merged}</mergeCells>"}


def test_empty_cells_in_the_last_column_cost_nothing(changed):
    rows = [f'<row r="{at}">{cell(f"A{at}", "x")}<c r="XFD{at}"/></row>' for at in range(4, 1004)]
    with within_megabytes(20):
        assert changed(below(rows)) == BOOKS + [["x", ""]] * 1000


def test_a_far_row_and_a_far_value_are_read(changed):
    far = f'<row r="2000000000">{cell("A2000000000", "Sanditon")}{cell("XFD2000000000", "note")}</row>'
    assert changed(below([far])) == [*([*row, ""] for row in BOOKS), ["Sanditon", "", "note"]]


@pytest.mark.parametrize("declared", ["A1:A1", "A1:XFD1048576"])
def test_false_dimensions_are_ignored(changed, declared):
    assert changed({'ref="A1:B3"': f'ref="{declared}"'}) == BOOKS


def test_a_huge_merged_range_fills_only_the_rows_that_exist(changed):
    last = f'<row r="1048576">{cell("A1048576", "Sanditon")}</row>'
    assert changed(below([last], '<mergeCell ref="B3:XFD1048576"/>')) == [*BOOKS, ["Sanditon", "1817"]]


def test_what_merged_cells_repeat_is_counted(changed, low_limit):
    rows = [f'<row r="{at}">{cell(f"A{at}", "x")}</row>' for at in range(4, 1004)]
    with pytest.raises(InputError, match="limit of 2 MB"):
        changed(below(rows, '<mergeCell ref="B3:B1048576"/>' * 100))


def test_what_shared_strings_repeat_is_counted(tmp_path, low_limit):
    (file := tmp_path / "a.xlsx").write_bytes(workbook(a=[["text"], *[["a" * 30_000]] * 100]))
    with pytest.raises(InputError, match="limit of 2 MB"):
        read_spreadsheet(file, Dialect(), [])


def test_the_parts_of_a_workbook_are_counted(changed, low_limit):
    with pytest.raises(InputError, match="limit of 2 MB"):
        changed({"</sheetData>": " " * 3_000_000 + "</sheetData>"})


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_a_wide_header_does_not_multiply_short_rows(tmp_path, name):
    rows = [[f"c{at}" for at in range(2000)], *[["x"]] * 6000]
    content = workbook(a=rows) if name == "a.xlsx" else "\n".join(map(",".join, rows)).encode()
    (file := tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match="6,001 rows of 2,000 columns hold only 8,000 values"):
        read_local(file, Dialect(delimiter=",", header_row=1))
