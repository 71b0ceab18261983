"""Builds a `Reference` from what the user named: a URL, a profile, a SPARQLWrapper or a file."""

from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from paris_remote.errors import InputError
from paris_remote.remote.answers import UnansweredError
from paris_remote.remote.batches import Asker, Question
from paris_remote.remote.cache import Cache
from paris_remote.remote.client import Client, Store, Usage
from paris_remote.remote.credentials import Credentials, public_url, read_credentials
from paris_remote.remote.facts import FactFinder
from paris_remote.remote.probe import Findings, common_languages, probe
from paris_remote.remote.profile import ENGINE_QUIRKS, PLAIN, Profile, built_in_profiles, load_profile
from paris_remote.remote.protocol import Facts, Lookup, Traits, View
from paris_remote.remote.queries import Queries
from paris_remote.remote.similar import LiteralFinder, Searcher, search_endpoint
from paris_remote.settings import Access
from paris_remote.terms import LABEL, Steps, Term, digest, is_absolute_iri, is_blank, path_text

if TYPE_CHECKING:
    from paris_remote.remote.senders import Sender

_PAGE = 1000


@dataclass(frozen=True, slots=True)
class _Backend:
    name: str
    source: str
    """Tells this reference's answers from those of any other in a shared cache."""
    store: Store
    profile: Profile
    findings: Findings
    searcher: Searcher | None
    warnings: Sequence[str]


