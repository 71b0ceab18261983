"""What `annotate` does beside `align`: it reads tables as cells, and keeps the place of each."""

import os
from collections import Counter
from dataclasses import replace
from pathlib import Path

from paris_remote.core.columns import Column
from paris_remote.core.errors import InputError
from paris_remote.core.origin import CellPlace, Origin
from paris_remote.core.settings import Dialect, Settings
from paris_remote.core.terms import unique_names
from paris_remote.explore.local_side import LocalSide
from paris_remote.files.reading import PACKED_SUFFIXES, format_suffix
from paris_remote.link.views.cells import as_cells
from paris_remote.sources.local import LocalData, read_local
from paris_remote.sources.tables.delimited import cell_text

_IN_A_FOLDER = (".csv", ".tsv", ".xlsx")
"""Other files there are more likely about the tables."""


def read_tables(local: object, dialect: Dialect, settings: Settings) -> LocalData:
    if settings.one_to_one:
        raise InputError("--one-to-one is for records; the cells of a column may well name one thing again and again")
    if settings.method != "calibrated":
        raise InputError("--method must be calibrated for cells, since the others weigh only the facts of records")
    files = [local] if isinstance(local, str | os.PathLike) else local
    if isinstance(files, list | tuple) and all(isinstance(each, str | os.PathLike) for each in files):
        local = [table for file in files for table in _tables_in(Path(file))]
    return as_cell_data(read_local(local, dialect, settings.ignore))


def _tables_in(path: Path) -> list[Path]:
    """A folder without tables may hold saved pages."""
    files = sorted(path.iterdir()) if path.is_dir() else []
    tables = [it for it in files if it.is_file() and it.name[0] not in ".~" and format_suffix(it) in _IN_A_FOLDER]
    return tables or [path]


def as_cell_data(data: LocalData) -> LocalData:
    sources = [sheet.source for sheet in data.sheets]
    for source in sorted(source for source, count in Counter(sources).items() if count > 1):
        raise InputError(f"{source} is given twice")
    for source in sorted({each.name for each in data.sources} - set(sources)):
        raise InputError(f"{source} is RDF, and has no cells to annotate; align it")
    tables = dict(zip(sources, unique_names(map(_table_name, sources)), strict=True))
    graph, places = as_cells(data.triples, data.sources, tables), []
    if not graph.triples:
        raise InputError("no column seems to hold names, so there is nothing to annotate")
    for number, sheet in enumerate(data.sheets):
        columns = [Column(tables[sheet.source], name) for name in unique_names(sheet.header)]
        for at, (record, row) in enumerate(zip(sheet.entities, sheet.positions, strict=True)):
            for position, column in enumerate(columns):
                cells = graph.cells.get((column, record), ())
                places += [CellPlace(cell, column.table, row, position, number, at) for cell in cells]
    return replace(data, triples=graph.triples, sources=graph.sources, cells=places, index=None)


def local_side(origin: Origin) -> LocalSide:
    """A cell has the rest of its row as its own facts, so joins would only repeat them."""
    if origin.cells:
        return LocalSide.of(origin.triples, replace(origin.settings, max_join=1))
    return LocalSide.of(origin.triples, origin.settings)


def check_has_records(origin: Origin, command: str) -> None:
    if origin.cells:
        raise InputError(f"{command} needs a run of align, and this is one of annotate")


def _table_name(source: str) -> str:
    path = Path(source)
    return cell_text(Path(path.stem).stem if path.suffix.lower() in PACKED_SUFFIXES else path.stem)
