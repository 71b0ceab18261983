"""Gives users their own table back, with more columns."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from paris_remote.core.origin import Origin, Sheet
from paris_remote.core.results import Alignment
from paris_remote.core.terms import Term, short_name, text_of, unique_names
from paris_remote.files.spreadsheets import spreadsheet, workbook

TABLE_WRITERS: dict[str, Callable[[list[list[str]]], str | bytes]] = {
    ".csv": spreadsheet,
    ".tsv": partial(spreadsheet, delimiter="\t"),
    ".xlsx": workbook,
}


def with_columns(origin: Origin, names: Sequence[str], cells: Mapping[Term, Sequence[str]]) -> list[list[str]]:
    """The rows of several files follow each other, under the union of their columns."""
    sheets = origin.sheets or [_as_sheet(origin)]
    if origin.cells:
        sheets, names, cells = _beside_their_columns(origin, names, cells), (), {}
    written = {
        name: head for sheet in sheets for name, head in zip(unique_names(sheet.header), sheet.header, strict=True)
    }
    rows = [[*written.values(), *unique_names([*written, *names])[len(written) :]]]
    for sheet in sheets:
        columns = unique_names(sheet.header)
        for row, entity in zip(sheet.rows, sheet.entities, strict=True):
            record = dict(zip(columns, row, strict=True))
            rows.append([*(record.get(name, "") for name in written), *cells.get(entity, [""] * len(names))])
    return rows


def _beside_their_columns(origin: Origin, names: Sequence[str], cells: Mapping[Term, Sequence[str]]) -> list[Sheet]:
    """For annotated tables. Each column gets those of the new ones that are not empty for it."""
    added: dict[tuple[int, int], dict[int, list[Sequence[str]]]] = defaultdict(lambda: defaultdict(list))
    for place in origin.cells:
        added[place.sheet, place.column][place.record].append(cells.get(place.local, [""] * len(names)))
    filled = {(it.sheet, it.column): added[it.sheet, it.column] for it in origin.cells if it.local in cells}
    tables, sheets = {place.sheet: place.table for place in origin.cells}, []
    for number, sheet in enumerate(origin.sheets):
        header, rows = list(sheet.header), list(map(list, sheet.rows))
        for at, name in reversed(list(enumerate(unique_names(sheet.header)))):
            if (number, at) in filled:
                cells_of = filled[number, at]
                used = [new for new in range(len(names)) if any(it[new] for row in cells_of.values() for it in row)]
                header[at + 1 : at + 1] = [f"{name}_{names[new]}" for new in used]
                for record, row in enumerate(rows):
                    row[at + 1 : at + 1] = [
                        "|".join(it[new] for it in cells_of.get(record, ())).rstrip("|") for new in used
                    ]
        if len(origin.sheets) > 1:
            header, rows = ["table", *header], [[tables.get(number, sheet.source), *row] for row in rows]
        sheets.append(Sheet(header, rows, sheet.entities))
    return sheets


def for_each_table(alignment: Alignment) -> dict[str, Alignment]:
    """An annotation of several tables, as one of each."""
    origin, places = alignment._origin, defaultdict(list)
    for place in origin.cells:
        places[place.table, place.sheet].append(place._replace(sheet=0))
    return {
        table: replace(alignment, _origin=replace(origin, sheets=[origin.sheets[sheet]], cells=cells))
        for (table, sheet), cells in places.items()
    }


def _as_sheet(origin: Origin) -> Sheet:
    """RDF as a table: a row for each subject, and a column for each property."""
    values: dict[Term, dict[Term, list[str]]] = defaultdict(lambda: defaultdict(list))
    for subject, predicate, target in sorted(set(origin.triples)):
        values[subject][predicate].append(text_of(target))
    predicates = sorted({predicate for record in values.values() for predicate in record})
    rows = [[entity, *("|".join(record[each]) for each in predicates)] for entity, record in values.items()]
    return Sheet(["id", *map(short_name, predicates)], rows, list(values))
