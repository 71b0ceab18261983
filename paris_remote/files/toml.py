"""Reads frozen dataclasses from the TOML tables that users edit, and names the field that is wrong."""

import dataclasses
import tomllib
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from paris_remote.core.errors import InputError

_Record = TypeVar("_Record")
_NAMES = {str: "text", int: "a whole number", float: "a number", bool: "true or false"}


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except ValueError as error:
        raise InputError(f"{path}: not valid UTF-8 TOML: {error}") from error


def read_versioned(path: Path, kind: type[_Record], name: str, newest: int) -> _Record:
    """A file of the format with this name, unless a later release wrote it."""
    table = read_toml(path)
    if isinstance(version := table.get("format_version"), int) and version > newest:
        raise InputError(f"{path} has {name} format {version}: it needs a later paris-remote")
    return from_table(kind, table, str(path))


def from_table(kind: type[_Record], table: Any, source: str, prefix: str = "") -> _Record:
    if not isinstance(table, dict):
        raise InputError(f"{source}: field '{prefix[:-1]}' must be a table")
    hints = get_type_hints(kind)
    for name in sorted(table.keys() - hints.keys()):
        raise InputError(f"{source}: unknown field '{prefix}{name}' (known: {', '.join(hints)})")
    for field in dataclasses.fields(kind):  # type: ignore[arg-type]
        if field.name not in table and field.default is field.default_factory is dataclasses.MISSING:
            raise InputError(f"{source}: field '{prefix}{field.name}' is missing")
    values = {name: _convert(hints[name], value, source, prefix + name) for name, value in table.items()}
    try:
        return kind(**values)
    except FieldError as error:
        raise InputError(f"{source}: field '{prefix}{error.args[0]}' {error.args[1]}") from error


class FieldError(ValueError):
    """Raised by a record's `__post_init__`, with the field's name and what it must be."""


def _convert(hint: Any, value: Any, source: str, name: str) -> Any:
    if get_origin(hint) is tuple:
        if not isinstance(value, list):
            raise InputError(f"{source}: field '{name}' must be a list")
        return tuple(_convert(get_args(hint)[0], item, source, name) for item in value)
    if hint not in _NAMES:
        return from_table(hint, value, source, name + ".")
    if type(value) is hint or (hint is float and type(value) is int):
        return hint(value)
    raise InputError(f"{source}: field '{name}' must be {_NAMES[hint]}, not {value!r}")
