"""The OAEI alignment format, and EDOAL, which adds paths to it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

from paris_remote.core.results import Alignment
from paris_remote.core.terms import (
    MINTED,
    OWL,
    RDF,
    XSD,
    Steps,
    escape_iri,
    is_absolute_iri,
    is_anonymous,
    is_inverse,
    parse_path,
    predicate_of,
)
from paris_remote.runs.exports.statements import LEAST_STATED, Inclusions, schema_beside_links
from paris_remote.runs.manifest import endpoint_url

_ALIGNMENT = "http://knowledgeweb.semanticweb.org/heterogeneity/alignment#"
_EDOAL = "http://ns.inria.org/edoal/1.0/#"
_FORMALISM = f'<formalism><Formalism align:name="OWL2.0" align:uri="{OWL}"/></formalism>'
"""The Alignment API rejects an ontology without one."""
_KINDS = {"class": "Class", "property": "Property", "concept": "Instance"}


class _Cell(NamedTuple):
    kind: str
    local: Steps
    reference: Steps
    relation: str
    measure: float


def oaei(alignment: Alignment, warnings: list[str]) -> str:
    cells = list(_cells(alignment))
    named = [cell for cell in cells if all(len(path) == 1 and not is_inverse(path[0]) for path in cell[1:3])]
    if left_out := len(cells) - len(named):
        warnings.append(f"OAEI has no joins or inverses: {left_out} are left out; --format edoal keeps them")
    entities = (
        "".join(f"<entity{side} rdf:resource={quoteattr(path[0])}/>" for side, path in enumerate(cell[1:3], 1))
        for cell in named
    )
    return _document(alignment, "0", zip(entities, named, strict=True))


def edoal(alignment: Alignment, _: list[str]) -> str:
    cells = list(_cells(alignment))
    entities = (
        "".join(
            f"<entity{side}>{_expression(cell.kind, path)}</entity{side}>" for side, path in enumerate(cell[1:3], 1)
        )
        for cell in cells
    )
    return _document(alignment, "2EDOAL", zip(entities, cells, strict=True))


def _cells(alignment: Alignment) -> Iterator[_Cell]:
    matched = {((each.local,), (each.reference,)) for each in alignment.schema}
    for link in alignment.entities:
        yield _Cell("Instance", (link.local,), (link.reference,), "=", link.score)
    for term in schema_beside_links(alignment):
        yield _Cell(_KINDS[term.kind], (term.local,), (term.reference,), term.relation, term.score)
    for match in (
        each for each in alignment.relations if (parse_path(each.local), parse_path(each.reference)) not in matched
    ):
        kind, paths = "Property" if match.to_literals else "Relation", map(parse_path, (match.local, match.reference))
        holds = {"<": match.score, ">": match.reverse_score}
        if held := {relation: score for relation, score in holds.items() if score >= LEAST_STATED}:
            yield _Cell(kind, next(paths), next(paths), "=" if len(held) > 1 else min(held), min(held.values()))
    inclusions = Inclusions(alignment)
    for each in (it for it in alignment.classes if ((it.local,), (it.reference,)) not in matched):
        if each.score >= LEAST_STATED and not is_anonymous(each.local) and not inclusions.is_rejected(each):
            yield _Cell("Class", (each.local,), (each.reference,), "<", each.score)


def _expression(kind: str, path: Steps) -> str:
    if len(path) > 1:
        steps = "".join([*(_expression("Relation", (step,)) for step in path[:-1]), _expression(kind, path[-1:])])
        return f'<edoal:{kind}><edoal:compose rdf:parseType="Collection">{steps}</edoal:compose></edoal:{kind}>'
    if is_inverse(path[0]):
        inverted = _expression("Relation", (predicate_of(path[0]),))
        return f"<edoal:Relation><edoal:inverse>{inverted}</edoal:inverse></edoal:Relation>"
    return f"<edoal:{kind} rdf:about={quoteattr(path[0])}/>"


def _document(alignment: Alignment, level: str, cells: Iterable[tuple[str, _Cell]]) -> str:
    url = endpoint_url(alignment._origin) or "reference"
    reference = url if is_absolute_iri(url) else MINTED + escape_iri(url)
    lines = [
        '<?xml version="1.0" encoding="utf-8"?>',
        f'<rdf:RDF xmlns="{_ALIGNMENT}" xmlns:rdf="{RDF}" xmlns:align="{_ALIGNMENT}" xmlns:edoal="{_EDOAL}">',
        "<Alignment>",
        f" <xml>yes</xml><level>{level}</level><type>**</type>",
        *(
            f" <onto{side}><Ontology rdf:about={quoteattr(iri)}>{_FORMALISM}</Ontology></onto{side}>"
            for side, iri in enumerate((MINTED + "local", reference), 1)
        ),
        *(
            f" <map><Cell>{entities}<relation>{escape(cell.relation)}</relation>"
            f'<measure rdf:datatype="{XSD}float">{cell.measure}</measure></Cell></map>'
            for entities, cell in cells
        ),
        "</Alignment>",
        "</rdf:RDF>",
    ]
    return "\n".join(lines) + "\n"
