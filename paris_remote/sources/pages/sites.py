"""The records of the pages that a user names, as `extract` writes them and `align` reads them."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import orjson

from paris_remote.core.errors import InputError, OutputError
from paris_remote.core.origin import FormField
from paris_remote.files.spreadsheets import spreadsheet
from paris_remote.sources.pages.charsets import check_encoding
from paris_remote.sources.pages.columns import RESERVED, label_of
from paris_remote.sources.pages.extracting import Record, harvest
from paris_remote.sources.pages.fields import searched_columns
from paris_remote.sources.pages.history import History
from paris_remote.sources.pages.identity import has_sessions, without_session
from paris_remote.sources.pages.journal import Journal
from paris_remote.sources.pages.sources import sources_of
from paris_remote.sources.pages.splitting import learn_splits, split, with_parts
from paris_remote.sources.pages.template import Kind, Template

_SURE = 0.8


@dataclass(slots=True)
class Site:
    template: Template
    records: list[Record]
    pages: int
    form: list[FormField]
    warnings: list[str]
    is_crawl: bool = False

    def column_names(self) -> list[str]:
        used = dict.fromkeys(name for record in self.records for name in record.fields)
        shown = [] if self.template.marked_as else list(self.template.columns.keys)
        names = with_parts(list(dict.fromkeys([*shown, *used])), self.template.splits)
        return [name for name in names if name in used]

    def distinct(self) -> list[Record]:
        """Saved pages may show a record many times. Equal rows on one page stay apart, as in a table."""
        if self.is_crawl:
            return self.records
        first_pages: dict[str, str] = {}
        return [it for it in self.records if first_pages.setdefault(it.content(), it.page) == it.page]


def read_site(
    paths: Sequence[Path],
    template: Template | None = None,
    kind: Kind | None = None,
    encoding: str | None = None,
    say: Callable[[str], None] = lambda _: None,
) -> Site:
    check_encoding(encoding)
    if len(paths) == 1 and Journal.is_in(paths[0]):
        site = _read_crawl(Journal(paths[0]), template, kind, encoding, say)
    else:
        warnings: list[str] = []
        with ExitStack() as stack:
            sources = sources_of(paths, stack, warnings)
            found = harvest(sources, template, kind, encoding, say)
        records = found.records
        if has_sessions(records):
            records = [record._replace(link=without_session(record.link)) for record in records]
        site = Site(found.template, records, len(sources), [], warnings + found.warnings)
    if not site.records:
        raise InputError("; ".join(site.warnings[:10]))
    if template is None and not site.template.marked_as:
        fields = [record.fields for record in site.records]
        site.template.splits = learn_splits(fields, site.column_names(), site.template.is_named)
    if splits := site.template.splits:
        site.records = [record._replace(fields=split(record.fields, splits)) for record in site.records]
    return site


def _read_crawl(
    journal: Journal, template: Template | None, kind: Kind | None, encoding: str | None, say: Callable[[str], None]
) -> Site:
    if not journal.results():
        raise InputError(f"{journal.folder}: holds no pages with results")
    # With the same pages as `changes.tsv` was made from, so that both have the same ids and columns.
    history = History(journal, [journal.since, journal.round], template, kind, encoding, say)
    records, form = history.records_after(journal.round), searched_columns(journal, history.sightings)
    warnings = journal.warnings + history.warnings
    if journal.round > 1 and journal.start.get("succeeded") != journal.round:
        warnings.append("the latest refresh is not complete, so some records are as an earlier crawl saw them")
    site = Site(
        history.template, list(records.values()), history.pages_behind(journal.round), form, warnings, is_crawl=True
    )
    return site if template or not form else _named_after_fields(site)


def _named_after_fields(site: Site) -> Site:
    """A column that the page does not label takes the label of the field that searches it alone."""
    columns, searched = site.template.columns, Counter(each.name for each in site.form)
    taken, names = {name.lower() for name in (*RESERVED, *site.column_names())}, dict[str, str]()
    for each in site.form:
        is_unnamed = each.column in columns.keys and not label_of(columns.keys[each.column][0])
        is_free = each.label and each.label.lower() not in taken and each.column not in (*names, "title")
        if is_unnamed and is_free and searched[each.name] == 1 and each.score >= _SURE and not site.template.marked_as:
            names[each.column] = each.label
            taken.add(each.label.lower())
    columns.keys = {names.get(name, name): keys for name, keys in columns.keys.items()}
    site.template.merged_names = {column: names.get(name, name) for column, name in site.template.merged_names.items()}
    columns.usual = [names.get(name, name) for name in columns.usual]
    records = [it._replace(fields={names.get(k, k): texts for k, texts in it.fields.items()}) for it in site.records]
    return replace(
        site, records=records, form=[it._replace(column=names.get(it.column, it.column)) for it in site.form]
    )


def check_format(out: Path) -> None:
    if out.suffix.lower() not in (".jsonl", ".csv"):
        raise OutputError(f"{out}: the extension must be .jsonl or .csv")


def records_file(site: Site, out: Path) -> str | bytes:
    names = site.column_names()
    if out.suffix.lower() == ".csv":
        rows = ([it.link, *("|".join(it.fields.get(name, ())) for name in names), it.page] for it in site.records)
        return spreadsheet([["id", *names, "page"], *rows])
    return b"".join(orjson.dumps(as_object(it, names) | {"page": it.page}) + b"\n" for it in site.records)


def as_object(record: Record, names: Sequence[str]) -> dict[str, str | list[str]]:
    cells = {name: texts if len(texts) > 1 else texts[0] for name in names if (texts := record.fields.get(name))}
    return {"id": record.link, **cells} if record.link else {**cells}
