"""Whether an id still names the record that it named in an earlier run. Many tables number their rows from 1."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import cached_property
from typing import NamedTuple

from paris_remote.core.terms import LABEL, TYPE, Term, Triple, digest, is_literal, short_name, text_of
from paris_remote.graph.labels import Labels
from paris_remote.graph.ontology import local_ontology
from paris_remote.values.text.normalising import tidy, words

_SIMILAR_NAMES = 0.9
"""Enough for a corrected letter in a name of ten."""


class Snapshot(NamedTuple):
    """What a record said at one time."""

    name: str
    values: frozenset[str]
    """As digests, which depend neither on the columns' names nor on case or punctuation."""


class Records:
    def __init__(self, triples: Sequence[Triple]) -> None:
        self._triples = triples

    def __contains__(self, entity: Term) -> bool:
        return entity in self._targets

    def snapshot(self, entity: Term) -> Snapshot:
        """A name that several records share, such as "Untitled", is left out of the values, since it proves nothing."""
        name = self._labels.of(entity)
        shared = {each for each in [digest(_plain(name))] if len(self._subjects.get(each, ())) > 1}
        return Snapshot(name, self._values(entity) - shared)

    def is_unchanged(self, entity: Term, earlier: "Records") -> bool:
        return entity in self and self._targets[entity] == earlier._targets.get(entity)

    def is_same(self, entity: Term, earlier: Snapshot) -> bool:
        """It is if it has kept its name or most of its rare values, and no other record has kept more of them."""
        if entity not in self:
            return False
        values = self._values(entity)
        if earlier.values <= values:
            return bool(earlier.values) or _plain(earlier.name) == _plain(self._labels.of(entity))
        kept: Counter[Term] = Counter()
        for value in earlier.values:
            subjects = self._subjects.get(value, [])
            kept.update(dict.fromkeys(subjects, 1 / max(len(subjects), 1)))
        if max(kept.values(), default=0) > kept[entity]:
            return False
        lost = sum(1 / max(len(self._subjects.get(value, ())), 1) for value in earlier.values - values)
        names = _plain(earlier.name), _plain(self._labels.of(entity))
        has_name = digest(names[0]) in earlier.values and len(self._subjects.get(digest(names[0]), ())) < 2
        is_named_alike = digest(names[0]) in values or SequenceMatcher(None, *names).ratio() >= _SIMILAR_NAMES
        return kept[entity] > lost or (has_name and is_named_alike)

    def _values(self, entity: Term) -> frozenset[str]:
        texts = {_plain(text_of(each)) if is_literal(each) else each for each in self._targets[entity]}
        return frozenset(map(digest, texts - {_plain(short_name(entity))}))

    @cached_property
    def _targets(self) -> dict[Term, set[Term]]:
        targets: dict[Term, set[Term]] = {subject: set() for subject, _, _ in self._triples}
        for subject, predicate, target in self._triples:
            if predicate != TYPE:
                targets[subject].add(target)
        return targets

    @cached_property
    def _subjects(self) -> dict[str, list[Term]]:
        subjects = defaultdict(list)
        for entity in self._targets:
            for value in self._values(entity):
                subjects[value].append(entity)
        return subjects

    @cached_property
    def _labels(self) -> Labels:
        return Labels(local_ontology(self._triples), (LABEL,), ("en",))


def _plain(text: str) -> str:
    return " ".join(words(tidy(text)))
