"""SSSOM: a table of mappings between CURIEs, under a block of YAML."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from paris_remote.core.results import Alignment, entities_of
from paris_remote.core.terms import MINTED, digest, is_inverse, parse_path, predicate_of
from paris_remote.core.version import VERSION
from paris_remote.files.spreadsheets import tsv
from paris_remote.graph.schemas import declared_terms
from paris_remote.runs.exports.statements import EQUAL, LEAST_STATED, Inclusions, link_statements, term_statements
from paris_remote.sources.links import SSSOM_PREFIXES

_BY_EVIDENCE, _BY_INSTANCES = "semapv:CompositeMatching", "semapv:InstanceBasedMatching"
_BY_PEOPLE = "semapv:ManualMappingCuration"
_NO_TERM = SSSOM_PREFIXES["sssom"] + "NoTermFound"
_NAMESPACE = re.compile(r".*[/#](?=.)|.*:(?=.)|.*")


class _Mapping(NamedTuple):
    subject_id: str
    predicate_id: str
    object_id: str
    mapping_justification: str
    confidence: float
    subject_label: str = ""
    object_label: str = ""
    predicate_modifier: str = ""


def sssom(alignment: Alignment, warnings: list[str]) -> str:
    prefixes = {namespace: prefix for prefix, namespace in SSSOM_PREFIXES.items()}

    def curie(iri: str) -> str:
        namespace = _NAMESPACE.findall(iri)[0]
        return (
            prefixes.setdefault(namespace, f"ns{len(prefixes) - len(SSSOM_PREFIXES) + 1}") + ":" + iri[len(namespace) :]
        )

    mappings = [*_entities(alignment), *_schema(alignment, warnings)]
    # Readers of SSSOM take a quote for the start of quoted text.
    rows = [
        each._replace(
            subject_id=curie(each.subject_id),
            object_id=curie(each.object_id),
            subject_label=each.subject_label.replace('"', "'"),
            object_label=each.object_label.replace('"', "'"),
        )
        for each in mappings
    ]
    # Percent-encoding would keep the rows, but name other IRIs.
    if foreign := [each for each in rows if not (each.subject_id + each.object_id).isascii()]:
        warnings.append(
            f"sssom-py drops rows whose ids are not ASCII, and {len(foreign)} are so, such as "
            f"{foreign[0].subject_id} → {foreign[0].object_id}; sssom-pydantic keeps them, as does --format oaei"
        )
    table = tsv(_Mapping._fields, rows)
    metadata = [
        "curie_map:",
        *(f"  {prefix}: {json.dumps(namespace, ensure_ascii=False)}" for namespace, prefix in prefixes.items()),
        f"mapping_set_id: {MINTED}mappings:{digest(table)}",
        "license: https://w3id.org/sssom/license/unspecified",
        "mapping_tool: paris-remote",
        f'mapping_tool_version: "{VERSION}"',
    ]
    return "".join(f"#{line}\n" for line in metadata) + table


def _entities(alignment: Alignment) -> Iterator[_Mapping]:
    for link, predicate in link_statements(alignment):
        why = _BY_PEOPLE if link.grounds == "verdict" else _BY_EVIDENCE
        yield _Mapping(link.local, predicate, link.reference, why, link.score, link.local_label, link.reference_label)
    confirmed = {each[:2] for each in alignment._origin.verdicts if each.same}
    for term, predicate in term_statements(alignment):
        why = _BY_PEOPLE if (term.local, term.reference) in confirmed else _BY_EVIDENCE
        yield _Mapping(term.local, predicate, term.reference, why, term.score, term.local_label, term.reference_label)
    denied = {each.local: "owl:sameAs" for each in entities_of(alignment)}
    denied |= {term: EQUAL[kind] for term, kind in declared_terms(alignment._origin.triples).items()}
    for local, reference, same, _ in alignment._origin.verdicts:
        if not same and local in denied and not reference.startswith(("<", "^")):
            modifier = "Not" if reference else ""
            yield _Mapping(local, denied[local], reference or _NO_TERM, _BY_PEOPLE, 1.0, predicate_modifier=modifier)


def _schema(alignment: Alignment, warnings: list[str]) -> Iterator[_Mapping]:
    left_out, inclusions = 0, Inclusions(alignment)
    for match in (each for each in alignment.relations if each.score >= LEAST_STATED):
        local, remote = parse_path(match.local), parse_path(match.reference)
        is_inverted = is_inverse(local[0]) != is_inverse(remote[0])
        if len(local) + len(remote) > 2 or (is_inverted and not inclusions.is_broader(match)):
            left_out += 1
            continue
        if not inclusions.is_narrower(match):
            continue
        predicate = "owl:inverseOf" if is_inverted else "rdfs:subPropertyOf"
        score = min(match.score, match.reverse_score) if is_inverted else match.score
        yield _Mapping(predicate_of(local[0]), predicate, predicate_of(remote[0]), _BY_INSTANCES, min(1.0, score))
    if left_out:
        warnings.append(f"SSSOM has no joins or one-way inverses: {left_out} are left out; --format edoal keeps them")
    for each in alignment.classes:
        if inclusions.is_narrower(each):
            yield _Mapping(each.local, "rdfs:subClassOf", each.reference, _BY_INSTANCES, each.score)
