"""What is learned about each pair of paths: how its values agree in true pairs, and how they agree by chance."""

from dataclasses import dataclass

import numpy as np

from paris_remote.graph.arrays import (
    distinct,
    find,
    first_of_run,
    ints,
    maxima,
    pack,
    ranks,
    run_lengths,
    spread_sample,
    totals,
    unpack,
)
from paris_remote.jit import Flags, Floats, Ints
from paris_remote.literals.comparison import DIFFERENT, FAINT, LEVELS, SAME, SAME_PART, VERY_CLOSE
from paris_remote.matching.calibrated.companions import companions
from paris_remote.matching.calibrated.discovery import discover
from paris_remote.matching.comparing import Beliefs, Comparisons, PathPairs, compare
from paris_remote.matching.givens import Givens
from paris_remote.matching.outcome import Pairs
from paris_remote.matching.sides import Sides

_SAMPLE = 3_000
_SHUFFLED_PAIRS = 3_000
_PRIOR_OF_TRUE_PAIRS = np.array([0.5, 0.3, 0.15, 0.2, 0.1, 0.07, 0.05, 0.5])
"""Imagined observations at each level: the next true pair may be spelled in a way that none was so far."""
_PRIOR_OF_NAMESAKES = np.array([0.05, 0.08, 0.1, 0.1, 0.2, 0.4, 0.8, 1.0])
_NAMESAKE_PRIOR_WEIGHT = 10
_FEW_LINKS = 10
_USUAL_TEAMS = 0.1
_LEAST_GAIN = 6.0
_JOINS_PER_PATH = 2
SMALLEST_POPULATION = 50


@dataclass(frozen=True, slots=True)
class Model:
    """Each array has one row for each of `paths`, and a column for each level."""

    paths: PathPairs
    observed: Floats
    """How often true pairs were seen at each level."""
    independent: Floats
    """The same, without agreements that another attribute had already claimed: a region named after its capital."""
    by_chance: Floats
    """The share of shuffled pairs at each level."""
    namesakes: Floats
    """The share of local values that some wrong candidate agrees with at each level."""
    surplus: Floats
    """The share of true pairs in which the reference has more values than the local side. One column."""
    trusted: Flags
    """Pairs of paths that stay whatever the counts say: a verdict, or one predicate on both sides. One column."""
    second_value: Floats
    """For each local path, the most that a second agreeing value weighs. Co-authors come in teams; actors less so."""

    @property
    def in_true_pairs(self) -> Floats:
        share = (self.independent[:, :DIFFERENT].sum(axis=1) + self.agreeing_share) / (self.independent.sum(axis=1) + 1)
        counts = self.independent + _PRIOR_OF_TRUE_PAIRS * np.clip(share, 0.02, 1)[:, None]
        counts[:, DIFFERENT] += 0.2
        return counts / counts.sum(axis=1, keepdims=True)  # type: ignore[no-any-return]

    @property
    def agreeing_levels(self) -> Flags:
        """The levels that true pairs reach clearly more often than shuffled ones."""
        share = self.observed / np.maximum(self.observed.sum(axis=1, keepdims=True), 1e-9)
        agreeing = share > 2 * self.by_chance
        agreeing[:, : SAME_PART + 1], agreeing[:, DIFFERENT] = True, False
        return agreeing  # type: ignore[no-any-return]

    @property
    def agreeing_share(self) -> Floats:
        agreeing = (self.observed * self.agreeing_levels).sum(axis=1)
        return (agreeing + self.trusted) / (self.observed.sum(axis=1) + 1)  # type: ignore[no-any-return]


def level_counts(rows: Comparisons, weight: Floats, size: int) -> Floats:
    agreeing = totals(rows.path_pair * LEVELS + rows.level, weight * rows.agreement, size * LEVELS).reshape(
        size, LEVELS
    )
    agreeing[:, DIFFERENT] += totals(rows.path_pair, weight * np.maximum(0, rows.comparable - rows.agreement), size)
    return agreeing


