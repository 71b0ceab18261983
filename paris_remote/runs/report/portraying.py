"""Notes in a run what its review page will say about the candidates."""

from collections import Counter

from paris_remote.core.origin import Origin
from paris_remote.core.results import Link, Unmatched, candidates_of
from paris_remote.core.terms import DESCRIPTION, Term
from paris_remote.link.accounting.portraits import best_description, local_positions, portraits
from paris_remote.link.calibrated.weights import SURE
from paris_remote.link.linker import Linked
from paris_remote.remote.batches import together
from paris_remote.remote.reference import SparqlReference

_MOST_ASKED_ABOUT, _MOST_NAMED_CLASSES = 200, 100


async def note_portraits(found: Linked, reference: SparqlReference, origin: Origin, also_named: list[Term]) -> None:
    """With them go the names of the candidates' commonest classes, which the page needs, and of `also_named`."""
    entities: list[Link | Unmatched] = [*found.unmatched, *found.links]
    languages = reference.profile.vocabulary.languages
    candidates = {it.reference for each in entities for it in candidates_of(each)}
    drawn = portraits(found.job.explorer.remote, candidates, languages)
    classes = Counter(each for portrait in drawn.values() for each in portrait.classes)

    async def name() -> None:
        usual = [each for each, _ in classes.most_common(_MOST_NAMED_CLASSES)]
        origin.names = origin.names | await reference.names_of([*also_named, *usual])

    async def describe() -> None:
        doubtful = (each for each in entities if isinstance(each, Unmatched) or each.score < SURE)
        asked = [it.reference for each in doubtful for it in candidates_of(each)][:_MOST_ASKED_ABOUT]
        for entity, texts in (await reference.values_of(asked, DESCRIPTION)).items():
            drawn[entity] = drawn[entity]._replace(description=best_description(texts, languages))

    # A Wikibase's descriptions are not among the facts that are fetched, and its namesakes have no other name.
    needs_descriptions = reference.traits.claims and origin.access.max_requests is None
    await together(name(), *([describe()] if needs_descriptions else []))
    origin.portraits = origin.portraits | drawn
    origin.positions = origin.positions | local_positions(found.job.local)
