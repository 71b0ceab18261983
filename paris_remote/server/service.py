"""The routes of the Reconciliation Service API 0.2."""

import string
from collections.abc import Awaitable, Callable, Iterable, Sequence
from typing import Any, TypeVar
from urllib.parse import quote, unquote

from aiohttp import web
from aiohttp.typedefs import Handler

from paris_remote.core.errors import InputError
from paris_remote.core.terms import RDF, Term, is_absolute_iri, literal, parse_path, short_path
from paris_remote.core.version import VERSION
from paris_remote.remote.protocol import Traits
from paris_remote.remote.reference import SparqlReference
from paris_remote.server.batches import BATCH_SIZE, LONGEST_TEXT, check_limit, parsed, read_queries
from paris_remote.server.browsing import Browser, Json, entity_iri, property_path
from paris_remote.server.extending import extension, read_extension
from paris_remote.server.previews import Previews
from paris_remote.server.reconciling import Reconciler
from paris_remote.server.worker import Worker
from paris_remote.values.text.normalising import words
from paris_remote.values.text.spellings import languages_of_script

_Result = TypeVar("_Result")
_IRIS = "http://www.ietf.org/rfc/rfc3986"
_SUGGESTED, _SAMPLED_TYPES, _MOST_REMEMBERED = 10, 8, 1_000
_WIKIBASE = "/reconcile/wikibase"
"""The same service with bare ids, such as Q42, which OpenRefine's Wikibase editor demands."""


class Service:
    def __init__(self, worker: Worker, name: str, types: dict[Term, str]) -> None:
        """`types` are the classes that a run has aligned, with their names."""
        self._worker, self._name, self._reconciler = worker, name, Reconciler()
        self._default_types, self._seen_types = types, dict(types)
        self._previews = Previews()

    def routes(self, prefix: str) -> list[web.RouteDef]:
        asked = {
            "suggest/entity": self._suggest_entities,
            "suggest/type": self._suggest_types,
            "suggest/property": self._suggest_properties,
            "properties": self._propose,
        }
        routes = [web.get(f"{prefix}/api/search", self._replying(self._search))]
        for root in (f"{prefix}/reconcile", prefix + _WIKIBASE):
            routes += [
                route(root + end, self._replying(self._root)) for route in (web.get, web.post) for end in ("", "/")
            ]
            routes += [web.get(f"{root}/{path}", self._replying(answer)) for path, answer in asked.items()]
            routes += [web.get(f"{root}/preview", self._preview), web.get(f"{root}/view", _view)]
        return routes

    def _replying(self, answer: Callable[[web.Request], Awaitable[Json]]) -> Handler:
        async def reply(request: web.Request) -> web.Response:
            wikibase = await self._wikibase_for(request)
            document = await answer(request)
            return web.json_response(_with_bare_ids(document, wikibase) if wikibase else document)

        return reply

    async def _wikibase_for(self, request: web.Request) -> Traits | None:
        async def traits(reference: SparqlReference) -> Traits:
            return reference.traits

        if _WIKIBASE not in request.path:
            return None
        if not (found := await self._worker.do(traits)).claims:
            raise web.HTTPNotFound(text=f"{self._name} is no Wikibase; use the address without /wikibase")
        return found

    async def _browse(self, task: Callable[[Browser], Awaitable[_Result]], texts: Iterable[str] = ()) -> _Result:
        names = [literal(text) for text in texts if languages_of_script(text)]
        return await self._worker.do(lambda reference: task(Browser(reference)), names)

    async def _root(self, request: web.Request) -> Json:
        try:
            form = {**request.query, **await request.post()}
        except (ValueError, LookupError) as error:
            raise InputError("the body must be a form in UTF-8") from error
        if "queries" in form:
            queries, refused = read_queries(form["queries"])
            texts = (query.text for query in queries.values())
            answer = await self._browse(lambda browser: self._reconciler.answer(queries, browser), texts)
            candidates = [each for results in answer.values() for each in results["result"]]
            self._remember(each for it in candidates for each in it["type"])
            self._previews.remember(candidates)
            # With an empty result, the cell would look like one that has no match.
            return answer | {key: {"error": cause} for key, cause in refused.items()}
        if "extend" in form:
            ids, pids = read_extension(parsed(form["extend"], "extend"))
            return await self._browse(lambda browser: extension(ids, pids, browser))
        if request.method == "POST" and request.body_exists:
            raise InputError("send a form with the field queries or extend")
        manifest = self._manifest(f"{request.scheme}://{request.host}{request.path.rstrip('/')}")
        if wikibase := await self._wikibase_for(request):
            manifest |= {
                "name": f"{self._name} (paris-remote, for the Wikibase editor)",
                "identifierSpace": wikibase.entities,
                "schemaSpace": wikibase.claims,
                "view": {"url": wikibase.entities + "{{id}}"},
            }
        return manifest

    def _remember(self, types: Iterable[Json]) -> None:
        if len(self._seen_types) < _MOST_REMEMBERED:
            self._seen_types = self._seen_types | {each["id"]: each["name"] for each in types}

    def _manifest(self, url: str) -> Json:
        def at(path: str) -> Json:
            return {"service_url": url, "service_path": path}

        return {
            "versions": ["0.2"],
            "name": f"{self._name} (paris-remote)",
            "serviceVersion": VERSION,
            "identifierSpace": _IRIS,
            "schemaSpace": RDF + "Property",
            "defaultTypes": _named(self._default_types),
            "batchSize": BATCH_SIZE,
            "view": {"url": url + "/view?id={{id}}"},
            "preview": {"url": url + "/preview?id={{id}}", "width": 420, "height": 220},
            "suggest": {kind: at(f"/suggest/{kind}") for kind in ("entity", "type", "property")},
            "extend": {"propose_properties": at("/properties")},
        }

    async def _entities(self, text: str, first: int) -> list[Json]:
        async def find(browser: Browser) -> list[Json]:
            found = (await browser.search(text))[first : first + _SUGGESTED]
            described, facts = await browser.described(found), await browser.facts(found)
            return [_suggestion(described[each], facts[each]) for each in found]

        return await self._browse(find, [text]) if text else []

    async def _search(self, request: web.Request) -> Json:
        return {"result": await self._entities(_asked(request, "q"), 0)}

    async def _suggest_entities(self, request: web.Request) -> Json:
        return {"result": await self._entities(_asked(request), _cursor(request))}

    async def _suggest_types(self, request: web.Request) -> Json:
        text = _asked(request)

        async def find(browser: Browser) -> dict[Term, str]:
            known = self._seen_types | await browser.schema_names(await browser.reference.some_classes() or ())
            if found := _starting(text, known):
                return found
            classes = await browser.have_instances((await browser.search(text))[:_SUGGESTED])
            return await browser.names(classes) or ({text: text} if "://" in text and is_absolute_iri(text) else {})

        return _suggested(await self._browse(find), request)

    async def _suggest_properties(self, request: web.Request) -> Json:
        text = _asked(request)

        async def find(browser: Browser) -> dict[Term, str]:
            reference = browser.reference
            if path := property_path(text, reference):
                return {text: short_path(path)}
            types = [*self._seen_types, *(await reference.some_classes() or ())][:_SAMPLED_TYPES]
            found = _starting(text, await browser.schema_names(await browser.properties_of(types)))
            if not found and reference.traits.claims and (code := await reference.property_named(text)):
                return {reference.traits.claims + code: text}
            return found

        found = await self._browse(find)
        # OpenRefine lets one choose only what is suggested, and any name may stand for a column.
        own = {text: f"{text} (learn its meaning)"} if text and not is_absolute_iri(parse_path(text)[0]) else {}
        return _suggested(dict(list(found.items())[: _SUGGESTED - 1]) | own | found, request)

    async def _propose(self, request: web.Request) -> Json:
        stated = _asked(request, "type")

        async def find(browser: Browser) -> dict[Term, str]:
            known = [*self._seen_types] or await browser.reference.some_classes() or []
            types = [entity_iri(stated, browser.reference)] if stated else known[:_SAMPLED_TYPES]
            return await browser.schema_names(await browser.properties_of(types))

        properties = _named(await self._browse(find))[: _cursor(request, "limit") or None]
        return {"type": stated, "properties": properties}

    async def _preview(self, request: web.Request) -> web.Response:
        return await self._browse(lambda browser: self._previews.page(_stated_id(request), browser))


