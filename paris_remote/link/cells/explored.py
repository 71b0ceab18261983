"""The explored entities of the reference, each with what the features ask about it."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from functools import lru_cache

from paris_remote.core.terms import Step, Term, invert, is_literal, short_name, text_of
from paris_remote.explore.explorer import INCOMING, OUTGOING, Explorer
from paris_remote.graph.labels import is_naming
from paris_remote.values.dates import pack_date, unpack_date
from paris_remote.values.literals import value_of
from paris_remote.values.text.normalising import words
from paris_remote.values.value import Kind

COUNTED = INCOMING._replace(hub=0)
"""Counts the facts that point at an entity, and lists none."""
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")


@dataclass
class Entity:
    names: dict[Term, Term] = field(default_factory=dict)
    """Each with its predicate."""
    neighbours: dict[Term, set[Step]] = field(default_factory=lambda: defaultdict(set))
    """The entities that it points at, each with the predicates."""
    values: dict[object, dict[Step, Term]] = field(default_factory=lambda: defaultdict(dict))
    """Its literals, under their `keys_of`."""
    ends: dict[Step, Term] = field(default_factory=dict)
    """For each of its predicates, one value."""
    mentions: dict[Step, int] = field(default_factory=dict)
    """For each inverse step, how many facts point at it."""
    classes: frozenset[Term] = frozenset()

    @property
    def fame(self) -> float:
        return math.log1p(sum(self.mentions.values()))


@lru_cache(maxsize=1 << 16)
def keys_of(literal: Term) -> list[object]:
    """What two values share if they agree: a day or its year, a number to three digits, or the words."""
    value = value_of(literal)
    if value.kind is Kind.TEXT and not value.numbers:
        return [value.key]
    return [
        *value.dates,
        *(pack_date(unpack_date(date)[0]) for date in value.dates),
        *(f"{it:.3g}" for it in value.numbers),
    ]


def words_of_iri(iri: Term) -> list[str]:
    return words(_CAMEL_CASE.sub(" ", short_name(iri)))


class Explored:
    def __init__(self, explorer: Explorer) -> None:
        self.entities: dict[Term, Entity] = defaultdict(Entity)
        self.named: dict[Term, list[Term]] = defaultdict(list)
        """For each name, the entities that have it."""
        self._explorer, self._facts_taken = explorer, 0

    async def find_holders(self, names: list[Term]) -> None:
        await self._explorer.describe((INCOMING, names))
        self._update()

    async def fetch_names(self, entities: list[Term]) -> None:
        await self._explorer.describe((OUTGOING._replace(predicates=self._explorer.traits.labels[:1]), entities))
        self._update()

    async def count_mentions(self, entities: list[Term]) -> None:
        await self._explorer.describe((COUNTED, entities))
        self._update()

    async def describe(self, entities: list[Term]) -> None:
        await self._explorer.describe((OUTGOING, entities), (COUNTED, entities))
        self._update()

    def _update(self) -> None:
        remote, labels = self._explorer.remote, self._explorer.traits.labels
        for subject, predicate, target in remote.triples(self._facts_taken):
            entity = self.entities[subject]
            if not is_literal(target):
                entity.neighbours[target].add(predicate)
            elif predicate in labels or _is_a_name(predicate, target):
                self.named[target] += [subject] * (target not in entity.names)
                entity.names[target] = predicate if predicate in labels else entity.names.get(target, predicate)
                continue
            else:
                for key in keys_of(target):
                    entity.values[key][predicate] = target
            entity.ends.setdefault(predicate, target)
        self._facts_taken = len(remote)
        for node, classes in remote.classes.items():
            self.entities[remote.terms[node]].classes = classes
        for (node, step), count in self._explorer.hubs.items():
            if step & 1 and not is_literal(remote.terms[node]):
                self.entities[remote.terms[node]].mentions[remote.step_name(step)] = count

    def steps_between(self, start: Term, end: Term) -> list[Step]:
        forwards, backwards = self.entities[start].neighbours.get(end), self.entities[end].neighbours.get(start)
        return [*(forwards or ()), *map(invert, backwards or ())]


def _is_a_name(predicate: Term, literal: Term) -> bool:
    """A property such as `countryName` or `jobTitle` names something else."""
    own = words_of_iri(predicate)
    is_own = len(own) == 1 or own[:1] in (["pref"], ["alt"], ["alternate"], ["official"], ["short"], ["has"], ["full"])
    return is_naming(predicate) and is_own and bool(text_of(literal))
