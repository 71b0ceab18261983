"""Finds out what a URL is: its engine, whether its text index works, and which languages its labels are in."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from paris_remote.errors import EndpointError
from paris_remote.literals.text import written_words
from paris_remote.remote.answers import Fault, Row, UnansweredError
from paris_remote.remote.client import Client
from paris_remote.remote.profile import PLAIN, Profile, Search, built_in_profiles
from paris_remote.remote.protocol import Lookup, Reach
from paris_remote.remote.queries import Queries
from paris_remote.remote.similar import search_endpoint
from paris_remote.terms import Term, is_literal, language_of, literal, text_of

_KNOWN_WORDS = 3
_MOST_LANGUAGES = 3
_WORD_FIRST = re.compile(r"[A-Za-z]{4,}( [A-Za-z]+)*")


@dataclass(frozen=True, slots=True)
class Findings:
    engine: str = PLAIN
    """The profile that fits, where none was named."""
    search: str = ""
    """The name of the text search that found a known word."""
    languages: tuple[str, ...] = ()
    has_literals: bool = True


def common_languages(sample: list[Term]) -> tuple[str, ...]:
    tags = Counter(tag for term in sorted(sample) if is_literal(term) and (tag := language_of(term)))
    del tags["en"], tags["mul"]  # These are always tried.
    return tuple(sorted(tag for tag, _ in tags.most_common(_MOST_LANGUAGES)))


async def probe(client: Client, queries: Queries, *, detect: bool) -> Findings:
    """With `detect`, the engine is looked for; otherwise `queries` has the profile that the user named."""
    sample = await _sample(client, queries)
    profiles = await _possible_engines(client) if detect else [queries.profile]
    known = _known_words(sample)
    for profile in profiles:
        for search in profile.search:
            if known and await _finds(client, Queries(profile, queries.languages), search, known):
                return Findings(profile.name, search.name, common_languages(sample))
    engine = profiles[0].name if len(profiles) == 1 else PLAIN
    return Findings(engine, "", common_languages(sample), bool(sample))


async def _sample(client: Client, queries: Queries, size: int = 100) -> list[Term]:
    rows: list[Row] = []
    try:
        rows += await client.select(queries.sample(size), insist=True)
        if rows and not any(_WORD_FIRST.match(text_of(row["o"])) for row in rows):
            rows += await client.select(queries.sample(size, only_text=True), insist=True)
    except UnansweredError as error:
        if error.fault is Fault.OVER_BUDGET:
            raise
        if error.fault is Fault.TOO_LARGE and size > 1:
            return await _sample(client, queries, size // 10)
        if not rows:
            raise EndpointError(f"{client.name} does not answer SPARQL: {error}") from error
    return sorted(row["o"] for row in rows if is_literal(row["o"]))


async def _possible_engines(client: Client) -> list[Profile]:
    """The engine that gives itself away, or else all that can only be told by their search."""
    engines = [profile for profile in built_in_profiles() if not profile.url]
    for engine in engines:
        if engine.server and engine.server in client.server.lower():
            return [engine]
    for engine in engines:
        if engine.status_request and engine.status_mark.encode() in await client.status(engine.status_request):
            return [engine]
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
    usable = [(text, found) for text in texts if len(text) < 100 and (found := written_words(text))]
    return [Lookup(literal(text), Reach.WORDS, (max(found, key=len),)) for text, found in usable[:_KNOWN_WORDS]]


async def _finds(client: Client, queries: Queries, search: Search, known: list[Lookup]) -> bool:
    for lookups in (known, known[:1]):  # The second try is a single lookup, on which the client insists.
        try:
            return any(await search_endpoint(client, queries, search, lookups))
        except UnansweredError as error:
            if error.fault is Fault.OVER_BUDGET:
                raise
            if error.fault is Fault.REFUSED:
                break
    return False
