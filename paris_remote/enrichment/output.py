"""An enrichment as files: Turtle, SPARQL Update, or the user's table."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from paris_remote.core.results import Alignment, Conflict, Fact, SourceTrust, entities_of
from paris_remote.core.terms import MINTED, RDF, Term, digest, serialised
from paris_remote.enrichment.into_local import Fetched
from paris_remote.enrichment.into_reference import Drafted
from paris_remote.enrichment.layout import Block, Layout
from paris_remote.enrichment.page import STARTS, enrichment_html
from paris_remote.files.spreadsheets import tsv
from paris_remote.runs.exports.tables import TABLE_WRITERS, with_columns
from paris_remote.runs.outputs import begins_with, foreign_file

PROVENANCE_GRAPH = MINTED + "provenance"
_PREFIXES = {"rdf": RDF, "prov": "http://www.w3.org/ns/prov#", "pr": MINTED}
_TURTLE_START = "".join(f"@prefix {name}: <{iri}> .\n" for name, iri in _PREFIXES.items())
_QUICK_STATEMENT = re.compile(r"CREATE|(LAST|[A-Z]\d+)\t[^\t]+\t.+")
_FIRST_COLUMNS = "local\treference\tpath\tlocal_value\treference_values\treason"
"""Of the conflicts and of what is held back. Earlier releases had no others."""
_FACTS_PER_UPDATE = 100
"""Virtuoso cannot compile a much longer INSERT DATA."""


def files_beside(out: Path) -> dict[Path, tuple[str, ...]]:
    """What is written besides `out`, and how each file begins, in any release."""
    return {
        out.with_suffix(".proposals.ttl"): (_TURTLE_START,),
        out.with_suffix(".conflicts.tsv"): (_FIRST_COLUMNS + "\n", _listed((), {})),
        out.with_suffix(".held-back.tsv"): (_FIRST_COLUMNS + "\n", _listed((), {})),
        out.with_suffix(".sources.tsv"): (_sources(()),),
        out.with_suffix(".html"): STARTS,
    }


def check_quick_statements(out: Path) -> None:
    """That format has no room for a mark, so a file is ours if the proposals beside it are, and it has our form."""
    file = out.with_suffix(".qs")
    if file == out or not os.path.lexists(file):
        return
    with suppress(OSError, UnicodeError):
        has_our_form = all(map(_QUICK_STATEMENT.fullmatch, file.read_text("utf-8").splitlines()))
        if has_our_form and begins_with(out.with_suffix(".proposals.ttl"), _TURTLE_START):
            return
    raise foreign_file(file)


def reference_files(
    alignment: Alignment,
    drafted: Drafted,
    names: Mapping[Term, str],
    edits: Layout | None,
    out: Path,
    graph: str | None,
) -> dict[Path, str | bytes]:
    """`edits` are the QuickStatements, for a Wikibase."""
    found, suffix = drafted.enrichment, out.suffix.lower()
    layouts = {out if suffix == ".qs" else out.with_suffix(".qs"): edits} if edits else {}
    if suffix != ".qs":
        layouts[out] = _update(found.facts, graph) if suffix == ".ru" else _turtle(found.facts)
    labels = {each.local: each.local_label for each in entities_of(alignment)}
    downloads = {f"{file.stem}.checked{file.suffix}": layout for file, layout in layouts.items()}
    return {
        **{file: _whole(layout) for file, layout in layouts.items()},
        out.with_suffix(".proposals.ttl"): _whole(_turtle(found.proposals)),
        out.with_suffix(".conflicts.tsv"): _listed(found.conflicts, labels),
        out.with_suffix(".held-back.tsv"): _listed(found.held_back, labels),
        out.with_suffix(".sources.tsv"): _sources(found.sources),
        out.with_suffix(".html"): enrichment_html(alignment, drafted, names, downloads),
    }


def local_files(alignment: Alignment, fetched: Fetched, out: Path) -> dict[Path, str | bytes]:
    if (suffix := out.suffix.lower()) in TABLE_WRITERS:
        return {out: TABLE_WRITERS[suffix](with_columns(alignment._origin, fetched.columns, fetched.cells))}
    return {out: _whole(_turtle(fetched.enrichment.facts))}


def _listed(entries: Iterable[Conflict], labels: Mapping[Term, str]) -> str:
    rows = (
        (
            *(it.local, it.reference, it.path, it.local_value, " | ".join(it.reference_values), it.reason),
            labels.get(it.local, ""),
        )
        for it in entries
    )
    return tsv((*_FIRST_COLUMNS.split(), "local_label"), rows)


def _sources(sources: Iterable[SourceTrust]) -> str:
    rows = (
        (
            *(it.source, it.records, it.compared, it.accuracy, " | ".join(it.copies)),
            " | ".join(f"{column} {accuracy}" for column, accuracy in it.columns),
        )
        for it in sources
    )
    return tsv(("source", "records", "compared", "accuracy", "copies", "columns"), rows)


def _whole(layout: Layout) -> str:
    return layout.text(layout.statements)


def _turtle(facts: Sequence[Fact]) -> Layout:
    return Layout(_TURTLE_START + "\n", [Block("", _statements(facts)), Block("\n# Provenance\n", _provenance(facts))])


def _update(facts: Sequence[Fact], graph: str | None) -> Layout:
    blocks = []
    for target, lines in ((graph, _statements(facts)), (PROVENANCE_GRAPH, _provenance(facts))):
        start, end = (f"INSERT DATA {{ GRAPH {serialised(target)} {{\n", "} }") if target else ("INSERT DATA {\n", "}")
        blocks += [
            Block(start, lines[at : at + _FACTS_PER_UPDATE], end) for at in range(0, len(lines), _FACTS_PER_UPDATE)
        ]
    return Layout("".join(f"PREFIX {name}: <{iri}>\n" for name, iri in _PREFIXES.items()), blocks, " ;\n", "\n")


def _statements(facts: Sequence[Fact]) -> list[tuple[int, str]]:
    first: dict[str, int] = {}
    for at, fact in enumerate(facts):
        first.setdefault(f"{fact.subject} {fact.predicate} {fact.object} .\n", at)
    return [(at, line) for line, at in first.items()]


def _provenance(facts: Sequence[Fact]) -> list[tuple[int, str]]:
    """Plain reification, which every store takes. The statement has a name, so applying a file twice adds nothing."""
    return [
        (
            at,
            f"<{MINTED}statement:{digest(fact.subject, fact.predicate, fact.object, source)}> a rdf:Statement ; "
            f"rdf:subject {fact.subject} ; rdf:predicate {fact.predicate} ; rdf:object {fact.object} ; "
            f"prov:wasDerivedFrom {serialised(source)} ; pr:score {fact.score:.4f} .\n",
        )
        for at, fact in enumerate(facts)
        for source in fact.sources
    ]
