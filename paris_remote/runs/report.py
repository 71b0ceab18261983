"""`report.html`: one file that works offline. Crawled text reaches it only as JSON, and the page only as text nodes."""

import base64
import hashlib
from importlib.resources import files
from string import Template

import orjson

from paris_remote.results import Alignment, Candidate, Evidence
from paris_remote.review.explaining import word_note
from paris_remote.terms import digest

_MOST_WITH_EVIDENCE = 20_000
"""Of each list, the least certain first. `explain` has the evidence of the others."""


def report_html(alignment: Alignment) -> str:
    paths: dict[str, int] = {}

    def facts(evidence: tuple[Evidence, ...]) -> list[tuple[object, ...]]:
        return [
            (
                *(paths.setdefault(each.local_path, len(paths)), each.local_value),
                *(paths.setdefault(each.reference_path, len(paths)), each.reference_value),
                *(each.weight, each.agrees, word_note(each)),
            )
            for each in evidence
        ]

    def entry(rank: int, local: str, label: str, note: str, candidates: list[Candidate]) -> object:
        shown = rank < _MOST_WITH_EVIDENCE
        return local, label, note, [(it.reference, it.label, it.score, facts(it.evidence * shown)) for it in candidates]

    links = []
    for rank, link in enumerate(sorted(alignment.entities, key=lambda link: (link.score, link.grounds != "evidence"))):
        best = Candidate(link.reference, link.score, link.reference_label, link.evidence)
        links.append(entry(rank, link.local, link.local_label, link.grounds, [*filter(None, (best, link.runner_up))]))
    unmatched = sorted(alignment.unmatched, key=lambda each: -max((it.score for it in each.candidates), default=-1))
    data = {
        "key": digest(*(each.local for each in alignment.entities), *(each.local for each in unmatched)),
        "summary": alignment.summary(),
        "records": alignment._record_counts(),
        "warnings": alignment.warnings,
        "relations": alignment.relations,
        "classes": alignment.classes,
        "verdicts": [each[:3] for each in alignment._origin.verdicts if each.identity],
        "links": links,
        "unmatched": [
            entry(rank, it.local, it.local_label, it.reason, [*it.candidates]) for rank, it in enumerate(unmatched)
        ],
        "names": alignment._origin.names,
        "pages": alignment._origin.pages,
        "paths": list(paths),
    }
    page, style, script = ((files(__package__) / f"report.{kind}").read_text("utf-8") for kind in ("html", "css", "js"))
    return Template(page).substitute(
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=orjson.dumps(data).decode().replace("<", "\\u003c"),
    )
