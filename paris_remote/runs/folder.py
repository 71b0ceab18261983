"""Writes and reads a run folder. docs/formats.md describes its files."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple, fields, replace
from datetime import UTC, datetime
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import Any, cast
from urllib.parse import quote, unquote_to_bytes

import orjson

from paris_remote.core.annotations import Annotation, CellLink, ColumnMatch
from paris_remote.core.errors import InputError, OutputError
from paris_remote.core.frames import stored_index
from paris_remote.core.origin import (
    CellPlace,
    FormField,
    Ids,
    Origin,
    Portrait,
    Sheet,
    Source,
    Verdict,
    sources_from_pages,
)
from paris_remote.core.results import (
    Alignment,
    Candidate,
    ClassMatch,
    Evidence,
    Link,
    Reason,
    RelationMatch,
    Shares,
    TermMatch,
    Unmatched,
)
from paris_remote.core.settings import Access, Settings
from paris_remote.core.version import VERSION
from paris_remote.files.locking import FOLDER_LOCK
from paris_remote.files.replacing import Content, write_files
from paris_remote.files.spreadsheets import tsv
from paris_remote.graph.schemas import declared_terms
from paris_remote.runs import names
from paris_remote.runs.exports.turtle import alignment_turtle
from paris_remote.runs.history import read_history, withdrawn_in
from paris_remote.runs.manifest import restored_access, restored_settings, stored_access, stored_settings
from paris_remote.runs.outputs import begins_with, check_is_ours
from paris_remote.runs.pages import FieldMatch, field_matches
from paris_remote.runs.report.rendering import report_html
from paris_remote.runs.schema_rows import read_schema
from paris_remote.runs.tables import read_table, reading, with_columns_in_use
from paris_remote.runs.verdicts import read_review, with_review
from paris_remote.sources.tables.delimited import cell_text

FORMAT_VERSION = 2
_SCORES = ("local", "reference", "score", "reverse_score", "support")
_LINK_COLUMNS = ("local", "reference", "score", "local_label", "reference_label", "grounds", "local_id")
_OUTCOME = ("rounds", "stop_reason", "complete", "requests", "rows")
_ESTIMATES = ("expected_wrong", "absent_share")
"""Since version 2."""
_LITTER = (".DS_Store", "Thumbs.db", ".gitkeep", ".gitignore", FOLDER_LOCK)
_OCCASIONAL = {
    names.FIELDS: FieldMatch._fields,
    names.CELLS: tuple(each.name for each in fields(CellLink)),
    names.COLUMNS: tuple(each.name for each in fields(ColumnMatch)),
    names.SCHEMA: tuple(each.name for each in fields(TermMatch)),
}
"""The columns of the tables that only some runs have."""


def check_folder(folder: Path) -> None:
    """Raises unless the folder is new, empty, or one that this release may write to."""
    try:
        present = {path.name for path in folder.iterdir()} if folder.exists() else set()
    except OSError as error:
        raise OutputError(f"cannot use {folder} as the run folder: {error.strerror}") from error
    version = None
    with suppress(OSError, ValueError, KeyError, TypeError):
        stored = orjson.loads((folder / names.SUMMARY).read_bytes())
        version = int(stored["format_version"]) if "paris_remote_version" in stored else None
    if version is None and names.MARKER not in present and present - set(_LITTER):
        raise OutputError(f"{folder} holds files that are not a paris-remote run; give --out a new or empty folder")
    if version is not None and version > FORMAT_VERSION:
        raise OutputError(f"{folder} has run format {version}: it needs a later paris-remote")


def claim_folder(folder: Path) -> None:
    """The marker lets a run that was killed before its first result go on."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / names.MARKER).touch()
    except OSError as error:
        raise OutputError(f"cannot write {folder}: {error.strerror}") from error


