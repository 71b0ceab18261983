"""The evidence for one entity, in lines of text."""

import math
from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches

from paris_remote.core.errors import InputError
from paris_remote.core.origin import Origin
from paris_remote.core.results import (
    REASONS,
    Alignment,
    Candidate,
    Evidence,
    Link,
    Unmatched,
    candidates_of,
    results_of,
)
from paris_remote.core.terms import parse_path, short_name, short_path
from paris_remote.sources.local_names import LocalNames
from paris_remote.values.text.normalising import tidy, words

_MOST_SHOWN = 5
_IN_THE_RUNNING = 0.05
"""The shares of a runner-up with a lower score would only be noise."""
_ROUNDING = 0.015


def explanation(alignment: Alignment, entity: str) -> list[str]:
    meant = LocalNames(alignment._origin.triples, alignment._origin.ids).find(entity.strip().strip("<>"))
    entities = results_of(alignment)
    found = [each for each in entities if each.local in meant] or _find(entities, entity)
    broader = {
        it.local: [f"  narrower than {it.reference_label} <{it.reference}>, the match of a term above it"]
        for it in alignment.schema
        if it.relation == "<"
    }
    lines: list[str] = []
    for each in found[:_MOST_SHOWN]:
        lines += [*[""] * bool(lines), *_explained(each, alignment._origin), *broader.get(each.local, ())]
    return lines + [f"and {len(found) - _MOST_SHOWN} more; give an IRI"] * (len(found) > _MOST_SHOWN)


def _find(entities: list[Link | Unmatched], text: str) -> list[Link | Unmatched]:
    iri, label = text.strip().strip("<>"), _plain(text)
    tests: list[Callable[[Link | Unmatched], bool]] = [
        lambda each: iri == each.local or (isinstance(each, Link) and iri == each.reference),
        lambda each: label == _plain(each.local_label) or iri == short_name(each.local),
        lambda each: isinstance(each, Link) and label == _plain(each.reference_label),
        lambda each: f" {label} " in f" {_plain(each.local_label)} ",
    ]
    for test in tests:
        if found := list(filter(test, entities)):
            return found
    near = get_close_matches(text, sorted({each.local_label for each in entities}))
    hint = f"; did you mean {' or '.join(map(repr, near))}?" if near else ""
    raise InputError(f"no local entity has the id, IRI or label {text!r}{hint}")


def _plain(text: str) -> str:
    return " ".join(words(tidy(text))) or text


def _explained(entity: Link | Unmatched, origin: Origin) -> Iterator[str]:
    own = (source for triple, source in zip(origin.triples, origin.sources, strict=True) if triple[0] == entity.local)
    names, sources = origin.names, " and ".join([*filter(None, map(str, dict.fromkeys(own)))][:_MOST_SHOWN])
    yield f"{entity.local_label} <{entity.local}>" + (f", from {sources}" if sources else "")
    if isinstance(entity, Link):
        title = "linked to" if entity.grounds == "evidence" else f"linked by {entity.grounds} to"
        yield from _candidate(title, candidates_of(entity)[0], names, is_best=True)
        yield from _candidate("runner-up", entity.runner_up, names) if entity.runner_up else ["  no runner-up"]
    else:
        yield f"  not linked: {entity.reason} ({REASONS.get(entity.reason, 'as the run folder says')})"
        for rank, candidate in enumerate(entity.candidates):
            yield from _candidate("candidate", candidate, names, is_best=rank == 0)
    for verdict in (each for each in origin.verdicts if each.local == entity.local and not each.same):
        yield f"  a verdict rejects <{verdict.reference}>" if verdict.reference else "  a verdict rejects every link"


def _candidate(title: str, candidate: Candidate, names: Mapping[str, str], *, is_best: bool = False) -> Iterator[str]:
    yield f"  {title} {candidate.label} <{candidate.reference}>, score {candidate.score:.2f}"
    for fact in candidate.evidence:
        local = f'{short_path(parse_path(fact.local_path))} "{fact.local_value}"'
        remote = f'{short_path(parse_path(fact.reference_path), names)} "{fact.reference_value}"'
        yield f"    {'agrees   ' if fact.agrees else 'disagrees'} {fact.weight:+6.2f}  {local} | {remote}"
        if note := _word_note(fact):
            yield f"{'':22}{note}"
    if candidate.shares and (is_best or candidate.score >= _IN_THE_RUNNING):
        yield f"    {_sum_note(candidate)}"
        yield from (f"{'':14}{share:+6.2f}  {feature}" for feature, share in candidate.shares)


def _sum_note(candidate: Candidate) -> str:
    log_odds = sum(share for _, share in candidate.shares)
    alone = (1 + math.tanh(log_odds / 2)) / 2
    rest = "; rival pairs lower the score" * (candidate.score < alone - _ROUNDING)
    return f"the features add up to log odds of {log_odds:+.2f}, a probability of {alone:.2f}{rest}"


def _word_note(fact: Evidence) -> str:
    """Which words agreed and which were left over, where two texts agree in part."""
    lists = {
        "agreed": fact.agreed_words,
        "only local": fact.local_left_over,
        "only in the reference": fact.reference_left_over,
    }
    return "; ".join(f"{title}: {' '.join(found)}" for title, found in lists.items() if found)