def learn(sides: Sides, pairs: Pairs, readings: PathPairs, givens: Givens, earlier: Model | None) -> Model:
    """Looks for aligned paths anew, and keeps those whose agreement chance does not explain."""
    matched = pairs.best()
    matched = matched.where(matched.score >= min(0.5, matched.score.max(initial=0)))
    matched = matched.plus(companions(sides, matched)).sorted()
    sample = matched.where(spread_sample(len(matched.local), _SAMPLE))
    found = discover(sides, sample, matched)
    # A reading is only a guess, which enough links can judge for themselves.
    guessed = _keys(sides, readings)
    given = [_named_keys(sides, givens.same_relations), _shared_vocabulary(sides)]
    fixed = np.concatenate([*given, guessed[: len(guessed) * (len(sample.local) < _FEW_LINKS)]])
    keys = np.concatenate((_keys(sides, found), _keys(sides, earlier.paths if earlier else found), fixed, guessed))
    keys = distinct(keys[~np.isin(keys, _named_keys(sides, givens.different_relations))])
    local, remote = unpack(keys)
    paths, beliefs = PathPairs(local, sides.remote.codes[remote], found.translations), Beliefs.plain(sides, matched)

    rows = compare(sides, sample, paths, beliefs)
    observed = level_counts(rows, sample.score[rows.pair], len(keys))
    shuffled = compare(sides, _shuffled(sides, sample), paths, beliefs)
    chance = level_counts(shuffled, np.ones(len(shuffled.pair)), len(keys))
    trials = chance.sum(axis=1, keepdims=True)
    namesakes, surplus = np.tile(_PRIOR_OF_NAMESAKES, (len(keys), 1)), np.full(len(keys), 0.5)
    independent = observed.copy()
    if earlier is not None and len(earlier.surplus):
        before = find(pack(earlier.paths.local, earlier.paths.remote(sides)), keys)
        for fresh, known in (
            (namesakes, earlier.namesakes),
            (surplus, earlier.surplus),
            (independent, earlier.independent),
        ):
            fresh[before >= 0] = known[before[before >= 0]]
    second_value = earlier.second_value if earlier else np.full(len(sides.local.facts.codes), -np.log(_USUAL_TEAMS))
    by_chance = chance / np.maximum(trials, 1)
    model = Model(paths, observed, independent, by_chance, namesakes, surplus, np.isin(keys, fixed), second_value)
    kept = model.trusted | _significant(sides, model, rows, trials, len(sample.local))
    kept &= model.trusted | ~_redundant(sides, model, kept)
    paths = paths._replace(local=local[kept], code=paths.code[kept])
    columns = (observed[kept], independent[kept], by_chance[kept], namesakes[kept], surplus[kept], model.trusted[kept])
    return Model(paths, *columns, second_value)


def updated(model: Model, sides: Sides, pairs: Pairs, rows: Comparisons, counted: Floats) -> Model:
    """The relation half of the combined pass: the rows that scored the entities also score the paths."""
    size, own = len(model.surplus), sides.local.facts
    literal = own.is_literal[own.end[rows.local_row]]
    # Doubtful pairs teach nothing, unless nothing speaks against them: a new kind of spelling starts as one of those.
    is_uncontested = totals(rows.pair, (counted < 0) & (rows.level > VERY_CLOSE), len(pairs.local)) == 0
    is_uncontested &= totals(rows.pair, literal & (rows.level <= VERY_CLOSE), len(pairs.local)) > 0
    true = np.where((pairs.score >= 0.3) | is_uncontested, pairs.score, 0)[rows.pair]
    more = sides.remote.fan[rows.remote_row] > own.fan[rows.local_row]
    surplus = (totals(rows.path_pair, true * (more | ~literal), size) + 1) / (totals(rows.path_pair, true, size) + 2)

    # Where the counterpart is known, any other candidate shows what a namesake looks like.
    settled = maxima(pairs.local, pairs.score, len(own.is_literal))[pairs.local] > 0.9
    is_rival = (settled & (pairs.score < 0.1))[rows.pair] & literal & (rows.level < DIFFERENT)
    rivals = distinct(pack(rows.local_row[is_rival], (rows.path_pair * LEVELS + rows.level)[is_rival])) & 0xFFFFFFFF
    seen = np.bincount(rivals, minlength=size * LEVELS).reshape(size, LEVELS).astype(float)
    trials = np.repeat(totals(rows.path_pair, true * settled[rows.pair], size)[:, None], LEVELS, axis=1)
    # Equal values need no verdict: the lookup told how many entities hold them.
    equal = (rows.level == SAME) * rows.agreement * pairs.score[rows.pair]
    seen[:, SAME] = totals(rows.path_pair, equal * (sides.remote_holders[rows.remote_row] > 1), size)
    trials[:, SAME] = totals(rows.path_pair, equal, size)
    namesakes = (seen + _NAMESAKE_PRIOR_WEIGHT * _PRIOR_OF_NAMESAKES) / (trials + _NAMESAKE_PRIOR_WEIGHT)
    second_value = _second_value(sides, pairs, settled, rows, counted)
    fact = np.cumsum(first_of_run(rows.pair, rows.local_row)) - 1
    is_repeat = literal & (rows.level < DIFFERENT) & (totals(fact, counted != 0, 0)[fact] == 0)
    observed, independent = level_counts(rows, true, size), level_counts(rows, true * ~is_repeat, size)
    return Model(model.paths, observed, independent, model.by_chance, namesakes, surplus, model.trusted, second_value)


def _second_value(sides: Sides, pairs: Pairs, settled: Flags, rows: Comparisons, counted: Floats) -> Floats:
    """Of the wrong candidates that share one value of an attribute, how many share another?"""
    own = sides.local.facts
    agreeing = np.flatnonzero((counted > 1) & settled[rows.pair])
    pair, path = rows.pair[agreeing], own.path[rows.local_row[agreeing]]
    first = first_of_run(pair, path)
    several = run_lengths(first)[first] > 1
    fewest = -maxima(
        np.cumsum(first) - 1, -sides.remote_holders[rows.remote_row[agreeing]] * 1.0, len(several), -np.inf
    )
    path, is_true = path[first], pairs.score[pair[first]] > 0.9
    share_one = totals(path, (several & is_true) * (fewest - 1), len(own.codes))
    share_two = totals(path, several & ~is_true, len(own.codes))
    return np.clip(-np.log((share_two + 10 * _USUAL_TEAMS) / (share_one + 10)), 0.5, 6)


