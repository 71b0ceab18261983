"""Fetches chosen properties of the linked entities."""

from collections.abc import Awaitable, Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from paris_remote.core.errors import InputError
from paris_remote.core.results import Enrichment, Fact, Link
from paris_remote.core.settings import ColumnMap
from paris_remote.core.terms import (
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
from paris_remote.explore.explorer import INCOMING, OUTGOING
from paris_remote.explore.walking import Walker

Namer: TypeAlias = Callable[[Iterable[Term]], Awaitable[dict[Term, str]]]
_SAMPLE = 100
_UNKNOWN = "/.well-known/genid/"


class Fetched(NamedTuple):
    enrichment: Enrichment
    columns: list[str]
    values: dict[Term, list[list[Term]]]

    @property
    def cells(self) -> dict[Term, list[str]]:
        return {it: ["|".join(dict.fromkeys(map(text_of, terms))) for terms in row] for it, row in self.values.items()}


async def fetch_properties(links: Sequence[Link], properties: ColumnMap, walker: Walker, names_of: Namer) -> Fetched:
    counterparts = sorted({link.reference for link in links})
    if not properties:
        offered = await _listed(await steps_from(walker, counterparts, inverse=False), names_of)
        raise InputError(f"name what to fetch with --property; the linked entities have {offered or 'no properties'}")
    columns: list[tuple[str, Steps]] = []
    for chosen, text in properties:
        found = await columns_named(text, counterparts, walker, names_of)
        headings = (chosen, f"{chosen}_label") if chosen else [heading for heading, _ in found]
        columns += zip(headings, (path for _, path in found), strict=False)
    paths = [path for _, path in columns]
    await walker.walk((each, path) for each in counterparts for path in paths)
    facts = dict.fromkeys(fact for link in links for path in paths for fact in _facts(walker, link, path))
    values = {link.local: [known_values(walker, link.reference, path) for path in paths] for link in links}
    warnings = []
    for path in paths:
        if unknown := sum(not walker.knows(each, path) for each in counterparts):
            warnings.append(
                f"{short_path(path)} is not known in full for {unknown} entities: too many values, or no answer"
            )
        elif not any(known_values(walker, each, path) for each in counterparts):
            warnings.append(f"no linked entity has {short_path(path)}")
    return Fetched(Enrichment(tuple(facts), warnings=tuple(warnings)), [heading for heading, _ in columns], values)


def known_values(walker: Walker, start: Term, path: Steps) -> list[Term]:
    """An unknown value is an IRI that stands for a blank node."""
    return [end for end in walker.ends(start, path) if not (is_iri(end) and _UNKNOWN in end)]


def _facts(walker: Walker, link: Link, path: Steps) -> Iterator[Fact]:
    """Every step of the path, in the reference's vocabulary, with the local entity in its counterpart's place."""
    for at, step in enumerate(path):
        for node in walker.ends(link.reference, path[:at]):
            for end in (
                known_values(walker, node, (step,))
                if at == len(path) - 1
                else [end for end in walker.ends(node, (step,)) if known_values(walker, end, path[at + 1 :])]
            ):
                ends = (node if at else link.local, end)
                subject, target = map(serialised, ends[::-1] if is_inverse(step) else ends)
                yield Fact(subject, serialised(predicate_of(step)), target, link.reference, link.score)


async def columns_named(text: str, starts: list[Term], walker: Walker, names_of: Namer) -> list[tuple[str, Steps]]:
    """Headings and paths. A full IRI or path stands as it is. Names, as in `author/label`, are looked up on the way."""
    path = parse_path(text.strip())
    if all(is_absolute_iri(predicate_of(step)) for step in path) and ("<" in text or "//" in text or "urn:" in text):
        return [(short_path(path), path)]
    steps: Steps = ()
    headings, nodes, is_by_label = [], starts, False
    for name in text.strip().split("/"):
        offered = await steps_from(walker, nodes, inverse=is_inverse(name))
        wanted = "^" * is_inverse(name) + predicate_of(name).rpartition(":")[2]
        named = [step for step in offered if short_path((step,)).casefold() == wanted.casefold()]
        # A Wikibase has each name twice: for its values, and for its statements.
        named = [step for step in named if predicate_of(step).startswith(walker.explorer.traits.claims)] or named
        if is_by_label := not named:
            labels = await names_of(map(predicate_of, offered))
            named = [
                it for it in offered if labels.get(predicate_of(it), "").casefold() == predicate_of(name).casefold()
            ]
        if len(named) != 1:
            choices = ", ".join(named) or await _listed(offered, names_of) or "none"
            raise InputError(
                f"--property {text!r}: {name!r} names {len(named)} properties; give a full IRI or one of: {choices}"
            )
        steps += (named[0],)
        headings.append(name if is_by_label else short_path(steps[-1:]))
        nodes = sorted({end for each in starts[:_SAMPLE] for end in known_values(walker, each, steps) if is_iri(end)})
    # Where a property's IRI is a mere code, so are those of its values.
    label = walker.explorer.traits.labels[:1]
    with_labels = [("/".join([*headings, short_path(label)]), steps + label)] * bool(is_by_label and nodes)
    return [("/".join(headings), steps), *with_labels]


async def _listed(steps: Sequence[Step], names_of: Namer) -> str:
    names = await names_of(map(predicate_of, steps))
    return ", ".join(short_path((step,), names) for step in steps)


async def steps_from(walker: Walker, nodes: list[Term], *, inverse: bool) -> list[Step]:
    nodes, traits = nodes[:_SAMPLE], walker.explorer.traits
    await walker.explorer.describe((INCOMING if inverse else OUTGOING, nodes))
    walker.update()
    apart = [step for step in (traits.class_property, SAME_AS) if any(walker.set_apart(node, step) for node in nodes)]
    return sorted({step for node in nodes for step in (*walker.steps(node), *apart) if is_inverse(step) == inverse})
