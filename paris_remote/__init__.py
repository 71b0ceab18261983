"""Aligns a small ontology to a large one behind a SPARQL endpoint.

The names in `__all__` are the public interface. Every module below this one is internal.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from paris_remote.core.annotations import Annotation, CellLink, ColumnMatch
from paris_remote.core.errors import EndpointError, InputError, OutputError, ParisRemoteError, TooFewLinksError
from paris_remote.core.harvests import Change, Crawl, Extraction
from paris_remote.core.results import (
    Alignment,
    Candidate,
    ClassMatch,
    Conflict,
    Enrichment,
    Evidence,
    Fact,
    Link,
    LinkChange,
    RelationMatch,
    SourceTrust,
    TermMatch,
    Unmatched,
)
from paris_remote.core.version import VERSION as __version__

if TYPE_CHECKING:
    from paris_remote.api import (
        align,
        align_async,
        annotate,
        annotate_async,
        crawl,
        crawl_async,
        enrich,
        enrich_async,
        extract,
    )

__all__ = [
    "Alignment",
    "Annotation",
    "Candidate",
    "CellLink",
    "Change",
    "ClassMatch",
    "ColumnMatch",
    "Conflict",
    "Crawl",
    "EndpointError",
    "Enrichment",
    "Evidence",
    "Extraction",
    "Fact",
    "InputError",
    "Link",
    "LinkChange",
    "OutputError",
    "ParisRemoteError",
    "RelationMatch",
    "SourceTrust",
    "TermMatch",
    "TooFewLinksError",
    "Unmatched",
    "__version__",
    "align",
    "align_async",
    "annotate",
    "annotate_async",
    "crawl",
    "crawl_async",
    "enrich",
    "enrich_async",
    "extract",
]

# A pickle names the module that a class was in when it was written.
for _old, _new in {
    "errors": "core.errors",
    "results": "core.results",
    "settings": "core.settings",
    "runs.origin": "core.origin",
    "reading.records": "core.origin",
    "reading.links": "core.origin",
}.items():
    sys.modules[f"{__name__}.{_old}"] = import_module(f"{__name__}.{_new}")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # The functions bring numpy and numba with them, which `--help` must not wait for.
        if name in __all__:
            return getattr(import_module("paris_remote.api"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
