"""How far each source is right, and whose errors it repeats (Dong, Berti-Équille and Srivastava, 2009).

Both are measured on the facts that the reference already has.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import TypeAlias

from paris_remote.core.results import SourceTrust
from paris_remote.core.terms import Steps, Term, is_literal, short_path
from paris_remote.enrichment.cells import name_of
from paris_remote.enrichment.columns import Column
from paris_remote.enrichment.records import Records

_Errors: TypeAlias = Mapping[str, frozenset[object]]
"""For one fact of the reference, what each source says in its place. That is nothing where the source is right."""
_USUAL_ACCURACY, _IMAGINED = 0.9, 2
"""So many facts are imagined beside the compared ones, so that three right values do not make a perfect source."""
_FEWEST_SHARED_ERRORS, _LEAST_COPIED = 3, 0.3


def meaning(value: Term) -> object:
    """Equal for two spellings of one value."""
    return name_of(value) if is_literal(value) else value


class Trust:
    def __init__(self, columns: Sequence[Column], records: Records) -> None:
        self._records, self._columns = records, [column for column in columns if not column.names_entities]
        facts: dict[tuple[Term, Steps], dict[str, frozenset[object]]] = defaultdict(dict)
        self._frequencies: dict[Steps, Counter[object]] = defaultdict(Counter)
        self._sources: dict[Steps, set[str]] = defaultdict(set)
        held, sure = set(), set(records.sure_links.values())
        for column in self._columns:
            # Beside a wrong counterpart, all sources would seem to make the same errors.
            for record, errors in (it for it in _compared(column) if records.entity_of(it[0]) in sure):
                facts[records.entity_of(record), column.slot].setdefault(records.source_of[record], errors)
            for record, values in column.values.items():
                held |= {(column.slot, records.entity_of(record), meaning(value)) for value in values}
                self._sources[column.slot].update([records.source_of[record]] * bool(values))
        for path, _, value in held:
            self._frequencies[path][value] += 1
        self._counts = Counter(
            (source, path, not errors) for (_, path), said in facts.items() for source, errors in said.items()
        )
        self._copying = self._dependences(facts)

    def has_rivals(self, path: Steps) -> bool:
        """Whether several sources have values for it."""
        return len(self._sources[path]) > 1

    def accuracy(self, source: str, path: Steps) -> float:
        right, wrong = self._counts[source, path, True], self._counts[source, path, False]
        all_right, all_wrong = self._totals(source)
        return _smoothed(right, wrong, _smoothed(all_right - right, all_wrong - wrong, _USUAL_ACCURACY))

    def dependence(self, first: str, second: str) -> float:
        """The share of their errors that one has from the other."""
        return self._copying.get((min(first, second), max(first, second)), 0.0)

    def chance_of(self, path: Steps, value: object) -> float:
        """That a wrong value is this one: two sources that are wrong about a year often name the same."""
        counts = self._frequencies[path]
        return max(1, counts[value]) / (counts.total() + _IMAGINED)

    def table(self) -> tuple[SourceTrust, ...]:
        sizes = Counter(
            source for record, source in self._records.source_of.items() if record not in self._records.nested
        )
        return tuple(self._row(source, sizes) for source in sorted(sizes))

    def _row(self, source: str, sizes: Mapping[str, int]) -> SourceTrust:
        right, wrong = self._totals(source)
        # Of two that share their errors, the one with fewer records has probably taken them from the other.
        copies = (
            it for it in sorted(sizes) if self.dependence(source, it) and (sizes[it], it) > (sizes[source], source)
        )
        columns = {
            " and ".join(map(short_path, column.local_paths)): round(self.accuracy(source, column.slot), 3)
            for column in self._columns
            if any(self._records.source_of[record] == source for record, _ in _compared(column))
        }
        accuracy = round(_smoothed(right, wrong, _USUAL_ACCURACY), 3)
        return SourceTrust(
            source, sizes[source], right + wrong, accuracy, tuple(copies), tuple(sorted(columns.items()))
        )

    def _totals(self, source: str) -> tuple[int, int]:
        right, wrong = (sum(self._counts[source, path, it] for path in self._sources) for it in (True, False))
        return right, wrong

    def _dependences(self, facts: Mapping[tuple[Term, Steps], _Errors]) -> dict[tuple[str, str], float]:
        shared, by_chance, errors = (
            Counter[tuple[str, str]](),
            defaultdict[tuple[str, str], float](float),
            Counter[tuple[str, str]](),
        )
        for (_, path), said in facts.items():
            # Where all of several sources say the same, it is rather the reference that is wrong.
            if len(said) > 2 and len(set(said.values())) == 1:
                continue
            for a, b in combinations(sorted(said), 2):
                errors.update([(a, b)] * bool(said[a]) + [(b, a)] * bool(said[b]))
                if said[a] and said[b]:
                    shared[a, b] += said[a] == said[b]
                    by_chance[a, b] += max(self.chance_of(path, value) for value in said[a])
        beyond_chance = {pair: count - by_chance[pair] for pair, count in shared.items()}
        shares = {(a, b): it / min(errors[a, b], errors[b, a]) for (a, b), it in beyond_chance.items()}
        return {
            pair: min(1.0, shared[pair] / min(errors[pair], errors[pair[::-1]]))
            for pair, share in shares.items()
            if shared[pair] >= _FEWEST_SHARED_ERRORS and share >= _LEAST_COPIED
        }


def _compared(column: Column) -> Iterator[tuple[Term, frozenset[object]]]:
    """A value that the reference merely lacks is neither right nor wrong."""
    right = dict.fromkeys(record for record, *_ in column.agreeing)
    wrong: dict[Term, set[object]] = defaultdict(set)
    for gap in (gap for gap in column.gaps if gap.rivals and gap.entity not in right):
        wrong[gap.entity].add(meaning(gap.value))
    yield from ((record, frozenset()) for record in right)
    yield from ((record, frozenset(values)) for record, values in wrong.items())


def _smoothed(right: int, wrong: int, usual: float) -> float:
    return (right + _IMAGINED * usual) / (right + wrong + _IMAGINED)