class SparqlReference:
    """The `Reference` protocol over anything that evaluates SPARQL."""

    def __init__(self, backend: _Backend, chosen_languages: tuple[str, ...], cache: Cache, usage: Usage) -> None:
        self.name, self.profile, self.findings = backend.name, backend.profile, backend.findings
        self.usage, self.warnings = usage, list(backend.warnings)
        profile, self._store = backend.profile, backend.store
        self._queries = Queries(profile, chosen_languages or profile.languages)
        self.tags = sorted({*(self._queries.languages or ("en", *backend.findings.languages)), "mul"})
        filters = (self._queries.languages, profile.skip_predicates, profile.skip_prefixes, profile.only_prefixes)
        shape = (profile.labels, profile.aliases, profile.class_property, profile.rounds_doubles)
        self._asker = Asker(cache, digest(backend.source, repr(filters), repr(shape)), usage)
        index = repr([asdict(search) for search in profile.search if search.name == backend.findings.search])
        self._literals = LiteralFinder(self._store, self._queries, self._asker, self.tags, backend.searcher, index)
        self._facts = FactFinder(self._store, self._queries, self._asker)
        labels = (*(profile.labels or (LABEL,)), *profile.aliases)
        has_index, is_embedded = backend.searcher is not None, not isinstance(backend.store, Client)
        self.traits = Traits(profile.class_property, profile.subclass_property, labels, has_index, is_embedded)

    async def similar_literals(self, lookups: Sequence[Lookup]) -> dict[Lookup, list[Term]]:
        return await self._literals.similar_literals(lookups)

    async def facts_about(self, terms: Sequence[Term], view: View) -> dict[Term, Facts]:
        return await self._facts.facts_about(terms, view)

    async def path_values(self, instances_of: Term, path: Steps, page: int) -> list[Term] | None:
        """One page of the values that a path has on a class. For `suggest`: no method of alignment may list."""
        size = min(_PAGE, self.profile.limits.rows // 2)

        async def ask(_: list[str]) -> dict[str, list[Term]]:
            query = self._queries.path_values(instances_of, path, size, page * size)
            rows = await self._store.select(query, insist=True)
            return {str(page): sorted(row["o"] for row in rows if not is_blank(row["o"]))}

        question = Question(f"values {size} {instances_of} {path_text(path)}", ask, 1)
        return (await self._asker.ask(question, [str(page)])).get(str(page))


@asynccontextmanager
async def connect(access: Access, say: Callable[[str], None]) -> AsyncIterator[SparqlReference]:
    if access.graph and not is_absolute_iri(access.graph):
        raise InputError(f"--graph {access.graph!r} is not an IRI")
    usage = Usage(access.max_requests)
    async with AsyncExitStack() as stack:
        cache = Cache(Path(access.cache) if access.cache else None, refresh=access.refresh)
        stack.callback(cache.close)
        if access.reference:
            backend = await _embedded(access, Path(access.reference), usage, stack, say)
        else:
            backend = await _endpoint(access, cache, usage, stack)
        yield SparqlReference(backend, access.languages, cache, usage)


def _named_endpoint(access: Access) -> tuple[str, Profile | None]:
    """The URL, and the profile if the user's words settle it."""
    endpoint = access.endpoint
    text = endpoint if isinstance(endpoint, str) else getattr(endpoint, "endpoint", None)
    if not isinstance(text, str):
        raise InputError(
            f"the endpoint must be a URL, a profile's name or a SPARQLWrapper, not {type(endpoint).__name__}"
        )
    known = [profile for profile in built_in_profiles() if profile.url]
    named = next((profile for profile in known if text.lower() in (profile.name, profile.url)), None)
    url = named.url if named else text
    try:
        address = urlsplit(url)
        valid = address.scheme in ("http", "https") and bool(address.hostname) and address.port != 0
    except ValueError:
        valid = False
    if not valid:
        raise InputError(f"--endpoint must be an http(s) URL or one of {', '.join(each.name for each in known)}")
    return url, load_profile(access.connector) if access.connector else named


def offline_profile(access: Access) -> Profile:
    """The profile as far as it is known without a request."""
    named = load_profile(access.connector or PLAIN) if access.reference else _named_endpoint(access)[1]
    return named or load_profile(PLAIN)


def _sender(access: Access, url: str) -> tuple["Sender", str]:
    """Also returns who is asking, as far as that changes the answers."""
    from paris_remote.remote.senders import HttpSender, WrapperSender  # The embedded store needs no aiohttp.

    if isinstance(access.endpoint, str):
        credentials = read_credentials(url, access.headers)
        return HttpSender(url, access.graph, credentials, access.contact), credentials.identity(url)
    from SPARQLWrapper import SPARQLWrapper

    wrapper = access.endpoint
    if not isinstance(wrapper, SPARQLWrapper):
        raise InputError(
            f"the endpoint must be a URL, a profile's name or a SPARQLWrapper, not {type(wrapper).__name__}"
        )
    settings = wrapper.customHttpHeaders | {name: repr(values) for name, values in wrapper.parameters.items()}
    return WrapperSender(wrapper, access.graph), Credentials(wrapper.user or "", headers=settings).identity(url)


async def _endpoint(access: Access, cache: Cache, usage: Usage, stack: AsyncExitStack) -> _Backend:
    url, named = _named_endpoint(access)
    profile = named or load_profile(PLAIN)
    sender, identity = _sender(access, url)
    stack.push_async_callback(sender.close)
    client = Client(sender, public_url(url), profile.limits, usage)
    source = digest(public_url(url), access.graph or "", identity)
    languages = access.languages or profile.languages
    asked = digest(repr((named and (named.name, named.labels, [asdict(each) for each in named.search]), languages)))
    if stored := cache.get(source, "probe", [asked]).get(asked):
        findings = Findings(**stored | {"languages": tuple(stored["languages"])})
    else:
        try:
            findings = await probe(client, Queries(profile, languages), detect=named is None)
        except UnansweredError:  # The budget is spent; the run goes on, to write that it is incomplete.
            findings = Findings()
        else:
            if findings.has_literals:
                cache.put(source, "probe", {asked: asdict(findings)})
    profile = named or load_profile(findings.engine)
    client.pacer.limits = profile.limits
    search = next((search for search in profile.search if search.name == findings.search), None)
    warnings = []
    if not findings.has_literals:
        warnings.append("the endpoint shows no text at all" + (": is --graph right?" if access.graph else ""))
    elif profile.search and not search and not usage.out_of_budget:
        warnings.append("the text index did not find a word known to be there, so the run did without it")
    if profile.wants_contact and not access.contact:
        warnings.append("this endpoint asks its users for contact details: give --contact")
    searcher = partial(search_endpoint, client, Queries(profile, languages), search) if search else None
    return _Backend(client.name, source, client, profile, findings, searcher, warnings)


async def _embedded(
    access: Access, path: Path, usage: Usage, stack: AsyncExitStack, say: Callable[[str], None]
) -> _Backend:
    from paris_remote.remote.embedded import EmbeddedStore, fingerprint

    if access.graph:
        raise InputError("--graph goes with --endpoint; the graphs of a --reference file are merged")
    profile = load_profile(access.connector or PLAIN)
    # The file's vocabulary may be an endpoint's, but the engine is ours.
    plain = load_profile(PLAIN)
    profile = replace(profile, search=(), **{quirk: getattr(plain, quirk) for quirk in ENGINE_QUIRKS})
    store = EmbeddedStore(path, profile.class_property, usage, say)
    stack.callback(store.close)
    sample = store.sample(Queries(profile).sample(only_text=True))
    findings = Findings("embedded", "word index", common_languages(sample))
    return _Backend(str(path.resolve()), fingerprint(path), store, profile, findings, store.search, store.warnings)
