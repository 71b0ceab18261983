"""Aligns a small ontology to a large one behind a SPARQL endpoint.

The names in `__all__` are the public interface. Every module below this one is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from paris_remote.errors import EndpointError, InputError, OutputError, ParisRemoteError
from paris_remote.results import (
    Alignment,
    Candidate,
    ClassMatch,
    Conflict,
    Enrichment,
    Evidence,
    Fact,
    Link,
    RelationMatch,
    Unmatched,
)
from paris_remote.version import VERSION as __version__

if TYPE_CHECKING:
    from paris_remote.api import align, align_async, enrich, enrich_async

__all__ = [
    "Alignment",
    "Candidate",
    "ClassMatch",
    "Conflict",
    "EndpointError",
    "Enrichment",
    "Evidence",
    "Fact",
    "InputError",
    "Link",
    "OutputError",
    "ParisRemoteError",
    "RelationMatch",
    "Unmatched",
    "__version__",
    "align",
    "align_async",
    "enrich",
    "enrich_async",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # The functions bring numpy and numba with them, which `--help` must not wait for.
        if name in __all__:
            return getattr(import_module("paris_remote.api"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
