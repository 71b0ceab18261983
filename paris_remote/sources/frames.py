"""The rows of a pandas frame, without importing pandas."""

from typing import Any

from paris_remote.core.terms import unique_names
from paris_remote.sources.tables.delimited import cell_text


def is_frame(source: object) -> bool:
    return hasattr(source, "itertuples") and hasattr(source, "columns")


def frame_records(frame: Any) -> list[dict[str, Any]]:
    """A named index comes first among the columns."""
    frame = frame.reset_index(allow_duplicates=True) if any(frame.index.names) else frame
    names = unique_names(map(cell_text, frame.columns))
    return [dict(zip(names, row, strict=True)) for row in frame.itertuples(index=False, name=None)]
