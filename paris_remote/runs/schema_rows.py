"""The rows of `schema.tsv`, which follow from the links of the terms and from the local hierarchy."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import cast, get_args

from paris_remote.core.results import Alignment, Link, TermMatch, results_of
from paris_remote.core.terms import Term, TermKind
from paris_remote.graph.schemas import Schema, schema_of
from paris_remote.runs import names
from paris_remote.runs.outputs import begins_with
from paris_remote.runs.tables import read_table


def read_schema(folder: Path) -> tuple[TermMatch, ...]:
    file = folder / names.SCHEMA
    if not begins_with(file, names.OCCASIONAL[names.SCHEMA]):
        return ()
    with read_table(file) as rows:
        found = tuple(map(_match, rows))
        for match in (it for it in found if it.relation not in ("=", "<", ">") or it.kind not in get_args(TermKind)):
            raise ValueError(f"{match.local} has the relation {match.relation!r} and the kind {match.kind!r}")
        return found


def _match(row: Mapping[str, str]) -> TermMatch:
    labels = row.get("local_label", ""), row.get("reference_label", "")
    kind = cast(TermKind, row["kind"])
    return TermMatch(row["local"], row["reference"], row["relation"], float(row["score"]), kind, *labels)


def with_schema(alignment: Alignment) -> Alignment:
    if not (schema := schema_of(alignment._origin.triples)):
        return alignment
    results = results_of(alignment)
    links = {each.local: each for each in results if isinstance(each, Link)}
    rejected, rows = {each[:2] for each in alignment._origin.verdicts if not each.same}, []
    for result in sorted((each for each in results if each.local in schema), key=lambda each: each.local):
        term, kind = result.local, schema[result.local].kind or "class"
        if isinstance(result, Link):
            found = [(result, "=")]
        else:
            found = [(it, "<") for it in _nearest_above(term, schema, links) if result.reason != "lookup failed"]
        rows += [
            TermMatch(term, link.reference, relation, link.score, kind, result.local_label, link.reference_label)
            for link, relation in found
            if (term, link.reference) not in rejected
        ]
    return replace(alignment, schema=tuple(rows))


def _nearest_above(term: Term, schema: Schema, links: Mapping[Term, Link]) -> list[Link]:
    """The surest link on the lowest level that has any."""
    level, seen = {term}, {term}
    while level := {parent for it in level if it in schema for parent in schema[it].parents} - seen:
        if linked := sorted(level & links.keys()):
            return [max(map(links.__getitem__, linked), key=lambda link: link.score)]
        seen |= level
    return []