async def _view(request: web.Request) -> web.Response:
    """OpenRefine 3.8 escapes an id before it puts it into a URL, so the id alone is no address."""
    iri = _stated_id(request)
    if not is_absolute_iri(iri) or not iri.startswith(("http://", "https://")):
        raise InputError(f"{iri[:100]!r} is no web address")
    return web.Response(status=303, headers={"Location": quote(iri, safe=string.punctuation)})


def _stated_id(request: web.Request) -> str:
    """With any & and + that it has."""
    return unquote(request.raw_path.partition("id=")[2])


def _with_bare_ids(value: Any, wikibase: Traits) -> Any:
    if isinstance(value, list):
        return [_with_bare_ids(each, wikibase) for each in value]
    if not isinstance(value, dict):
        return value
    # An extension's `meta` repeats the ids that were asked for.
    bare = {key: each if key == "meta" else _with_bare_ids(each, wikibase) for key, each in value.items()}
    if isinstance(bare.get("id"), str):
        bare["id"] = bare["id"].removeprefix(wikibase.entities).removeprefix(wikibase.claims)
    return bare


def _asked(request: web.Request, name: str = "prefix") -> str:
    check_limit(len(text := request.query.get(name, "").strip()), LONGEST_TEXT, "characters")
    return text


def _cursor(request: web.Request, name: str = "cursor") -> int:
    text = request.query.get(name, "")
    return int(text) if text.isascii() and text.isdigit() and len(text) < 9 else 0


def _named(names: dict[Term, str]) -> list[Json]:
    return [{"id": iri, "name": name} for iri, name in names.items()]


def _suggested(names: dict[Term, str], request: web.Request) -> Json:
    return {"result": _named(names)[_cursor(request) :][:_SUGGESTED]}


def _starting(text: str, names: dict[Term, str]) -> dict[Term, str]:
    """Those whose name starts so, and then those that have it further on."""
    wanted, plain = "".join(words(text)), {iri: "".join(words(name)) for iri, name in names.items()}
    found = (iri for iri in names if wanted in plain[iri] or text == iri)
    return {iri: names[iri] for iri in sorted(found, key=lambda iri: (plain[iri].find(wanted), len(plain[iri])))}


def _suggestion(about: Json, facts: Sequence[tuple[str, str]]) -> Json:
    types = ", ".join(each["name"] for each in about["type"][:2])
    said = [about["description"], types, *(f"{name}: {value}" for name, value in facts[:4])]
    return {
        "id": about["id"],
        "name": about["name"],
        "description": "; ".join(filter(None, said))[:300],
        "notable": about["type"],
        "about": about["description"],
        "facts": facts,
    }
