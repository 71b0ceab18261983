"""What an alignment says about the pages and the form that its records came from."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, TypeVar

from paris_remote.core.results import Alignment, Candidate, Link, Unmatched
from paris_remote.core.terms import Term, path_text
from paris_remote.sources.records import column_iri

_Entity = TypeVar("_Entity", Link, Unmatched)
_Judged = TypeVar("_Judged", Link, Candidate)


class FieldMatch(NamedTuple):
    field: str
    label: str
    local: str
    reference: str
    score: float


def with_page(entity: _Entity, pages: Mapping[Term, str]) -> _Entity:
    if not (page := pages.get(entity.local)):
        return entity
    if isinstance(entity, Link):
        return replace(_from(entity, page), runner_up=entity.runner_up and _from(entity.runner_up, page))
    return replace(entity, candidates=tuple(_from(each, page) for each in entity.candidates))


def _from(judged: _Judged, page: str) -> _Judged:
    return replace(judged, evidence=tuple(replace(fact, page=page) for fact in judged.evidence))


def field_matches(alignment: Alignment) -> list[FieldMatch]:
    """Best first. Of two columns that a field fits equally, the aligned one is the better."""
    paths = {match.local: match.reference for match in reversed(alignment.relations)}
    found = []
    for each in alignment._origin.form:
        local = path_text((column_iri(each.column),)) if each.column else ""
        found.append(FieldMatch(each.name, each.label, local, paths.get(local, ""), each.score))
    return sorted(found, key=lambda match: (-match.score, not match.reference))
