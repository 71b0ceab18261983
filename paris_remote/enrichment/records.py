"""Which records may give facts, to which entity, and why each of the others may not."""

from paris_remote.core.results import Alignment, Conflict, Unmatched
from paris_remote.core.settings import Wishes
from paris_remote.core.terms import Term, nested_objects
from paris_remote.link.calibrated.features import BY_SOUND
from paris_remote.link.duplicates import find_duplicates
from paris_remote.runs.sources import descriptions, parts_of, source_of_entities
from paris_remote.values.text.scripts import script_of

NO_NEW_ENTITIES = "it would be a new entity, and --no-new-entities is given"


class Records:
    def __init__(self, alignment: Alignment, wishes: Wishes) -> None:
        origin, least = alignment._origin, wishes.least_link_score(alignment._origin.settings)
        self.parts = parts_of(origin)
        self.part_of = {
            term: name for name, triples in self.parts.items() for triple in triples for term in triple[::2]
        }
        self.source_of = source_of_entities(origin)
        self.nested = nested_objects(origin.triples)
        self.denied = {each.local for each in origin.verdicts if not each.reference}
        """A person has said that these have no counterpart."""
        self.links = {link.local: link.reference for link in alignment.entities}
        self.scores = {link.local: link.score for link in alignment.entities}
        """That of its link, or its chance of being new."""
        self.doubts = {
            link.local: f"its link scores {link.score:g}, below --min-score {least:g}"
            for link in alignment.entities
            if link.score < least
        }
        """Such a link may show a conflict, and gives no fact."""
        self.new: dict[Term, Term] = {}
        """The records that describe one thing share the IRI of one of them."""
        self.like_linked: dict[Term, Term] = {}
        """Unlinked records, each with the counterpart of a record that seems to be the same."""
        self.held_back: list[Conflict] = []
        self.withheld: set[Term] = set()
        """The new entities that were held back after all."""
        self._things: dict[Term, list[Term]] = {}
        self._sort_unlinked(alignment, wishes)

    @property
    def counterparts(self) -> dict[Term, Term]:
        return self.links | self.new

    @property
    def sure_links(self) -> dict[Term, Term]:
        return {record: entity for record, entity in self.links.items() if record not in self.doubts}

    def entity_of(self, record: Term) -> Term:
        return self.links.get(record) or self.new.get(record) or self.like_linked.get(record, "")

    def of_thing(self, entity: Term) -> list[Term]:
        """The records of a new entity."""
        return self._things[entity]

    def hold(self, record: Term, reason: str, *others: Term) -> None:
        """A new record is held back with all that describe its thing."""
        if record in self.links:
            self.held_back.append(Conflict(record, self.links.pop(record), "", "", others, reason))
        elif entity := self.new.get(record):
            self.withheld.add(entity)
            for each in self._things[entity]:
                del self.new[each]
                self.held_back.append(Conflict(each, "", "", "", others, reason))

    def _sort_unlinked(self, alignment: Alignment, wishes: Wishes) -> None:
        found = find_duplicates(descriptions(alignment), self.links)
        for each in alignment.unmatched:
            self.new[each.local] = found.first.get(each.local, each.local)
            self._things.setdefault(self.new[each.local], []).append(each.local)
            self.scores[each.local] = 1.0 if each.local in self.denied else 1 - sum(it.score for it in each.candidates)
        unmatched = {each.local: each for each in alignment.unmatched}
        is_by_sound = any(feature == BY_SOUND for link in alignment.entities for feature, _ in link.shares)
        scripts = {script_of(it) for link in alignment.entities for it in (link.local_label, link.reference_label)}
        for first, records in self._things.items():
            is_denied = not self.denied.isdisjoint(records)
            least_new = min((unmatched[record] for record in records), key=self._newness)
            candidates = [it.reference for it in least_new.candidates]
            if is_denied and wishes.new_entities:
                self.denied.update(records)
                self.scores.update(dict.fromkeys(records, 1.0))
            elif (twin := found.linked.get(first)) and not is_denied:
                self.like_linked.update(dict.fromkeys(records, self.links[twin]))
                self.hold(first, "another record seems to describe the same thing, and is linked", self.links[twin])
            elif not wishes.new_entities:
                self.hold(first, NO_NEW_ENTITIES)
            elif not alignment.entities:
                self.hold(first, "the run linked nothing, so it shows nothing about what the reference lacks")
            elif is_by_sound or script_of(least_new.local_label) not in scripts:
                self.hold(first, "the reference may have its name in other letters", *candidates)
            elif (chance := self._newness(least_new)) < 0:
                self.hold(first, f"it has no link ({least_new.reason}), and may yet exist", *candidates)
            elif chance < wishes.least_score:
                self.hold(first, f"it is new with a chance of {chance:.3f}, below --min-score", *candidates)
            elif other := found.doubtful.get(first):
                self.hold(first, "it may or may not be the same thing as another record", other)

    def _newness(self, record: Unmatched) -> float:
        """-1 for a record that is ambiguous, or whose lookup failed."""
        return max(0.0, self.scores[record.local]) if record.reason in ("no candidate", "too weak") else -1.0