def write_run(folder: Path, alignment: Alignment, others: Mapping[str, Content | None], started: datetime) -> None:
    """`others` are the files that go with the run, by their names. None stands for one that must go."""
    origin, links, unmatched = alignment._origin, alignment.entities, alignment.unmatched
    run = {
        "format_version": FORMAT_VERSION,
        "paris_remote_version": VERSION,
        "started": started.isoformat(timespec="seconds"),
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "settings": stored_settings(origin),
        "reference": stored_access(origin, folder / names.CACHE),
        "linked": len(links),
        "unmatched": len(unmatched),
        "terms": len(alignment._terms),
        **{name: getattr(alignment, name) for name in (*_OUTCOME, *_ESTIMATES, "warnings")},
    }
    local = {
        "triples": origin.triples,
        "sheets": [replace(sheet, source=cell_text(sheet.source)) for sheet in origin.sheets],
        "cells": list(map(tuple, origin.cells)),
        "verdicts": [each._asdict() for each in origin.given],
        "pages": origin.pages,
        "sources": [(len([*same]), cell_text(it.name), it.row, it.page) for it, same in groupby(origin.sources)],
        "form": [each._asdict() for each in origin.form],
        "warnings": origin.warnings,
        "inputs": _stored_paths(origin.inputs, folder),
        "known": _stored_paths(origin.known, folder),
        "portraits": {entity: tuple(portrait) for entity, portrait in origin.portraits.items()},
        "positions": origin.positions,
        "converted": origin.converted,
        "ids": origin.ids,
        "index": stored_index(origin.index),
    }
    files: dict[str, Content] = {
        **{name: content for name, content in others.items() if content is not None},
        **_tables(alignment),
        names.TURTLE: alignment_turtle(alignment._stated()),
        names.EVIDENCE: (orjson.dumps(each) + b"\n" for each in (*links, *unmatched, *alignment._terms)),
        names.LOCAL: orjson.dumps(local),
        names.REPORT: report_html(alignment),
        names.SUMMARY: orjson.dumps(run, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE),
    }
    occasional = _occasional_tables(alignment)
    for name, rows in occasional.items():
        check_is_ours(folder / name, tsv(_OCCASIONAL[name], ()))
        files[name] = tsv(_OCCASIONAL[name], rows)
    outdated = [
        it for it in _OCCASIONAL.keys() - occasional.keys() if begins_with(folder / it, tsv(_OCCASIONAL[it], ()))
    ]
    write_files({folder / name: content for name, content in files.items()})
    for name in (*outdated, *others.keys() - files.keys()):
        (folder / name).unlink(missing_ok=True)


def _occasional_tables(alignment: Alignment) -> dict[str, Iterable[Iterable[object]]]:
    found: dict[str, Iterable[Iterable[object]]] = {}
    if alignment._origin.form:
        found[names.FIELDS] = field_matches(alignment)
    if alignment.schema or alignment._terms or declared_terms(alignment._origin.triples):
        found[names.SCHEMA] = map(astuple, alignment.schema)
    if isinstance(alignment, Annotation):
        found[names.CELLS] = map(astuple, alignment.cells)
        found[names.COLUMNS] = (["" if it is None else it for it in astuple(each)] for each in alignment.columns)
    return found


def _tables(alignment: Alignment) -> dict[str, str]:
    relations, classes, unmatched = alignment.relations, alignment.classes, alignment.unmatched
    has_ids = bool(alignment._origin.ids.own)
    return {
        names.ENTITIES: with_columns_in_use(
            _LINK_COLUMNS, list(map(attrgetter(*_LINK_COLUMNS), alignment.entities)), local_id=has_ids
        ),
        names.RELATIONS: with_columns_in_use(
            (*_SCORES, "ends", "source"),
            [(*_scores(it), "literals" if it.to_literals else "entities", it.source) for it in relations],
            source=any(each.source for each in relations),
        ),
        names.CLASSES: with_columns_in_use(
            (*_SCORES, "source"),
            [(*_scores(it), it.source) for it in classes],
            source=any(each.source for each in classes),
        ),
        names.UNMATCHED: with_columns_in_use(
            ("local", "reason", "candidates", "scores", "local_label", "same_as", "local_id"),
            list(map(_unmatched_row, unmatched)),
            same_as=any(each.same_as for each in unmatched),
            local_id=has_ids,
        ),
    }


