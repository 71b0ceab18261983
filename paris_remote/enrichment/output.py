"""An enrichment as files: Turtle, SPARQL Update, or the user's table."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from paris_remote.core.results import Alignment, Conflict, Fact
from paris_remote.core.terms import MINTED, RDF, digest, serialised
from paris_remote.enrichment.drafting import Drafted
from paris_remote.enrichment.into_local import Fetched
from paris_remote.enrichment.page import HEAD, enrichment_html
from paris_remote.files.spreadsheets import tsv
from paris_remote.runs.exports.tables import TABLE_WRITERS, with_columns
from paris_remote.runs.outputs import begins_with, foreign_file

PROVENANCE_GRAPH = MINTED + "provenance"
_PREFIXES = {"rdf": RDF, "prov": "http://www.w3.org/ns/prov#", "pr": MINTED}
_TURTLE_START = "".join(f"@prefix {name}: <{iri}> .\n" for name, iri in _PREFIXES.items())
_QUICK_STATEMENT = re.compile(r"CREATE|(LAST|[A-Z]\d+)\t[^\t]+\t.+")
_FACTS_PER_UPDATE = 100
"""Virtuoso cannot compile a much longer INSERT DATA."""


def files_beside(out: Path) -> dict[Path, str]:
    """What is written besides `out`, and how each file begins, in every release."""
    return {
        out.with_suffix(".proposals.ttl"): _TURTLE_START,
        out.with_suffix(".conflicts.tsv"): _listed(()),
        out.with_suffix(".held-back.tsv"): _listed(()),
        out.with_suffix(".html"): HEAD,
    }


def check_quick_statements(out: Path) -> None:
    """That format has no room for a mark, so a file is ours if the proposals beside it are, and it has our form."""
    file = out.with_suffix(".qs")
    if not os.path.lexists(file):
        return
    with suppress(OSError, UnicodeError):
        has_our_form = all(map(_QUICK_STATEMENT.fullmatch, file.read_text("utf-8").splitlines()))
        if has_our_form and begins_with(out.with_suffix(".proposals.ttl"), _TURTLE_START):
            return
    raise foreign_file(file)


def reference_files(alignment: Alignment, drafted: Drafted, out: Path, graph: str | None) -> dict[Path, str | bytes]:
    found = drafted.enrichment
    return {
        out: _update(found.facts, graph) if out.suffix.lower() == ".ru" else _turtle(found.facts),
        out.with_suffix(".proposals.ttl"): _turtle(found.proposals),
        out.with_suffix(".conflicts.tsv"): _listed(found.conflicts),
        out.with_suffix(".held-back.tsv"): _listed(found.held_back),
        out.with_suffix(".html"): enrichment_html(alignment, drafted),
    }


def local_files(alignment: Alignment, fetched: Fetched, out: Path) -> dict[Path, str | bytes]:
    if (suffix := out.suffix.lower()) in TABLE_WRITERS:
        return {out: TABLE_WRITERS[suffix](with_columns(alignment._origin, fetched.columns, fetched.cells))}
    return {out: _turtle(fetched.enrichment.facts)}


def _listed(entries: Iterable[Conflict]) -> str:
    rows = (
        (it.local, it.reference, it.path, it.local_value, " | ".join(it.reference_values), it.reason) for it in entries
    )
    return tsv(("local", "reference", "path", "local_value", "reference_values", "reason"), rows)


def _turtle(facts: tuple[Fact, ...]) -> str:
    return f"{_TURTLE_START}\n{''.join(_statements(facts))}\n# Provenance\n{''.join(_provenance(facts))}"


def _update(facts: tuple[Fact, ...], graph: str | None) -> str:
    operations = []
    for target, write in ((graph, _statements), (PROVENANCE_GRAPH, _provenance)):
        for first in range(0, len(facts), _FACTS_PER_UPDATE):
            lines = "".join(write(facts[first : first + _FACTS_PER_UPDATE]))
            operations.append(
                f"INSERT DATA {{ GRAPH {serialised(target)} {{\n{lines}}} }}"
                if target
                else f"INSERT DATA {{\n{lines}}}"
            )
    return "".join(f"PREFIX {name}: <{iri}>\n" for name, iri in _PREFIXES.items()) + " ;\n".join(operations) + "\n"


def _statements(facts: Iterable[Fact]) -> Iterator[str]:
    return iter(dict.fromkeys(f"{fact.subject} {fact.predicate} {fact.object} .\n" for fact in facts))


def _provenance(facts: Iterable[Fact]) -> Iterator[str]:
    """Plain reification, which every store takes. The statement has a name, so applying a file twice adds nothing."""
    for fact in facts:
        yield (
            f"<{MINTED}statement:{digest(fact.subject, fact.predicate, fact.object, fact.source)}> a rdf:Statement ; "
            f"rdf:subject {fact.subject} ; rdf:predicate {fact.predicate} ; rdf:object {fact.object} ; "
            f"prov:wasDerivedFrom {serialised(fact.source)} ; pr:score {fact.score:.4f} .\n"
        )
