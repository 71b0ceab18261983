"""Names for people to read. They play no part in alignment."""

import re
from collections.abc import Sequence

import numpy as np

from paris_remote.compute.arrays import ranks, totals
from paris_remote.core.terms import Term, is_literal, language_of, short_name, text_of
from paris_remote.graph.ontology import Ontology

_NAMING = re.compile(r"(pref|has)?_?(label|name|title)", re.IGNORECASE)
_LONGEST = 200
_NO_NAME = 0.1


class Labels:
    def __init__(
        self, ontology: Ontology, properties: Sequence[Term], languages: Sequence[str], *, is_partial: bool = False
    ) -> None:
        """If the ontology `is_partial`, a name may not have been fetched, and no number stands in for it."""
        subject, step, end = ontology.edges()
        attributes = ontology.is_literal[end]
        subject, predicate, end = subject[attributes], step[attributes] >> 1, end[attributes]
        terms, size = ontology.terms, len(ontology.predicates)
        quality = np.array([_quality(term, languages) if is_literal(term) else 0.0 for term in terms])[end]
        # Without a label property, the attribute whose values are texts and differ most stands in.
        variety = totals(predicate, quality / np.bincount(end)[end], size) / (
            np.bincount(predicate, minlength=size) + 1
        )
        naming = [
            6 - properties.index(each) / len(properties) if each in properties else _naming(short_name(each))
            for each in ontology.predicates
        ]
        best = ranks(subject, (naming + variety)[predicate] + quality / 4) == 0
        if is_partial:
            best &= (quality > _NO_NAME) | (np.array(naming)[predicate] > 0)
        chosen = zip(subject[best].tolist(), end[best].tolist(), strict=True)
        self._labels = {terms[node]: terms[label] for node, label in chosen}

    def of(self, term: Term) -> str:
        """A literal's text, or an entity's label."""
        term = self._labels.get(term, term)
        text = text_of(term) if is_literal(term) else short_name(term)
        return text if len(text) <= _LONGEST else text[:_LONGEST] + "…"


def is_naming(predicate: Term) -> bool:
    return bool(_NAMING.search(short_name(predicate)))


def _naming(name: str) -> float:
    return 3.0 if _NAMING.fullmatch(name) else 0.5 if _NAMING.search(name) else 0.0


def _quality(term: Term, languages: Sequence[str]) -> float:
    text = text_of(term)
    is_name = len(text) < 120 and "://" not in text and sum(map(str.isalpha, text[:12])) > len(text[:12]) / 2
    if not is_name:
        return _NO_NAME
    tag = language_of(term)
    return 1.0 if tag in ("", "mul", *languages) else 0.9 if tag.partition("-")[0] in languages else 0.7
