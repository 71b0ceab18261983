"""What `--json` prints for each kind of result. docs/reference.md lists the keys."""

from collections import Counter
from pathlib import Path

from paris_remote.core.harvests import Crawl, Extraction
from paris_remote.core.metrics import Scores
from paris_remote.core.results import REASONS, Alignment, Enrichment


def of_alignment(alignment: Alignment, out: Path | None) -> dict[str, object]:
    """Without `out`, the run was not written."""
    linked, records = alignment._record_counts()
    reasons = Counter[str](each.reason for each in alignment.unmatched)
    return {
        "out": out and str(out),
        "links": len(alignment.entities),
        "unmatched": len(alignment.unmatched),
        "records": records,
        "linked_records": linked,
        "schema": len(alignment.schema),
        "reasons": {reason: reasons[reason] for reason in REASONS},
        "changes": None if alignment.changes is None else alignment._change_counts(),
        **_fields(alignment, "expected_wrong", "absent_share", "requests", "rows", "complete", "warnings"),
    }


def of_enrichment(found: Enrichment, out: Path) -> dict[str, object]:
    counted = _counts(found, "facts", "new_entities", "conflicts", "proposals", "held_back")
    return {"out": str(out), **counted, **_fields(found, "complete", "warnings")}


def of_crawl(done: Crawl) -> dict[str, object]:
    changes = {kind: sum(each.change == kind for each in done.changes) for kind in ("added", "removed", "changed")}
    return {"out": str(done.folder), "changes": changes, **_fields(done, "records", "requests", "complete", "warnings")}


def of_extraction(found: Extraction, out: Path) -> dict[str, object]:
    return {"out": str(out), **_counts(found, "records"), **_fields(found, "columns", "pages", "warnings")}


def of_scores(scores: Scores) -> dict[str, object]:
    return _fields(scores, "precision", "recall", "f1", "right", "judged", "gold", "unjudged")


def _fields(result: object, *names: str) -> dict[str, object]:
    return {name: getattr(result, name) for name in names}


def _counts(result: object, *names: str) -> dict[str, object]:
    return {name: len(getattr(result, name)) for name in names}
