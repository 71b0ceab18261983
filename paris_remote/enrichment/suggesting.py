"""Values for a search form's field that the crawl has not tried (Amarilli, section 7.4)."""

from collections import Counter
from collections.abc import Callable, Iterable
from itertools import count, product

from paris_remote.compute.arrays import sample_of
from paris_remote.core.errors import EndpointError, InputError
from paris_remote.core.results import Alignment, RelationMatch
from paris_remote.core.settings import Access
from paris_remote.core.terms import Steps, Term, is_inverse, is_literal, literal, parse_path, short_path, text_of
from paris_remote.enrichment.cells import name_of
from paris_remote.explore.explorer import OUTGOING, Explorer
from paris_remote.explore.local_side import LocalSide
from paris_remote.explore.walking import Walker
from paris_remote.graph.index import Index
from paris_remote.remote.connect import connect
from paris_remote.runs.pages import field_matches

_SAMPLE = 50


async def suggestions(
    alignment: Alignment, attribute: str, limit: int, access: Access, say: Callable[[str], None]
) -> list[str]:
    local = LocalSide.of(alignment._origin.triples, alignment._origin.settings)
    match, own = _aligned(alignment, attribute), Index(local.ontology)
    local_path = parse_path(match.local)
    values = {entity: own.ends(entity, local_path) for entity in own.ontology.terms if not is_literal(entity)}
    seen = {_key(value) for ends in values.values() for value in ends if is_literal(value)}
    # The reference's own spelling of a misspelled value has been seen too.
    agreeing = (fact for link in alignment.entities for fact in link.evidence if fact.agrees)
    seen |= {_key(f'"{fact.reference_value}"') for fact in agreeing if fact.local_path == match.local}
    classes = Counter(each for entity, ends in values.items() if ends for each in sorted(own.classes(entity)))
    scopes = (
        each.reference for wanted, _ in classes.most_common() for each in alignment.classes if each.local == wanted
    )
    scope, found = next(scopes, ""), dict[str, str]()
    async with connect(access, say) as reference:
        path = await _path_of_whole_values(match, alignment, own, Walker(Explorer(reference, local)))
        for page in count():
            terms = await reference.path_values(scope, path, page)
            if terms is None:
                raise EndpointError(
                    f"{reference.name} did not list the values: {min(reference.usage.failures, default='')}"
                )
            for term in filter(is_literal, terms):
                found.setdefault(_key(term), text_of(term))
            fresh = [text for text in found.values() if seen.isdisjoint(_keys([literal(text)]))]
            if not terms or len(fresh) >= limit:
                break
    return fresh[:limit]


async def _path_of_whole_values(match: RelationMatch, alignment: Alignment, own: Index, remote: Walker) -> Steps:
    """A city agrees with the name of its airport too, but only in part. The airport's city has it whole."""
    links = sample_of(alignment.entities, _SAMPLE)
    wanted = {link.reference: _keys(own.ends(link.local, parse_path(match.local))) for link in links}

    async def equal(paths: list[Steps]) -> list[int]:
        await remote.walk(product(wanted, paths))
        return [sum(bool(keys & _keys(remote.ends(it, path))) for it, keys in wanted.items()) for path in paths]

    paths = [parse_path(each.reference) for each in alignment.relations if each.local == match.local]
    if match.score == 1 or 2 * (await equal(paths[:1]))[0] >= sum(map(bool, wanted.values())):
        return paths[0]
    await remote.explorer.describe((OUTGOING, wanted))
    remote.update()
    steps = {step for entity in wanted for step in remote.steps(entity) if not is_inverse(step)}
    paths += [(step, remote.explorer.traits.labels[0]) for step in sorted(steps)]
    counts = await equal(paths)
    return paths[counts.index(max(counts))]


def _keys(terms: Iterable[Term]) -> set[str]:
    """A place's name may go on with its state."""
    texts = [text_of(term) for term in terms if is_literal(term)]
    return {_key(literal(form)) for text in texts for form in (text, text.partition(", ")[0])}


def _key(term: Term) -> str:
    return "".join(name_of(term))


def _aligned(alignment: Alignment, attribute: str) -> RelationMatch:
    """By a column's name or path, or else by the name or label of a form's field."""
    matches = [match for match in alignment.relations if match.to_literals]
    fields = (
        it for it in field_matches(alignment) if attribute.casefold() in (it.field.casefold(), it.label.casefold())
    )
    for name, match in product([attribute, *(each.local for each in fields)], matches):
        path = parse_path(match.local)
        if name.casefold() in (
            match.local.casefold(),
            path[0].casefold() * (len(path) == 1),
            short_path(path).casefold(),
        ):
            return match
    names = ", ".join(dict.fromkeys(short_path(parse_path(match.local)) for match in matches))
    raise InputError(f"{attribute!r} is not an aligned attribute; those are: {names or 'none'}")
