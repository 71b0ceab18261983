"""Which pairs of paths are aligned: how their values agree in links, and how they agree by chance."""

from dataclasses import dataclass, replace

import numpy as np

from paris_remote.compute.arrays import (
    AFFORDABLE_ROWS,
    Flags,
    Floats,
    Ints,
    distinct,
    find,
    ints,
    maxima,
    pack,
    ranks,
    scrambled,
    spread_sample,
    totals,
    unpack,
)
from paris_remote.core.terms import ALIAS
from paris_remote.explore.sides import Sides
from paris_remote.link.calibrated import HALF
from paris_remote.link.calibrated.companions import companions
from paris_remote.link.calibrated.discovery import TWICE, discover, links_of_a_kind
from paris_remote.link.calibrated.leftovers import Habits, leftovers
from paris_remote.link.comparing import Beliefs, Comparisons, PathPairs, compare
from paris_remote.link.constraints import Constraints
from paris_remote.link.outcome import Pairs
from paris_remote.values.value import CLOSE, NEARLY_SAME, SAME_CORE

SMALLEST_POPULATION = 50
"""Added to the explored entities of a path: the reference has more than a small run has seen."""
PLAUSIBLE = 0.3
"""The probability of a pair, or the agreeing share of a pair of paths, from which others may build on it."""
_SAMPLE = 3_000
"""Of the links, and of shuffled pairs. It measures a share of 1% to within a fifth."""
_BINS = 100
_SELDOM = 0.1
"""A similarity is an agreement if no more than this share of the shuffled pairs reach it."""
_USUAL_NAMESAKES, _IMAGINED_VALUES = 0.05, 10
"""The share of values with a second holder, and how many values that guess is worth."""
_FEW_LINKS = 10
"""Too few to judge the paths that found them."""
_SIGNIFICANT = 6.0
"""In nats: chance would show such agreement for one pair of paths in 2,000."""
_LEAST_SHARE = np.array([0.03, 0.1, 0.3])
"""Of agreeing values, with no join, one and two: there are far more joins for chance to choose from."""
_JOINS_PER_PATH, _SHORTCUT = 2, 0.2
"""A local join gives way to a direct path with this share of its agreements."""
_MOSTLY, _NEEDED = 0.6, 0.7
"""Shares of a path's agreements. A spare join stays only if so many of its own are needed."""
_ACCIDENT = 0.02
"""The chance that two texts agree, before any shuffled pair is seen."""
_NATS_PER_LINK = 1.5
"""All that can be asked of a run with too few links for `_SIGNIFICANT`."""


@dataclass(frozen=True, slots=True)
class Model:
    """Each array has one row for each of `paths`."""

    paths: PathPairs
    agreeing: Floats
    """How many facts of links agree."""
    near: Floats
    """How many of those are not equal."""
    compared: Floats
    reaching: Floats
    """For each of `_BINS` + 1 similarities, the share of shuffled pairs that reach it."""
    by_chance: Floats
    """The share of shuffled pairs that agree."""
    namesakes: Floats
    """The share of the links' values that a second entity holds too."""
    trusted: Flags
    """Pairs of paths that stay whatever the counts say: a verdict, or one predicate on both sides."""

    @property
    def agreeing_share(self) -> Floats:
        """With one more imagined fact, which agrees only where the paths are trusted."""
        return (self.agreeing + (1 + self.trusted) / 3) / (self.compared + 1)

    @property
    def near_share(self) -> Floats:
        return (self.near + _SELDOM) / (self.compared + 1)

    def chance_of(self, rows: Comparisons) -> Floats:
        return self.reaching[rows.path_pair, _bin(rows.similarity)]

    def where(self, kept: Flags) -> "Model":
        columns = (self.agreeing, self.near, self.compared, self.reaching, self.by_chance, self.namesakes, self.trusted)
        return Model(self.paths.where(kept), *(each[kept] for each in columns))  # type: ignore[arg-type]

    def counts(self, sides: Sides, rows: Comparisons, true: Floats) -> Floats:
        """The relation half of the combined pass: the rows that score the entities also score the paths."""
        is_equal = np.where(rows.is_literal, rows.similarity >= NEARLY_SAME, rows.agreement)
        # A record's second name cannot agree where the candidate has only one.
        room = np.where(rows.is_literal, sides.remote.fan[rows.remote_row] / sides.local.facts.fan[rows.local_row], 1)
        comparable = np.where(room >= 1, np.maximum(rows.agreement, rows.comparable), room)
        is_near, is_shared = rows.similarity < SAME_CORE, sides.remote_frequency[rows.remote_row] > 1
        counted = (rows.agreement, comparable, is_equal, is_equal * is_shared, rows.agreement * is_near)
        return np.array([totals(rows.path_pair, true * it, len(self.trusted)) for it in counted])

    def measured(self, counts: Floats) -> "Model":
        agreeing, compared, equal, shared, near = counts
        namesakes = (shared + _IMAGINED_VALUES * _USUAL_NAMESAKES) / (equal + _IMAGINED_VALUES)
        compared = np.maximum(compared, agreeing)
        return replace(self, agreeing=agreeing, near=near, compared=compared, namesakes=namesakes)


