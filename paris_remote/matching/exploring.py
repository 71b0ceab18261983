"""The steps of exploration that the methods share."""

import numpy as np

from paris_remote.graph.arrays import (
    NOTHING,
    distinct,
    find,
    first_of_run,
    ints,
    matches,
    maxima,
    pack,
    ranks,
    rows_of,
    spread_sample,
    unpack,
)
from paris_remote.graph.paths import WIDEST_FIRST_STEP
from paris_remote.jit import Floats, Ints
from paris_remote.matching.comparing import PathPairs
from paris_remote.matching.explorer import INCOMING, OUTGOING
from paris_remote.matching.local_side import PROSE, LocalSide
from paris_remote.matching.outcome import Pairs
from paris_remote.matching.sides import Sides
from paris_remote.terms import Term, digest

SCOUTS = 40
NEIGHBOURS_PER_STEP = 8
_NEIGHBOURS_PER_SCOUT = 10
_FIRST_COLUMNS = 3
_NAMES = 40
"""Of the best column, and fewer of the next. They show a language that a tenth of the names are in."""
_VALUES_PER_COLUMN = 12


def first_literals(local: LocalSide, power_of_column: Floats) -> Ints:
    """The literals of each entity's most powerful columns, the most telling first."""
    own = local.facts
    rows = local.searchable[power_of_column[local.column[local.searchable]] > 0]
    entity, column = unpack(columns := distinct(pack(own.subject[rows], local.column[rows])))
    power = power_of_column[column]
    chosen = (ranks(entity, power) < _FIRST_COLUMNS) & (power >= 0.3 * maxima(entity, power, len(local.value))[entity])
    at = find(columns, pack(own.subject[rows], local.column[rows]))
    return by_promise(local, rows[chosen[at] & (ranks(at, local.telling(rows)) < _VALUES_PER_COLUMN)])


def sample_of_names(local: LocalSide) -> list[Term]:
    """Texts that may be sent, of the columns that identify best. A few new records leave it much the same."""
    rows = local.searchable[local.is_text[local.facts.end[local.searchable]]]
    rows = rows[local.strength[local.facts.end[rows]] > PROSE]
    order = sorted(distinct(local.column[rows]).tolist(), key=lambda column: -local.identifying[column])
    columns = [set(local.terms(local.facts.end[rows[local.column[rows] == it]])) for it in order[:_FIRST_COLUMNS]]
    return [name for at, names in enumerate(columns) for name in sorted(names, key=digest)[: _NAMES // (1 + 3 * at)]]


def by_promise(local: LocalSide, rows: Ints) -> Ints:
    """The literals of these rows, the most telling first."""
    return ints(list(dict.fromkeys(local.facts.end[rows[np.argsort(-local.telling(rows), kind="stable")]].tolist())))


async def scout(sides: Sides, pairs: Pairs) -> None:
    """Fetches everything around a few likely links. That is where unknown joins show."""
    explorer, likely = sides.explorer, pairs.likely()
    scouts = likely.remote[spread_sample(len(likely.local), SCOUTS)]
    terms = explorer.terms(scouts)
    await explorer.describe((OUTGOING, terms), (INCOMING, terms))
    if sides.max_join > 1 or not sides.local.is_flat:
        remote = sides.refreshed().remote
        _, rows = rows_of(remote.start, scouts)
        rows = rows[remote.is_direct[rows] & ~remote.is_literal[remote.end[rows]]]
        rows = rows[remote.fan[rows] <= NEIGHBOURS_PER_STEP]
        # A few examples of each step show as much as all of them.
        rows = rows[ranks(remote.path[rows], -remote.fan[rows] * 1.0) < SCOUTS]
        frequency = np.bincount(remote.path[rows])[remote.path[rows]] * 1.0
        rows = rows[ranks(remote.subject[rows], frequency) < _NEIGHBOURS_PER_SCOUT]
        await explorer.describe((OUTGOING, explorer.terms(distinct(remote.end[rows]))))


async def follow_paths(
    sides: Sides, pairs: Pairs, paths: PathPairs, also: tuple[Ints, Ints] = (NOTHING, NOTHING)
) -> None:
    """Describes the candidates, and goes one step further along each aligned path that their entities have.

    `also` has more remote nodes, each with the step that is wanted of it.
    """
    own, remote, explorer = sides.local.facts, sides.remote, sides.explorer
    remote_path = paths.remote(sides)
    rows = np.flatnonzero(first_of_run(own.subject, own.path) & (np.diff(paths.start(sides)) > 0)[own.path])
    pair, at = matches(own.subject[rows], pairs.local)
    candidate, path = unpack(distinct(pack(pairs.remote[pair], own.path[rows[at]])))
    pair, path_pair = matches(paths.local, path)
    candidate, path = unpack(distinct(pack(candidate[pair], remote_path[path_pair])))

    joined = remote.is_join[path]
    direct = np.flatnonzero(remote.is_direct & (remote.fan <= WIDEST_FIRST_STEP))
    join, at = matches(
        pack(remote.subject[direct], remote.first_step[remote.path[direct]]),
        pack(candidate[joined], remote.first_step[path[joined]]),
    )
    node = np.concatenate((candidate, remote.end[direct[at]], also[0]))
    backwards = np.concatenate((remote.first_step[path], remote.last_step[path[joined]][join], also[1])) & 1 == 1

    steps = np.append(remote.first_step[remote_path], remote.last_step[remote_path])
    predicates = tuple(sorted({explorer.remote.predicates[step >> 1] for step in steps.tolist()}))
    await explorer.describe(
        (OUTGOING, explorer.terms(distinct(np.append(pairs.remote, node[~backwards])))),
        (INCOMING._replace(predicates=predicates), explorer.terms(distinct(node[backwards]))),
    )