def _stored_paths(paths: Sequence[str] | None, folder: Path) -> list[str] | None:
    """Each is stored twice, since the run folder may be moved alone, or together with its inputs."""
    if paths is None:
        return None
    relative = [os.path.relpath(it, folder.resolve()) for it in paths if Path(it).drive == folder.resolve().drive]
    # A file's name need not be valid Unicode, as JSON must.
    return [quote(os.fsencode(each)) for each in (*paths, *relative)]


def _restored_paths(stored: list[str] | None, folder: Path) -> tuple[str, ...] | None:
    if stored is None:
        return None
    return tuple(dict.fromkeys(os.path.realpath(folder / os.fsdecode(unquote_to_bytes(it))) for it in stored))


def _scores(match: RelationMatch | ClassMatch) -> list[object]:
    return [getattr(match, name) for name in _SCORES]


def _unmatched_row(entity: Unmatched) -> tuple[str, ...]:
    candidates = " ".join(each.reference for each in entity.candidates)
    return (
        entity.local,
        entity.reason,
        candidates,
        " ".join(str(each.score) for each in entity.candidates),
        entity.local_label,
        entity.same_as,
        entity.local_id,
    )


def read_run(folder: Path) -> Alignment:
    """With the verdicts that were given in `serve` since."""
    return with_review(read_as_aligned(folder))


def read_as_aligned(folder: Path) -> Alignment:
    """The tables have the last word, so a row that a user has deleted or changed stays so."""
    if not (folder / names.SUMMARY).is_file():
        raise InputError(f"{folder} is not the folder of a finished run: it has no run.json")
    with reading(folder / names.SUMMARY) as content:
        run = orjson.loads(content)
        if run["format_version"] > FORMAT_VERSION:
            raise InputError(f"{folder} has run format {run['format_version']}: it needs a later paris-remote")
        access, settings = restored_access(run["reference"], folder / names.CACHE), restored_settings(run["settings"])
        outcome: dict[str, Any] = {name: run[name] for name in _OUTCOME} | {"warnings": tuple(run["warnings"])}
        outcome |= {name: run.get(name) for name in _ESTIMATES}
        used_rules, about = run["settings"]["method"] == "rules", run["reference"]
        learned = about["engine"], tuple(about.get("vocabularies", ())), about.get("names", {})
        records = run["linked"] + run["unmatched"]
        count = records + run.get("terms", 0)
    origin = read_local_copy(folder, access, settings)
    origin.used_rules, (origin.engine, origin.vocabularies, origin.names) = used_rules, learned
    origin.reviewed, origin.withdrawn = read_review(folder), withdrawn_in(read_history(folder))
    with reading(folder / names.EVIDENCE) as content:
        details = {each["local"]: each for each in map(orjson.loads, content.splitlines())}
        if len(details) != count:
            raise ValueError(f"it has {len(details)} entities, and {names.SUMMARY} counts {count}")
    with read_table(folder / names.ENTITIES) as rows:
        links = tuple(_link(row, details.get(row["local"], {})) for row in rows)
    with read_table(folder / names.UNMATCHED) as rows:
        linked = {link.local for link in links}
        unmatched = tuple(_unmatched(row, details.get(row["local"], {})) for row in rows if row["local"] not in linked)
    with read_table(folder / names.RELATIONS) as rows:
        relations = tuple(
            RelationMatch(*_read_scores(row), row.get("ends") != "entities", row.get("source", "")) for row in rows
        )
    with read_table(folder / names.CLASSES) as rows:
        classes = tuple(ClassMatch(*_read_scores(row), row.get("source", "")) for row in rows)
    kind = Annotation if origin.cells else Alignment
    # For a concept that is a record, entities.tsv has the last word.
    of_terms, pairs = dict(list(details.items())[records:]), {(link.local, link.reference) for link in links}
    schema = [
        it for it in read_schema(folder) if it.relation != "=" or it.local in of_terms or astuple(it)[:2] in pairs
    ]
    equal = {each.local: each for each in schema if each.relation == "="}
    terms = tuple(_term(detail, equal.get(term)) for term, detail in of_terms.items())
    return kind(links, relations, classes, unmatched, **outcome, _origin=origin, schema=tuple(schema), _terms=terms)


