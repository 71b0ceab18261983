"""Paged crawls and joined files repeat their header, perhaps with other columns or in another order."""

import re
from pathlib import Path

from paris_remote.core.errors import InputError
from paris_remote.sources.tables.headers import Lines


def under_one_header(path: Path, first: list[str], body: Lines) -> tuple[list[str], Lines]:
    """The header gains the columns that only a later one has."""
    header, names, rows = list(first), _plain(first), []
    first_names, places = names, list[int]()
    for number, cells in body:
        plain = _plain(cells)
        if plain == first_names:
            places = []
        elif _is_header(plain, names):
            header += [cell for cell in cells if cell.strip().lower() not in names]
            names = _plain(header)
            places = [names.index(name) for name in plain]
        elif len(cells) == 1 < len(first) and _plain(re.split("[,;\t|]", cells[0])) == first_names:
            raise InputError(f"{path}, line {number}: a second table with another delimiter starts; give each a file")
        elif places:
            placed = dict(zip(places, cells, strict=False))
            rows.append((number, [placed.get(at, "") for at in range(len(header))] + cells[len(places) :]))
        else:
            rows.append((number, cells))
    return header, rows


def _plain(cells: list[str]) -> list[str]:
    return [cell.strip().lower() for cell in cells]


def _is_header(cells: list[str], names: list[str]) -> bool:
    """A single letter or a number may be a column's name and a value too."""
    known = [cell for cell in cells if cell in names and len(cell) > 1 and not cell.isdecimal()]
    return len(known) > max(1, len(cells) / 2) and len(set(cells)) == len(cells)
