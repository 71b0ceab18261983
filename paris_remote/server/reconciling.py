"""Answers a batch of queries by aligning it, as a small table, to the reference."""

import re
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from paris_remote.core.origin import Verdict
from paris_remote.core.settings import Settings
from paris_remote.core.terms import MINTED, SAME_AS, TYPE, Term, Triple, digest, is_iri, literal, path_text
from paris_remote.explore.local_side import LocalSide
from paris_remote.link.calibrated.weights import SURE
from paris_remote.link.linker import Linked, link
from paris_remote.remote.reference import SparqlReference
from paris_remote.server.addresses import iris_behind
from paris_remote.server.batches import Query
from paris_remote.server.browsing import Browser, Json, entity_iri, property_path
from paris_remote.sources.records import column_iri
from paris_remote.values.text.normalising import flipped

_NAME = f"{MINTED}query"
_RECORD = f"{MINTED}class:Record"
_COMPANIONS, _MOST_TABLES = 30, 100
_CODE = re.compile(r"Q\d+")


class Reconciler:
    """A batch that shows what its columns mean is answered from itself alone, and so always alike.

    Any other is aligned together with some sure records of earlier batches that had the same type and these columns.
    """

    def __init__(self) -> None:
        self._companions: dict[tuple[Term | None, frozenset[str]], dict[Term, Query]] = {}

    async def answer(self, queries: Mapping[str, Query], browser: Browser) -> Json:
        groups: dict[tuple[Term, ...], dict[Term, Query]] = defaultdict(dict)
        for query in sorted(queries.values(), key=_plainest_first):
            if query.text or query.properties:
                groups[query.types].setdefault(_record(query), query)
        results: dict[Term, list[Json]] = {}
        for stated, group in groups.items():
            types = [entity_iri(each, browser.reference) for each in stated]
            aligned = await self._align(group, types[0] if len(types) == 1 else None, browser.reference)
            results |= await _results(aligned, group, set(types), browser)
        return {key: {"result": results.get(_record(query), [])[: query.limit]} for key, query in queries.items()}

    async def _align(self, batch: dict[Term, Query], class_: Term | None, reference: SparqlReference) -> Linked:
        aligned = await _aligned(batch, class_, reference)
        pids = frozenset(pid for query in batch.values() for pid, _ in query.properties)
        if not pids:
            return aligned
        # A column that is empty in a whole batch is not sent, so an earlier batch of this table may have had more.
        table = next((key for key in self._companions if key[0] == class_ and pids <= key[1]), (class_, pids))
        earlier = self._companions[table] = self._companions.pop(table, {})
        if len(self._companions) > _MOST_TABLES:
            del self._companions[next(iter(self._companions))]
        if earlier.keys() - batch.keys() and not _understood(aligned).issuperset(map(column_iri, pids)):
            together = await _aligned(earlier | batch, class_, reference)
            aligned = together if _understood(together) > _understood(aligned) else aligned
        for record in (each.local for each in aligned.links if each.score >= SURE):
            if record in batch and len(earlier) < _COMPANIONS and not reference.usage.failures:
                earlier[record] = batch[record]
        return aligned


def _record(query: Query) -> Term:
    """Spellings of one name are one record, or they would be rivals for its entity."""
    name = query.text if "://" in query.text else flipped(" ".join(query.text.split())).casefold()
    return f"{MINTED}record:{digest(repr((name, query.types, query.properties)))}"


def _plainest_first(query: Query) -> tuple[bool, bool, int, str]:
    return "," in query.text, query.text.isupper() or query.text.islower(), len(query.text), query.text


async def _aligned(batch: Mapping[Term, Query], class_: Term | None, reference: SparqlReference) -> Linked:
    triples = [triple for record, query in sorted(batch.items()) for triple in _triples(record, query, reference)]
    label = reference.traits.labels[:1]
    verdicts = [Verdict(_NAME, label[0])] * any(predicate == _NAME for _, predicate, _ in triples)
    for pid in sorted({pid for query in batch.values() for pid, _ in query.properties}):
        if path := property_path(pid, reference):  # A client sends the name of an entity, so the path goes on to that.
            verdicts += [Verdict(column_iri(pid), path_text(each)) for each in (path, path + label) if len(each) < 3]
    # An id in a column names the record's country or author, and never the record itself.
    for record, query in sorted(batch.items()):
        ids = sorted({it for _, values in query.properties for it, _ in values if _names_an_entity(it, reference)})
        verdicts += [Verdict(record, iri, same=False) for it in ids for iri in _iris(it, reference)[:1]]
    return await link(LocalSide.of(triples, Settings(class_=class_)), reference, verdicts)


def _understood(found: Linked) -> set[Term]:
    """The columns whose meaning has been found."""
    return {it.local[0] for it in found.outcome.relations if it.support > 2}


def _names_an_entity(text: str, reference: SparqlReference) -> bool:
    return text.startswith(("http://", "https://")) or bool(reference.traits.entities and _CODE.fullmatch(text))


def _iris(text: str, reference: SparqlReference) -> list[Term]:
    return iris_behind(text) if "/" in text else [entity_iri(text, reference)]


def _triples(record: Term, query: Query, reference: SparqlReference) -> list[Triple]:
    facts = [(TYPE, _RECORD)]
    if _names_an_entity(query.text, reference):
        facts += [(SAME_AS, iri) for iri in _iris(query.text, reference)]
    facts += [(_NAME, literal(query.text))] * bool(query.text)
    # An entity's id is evidence as a cell that repeats an IRI is.
    facts += [
        (column_iri(pid), literal(it)) for pid, values in query.properties for pair in values for it in pair if it
    ]
    return [(record, *fact) for fact in facts]


async def _results(
    aligned: Linked, batch: Mapping[Term, Query], types: set[Term], browser: Browser
) -> dict[Term, list[Json]]:
    job, outcome = aligned.job, aligned.outcome
    pairs, remote = outcome.pairs, job.explorer.remote
    found: dict[Term, list[tuple[Term, float, bool]]] = defaultdict(list)
    for at in np.argsort(-pairs.score - outcome.accepted, kind="stable").tolist():
        record, entity = job.local.ontology.terms[pairs.local[at]], remote.terms[pairs.remote[at]]
        if record in batch and is_iri(entity):
            found[record].append((entity, float(pairs.score[at]), bool(outcome.accepted[at])))
    entities = sorted({entity for each in found.values() for entity, _, _ in each})
    described = await browser.described(entities)
    fitting = await browser.instances_among(entities, types) if types else set(entities)
    return {
        record: [
            described[entity] | {"score": round(100 * score, 2), "match": is_accepted and score >= SURE}
            for entity, score, is_accepted in candidates
            if entity in fitting
        ]
        for record, candidates in found.items()
    }
