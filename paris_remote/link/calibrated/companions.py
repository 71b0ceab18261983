"""First guesses for entities that have no literal at all, from the company that they keep.

If the books of one nameless author all have one author in the reference too, and nobody else's books do, then the two
are the same, and so are the two relations. PARIS gets there by granting every pair of relations a small prior.
"""

import numpy as np

from paris_remote.compute.arrays import Ints, distinct, find, matches, occurrences, pack, ranks, rows_of, totals, unpack
from paris_remote.explore.sides import Sides
from paris_remote.graph.paths import MOST_ENTITIES, PathFacts
from paris_remote.link.calibrated.discovery import FEWEST_TOGETHER, MUTUAL
from paris_remote.link.outcome import Pairs


def companions(sides: Sides, links: Pairs) -> Pairs:
    """`links` has at most one candidate for each local entity."""
    own, remote = sides.local.facts, sides.remote
    link, local_row = _open_neighbours(own, links.local, np.append(links.local, own.subject[sides.local.attributes]))
    other_link, remote_row = _open_neighbours(remote, links.remote, links.remote)
    first, second = matches(other_link, link)
    local_row, remote_row = local_row[first], remote_row[second]
    keys, ends = pack(own.path[local_row], remote.path[remote_row]), pack(own.end[local_row], remote.end[remote_row])
    paths = find(path_pairs := distinct(keys), keys)
    together = occurrences(pack(paths, find(distinct(ends), ends)))
    own_count, their_count = (occurrences(pack(paths, end)) for end in unpack(ends))
    larger = np.maximum(own_count, their_count)
    is_mutual = (together >= 2) & (together >= MUTUAL * larger)
    size = len(path_pairs)
    explained = totals(paths, is_mutual, size)
    holds = (explained >= MUTUAL * totals(paths, larger >= 2, size)) & (ranks(path_pairs >> 32, explained) == 0)
    holds &= totals(paths, is_mutual / together, size) >= FEWEST_TOGETHER
    local, other = unpack(distinct(ends[is_mutual & holds[paths]]))
    return Pairs(local, other, np.ones(len(local))).best()


def _open_neighbours(facts: PathFacts, nodes: Ints, settled: Ints) -> tuple[Ints, Ints]:
    """Positions in `nodes`, and their rows that lead straight to an entity which is not settled."""
    owner, rows = rows_of(facts.start, nodes)
    wanted = facts.is_direct[rows] & ~facts.is_literal[facts.end[rows]] & (facts.fan[rows] <= MOST_ENTITIES)
    wanted[wanted] = ~np.isin(facts.end[rows[wanted]], settled)
    return owner[wanted], rows[wanted]
