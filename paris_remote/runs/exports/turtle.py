"""The alignment as OWL and RDFS statements."""

from collections.abc import Iterator

from paris_remote.core.results import Alignment
from paris_remote.core.terms import OWL, RDFS, Step, Steps, is_inverse, parse_path, predicate_of, reverse, serialised

LEAST_STATED = 0.5
"""A statement has no score, so an inclusion that holds less often than not is left to the tables."""


def alignment_turtle(alignment: Alignment) -> str:
    lines = [f"{serialised(link.local)} owl:sameAs {serialised(link.reference)} ." for link in alignment.entities]
    for relation in alignment.relations:
        local, remote = parse_path(relation.local), parse_path(relation.reference)
        for narrow, wide, score in ((local, remote, relation.score), (remote, local, relation.reverse_score)):
            if score >= LEAST_STATED:
                lines += _inclusion(narrow, wide, relation.to_literals)
    for match in alignment.classes:
        own, theirs = serialised(match.local), serialised(match.reference)
        # The reverse score is over the linked instances only, which says nothing of the rest of a large class.
        if match.score >= LEAST_STATED and own != theirs:
            lines.append(f"{own} rdfs:subClassOf {theirs} .")
    return f"@prefix owl: <{OWL}> .\n@prefix rdfs: <{RDFS}> .\n\n" + "".join(line + "\n" for line in lines)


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
