"""What the counterparts of one kind of local entity have in common: a class, or a fact such as a platform."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import (
    Flags,
    Floats,
    Ints,
    distinct,
    find,
    ints,
    matches,
    maxima,
    pack,
    rows_of,
    starts,
    totals,
    unpack,
)
from paris_remote.explore.sides import Sides
from paris_remote.link.calibrated import HALF
from paris_remote.link.outcome import Pairs

_USUAL, _FEWEST_LINKS = 0.75, 3
"""A feature is usual if this share of a kind's links have it, in a kind with at least so many."""
_IMAGINED_WRONG, _FEWEST_LACKING = 4, 0.2
"""Wrong candidates, of which half lack a feature; and the share that lack it, however alike the explored ones are."""
_IMAGINED_STRANGER = 0.15
"""Links imagined to lack a class, where half a link is for another feature: a table seldom mixes kinds."""


class _Usual(NamedTuple):
    """The usual features, sorted by the kind that they are usual for."""

    kind: Ints
    feature: Ints
    having: Floats
    out_of: Floats


def mismatches(sides: Sides, pairs: Pairs, is_confirmed: Flags) -> tuple[Floats, Floats]:
    """For each pair, the weights against it of the most usual class or fact, and attribute, that its candidate lacks.

    `is_confirmed` says for each pair that more than one fact speaks for it.
    """
    kind = sides.local.kind
    start, feature, attributes, fact_path = _features(sides)
    held = pack(np.repeat(np.arange(len(start) - 1), np.diff(start)), feature)
    is_link = (pairs.score > HALF) & sides.is_described[pairs.remote]
    usual = _usual(kind, pairs.where(is_link), start, feature)
    # Namesakes of other classes must not vouch for each other: only a second fact shows that a table mixes classes.
    link, expected = matches(usual.kind, kind[pairs.local])
    is_typed = totals(held >> 32, feature < attributes.start, len(start)) > 0
    lacks = (find(held, pack(pairs.remote[link], usual.feature[expected])) < 0) & is_typed[pairs.remote[link]]
    is_stranger = totals(link, lacks & (usual.feature[expected] < attributes.start), len(is_link)) > 0
    links = pairs.where(is_link & (is_confirmed | ~is_stranger))
    usual_kind, usual_feature, having, out_of = _usual(kind, links, start, feature)

    pair, expected = matches(usual_kind, kind[pairs.local])
    lacks = (find(held, pack(pairs.remote[pair], usual_feature[expected])) < 0) & sides.is_described[pairs.remote[pair]]
    link = find(pack(links.local, links.remote), pack(pairs.local, pairs.remote))
    is_class = usual_feature[expected] < attributes.start
    # An odd link must not count as the proof that such links occur.
    others = out_of[expected] - np.append(links.score, 0)[link][pair] * lacks
    rare = (others - having[expected] + np.where(is_class, _IMAGINED_STRANGER, HALF)) / (others + 1)
    # Lacking a feature says little if the wrong candidates lack it no more often than the right ones.
    wrong = ((link < 0) & sides.is_described[pairs.remote])[pair]
    lacking, seen = (totals(expected, each, len(having)) for each in (lacks & wrong, wrong))
    among_wrong = np.maximum((lacking + _IMAGINED_WRONG / 2) / (seen + _IMAGINED_WRONG), _FEWEST_LACKING)
    weight = lacks * np.log(np.maximum(among_wrong[expected] / rare, 1))
    # A candidate without any class is not known to be of another kind. It is only less described.
    is_attribute = ~is_class & (usual_feature[expected] < attributes.stop) | ~is_typed[pairs.remote[pair]]
    # A candidate of the usual class that says nothing on a path merely has a gap, which is what enrichment is for.
    has_class, lacks_class = (totals(pair, is_class & each, len(pairs.local)) for each in (~lacks, lacks))
    path = np.append(fact_path, -1)[np.maximum(usual_feature[expected] - attributes.stop, -1)]
    is_stated = find(pack(sides.remote.subject, sides.remote.path), pack(pairs.remote[pair], path.clip(0))) >= 0
    weight *= (has_class <= lacks_class)[pair] | is_class | (is_stated & (path >= 0))
    of_kind, of_attributes = (maxima(pair, weight * each, len(pairs.local)) for each in (~is_attribute, is_attribute))
    return of_kind, of_attributes


def _usual(kind: Ints, links: Pairs, start: Ints, feature: Ints) -> _Usual:
    link, at = rows_of(start, links.remote)
    found = distinct(keys := pack(kind[links.local[link]], feature[at]))
    having = totals(find(found, keys), links.score[link], len(found))
    out_of = totals(kind[links.local], links.score, 0)[found >> 32]
    kept = (having >= _USUAL * out_of) & (out_of >= _FEWEST_LINKS)
    return _Usual(*unpack(found[kept]), having[kept], out_of[kept])


def _features(sides: Sides) -> tuple[Ints, Ints, range, Ints]:
    """For each remote node, its range in a sorted list of numbered classes, attributes and facts, in that order.

    Also returns the numbers of the attributes, and the path of each fact.
    """
    remote, classes = sides.remote, sides.explorer.remote.classes
    numbers: dict[str, int] = {}
    sets = {of: [numbers.setdefault(it, len(numbers)) for it in sorted(of)] for of in dict.fromkeys(classes.values())}
    of_nodes = list(map(sets.__getitem__, classes.values()))
    typed = np.repeat(ints(list(classes)), list(map(len, of_nodes)))
    rows = np.flatnonzero(remote.is_direct & ~remote.is_literal[remote.end] & (sides.remote_frequency >= _FEWEST_LINKS))
    rows = rows[remote.first_step[remote.path[rows]] & 1 == 0]
    facts = pack(remote.path[rows], remote.end[rows])
    attributes = np.flatnonzero(remote.is_direct & remote.is_literal[remote.end])
    first_fact = len(numbers) + len(remote.codes)
    node = np.concatenate((typed, remote.subject[attributes], remote.subject[rows]))
    features = (
        ints(list(chain(*of_nodes))),
        len(numbers) + remote.path[attributes],
        first_fact + find(distinct(facts), facts),
    )
    node, feature = unpack(distinct(pack(node, np.concatenate(features))))
    return starts(node, len(remote.is_literal)), feature, range(len(numbers), first_fact), distinct(facts) >> 32
