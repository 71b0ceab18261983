"""The names of the reference that local ones are held against. No search goes by sound, so they are listed."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from paris_remote.compute.arrays import sample_of
from paris_remote.core.terms import Term, is_iri, is_literal, literal, text_of
from paris_remote.explore.explorer import INCOMING, OUTGOING, Explorer
from paris_remote.graph.ontology import Ontology
from paris_remote.link.sounds.spelling import romanised
from paris_remote.remote.protocol import Lookup, Reach, Scope
from paris_remote.remote.reference import SparqlReference
from paris_remote.values.dates import unpack_date
from paris_remote.values.literals import value_of
from paris_remote.values.text.normalising import written_words
from paris_remote.values.value import Kind

_NAMES_PER_RECORD, _NAMES_FOR_ANY_RUN = 100, 40_000
"""So many may be listed. On a larger reference, the pool is what searches and neighbours bring."""
_TRIAL, _SAMPLED_LITERALS = 100, 200
_USUAL, _FEWEST_EXAMPLES = 0.7, 3
_SHORTEST_WORD = 4


class Pool:
    def __init__(self, reference: SparqlReference, explorer: Explorer, records: int) -> None:
        self.names: set[Term] = set()
        self.is_whole = False
        """Whether it has all the names that a record can have."""
        self._reference, self._explorer = reference, explorer
        self._room = min(_NAMES_FOR_ANY_RUN + _NAMES_PER_RECORD * records, reference.profile.limits.scanned_labels)
        self._scope = Scope()

    async def fill(self, names: Mapping[int, Term]) -> None:
        """`names` are local literals, by their nodes."""
        hits = await self._search(dict(sample_of(sorted(names.items()), _TRIAL)), by_words=False)
        self._scope = await self._scope_of(hits) or await self._scope_of(await self._some_texts()) or self._scope
        for scope in dict.fromkeys([Scope(self._scope.predicate), self._scope]) if self._scope.predicate else ():
            if (listed := await self._reference.all_labels(scope, self._room)) is not None:
                self.names, self.is_whole = self.names | listed, True
                return
        await self._search(names, by_words=self._explorer.traits.has_text_index)

    async def add_by_neighbours(
        self, links: Mapping[Term, Term], own: Mapping[Term, Mapping[Term, Term]], remote: Ontology
    ) -> bool:
        """The names of what has an unlinked record's year or country. `own` has each record's value in each column."""
        facts: dict[Term, dict[Term, Term]] = defaultdict(dict)
        for subject, predicate, target in sorted(remote.triples()):
            facts[predicate].setdefault(subject, target)
        ways = [way for cells in own.values() for way in _ways(cells, links, facts)]
        if not ways:
            return False
        # The column with the most different values has the fewest entities to each.
        predicate, wanted = max(ways, key=lambda way: len(way[1]))
        size = len(self.names)
        self.names |= await self._reference.labels_beside(self._scope, predicate, wanted, self._room)
        return len(self.names) > size

    async def _search(self, names: Mapping[int, Term], *, by_words: bool) -> list[Term]:
        lookups = []
        for node, name in names.items():
            if text := romanised(text_of(name)):
                lookups.append((node, Lookup(literal(text))))
                words = [word for word in written_words(text) if len(word) >= _SHORTEST_WORD] * by_words
                lookups += [(node, Lookup(literal(text), Reach.SHORTEST, (word,), self._scope)) for word in words[-2:]]
        await self._explorer.look_up(lookups, subjects=False)
        hits = sorted({hit for each in lookups for hit in self._explorer.found_by(*each)})
        self.names.update(hits)
        return hits

    async def _some_texts(self) -> list[Term]:
        label = self._explorer.traits.labels[0]
        found = await self._reference.some_values(label) or await self._reference.some_literals(_SAMPLED_LITERALS)
        return [each for each in found or () if is_literal(each) and value_of(each).kind is Kind.TEXT]

    async def _scope_of(self, texts: Sequence[Term]) -> Scope | None:
        """The predicate that most of them are values of, and the class of most of their holders."""
        explorer, wanted = self._explorer, set(texts)
        await explorer.describe((INCOMING, texts))
        held = [(subject, predicate, end) for subject, predicate, end in explorer.remote.triples() if end in wanted]
        predicates = Counter(predicate for predicate, _ in sorted({(predicate, end) for _, predicate, end in held}))
        if len(wanted) < _FEWEST_EXAMPLES or not predicates:
            return None
        predicate = max(predicates, key=lambda it: (predicates[it], it in explorer.traits.labels))
        holders = sorted({subject for subject, each, _ in held if each == predicate})
        await explorer.describe((OUTGOING, sample_of(holders, _TRIAL)))
        classes = Counter(
            each for it in holders for each in sorted(explorer.remote.classes.get(explorer.remote.nodes[it], ()))
        )
        return Scope(predicate, max(classes, key=classes.__getitem__, default=""))


def _ways(
    cells: Mapping[Term, Term], links: Mapping[Term, Term], facts: Mapping[Term, Mapping[Term, Term]]
) -> Iterator[tuple[Term, list[Term]]]:
    """Predicates that a column stands for, each with the values that the unlinked records would have there."""
    unlinked = sorted({value for record, value in cells.items() if record not in links})
    for predicate, ends in facts.items():
        pairs = [(value, ends[links[it]]) for it, value in cells.items() if links.get(it) in ends]
        if len(pairs) < _FEWEST_EXAMPLES:
            continue
        if sum(_year(own) is not None and _year(own) == _year(end) for own, end in pairs) >= _USUAL * len(pairs):
            yield predicate, sorted({_in_year(pairs[0][1], year) for it in unlinked if (year := _year(it))})
        elif all(is_iri(end) for _, end in pairs):
            seen: dict[Term, Counter[Term]] = defaultdict(Counter)
            for value, end in pairs:
                seen[value][end] += 1
            repeated = [each for each in seen.values() if each.total() > 1]
            if repeated and sum(max(it.values()) - 1 for it in repeated) >= _USUAL * sum(
                it.total() - 1 for it in repeated
            ):
                yield predicate, sorted({seen[it].most_common(1)[0][0] for it in unlinked if it in seen})


def _year(term: Term) -> int | None:
    dates = value_of(term).dates if is_literal(term) else ()
    year = unpack_date(dates[0])[0] if dates else 0
    return year if 1000 <= year < 9999 else None


def _in_year(example: Term, year: int) -> Term:
    """A literal of the example's datatype: the year itself, or its first day."""
    text = text_of(example)
    first_day = "-01-01T00:00:00Z" if "T" in text else "-01-01" if len(text) > 4 else ""
    return f'"{year}{first_day}' + example[example.rindex('"') :]
