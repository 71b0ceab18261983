"""Fetches what lies around the candidates, as far as the aligned paths lead."""

import numpy as np

from paris_remote.compute.arrays import (
    NOTHING,
    Ints,
    distinct,
    first_of_run,
    matches,
    pack,
    ranks,
    rows_of,
    unpack,
)
from paris_remote.core.terms import Term
from paris_remote.explore.explorer import INCOMING, OUTGOING, Request
from paris_remote.explore.sides import Sides
from paris_remote.graph.paths import WIDEST_FIRST_STEP
from paris_remote.link.comparing import PathPairs
from paris_remote.link.outcome import Pairs

SCOUTS = 40
NEIGHBOURS_PER_STEP = 8
_NEIGHBOURS_PER_SCOUT = 10


async def scout(sides: Sides, pairs: Pairs) -> None:
    """Fetches everything around a few likely links. That is where unknown joins show."""
    explorer, likely = sides.explorer, pairs.likely()
    scouts = likely.remote[sides.local.sample(likely.local, SCOUTS)]
    terms, needs_neighbours = explorer.terms(scouts), sides.max_join > 1 or not sides.local.is_flat
    # If the scouts are described already, what they point at is asked for along with what points at them.
    are_described = not explorer.count_unasked([(OUTGOING, terms)])
    ahead = _neighbours(sides.refreshed(), scouts) if needs_neighbours and are_described else []
    await explorer.describe((OUTGOING, [*terms, *ahead]), (INCOMING, terms))
    if needs_neighbours:
        await explorer.describe((OUTGOING, _neighbours(sides.refreshed(), scouts)))


def _neighbours(sides: Sides, scouts: Ints) -> list[Term]:
    remote = sides.remote
    _, rows = rows_of(remote.start, scouts)
    rows = rows[remote.is_direct[rows] & ~remote.is_literal[remote.end[rows]]]
    rows = rows[remote.fan[rows] <= NEIGHBOURS_PER_STEP]
    # A few examples of each step show as much as all of them.
    rows = rows[ranks(remote.path[rows], -remote.fan[rows] * 1.0) < SCOUTS]
    frequency = np.bincount(remote.path[rows])[remote.path[rows]] * 1.0
    rows = rows[ranks(remote.subject[rows], frequency) < _NEIGHBOURS_PER_SCOUT]
    return sides.explorer.terms(distinct(remote.end[rows]))


async def follow_paths(sides: Sides, pairs: Pairs, paths: PathPairs) -> None:
    await sides.explorer.describe(*along_paths(sides, pairs, paths))


def along_paths(
    sides: Sides, pairs: Pairs, paths: PathPairs, also: tuple[Ints, Ints] = (NOTHING, NOTHING)
) -> list[Request]:
    """The facts of the candidates, and those one step further along each aligned path that their entities have.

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
    # All outgoing facts are fetched, or rare relations and redirects would go unseen. It costs a sixth more rows.
    return [
        (OUTGOING, explorer.terms(distinct(np.append(pairs.remote, node[~backwards])))),
        (INCOMING._replace(predicates=predicates), explorer.terms(distinct(node[backwards]))),
    ]
