"""The local facts that the reference lacks, in the reference's vocabulary."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress

from paris_remote.core.origin import FormField
from paris_remote.core.results import Alignment, Conflict, Enrichment, Fact
from paris_remote.core.settings import Wishes
from paris_remote.core.terms import Term, Triple, is_inverse, parse_path, predicate_of, serialised
from paris_remote.enrichment.columns import Column, find_columns
from paris_remote.enrichment.dating import UnfitError
from paris_remote.enrichment.drafting import NO_NEW_ENTITIES, Draft, Drafted
from paris_remote.enrichment.neighbours import Neighbours
from paris_remote.enrichment.novelty import as_new_entities, chances_of_being_new, look_alikes
from paris_remote.explore.local_side import LocalSide
from paris_remote.explore.walking import Walker
from paris_remote.graph.index import Index
from paris_remote.remote.reference import SparqlReference
from paris_remote.sources.records import column_iri

_SURE_CLASS = 0.8


class _Records:
    """Those that may give facts, and why each of the others may not."""

    def __init__(self, alignment: Alignment, own: Index, wishes: Wishes) -> None:
        self.scores = {link.local: link.score for link in alignment.entities} | chances_of_being_new(alignment)
        self.links = {link.local: link.reference for link in alignment.entities}
        self.new = as_new_entities((each.local for each in alignment.unmatched if each.local in self.scores), own)
        self.held_back: list[Conflict] = []
        least = wishes.least_link_score(alignment._origin.settings)
        self.doubts = {
            link.local: f"its link scores {link.score:g}, below --min-score {least:g}"
            for link in alignment.entities
            if link.score < least
        }
        """Such a link may show a conflict, and gives no fact."""
        for each in alignment.unmatched:
            candidates = [it.reference for it in each.candidates]
            if each.local not in self.scores:
                self.hold(each.local, f"it has no link ({each.reason}), and may yet exist", *candidates)
            elif not wishes.new_entities:
                self.hold(each.local, NO_NEW_ENTITIES)
            elif (chance := self.scores[each.local]) < wishes.least_score:
                self.hold(each.local, f"it is new with a chance of {chance:.3f}, below --min-score", *candidates)

    @property
    def counterparts(self) -> dict[Term, Term]:
        return self.links | self.new

    @property
    def sure(self) -> dict[Term, Term]:
        return {record: entity for record, entity in self.counterparts.items() if record not in self.doubts}

    def hold(self, record: Term, reason: str, *others: Term) -> None:
        self.new.pop(record, None)
        self.held_back.append(Conflict(record, self.links.pop(record, ""), "", "", others, reason))


async def missing_facts(
    alignment: Alignment,
    wishes: Wishes,
    local: LocalSide,
    remote: Walker,
    reference: SparqlReference,
    say: Callable[[str], None],
) -> Drafted:
    own = Index(local.ontology)
    chosen = {each for name in wishes.columns for each in local.predicates_named(name)} or {*own.ontology.predicates}
    records = _Records(alignment, own, wishes)
    public = [
        match
        for match in alignment.relations
        if local.private_predicates.isdisjoint(map(predicate_of, parse_path(match.local)))
    ]
    columns = await find_columns(public, records.counterparts, own, remote, local.table)
    _flag_null_islands(columns, local.null_islands(), own)
    await remote.classify(records.counterparts.values())
    await _hold_dangling_links(records, remote)
    neighbours = Neighbours([it for it in columns if it.names_neighbours], records.links, remote, wishes.least_score)
    await neighbours.find(reference, local, say)
    for record, other in (await look_alikes(alignment, records.new, columns, neighbours, local, remote)).items():
        records.hold(record, "the run may have missed its counterpart", other)
    # A search that went unanswered might have found any of them.
    for record in (
        list(records.new) if remote.explorer.unanswered_terms() or remote.explorer.unanswered_literals() else ()
    ):
        records.hold(record, "a question went unanswered, so it may yet exist")
    wanted = [column for column in columns if not chosen.isdisjoint(map(predicate_of, column.local_path))]
    for record in _without_a_name(records.new, columns, wanted):
        records.hold(record, "it would be a new entity without a name")

    draft = Draft(records.counterparts, records.scores, records.doubts, remote, may_mint=wishes.new_entities)
    # A neighbour is found by its name, so the joins that give it further facts come after.
    for column in sorted(wanted, key=lambda column: not column.names_neighbours):
        draft.take(column, neighbours)
    mentioned = {term for triple in draft.facts for term in triple}
    for record in [record for record, entity in records.new.items() if entity not in mentioned]:
        records.hold(record, "none of its values can be written")
    _add_classes(draft, alignment, own, records.new if wishes.columns else records.sure, remote)
    unaligned = chosen - local.private_predicates - {predicate_of(it) for each in columns for it in each.local_path}
    found = Enrichment(
        facts=tuple(draft.facts.values()),
        new_entities=tuple(sorted({*records.new.values()} | draft.minted)),
        proposals=tuple(_proposals(unaligned, records, own, alignment._origin.form)),
        conflicts=tuple(draft.conflicts),
        held_back=(*records.held_back, *draft.held_back),
    )
    return Drafted(found, draft.cells, {*found.new_entities, *records.new}, draft.names)


async def _hold_dangling_links(records: _Records, remote: Walker) -> None:
    """As from a mistyped row of `entities.tsv`, or to an entity that has since been deleted."""
    seen = {each for each in records.links.values() if remote.steps(each) or remote.classes(each)}
    unknown = await remote.explorer.unknown(sorted({*records.links.values()} - seen))
    for record in [record for record, entity in records.links.items() if entity in unknown]:
        records.hold(record, f"the reference has no facts about {records.links[record]}")


def _flag_null_islands(columns: Sequence[Column], nowhere: set[Triple], own: Index) -> None:
    for column in columns if nowhere else ():
        *way, last = column.local_path
        lost = {
            entity
            for entity, values in column.values.items()
            if any((subject, last, value) in nowhere for subject in own.ends(entity, tuple(way)) for value in values)
        }
        column.values |= {entity: [] for entity in lost}
        column.gaps = [gap._replace(flaw="0, 0 is no position") if gap.entity in lost else gap for gap in column.gaps]


def _without_a_name(new: Mapping[Term, Term], columns: Sequence[Column], wanted: Sequence[Column]) -> list[Term]:
    """The new records that get no name, where their kind has one."""
    named = set()
    for column in (column for column in wanted if column.names_entities):
        for gap in (gap for gap in column.gaps if gap.entity in new and not gap.flaw):
            with suppress(UnfitError):
                column.speller.spell(gap.value)
                named.add(gap.entity)
    return sorted({record for it in columns if it.names_entities for record in it.values.keys() & new.keys()} - named)


def _add_classes(draft: Draft, alignment: Alignment, own: Index, entities: Mapping[Term, Term], remote: Walker) -> None:
    """Only for entities without any, since one with another class may have this one by inheritance."""
    preferred = {match.local: match for match in reversed(alignment.classes)}
    for entity, counterpart in entities.items():
        if remote.knows_classes(counterpart) and not remote.classes(counterpart):
            for match in (preferred[each] for each in sorted(own.classes(entity) & preferred.keys())):
                if match.score >= _SURE_CLASS * match.support / (match.support + 1):
                    draft.classify(counterpart, match.reference, entity)


def _proposals(predicates: set[Term], records: _Records, own: Index, form: Sequence[FormField]) -> Iterator[Fact]:
    """The facts of the relations that no path of the reference takes, in the local vocabulary."""
    counterparts, searched = records.sure, Counter(each.name for each in form)
    alone = sorted((it for it in form if it.label and it.column and searched[it.name] == 1), key=lambda it: it.score)
    names = {column_iri(each.column): column_iri(each.label) for each in alone}
    for entity, counterpart in counterparts.items():
        for step in (step for step in own.steps(entity) if not is_inverse(step) and step in predicates):
            for end in own.ends(entity, (step,)):
                subject, predicate, target = map(
                    serialised, (counterpart, names.get(step, step), counterparts.get(end, end))
                )
                yield Fact(subject, predicate, target, entity, round(records.scores[entity], 4))
