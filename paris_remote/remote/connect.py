"""Builds a `Reference` from what the user named: a URL, a profile, a SPARQLWrapper or a file."""

import logging
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

from paris_remote.core.errors import InputError
from paris_remote.core.settings import Access
from paris_remote.core.terms import Term, digest, is_absolute_iri
from paris_remote.http.credentials import Credentials, public_url, read_credentials
from paris_remote.remote.answers import UnansweredError
from paris_remote.remote.batches import Asker
from paris_remote.remote.cache import Cache
from paris_remote.remote.client import Client, Usage
from paris_remote.remote.endpoints import named_endpoint
from paris_remote.remote.probe import Findings, Meanwhile, common_languages, is_conclusive, probe
from paris_remote.remote.profile import PLAIN, Profile, Search, built_in_profiles, load_profile
from paris_remote.remote.queries import Queries
from paris_remote.remote.recognising import find_languages, recognise
from paris_remote.remote.reference import Backend, SparqlReference

if TYPE_CHECKING:
    from paris_remote.remote.senders import Sender

_LOG = logging.getLogger(__name__)
_NO_CONTACT = "this endpoint asks its users for contact details: give --contact"


@asynccontextmanager
async def connect(
    access: Access, say: Callable[[str], None], names: Sequence[Term] = (), *, unfiltered: bool = False
) -> AsyncIterator[SparqlReference]:
    """`names` are a few local ones, which show what languages to ask in. `unfiltered` also fetches the predicates that
    a recognised vocabulary leaves on the server.
    """
    if access.graph and not is_absolute_iri(access.graph):
        raise InputError(f"--graph {access.graph!r} is not an IRI")
    async with AsyncExitStack() as stack:
        cache = Cache(Path(access.cache) if access.cache else None, refresh=access.refresh)
        stack.callback(cache.close)
        usage = Usage(access.max_requests, has_plain_texts=cache.was_empty)
        if access.reference:
            backend = _embedded(access, Path(access.reference), usage, stack, say)
        else:
            backend = await _endpoint(access, cache, usage, stack, say)
        store, profile, asker = backend.store, backend.profile, Asker(cache, backend.source, usage)
        vocabulary = await recognise(store, Queries(profile), asker)
        profile = replace(
            profile, vocabulary=vocabulary.with_filters_of(profile.vocabulary) if unfiltered else vocabulary
        )
        if profile.vocabulary.languages and not access.languages:
            profile = _in(profile, await find_languages(store, Queries(profile), asker, names))
        yield SparqlReference(replace(backend, profile=_in(profile, access.languages)), cache, usage)


def _in(profile: Profile, languages: tuple[str, ...]) -> Profile:
    return replace(profile, vocabulary=replace(profile.vocabulary, languages=languages)) if languages else profile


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
    return WrapperSender(wrapper, access.graph, access.contact), Credentials(
        wrapper.user or "", headers=settings
    ).identity(url)


async def _endpoint(
    access: Access, cache: Cache, usage: Usage, stack: AsyncExitStack, say: Callable[[str], None]
) -> Backend:
    url, named = named_endpoint(access)
    profile = named or load_profile(PLAIN)
    warnings = []
    if profile.wants_contact and not (access.contact or "").strip():
        _LOG.warning(_NO_CONTACT)  # At once: by the end of the run, the user may have been banned.
        warnings.append(_NO_CONTACT)
    sender, identity = _sender(access, url)
    stack.push_async_callback(sender.close)
    client = Client(sender, public_url(url), profile, usage, say)
    source = digest(public_url(url), access.graph or "", identity)

    async def recognise_early(engine: Profile) -> None:
        """Only for the cache. If it fails, it is asked again, and only then counts as a failure."""
        await recognise(client, Queries(engine), Asker(cache, source, Usage()))

    in_languages = _in(profile, access.languages)
    findings = await _findings(client, cache, source, in_languages, recognise_early, is_named=named is not None)
    if not named:
        profile = load_profile(findings.engine)
    elif findings.search and findings.engine != named.name:
        profile = named.on_engine(load_profile(findings.engine))
    client.keep_to(profile)
    if not findings.has_literals:
        warnings.append("the endpoint shows no text at all" + (": is --graph right?" if access.graph else ""))
    elif findings.doubt:
        warnings.append(f"the text index could not be tried ({findings.doubt}); the next run tries it again")
    elif profile.search and not findings.search and not usage.out_of_budget:
        warnings.append("the text index did not find a word known to be there, so the run did without it")
    return Backend(client.name, source, client, profile, findings, warnings)


async def _findings(
    client: Client, cache: Cache, source: str, profile: Profile, meanwhile: Meanwhile, *, is_named: bool
) -> Findings:
    named = (profile.name, profile.vocabulary.labels, [each.meaning() for each in profile.search]) if is_named else None
    asked = digest(repr((named, profile.vocabulary.languages)))
    # That no index was found holds only for the searches that were tried. A named profile's are in `asked`.
    searches = [] if is_named else [(it.signature, *map(Search.meaning, it.search)) for it in built_in_profiles()]
    tried = digest(asked, repr(searches))
    for key, stored in cache.get(source, "probe", [asked, tried]).items():
        findings = Findings(**stored | {"languages": tuple(stored["languages"])})
        if is_named or key == tried or is_conclusive(findings):
            return findings
    try:
        findings = await probe(client, profile, meanwhile, detect=not is_named)
    except UnansweredError:  # The budget is spent; the run goes on, to write that it is incomplete.
        return Findings()
    if findings.has_literals and not findings.doubt:
        key = asked if is_named or is_conclusive(findings) else tried
        cache.put(source, "probe", {key: {name: it for name, it in asdict(findings).items() if name != "doubt"}})
    return findings


def _embedded(access: Access, path: Path, usage: Usage, stack: AsyncExitStack, say: Callable[[str], None]) -> Backend:
    from paris_remote.remote.embedded import EmbeddedStore, fingerprint

    if access.graph:
        raise InputError("--graph goes with --endpoint; the graphs of a --reference file are merged")
    profile = load_profile(access.connector or PLAIN).on_engine(load_profile(PLAIN))
    store = EmbeddedStore(path, usage, say)
    stack.callback(store.close)
    sample = store.sample(Queries(profile).sample(only_text=True))
    findings = Findings("embedded", "word index", common_languages(sample))
    return Backend(str(path.resolve()), fingerprint(path), store, profile, findings, store.warnings, store.search)
