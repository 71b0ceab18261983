"""The ways in which cells become the values of a path: as they are, as IRIs, as a point, or joined into a name."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import chain, permutations
from typing import NamedTuple, TypeAlias

from paris_remote.core.terms import Steps, Term, is_iri, is_literal, literal, short_name, text_of
from paris_remote.enrichment.cells import is_placeholder, is_text, name_of
from paris_remote.explore.addresses import Addresses, address_key
from paris_remote.values.numbers import number_key
from paris_remote.values.positions import LATITUDE, WKT, axes, degrees, halves

Cells: TypeAlias = Mapping[Term, Sequence[Term]]
"""Of each entity."""
_MOST_PIECES = 3
_DECIMALS = 7
"""Of a degree. That is a centimetre."""


class Reading(NamedTuple):
    paths: tuple[Steps, ...]
    """The local paths that it takes its cells from."""
    cells: Cells


def holds_points(cells: Cells) -> bool:
    return _are_mostly(halves, cells)


def holds_addresses(cells: Cells) -> bool:
    return _are_mostly(lambda cell: address_key(text_of(cell)), cells)


def _are_mostly(test: Callable[[Term], object], cells: Cells) -> bool:
    literals = [cell for each in cells.values() for cell in each if is_literal(cell)]
    return 2 * sum(bool(test(cell)) for cell in literals) > len(literals)


def as_halves(path: Steps, cells: Cells) -> Iterator[Reading]:
    """For a reference that has the latitude apart from the longitude."""
    for half in (0, 1):
        yield Reading((path,), {it: [both[half] for cell in cells[it] if (both := halves(cell))] for it in cells})


def as_points(columns: Mapping[Steps, Cells]) -> Iterator[Reading]:
    """From one column or from two. The likelier order of the coordinates comes first."""
    for path, cells in columns.items():
        for order in (1, -1) if holds_points(cells) else ():
            points = {it: [_point(halves(cell)[::order]) or cell for cell in each] for it, each in cells.items()}
            yield Reading((path,), points)
    single = [path for path, cells in columns.items() if not holds_points(cells)][:_MOST_PIECES]
    known = axes({at: (short_name(it[-1]), [*chain(*columns[it].values())]) for at, it in enumerate(single)})
    likelier = sorted(single, key=lambda path: known.get(single.index(path)) != LATITUDE)
    for north, east in permutations(likelier, 2):
        pairs = {it: [*columns[north][it], *columns[east][it]] for it in columns[north]}
        whole = {it: len(columns[north][it]) == len(columns[east][it]) == 1 for it in pairs}
        # What is no point is passed on as text, so that it is held back with a reason.
        points = {
            it: [(whole[it] and _point(both)) or literal(", ".join(map(text_of, both)))] if both else []
            for it, both in pairs.items()
        }
        yield Reading((north, east), points)


def _point(coordinates: Sequence[Term]) -> Term:
    numbers = [degrees(each) for each in coordinates]
    if not numbers or any(map(math.isnan, numbers)):
        return ""
    north, east = (f"{Decimal(number_key(round(each, _DECIMALS))):f}" for each in numbers)
    return literal(f"Point({east} {north})", datatype=WKT)


def as_iris(path: Steps, cells: Cells, theirs: Cells, addresses: Addresses) -> Reading | None:
    """None unless most cells are a URL, or the id of an item. Each takes the counterpart's spelling if that has it."""

    def read(entity: Term, cell: Term) -> Term:
        if not is_literal(cell):
            return cell
        iri = addresses.iri(cell)
        key = address_key(iri or text_of(cell))  # "www.example.org" is no IRI, and may yet be the counterpart's.
        return next((it for it in theirs[entity] if key and is_iri(it) and address_key(it) == key), iri or cell)

    found = {entity: [read(entity, cell) for cell in each] for entity, each in cells.items()}
    before, after = (sum(map(is_literal, chain(*each.values()))) for each in (cells, found))
    return Reading((path,), found) if 2 * after < before else None


def as_one_name(columns: Mapping[Steps, Cells], theirs: Cells) -> Reading | None:
    """The order in which several columns spell most of the counterparts' names, as first name and surname do."""
    labels = {entity: {name_of(it) for it in each if is_literal(it)} for entity, each in theirs.items() if each}

    def joined(order: Sequence[Steps], entity: Term) -> list[Term]:
        pieces = [columns[path][entity] for path in order]
        if any(len(it) != 1 or not is_text(it[0]) or is_placeholder(it[0]) for it in pieces):
            return []
        return [literal(" ".join(text_of(piece) for (piece,) in pieces))]

    def within_labels(path: Steps) -> int:
        names = ((entity, name_of(it)) for entity in labels for it in joined((path,), entity))
        return sum(any({*name} <= {*label} for label in labels[entity]) for entity, name in names)

    likeliest = sorted(columns, key=within_labels, reverse=True)[:_MOST_PIECES]
    orders = [order for size in range(1, _MOST_PIECES + 1) for order in permutations(likeliest, size)]
    fits = {
        order: sum(name_of(name) in labels[entity] for entity in labels for name in joined(order, entity))
        for order in orders
    }
    best = max(fits, key=fits.__getitem__, default=())
    if len(best) < 2 or 2 * fits[best] <= len(labels):
        return None
    return Reading(best, {entity: joined(best, entity) for entity in theirs})
