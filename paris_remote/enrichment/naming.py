"""The language of the local names, and the descriptions of new entities."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress

from paris_remote.compute.arrays import sample_of
from paris_remote.core.errors import InputError
from paris_remote.core.settings import Wishes
from paris_remote.core.terms import DESCRIPTION, LABEL, SKOS, Term, is_literal, language_of, literal, text_of
from paris_remote.enrichment.cells import flaw_of
from paris_remote.enrichment.columns import NEARLY_ALWAYS, Column
from paris_remote.enrichment.dating import UnfitError
from paris_remote.enrichment.draft import Draft
from paris_remote.enrichment.graphs import Graphs
from paris_remote.enrichment.records import Records
from paris_remote.explore.local_side import LocalSide
from paris_remote.remote.schema import Takes
from paris_remote.values.text.normalising import repaired, words

ONE_TO_A_LANGUAGE = (LABEL, SKOS + "prefLabel", DESCRIPTION)
ANY_LANGUAGE = "mul"
_SAMPLE = 60
_FIELD = re.compile(r"\{([^{}]+)\}")
_TAGGED = re.compile(r"(.*)@([a-z]{2,3}(?:-[A-Za-z0-9]+)*)", re.DOTALL)


async def choose_languages(columns: Sequence[Column], records: Records, wishes: Wishes, graphs: Graphs) -> None:
    """Without an answer, a plain reference keeps its habit, and a Wikibase gets `mul`, which claims no language."""
    chosen = (wishes.label_language or "").lower()
    for column in columns:
        if column.is_name and (
            chosen or graphs.is_wikibase or any(map(language_of, filter(is_literal, column.existing)))
        ):
            column.language = chosen or await _shown(column, records, graphs) or ANY_LANGUAGE * graphs.is_wikibase
        elif column.takes is Takes.TEXT_IN_A_LANGUAGE or column.path[-1] == DESCRIPTION:
            column.language = chosen if chosen != ANY_LANGUAGE else ""


async def _shown(column: Column, records: Records, graphs: Graphs) -> str:
    """The one language in which nearly all linked entities are called as the records call them."""
    linked = sorted(record for record in records.sure_links if column.values.get(record))
    sample = sample_of(linked, _SAMPLE)
    bearers = {record: graphs.remote.ends(records.links[record], column.path[:-1]) for record in sample}
    everyone = (entity for each in bearers.values() for entity in each)
    labels = await graphs.reference.in_all_languages().values_of(everyone, column.path[-1])
    equal, named = Counter[str](), 0
    for record, entities in bearers.items():
        names = set(_spelled(column, record))
        tags = {language_of(it) for each in entities for it in labels.get(each, ()) if text_of(it).casefold() in names}
        equal.update(tags)
        named += bool(tags)
    best = [tag for tag, count in equal.items() if count == max(equal.values()) >= NEARLY_ALWAYS * named]
    return best[0] if len(best) == 1 else ""


def _spelled(column: Column, record: Term) -> Iterator[str]:
    for value in filter(is_literal, column.values[record]):
        with suppress(UnfitError):
            yield text_of(column.speller.spell(value)).casefold()


def check_template(template: str, local: LocalSide) -> None:
    for name in _FIELD.findall(template):
        try:
            predicates = local.predicates_named(name.strip())
        except InputError as error:
            raise InputError(f"--description: {error}") from error
        if not local.private_predicates.isdisjoint(predicates):
            raise InputError(f"--description: the column {name!r} is private")
    if not template.strip() or {"{", "}"} & set(_FIELD.sub("", template)):
        raise InputError(
            f"--description must be a text with columns in braces, such as 'station in {{town}}', not {template!r}"
        )


async def describe(draft: Draft, wishes: Wishes, graphs: Graphs) -> None:
    """Gives each new record the description of `--description`, from the first of its records that has the cells."""
    tagged = _TAGGED.fullmatch(wishes.description or "")
    template, records = tagged[1] if tagged else wishes.description or "", draft.records
    language = tagged[2] if tagged else await _language_of(template, wishes, records, graphs)
    for entity in sorted(set(records.new.values())):
        if draft.ends(entity, DESCRIPTION):
            continue
        texts = ((record, _filled(template, record, graphs)) for record in records.of_thing(entity))
        record, text = next(((record, text) for record, text in texts if text), (entity, ""))
        of_label = language_of(draft.name_of[entity][2]) if entity in draft.name_of else ""
        # A Wikibase takes no description in `mul`.
        value = literal(text, language or ("en" if of_label == ANY_LANGUAGE else of_label))
        triple = draft.add((entity, DESCRIPTION, value), literal(text or template), [record])
        if not text:
            draft.withdraw(draft.statements[triple], "a column that the description needs is empty")


async def _language_of(template: str, wishes: Wishes, records: Records, graphs: Graphs) -> str:
    """That of `--label-language`, or the one in which the linked entities' descriptions have the template's words."""
    if (wishes.label_language or ANY_LANGUAGE) != ANY_LANGUAGE:
        return str(wishes.label_language)
    entities, own = sorted(set(records.sure_links.values())), set(words(_FIELD.sub(" ", template)))
    sample = sample_of(entities, _SAMPLE)
    found = await graphs.reference.in_all_languages().values_of(sample, DESCRIPTION)
    texts = [text for each in found.values() for text in each if is_literal(text)]
    shared = {(language_of(text), word) for text in texts for word in own.intersection(words(text_of(text)))}
    counts, usage = Counter(tag for tag, _ in shared), Counter(map(language_of, texts))
    best = max(sorted(counts), key=lambda tag: (counts[tag], usage[tag]), default="")
    return best if 2 * counts[best] > len(own) else ""


def _filled(template: str, record: Term, graphs: Graphs) -> str:
    """Empty if a cell is."""
    cells = {}
    for name in _FIELD.findall(template):
        ends = (end for it in graphs.local.predicates_named(name.strip()) for end in graphs.own.ends(record, (it,)))
        cells[name] = ", ".join(repaired(text_of(end)) for end in ends if is_literal(end) and not flaw_of(end))
    return " ".join(_FIELD.sub(lambda found: cells[found[1]], template).split()) if all(cells.values()) else ""
