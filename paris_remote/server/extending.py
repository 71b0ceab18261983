"""Data extension: chosen properties of reconciled entities."""

import math
import re
from typing import Any

from paris_remote.core.errors import EndpointError, InputError
from paris_remote.core.terms import XSD, Term, datatype_of, is_inverse, is_iri, is_literal, predicate_of, text_of
from paris_remote.enrichment.into_local import known_values
from paris_remote.server.batches import MOST_IDS, MOST_PROPERTIES, check_limit, listed
from paris_remote.server.browsing import Browser, Json, entity_iri

_LARGEST_INT = 2**31 - 1
"""OpenRefine overflows beyond it."""


def read_extension(stated: Json) -> tuple[list[str], list[str]]:
    ids: list[Any] = listed(stated.get("ids"))
    pids = [each.get("id") if isinstance(each, dict) else None for each in listed(stated.get("properties"))]
    check_limit(len(ids), MOST_IDS, "ids")
    check_limit(len(pids), MOST_PROPERTIES, "properties")
    if not all(isinstance(each, str) for each in (*ids, *pids)):
        raise InputError("extend needs ids, which are texts, and properties, which are objects with an id")
    return ids, list(map(str, pids))


async def extension(ids: list[str], pids: list[str], browser: Browser) -> Json:
    entities, walker, errors = {}, browser.walker, []
    for each in ids:
        try:
            entities[each] = entity_iri(each, browser.reference)
        except InputError as error:  # One bad id costs only its own row.
            errors.append(error)
    if errors and not entities:
        raise errors[0]
    paths = {pid: await browser.path_named(pid, list(entities.values())) for pid in pids}
    if any(len(path or ()) > 3 for path in paths.values()):
        raise InputError("a path may have three steps at most")
    await walker.walk((entity, path) for entity in entities.values() for path in paths.values() if path)
    ends = {
        (entity, pid): known_values(walker, entity, path) if path else []
        for entity in entities.values()
        for pid, path in paths.items()
    }
    if walker.explorer.unanswered_terms():
        raise EndpointError(f"{browser.reference.name} left a question unanswered")
    names = await browser.names(end for each in ends.values() for end in each)
    steps = await browser.schema_names({predicate_of(step) for path in paths.values() for step in path or ()})
    headings = {
        pid: "/".join("^" * is_inverse(step) + steps[predicate_of(step)] for step in path) if path else pid
        for pid, path in paths.items()
    }
    # OpenRefine shifts the later columns if a property is left out, so an empty list stands in.
    rows = {
        each: {pid: [_cell(it, names) for it in ends[entity, pid] if is_iri(it) or is_literal(it)] for pid in pids}
        for each, entity in entities.items()
    }
    rows |= {each: {pid: [] for pid in pids} for each in ids if each not in entities}
    return {"meta": [{"id": pid, "name": headings[pid]} for pid in pids], "rows": rows}


def _cell(term: Term, names: dict[Term, str]) -> Json:
    """A date stays text: the API's dates need a time, which would be made up."""
    if is_iri(term):
        return {"id": term, "name": names[term]}
    text, datatype = text_of(term), datatype_of(term).removeprefix(XSD)
    if re.search(r"[iI]nt(eger)?$|^long$|^short$", datatype) and re.fullmatch(r"[-+]?[0-9]{1,10}", text):
        return {"int": int(text)} if abs(int(text)) <= _LARGEST_INT else {"str": text}
    if datatype in ("decimal", "double", "float") and re.fullmatch(r"[-+]?[0-9]*\.?[0-9]+([eE][-+]?[0-9]+)?", text):
        return {"float": float(text)} if math.isfinite(float(text)) else {"str": text}
    return {"str": text}
