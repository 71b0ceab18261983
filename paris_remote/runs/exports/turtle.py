"""The alignment as OWL, RDFS and SKOS statements."""

from collections.abc import Iterator

from paris_remote.core.results import Alignment, Link, TermMatch
from paris_remote.core.terms import (
    OWL,
    RDFS,
    SKOS,
    Step,
    Steps,
    is_inverse,
    parse_path,
    predicate_of,
    reverse,
    serialised,
)
from paris_remote.runs.exports.statements import Inclusions, link_statements, term_statements


def alignment_turtle(alignment: Alignment) -> str:
    stated: list[tuple[Link | TermMatch, str]] = [*link_statements(alignment), *term_statements(alignment)]
    lines = [f"{serialised(each.local)} {predicate} {serialised(each.reference)} ." for each, predicate in stated]
    inclusions = Inclusions(alignment)
    for relation in alignment.relations:
        local, remote = parse_path(relation.local), parse_path(relation.reference)
        if inclusions.is_narrower(relation):
            lines += _inclusion(local, remote, relation.to_literals)
        if inclusions.is_broader(relation):
            lines += _inclusion(remote, local, relation.to_literals)
    # A class's reverse score is over the linked instances only, which says nothing of the rest of a large class.
    for match in filter(inclusions.is_narrower, alignment.classes):
        lines.append(f"{serialised(match.local)} rdfs:subClassOf {serialised(match.reference)} .")
    prefixes = {"owl": OWL, "rdfs": RDFS} | ({"skos": SKOS} if any("skos:" in it for _, it in stated) else {})
    head = "".join(f"@prefix {prefix}: <{namespace}> .\n" for prefix, namespace in prefixes.items())
    return head + "\n" + "".join(line + "\n" for line in dict.fromkeys(lines))


def _inclusion(narrow: Steps, wide: Steps, to_literals: bool) -> Iterator[str]:
    """OWL has chains on the narrower side only, and not for literals."""
    if len(wide) > 1 or narrow == wide:
        return
    if len(narrow) == 1:
        narrow, wide = (reverse(narrow), reverse(wide)) if is_inverse(narrow[0]) else (narrow, wide)
        yield f"{_property(narrow[0])} rdfs:subPropertyOf {_property(wide[0])} ."
    elif not to_literals:
        narrow, wide = (reverse(narrow), reverse(wide)) if is_inverse(wide[0]) else (narrow, wide)
        yield f"{_property(wide[0])} owl:propertyChainAxiom ( {' '.join(map(_property, narrow))} ) ."


def _property(step: Step) -> str:
    return f"[ owl:inverseOf {serialised(predicate_of(step))} ]" if is_inverse(step) else serialised(step)
