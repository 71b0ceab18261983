"""What the counterparts of one kind of local entity have in common: a class, or a fact such as a platform."""

import numpy as np

from paris_remote.graph.arrays import distinct, find, ints, matches, maxima, pack, rows_of, starts, totals, unpack
from paris_remote.jit import Floats, Ints
from paris_remote.matching.outcome import Pairs
from paris_remote.matching.sides import Sides

_USUAL = 0.75
_FEWEST_LINKS = 3
_MOST_TAKEN = 0.7
_WORTH_OF_A_GAP = 0.65


def prior_odds(sides: Sides, believed: Pairs, local: Ints) -> Floats:
    """The logarithm of the odds that each of `local` has a counterpart, from how many of its kind do."""
    kind, entities = sides.local.kind, sides.local.facts.entities
    linked = totals(kind[believed.local], believed.score, int(kind.max()) + 1)
    overall = (linked.sum() + 1) / (len(entities) + 2)
    share = np.clip((linked + 3 * overall) / (np.bincount(kind[entities], minlength=len(linked)) + 3), 0.05, 0.98)
    return np.log(share / (1 - share))[kind[local]]  # type: ignore[no-any-return]


def elimination(believed: Pairs, pairs: Pairs) -> float:
    """The more of the reference is taken by other entities, the likelier each free candidate is."""
    size = int(max(pairs.remote.max(initial=0), believed.remote.max(initial=0))) + 1
    own = find(pack(believed.local, believed.remote), pack(pairs.local, pairs.remote))
    is_rival = np.append(believed.score, 0)[own] < 0.1
    taken = np.minimum(1, totals(believed.remote, believed.score, size))[pairs.remote[is_rival]]
    return float(-np.log1p(-min(_MOST_TAKEN, taken.sum() / (len(taken) + 20))))


def oddness(sides: Sides, believed: Pairs, pairs: Pairs) -> Floats:
    """For each pair, the weight against it of the most usual feature that its candidate lacks."""
    kind = sides.local.kind
    start, feature, attributes = _features(sides)
    links = believed.where((believed.score > 0.5) & sides.is_described[believed.remote])
    size = totals(kind[links.local], links.score, int(kind.max()) + 1)
    link, at = rows_of(start, links.remote)
    keys = pack(kind[links.local[link]], feature[at])
    usual = distinct(keys)
    having = totals(find(usual, keys), links.score[link], len(usual))
    out_of = size[usual >> 32]
    kept = (having >= _USUAL * out_of) & (out_of >= _FEWEST_LINKS)
    (usual_kind, usual_feature), having, out_of = unpack(usual[kept]), having[kept], out_of[kept]

    pair, expected = matches(usual_kind, kind[pairs.local])
    held = pack(np.repeat(np.arange(len(start) - 1), np.diff(start)), feature)
    lacks = (find(held, pack(pairs.remote[pair], usual_feature[expected])) < 0) & sides.is_described[pairs.remote[pair]]
    link = find(pack(links.local, links.remote), pack(pairs.local, pairs.remote))
    # An odd link must not count as the proof that such links occur.
    others = out_of[expected] - np.append(links.score, 0)[link][pair] * lacks
    rare = (others - having[expected] + 0.5) / (others + 1)
    # Lacking a feature says little if the wrong candidates lack it no more often than the right ones.
    wrong = ((link < 0) & sides.is_described[pairs.remote])[pair]
    among_wrong = (totals(expected, lacks & wrong, len(having)) + 2) / (totals(expected, wrong, len(having)) + 4)
    weight = lacks * np.log(np.maximum(np.maximum(among_wrong, 0.2)[expected] / rare, 1))
    # An attribute stands in for a class. A candidate that has the usual classes is merely less well described.
    is_class, count = usual_feature[expected] < attributes.start, len(pairs.local)
    is_typical = (totals(pair, is_class, count) > 0) & (totals(pair, is_class & lacks, count) == 0)
    is_excused = is_typical[pair] & ~is_class & (usual_feature[expected] < attributes.stop)
    return -maxima(pair, np.where(is_excused, _WORTH_OF_A_GAP, 1) * weight, count)


def _features(sides: Sides) -> tuple[Ints, Ints, range]:
    """For each remote node, its range in a sorted list of numbered classes, attributes and facts, in that order.

    Also returns the numbers of the attributes.
    """
    remote, classes = sides.remote, sides.explorer.remote.classes
    numbers: dict[str, int] = {}
    typed = ints(
        [(node, numbers.setdefault(each, len(numbers))) for node, of in classes.items() for each in sorted(of)]
    )
    typed = typed.reshape(-1, 2)
    rows = np.flatnonzero(remote.is_direct & ~remote.is_literal[remote.end] & (sides.remote_holders >= _FEWEST_LINKS))
    rows = rows[remote.first_step[remote.path[rows]] & 1 == 0]
    facts = pack(remote.path[rows], remote.end[rows])
    attributes = np.flatnonzero(remote.is_direct & remote.is_literal[remote.end])
    first_fact = len(numbers) + len(remote.codes)
    node = np.concatenate((typed[:, 0], remote.subject[attributes], remote.subject[rows]))
    features = (typed[:, 1], len(numbers) + remote.path[attributes], first_fact + find(distinct(facts), facts))
    node, feature = unpack(distinct(pack(node, np.concatenate(features))))
    return starts(node, len(remote.is_literal)), feature, range(len(numbers), first_fact)
