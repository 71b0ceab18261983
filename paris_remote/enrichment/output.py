"""An enrichment as files: Turtle, SPARQL Update, or the user's table."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from paris_remote.enrichment.into_local import Fetched
from paris_remote.results import Alignment, Enrichment, Fact
from paris_remote.runs.tables import with_columns
from paris_remote.runs.writing import tsv
from paris_remote.terms import MINTED, RDF, digest, serialised

PROVENANCE_GRAPH = MINTED + "provenance"
_PREFIXES = {"rdf": RDF, "prov": "http://www.w3.org/ns/prov#", "pr": MINTED}
_FACTS_PER_UPDATE = 100
"""Virtuoso cannot compile a much longer INSERT DATA."""


def reference_files(found: Enrichment, out: Path, graph: str | None) -> dict[Path, str]:
    conflicts = (
        (each.local, each.reference, each.path, each.local_value, " | ".join(each.reference_values), each.reason)
        for each in found.conflicts
    )
    return {
        out: _update(found.facts, graph) if out.suffix.lower() == ".ru" else _turtle(found.facts),
        out.with_suffix(".proposals.ttl"): _turtle(found.proposals),
        out.with_suffix(".conflicts.tsv"): tsv(
            ("local", "reference", "path", "local_value", "reference_values", "reason"), conflicts
        ),
    }


def local_files(alignment: Alignment, fetched: Fetched, out: Path) -> dict[Path, str]:
    if delimiter := {".csv": ",", ".tsv": "\t"}.get(out.suffix.lower()):
        return {out: with_columns(alignment._origin, fetched.columns, fetched.cells, delimiter)}
    return {out: _turtle(fetched.enrichment.facts)}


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
