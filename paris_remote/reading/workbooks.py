"""Spreadsheets, as their cells look."""

import io
import re
import warnings as python_warnings
import zipfile
import zlib
from pathlib import Path

from paris_remote.errors import InputError
from paris_remote.reading.files import check_size, read_bytes
from paris_remote.reading.headers import Lines
from paris_remote.reading.tables import Table, cell_text, table_of
from paris_remote.settings import Dialect

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]+(\d+)"')
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, LookupError, ValueError, SyntaxError, TypeError)


def read_spreadsheet(path: Path, dialect: Dialect, warnings: list[str]) -> Table:
    sheets = _sheets(path)
    if dialect.sheet is not None:
        if dialect.sheet not in sheets:
            raise InputError(f"{path}: no sheet {dialect.sheet!r} for --sheet; it has {', '.join(sheets)}")
        return table_of(path, sheets[dialect.sheet], dialect)
    if not sheets:
        raise InputError(f"{path}: the workbook has no sheet")
    largest, *others = sorted(sheets, key=lambda name: -len(sheets[name]))
    if others := [name for name in others if sheets[name]]:
        if len(sheets[others[0]]) > max(2, len(sheets[largest]) / 10):
            raise InputError(f"{path}: several sheets hold tables ({largest}, {', '.join(others)}); give --sheet")
        warnings.append(f"{path}: read the sheet {largest!r} only; --sheet names another")
    return table_of(path, sheets[largest], dialect)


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
                lines = {number: row for number, row in enumerate(rows, 1) if any(row)}
                # A sheet that is streamed does not list its merged cells.
                _fill_merged(lines, archive.read(sheet._worksheet_path))  # type: ignore[attr-defined]
                sheets[sheet.title] = list(lines.items())
    except (*_DAMAGE, AttributeError, RuntimeError) as error:
        raise InputError(f"{path}: not a readable xlsx workbook ({type(error).__name__})") from error
    return sheets


def _fill_merged(lines: dict[int, list[str]], source: bytes) -> None:
    """A cell that spans several rows is the value of each."""
    from openpyxl.utils import column_index_from_string

    end = max(lines, default=0)
    for letters, first, last in _MERGED.findall(source):
        at = column_index_from_string(letters.decode()) - 1
        if value := "".join(lines.get(int(first), [])[at : at + 1]):
            for row in filter(None, map(lines.get, range(int(first) + 1, min(int(last), end) + 1))):
                row += [""] * (at + 1 - len(row))
                row[at] = value


def _shown(value: object, number_format: str | None) -> str:
    """A code such as 007 is stored as the number 7 and the format 000."""
    padded = isinstance(value, int) and re.fullmatch("0+", number_format or "")
    return cell_text(value).zfill(len(padded[0]) if padded else 0)
