"""Pages in, records out: a template is learned from a sample of them, and then applied to all."""

import gc
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from paris_remote.core.errors import InputError
from paris_remote.sources.pages.columns import Row, distinct_names, learn_columns
from paris_remote.sources.pages.embedded import Item
from paris_remote.sources.pages.page import Page, Source, read_page, resolved
from paris_remote.sources.pages.slots import Cells
from paris_remote.sources.pages.template import Kind, Template, learn_template, spread

_SAMPLE = 30
_MOST_NAMED = 5


class Record(NamedTuple):
    page: str
    link: str
    fields: Cells

    def content(self) -> str:
        """Equal for the same record on two pages, whose links may carry the query or a session."""
        return repr(sorted(self.fields.items()))

    def title(self) -> str:
        """Or else its first text that has a letter."""
        named = (texts for name, texts in self.fields.items() if name.lower() in ("title", "name", "headline"))
        worded = (texts for texts in self.fields.values() if any(map(str.isalpha, texts[0])))
        return next(chain(named, worded, self.fields.values()))[0]


@dataclass(slots=True)
class Harvest:
    template: Template
    records: list[Record] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class _Read(NamedTuple):
    """What is kept of a page, since its tree is large."""

    name: str
    base: str
    own_url: str
    rows: list[Row]
    items: list[Item]


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Python looks for garbage after every 700 new objects, and a page has more. That took an eighth of the time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(max(20_000, thresholds[0]), *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@_collecting_seldom()
def harvest(
    sources: Sequence[Source],
    template: Template | None = None,
    kind: Kind | None = None,
    encoding: str | None = None,
    say: Callable[[str], None] = lambda _: None,
) -> Harvest:
    refused: dict[str, str] = {}
    sample = dict(_pages(spread(sources, _SAMPLE), encoding, refused, reshapes=True)) if template is None else {}
    found = Harvest(template or learn_template(list(sample.values()), kind))
    read, scripted = [], set()
    for number, source in enumerate(sources, 1):
        if number % 100 == 0:
            say(f"read {number} of {len(sources)} pages")
        for name, page in (
            [(source.name, sample[source.name])]
            if source.name in sample
            else _pages([source], encoding, refused, reshapes=found.template.reshapes)
        ):
            read.append(_read(name, page, found.template))
            scripted |= {name} if page.needs_script else set()
    if template is None:
        rows = [row for page in read for row in page.rows]
        found.template.columns = learn_columns(rows, is_list=found.template.region is not None)
    lacking: dict[str, list[str]] = {}
    misfits: list[str] = []
    for each in read:
        found.records += (records := _records(each, found.template))
        misfits += [] if records else [each.name]
        for name in template.columns.usual if template and records and not template.marked_as else ():
            if not any(name in record.fields for record in records):
                lacking.setdefault(name, []).append(each.name)
    found.warnings = [f"{name} was not read: {reason}" for name, reason in refused.items()]
    what = "the wrapper" if template else "the other pages' template"
    for names, reason in (
        ([it for it in misfits if it in scripted], "they seem to need JavaScript, which only `crawl --browser` runs"),
        (
            [it for it in misfits if it not in scripted],
            f"they have no results, or do not fit {what}"
            if template or found.records
            else "nothing repeats or has a label",
        ),
    ):
        if names:
            found.warnings.append(f"no records on {_listed(names, len(sources))}: {reason}")
    for name, names in lacking.items():
        found.warnings.append(f"the wrapper's column {name!r} is empty on {_listed(names, len(sources))}")
    return found


def _listed(names: list[str], total: int) -> str:
    return f"{len(names)} of {total} pages ({', '.join(names[:_MOST_NAMED])}{', …' * (len(names) > _MOST_NAMED)})"


def records_on(name: str, page: Page, template: Template) -> list[Record]:
    return _records(_read(name, page, template), template)


def _pages(
    sources: Sequence[Source], encoding: str | None, refused: dict[str, str], *, reshapes: bool
) -> Iterator[tuple[str, Page]]:
    for source in (source for source in sources if source.name not in refused):
        try:
            yield source.name, read_page(source.load(), encoding, reshapes=reshapes)
        except InputError as error:
            refused[source.name] = str(error)


def _read(name: str, page: Page, template: Template) -> _Read:
    return _Read(name, page.base, page.own_url, template.rows(page), template.items(page))


def _records(page: _Read, template: Template) -> list[Record]:
    columns, is_list = template.columns, template.region is not None
    seen = [
        Record(page.name, resolved(page.base, columns.link(row)) if is_list else page.own_url, fields)
        for row in page.rows
        if (fields := columns.fields(row))
    ]
    if not page.items:
        return seen if is_list or columns.usual else []
    if len(seen) == len(page.items) == 1:
        return [_with_item(seen[0], page.items[0], page.base)]
    # An item goes with the first visible record that shows its name. A record without an item stays as it is.
    places: dict[str, list[int]] = {}
    for at, record in enumerate(seen if is_list else ()):
        for text in {folded(text) for texts in record.fields.values() for text in texts}:
            places.setdefault(text, []).append(at)
    records, taken, alone = list(seen if is_list else ()), set[int](), []
    for item in page.items:
        names = item.fields.get("name") or item.fields.get("headline") or next(iter(item.fields.values()))
        if (place := next((at for at in places.get(folded(names[0]), ()) if at not in taken), None)) is None:
            alone.append(_with_item(Record(page.name, "", {}), item, page.base))
        else:
            taken.add(place)
            records[place] = _with_item(seen[place], item, page.base)
    return [*records, *alone] if 2 * len(taken) > len(page.items) else [*(records[at] for at in sorted(taken)), *alone]


def folded(text: str) -> str:
    return re.sub(r"\W+", "", text).lower()


def _with_item(record: Record, item: Item, base: str) -> Record:
    """The item's fields, and those of the visible record that say something else."""
    fields = dict(zip(distinct_names(item.fields), item.fields.values(), strict=True))
    said = {folded(text) for texts in fields.values() for text in texts}
    taken = {name.lower() for name in fields}
    for name, texts in record.fields.items():
        if not said.issuperset(map(folded, texts)):
            fields[f"{name}_shown" if name.lower() in taken else name] = texts
    return Record(record.page, resolved(base, item.link) or record.link, fields)
