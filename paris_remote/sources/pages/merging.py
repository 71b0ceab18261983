"""Merges a record's detail page with its line in the list (Amarilli, section 7.2)."""

import re
from collections.abc import Sequence

from paris_remote.sources.pages.columns import distinct_names, label_of
from paris_remote.sources.pages.extracting import Record, folded
from paris_remote.sources.pages.template import Template

_MOSTLY = 0.8
_CUT_SHORT = ("...", "…")
_NEIGHBOURS = re.compile(r"next|prev|also|more|other|related|similar|near|popular|recent", re.IGNORECASE)


def merged_names(pairs: Sequence[tuple[Record, Record]], lines: Sequence[Record], detail: Template) -> dict[str, str]:
    """For each column of the detail pages, its name in the whole record. It is empty for a column that is dropped."""
    listed = list(dict.fromkeys(name for line in lines for name in line.fields))
    titles = {folded(line.title()) for line in lines}
    names, new = {}, []
    for name in dict.fromkeys(name for _, page in pairs for name in page.fields):
        cells = [(line, page.fields[name]) for line, page in pairs if name in page.fields]
        keys = detail.columns.keys.get(name)
        label = label_of(keys[0]) if keys else name
        if twin := next((it for it in listed if _is_twin(it, cells)), None):
            names[name] = twin
        elif (not label or _NEIGHBOURS.search(label)) and _names_other_records(cells, titles):
            names[name] = ""
        else:
            new.append(name)
    return names | dict(zip(new, distinct_names([*listed, *new])[len(listed) :], strict=True))


def _is_twin(column: str, cells: list[tuple[Record, list[str]]]) -> bool:
    both = [(line.fields[column], texts) for line, texts in cells if column in line.fields]
    agreeing = sum(_is_the_same(in_line, on_page) for in_line, on_page in both)
    return bool(both) and agreeing >= _MOSTLY * len(both)


def _is_the_same(in_line: list[str], on_page: list[str]) -> bool:
    short, full = folded("".join(in_line)), folded("".join(on_page))
    return short == full or (in_line[-1].endswith(_CUT_SHORT) and full.startswith(short))


def _names_other_records(cells: list[tuple[Record, list[str]]], titles: set[str]) -> bool:
    """As "See also" does. Such a column would change whenever a neighbour comes or goes."""
    texts = [folded(text) for _, each in cells for text in each]
    return sum(text in titles for text in texts) >= _MOSTLY * len(texts)


def merged(line: Record, page: Record, names: dict[str, str]) -> Record:
    """Where both have a column, the list is believed, since it is never the older. But it may cut a text short."""
    fields = dict(line.fields)
    for column, texts in page.fields.items():
        name = names.get(column, column)
        if name and (
            name not in fields or (fields[name][-1].endswith(_CUT_SHORT) and _is_the_same(fields[name], texts))
        ):
            fields[name] = texts
    return line._replace(fields=fields)
