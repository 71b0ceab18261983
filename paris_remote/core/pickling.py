"""Lets a frozen dataclass gain fields without breaking the pickles of earlier releases."""

from typing import Any


def restore_fields(self: Any, values: list[object]) -> None:
    """What an earlier release pickled lacks the last fields, which then get their defaults."""
    self.__init__(*values)
