"""`--dry-run`: what a run would send, judged from the local side alone."""

from math import ceil

import numpy as np

from paris_remote.graph.arrays import distinct, spread_sample
from paris_remote.graph.ontology import local_ontology
from paris_remote.literals.variants import variants
from paris_remote.matching.exploring import first_literals
from paris_remote.matching.local_side import LocalSide
from paris_remote.reading.local import read_local
from paris_remote.remote.endpoints import offline_profile
from paris_remote.settings import Access, Dialect, Settings
from paris_remote.terms import short_path

_FEWEST_STEPS, _MOST_STEPS = 8, 50
"""Requests that depend on each other, and so cannot share a batch."""
_MOST_DESCRIBED_PER_ENTITY = 8
_MOST_SEARCHES_PER_ENTITY = 2


def estimate(local: object, access: Access, settings: Settings, dialect: Dialect) -> list[str]:
    profile = offline_profile(access)
    side = LocalSide(local_ontology(read_local(local, dialect, settings.ignore).triples), settings)
    facts, limits, entities = side.facts, profile.limits, len(side.facts.entities)
    literals = first_literals(side, side.identifying)
    tags = [*(access.languages or profile.vocabulary.languages or ["en"]), "mul"]
    sample = side.terms(literals[spread_sample(len(literals), 500)])
    spellings = sum(len(variants(term, tags, by_value=profile.matches_by_value)) for term in sample)
    lookups = ceil(spellings / max(1, len(sample)) * len(literals) / limits.terms)
    fewest = _FEWEST_STEPS + lookups + entities // limits.entities
    most = _MOST_STEPS + 3 * lookups + _MOST_DESCRIBED_PER_ENTITY * entities // limits.entities
    most += _MOST_SEARCHES_PER_ENTITY * entities // limits.searches
    sent = sorted(short_path(facts.steps(path)) for path in distinct(facts.path[side.searchable]).tolist())
    seconds = np.ceil(np.array([fewest, most]) / limits.requests_per_second)
    return [
        f"{entities} records; {len(literals)} values to look up first",
        f"about {fewest} to {most} requests with an empty cache: the fewer, the more names match exactly",
        f"no faster than {seconds[0]:.0f} to {seconds[1]:.0f} s, at {limits.requests_per_second:g} requests a second",
        f"values that may be sent: {', '.join(sent) or 'none'}",
        "nothing was sent or written",
    ]
