"""Whether a run's names are written in other letters than the reference's, and which names those are."""

from collections import Counter
from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import product

import numpy as np

from paris_remote.core.results import Link
from paris_remote.core.terms import Term, text_of
from paris_remote.explore.local_side import LocalSide
from paris_remote.values.text.normalising import words
from paris_remote.values.text.scripts import LATIN, script_of
from paris_remote.values.text.spellings import PROSE, is_of_another_script

_FEWEST_NAMES = 0.04
"""The share of the names that must be in another script."""
_OFTEN, _FEWEST_RESPELLED, _SAME_WORD = 0.22, 3, 0.65
"""Typos reach fewer of the links than another language or romanisation does."""


def searchable_names(local: LocalSide) -> dict[int, Term]:
    """The local texts that may be sent, by their nodes."""
    ends = local.facts.end[local.searchable]
    nodes = np.unique(ends[local.is_text[ends] & (local.strength[ends] > PROSE)]).tolist()
    return dict(zip(nodes, local.terms(nodes), strict=True))


def are_in_other_scripts(local: LocalSide, languages: Sequence[str]) -> bool:
    """Whether either side has names that are not in Latin letters. `languages` are those of the reference's texts."""
    scripts = Counter(map(script_of, _names(local)))
    is_foreign = scripts.total() - scripts[LATIN] > _FEWEST_NAMES * scripts.total()
    return is_foreign or (bool(scripts) and any(map(is_of_another_script, languages[:1])))


def have_an_unseen_script(local: LocalSide, links: Sequence[Link]) -> bool:
    """Whether a few names are in a script in which no name was linked."""
    seen, scripts = {script_of(link.local_label) for link in links}, list(map(script_of, _names(local)))
    return sum(script not in seen for script in scripts) > _FEWEST_NAMES * len(scripts)


def seem_respelled(local: LocalSide, links: Sequence[Link]) -> bool:
    """After a run by spelling: it has linked nothing, or often words that are only alike."""
    if not links:
        return bool(_names(local))
    return sum(map(_has_a_respelled_word, links)) >= max(_FEWEST_RESPELLED, _OFTEN * len(links))


def _names(local: LocalSide) -> list[str]:
    texts, rows = searchable_names(local), local.searchable[local.is_name[local.searchable]]
    return [text_of(texts[node]) for node in local.facts.end[rows].tolist() if node in texts]


def _has_a_respelled_word(link: Link) -> bool:
    """A plural is no other spelling."""
    own, theirs = ({word.removesuffix("s") for word in words(it)} for it in (link.local_label, link.reference_label))
    pairs = product((word for word in own - theirs if word.isalpha()), theirs - own)
    return any(SequenceMatcher(None, *pair).ratio() >= _SAME_WORD for pair in pairs)
