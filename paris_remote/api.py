"""The public functions. Each keyword is the command line's flag of the same name; docs/reference.md lists them."""

import os
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypeVar, cast

from paris_remote.compute.blocking import blocking
from paris_remote.core.annotations import Annotation
from paris_remote.core.calling import log_result, logged, naming_keywords, with_arguments_of
from paris_remote.core.harvests import Crawl, Extraction
from paris_remote.core.results import Alignment, Enrichment
from paris_remote.core.settings import (
    Access,
    Dialect,
    LeastLinks,
    Literals,
    Method,
    Settings,
    Wishes,
    column_map,
    wanted_columns,
)
from paris_remote.enrichment import enriching
from paris_remote.runs import aligning
from paris_remote.runs.folder import read_run

_File: TypeAlias = str | os.PathLike[str]
_Texts: TypeAlias = str | Iterable[str]
_Result = TypeVar("_Result", Alignment, Enrichment, Crawl, Extraction)


def _request(
    local: object,
    endpoint: object = None,
    *,
    reference: _File | None = None,
    out: _File | None = None,
    known: object = None,
    min_links: int | str | Sequence[int | str] | None = None,
    method: Method = "calibrated",
    threshold: float | None = None,
    max_join: int = 2,
    one_to_one: bool = False,
    private: _Texts = (),
    class_: str | None = None,
    ignore: _Texts = (),
    map: Mapping[str, str] | _Texts = (),
    literals: Literals = "normalised",
    equation: int = 1,
    negative_evidence: bool = False,
    graph: str | None = None,
    connector: _File | None = None,
    languages: _Texts = (),
    contact: str | None = None,
    headers: _Texts = (),
    cache: _File | None = None,
    refresh: bool = False,
    max_requests: int | None = None,
    id_column: _Texts | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    header_row: int | Literal["none"] | None = None,
    sheet: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Callable[..., Awaitable[Alignment]]:
    """The arguments of `align` and `annotate`, checked."""
    access = Access(
        *(endpoint, _name(reference), graph, _name(connector), _several(languages)),
        *(contact, _several(headers), _name(cache), refresh, max_requests),
    )
    settings = Settings(
        *(method, threshold, max_join, one_to_one, _several(private)),
        *(literals, equation, negative_evidence, class_, _several(ignore)),
        map=column_map(map),
    )
    dialect = Dialect(_several(id_column or ()), encoding, delimiter, header_row, sheet)
    least, say = LeastLinks.of(min_links), logged(progress)
    return partial(aligning.run, local, access, settings, dialect, known, _path(out), say, least_links=least)


@with_arguments_of(_request)
async def align_async(*arguments: Any, **keywords: Any) -> Alignment:
    """Aligns `local` to an `endpoint`, or to a `reference` file.

    `local` is a file, several files, a list of dicts, a pandas frame or an rdflib graph. `endpoint` is a URL, "yago",
    "dbpedia", "wikidata" or a configured `SPARQLWrapper`. With `out`, the run folder is written too.
    """
    with naming_keywords(_request):
        return _logged(await _request(*arguments, **keywords)())


@with_arguments_of(_request)
async def annotate_async(*arguments: Any, **keywords: Any) -> Annotation:
    """Links each cell of the tables in `local` that names a thing. The arguments are those of `align`."""
    with naming_keywords(_request):
        return cast(Annotation, _logged(await _request(*arguments, **keywords)(of_cells=True)))


async def enrich_async(
    run: Alignment | _File,
    into: Literal["reference", "local"],
    *,
    out: _File | None = None,
    properties: Mapping[str, str] | _Texts = (),
    min_score: float | None = None,
    columns: _Texts = (),
    new_entities: bool = True,
    map: Mapping[str, str] | _Texts = (),
    class_: str | None = None,
    label_language: str | None = None,
    description: str | None = None,
    endpoint: object = None,
    reference: _File | None = None,
    graph: str | None = None,
    contact: str | None = None,
    headers: _Texts = (),
    max_requests: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Enrichment:
    """Finds the facts that the reference lacks, or fetches its `properties` for the local data.

    `run` is what `align` returned, or a run folder. Its reference is asked again, unless another is named here.
    With `out`, the facts are written to that file. Nothing is ever written to an endpoint.
    """
    with naming_keywords(enrich_async):
        alignment = run if isinstance(run, Alignment) else read_run(Path(run))
        access = alignment._origin.access_with(
            endpoint=endpoint,
            reference=_name(reference),
            graph=graph,
            contact=contact,
            headers=_several(headers),
            max_requests=max_requests,
        )
        wishes = Wishes(
            min_score, _several(columns), new_entities, column_map(map), class_, label_language, description
        )
        wanted, say = wanted_columns(properties), logged(progress)
        return _logged(await enriching.run(alignment, into, wanted, wishes, access, _path(out), say))


async def crawl_async(
    url: str,
    out: _File,
    *,
    values: _File | Iterable[str] | None = None,
    form: str | int | None = None,
    details: bool | None = None,
    browser: bool = False,
    refresh: bool = False,
    delay: float = 1.0,
    max_requests: int | None = None,
    contact: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Crawl:
    """Saves the pages of the site at `url` in the folder `out`, which `extract` and `align` read.

    `values` is a file, or a list of what its lines would be.
    """
    from paris_remote.sources.crawl.crawler import Scope, crawl_site, values_in
    from paris_remote.sources.crawl.fetching import Manners

    with naming_keywords(crawl_async):
        lines = values_in(Path(values)) if isinstance(values, str | os.PathLike) else tuple(map(str, values or ()))
        scope, say = Scope(lines, None if form is None else str(form), details, browser, refresh), logged(progress)
        return _logged(await crawl_site(url, Path(out), scope, Manners(delay, max_requests, contact), say, say))


def extract(
    sources: _File | Iterable[_File],
    *,
    out: _File | None = None,
    wrapper: _File | None = None,
    save_wrapper: _File | None = None,
    kind: Literal["list", "detail"] | None = None,
    encoding: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Extraction:
    """The records on the saved pages of one site: a crawl's folder, other files or folders, a zip or a WARC."""
    from paris_remote.runs.extracting import run

    paths = [Path(sources)] if isinstance(sources, str | os.PathLike) else [Path(each) for each in sources]
    with naming_keywords(extract):
        return _logged(run(paths, _path(out), _path(wrapper), _path(save_wrapper), kind, encoding, logged(progress)))


align = blocking(align_async)
annotate = blocking(annotate_async)
crawl = blocking(crawl_async)
enrich = blocking(enrich_async)


def _several(texts: _Texts) -> tuple[str, ...]:
    return (texts,) if isinstance(texts, str) else tuple(texts)


def _name(file: _File | None) -> str | None:
    return None if file is None else os.fspath(file)


def _path(file: _File | None) -> Path | None:
    return None if file is None else Path(file)


def _logged(result: _Result) -> _Result:
    log_result(result.summary(), result.warnings)
    return result
