"""The page for review: `report.html`, which works offline, and the same under `serve`.

Crawled text reaches it only as JSON, and the page only as text nodes.
"""

import base64
import hashlib
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files
from string import Template
from typing import NamedTuple

import orjson

from paris_remote.core.origin import Origin, Portrait
from paris_remote.core.results import REASONS, Alignment, Link, Unmatched, candidates_of, results_of
from paris_remote.core.terms import TYPE, Term, digest, is_literal, nested_objects, path_text, short_name, text_of
from paris_remote.runs.history import Step, standings
from paris_remote.runs.manifest import endpoint_url
from paris_remote.runs.report.priority import by_priority
from paris_remote.values.positions import kilometres_apart

_MOST_WITH_EVIDENCE = 20_000
"""In the order of the review. `explain` has the evidence of the others."""
_MOST_OWN_FACTS, _LONGEST_VALUE = 12, 200
_SCRIPTS = ("elements", "overview", "home-in-folder", "home-in-browser", "verdicts", "lists", "comparison", "review")


class Served(NamedTuple):
    run: str
    """Changes when the folder is aligned again."""
    changes: Mapping[Term, str]
    """What the last alignment did to each record."""
    history: Sequence[Step]


def report_html(alignment: Alignment, served: Served | None = None) -> str:
    origin, texts = alignment._origin, dict[str, int]()

    def number(text: str) -> int:
        """Of a path or a feature's name, which the page holds only once."""
        return texts.setdefault(text, len(texts))

    queue, own = by_priority(alignment), _own_facts(alignment)
    unmatched = sorted(alignment.unmatched, key=lambda each: -max((it.score for it in each.candidates), default=-1))
    stated = alignment._stated()
    data = {
        # Under this key, releases up to 1.1 kept a review in the browser.
        "key": digest(*(each.local for each in alignment.entities), *(each.local for each in unmatched)),
        "referenceKey": reference_key(origin),
        "isServed": served is not None,
        "run": served.run if served else "",
        "changes": served.changes if served else {},
        "summary": alignment.summary(),
        "records": alignment._record_counts(),
        "terms": [sum(isinstance(each, Link) for each in alignment._terms), len(alignment._terms)],
        "warnings": alignment.warnings,
        "relations": stated.relations,
        "classes": stated.classes,
        "standings": standings(origin.verdicts, served.history if served else ()),
        "reviewed": [] if served else [each[:2] for each in origin.reviewed],
        "namesakes": _namesakes(queue, own),
        "runKey": digest(reference_key(origin), ascii(origin.verdicts)),
        "judgedRelations": sorted(origin.relations_in(origin.verdicts)),
        "entries": [
            _entry(it, own[it.local], number, origin, rank < _MOST_WITH_EVIDENCE) for rank, it in enumerate(queue)
        ],
        "nested": sorted(nested_objects(origin.triples)),
        "reasons": REASONS,
        "names": origin.names,
        "pages": origin.pages,
        "texts": list(texts),
    }
    script = "\n".join(_part(f"{name}.js") for name in _SCRIPTS)
    return Template(_part("page.html")).substitute(
        style=_part("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        connect="'self'" if served else "'none'",
        data=orjson.dumps(data).decode().replace("<", "\\u003c"),
    )


def reference_key(origin: Origin) -> str:
    access = origin.access
    place = os.path.realpath(access.reference) if access.reference else endpoint_url(origin)
    return digest(ascii(place), access.graph or "")


def _part(name: str) -> str:
    return (files(__package__) / "page" / name).read_text("utf-8")


def _own_facts(alignment: Alignment) -> dict[Term, list[tuple[Term, str]]]:
    labels = {each.local: each.local_label for each in results_of(alignment)}
    facts: dict[Term, list[tuple[Term, str]]] = defaultdict(list)
    for subject, predicate, target in alignment._origin.triples:
        if predicate != TYPE and len(facts[subject]) < _MOST_OWN_FACTS:
            text = text_of(target) if is_literal(target) else labels.get(target) or short_name(target)
            facts[subject].append((predicate, text[:_LONGEST_VALUE] + "…" * (len(text) > _LONGEST_VALUE)))
    return facts


def _namesakes(entities: Sequence[Link | Unmatched], own: Mapping[Term, list[tuple[Term, str]]]) -> dict[Term, str]:
    """Records that share their label are told apart by a digest of their values."""
    counts = Counter(each.local_label for each in entities)
    shared = (each.local for each in entities if counts[each.local_label] > 1)
    return {local: digest(ascii(sorted(own[local]))) for local in shared}


def _entry(
    entity: Link | Unmatched, own: list[tuple[Term, str]], number: Callable[[str], int], origin: Origin, is_whole: bool
) -> tuple[object, ...]:
    candidates, compared, here = [], set(), origin.positions.get(entity.local)
    for candidate in candidates_of(entity):
        facts = []
        for fact in candidate.evidence * is_whole:
            compared.add((fact.local_path, fact.local_value))
            sides = number(fact.local_path), fact.local_value, number(fact.reference_path), fact.reference_value
            facts.append((*sides, fact.weight, fact.agrees))
        shares = [(number(feature), share) for feature, share in candidate.shares * is_whole]
        description, classes, there = origin.portraits.get(candidate.reference, Portrait()) if is_whole else Portrait()
        distance = round(kilometres_apart(here, there), 2) if here and there else None
        portrait = description, list(map(number, classes)), distance
        candidates.append((candidate.reference, candidate.label, candidate.score, facts, shares, *portrait))
    others = [(path_text((predicate,)), text) for predicate, text in own * is_whole]
    rest = [(number(path), text) for path, text in others if (path, text) not in compared]
    note = entity.grounds if isinstance(entity, Link) else entity.reason
    return entity.local, entity.local_label, note, isinstance(entity, Link), candidates, rest
