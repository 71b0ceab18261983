"""`--config`: a command's flags, from its table in a TOML file. What the command line says comes first."""

from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import typer

from paris_remote.core.errors import InputError
from paris_remote.files.toml import read_toml


def take_defaults(context: typer.Context, file: Path | None) -> None:
    if file is None:
        return
    tables = dict(_tables(file, read_toml(file), context.find_root().command))
    command = context.command_path.removeprefix(context.find_root().command_path).strip().replace(" ", ".")
    if command not in tables:
        raise InputError(f"{file} has no table [{command}]")
    parameters = {key: each for each in context.command.params for key in _keys(each) if key != "config"}
    defaults = {}
    for key, value in tables[command].items():
        if (parameter := parameters.get(key.replace("_", "-"))) is None:
            near = get_close_matches(key, parameters, n=1)
            raise InputError(f"{file}: [{command}] has no flag {key!r}" + "".join(f"; is it {it!r}?" for it in near))
        default = _default(f"{file}: {key!r} in [{command}]", parameter, value)
        defaults[parameter.name] = not default if f"--{key}" in parameter.secondary_opts else default
    context.default_map = defaults


def _tables(file: Path, document: dict[str, Any], group: Any, prefix: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    for name, table in document.items():
        if not isinstance(table, dict):
            raise InputError(f"{file}: {prefix}{name} must stand in the table of a command, such as [align]")
        if name not in group.commands:
            raise InputError(f"{file}: [{prefix}{name}] is no command; there are {', '.join(group.commands)}")
        if hasattr(group.commands[name], "commands"):
            yield from _tables(file, table, group.commands[name], f"{name}.")
        else:
            yield prefix + name, table


def _keys(parameter: Any) -> list[str]:
    """A flag goes by its name without the dashes, and an argument by the name that the help shows."""
    if parameter.param_type_name == "argument":
        return [parameter.metavar.strip("[].").lower()]
    return [name.removeprefix("--") for name in (*parameter.opts, *parameter.secondary_opts)]


def _default(place: str, parameter: Any, value: Any) -> Any:
    """As the command line would give it, so that it is checked in the same way."""
    if getattr(parameter, "is_flag", False):
        if not isinstance(value, bool):
            raise InputError(f"{place} must be true or false")
        return value
    is_repeatable = parameter.multiple or parameter.nargs == -1
    if isinstance(value, dict) and parameter.opts[0] in ("--map", "--property"):
        value = [f"{name}={target}" for name, target in value.items()]
    values = value if isinstance(value, list) and is_repeatable else [value]
    if any(isinstance(each, bool | list | dict) for each in values):
        raise InputError(f"{place} must be a text or a number" + ", or a list of them" * is_repeatable)
    return list(map(str, values)) if is_repeatable else str(value)
