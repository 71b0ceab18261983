"""Data that was saved from a chat or a document: in a fence, or as a Markdown table."""

import re

from paris_remote.sources.tables.headers import Lines

_FENCED = re.compile(r"\A((?:.*\n){0,8}?)(`{3,}|~{3,}) ?[\w-]* *\n((?s:.*?))(?:^\2 *$|\Z)", re.MULTILINE)
_RULE = re.compile(r"\|? *:?-+:? *(?:\| *:?-+:? *)*\|?")
_BAR = re.compile(r"(?<!\\)\|")
_MOST_LINES_ABOVE = 50


def unfenced(text: str) -> str:
    """What the fence holds, at its own line numbers. A fence inside a quoted cell or string is text."""
    found = _FENCED.match(text)
    return "\n" * (found[1].count("\n") + 1) + found[3] if found and found[1].count('"') % 2 == 0 else text


def table_lines(text: str, *, may_be_quoted: bool) -> Lines | None:
    """None unless the text holds a Markdown table. The prose around it is left out, but a quoted cell is no prose."""
    lines = [line.strip() for line in text.split("\n")]
    for at, line in enumerate(lines[1:_MOST_LINES_ABOVE], 1):
        if "|" in line and "|" in lines[at - 1] and "--" in line and _RULE.fullmatch(line):
            if may_be_quoted and "".join(lines[:at]).count('"') % 2:
                return None
            rows = ((number, row) for number, row in enumerate(lines[at - 1 :], at) if "|" in row)
            header, *body = ((number, _cells(row)) for number, row in rows if number != at + 1)
            return [(header[0], [cell.strip("*") for cell in header[1]]), *body]
    return None


def _cells(row: str) -> list[str]:
    cells = _BAR.split(row.removeprefix("|"))
    return [cell.strip().replace("\\|", "|") for cell in (cells if cells[-1] else cells[:-1])]
