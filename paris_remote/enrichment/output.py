"""An enrichment as files: Turtle, SPARQL Update, or the user's table."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from paris_remote.enrichment.drafting import Drafted
from paris_remote.enrichment.into_local import Fetched
from paris_remote.enrichment.page import enrichment_html
from paris_remote.results import Alignment, Conflict, Fact
from paris_remote.runs.tables import TABLE_WRITERS, with_columns
from paris_remote.runs.writing import tsv
from paris_remote.terms import MINTED, RDF, digest, serialised

PROVENANCE_GRAPH = MINTED + "provenance"
_PREFIXES = {"rdf": RDF, "prov": "http://www.w3.org/ns/prov#", "pr": MINTED}
_FACTS_PER_UPDATE = 100
"""Virtuoso cannot compile a much longer INSERT DATA."""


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
    prefixes = "".join(f"@prefix {name}: <{iri}> .\n" for name, iri in _PREFIXES.items())
    return f"{prefixes}\n{''.join(_statements(facts))}\n# Provenance\n{''.join(_provenance(facts))}"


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
