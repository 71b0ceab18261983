"""Tables as text or as a workbook, in which crawled text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from paris_remote.core.errors import OutputError

_FORMULA = re.compile(r"""[\s"]*[=+\-@＝＋－＠]|[\t\r]""")
_NUMBER = re.compile(r"[-+]?[0-9][0-9.,]*([eE][-+]?[0-9]+)?")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_PLAIN_NUMBER = re.compile(r"(?=.{1,11}$)(0|-?[1-9][0-9]*|-?(0|[1-9][0-9]*)\.[0-9]*[1-9])")
_MOST_ROWS, _LONGEST_CELL = 1_048_576, 32_767


def one_line(text: str) -> str:
    """Without tabs, line ends, or anything that a terminal would obey."""
    return _CONTROL.sub(" ", text)


def inert(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula. An equals sign alone is none."""
    return "'" + cell if _FORMULA.match(cell) and cell != "=" and not _NUMBER.fullmatch(cell) else cell


def tsv(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """With no quoting, so no cell may start with a quote either."""
    return "".join("\t".join(map(as_tsv_cell, row)) + "\n" for row in (header, *rows))


def as_tsv_cell(value: object) -> str:
    cell = inert(one_line(str(value)))
    return "'" + cell if cell.startswith('"') else cell


def spreadsheet(rows: Iterable[Iterable[str]], delimiter: str = ",") -> str:
    """The byte-order mark tells Excel that it is UTF-8."""
    text = io.StringIO()
    # Quoted throughout, since a spreadsheet that splits at semicolons would otherwise start a cell in mid-text.
    csv.writer(text, delimiter=delimiter, quoting=csv.QUOTE_ALL).writerows(map(inert, row) for row in rows)
    return "\ufeff" + text.getvalue()


def workbook(rows: Iterable[Iterable[str]]) -> bytes:
    """Text stays text, also where it starts like a formula. A plain number becomes one, and 007 does not."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    texts = [[_NOT_IN_XML.sub(" ", text) for text in row] for row in rows]
    if len(texts) > _MOST_ROWS or any(len(text) > _LONGEST_CELL for row in texts for text in row):
        raise OutputError(f"xlsx holds {_MOST_ROWS:,} rows, and {_LONGEST_CELL:,} characters in a cell; write csv")
    book, content = Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()

    def cell(text: str) -> object:
        if not text or _PLAIN_NUMBER.fullmatch(text):
            return float(text) if text else None
        written = WriteOnlyCell(sheet, text)
        written.data_type = "s"
        return written

    for row in texts:
        sheet.append([cell(text) for text in row])
    book.save(content)
    return content.getvalue()
