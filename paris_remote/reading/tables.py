"""Delimited text and spreadsheets, as people really save them."""

import csv
import io
import re
import warnings as python_warnings
import zipfile
from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import islice
from pathlib import Path
from typing import TypeAlias

from paris_remote.errors import InputError
from paris_remote.reading.files import MOST_BYTES, check_size, read_bytes
from paris_remote.settings import Dialect

Lines: TypeAlias = list[tuple[int, list[str]]]
"""Rows of cells, each with its line in the file."""
MOST_COLUMNS = 2_000
_DELIMITERS = ",;\t|"
_SNIFFED_ROWS = 200


@dataclass(frozen=True, slots=True)
class Table:
    header: list[str]
    """As the user wrote it: names may be empty or repeated."""
    rows: list[list[str]]
    lines: list[int]


def read_delimited(path: Path, text: str, dialect: Dialect, usual: str = ",") -> Table:
    return _table(path, delimited_lines(path, text, dialect.delimiter, usual), dialect)


def delimited_lines(path: Path, text: str, delimiter: str | None, usual: str) -> Lines:
    csv.field_size_limit(MOST_BYTES)
    if hint := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = delimiter or hint[1], text[hint.end() - 1 :]
    delimiter = {"tab": "\t", "\\t": "\t"}.get(delimiter or "", delimiter) or _sniff(path, text, usual)
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise InputError("--delimiter must be one character, or 'tab'")
    # Tab-separated files seldom quote, so there a quote that opens no cell is text.
    if delimiter == "\t" and re.search(r'(^|\t)"(?!(?:[^"\t]|"")*"(\t|$))', text, re.MULTILINE):
        return [(number, line.split("\t")) for number, line in enumerate(text.split("\n"), 1)]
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


def _sniff(path: Path, text: str, usual: str) -> str:
    """The delimiter under which most rows are as wide as a header that comes before them."""
    fits = {}
    for delimiter in _DELIMITERS:
        rows = csv.reader(io.StringIO(text[:1_000_000]), delimiter=delimiter, skipinitialspace=True)
        widths = [len(row) for row in islice(rows, _SNIFFED_ROWS) if any(row)]
        common = Counter(width for width in widths if width > 1).most_common(1)
        if common and max(widths[:10]) >= common[0][0] and (widths[0] > 1 or common[0][1] >= 0.7 * len(widths[1:])):
            width, count = common[0]
            fits[delimiter] = (widths[0] > 1 or count > 1, count, width)
    best = [delimiter for delimiter, fit in fits.items() if fit == max(fits.values())]
    if len(best) > 1 and usual not in best:
        raise InputError(f"{path}: columns may be separated by {best[0]!r} or by {best[1]!r}; give --delimiter")
    return best[0] if len(best) == 1 else usual


def read_spreadsheet(path: Path, dialect: Dialect, warnings: list[str]) -> Table:
    sheets = _sheets(path)
    if dialect.sheet is not None:
        if dialect.sheet not in sheets:
            raise InputError(f"{path}: no sheet {dialect.sheet!r} for --sheet; it has {', '.join(sheets)}")
        return _table(path, sheets[dialect.sheet], dialect)
    largest, *others = sorted(sheets, key=lambda name: -len(sheets[name]))
    if others := [name for name in others if sheets[name]]:
        if len(sheets[others[0]]) > max(2, len(sheets[largest]) / 10):
            raise InputError(f"{path}: several sheets hold tables ({largest}, {', '.join(others)}); give --sheet")
        warnings.append(f"{path}: read the sheet {largest!r} only; --sheet names another")
    return _table(path, sheets[largest], dialect)


def _sheets(path: Path) -> dict[str, Lines]:
    import openpyxl

    content = io.BytesIO(read_bytes(path))
    sheets = {}
    try:
        with zipfile.ZipFile(content) as archive, python_warnings.catch_warnings(action="ignore"):
            check_size(path, sum(member.file_size for member in archive.infolist()))
            for sheet in openpyxl.load_workbook(content, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # Writers often declare them wrongly.
                rows = ([_shown(cell.value, cell.number_format) for cell in row] for row in sheet.iter_rows())
                sheets[sheet.title] = [(number, row) for number, row in enumerate(rows, 1) if any(row)]
    except (zipfile.BadZipFile, OSError, KeyError, ValueError, SyntaxError, TypeError) as error:
        raise InputError(f"{path}: not a readable xlsx workbook ({type(error).__name__})") from error
    return sheets


def _shown(value: object, number_format: str | None) -> str:
    """A code such as 007 is stored as the number 7 and the format 000."""
    padded = isinstance(value, int) and re.fullmatch("0+", number_format or "")
    return cell_text(value).zfill(len(padded[0]) if padded else 0)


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


def _table(path: Path, lines: Lines, dialect: Dialect) -> Table:
    lines = [(number, cells) for number, cells in lines if any(cell.strip() for cell in cells)]
    if dialect.header_row is not None:
        lines = [line for line in lines if line[0] >= dialect.header_row]
    elif lines:
        lines = lines[_header_position(lines[:_SNIFFED_ROWS]) :]
    if len(lines) < 2:
        raise InputError(f"{path}: no records under a header")
    header = lines[0][1]
    width = max(max(at for at, cell in enumerate(cells, 1) if cell.strip()) for _, cells in lines)
    if width > MOST_COLUMNS:
        raise InputError(f"{path}: more than the limit of {MOST_COLUMNS:,} columns")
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


def _header_position(lines: Lines) -> int:
    """The first row that is about as full as the table: titles and remarks above it fill a cell or two."""
    filled = [sum(bool(cell.strip()) for cell in cells) for _, cells in lines]
    usual = sorted(filled)[len(filled) * 3 // 4]
    for position, (count, (_, cells)) in enumerate(zip(filled, lines, strict=True)):
        # The index column of a data frame has no name.
        is_full = count > usual / 2 or (count == usual / 2 and not cells[0].strip())
        if is_full and not cells[0].startswith("# ") and not (count < usual and _is_title(lines[position:])):
            return position
    return 0


def _is_title(lines: Lines) -> bool:
    """A title with a comma fills two cells. It is still shorter than the row of words that follows it."""
    if len(lines) < 3 or len(lines[0][1]) >= len(lines[1][1]):
        return False
    has_numbers = [any(cell.strip()[:1].isdigit() for cell in cells) for _, cells in lines[1:3]]
    return lines[1][0] > lines[0][0] + 1 or has_numbers == [False, True]
