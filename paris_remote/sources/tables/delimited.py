"""Delimited text, as people really save it."""

import csv
import io
import json
import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import islice
from pathlib import Path
from typing import Any, Literal

from paris_remote.core.errors import InputError
from paris_remote.core.settings import Dialect
from paris_remote.files.reading import check_table
from paris_remote.files.unpacking import MOST_BYTES
from paris_remote.sources.tables.headers import Lines, header_position, is_record, is_usual_name
from paris_remote.sources.tables.joined import under_one_header
from paris_remote.sources.tables.markdown import table_lines
from paris_remote.sources.tables.quoting import cells_of
from paris_remote.sources.tables.remarks import is_layout, without_remarks

_NO_DELIMITER = "\x1f"
_DELIMITERS = ",;\t|"
_SNIFFED_ROWS = 200


@dataclass(frozen=True, slots=True)
class Table:
    header: list[str]
    """As the user wrote it: names may be empty or repeated."""
    rows: list[list[str]]
    lines: list[int]
    positions: list[int]
    """For each row, how many stand between it and the header, not counting empty lines."""


def read_delimited(path: Path, text: str, dialect: Dialect, usual: str, warnings: list[str]) -> Table:
    lines = None if dialect.delimiter else table_lines(text, may_be_quoted=path.suffix.lower() != ".md")
    return table_of(path, lines or delimited_lines(path, text, dialect.delimiter, usual), dialect, warnings)


def delimited_lines(path: Path, text: str, delimiter: str | None, usual: str) -> Lines:
    csv.field_size_limit(MOST_BYTES)
    if hint := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = delimiter or hint[1], text[hint.end() - 1 :]
    delimiter = {"tab": "\t", "\\t": "\t"}.get(delimiter or "", delimiter) or _sniff(path, text, usual)
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise InputError("--delimiter must be one character, or 'tab'")
    return cells_of(path, _without_inner_marks(text), delimiter)


def _without_inner_marks(text: str) -> str:
    """Files that were joined keep their byte-order marks, and one may have lacked its last line break."""
    header = text.partition("\n")[0]
    return text.replace("\n\ufeff", "\n").replace(f"\ufeff{header}\n", f"\n{header}\n")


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
            fits[delimiter] = (widths[0] > 1 or count > 1, count == len(widths), count, width)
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


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | set | frozenset) or getattr(value, "ndim", 0) > 0


def flat_text(value: Any) -> str:
    """Like `cell_text`, for a value that may be a list or an object."""
    if is_list(value):
        return "|".join(map(flat_text, value))
    if isinstance(value, Mapping):
        return json.dumps(value, ensure_ascii=False, default=cell_text, skipkeys=True)
    return cell_text(value)


def table_of(path: Path, lines: Lines, dialect: Dialect, warnings: list[str]) -> Table:
    written = [number for number, cells in lines if len(cells) > 1 or any(cells)]
    lines = _from_the_header(path, [line for line in lines if not is_layout(line[1])], dialect, warnings)
    if len(lines) < 2:
        raise InputError(f"{path}: no records under a header")
    header, body = under_one_header(path, lines[0][1], lines[1:])
    width = max(at for _, cells in [(0, header), *body] for at, cell in enumerate(cells, 1) if cell.strip())
    check_table(str(path), len(lines), width, sum(len(cells) for _, cells in lines))
    if width > len(header) and all(map(str.strip, header)):
        long = [number for number, cells in body if any(map(str.strip, cells[len(header) :]))]
        if len(long) < len(body) / 2 and path.suffix.lower() != ".xlsx":
            raise InputError(
                f"{path}, line {long[0]}: more cells than the header has names; quote the cell that holds the "
                "delimiter, or give --delimiter or --header-row"
            )
    header, body = _filled(header, width), [(number, _filled(cells, width)) for number, cells in body]
    body = without_remarks(str(path), body, warnings)
    numbers, first = [number for number, _ in body], bisect_right(written, lines[0][0])
    return Table(header, [cells for _, cells in body], numbers, [bisect_left(written, it) - first for it in numbers])


def _filled(cells: list[str], width: int) -> list[str]:
    return (cells + [""] * width)[:width]


def _from_the_header(path: Path, lines: Lines, dialect: Dialect, warnings: list[str]) -> Lines:
    """A table without a header gets one of empty names."""
    if isinstance(dialect.header_row, int):
        return [line for line in lines if line[0] >= dialect.header_row]
    if lines and dialect.header_row is None:
        start = header_position(lines[:_SNIFFED_ROWS])
        if start and any(map(is_usual_name, lines[start - 1][1])) and _is_record_at(lines, start):
            return lines[start - 1 :]  # A header may leave half of its columns without a name.
        names_the_ids = set(dialect.id_columns) & set(lines[start][1])
        if names_the_ids or not _is_record_at(lines, start):
            return lines[start:]
        warnings.append(
            f"{path}: no header was found, so the columns are called column_1 and so on; "
            f"if line {lines[start][0]} is the header, give --header-row {lines[start][0]}"
        )
    return [(0, [""]), *lines]


def _is_record_at(lines: Lines, position: int) -> bool:
    return is_record(lines[position][1], lines[position + 1 : _SNIFFED_ROWS])
