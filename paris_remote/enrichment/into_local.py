"""Fetches chosen properties of the linked entities."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from paris_remote.errors import InputError
from paris_remote.matching.explorer import INCOMING, OUTGOING
from paris_remote.matching.walking import Walker
from paris_remote.results import Alignment, Enrichment, Fact, Link
from paris_remote.terms import (
    SAME_AS,
    Step,
    Steps,
    Term,
    is_absolute_iri,
    is_inverse,
    is_iri,
    parse_path,
    predicate_of,
    serialised,
    short_path,
    text_of,
)

_SAMPLE = 100


class Fetched(NamedTuple):
    enrichment: Enrichment
    columns: list[str]
    cells: dict[Term, list[str]]


async def fetch_properties(alignment: Alignment, properties: Sequence[str], walker: Walker) -> Fetched:
    links = alignment.entities
    counterparts = sorted({link.reference for link in links})
    if not properties:
        offered = ", ".join(short_path((step,)) for step in await _steps_from(walker, counterparts, inverse=False))
        raise InputError(f"name what to fetch with --property; the linked entities have {offered or 'no properties'}")
    paths = [await _resolve(text, counterparts, walker) for text in properties]
    await walker.walk((each, path) for each in counterparts for path in paths)
    facts = dict.fromkeys(fact for link in links for path in paths for fact in _facts(walker, link, path))
    cells = {
        link.local: ["|".join(map(text_of, _ends(walker, link.reference, path))) for path in paths] for link in links
    }
    warnings = []
    for path in paths:
        if unknown := sum(not walker.knows(each, path) for each in counterparts):
            warnings.append(
                f"{short_path(path)} is not known in full for {unknown} entities: too many values, or no answer"
            )
        elif not any(_ends(walker, each, path) for each in counterparts):
            warnings.append(f"no linked entity has {short_path(path)}")
    return Fetched(Enrichment(tuple(facts), warnings=tuple(warnings)), list(map(short_path, paths)), cells)


def _ends(walker: Walker, start: Term, path: Steps) -> list[Term]:
    """An ontology keeps classes and `owl:sameAs` apart from its facts, yet users may want them."""
    nodes = walker.ends(start, path[:-1])
    return sorted({end for node in nodes for end in walker.ends(node, path[-1:]) or walker.set_apart(node, path[-1])})


def _facts(walker: Walker, link: Link, path: Steps) -> Iterator[Fact]:
    """Every step of the path, in the reference's vocabulary, with the local entity in its counterpart's place."""
    for at, step in enumerate(path):
        for node in walker.ends(link.reference, path[:at]):
            for end in (
                end for end in _ends(walker, node, (step,)) if at == len(path) - 1 or _ends(walker, end, path[at + 1 :])
            ):
                ends = (node if at else link.local, end)
                subject, target = map(serialised, ends[::-1] if is_inverse(step) else ends)
                yield Fact(subject, serialised(predicate_of(step)), target, link.reference, link.score)


async def _resolve(text: str, starts: list[Term], walker: Walker) -> Steps:
    """A full IRI or path stands as it is. Short names, as in `author/label`, are looked for along the way."""
    path = parse_path(text.strip())
    if all(is_absolute_iri(predicate_of(step)) for step in path) and ("<" in text or "//" in text or "urn:" in text):
        return path
    steps: Steps = ()
    for name in text.strip().split("/"):
        nodes = (
            sorted({end for each in starts[:_SAMPLE] for end in walker.ends(each, steps) if is_iri(end)})
            if steps
            else starts
        )
        offered = await _steps_from(walker, nodes, inverse=is_inverse(name))
        wanted = "^" * is_inverse(name) + predicate_of(name).rpartition(":")[2]
        named = [step for step in offered if short_path((step,)).casefold() == wanted.casefold()]
        if len(named) != 1:
            choices = ", ".join(named or (short_path((step,)) for step in offered)) or "none"
            raise InputError(
                f"--property {text!r}: {name!r} names {len(named)} properties; give a full IRI or one of: {choices}"
            )
        steps += (named[0],)
    return steps


async def _steps_from(walker: Walker, nodes: list[Term], *, inverse: bool) -> list[Step]:
    nodes, traits = nodes[:_SAMPLE], walker.explorer.traits
    await walker.explorer.describe((INCOMING if inverse else OUTGOING, nodes))
    walker.update()
    apart = [step for step in (traits.class_property, SAME_AS) if any(walker.set_apart(node, step) for node in nodes)]
    return sorted({step for node in nodes for step in (*walker.steps(node), *apart) if is_inverse(step) == inverse})
