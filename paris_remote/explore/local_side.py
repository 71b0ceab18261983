"""What every method knows about the local ontology before the first question."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from zlib import crc32

import numpy as np

from paris_remote.compute.arrays import (
    NOTHING,
    Flags,
    Floats,
    Ints,
    distinct,
    find,
    first_of_run,
    ints,
    maxima,
    occurrences,
    pack,
    scrambled,
    spread_sample,
    totals,
    unpack,
)
from paris_remote.core.settings import Settings
from paris_remote.core.terms import SAME_AS, TYPE, Term, Triple, named, nested_objects, short_name, text_of
from paris_remote.graph.ontology import Ontology, local_ontology
from paris_remote.graph.paths import PathFacts, path_facts
from paris_remote.values.comparison import IS_TEXT, KEY, tokens_of
from paris_remote.values.literals import LONGEST_SENT, strength, value_of
from paris_remote.values.positions import DEGREES, LATITUDE, LONGITUDE, NO_AXIS, axes, degrees
from paris_remote.values.table import LiteralTable
from paris_remote.values.text.rewriting import BINOMIAL
from paris_remote.values.value import Kind

_SAMPLE, _FEWEST_THINGS = 200, 5
_NEARLY_IDENTIFYING = 0.4
"""A full-length value that two entities share still reaches this."""
_FEWEST_WITH_A_TEMPLATE = 3
"""So many values may have a word in common by chance."""


class LocalSide:
    def __init__(self, ontology: Ontology, settings: Settings) -> None:
        self.ontology, self.settings = ontology, settings
        self.facts = path_facts(ontology, settings.max_join)
        self.table = LiteralTable()
        values, strengths = [], []
        for term, is_literal in zip(ontology.terms, self.facts.is_literal.tolist(), strict=True):
            values.append(self.table.add(term) if is_literal else -1)
            strengths.append(strength(value_of(term)) if is_literal else 0.0)
        self.value = ints(values)
        """For each node, its value in `table`, or -1 for an entity."""
        self.strength = np.array(strengths)
        """For each node, how unlikely its literal is to agree with another by chance, judging by its form alone."""
        self._common_words = self.table.words_above(max(8, len(self.facts.entities) // 25))
        # On lines of their own, or a fragment with a space could span two words that the set put side by side.
        self._common_text = "\n".join(self._common_words)
        self._repeated_words = self.table.words_above(1)
        self.key = end_keys(self.value, self.table)
        self.original = _originals(self.facts, self.key)
        """For each node, the first with the same facts, or the same name in a panel. Repeats make no value common."""
        if len(rows := self._names_in_a_panel()):
            _, first, group = np.unique(self.key[self.facts.end[rows]], return_index=True, return_inverse=True)
            self.original[self.facts.subject[rows]] = self.facts.subject[rows[first[group]]]
        self.frequency = frequencies(self.facts, self.key, self.original[self.facts.subject])
        self.table.lighten(self.boilerplate)
        private = {predicate for name in settings.private for predicate in self.predicates_named(name)}
        self.private_predicates = private
        self.is_private = self._values_of(private)
        """For each node. A private value stays at home even where another attribute has it too."""

    @classmethod
    def of(cls, triples: Iterable[Triple], settings: Settings | None = None) -> "LocalSide":
        return cls(local_ontology(triples), settings or Settings())

    def predicates_named(self, name: str) -> list[Term]:
        return named(name, [*self.ontology.predicates, *[SAME_AS] * bool(self.ontology.same_as)])

    def may_send(self, term: Term) -> bool:
        is_private = term in self.ontology.nodes and self.is_private[self.ontology.nodes[term]]
        return not is_private and len(term) <= LONGEST_SENT

    def _names_in_a_panel(self) -> Ints:
        """Where a table has several rows for each thing, such as one for each year, the facts that name the things."""
        facts, path, key = self.facts, self.facts.path, self.key[self.facts.end]
        size, variety = np.bincount(path), np.bincount(distinct(pack(path, key)) >> 32)
        is_text = totals(path, self.is_text[facts.end], 0) > size / 2
        repeats = is_text & (variety >= _FEWEST_THINGS) & (2 * variety <= size) & (size == facts.subjects)
        if not (self.is_flat and repeats.any()):
            return NOTHING
        name = np.argmax(totals(path, self.strength[facts.end], 0) / size * variety * repeats)
        both = pack(maxima(facts.subject, key * (path == name), len(self.key)).astype(int)[facts.subject], key)
        is_turn = np.bincount(distinct(pack(path, find(distinct(both), both))) >> 32) >= 0.95 * size[name]
        # Either most things have every turn, or the turns are days and no other text names a row.
        is_day = [value_of(it).kind is Kind.DATE for it in self.terms(facts.end[np.unique(path, True)[1]])]
        fits = (variety * variety[name] <= 1.5 * size[name]) | (is_day & (variety[is_text].max() <= 2 * variety[name]))
        return np.flatnonzero((path == name) & (is_turn & fits & (size == facts.subjects)).any())

    def _values_of(self, predicates: set[Term]) -> Flags:
        facts = self.facts
        steps = [self.ontology.step(predicate) for predicate in sorted(predicates - {SAME_AS})]
        ends = facts.end[facts.is_direct & np.isin(facts.first_step[facts.path], steps)]
        # A private attribute that is a nested object hides that object's own values too.
        inside = facts.end[facts.is_direct & np.isin(facts.subject, ends) & facts.is_literal[facts.end]]
        return np.isin(self.key, self.key[np.concatenate((ends, inside))])

    @cached_property
    def lot(self) -> Ints:
        """For each node, a number that looks random, and depends on its term alone."""
        return scrambled(ints([crc32(term.encode(errors="replace")) for term in self.ontology.terms]))

    def sample(self, nodes: Ints, most: int) -> Ints:
        """Positions in `nodes`. A few new records leave the sample much the same, and so its answers in the cache."""
        return np.sort(np.argsort(self.lot[nodes], kind="stable")[:most])

    @cached_property
    def kind(self) -> Ints:
        """For each node, a number for its set of classes."""
        numbers: dict[frozenset[Term], int] = {frozenset(): 0}
        kinds = np.zeros(len(self.ontology.terms), np.int64)
        for node, classes in self.ontology.classes.items():
            kinds[node] = numbers.setdefault(classes, len(numbers))
        return kinds

    @cached_property
    def is_record(self) -> Flags:
        """For each node, whether it is an entity that is not nested in another."""
        classes = ((self.ontology.terms[node], TYPE, each) for node, of in self.ontology.classes.items() for each in of)
        is_record = ~self.facts.is_literal
        is_record[[self.ontology.nodes[each] for each in nested_objects(chain(classes, self.ontology.triples()))]] = (
            False
        )
        return is_record

    @cached_property
    def is_flat(self) -> bool:
        """Whether entities have literals only, as the records of a table do."""
        return bool(self.facts.is_literal[self.facts.end].all())

    @cached_property
    def attributes(self) -> Ints:
        """The rows of `facts` that go straight to a literal."""
        return np.flatnonzero(self.facts.is_direct & self.facts.is_literal[self.facts.end])

    @cached_property
    def searchable(self) -> Ints:
        """The attributes that may be looked up: neither private, nor a year or a small number."""
        return self.attributes[((self.strength > 0) & ~self.is_private)[self.facts.end[self.attributes]]]

    @cached_property
    def column(self) -> Ints:
        """For each row, a number for its path and its subject's kind: a name may identify a shop and not a city."""
        keys = pack(self.kind[self.facts.subject], self.facts.path)
        return find(distinct(keys), keys)

    def column_mean(self, of_rows: Floats) -> Floats:
        return totals(self.column, of_rows, 0) / np.maximum(1, np.bincount(self.column))

    @cached_property
    def inverse_functionality(self) -> Floats:
        """For each column."""
        return self.column_mean(1 / self.frequency)

    @cached_property
    def identifying(self) -> Floats:
        """For each column, how well one of its values singles out an entity."""
        return self.inverse_functionality * self.column_mean(self.strength[self.facts.end])

    @cached_property
    def is_name(self) -> Flags:
        """For each row, whether its column's values nearly identify."""
        return self.facts.is_direct & (self.identifying >= _NEARLY_IDENTIFYING)[self.column]

    @cached_property
    def is_text(self) -> Flags:
        """For each node, whether it is text, and not a number, a date, a code or an entity."""
        return np.append(self.table.arrays().values[:, IS_TEXT], 0)[self.value] > 0

    @cached_property
    def axis(self) -> Ints:
        """For each path, whether it ends in a latitude, in a longitude, or in neither."""
        facts, columns = self.facts, {}
        rows = self.attributes[np.argsort(facts.path[self.attributes], kind="stable")]
        for column in np.split(rows, np.flatnonzero(np.diff(facts.path[rows])) + 1) if len(rows) else []:
            predicate = int(facts.first_step[facts.path[column[0]]]) >> 1
            sample = self.terms(facts.end[column[spread_sample(len(column), _SAMPLE)]])
            columns[predicate] = short_name(self.ontology.predicates[predicate]), sample
        found = axes(columns)
        return ints([found.get(predicate, NO_AXIS) for predicate in (facts.last_step >> 1).tolist()])

    def null_islands(self) -> set[Triple]:
        """The coordinates of the entities at 0, 0, which is where a missing position ends up."""
        facts, axis = self.facts, self.axis[self.facts.path[self.attributes]]
        rows = self.attributes[axis != NO_AXIS]
        rows = rows[np.array([degrees(term) == 0 for term in self.terms(facts.end[rows])], bool)]
        north, east = (facts.subject[rows[self.axis[facts.path[rows]] == each]] for each in (LATITUDE, LONGITUDE))
        rows, terms = rows[np.isin(facts.subject[rows], np.intersect1d(north, east))], self.ontology.terms
        return {
            (terms[facts.subject[at]], facts.steps(facts.path[at])[0], terms[facts.end[at]]) for at in rows.tolist()
        }

    @cached_property
    def scale(self) -> Floats:
        """For each path, the size below which its numbers get no more exact: a longitude near 0 is like any other."""
        return np.where(self.axis == NO_AXIS, 0.0, DEGREES)

    def telling(self, rows: Ints) -> Floats:
        """How much a lookup of each row's literal promises."""
        promise: Floats = self.identifying[self.column[rows]] * self.strength[self.facts.end[rows]]
        return promise / self.frequency[rows] ** 0.5

    @cached_property
    def leads_to_part(self) -> Flags:
        """For each path, whether its first step is one-to-one, like that from a person to an address."""
        facts = self.facts
        one_to_one = totals(facts.path, (facts.fan == 1) & (self.frequency == 1), len(facts.codes))
        direct = np.flatnonzero(~facts.is_join)
        steps = facts.first_step[direct][one_to_one[direct] >= 0.9 * np.bincount(facts.path)[direct]]
        return np.isin(facts.first_step, steps)

    @cached_property
    def links(self) -> tuple[Ints, Ints, Ints]:
        """Numbers the ordered pairs of neighbouring entities.

        Returns each pair's first entity; for each row, the pair that it leaves its subject by; and for each row,
        the pair that leads back from its end. The last two are -1 where a literal stands in the way.
        """
        facts = self.facts
        leaving = pack(facts.subject, facts.via)
        pairs = distinct(leaving[facts.is_direct & ~facts.is_literal[facts.end]])
        before_end = np.where(facts.is_direct, facts.subject, facts.via)
        return pairs >> 32, find(pairs, leaving), find(pairs, pack(facts.end, before_end))

    @cached_property
    def boilerplate(self) -> set[str]:
        """The words that most of a column's different values have: a site's name, or the "by" in "title by author"."""
        rows = self.attributes[self.is_text[self.facts.end[self.attributes]]]
        column, value = unpack(distinct(pack(self.column[rows], self.value[self.facts.end[rows]])))
        owner, token = tokens_of(arrays := self.table.arrays(), value)
        owner, part = unpack(distinct(pack(owner, arrays.tokens[token])))
        count = occurrences(pack(column[owner], part))
        is_template = (count > _FEWEST_WITH_A_TEMPLATE) & (2 * count > np.bincount(column)[column[owner]])
        return {self.table.words[each] for each in distinct(part[is_template]).tolist()}

    @cached_property
    def taxa(self) -> set[str]:
        """The values of the columns that hold little but scientific names without their authors."""
        rows, found = self.attributes, np.zeros(len(self.column))
        found[rows] = [bool(BINOMIAL.fullmatch(text_of(term))) for term in self.terms(self.facts.end[rows])]
        is_taxon = (found > 0) & self.is_name & (self.column_mean(found) >= 0.75)[self.column]
        return set(map(text_of, self.terms(self.facts.end[is_taxon])))

    def is_common(self, word: str) -> bool:
        return word in self._common_words

    def is_in_common_word(self, fragment: str) -> bool:
        return fragment in self._common_text

    def is_repeated(self, word: str) -> bool:
        return word in self._repeated_words

    def terms(self, nodes: Ints | Sequence[int]) -> list[Term]:
        return [self.ontology.terms[node] for node in ints(nodes).tolist()]


def end_keys(value: Ints, table: LiteralTable) -> Ints:
    """For each node, a number that it shares only with literals that say the same."""
    keys = 2 * np.arange(len(value))
    keys[value >= 0] = 2 * table.arrays().values[value[value >= 0], KEY] + 1
    return keys


def _originals(facts: PathFacts, key: Ints) -> Ints:
    rows = np.flatnonzero(facts.is_direct)
    fingerprint = np.zeros(len(key), np.uint64)
    mixed = pack(facts.path[rows] + 1, key[facts.end[rows]]).astype(np.uint64)
    for _ in range(2):
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(31)
    np.add.at(fingerprint, facts.subject[rows], mixed)
    _, first, group = np.unique(fingerprint, return_index=True, return_inverse=True)
    return ints(first[group])


def frequencies(facts: PathFacts, key: Ints, subject: Ints) -> Ints:
    """For each row, how many subjects have that end on that path: the inverse of its local inverse functionality."""
    keys = pack(facts.path, key[facts.end])
    order = np.lexsort((subject, keys))
    group = np.cumsum(first_of_run(keys[order])) - 1
    counts = np.empty(len(keys), np.int64)
    counts[order] = np.bincount(group[first_of_run(group, subject[order])])[group]
    return counts
