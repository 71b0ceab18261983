"""Cuts delimited text into cells, under the quoting that the file follows."""

import csv
import io
import re
from collections import Counter
from pathlib import Path

from paris_remote.core.errors import InputError
from paris_remote.sources.tables.headers import Lines

_QUOTED = re.compile(r'"((?:[^"]|"")*+)" *(?=[\t\n]|\Z)')
_UNQUOTED = re.compile(r"[^\t\n]*")
_END = "\0"
"""Follows the last line, to show whether a quote was left open. No text that was read has it."""
_ESCAPED_DELIMITER = "\x1e"


def cells_of(path: Path, text: str, delimiter: str) -> Lines:
    if delimiter == "\t":
        return _tab_separated(text)
    text = re.sub(r'" +$', '"', text, flags=re.MULTILINE)
    return _escaped(text, delimiter) or _single_quoted(text, delimiter) or _double_quoted(path, text, delimiter)


def _parsed(text: str, delimiter: str, *, quote: str = '"', strict: bool = False) -> Lines:
    """With `strict`, empty if a quote is out of place."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, quotechar=quote, skipinitialspace=True, strict=strict)
    lines, first = [], 1
    try:
        for cells in reader:
            lines.append((first, cells))
            first = reader.line_num + 1
    except csv.Error:
        return []
    return lines


def _usual_width(lines: Lines) -> int:
    widths = Counter(len(cells) for _, cells in lines if cells)
    return max(widths, key=lambda width: widths[width], default=0)


def _misfits(lines: Lines) -> float:
    width = _usual_width(lines)
    return sum(len(cells) != width for _, cells in lines if cells) if lines else float("inf")


def _escaped(text: str, delimiter: str) -> Lines:
    """Empty unless the rows are more regular if a backslash escapes quotes and delimiters, as databases write them."""
    if '\\"' not in text and "\\" + delimiter not in text:
        return []
    meanings = {"\\": "\\", '"': '""', delimiter: _ESCAPED_DELIMITER}
    unescaped = re.sub(r"\\(.)", lambda found: meanings.get(found[1], found[0]), text)
    lines = _parsed(unescaped, delimiter, strict=True)
    if _misfits(lines) >= _misfits(_parsed(text, delimiter, strict=True)):
        return []
    return [(number, [cell.replace(_ESCAPED_DELIMITER, delimiter) for cell in cells]) for number, cells in lines]


def _single_quoted(text: str, delimiter: str) -> Lines:
    """Empty unless single quotes enclose the header's names, or keep the rows regular where double ones do not."""
    edge = re.escape(delimiter)
    if not re.search(f"(?:^|{edge}) ?'.*'(?:{edge}|$)", text, re.MULTILINE):
        return []
    lines = _parsed(text.replace("\\'", "''"), delimiter, quote="'", strict=True)
    is_header_quoted = re.match(f"'[^'\n]*'(?:{edge} ?'[^'\n]*')+\n", text)
    return lines if is_header_quoted or _misfits(lines) < _misfits(_parsed(text, delimiter)) else []


def _double_quoted(path: Path, text: str, delimiter: str) -> Lines:
    *lines, (last, cells) = _parsed(f"{text}\n{_END}", delimiter)
    if cells != [_END]:
        raise InputError(f"{path}, line {last}: a quote opens a cell and is never closed")
    width, written, mended = _usual_width(lines), text.split("\n"), []
    for (number, cells), (following, _) in zip(lines, [*lines[1:], (last, [])], strict=True):
        spanned = written[number - 1 : following - 1]
        if len(spanned) > 1 and not _parsed("\n".join(spanned), delimiter, strict=True):
            mended += _swallowed_rows(path, number, spanned, delimiter, width) or [(number, cells)]
        else:
            mended.append((number, cells))
    return mended


def _swallowed_rows(path: Path, first: int, spanned: list[str], delimiter: str, width: int) -> Lines:
    """The rows between two stray quotes. Empty if the lines look like one cell of careless text."""
    rows = []
    for number, line in ((number, line) for number, line in enumerate(spanned, first) if line.strip()):
        parsed = _parsed(line, delimiter, strict=True)
        rows.append((number, parsed[0][1] if parsed else line.split(delimiter)))
    fitting = sum(len(cells) == width for _, cells in rows)
    if len(rows) / 2 < fitting < len(rows):
        raise InputError(f"{path}, line {first}: a stray quote swallows the rows up to line {rows[-1][0]}; remove it")
    return rows if fitting == len(rows) else []


def _tab_separated(text: str) -> Lines:
    """Such files seldom quote, so a quote is text unless it encloses a cell and leaves the rows their width."""
    widths = Counter(line.count("\t") + 1 for line in text[:1_000_000].split("\n") if line.strip())
    width = max(widths, key=lambda each: (each > 1, widths[each], each), default=1)
    lines: Lines = []
    position, number = 0, 1
    while position < len(text):
        cells, end = _tab_row(text, position, may_span=False)
        if '"' in text[position:end]:
            spanning, further = _tab_row(text, position, may_span=True)
            swallows_rows = all(it.count("\t") + 1 >= width for it in text[position:further].rstrip("\n").split("\n"))
            if len(spanning) == width and (end == further or not swallows_rows):
                cells, end = spanning, further
        lines.append((number, cells))
        number += text.count("\n", position, end)
        position = end
    return lines


def _tab_row(text: str, position: int, *, may_span: bool) -> tuple[list[str], int]:
    """Its cells, and where the next row starts."""
    cells = []
    while True:
        plain = _UNQUOTED.match(text, position)
        assert plain
        quoted = _QUOTED.match(text, position, len(text) if may_span else plain.end())
        cells.append(quoted[1].replace('""', '"') if quoted else plain[0])
        position = (quoted or plain).end() + 1
        if text[position - 1 : position] != "\t":
            return cells, position
