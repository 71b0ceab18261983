"""Values for a search form's field that the crawl has not tried (Amarilli, section 7.4)."""

from collections import Counter
from collections.abc import Callable
from itertools import count

from paris_remote.enrichment.middles import name_of
from paris_remote.errors import EndpointError, InputError
from paris_remote.graph.index import Index
from paris_remote.graph.ontology import local_ontology
from paris_remote.remote.connect import connect
from paris_remote.results import Alignment, RelationMatch
from paris_remote.settings import Access
from paris_remote.terms import Term, is_literal, parse_path, short_path, text_of


async def suggestions(
    alignment: Alignment, attribute: str, limit: int, access: Access, say: Callable[[str], None]
) -> list[str]:
    match, own = _aligned(alignment, attribute), Index(local_ontology(alignment._origin.triples))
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
        for page in count():
            terms = await reference.path_values(scope, parse_path(match.reference), page)
            if terms is None:
                raise EndpointError(
                    f"{reference.name} did not list the values: {min(reference.usage.failures, default='')}"
                )
            for term in filter(is_literal, terms):
                found.setdefault(_key(term), text_of(term))
            fresh = [text for key, text in found.items() if key not in seen]
            if not terms or len(fresh) >= limit:
                break
    return fresh[:limit]


def _key(term: Term) -> str:
    return "".join(name_of(term))


def _aligned(alignment: Alignment, attribute: str) -> RelationMatch:
    matches = [match for match in alignment.relations if match.to_literals]
    for match in matches:
        path = parse_path(match.local)
        if attribute.casefold() in (
            match.local.casefold(),
            path[0].casefold() * (len(path) == 1),
            short_path(path).casefold(),
        ):
            return match
    names = ", ".join(dict.fromkeys(short_path(parse_path(match.local)) for match in matches))
    raise InputError(f"{attribute!r} is not an aligned attribute; those are: {names or 'none'}")
