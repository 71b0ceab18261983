"""Takes off what the program that saved a record has put around its values."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeAlias
from urllib.parse import unquote

from paris_remote.sources.markup import MOST_NESTING
from paris_remote.sources.tables.conventions import NAME_COLUMN, NULL

Record: TypeAlias = dict[str, Any]

_ENVELOPES = ("fields", "attributes", "properties", "_source", "node", "doc", "data", "record")
"""The keys under which APIs put a record's own values, beside an id and the like."""
_SUSPECT = re.compile(r"^\s*(?:[*_`\[(<=\\]|NaT)|[%\x1b]|_x00")
_COLOUR = re.compile(r"\x1b\[[0-9;]*[mK]")
_EXCEL_ESCAPE = re.compile(r"_x(00[0-7][0-9A-F])_")
_EMPHASIS = re.compile(r"(?!__[a-z]+__$)(\*{1,3}|_{1,2}|`)(?![\s*_])(?P<text>(?:(?!\1).)+)(?<!\s)\1")
"""A name such as __init__ is not one."""
_LINK = re.compile(r"\[(?P<text>[^\[\]]+)\]\(https?://\S+\)")
_TEXT_FORMULA = re.compile(r'="(?P<text>[^"]*)"')
"""How a CSV file keeps Excel from dropping leading zeros."""
_ADDRESS = re.compile(r"://|^/|^www\.|^[a-z]+:\S|\?\S*=")
_ENCODED = re.compile(r"(?:[^\s%]|%[2-9A-Fa-f][0-9A-Fa-f])+")
_ENCODED_LETTER = re.compile(r"%[C-F][0-9A-F]%[89AB][0-9A-F]", re.IGNORECASE)


def cleaned(records: list[Record], kept: Sequence[str]) -> list[Record]:
    """The columns of `kept` stay as they are. A record that needs no cleaning is given back itself, and not a copy."""
    found, untouched = [], {name.lower() for name in kept}
    for record in _out_of_envelopes(records):
        clean = _cleaned_value(record, 0)
        if clean is not record:
            clean |= {name: value for name, value in record.items() if name.lower() in untouched}
        found.append(clean)
    return found


def may_be_envelope(key: str, record: Mapping[Any, Any]) -> bool:
    return key in _ENVELOPES or len(record) == 1


def _out_of_envelopes(records: list[Record]) -> list[Record]:
    """A record that has a name of its own is no envelope."""
    for key in records[0] if records else ():
        if all(isinstance(record.get(key), Mapping) and may_be_envelope(key, record) for record in records):
            outer = {name for record in records for name in record} - {key}
            if not any(map(NAME_COLUMN.search, outer)):
                return [_opened(record, key) for record in records]
    return records


def _opened(record: Record, key: str) -> Record:
    inner = {str(name): value for name, value in record[key].items()}
    return inner | {f"outer_{name}" if name in inner else name: it for name, it in record.items() if name != key}


def _cleaned_value(value: Any, depth: int) -> Any:
    if isinstance(value, str):
        return _cleaned_text(value) if _SUSPECT.search(value) else value
    if depth <= MOST_NESTING and isinstance(value, dict):
        changes = {key: new for key, old in value.items() if (new := _cleaned_value(old, depth + 1)) is not old}
        return value | changes if changes else value
    if depth <= MOST_NESTING and isinstance(value, list):
        items = [_cleaned_value(each, depth + 1) for each in value]
        return items if any(new is not old for new, old in zip(items, value, strict=True)) else value
    return value


def _cleaned_text(written: str) -> str:
    text = _EXCEL_ESCAPE.sub(lambda found: chr(int(found[1], 16)), _COLOUR.sub("", written))
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").strip()
    while found := _EMPHASIS.fullmatch(text) or _LINK.fullmatch(text) or _TEXT_FORMULA.fullmatch(text):
        text = found["text"]
    if NULL.fullmatch(text):
        return ""
    if "%" in text and not _ADDRESS.search(text) and (_ENCODED.fullmatch(text) or _ENCODED_LETTER.search(text)):
        with suppress(UnicodeDecodeError):
            text = unquote(text, errors="strict")
    return written if text == written.strip() else text
