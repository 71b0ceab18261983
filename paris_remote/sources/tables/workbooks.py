"""Spreadsheets, as their cells look."""

import io
import lzma
import re
import warnings as python_warnings
import zipfile
import zlib
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from paris_remote.core.errors import InputError
from paris_remote.core.settings import Dialect
from paris_remote.files.reading import check_table, read_bytes
from paris_remote.files.unpacking import Allowance, Archive
from paris_remote.sources.tables.conventions import NAME_COLUMN
from paris_remote.sources.tables.delimited import Table, cell_text, table_of
from paris_remote.sources.tables.headers import Lines

_Rows: TypeAlias = dict[int, dict[int, str]]
"""The cells that exist, by the numbers of their row and column. Rows without a value are left out."""
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, LookupError, ValueError, SyntaxError)
_MOST_EMPTY_COLUMNS = 100
"""A few keep their place, since a column without a name is called by its position."""
_BYTES_OF_A_CELL = 30
_ROWS_OF_A_HEADING = 5


class _Sheet(NamedTuple):
    rows: _Rows
    is_hidden: bool
    uncomputed: Counter[int]
    """For each column, how many of its formulas were saved without a value."""


def read_spreadsheet(path: Path, dialect: Dialect, warnings: list[str]) -> Table:
    sheets = _sheets(path)
    sheet = sheets[_chosen(path, sheets, dialect.sheet, warnings)]
    _check_formulas(path, sheet, warnings)
    return table_of(path, _lines(path, sheet.rows), dialect, warnings)


def _chosen(path: Path, sheets: dict[str, _Sheet], wanted: str | None, warnings: list[str]) -> str:
    if wanted is not None:
        if wanted not in sheets:
            raise InputError(f"{path}: no sheet {wanted!r} for --sheet; it has {', '.join(sheets)}")
        return wanted
    if not sheets:
        raise InputError(f"{path}: the workbook has no sheet")
    sizes = {name: len(sheet.rows) for name, sheet in sheets.items() if sheet.rows}
    visible = [name for name in sizes if not sheets[name].is_hidden]
    largest, *others = sorted(visible or sizes or sheets, key=lambda name: -sizes.get(name, 0))
    if others and sizes.get(others[0], 0) > max(2, sizes.get(largest, 0) / 10):
        raise InputError(f"{path}: several sheets hold tables ({largest}, {', '.join(others)}); give --sheet")
    if len(sizes) > 1:
        unread = ", ".join(name + " (hidden)" * sheets[name].is_hidden for name in sizes if name != largest)
        warnings.append(f"{path}: read the sheet {largest!r} only, and not {unread}; --sheet names another")
    return largest


def _check_formulas(path: Path, sheet: _Sheet, warnings: list[str]) -> None:
    """A program that writes a workbook does not compute it. Without its names, a table is of no use."""
    if not sheet.uncomputed:
        return
    top = [sheet.rows[number] for number in sorted(sheet.rows)[:_ROWS_OF_A_HEADING]]
    header = max(top, key=lambda row: sum(map(bool, row.values())), default={})
    names = {column: header.get(column) or f"column_{column}" for column in sorted(sheet.uncomputed)}
    message = (
        f"{path}: {sheet.uncomputed.total()} formulas in {', '.join(names.values())} were saved without their values; "
        "open the workbook in a spreadsheet program and save it again"
    )
    lost = [column for column, count in sheet.uncomputed.items() if 2 * count >= len(sheet.rows)]
    if any(column == 1 or NAME_COLUMN.search(names[column]) for column in lost):
        raise InputError(message)
    warnings.append(message)


def _sheets(path: Path) -> dict[str, _Sheet]:
    from openpyxl.reader.excel import ExcelReader

    content = io.BytesIO(read_bytes(path))
    # Shared strings and merged cells are a packing too: a text that is stored once may fill many cells.
    for_texts = Allowance(path)
    try:
        with Archive(content, Allowance(path)) as archive, python_warnings.catch_warnings(action="ignore"):
            Allowance(path).spend(sum(member.file_size for member in archive.infolist()))  # Refused unread, if true.
            reader = ExcelReader(content, read_only=True, data_only=True, keep_links=False)
            reader.archive = archive
            reader.read()
            return {sheet.title: _read(sheet, for_texts) for sheet in reader.wb.worksheets}
    except (*_DAMAGE, TypeError, AttributeError, RuntimeError, OverflowError) as error:
        raise InputError(f"{path}: not a readable xlsx workbook ({type(error).__name__})") from error


def _read(sheet: Any, allowance: Allowance) -> _Sheet:
    """openpyxl's public `iter_rows` makes up every missing row and cell, so we ask its parser for those that exist."""
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    book, rows, uncomputed = sheet.parent, _Rows(), Counter[int]()

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> Any:
            cell: Any = super().parse_cell(element)
            # The type "str" marks a formula that was computed, and gave an empty text.
            if cell["value"] is None and element.find(FORMULA_TAG) is not None and element.get("t") != "str":
                uncomputed[cell["column"]] += 1
            return cell

    with sheet._get_source() as source:
        parser = Parser(source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats)
        for number, parsed in parser.parse():
            cells = (ReadOnlyCell(sheet, **cell) for cell in parsed)
            row = {cell.column: _shown(cell.value, cell.number_format) for cell in cells}
            allowance.spend(sum(map(len, row.values())))
            if any(row.values()):
                rows.setdefault(number, row)
    _fill_merged(rows, parser.merged_cells.mergeCell if parser.merged_cells else (), allowance)
    return _Sheet(rows, sheet.sheet_state != "visible", uncomputed)


def _fill_merged(rows: _Rows, ranges: Iterable[Any], allowance: Allowance) -> None:
    """A cell that spans several rows is the value of each."""
    numbers = sorted(rows)
    for merged in ranges:
        if value := rows.get(merged.min_row, {}).get(merged.min_col):
            below = numbers[bisect_right(numbers, merged.min_row) : bisect_right(numbers, merged.max_row)]
            allowance.spend(len(below) * (len(value) + _BYTES_OF_A_CELL))
            for number in below:
                rows[number][merged.min_col] = value


def _lines(path: Path, rows: _Rows) -> Lines:
    used = {column for row in rows.values() for column, text in row.items() if text.strip()}
    last = max(used, default=0)
    columns = sorted(used) if last - len(used) > _MOST_EMPTY_COLUMNS else range(1, last + 1)
    check_table(str(path), len(rows), len(columns), sum(map(len, rows.values())))
    return [
        (number, [row.get(column, "") for column in columns[: bisect_right(columns, max(row))]])
        for number, row in sorted(rows.items())
    ]


def _shown(value: object, number_format: str | None) -> str:
    """A code such as 007 is stored as the number 7 and the format 000."""
    padded = isinstance(value, int) and re.fullmatch("0+", number_format or "")
    return cell_text(value).zfill(len(padded[0]) if padded else 0)
