"""Delimited text, as people really save it."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import islice
from pathlib import Path
from typing import Literal

from paris_remote.core.errors import InputError
from paris_remote.core.settings import Dialect
from paris_remote.files.reading import check_table
from paris_remote.files.unpacking import MOST_BYTES
from paris_remote.sources.tables.headers import Lines, header_position, is_usual_name
from paris_remote.sources.tables.markdown import table_lines

_NO_DELIMITER = "\x1f"
_QUOTED = re.compile(r'"((?:[^"]|"")*+)" *(?=[\t\n]|\Z)')
_UNQUOTED = re.compile(r"[^\t\n]*")
_DELIMITERS = ",;\t|"
_SNIFFED_ROWS = 200


@dataclass(frozen=True, slots=True)
class Table:
    header: list[str]
    """As the user wrote it: names may be empty or repeated."""
    rows: list[list[str]]
    lines: list[int]


def read_delimited(path: Path, text: str, dialect: Dialect, usual: str = ",") -> Table:
    lines = None if dialect.delimiter else table_lines(text)
    return table_of(path, lines or delimited_lines(path, text, dialect.delimiter, usual), dialect)


def delimited_lines(path: Path, text: str, delimiter: str | None, usual: str) -> Lines:
    csv.field_size_limit(MOST_BYTES)
    if hint := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = delimiter or hint[1], text[hint.end() - 1 :]
    delimiter = {"tab": "\t", "\\t": "\t"}.get(delimiter or "", delimiter) or _sniff(path, text, usual)
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise InputError("--delimiter must be one character, or 'tab'")
    if delimiter == "\t":
        return _tab_separated(text)
    lines: Lines = []
    reader = csv.reader(
        io.StringIO(re.sub(r'" +$', '"', text, flags=re.MULTILINE) + "\n\0"), delimiter=delimiter, skipinitialspace=True
    )
    first = 1
    for cells in reader:
        lines.append((first, cells))
        first = reader.line_num + 1
    if (last := lines.pop())[1] != ["\0"]:  # The mark that we appended was swallowed.
        raise InputError(f"{path}, line {last[0]}: a quote opens a cell and is never closed")
    return lines


def _tab_separated(text: str) -> Lines:
    """Such files seldom quote, so a quote is text unless it encloses a cell and leaves the rows their width."""
    widths = Counter(line.count("\t") + 1 for line in text[:1_000_000].split("\n") if line.strip())
    width = max(widths, key=lambda each: (each > 1, widths[each], each), default=1)
    lines: Lines = []
    position, number = 0, 1
    while position < len(text):
        cells, end = _tab_row(text, position, may_span=False)
        if '"' in text[position:end]:
            spanning, further = _tab_row(text, position, may_span=True)
            swallows_rows = all(it.count("\t") + 1 >= width for it in text[position:further].rstrip("\n").split("\n"))
            if len(spanning) == width and (end == further or not swallows_rows):
                cells, end = spanning, further
        lines.append((number, cells))
        number += text.count("\n", position, end)
        position = end
    return lines


def _tab_row(text: str, position: int, *, may_span: bool) -> tuple[list[str], int]:
    """Its cells, and where the next row starts."""
    cells = []
    while True:
        plain = _UNQUOTED.match(text, position)
        assert plain
        quoted = _QUOTED.match(text, position, len(text) if may_span else plain.end())
        cells.append(quoted[1].replace('""', '"') if quoted else plain[0])
        position = (quoted or plain).end() + 1
        if text[position - 1 : position] != "\t":
            return cells, position


def _is_one_column(text: str) -> bool:
    """As "name" above "Austen, Jane": no comma in a short header, and a space after each that follows."""
    first, *rows = text.strip().split("\n")[:_SNIFFED_ROWS]
    if not rows or not rows[0] or re.search(f"[{_DELIMITERS}]", first) or re.search(r",\S|\t", "\n".join(rows)):
        return False
    is_title = len(first.split()) > 3 or all(re.search(r", \d", row) for row in rows[1:] or [""])
    return not any(map(is_usual_name, rows[0].split(","))) and (is_usual_name(first) or not is_title)


def _sniff(path: Path, text: str, usual: str) -> str:
    """The delimiter under which most rows are as wide as a header that comes before them."""
    start, fits = text[:1_000_000], {}
    for delimiter in _DELIMITERS:
        if delimiter == "," and _is_one_column(start):
            usual = _NO_DELIMITER if usual == "," else usual
            continue
        quoting: Literal[0, 3] = csv.QUOTE_NONE if delimiter == "\t" else csv.QUOTE_MINIMAL
        rows = csv.reader(io.StringIO(start), delimiter=delimiter, skipinitialspace=True, quoting=quoting)
        widths = [len(row) for row in islice(rows, _SNIFFED_ROWS) if any(row)]
        common = Counter(width for width in widths if width > 1).most_common(1)
        if common and max(widths[:10]) >= common[0][0] and (widths[0] > 1 or common[0][1] >= 0.7 * len(widths[1:])):
            width, count = common[0]
            fits[delimiter] = (widths[0] > 1 or count > 1, count, width)
    best = [delimiter for delimiter, fit in fits.items() if fit == max(fits.values())]
    if len(best) > 1 and usual not in best:
        raise InputError(f"{path}: columns may be separated by {best[0]!r} or by {best[1]!r}; give --delimiter")
    return best[0] if len(best) == 1 else usual


def cell_text(value: object) -> str:
    """A value from a spreadsheet, JSON or a data frame, as it would stand in a CSV file."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return "" if value != value else str(int(value)) if value.is_integer() else str(value)
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    text = value.isoformat() if isinstance(value, date) else str(value)
    return text if text.isascii() else text.encode(errors="replace").decode()


def table_of(path: Path, lines: Lines, dialect: Dialect) -> Table:
    lines = [(number, cells) for number, cells in lines if any(cell.strip() for cell in cells)]
    if dialect.header_row is not None:
        lines = [line for line in lines if line[0] >= dialect.header_row]
    elif lines:
        lines = lines[header_position(lines[:_SNIFFED_ROWS]) :]
    if len(lines) < 2:
        raise InputError(f"{path}: no records under a header")
    header = lines[0][1]
    width = max(max(at for at, cell in enumerate(cells, 1) if cell.strip()) for _, cells in lines)
    check_table(str(path), len(lines), width, sum(len(cells) for _, cells in lines))
    body = [(number, cells) for number, cells in lines[1:] if cells != header]  # Paged crawls repeat the header.
    if width > len(header) and all(map(str.strip, header)):
        long = [number for number, cells in body if any(map(str.strip, cells[len(header) :]))]
        if len(long) < len(body) / 2 and path.suffix.lower() != ".xlsx":
            raise InputError(
                f"{path}, line {long[0]}: more cells than the header has names; quote the cell that holds the "
                "delimiter, or give --delimiter or --header-row"
            )
    rows = [(cells + [""] * width)[:width] for cells in (header, *(cells for _, cells in body))]
    return Table(rows[0], rows[1:], [number for number, _ in body])
