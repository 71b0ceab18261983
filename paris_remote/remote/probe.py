"""Finds out what a URL is: its engine, whether its text index works, and which languages its labels are in."""

import re
from collections import Counter
from collections.abc import Callable, Coroutine
from dataclasses import dataclass, replace
from string import Template
from typing import Any, TypeAlias

from paris_remote.core.errors import EndpointError
from paris_remote.core.terms import Term, is_literal, language_of, literal, quoted, text_of
from paris_remote.remote.answers import WEB_PAGE, Fault, Row, UnansweredError
from paris_remote.remote.batches import together
from paris_remote.remote.client import Client
from paris_remote.remote.endpoints import likely_addresses
from paris_remote.remote.profile import PLAIN, Profile, built_in_profiles, load_profile
from paris_remote.remote.protocol import Lookup, Reach
from paris_remote.remote.queries import END, SHARED_HITS, Queries
from paris_remote.remote.text_index import search_endpoint
from paris_remote.values.text.normalising import written_words

_KNOWN_WORDS = 3
_LONGEST_WORD = 60
"""An index may leave out a longer one, and work all the same."""
_MOST_LANGUAGES = 3
_WORD_FIRST = re.compile(r"[A-Za-z]{4,}( [A-Za-z]+)*")
Meanwhile: TypeAlias = Callable[[Profile], Coroutine[Any, Any, None]]
"""What can be asked as soon as the engine is known, while its text index is tried."""


@dataclass(frozen=True, slots=True)
class Findings:
    engine: str = PLAIN
    """The profile that fits, where none was named."""
    search: str = ""
    """The name of the text search that found a known word."""
    languages: tuple[str, ...] = ()
    has_literals: bool = True
    doubt: str = ""
    """Why a search could not be tried. Such findings are not kept."""


def is_conclusive(findings: Findings) -> bool:
    """False if other forms of search than those that were tried might find an index."""
    has_none = findings.engine != PLAIN and not load_profile(findings.engine).search
    return bool(findings.search) or has_none


def common_languages(sample: list[Term]) -> tuple[str, ...]:
    tags = Counter(tag for term in sorted(sample) if is_literal(term) and (tag := language_of(term)))
    del tags["en"], tags["mul"]  # These are always tried.
    return tuple(sorted(tag for tag, _ in tags.most_common(_MOST_LANGUAGES)))


async def probe(client: Client, profile: Profile, meanwhile: Meanwhile, *, detect: bool) -> Findings:
    """With `detect`, the engine is looked for. So it is where a well-known endpoint has changed its engine."""
    sample, doubts = await _sample(client, Queries(profile)), list[str]()
    known, languages = _known_words(sample), common_languages(sample)
    engines = await _possible_engines(client, doubts) if detect else [profile]
    beside = [meanwhile(engines[0])] if detect and len(engines) == 1 else []
    found, *_ = await together(_working_search(client, profile, engines, known, doubts), *beside)
    if not found and profile.url and len(others := await _possible_engines(client, doubts)) == 1:
        found = await _working_search(client, profile, others, known, doubts)
    if found:
        return Findings(*found, languages)
    return Findings(
        engines[0].name if len(engines) == 1 else PLAIN, "", languages, bool(sample), min(doubts, default="")
    )


async def _sample(client: Client, queries: Queries, size: int = 100) -> list[Term]:
    rows: list[Row] = []
    try:
        rows += await client.select(queries.sample(size), insist=True)
        if rows and not any(_WORD_FIRST.search(text_of(row["o"])) for row in rows):
            rows += await client.select(queries.sample(size, only_text=True), insist=True)
    except UnansweredError as error:
        if error.fault is Fault.OVER_BUDGET:
            raise
        if error.fault in (Fault.TOO_LARGE, Fault.TOO_HARD) and size > 1:
            return await _sample(client, queries, size // 10)
        if not rows:
            hint = f". Its endpoint may be {likely_addresses(client.name)}" * (WEB_PAGE in str(error))
            raise EndpointError(f"{client.name} does not answer SPARQL: {error}{hint}") from error
    return sorted(row["o"] for row in rows if is_literal(row["o"]))


async def _possible_engines(client: Client, doubts: list[str]) -> list[Profile]:
    """The engine that gives itself away, or else all that can only be told by their search."""
    engines = [profile for profile in built_in_profiles() if not profile.url]
    for engine in engines:
        if engine.server and engine.server in client.server.lower():
            return [engine]
    for engine in engines:
        try:
            if engine.status_request and engine.status_mark.encode() in await client.status(engine.status_request):
                return [engine]
        except UnansweredError as error:
            if error.fault is Fault.OVER_BUDGET:
                raise
            doubts.append(str(error))
    # A prefix search "works" on any engine, by scanning, so it proves nothing.
    return [
        replace(engine, search=tuple(search for search in engine.search if not search.by_prefix)) for engine in engines
    ]


def _known_words(sample: list[Term]) -> list[Lookup]:
    """Lookups that any working index must answer, made of the plainest labels in the sample."""
    texts = sorted(
        {text_of(term) for term in sample},
        key=lambda text: (not _WORD_FIRST.fullmatch(text), not text[:4].isalpha(), text),
    )
    usable = [(text, found) for text in texts if len(text) < 100 and (found := _usual_words(text))]
    return [Lookup(literal(text), Reach.WORDS, (max(found, key=len),)) for text, found in usable[:_KNOWN_WORDS]]


def _usual_words(text: str) -> list[str]:
    return [word for word in written_words(text) if len(word) <= _LONGEST_WORD]


async def _working_search(
    client: Client, profile: Profile, engines: list[Profile], known: list[Lookup], doubts: list[str]
) -> tuple[str, str] | None:
    """The names of the engine and of its search."""
    for engine, search in [(each, search) for each in engines for search in each.search if known]:
        queries, doubt = Queries(profile.on_engine(engine)), ""
        for lookups in (known, known[:1]):  # The second try is a single lookup, on which the client insists.
            try:
                may_be_asked = len(engines) == 1 or await _has_signature(client, engine, lookups)
                if may_be_asked and any(await search_endpoint(client, queries, search, lookups)):
                    return engine.name, search.name
                doubt = ""
                break
            except UnansweredError as error:
                if error.fault is Fault.OVER_BUDGET:
                    raise
                if not (doubt := "" if error.fault is Fault.REFUSED else str(error)):
                    break
        doubts += [doubt] * bool(doubt)
    return None


async def _has_signature(client: Client, engine: Profile, known: list[Lookup]) -> bool:
    """True for an engine that needs none. Unlike in our other queries, the pattern stands in no subselect."""
    if not engine.signature:
        return True
    patterns = [Template(engine.signature).safe_substitute(query=quoted(each.words[0])) for each in known]
    union = " UNION ".join(f"{{ {each} }}" for each in (*patterns, f"SELECT (1 AS ?{END}) WHERE {{ }}"))
    query = f"SELECT ?o ?{END} WHERE {{ {union} }} ORDER BY ?{END} LIMIT {SHARED_HITS}"
    return bool(await client.select(query, insist=len(known) == 1))
