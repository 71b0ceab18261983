"""The local facts that the reference lacks, in the reference's vocabulary. docs/enrichment.md has the rules."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from paris_remote.core.errors import InputError
from paris_remote.core.origin import FormField
from paris_remote.core.results import Alignment, Enrichment, Fact, RelationMatch, SourceTrust
from paris_remote.core.settings import Wishes
from paris_remote.core.terms import Steps, Term, is_inverse, parse_path, predicate_of, serialised, short_name
from paris_remote.enrichment import guards, naming, novelty
from paris_remote.enrichment.cells import flaw_of
from paris_remote.enrichment.chronology import check_dates
from paris_remote.enrichment.classes import add_classes, classes_of_records, hold_strangers, misfits
from paris_remote.enrichment.columns import NEARLY_ALWAYS, Column
from paris_remote.enrichment.draft import Draft
from paris_remote.enrichment.drafting import Drafter
from paris_remote.enrichment.graphs import Graphs
from paris_remote.enrichment.neighbours import Neighbours
from paris_remote.enrichment.paths import as_given, find_columns
from paris_remote.enrichment.records import Records
from paris_remote.enrichment.trust import Trust
from paris_remote.graph.index import Index
from paris_remote.remote.schema import class_meant
from paris_remote.runs.mapping import resolved_map
from paris_remote.sources.records import column_iri
from paris_remote.values.positions import DEGREES, LATITUDE, axis_named, degrees


class Drafted(NamedTuple):
    enrichment: Enrichment
    draft: Draft
    """Its statements are the enrichment's facts, in the same order."""
    about: Mapping[Term, Sequence[Term]]
    """For the page: the classes and the description of each counterpart. Empty unless a page is written."""


async def missing_facts(alignment: Alignment, wishes: Wishes, graphs: Graphs, say: Callable[[str], None]) -> Drafted:
    local, records = graphs.local, Records(alignment, wishes)
    chosen = {each for name in wishes.columns for each in local.predicates_named(name)} or {*local.ontology.predicates}
    kind = wishes.class_ and await class_meant(graphs.reference, wishes.class_)
    relations = await _relations(alignment, wishes, graphs)
    columns = await find_columns(relations, records.like_linked | records.counterparts, records.part_of, graphs)
    _flag_impossible_coordinates(columns, graphs)
    await graphs.remote.classify(records.counterparts.values())
    await _hold_dangling_links(records, graphs)
    await hold_strangers(alignment, records, kind, graphs)
    classes = classes_of_records(alignment, records, kind, graphs)
    doubts = await misfits(records, classes, graphs)
    confirmed = {link.local for link in alignment.entities if link.grounds != "evidence"}
    for record in [record for record, doubt in doubts.items() if len(doubt) > 1 and record not in confirmed]:
        records.hold(record, doubts[record][0], serialised(doubts[record][1]))
    await novelty.hold_what_cannot_be_sought(alignment, records, columns, classes, graphs)
    await novelty.hold_what_may_exist(alignment, records, columns, graphs, say)

    wanted = [column for column in columns if not chosen.isdisjoint(column.predicates)]
    trust, draft = Trust(columns, records), Draft(records, graphs.remote)
    await _draft_values(draft, wanted, trust, wishes, graphs, say)
    _hold_incomplete_entities(draft, columns, classes, graphs)
    add_classes(draft, {it: classes[it] for it in (records.new if wishes.columns else classes)}, doubts, graphs)
    if wishes.description:
        await naming.describe(draft, wishes, graphs)
    await check_dates(draft, graphs)
    await guards.check(draft, wishes, graphs)
    if graphs.reference.usage.failures or graphs.reference.usage.cut_short:  # Any such search might have found it.
        for record in [record for record in records.new if record not in records.denied]:
            records.hold(record, "a question went unanswered, so it may yet exist")
    draft.prune()

    unaligned = chosen - local.private_predicates - {predicate for it in columns for predicate in it.predicates}
    found = Enrichment(
        facts=tuple(
            Fact(serialised(s), serialised(p), serialised(o), it.records[0], it.score, it.records)
            for (s, p, o), it in draft.statements.items()
        ),
        new_entities=tuple(sorted(draft.new)),
        proposals=tuple(_proposals(unaligned, records, graphs.own, alignment._origin.form)),
        conflicts=tuple(draft.conflicts),
        held_back=(*records.held_back, *draft.held_back),
        warnings=tuple(_warnings(alignment, draft, wanted, sources := trust.table(), wishes, graphs)),
        sources=sources,
    )
    return Drafted(found, draft, {})


async def _relations(alignment: Alignment, wishes: Wishes, graphs: Graphs) -> list[RelationMatch]:
    """What the user says of a column takes the place of what the run found. Private columns are left out."""
    local = graphs.local
    given: dict[Term, RelationMatch] = {}
    for column, predicate in (*alignment._origin.settings.map, *await resolved_map(wishes.map, graphs.reference)):
        given |= {each: as_given(each, predicate) for each in local.predicates_named(column)}
    if private := sorted(
        local.private_predicates & {it for name, _ in wishes.map for it in local.predicates_named(name)}
    ):
        raise InputError(f"--map: the column {short_name(private[0])!r} is private")
    found = [match for match in alignment.relations if parse_path(match.local) not in [(it,) for it in given]]
    return [
        match
        for match in (*given.values(), *found)
        if local.private_predicates.isdisjoint(map(predicate_of, parse_path(match.local)))
    ]


