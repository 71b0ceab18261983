"""Writes and reads a run folder. docs/formats.md describes its files."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, cast

import orjson

from paris_remote.accounting.pages import FieldMatch, field_matches
from paris_remote.errors import InputError, OutputError
from paris_remote.reading.files import read_text
from paris_remote.reading.links import Verdict
from paris_remote.reading.records import FormField, Sheet
from paris_remote.results import Alignment, Candidate, ClassMatch, Evidence, Link, Reason, RelationMatch, Unmatched
from paris_remote.runs.origin import Origin, restored_access, restored_settings
from paris_remote.runs.replacing import Content, write_files
from paris_remote.runs.report import report_html
from paris_remote.runs.review import REVIEW, read_review, with_review
from paris_remote.runs.turtle import alignment_turtle
from paris_remote.runs.writing import tsv
from paris_remote.version import VERSION

FORMAT_VERSION = 2
CACHE = "cache.sqlite"
_FIELDS = "fields.tsv"
_MARKER = ".paris-remote"
_SCORES = ("local", "reference", "score", "reverse_score", "support")
_OUTCOME = ("rounds", "stop_reason", "complete", "requests", "rows")
_ESTIMATES = ("expected_wrong", "absent_share")
"""Since version 2."""
_OWN_FILES = (
    *("entities.tsv", "relations.tsv", "classes.tsv", "unmatched.tsv", "alignment.ttl"),
    *("evidence.jsonl", "local.json", "report.html", "run.json", _FIELDS, REVIEW, CACHE, _MARKER),
)
_LITTER = (".DS_Store", "Thumbs.db", ".gitkeep", ".gitignore")


def check_folder(folder: Path) -> None:
    """Raises unless the folder is new, empty, or one that this release may write to."""
    try:
        names = {path.name for path in folder.iterdir()} if folder.exists() else set()
    except OSError as error:
        raise OutputError(f"cannot use {folder} as the run folder: {error.strerror}") from error
    version = None
    with suppress(OSError, ValueError, KeyError, TypeError):
        stored = orjson.loads((folder / "run.json").read_bytes())
        version = int(stored["format_version"]) if "paris_remote_version" in stored else None
    if version is None and _MARKER not in names and names - set(_LITTER):
        raise OutputError(f"{folder} holds files that are not a paris-remote run; give --out a new or empty folder")
    if version is not None and version > FORMAT_VERSION:
        raise OutputError(f"{folder} has run format {version}: it needs a later paris-remote")


def check_outputs(files: Iterable[Path]) -> None:
    """Raises if a later command would overwrite one of a run's own files."""
    for file in files:
        if file.name in _OWN_FILES and (file.parent / _MARKER).exists():
            raise OutputError(f"{file} is part of the run; give --out another name")


