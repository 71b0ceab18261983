"""Results as pandas frames. Nothing else needs pandas, so it is imported only here."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from paris_remote.core.errors import InputError
from paris_remote.core.origin import Origin
from paris_remote.core.terms import XSD, Term, datatype_of, is_literal, text_of, unique_names

_INTEGER = re.compile(r"(non)?(positive|negative)?integer|(unsigned)?(long|int|short|byte)", re.IGNORECASE)
_MOMENT = re.compile(r"(-?\d{4,}-\d\d-\d\d)(T\d\d:\d\d:\d\d)?(?:\.\d+)?(?:Z|([-+])(\d\d):(\d\d))?")
_YEAR = re.compile(r"(-?\d{4,})(?:Z|[-+]\d\d:\d\d)?")
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


def _pandas() -> Any:
    try:
        import pandas
    except ImportError as error:
        raise InputError("to_frame() needs pandas: pip install pandas") from error
    return pandas


def stored_index(index: Any) -> list[dict[str, Any]] | None:
    """The levels of a frame's index, as JSON can hold them."""
    if index is None or isinstance(index, list):
        return index
    levels = (index.get_level_values(at) for at in range(index.nlevels))
    return [
        {"name": _storable(it.name), "dtype": str(it.dtype), "values": list(map(_storable, it.tolist()))}
        for it in levels
    ]


def _storable(value: object) -> object:
    is_plain = value is None or type(value) in (bool, float) or (type(value) is int and value.bit_length() < 64)
    return value if is_plain else str(value).encode(errors="replace").decode()


def _index(origin: Origin) -> Any:
    if not isinstance(origin.index, list):
        return origin.index
    pandas, levels = _pandas(), []
    for level in origin.index:
        levels.append(pandas.Index(level["values"], name=level["name"]))
        with suppress(TypeError, ValueError):
            levels[-1] = levels[-1].astype(level["dtype"])
    return levels[0] if len(levels) == 1 else pandas.MultiIndex.from_arrays(levels)


def frame(rows: Sequence[Sequence[object]], columns: Sequence[str], index: object = None) -> Any:
    return _pandas().DataFrame(rows, columns=list(columns), index=index)


def record_frame(origin: Origin, columns: Sequence[str], cells: Mapping[Term, Sequence[object]]) -> Any:
    """A row for each row of the user's tables, for each annotated cell, or else for each entity in `cells`."""
    return frame(
        [cells.get(record, [None] * len(columns)) for record in _records(origin, cells)], columns, _index(origin)
    )


def typed_frame(
    origin: Origin, columns: Sequence[str], values: Mapping[Term, Sequence[Sequence[Term]]], lists: Sequence[str]
) -> Any:
    """Like `record_frame`, from the terms of each cell."""
    for name in sorted(set(lists) - set(columns)):
        raise InputError(f"`lists` names no column with {name!r}; there are {', '.join(columns)}")
    rows = [values.get(record, [()] * len(columns)) for record in _records(origin, values)]
    series = [_column([row[at] for row in rows], as_lists=name in lists) for at, name in enumerate(columns)]
    found = _pandas().concat(series, axis="columns", keys=columns)
    return found if origin.index is None else found.set_axis(_index(origin))


def finished(
    found: Any, origin: Origin, entities: Mapping[Term, object], prefix: str, *, ids: bool, apart: bool
) -> Any:
    """With `apart`, a name that the user's table has too gets a number, as it does in a file."""
    names = [prefix + name for name in found.columns]
    own = unique_names(dict.fromkeys(name for sheet in origin.sheets for name in sheet.header)) if apart else []
    found.columns = unique_names([*own, *names])[len(own) :] if apart else names
    if ids:
        of_cells = [origin.sheets[place.sheet].entities[place.record] for place in origin.cells]
        found.insert(0, prefix + "local_id", list(map(origin.ids.own.get, of_cells or _records(origin, entities))))
    if origin.cells:
        texts = [origin.sheets[place.sheet].rows[place.record][place.column] for place in origin.cells]
        found.insert(0, prefix + "cell", texts, allow_duplicates=True)
    for name in ("column", "row", "table") if origin.cells else ():
        found.insert(0, prefix + name, [getattr(place, name) for place in origin.cells], allow_duplicates=True)
    return found


def _records(origin: Origin, entities: Mapping[Term, object]) -> list[Term]:
    cells = [place.local for place in origin.cells]
    return cells or [entity for sheet in origin.sheets for entity in sheet.entities] or sorted(entities)


def _column(cells: Sequence[Sequence[Term]], *, as_lists: bool) -> Any:
    pandas = _pandas()
    values = [list(dict.fromkeys(map(_value, terms))) for terms in cells]
    if as_lists or any(len(each) > 1 for each in values):
        return pandas.Series(values, dtype=object)
    single = [each[0] if each else None for each in values]
    kinds = frozenset(type(each) for each in single if each is not None)
    dtypes: dict[frozenset[type], str] = {
        frozenset([int]): "Int64",
        frozenset([float]): "Float64",
        frozenset([int, float]): "Float64",
        frozenset([bool]): "boolean",
        frozenset([str]): "string",
        frozenset([pandas.Timestamp]): "datetime64[s]",
    }
    with suppress(OverflowError, TypeError):  # A whole number may be too large for 64 bits.
        return pandas.Series(single, dtype=dtypes.get(kinds, object))
    return pandas.Series(single, dtype=object)


def _value(term: Term) -> object:
    """What is not of its datatype stays text, and so does a number with a unit."""
    text, datatype = text_of(term), datatype_of(term).removeprefix(XSD) if is_literal(term) else ""
    readers: dict[str, Callable[[str], object]] = {
        **dict.fromkeys(("decimal", "double", "float"), float),
        **dict.fromkeys(("date", "dateTime", "dateTimeStamp"), _moment),
        "boolean": _TRUTHS.__getitem__,
        "gYear": lambda year: int(_YEAR.sub(r"\1", year)),
    }
    with suppress(ValueError, KeyError, OverflowError):
        return readers.get(datatype, int if _INTEGER.fullmatch(datatype) else str)(text)
    return text


def _moment(text: str) -> object:
    """In UTC, and in seconds, since nanoseconds reach back only to 1677."""
    import numpy as np

    if not (found := _MOMENT.fullmatch(text)):
        raise ValueError(text)
    day, time, sign, hours, minutes = found.groups()
    offset = int(f"{sign}1") * (60 * int(hours) + int(minutes)) if time and sign else 0
    return _pandas().Timestamp(np.datetime64(day + (time or ""), "s") - np.timedelta64(offset, "m"))
