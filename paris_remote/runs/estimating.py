"""What a run would send, judged from the local side alone: for `--dry-run`, and for the time that is left."""

from dataclasses import replace
from math import ceil

from paris_remote.compute.arrays import distinct
from paris_remote.core.progress import duration
from paris_remote.core.settings import Access, Dialect, Settings
from paris_remote.core.terms import short_path
from paris_remote.explore.local_side import LocalSide
from paris_remote.explore.selection import first_literals
from paris_remote.graph.schemas import declared_terms
from paris_remote.remote.endpoints import offline_profile
from paris_remote.remote.profile import Limits
from paris_remote.runs.annotating import read_tables
from paris_remote.sources.local import read_local

ROUND_TRIPS = 20
"""The requests that must follow one another, even for a few records."""
_BESIDE_THEM = 12
"""Those that go along in a run on records, whatever its size."""
_REQUESTS_PER_CELL = 0.05
"""A cell has many more candidates than a record."""
_SPELLINGS_PER_VALUE, _DESCRIBED_PER_ENTITY, _SEARCHES_PER_ENTITY = 3, 2, 0.75
"""What is usual for ordinary records."""


def expected_requests(side: LocalSide, terms: int, limits: Limits, *, of_cells: bool) -> int:
    """With an empty cache. `terms` is the number of classes, properties and concepts to match."""
    entities, literals = len(side.facts.entities), len(first_literals(side, side.identifying))
    return (
        ROUND_TRIPS
        + _BESIDE_THEM * (not of_cells)
        + ceil(_REQUESTS_PER_CELL * (entities * of_cells + terms))
        + ceil(
            _SPELLINGS_PER_VALUE * literals / limits.terms
            + _DESCRIBED_PER_ENTITY * entities / limits.entities
            + _SEARCHES_PER_ENTITY * min(entities, literals) / limits.searches
        )
    )


def estimate(local: object, access: Access, settings: Settings, dialect: Dialect, *, of_cells: bool) -> list[str]:
    profile = offline_profile(access)
    if of_cells:
        triples, settings = read_tables(local, dialect, settings).triples, replace(settings, max_join=1)
    else:
        triples = read_local(local, dialect, settings.ignore).triples
    side, terms = LocalSide.of(triples, settings), len(declared_terms(triples))
    facts, limits, entities = side.facts, profile.limits, len(side.facts.entities)
    literals, requests = (
        first_literals(side, side.identifying),
        expected_requests(side, terms, limits, of_cells=of_cells),
    )
    sent = sorted(short_path(facts.steps(path)) for path in distinct(facts.path[side.searchable]).tolist())
    pace = limits.requests_per_second
    at_once = max(limits.concurrency, limits.distant_concurrency)
    distant = max(requests / pace, ROUND_TRIPS + (requests - ROUND_TRIPS) / at_once)
    return [
        f"{entities} {'cells' if of_cells else 'records'}; {len(literals)} values to look up first",
        *[f"{terms} classes, properties and concepts, whose names and IRIs may be sent"] * (terms > 0),
        f"about {requests} requests with an empty cache, and most likely {requests // 2} to {2 * requests}",
        f"about {ceil(requests / pace)} s at {pace:g} requests a second, "
        f"and {duration(distant)} if each answer takes a second",
        f"values that may be sent: {', '.join(sent) or 'none'}",
        "nothing was sent or written",
    ]
