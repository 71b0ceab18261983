"""The formats of `export`."""

from collections.abc import Callable
from functools import partial

from paris_remote.core.annotations import Annotation
from paris_remote.core.results import LINK_COLUMNS, Alignment
from paris_remote.runs.exports.alignment_xml import edoal, oaei
from paris_remote.runs.exports.sssom import sssom
from paris_remote.runs.exports.tables import TABLE_WRITERS, with_columns


def own_table(suffix: str, alignment: Alignment, _: list[str]) -> str | bytes:
    """The user's rows, with each record's link."""
    cells = {record: ["" if it is None else str(it) for it in row] for record, row in alignment._cells().items()}
    if isinstance(alignment, Annotation):  # A column without any link names no things.
        columns = {(cell.table, cell.column) for cell in alignment.cells}
        cells = {
            it.local: cells[it.local]
            for it in alignment._origin.cells
            if (it.table, it.column) in columns and it.local in cells
        }
    return TABLE_WRITERS[suffix](with_columns(alignment._origin, LINK_COLUMNS, cells))


EXPORTS: dict[str, Callable[[Alignment, list[str]], str | bytes]] = {
    "sssom": sssom,
    "oaei": oaei,
    "edoal": edoal,
    "csv": partial(own_table, ".csv"),
    "xlsx": partial(own_table, ".xlsx"),
}
"""Each adds to its second argument what the format cannot hold."""
