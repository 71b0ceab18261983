"""Turns the gaps of columns into statements, or says why not."""

from collections import defaultdict
from collections.abc import Sequence

from paris_remote.core.settings import Wishes
from paris_remote.core.terms import MINTED, Term, digest, is_inverse, is_iri, is_literal, language_of, text_of
from paris_remote.enrichment.cells import is_within
from paris_remote.enrichment.columns import Column, Gap, likenesses
from paris_remote.enrichment.dating import UnfitError
from paris_remote.enrichment.draft import Draft
from paris_remote.enrichment.fusion import Offer, best_name, weigh
from paris_remote.enrichment.graphs import Graphs
from paris_remote.enrichment.naming import ONE_TO_A_LANGUAGE
from paris_remote.enrichment.neighbours import Neighbours
from paris_remote.enrichment.records import NO_NEW_ENTITIES
from paris_remote.enrichment.trust import Trust

_CONTRADICTED = "the reference has another value"


class Drafter:
    def __init__(self, draft: Draft, neighbours: Neighbours, trust: Trust, wishes: Wishes, graphs: Graphs) -> None:
        self._draft, self._neighbours, self._trust = draft, neighbours, trust
        self._wishes, self._graphs = wishes, graphs
        self._records, self._counterparts = draft.records, draft.records.counterparts
        self._unsure = {*draft.records.withheld, *draft.records.links.values()} - {*draft.records.sure_links.values()}

    def take(self, columns: Sequence[Column]) -> None:
        """The columns of all sources that go along one path."""
        offers: dict[Term, list[Offer]] = defaultdict(list)
        for column in columns:
            for gap in (gap for gap in column.gaps if gap.entity in self._counterparts):
                try:
                    offers[self._counterparts[gap.entity]] += self._offered(column, gap)
                except UnfitError as error:
                    self._draft.held_back.append(self._draft.entry(column, gap, *error.args))
        if columns[0].names_entities and (columns[0].is_functional or columns[0].path[0] in ONE_TO_A_LANGUAGE):
            for each in offers.values():
                self._take_names(each)
            return
        values = [
            sorted({it.value for it in each}) * (len({it.gap.entity for it in each}) > 1) for each in offers.values()
        ]
        compared = likenesses(columns[0].takes, zip(values, values, strict=True), self._graphs.local.table)
        is_weighed = self._trust.has_rivals(columns[0].slot)
        for each, alike in zip(offers.values(), compared, strict=True):
            for same, probability, rivals in weigh(each, alike, self._records, self._trust):
                if not (rivals or is_weighed):
                    self._write(same, 1.0)
                elif probability >= self._wishes.least_score:
                    self._write(same, probability)
                else:
                    cause = "another record has another value" if rivals else "its source is too often wrong"
                    self._hold(same, f"disputed: {cause}, and it is right with a chance of {probability:.2f}", *rivals)

    def _offered(self, column: Column, gap: Gap) -> list[Offer]:
        """Nothing for a value that is there already, or that the reference contradicts."""
        if gap.flaw:
            raise UnfitError(gap.flaw)
        doubt = (self._records.doubts[gap.entity],) if gap.entity in self._records.doubts else ()
        if column.names_neighbours:
            return self._offered_neighbour(column, gap, doubt)
        if column.names_entities and any(is_within(gap.value, it) or is_within(it, gap.value) for it in gap.rivals):
            return []  # "Lede" does not contradict "Lede railway station".
        if gap.rivals:
            self._draft.conflicts.append(self._draft.entry(column, gap, _CONTRADICTED, *gap.rivals))
            return []
        if gap.value in self._unsure:
            raise UnfitError("the entity at its other end is held back")
        if is_literal(gap.value) and is_inverse(column.path[-1]):
            raise UnfitError("the reference has entities here, not text")
        value = (column.alias_of(gap.value) or column.spell(gap.value)) if is_literal(gap.value) else gap.value
        return [Offer(column, gap, value, doubt)]

    def _offered_neighbour(self, column: Column, gap: Gap, doubt: tuple[str, ...]) -> list[Offer]:
        neighbours, found = self._neighbours, self._neighbours.of(column, gap.value)
        around, others = neighbours.around(column, gap.entity), neighbours.unexplained(column, gap.entity)
        if found.entity in around:
            return []
        names = [name for each in others for name in self._graphs.remote.ends(each, column.path[1:])]
        if rivals := [each for each in gap.rivals if each in names]:
            self._draft.conflicts.append(self._draft.entry(column, gap, _CONTRADICTED, *rivals))
            return []
        if not found.entity:
            doubt = doubt or (found.doubt, *found.candidates)
        elif others and (column.is_functional or len(around) == len(column.values[gap.entity]) == 1):
            doubt = doubt or ("the reference has another entity here, which has no name", *others)
        return [Offer(column, gap, found.entity or gap.value, doubt)]

    def _take_names(self, offers: Sequence[Offer]) -> None:
        by_language: dict[str, list[Offer]] = defaultdict(list)
        for offer in offers:
            if offer.doubt:
                self._hold([offer], *offer.doubt)
            else:
                by_language[language_of(offer.value)].append(offer)
        for each in by_language.values():
            self._write(chosen := best_name(each, self._records, self._trust), 1.0)
            others = [offer for offer in each if offer.value != chosen[0].value]
            self._hold(others, "the entity gets another of its names as its label", chosen[0].value)

    def _hold(self, offers: Sequence[Offer], *reason: str) -> None:
        self._draft.held_back += [self._draft.entry(it.column, it.gap, *(it.doubt or reason)) for it in offers]

    def _write(self, offers: Sequence[Offer], probability: float) -> None:
        """The offers say the same. A record whose link is in doubt is not cited."""
        if not (sure := [offer for offer in offers if not offer.doubt]):
            return self._hold(offers)
        records = [offer.gap.entity for offer in sure]
        try:
            if sure[0].column.names_neighbours:
                self._write_neighbour(sure[0], records, probability)
            else:
                self._write_value(sure[0], records, probability)
        except UnfitError as error:
            self._hold(sure, *error.args)
        return None

    def _write_value(self, offer: Offer, records: Sequence[Term], probability: float) -> None:
        (column, gap, value, _), draft = offer, self._draft
        node = self._counterparts[gap.entity]
        for step in column.path[:-1]:  # To a part of the counterpart, such as its address.
            ends = draft.ends(node, step)
            if len(ends) > 1 or not all(map(is_iri, ends)):
                raise UnfitError("the path does not lead to one named entity that could take it", *ends)
            if not ends:
                if self._graphs.is_wikibase:
                    raise UnfitError("the path leads through an item that is missing, and has no name")
                ends = [self._mint(f"{MINTED}entity:{digest(node, step)}")]
                draft.add((node, step, ends[0]), gap.cell, records, probability)
            node = ends[0]
        triple = draft.add((node, column.path[-1], value), gap.cell, records, probability, column)
        if column.names_entities and gap.entity in self._records.new and self._is_main_name(column):
            draft.name_of.setdefault(node, triple)

    def _is_main_name(self, column: Column) -> bool:
        return not self._graphs.is_wikibase or column.path[0] == self._graphs.reference.traits.labels[0]

    def _write_neighbour(self, offer: Offer, records: Sequence[Term], probability: float) -> None:
        (column, gap, entity, _), draft = offer, self._draft
        (first, last), found = column.path, self._neighbours.of(column, gap.value)
        if found.name:
            kind, name = self._neighbours.usual_class[column], column.spell(found.name)
            if self._graphs.is_wikibase and not kind:
                raise UnfitError("it would be a new item, and the linked items do not show its class")
            if self._mint(entity) not in draft.name_of:
                draft.name_of[entity] = draft.add((entity, last, name), gap.cell, records, found.score)
            if kind:
                draft.add((entity, self._graphs.reference.traits.class_property, kind), "", records, found.score)
        edge = self._counterparts[gap.entity], first, entity
        draft.add(edge, gap.cell, records, min(found.score, probability), column)
        draft.labels.setdefault(entity, found.label or text_of(gap.value))

    def _mint(self, entity: Term) -> Term:
        if not self._wishes.new_entities:
            raise UnfitError(NO_NEW_ENTITIES)
        self._draft.minted.add(entity)
        return entity