def _significant(sides: Sides, model: Model, rows: Comparisons, trials: Floats, links: int) -> Flags:
    """A likelihood-ratio test of the true pairs' levels against the shuffled pairs'."""
    size, own = len(model.surplus), sides.local.facts
    seen = model.observed.sum(axis=1, keepdims=True)
    share = model.observed / np.maximum(seen, 1e-9)
    # Few shuffled pairs cannot show that words are rare, nor that small numbers are not.
    end = own.end[rows.local_row]
    weak = totals(rows.path_pair, own.is_literal[end] & (sides.local.strength[end] == 0), size)
    weak = (weak / np.maximum(1, np.bincount(rows.path_pair, minlength=size)))[:, None]
    chance = (model.by_chance * trials + weak + 0.02 * (1 + (np.arange(LEVELS) >= FAINT) * 20)) / (trials + 1 + weak)
    gain = (model.observed * np.log(np.maximum(share, 1e-9) / np.minimum(chance, 1))).sum(axis=1)
    support = (model.observed * model.agreeing_levels).sum(axis=1)
    # A constant cannot beat chance, yet it is aligned, and a candidate that differs from it is wrong.
    constant = (share[:, : SAME_PART + 1].sum(axis=1) >= 0.6) & (support >= 2.5) & (weak[:, 0] < 0.5)
    is_join = own.is_join[model.paths.local] * 1 + sides.remote.is_join[model.paths.remote(sides)]
    enough = (gain >= min(_LEAST_GAIN, 1.5 * links)) & (support >= min(1.5, 0.5 * links))
    return (enough | constant) & (model.agreeing_share >= np.array([0.03, 0.1, 0.3])[is_join])  # type: ignore[no-any-return]


def _redundant(sides: Sides, model: Model, significant: Flags) -> Flags:
    """Joins that stand for something shorter. They would only echo it, or pass a neighbour off as the entity."""
    own, remote = sides.local.facts, sides.remote
    local_path, remote_path = model.paths.local, model.paths.remote(sides)
    own_join, their_join = own.is_join[local_path], remote.is_join[remote_path]
    support = (model.observed * model.agreeing_levels).sum(axis=1) * significant
    direct = support * (~own_join & ~their_join) * (model.agreeing_share >= 0.3)
    outdone = own_join & (maxima(remote_path, direct, len(remote.codes))[remote_path] > 0.2 * support)
    outdone |= their_join & (maxima(local_path, direct, len(own.codes))[local_path] > 0.5 * support)
    # Of the joins that explain one simple path, the best few are enough.
    outdone |= own_join & (ranks(remote_path, support * own_join) >= _JOINS_PER_PATH)
    outdone |= their_join & (ranks(local_path, support * their_join) >= _JOINS_PER_PATH)
    # A neighbour that is aligned in its own right speaks for itself, unless it is a mere part of the entity.
    steps = pack(own.first_step[local_path], remote.first_step[remote_path])
    speaks = np.isin(steps, steps[significant & ~own_join & ~their_join]) & ~sides.local.leads_to_part[local_path]
    return outdone | (own_join & their_join & speaks)  # type: ignore[no-any-return]


def _shuffled(sides: Sides, sample: Pairs) -> Pairs:
    """Each entity with the counterparts of others of its kind."""
    size = len(sample.local)
    rounds = min(size - 1, -(-_SHUFFLED_PAIRS // max(size, 1)))
    # Neighbours in a file are often alike, so a multiplicative hash mixes them first.
    order = np.lexsort((sample.local * 2654435761 % (1 << 32), sides.local.kind[sample.local]))
    own = np.tile(order, max(rounds, 0))
    other = ints([np.roll(order, shift + 1) for shift in range(rounds)]).ravel()
    return Pairs(sample.local[own], sample.remote[other], np.ones(len(own)))


def _keys(sides: Sides, paths: PathPairs) -> Ints:
    remote = paths.remote(sides)
    return pack(paths.local, remote)[remote >= 0]


def _named_keys(sides: Sides, pairs: set[tuple[tuple[str, ...], tuple[str, ...]]]) -> Ints:
    numbers = [(sides.local.facts.number(local), sides.remote.number(remote)) for local, remote in sorted(pairs)]
    return ints([local << 32 | remote for local, remote in numbers if min(local, remote) >= 0])


def _shared_vocabulary(sides: Sides) -> Ints:
    shared = set(sides.local.ontology.predicates) & set(sides.explorer.remote.predicates)
    return _named_keys(sides, {((step,), (step,)) for predicate in shared for step in (predicate, "^" + predicate)})
