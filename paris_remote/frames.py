"""Results as data frames. Only here is pandas needed."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from paris_remote.errors import InputError

if TYPE_CHECKING:
    from paris_remote.runs.origin import Origin


def frame(rows: Sequence[Sequence[object]], columns: Sequence[str], index: object = None) -> Any:
    try:
        import pandas
    except ImportError as error:
        raise InputError("to_frame() needs pandas: pip install pandas") from error
    return pandas.DataFrame(rows, columns=list(columns), index=index)


def record_frame(origin: "Origin", columns: Sequence[str], cells: Mapping[str, Sequence[object]]) -> Any:
    """A row for each row of the user's tables, or else for each entity in `cells`."""
    records = [entity for sheet in origin.sheets for entity in sheet.entities] or sorted(cells)
    return frame([cells.get(record, [None] * len(columns)) for record in records], columns, origin.index)
