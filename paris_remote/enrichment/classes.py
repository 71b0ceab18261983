"""Classes: that of a new entity, that of a linked one without any, and links that lead to another kind of thing."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import takewhile

from paris_remote.compute.arrays import sample_of
from paris_remote.core.results import Alignment, ClassMatch, Link
from paris_remote.core.terms import DESCRIPTION, RDFS, Term, is_inverse, is_iri, is_literal, language_of, text_of
from paris_remote.enrichment.draft import Draft
from paris_remote.enrichment.graphs import Graphs
from paris_remote.enrichment.records import Records
from paris_remote.explore.explorer import OUTGOING
from paris_remote.graph.ontology import closure
from paris_remote.values.text.normalising import words
from paris_remote.values.text.spellings import SMALL_WORDS

_SURE_CLASS = 0.8
_USUAL_CLASS, _FEWEST_AGREEING, _MOST_LEVELS = 0.7, 2, 6
_SAMPLE, _MOST_SHOWN = 100, 3
_DESCRIPTIONS = (DESCRIPTION, RDFS + "comment")
_LONGEST_DESCRIPTION = 250
"""A longer text is an article, whose first words do not say what its subject is."""


def classes_of_records(
    alignment: Alignment, records: Records, chosen: Term | None, graphs: Graphs
) -> dict[Term, list[Term]]:
    """The class that the user has `chosen`, or else the one that the linked records of the same kind have."""
    stated = {each for entity in records.links.values() for each in graphs.remote.classes(entity)}
    preferred: dict[tuple[str, Term], ClassMatch] = {}
    for match in alignment.classes:
        # A superclass that no linked entity states is too wide to be worth stating.
        if match.reference in stated and match.score >= _SURE_CLASS * match.support / (match.support + 1):
            preferred.setdefault((match.source, match.local), match)
    found = {}
    for record in records.counterparts:
        keys = [(part, each) for each in sorted(graphs.own.classes(record)) for part in {"", records.part_of[record]}]
        usual = [preferred[key].reference for key in keys if key in preferred]
        is_record = record not in records.nested
        of_run = [each for each in [alignment._origin.settings.class_] if each and is_record]
        found[record] = [chosen] if chosen and is_record else usual or of_run
    return found


async def hold_strangers(alignment: Alignment, records: Records, chosen: Term | None, graphs: Graphs) -> None:
    """Holds back the links to another class than the `chosen` one, or than the one that most such records have.

    A table may mix classes. So without a choice, a link stands if further facts agree and none differs.
    """
    remote, kinds = graphs.remote, defaultdict[object, list[Link]](list)
    for link in (it for it in alignment.entities if it.local in records.links and remote.classes(it.reference)):
        kinds[records.part_of[link.local], graphs.own.classes(link.local)].append(link)
    parents = await _superclasses({it for each in records.links.values() for it in remote.classes(each)}, graphs)
    for links in kinds.values():
        counts = Counter(each for link in links for each in remote.classes(link.reference))
        usual = {each for each, count in counts.items() if count >= _USUAL_CLASS * len(links)}
        for link in (it for it in links if it.grounds == "evidence"):
            classes, is_chosen = remote.classes(link.reference), chosen and link.local not in records.nested
            wanted = {chosen} if is_chosen else usual
            is_confirmed = len(link.evidence) >= _FEWEST_AGREEING and all(it.agrees for it in link.evidence)
            if wanted and wanted.isdisjoint(closure(classes, parents)) and (is_chosen or not is_confirmed):
                records.hold(link.local, "its counterpart is of another class", *sorted(classes))


async def _superclasses(classes: set[Term], graphs: Graphs) -> dict[Term, set[Term]]:
    """The direct ones, of these classes and of those above them."""
    parents: dict[Term, set[Term]] = {}
    for _ in range(_MOST_LEVELS):
        found = await graphs.reference.values_of(classes, graphs.reference.traits.subclass_property)
        parents |= {each: set(filter(is_iri, above)) for each, above in found.items()}
        classes = set().union(*parents.values()) - parents.keys()
    return parents


async def misfits(
    records: Records, classes: Mapping[Term, Sequence[Term]], graphs: Graphs
) -> dict[Term, tuple[str, ...]]:
    """For the linked records whose counterpart has no class and may be something else, why and from what.

    Where a description is the cause, it is named: then the link itself is in doubt.
    """
    remote, reference = graphs.remote, graphs.reference
    unclassed = {it: entity for it, entity in records.sure_links.items() if classes[it] and not remote.classes(entity)}
    found: dict[Term, tuple[str, ...]] = {}
    for kind in sorted({classes[record][0] for record in unclassed}):
        known = sorted(
            {it for record, it in records.sure_links.items() if kind in classes[record] and remote.classes(it)}
        )
        instances = sample_of(known, _SAMPLE)
        asked = {record: entity for record, entity in unclassed.items() if classes[record][0] == kind}
        texts = await _descriptions([*instances, *asked.values()], graphs)
        heads: dict[str, set[str]] = defaultdict(set)
        labels = (await reference.values_of([kind], reference.traits.labels[0])).get(kind, [])
        for text in (*filter(is_literal, labels), *(text for each in instances for text in texts[each])):
            heads[language_of(text)].update(_head(text)[-1:])
        whole = Graphs.of(graphs.local, reference).remote
        await whole.explorer.describe((OUTGOING, [*instances, *asked.values()]))
        whole.update()
        usual = {*reference.traits.labels, *_DESCRIPTIONS, *(step for it in instances for step in whole.steps(it))}
        for record, entity in asked.items():
            judged = [text for text in texts[entity] if heads[language_of(text)] and _head(text)]
            unusual = [step for step in whole.steps(entity) if step not in usual and not is_inverse(step)]
            if any(heads[language_of(text)].intersection(_head(text)) for text in judged):
                continue
            if judged:
                found[record] = ("its counterpart has no class, and is described as something else", judged[0])
            elif texts[entity] or unusual or entity in whole.ontology.superclasses:
                found[record] = (
                    "its counterpart has facts or a description that no linked instance of this class has",
                )
    return found


async def classes_and_descriptions(alignment: Alignment, graphs: Graphs) -> dict[Term, list[Term]]:
    entities = {link.reference for link in alignment.entities}
    texts = await graphs.reference.values_of(entities, DESCRIPTION)
    return {it: [*sorted(graphs.remote.classes(it))[:_MOST_SHOWN], *sorted(texts.get(it, ()))[:1]] for it in entities}


async def _descriptions(entities: Sequence[Term], graphs: Graphs) -> dict[Term, list[Term]]:
    found: dict[Term, list[Term]] = {entity: [] for entity in entities}
    for predicate in _DESCRIPTIONS[: 1 if graphs.is_wikibase else None]:
        for entity, texts in (await graphs.reference.in_all_languages().values_of(entities, predicate)).items():
            found[entity] += filter(is_literal, texts)
    return found


def _head(description: Term) -> list[str]:
    """Of "railway station in Tyrol, Austria", the words before "in"."""
    text = text_of(description)
    found = words(text.partition(",")[0]) if len(text) <= _LONGEST_DESCRIPTION else []
    return found[:1] + list(takewhile(lambda word: word not in SMALL_WORDS, found[1:]))


def add_classes(
    draft: Draft, classes: Mapping[Term, Sequence[Term]], doubts: Mapping[Term, tuple[str, ...]], graphs: Graphs
) -> None:
    """Only for entities without any, since one with another class may have this one by inheritance."""
    remote, records = graphs.remote, draft.records
    for record, entity in (records.sure_links | records.new).items():
        if remote.knows_classes(entity) and not remote.classes(entity):
            for kind in classes.get(record, ()):
                triple = draft.add((entity, graphs.reference.traits.class_property, kind), kind, [record])
                if record in doubts:
                    draft.withdraw(draft.statements[triple], *doubts[record])