def learn(sides: Sides, pairs: Pairs, readings: PathPairs, constraints: Constraints, earlier: Model | None) -> Model:
    """Looks for aligned paths anew, and keeps those whose agreement chance does not explain."""
    matched = pairs.likely()
    matched = matched.plus(companions(sides, matched)).sorted()
    sample = matched.where(spread_sample(len(matched.local), _SAMPLE))
    found = discover(sides, sample, matched)
    # The readings and the earlier paths are only guesses, which enough links can judge for themselves.
    guessed = np.append(_keys(sides, readings), _keys(sides, earlier.paths if earlier else readings))
    given = [_named_keys(sides, constraints.same_relations), _shared_vocabulary(sides)]
    fixed = np.concatenate([*given, guessed[: len(guessed) * (sample.score.sum() < _FEW_LINKS)]])
    keys = np.concatenate((_keys(sides, found), fixed, guessed))
    keys = np.append(keys, _with_aliases(sides, keys))
    keys = distinct(keys[~np.isin(keys, _named_keys(sides, constraints.different_relations))])
    (local, remote), size, beliefs = unpack(keys), len(keys), Beliefs.plain(sides, matched)
    paths = PathPairs(local, sides.remote.codes[remote], found.translations, np.zeros(size))

    shuffled = compare(sides, _shuffled(sides, sample), paths, beliefs)
    trials = totals(shuffled.path_pair, shuffled.comparable, size)
    counts = totals(
        shuffled.path_pair * (_BINS + 1) + _bin(shuffled.similarity), shuffled.comparable, size * (_BINS + 1)
    )
    reaching = np.cumsum(counts.reshape(size, _BINS + 1)[:, ::-1], axis=1)[:, ::-1] / np.maximum(trials, 1)[:, None]
    least = np.minimum(np.count_nonzero(reaching > _SELDOM, axis=1) / _BINS, NEARLY_SAME)
    agrees = shuffled.agreement * (~shuffled.is_literal | (shuffled.similarity >= least[shuffled.path_pair]))
    by_chance = totals(shuffled.path_pair, agrees, size) / np.maximum(trials, 1)
    paths, nothing = paths._replace(least=least), np.zeros(size)

    rows = compare(sides, sample, paths, beliefs)
    model = Model(paths, nothing, nothing, nothing, reaching, by_chance, nothing, np.isin(keys, fixed))
    model = model.measured(model.counts(sides, rows, sample.score[rows.pair]))
    kept = model.trusted | _significant(sides, model, rows, trials, links_of_a_kind(sides, sample))
    rows = Comparisons._make(each[kept[rows.path_pair]] for each in rows)
    credit = leftovers(sides, paths, rows, Habits.usual(sides.literals), model.agreeing_share).credit
    needed = totals(rows.path_pair, sample.score[rows.pair] * rows.agreement * (credit > 0), size)
    similarity = totals(rows.path_pair, sample.score[rows.pair] * rows.agreement * rows.similarity, size)
    kept = model.trusted | (kept & ~_redundant(sides, model, kept, needed, similarity))
    return model.where(kept | np.isin(keys, _with_aliases(sides, keys[kept])))


def _with_aliases(sides: Sides, keys: Ints) -> Ints:
    """What is compared with labels is compared with aliases too: a single link could never align those."""
    label, alias = (sides.remote.number((each,)) for each in (sides.explorer.traits.labels[0], ALIAS))
    local, remote = unpack(keys)
    named = local[(remote == label) & (alias >= 0)]
    return pack(named, np.full(len(named), alias))


def _bin(similarity: Floats) -> Ints:
    return ints(np.minimum(similarity, 1) * _BINS)


def _significant(sides: Sides, model: Model, rows: Comparisons, trials: Floats, links: int) -> Flags:
    """A likelihood-ratio test of the links' agreement against the shuffled pairs'."""
    size, own, agreeing = len(model.trusted), sides.local.facts, model.agreeing
    # Few shuffled pairs cannot show that words are rare, nor that small numbers are not.
    is_weak = rows.is_literal & (sides.local.strength[own.end[rows.local_row]] == 0)
    weak = totals(rows.path_pair, is_weak, size) / np.maximum(1, np.bincount(rows.path_pair, minlength=size))
    chance = np.minimum((model.by_chance * trials + weak / 2 + _ACCIDENT) / (trials + 1), 0.99)
    share = np.clip(agreeing / np.maximum(model.compared, 1e-9), chance, 0.999)
    gain = agreeing * np.log(share / chance) + (model.compared - agreeing) * np.log((1 - share) / (1 - chance))
    beats_chance = (gain >= min(_SIGNIFICANT, _NATS_PER_LINK * links)) & (agreeing >= min(TWICE, HALF * links))
    # A constant cannot beat chance, yet it is aligned, and a candidate that differs from it is wrong.
    equal = totals(rows.path_pair, rows.similarity >= NEARLY_SAME, size)
    is_constant = (equal >= _MOSTLY * model.compared) & (agreeing >= TWICE + 1) & (weak < HALF)
    joins = own.is_join[model.paths.local] * 1 + sides.remote.is_join[model.paths.remote(sides)]
    return (beats_chance | is_constant) & (model.agreeing_share >= _LEAST_SHARE[joins])  # type: ignore[no-any-return]