def _term(detail: dict[str, Any], match: TermMatch | None) -> Link | Unmatched:
    if match:
        return _link({"local": match.local, "reference": match.reference, "score": str(match.score)}, detail)
    return _unmatched({"local": detail["local"], "reason": detail.get("reason", "rejected")}, detail)


def read_settings(folder: Path) -> Settings | None:
    """None if they cannot be read."""
    with suppress(InputError), reading(folder / names.SUMMARY) as content:
        return restored_settings(orjson.loads(content)["settings"])
    return None


def read_local_copy(folder: Path, access: Access, settings: Settings) -> Origin:
    with reading(folder / names.LOCAL) as content:
        local = orjson.loads(content)
        triples = [(s, p, o) for s, p, o in local["triples"]]
        sources = [each for count, *source in local.get("sources", ()) for each in [Source(*source)] * count]
        return Origin(
            triples=triples,
            sheets=[Sheet(**each) for each in local["sheets"]],
            given=[Verdict(**each) for each in local["verdicts"]],
            access=access,
            settings=settings,
            sources=sources if len(sources) == len(triples) else sources_from_pages(triples, local.get("pages", {})),
            form=[FormField(**each) for each in local.get("form", ())],
            warnings=local.get("warnings", []),
            inputs=_restored_paths(local.get("inputs"), folder),
            known=_restored_paths(local.get("known"), folder),
            portraits={entity: Portrait(*each) for entity, each in local.get("portraits", {}).items()},
            positions=local.get("positions", {}),
            cells=[CellPlace(*each) for each in local.get("cells", ())],
            converted=local.get("converted", []),
            index=local.get("index"),
            ids=Ids(**local.get("ids", {})),
        )


def _read_scores(row: dict[str, str]) -> tuple[str, str, float, float, int]:
    return row["local"], row["reference"], float(row["score"]), float(row["reverse_score"]), int(row["support"])


def _link(row: dict[str, str], detail: dict[str, Any]) -> Link:
    start = row["local"], row["reference"], float(row["score"]), detail.get("local_label", "")
    local_id = detail.get("local_id", "")
    if detail.get("reference") != row["reference"]:
        return Link(*start, grounds="verdict", local_id=local_id)
    runner_up = detail["runner_up"] and _candidate(detail["runner_up"])
    label, grounds = detail["reference_label"], detail["grounds"]
    return Link(*start, label, grounds, _evidence(detail), runner_up, _shares(detail), local_id)


def _unmatched(row: dict[str, str], detail: dict[str, Any]) -> Unmatched:
    candidates = tuple(map(_candidate, detail.get("candidates", ())))
    reason, label = cast(Reason, row["reason"]), detail.get("local_label", "")
    return Unmatched(row["local"], reason, label, candidates, row.get("same_as", ""), detail.get("local_id", ""))


def _candidate(detail: dict[str, Any]) -> Candidate:
    return Candidate(detail["reference"], detail["score"], detail["label"], _evidence(detail), _shares(detail))


def _shares(detail: dict[str, Any]) -> Shares:
    return tuple((feature, share) for feature, share in detail.get("shares", ()))


def _evidence(detail: dict[str, Any]) -> tuple[Evidence, ...]:
    facts: list[dict[str, Any]] = [
        {name: tuple(value) if isinstance(value, list) else value for name, value in each.items()}
        for each in detail["evidence"]
    ]
    return tuple(Evidence(**each) for each in facts)