async def _draft_values(
    draft: Draft, columns: Sequence[Column], trust: Trust, wishes: Wishes, graphs: Graphs, say: Callable[[str], None]
) -> None:
    await naming.choose_languages(columns, draft.records, wishes, graphs)
    counterparts = draft.records.counterparts
    for column in columns:
        column.gaps = [gap for gap in column.gaps if gap.entity in counterparts]
    naming_others = [column for column in columns if column.names_neighbours]
    neighbours = Neighbours(naming_others, draft.records.links, graphs.remote, wishes.least_score)
    await neighbours.find(graphs.reference, graphs.local, say)
    by_path: dict[Steps, list[Column]] = defaultdict(list)
    # A neighbour is found by its name, so the joins that give it further facts come after.
    for column in sorted(columns, key=lambda column: (not column.names_entities, not column.names_neighbours)):
        by_path[column.slot].append(column)
    drafter = Drafter(draft, neighbours, trust, wishes, graphs)
    for along in by_path.values():
        drafter.take(along)


async def _hold_dangling_links(records: Records, graphs: Graphs) -> None:
    """As from a mistyped row of `entities.tsv`, or to an entity that has since been deleted."""
    remote = graphs.remote
    seen = {each for each in records.links.values() if remote.steps(each) or remote.classes(each)}
    unknown = await remote.explorer.unknown(sorted({*records.links.values()} - seen))
    for record in [record for record, entity in records.links.items() if entity in unknown]:
        records.hold(record, f"the reference has no facts about {records.links[record]}")


def _flag_impossible_coordinates(columns: Sequence[Column], graphs: Graphs) -> None:
    """Where the reference has the latitude apart from the longitude."""
    nowhere = graphs.local.null_islands()
    for column in columns:
        (*way, last), axis = column.local_paths[0], axis_named(short_name(column.path[-1]))
        lost = {
            entity
            for entity, values in (column.values.items() if nowhere else ())
            if any((it, last, value) in nowhere for it in graphs.own.ends(entity, tuple(way)) for value in values)
        }
        column.values |= {entity: [] for entity in lost}
        for at, gap in enumerate(column.gaps):
            if gap.entity in lost:
                column.gaps[at] = gap._replace(flaw="0, 0 is no position")
            elif axis and abs(degrees(gap.value)) > DEGREES / (2 if axis == LATITUDE else 1):
                column.gaps[at] = gap._replace(flaw="no position on Earth")


def _hold_incomplete_entities(
    draft: Draft, columns: Sequence[Column], classes: dict[Term, list[Term]], graphs: Graphs
) -> None:
    """A new entity needs a name if its kind has names. An item of a Wikibase always needs one, and a class."""
    records = draft.records
    named_kinds = {record for column in columns if column.names_entities for record in column.values}
    for record, entity in list(records.new.items()):
        if entity not in draft.name_of and (graphs.is_wikibase or record in named_kinds):
            records.hold(record, "it would be a new entity without a name")
        elif (
            graphs.is_wikibase
            and not classes[record]
            and not draft.ends(entity, graphs.reference.traits.class_property)
        ):
            records.hold(
                record, "it would be a new item without a class, since the linked items share none: give --class"
            )


def _warnings(
    alignment: Alignment,
    draft: Draft,
    columns: Sequence[Column],
    sources: Sequence[SourceTrust],
    wishes: Wishes,
    graphs: Graphs,
) -> Iterator[str]:
    if why := novelty.lies_elsewhere(alignment, graphs, set()):
        yield f"no record becomes a new item: {why}"
    if graphs.is_wikibase and draft.records.new and not wishes.description:
        yield "the new items have no description: give one with --description, such as 'station in {town}'"
    written = {statement.column for statement in draft.statements.values()}
    for column in (column for column in columns if column in written and not column.names_entities):
        differing = len({gap.entity for gap in column.gaps if gap.rivals} - {it for it, *_ in column.agreeing})
        if (len(sources) == 1 or column.is_given) and differing > max(2, (1 - NEARLY_ALWAYS) * column.comparable):
            name = " and ".join(short_name(path[-1]) for path in column.local_paths)
            yield (
                f"{name} differs from the reference in {differing} of the {column.comparable} records that both have "
                "a value for: read the conflicts before you add its other values"
            )


def _proposals(predicates: set[Term], records: Records, own: Index, form: Sequence[FormField]) -> Iterator[Fact]:
    """The facts of the relations that no path of the reference takes, in the local vocabulary."""
    counterparts, searched = records.sure_links | records.new, Counter(each.name for each in form)
    alone = sorted((it for it in form if it.label and it.column and searched[it.name] == 1), key=lambda it: it.score)
    names = {column_iri(each.column): column_iri(each.label) for each in alone}
    for entity, counterpart in counterparts.items():
        for step in (step for step in own.steps(entity) if not is_inverse(step) and step in predicates):
            for end in (end for end in own.ends(entity, (step,)) if not flaw_of(end)):
                subject, predicate, target = map(
                    serialised, (counterpart, names.get(step, step), counterparts.get(end, end))
                )
                yield Fact(subject, predicate, target, entity, round(records.scores[entity], 4))