def _redundant(sides: Sides, model: Model, significant: Flags, needed: Floats, similarity: Floats) -> Flags:
    """Joins that stand for something shorter. They would only echo it, or pass a neighbour off as the entity.

    `needed` counts the agreements that explained a part of a value which no other path did.
    """
    own, remote = sides.local.facts, sides.remote
    local_path, remote_path = model.paths.local, model.paths.remote(sides)
    own_join, their_join = own.is_join[local_path], remote.is_join[remote_path]
    support = model.agreeing * significant
    direct = support * (~own_join & ~their_join) * (model.agreeing_share >= PLAUSIBLE)
    outdone = own_join & (maxima(remote_path, direct, len(remote.codes))[remote_path] > _SHORTCUT * support)
    outdone |= own_join & (ranks(remote_path, support * own_join) >= _JOINS_PER_PATH)
    is_spare = maxima(local_path, direct, len(own.codes))[local_path] > HALF * support
    is_spare |= ranks(local_path, support * their_join) >= _JOINS_PER_PATH
    outdone |= their_join & is_spare & (needed <= _NEEDED * support)
    # A name may mention the maker, and the maker is no candidate for that.
    mentions = ~their_join & (similarity < CLOSE * support) & (needed < support * _MOSTLY)
    outdone |= mentions & (
        maxima(local_path, similarity * their_join * ~outdone, len(own.codes))[local_path] > similarity
    )
    # Beside a point that lacks its longitude, the latitude must not stand in for it.
    is_coordinate = sides.local.axis[local_path] > 0
    outdone |= is_coordinate & (support < maxima(remote_path, support * is_coordinate, len(remote.codes))[remote_path])
    # A record cannot be both the film that has the director and the director who has the film.
    ways = find(distinct(way := pack(local_path, remote.first_step[remote_path] >> 1)), way)
    is_mirrored = _is_mirrored(ways, remote.first_step[remote_path] & 1, support * their_join)
    outdone |= their_join & ~own_join & own.to_literals[local_path] & is_mirrored
    # A neighbour that is aligned in its own right speaks for itself, unless it is a mere part of the entity.
    steps = pack(own.first_step[local_path], remote.first_step[remote_path])
    speaks = np.isin(steps, steps[significant & ~own_join & ~their_join]) & ~sides.local.leads_to_part[local_path]
    return outdone | (own_join & their_join & speaks)


def _is_mirrored(way: Ints, direction: Ints, support: Floats) -> Flags:
    """Whether the other direction of each way has more support."""
    total = totals(2 * way + direction, support, 2 * len(way))
    return total[2 * way + 1 - direction] > total[2 * way + direction]  # type: ignore[no-any-return]


def _shuffled(sides: Sides, sample: Pairs) -> Pairs:
    """Each entity with the counterparts of others of its kind. That of its own duplicate would agree by no chance."""
    size = len(sample.local)
    facts = int(np.diff(sides.local.facts.start)[sample.local].sum())
    rounds = min(size - 1, -(-_SAMPLE // max(size, 1)), AFFORDABLE_ROWS // max(facts, 1) + 1)
    order = np.lexsort((scrambled(sample.local), sides.local.kind[sample.local]))
    own = np.tile(order, max(rounds, 0))
    other = ints([np.roll(order, shift + 1) for shift in range(rounds)]).ravel()
    pairs = Pairs(sample.local[own], sample.remote[other], np.ones(len(own)))
    return pairs.where(~np.isin(pack(pairs.local, pairs.remote), pack(sample.local, sample.remote)))


def _keys(sides: Sides, paths: PathPairs) -> Ints:
    return pack(paths.local, paths.remote(sides))


def _named_keys(sides: Sides, pairs: set[tuple[tuple[str, ...], tuple[str, ...]]]) -> Ints:
    numbers = [(sides.local.facts.number(local), sides.remote.number(remote)) for local, remote in sorted(pairs)]
    return ints([local << 32 | remote for local, remote in numbers if min(local, remote) >= 0])


def _shared_vocabulary(sides: Sides) -> Ints:
    shared = set(sides.local.ontology.predicates) & set(sides.explorer.remote.predicates)
    return _named_keys(sides, {((step,), (step,)) for predicate in shared for step in (predicate, "^" + predicate)})
