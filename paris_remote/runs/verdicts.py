"""`review.tsv`: the verdicts given in `serve`. They overrule those of `--known`, in every later run there."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import astuple, replace
from pathlib import Path

from paris_remote.core.origin import Verdict
from paris_remote.core.results import Alignment, Candidate, Link, Unmatched, candidates_of, results_of
from paris_remote.core.terms import parse_path
from paris_remote.files.locking import locked
from paris_remote.files.spreadsheets import tsv
from paris_remote.runs.names import REVIEW, REVIEW_LOCK
from paris_remote.runs.schema_rows import with_schema
from paris_remote.sources.links import read_written_verdicts

_PATIENCE = 120
"""In seconds. The lock is held only while files are written."""


def review_lock(folder: Path) -> AbstractContextManager[None]:
    """Whoever changes the review reads it and writes it under this lock, so several processes can add to it."""
    return locked(folder, REVIEW_LOCK, patience=_PATIENCE)


def read_review(folder: Path) -> list[Verdict]:
    return read_written_verdicts(folder / REVIEW) if (folder / REVIEW).exists() else []


def review_text(verdicts: Iterable[Verdict]) -> str:
    rows = ((each.local, each.reference, each.word) for each in verdicts)
    return tsv(("local", "reference", "verdict"), rows)


def with_review(alignment: Alignment) -> Alignment:
    """So that a link which was rejected is never exported or enriched, even before the next `align`."""
    verdicts = alignment._origin.reviewed
    if not verdicts:
        return alignment
    chosen = {each.local: each.reference for each in verdicts if each.same or not each.reference}
    rejected = {each[:2] for each in verdicts if not each.same}
    entities: list[Link | Unmatched] = []
    for entity in sorted(results_of(alignment), key=lambda each: each.local):
        local, label, now = entity.local, entity.local_label, entity.reference if isinstance(entity, Link) else ""
        if reference := chosen.get(local):
            known = next((it for it in candidates_of(entity) if it.reference == reference), Candidate(reference, 1))
            entities.append(
                Link(local, reference, 1.0, label, known.label, "verdict", known.evidence, local_id=entity.local_id)
            )
        elif local in chosen or (now and (local, now) in rejected):
            entities.append(Unmatched(local, "rejected", label, local_id=entity.local_id))
        else:
            entities.append(entity)
    paths = {(parse_path(local), parse_path(reference)) for local, reference in rejected if reference}
    terms = {each.local for each in alignment._terms}
    reviewed = replace(
        alignment,
        entities=tuple(each for each in entities if isinstance(each, Link) and each.local not in terms),
        unmatched=tuple(each for each in entities if isinstance(each, Unmatched) and each.local not in terms),
        _terms=tuple(each for each in entities if each.local in terms),
        relations=tuple(
            it for it in alignment.relations if (parse_path(it.local), parse_path(it.reference)) not in paths
        ),
    )
    # A broader match that was deleted from the table stays so.
    stated = {(each.local, each.reference, each.relation) for each in alignment.schema}
    rows = with_schema(reviewed).schema
    return replace(reviewed, schema=tuple(it for it in rows if it.relation == "=" or astuple(it)[:3] in stated))
