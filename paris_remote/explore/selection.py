"""Chooses the local literals that are looked up first."""

import numpy as np

from paris_remote.compute.arrays import Floats, Ints, distinct, find, ints, maxima, pack, ranks, unpack
from paris_remote.core.terms import Term, digest
from paris_remote.explore.local_side import LocalSide
from paris_remote.graph.schemas import Schema
from paris_remote.values.text.spellings import PROSE

_FIRST_COLUMNS = 3
"""They are asked together. To wait until a record is unsure saves nothing, since nearly all are at first."""
_NAMES = 40
"""Of the best column, and fewer of the next. They show a language that a tenth of the names are in."""
_VALUES_PER_COLUMN = 12


def first_literals(local: LocalSide, power_of_column: Floats) -> Ints:
    """The literals of each entity's most powerful columns, the most telling first."""
    own = local.facts
    rows = local.searchable[power_of_column[local.column[local.searchable]] > 0]
    entity, column = unpack(columns := distinct(pack(own.subject[rows], local.column[rows])))
    power = power_of_column[column]
    chosen = (ranks(entity, power) < _FIRST_COLUMNS) & (power >= 0.3 * maxima(entity, power, len(local.value))[entity])
    at = find(columns, pack(own.subject[rows], local.column[rows]))
    return by_promise(local, rows[chosen[at] & (ranks(at, local.telling(rows)) < _VALUES_PER_COLUMN)])


def sample_of_names(local: LocalSide) -> list[Term]:
    """Texts that may be sent, of the columns that identify best. A few new records leave it much the same."""
    rows = local.searchable[local.is_text[local.facts.end[local.searchable]]]
    rows = rows[local.strength[local.facts.end[rows]] > PROSE]
    order = sorted(distinct(local.column[rows]).tolist(), key=lambda column: -local.identifying[column])
    columns = [set(local.terms(local.facts.end[rows[local.column[rows] == it]])) for it in order[:_FIRST_COLUMNS]]
    return [name for at, names in enumerate(columns) for name in sorted(names, key=digest)[: _NAMES // (1 + 3 * at)]]


def sample_of_labels(schema: Schema) -> list[Term]:
    return sorted({label for entry in schema.values() for label in entry.labels}, key=digest)[:_NAMES]


def sample_of_columns(local: LocalSide, rows: Ints, size: int) -> Ints:
    """So many of each column's rows, and as far as possible those of the same entities."""
    return rows[ranks(local.column[rows], local.lot[local.facts.subject[rows]] * -1.0) < size]


def by_promise(local: LocalSide, rows: Ints) -> Ints:
    """The literals of these rows, the most telling first."""
    return ints(list(dict.fromkeys(local.facts.end[rows[np.argsort(-local.telling(rows), kind="stable")]].tolist())))
