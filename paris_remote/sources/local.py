"""Reads the local side from whatever the user has: files, records, a data frame or an rdflib graph."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from operator import is_not
from pathlib import Path
from typing import Any

from paris_remote.core.errors import InputError
from paris_remote.core.origin import CellPlace, FormField, Ids, Sheet, Source
from paris_remote.core.settings import Dialect
from paris_remote.core.terms import TYPE, Term, Triple, escape_iri, literal, named, nested_objects
from paris_remote.files.reading import check_columns, format_suffix, holds_pages, is_page_name, read_text
from paris_remote.sources.cleaning import cleaned
from paris_remote.sources.documents import is_json_ld, records_in
from paris_remote.sources.frames import frame_records, is_frame
from paris_remote.sources.markup import parse_json_stream
from paris_remote.sources.rdf import FORMATS, mended, read_triples
from paris_remote.sources.records import Batch, RecordReader
from paris_remote.sources.tables.delimited import cell_text, read_delimited
from paris_remote.sources.tables.markdown import unfenced
from paris_remote.sources.tables.workbooks import read_spreadsheet

_DELIMITED = {".csv": ",", ".tsv": "\t", ".tab": "\t", ".txt": "\t", ".md": ","}
_NEARLY_ALL = 0.9
"""A crawl may repeat a row or lose an id, and that must not take their ids from all the others."""
_JSON = (".json", ".jsonl", ".ndjson")
_SUFFIXES = tuple(dict.fromkeys((*_DELIMITED, ".xlsx", *_JSON, *FORMATS)))


@dataclass(slots=True)
class LocalData:
    triples: list[Triple] = field(default_factory=list)
    sheets: list[Sheet] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    index: object = None
    """That of the data frame, if the data is one."""
    sources: list[Source] = field(default_factory=list)
    """That of each triple."""
    form: list[FormField] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    ids: Ids = field(default_factory=Ids)
    cells: list[CellPlace] = field(default_factory=list)

    def add(self, triples: list[Triple], source: str) -> None:
        self.triples += triples
        self.sources += [Source(source)] * len(triples)


def read_local(local: object, dialect: Dialect, ignore: Sequence[str] = ()) -> LocalData:
    data, sources, batches = LocalData(), _sources(local), list[Batch]()
    paths = {at: Path(source) for at, source in enumerate(sources) if isinstance(source, str | os.PathLike)}
    data.files = list(paths.values())
    of_pages = {at: path for at, path in paths.items() if holds_pages(path)}
    loose = [path for path in of_pages.values() if is_page_name(path.name) and not path.is_dir()]
    # A folder or an archive is one site, and so are the loose pages together.
    for site in filter(None, [loose, *([path] for path in of_pages.values() if path not in loose)]):
        batches.append(_read_pages(site, dialect, data))
    for number, source in ((at, source) for at, source in enumerate(sources) if at not in of_pages):
        if isinstance(source, str | os.PathLike):
            batches += _read_file(Path(source), dialect, data)
        elif _is_graph(source):
            triples = sorted((_rdflib(s), _rdflib(p), _rdflib(o)) for s, p, o in source.triples((None, None, None)))
            data.add(mended(triples, "the graph", str(number), data.warnings), "the graph")
        elif is_frame(source):
            batches.append(_read_frame(source, f"data frame {number + 1}" if len(sources) > 1 else "the data frame"))
            data.index = source.index if len(sources) == 1 else None
        else:
            batches.append(Batch.of_records(source, "the records"))
    _add_records(batches, dialect.id_columns, ignore, data)
    if ignore and data.triples:
        kept = set(_without(data.triples, ignore))
        data.sources = [source for triple, source in zip(data.triples, data.sources, strict=True) if triple in kept]
        data.triples = [triple for triple in data.triples if triple in kept]
    if not data.triples:
        raise InputError("; ".join(["the local data holds no facts", *data.warnings]))
    return data


def _add_records(batches: list[Batch], id_columns: Sequence[str], ignore: Sequence[str], data: LocalData) -> None:
    clean = [
        batch._replace(records=cleaned(batch.records, kept=(*id_columns, *batch.index_columns))) for batch in batches
    ]
    read = RecordReader(clean, id_columns, ignore)
    data.triples += read.triples
    data.sources += read.sources
    data.warnings += read.warnings
    data.sheets = [
        Sheet(it.header, it.rows, entities, it.source, list(it.positions))
        for it, entities in zip(batches, read.entities, strict=True)
    ]
    data.ids = Ids(read.own_ids, tuple(read.id_columns))
    is_cleaned = any(any(map(is_not, new.records, old.records)) for new, old in zip(clean, batches, strict=True))
    if ignore or is_cleaned or any(batch.index_columns for batch in batches):
        with suppress(InputError):  # The id column may be within an envelope.
            data.ids.aliases = _aliases(
                RecordReader([it._replace(index_columns=()) for it in batches], id_columns), read
            )


def _aliases(as_written: RecordReader, read: RecordReader) -> dict[Term, Term]:
    """The names that the records have when they are read as written. Releases up to 1.1 gave them those."""
    old, new = ([entity for entities in each.entities for entity in entities] for each in (as_written, read))
    places = {(number,): entity for number, entity in enumerate(new)} | read.objects
    pairs = [*zip(old, new, strict=True), *((it, places[at]) for at, it in as_written.objects.items() if at in places)]
    present = set(places.values())
    return {alias: entity for alias, entity in pairs if alias not in present}


def _without(triples: list[Triple], columns: Sequence[str]) -> list[Triple]:
    """What is nested in an ignored column goes with it."""
    predicates = sorted({predicate for _, predicate, _ in triples} - {TYPE})
    ignored, nested = {each for name in columns for each in named(name, predicates)}, nested_objects(triples)
    kept = [triple for triple in triples if triple[1] not in ignored]
    while orphans := (nested - nested_objects(kept)) & {subject for subject, _, _ in kept}:
        kept = [triple for triple in kept if triple[0] not in orphans]
    return kept


def _sources(local: Any) -> list[Any]:
    if isinstance(local, str | os.PathLike) or _is_graph(local) or is_frame(local):
        return [local]
    if isinstance(local, Mapping):
        return [[local]]
    if not isinstance(local, Iterable):
        raise InputError(f"cannot align a {type(local).__name__}: give files, dicts, a data frame or an rdflib graph")
    items = list(local)
    are_sources = all(isinstance(item, str | os.PathLike) or _is_graph(item) or is_frame(item) for item in items)
    return items if are_sources else [items]


def _is_graph(source: object) -> bool:
    return hasattr(source, "triples") and hasattr(source, "namespace_manager")


def _read_frame(frame: Any, name: str) -> Batch:
    names = frame.index.names
    batch = Batch.of_records(frame_records(frame), name)
    is_key = all(names) and len(frame.index.dropna().unique()) >= _NEARLY_ALL * len(frame)
    return batch._replace(index_columns=tuple(batch.header[: len(names)])) if is_key else batch


def _rdflib(node: Any) -> Term:
    if hasattr(node, "datatype"):
        return literal(cell_text(node), node.language or "", escape_iri(str(node.datatype or "")))
    return f"_:{node}" if type(node).__name__ == "BNode" else str(node)


def _read_pages(paths: list[Path], dialect: Dialect, data: LocalData) -> Batch:
    from paris_remote.sources.pages.sites import as_object, read_site
    from paris_remote.sources.pages.splitting import added_parts

    site = read_site(paths, encoding=dialect.encoding)
    # The linker cuts cells itself, and would count a value twice that stands in two columns.
    found, parts = site.distinct(), added_parts(site.template.splits)
    names = [name for name in site.column_names() if name not in parts]
    # A link without a site's address is no IRI, and nothing that a reference could know.
    objects = (as_object(it if it.link.startswith("http") else it._replace(link=""), names) for it in found)
    name = str(paths[0] if len(paths) == 1 else paths[0].parent)
    data.form += site.form
    data.warnings += site.warnings
    return Batch.of_records(objects, name, [each.page for each in found])


def _read_file(path: Path, dialect: Dialect, data: LocalData) -> list[Batch]:
    """Its records, if it has any. RDF goes straight into `data`."""
    if not path.exists():
        raise InputError(f"{path}: no such file")
    suffix = format_suffix(path)
    if suffix not in _SUFFIXES:
        raise InputError(f"{path}: unknown format; the extension must be one of {' '.join(_SUFFIXES)} .html .warc")
    if suffix == ".xlsx":
        return [Batch.of_table(read_spreadsheet(path, dialect, data.warnings), str(path))]
    text = unfenced(read_text(path, dialect.encoding, data.warnings))
    if suffix in _DELIMITED:
        return [Batch.of_table(read_delimited(path, text, dialect, _DELIMITED[suffix], data.warnings), str(path))]
    if not text.strip():
        data.warnings.append(f"{path} is empty")
    elif suffix in _JSON and (found := _json_records(path, text, suffix, data.warnings)) is not None:
        return [Batch.of_records(found, str(path))]
    else:
        triples = read_triples(path, text, data.warnings)
        check_columns(str(path), len({predicate for _, predicate, _ in triples}))
        data.add(triples, str(path))
    return []


def _json_records(path: Path, text: str, suffix: str, warnings: list[str]) -> list[Any] | None:
    """None for JSON-LD."""
    values = parse_json_stream(path, text)
    if len(values) > 1 or (suffix != ".json" and isinstance(values[0], dict) and "\n" not in text.strip()):
        return records_in(values, str(path), warnings)
    return None if suffix == ".json" and is_json_ld(values[0]) else records_in(values[0], str(path), warnings)