def claim_folder(folder: Path) -> None:
    """The marker lets a run that was killed before its first result go on."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _MARKER).touch()
    except OSError as error:
        raise OutputError(f"cannot write {folder}: {error.strerror}") from error


def earlier_verdicts(folder: Path) -> list[Verdict]:
    """Those of the run that the folder holds."""
    if not (folder / "local.json").is_file():
        return []
    with suppress(InputError), _reading(folder / "local.json") as content:
        return [Verdict(**each) for each in orjson.loads(content)["verdicts"]]
    return []  # Aligning again is how a damaged run is renewed.


def write_run(folder: Path, alignment: Alignment) -> None:
    origin, links, unmatched = alignment._origin, alignment.entities, alignment.unmatched
    run = {
        "format_version": FORMAT_VERSION,
        "paris_remote_version": VERSION,
        "settings": origin.stored_settings(),
        "reference": origin.stored_access(folder / CACHE),
        "linked": len(links),
        "unmatched": len(unmatched),
        **{name: getattr(alignment, name) for name in (*_OUTCOME, *_ESTIMATES, "warnings")},
    }
    local = {
        "triples": origin.triples,
        "sheets": origin.sheets,
        "verdicts": [each._asdict() for each in origin.given],
        "pages": origin.pages,
        "form": [each._asdict() for each in origin.form],
        "warnings": origin.warnings,
    }
    files: dict[str, Content] = {
        "entities.tsv": tsv(
            ("local", "reference", "score", "local_label", "reference_label", "grounds"),
            ((it.local, it.reference, it.score, it.local_label, it.reference_label, it.grounds) for it in links),
        ),
        "relations.tsv": tsv(
            (*_SCORES, "ends"),
            ((*_scores(it), "literals" if it.to_literals else "entities") for it in alignment.relations),
        ),
        "classes.tsv": tsv(_SCORES, map(_scores, alignment.classes)),
        "unmatched.tsv": tsv(
            ("local", "reason", "candidates", "scores", "local_label"), map(_unmatched_row, unmatched)
        ),
        "alignment.ttl": alignment_turtle(alignment),
        "evidence.jsonl": (orjson.dumps(each) + b"\n" for each in (*links, *unmatched)),
        "local.json": orjson.dumps(local),
        "report.html": report_html(alignment),
        "run.json": orjson.dumps(run, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE),
    }
    if origin.form:
        files[_FIELDS] = tsv(FieldMatch._fields, field_matches(alignment))
    write_files({folder / name: content for name, content in files.items()})
    if not origin.form:
        (folder / _FIELDS).unlink(missing_ok=True)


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
    )


def read_run(folder: Path) -> Alignment:
    """With the verdicts that were given in `serve` since."""
    return with_review(read_as_aligned(folder))


def read_as_aligned(folder: Path) -> Alignment:
    """The tables have the last word, so a row that a user has deleted or changed stays so."""
    if not (folder / "run.json").is_file():
        raise InputError(f"{folder} is not the folder of a finished run: it has no run.json")
    with _reading(folder / "run.json") as content:
        run = orjson.loads(content)
        if run["format_version"] > FORMAT_VERSION:
            raise InputError(f"{folder} has run format {run['format_version']}: it needs a later paris-remote")
        access, settings = restored_access(run["reference"], folder / CACHE), restored_settings(run["settings"])
        outcome: dict[str, Any] = {name: run[name] for name in _OUTCOME} | {"warnings": tuple(run["warnings"])}
        outcome |= {name: run.get(name) for name in _ESTIMATES}
        used_rules, about = run["settings"]["method"] == "rules", run["reference"]
        learned = about["engine"], tuple(about.get("vocabularies", ())), about.get("names", {})
    with _reading(folder / "local.json") as content:
        local = orjson.loads(content)
        sheets, verdicts = [Sheet(**each) for each in local["sheets"]], [Verdict(**each) for each in local["verdicts"]]
        origin = Origin(
            [(s, p, o) for s, p, o in local["triples"]], sheets, verdicts, access, settings, used_rules, *learned
        )
        origin.pages, origin.form = local.get("pages", {}), [FormField(**each) for each in local.get("form", ())]
        origin.warnings = local.get("warnings", [])
    origin.reviewed = read_review(folder)
    with _reading(folder / "evidence.jsonl") as content:
        details = {each["local"]: each for each in map(orjson.loads, content.splitlines())}
    with _table(folder / "entities.tsv") as rows:
        links = tuple(_link(row, details.get(row["local"], {})) for row in rows)
    with _table(folder / "unmatched.tsv") as rows:
        linked = {link.local for link in links}
        unmatched = tuple(_unmatched(row, details.get(row["local"], {})) for row in rows if row["local"] not in linked)
    with _table(folder / "relations.tsv") as rows:
        relations = tuple(RelationMatch(*_read_scores(row), row.get("ends") != "entities") for row in rows)
    with _table(folder / "classes.tsv") as rows:
        classes = tuple(ClassMatch(*_read_scores(row)) for row in rows)
    return Alignment(links, relations, classes, unmatched, **outcome, _origin=origin)


@contextmanager
def _reading(path: Path) -> Iterator[bytes]:
    try:
        yield path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged ({type(error).__name__}: {error}); align again to renew it") from error


@contextmanager
def _table(path: Path) -> Iterator[list[dict[str, str]]]:
    with _reading(path):
        header, *lines = (line.split("\t") for line in read_text(path, None, []).split("\n") if line.strip())
        yield [dict(zip(header, cells, strict=False)) for cells in lines]


def _read_scores(row: dict[str, str]) -> tuple[str, str, float, float, int]:
    return row["local"], row["reference"], float(row["score"]), float(row["reverse_score"]), int(row["support"])


def _link(row: dict[str, str], detail: dict[str, Any]) -> Link:
    start = row["local"], row["reference"], float(row["score"]), detail.get("local_label", "")
    if detail.get("reference") != row["reference"]:
        return Link(*start, grounds="verdict")
    runner_up = detail["runner_up"] and _candidate(detail["runner_up"])
    return Link(*start, detail["reference_label"], detail["grounds"], _evidence(detail), runner_up)


def _unmatched(row: dict[str, str], detail: dict[str, Any]) -> Unmatched:
    candidates = tuple(map(_candidate, detail.get("candidates", ())))
    return Unmatched(row["local"], cast(Reason, row["reason"]), detail.get("local_label", ""), candidates)


def _candidate(detail: dict[str, Any]) -> Candidate:
    return Candidate(detail["reference"], detail["score"], detail["label"], _evidence(detail))


def _evidence(detail: dict[str, Any]) -> tuple[Evidence, ...]:
    facts: list[dict[str, Any]] = [
        {name: tuple(value) if isinstance(value, list) else value for name, value in each.items()}
        for each in detail["evidence"]
    ]
    return tuple(Evidence(**each) for each in facts)
