"""The routes of the Reconciliation Service API 0.2."""

import base64
import hashlib
from collections.abc import Awaitable, Callable, Iterable, Sequence
from html import escape
from typing import TypeVar
from urllib.parse import unquote

from aiohttp import web

from paris_remote.core.errors import InputError
from paris_remote.core.terms import RDF, Term, is_absolute_iri, literal, parse_path, short_path
from paris_remote.core.version import VERSION
from paris_remote.server.batches import BATCH_SIZE, LONGEST_TEXT, check_limit, parsed, read_queries
from paris_remote.server.browsing import Browser, Json, entity_iri, property_path
from paris_remote.server.extending import extension, read_extension
from paris_remote.server.reconciling import Reconciler
from paris_remote.server.worker import Worker
from paris_remote.values.text.normalising import words
from paris_remote.values.text.spellings import languages_of_script

_Result = TypeVar("_Result")
_IRIS = "http://www.ietf.org/rfc/rfc3986"
_SUGGESTED, _SAMPLED_TYPES, _MOST_REMEMBERED = 10, 8, 1_000
_WITH_FRAGMENT = 'if (location.hash) location.replace(location.search + "%23" + location.hash.slice(1))'
"""OpenRefine puts an id into the URL as it is, and a browser sends nothing after a #."""
_SCRIPT_HASH = base64.b64encode(hashlib.sha256(_WITH_FRAGMENT.encode()).digest()).decode()
_PREVIEW_POLICY = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{_SCRIPT_HASH}'"


class Service:
    def __init__(self, worker: Worker, name: str, types: dict[Term, str]) -> None:
        """`types` are the classes that a run has aligned, with their names."""
        self._worker, self._name, self._reconciler = worker, name, Reconciler()
        self._default_types, self._seen_types = types, dict(types)

    def routes(self, prefix: str) -> list[web.RouteDef]:
        root = f"{prefix}/reconcile"
        return [
            *(route(path, self._root) for route in (web.get, web.post) for path in (root, f"{root}/")),
            web.get(f"{root}/suggest/entity", self._suggest_entities),
            web.get(f"{root}/suggest/type", self._suggest_types),
            web.get(f"{root}/suggest/property", self._suggest_properties),
            web.get(f"{root}/properties", self._propose),
            web.get(f"{root}/preview", self._preview),
            web.get(f"{prefix}/api/search", self._search),
        ]

    async def _browse(self, task: Callable[[Browser], Awaitable[_Result]], texts: Iterable[str] = ()) -> _Result:
        names = [literal(text) for text in texts if languages_of_script(text)]
        return await self._worker.do(lambda reference: task(Browser(reference)), names)

    async def _root(self, request: web.Request) -> web.Response:
        try:
            form = {**request.query, **await request.post()}
        except (ValueError, LookupError) as error:
            raise InputError("the body must be a form in UTF-8") from error
        if "queries" in form:
            queries = read_queries(form["queries"])
            texts = (query.text for query in queries.values())
            answer = await self._browse(lambda browser: self._reconciler.answer(queries, browser), texts)
            self._remember(each for results in answer.values() for it in results["result"] for each in it["type"])
            return web.json_response(answer)
        if "extend" in form:
            ids, pids = read_extension(parsed(form["extend"], "extend"))
            return web.json_response(await self._browse(lambda browser: extension(ids, pids, browser)))
        if request.method == "POST" and request.body_exists:
            raise InputError("send a form with the field queries or extend")
        return web.json_response(self._manifest(f"{request.scheme}://{request.host}{request.path.rstrip('/')}"))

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
            "view": {"url": "{{id}}"},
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

    async def _search(self, request: web.Request) -> web.Response:
        return web.json_response({"result": await self._entities(_asked(request, "q"), 0)})

    async def _suggest_entities(self, request: web.Request) -> web.Response:
        return web.json_response({"result": await self._entities(_asked(request), _cursor(request))})

    async def _suggest_types(self, request: web.Request) -> web.Response:
        text = _asked(request)

        async def find(browser: Browser) -> dict[Term, str]:
            known = self._seen_types | await browser.schema_names(await browser.reference.some_classes() or ())
            if found := _starting(text, known):
                return found
            classes = await browser.have_instances((await browser.search(text))[:_SUGGESTED])
            return await browser.names(classes) or ({text: text} if "://" in text and is_absolute_iri(text) else {})

        return _suggested(await self._browse(find), request)

    async def _suggest_properties(self, request: web.Request) -> web.Response:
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

    async def _propose(self, request: web.Request) -> web.Response:
        stated = _asked(request, "type")

        async def find(browser: Browser) -> dict[Term, str]:
            known = [*self._seen_types] or await browser.reference.some_classes() or []
            types = [entity_iri(stated, browser.reference)] if stated else known[:_SAMPLED_TYPES]
            return await browser.schema_names(await browser.properties_of(types))

        properties = _named(await self._browse(find))[: _cursor(request, "limit") or None]
        return web.json_response({"type": stated, "properties": properties})

    async def _preview(self, request: web.Request) -> web.Response:
        stated = unquote(request.raw_path.partition("id=")[2])  # With any & and + that it has.

        async def page(browser: Browser) -> str:
            entity = entity_iri(stated, browser.reference)
            about, facts = (await browser.described([entity]))[entity], (await browser.facts([entity]))[entity]
            rows = "".join(f"<tr><th>{escape(name)}<td>{escape(value)}" for name, value in facts)
            types = ", ".join(each["name"] for each in about["type"])
            return (
                '<!doctype html><meta charset="utf-8"><style>body{font:13px sans-serif;margin:6px}th{color:#566;'
                f"font-weight:400;text-align:left;vertical-align:top}}</style><script>{_WITH_FRAGMENT}</script>"
                f"<b>{escape(about['name'])}</b> {escape(types)}<table>{rows}</table>"
            )

        headers = {"Content-Security-Policy": _PREVIEW_POLICY}
        return web.Response(text=await self._browse(page), content_type="text/html", headers=headers)


def _asked(request: web.Request, name: str = "prefix") -> str:
    check_limit(len(text := request.query.get(name, "").strip()), LONGEST_TEXT, "characters")
    return text


def _cursor(request: web.Request, name: str = "cursor") -> int:
    text = request.query.get(name, "")
    return int(text) if text.isascii() and text.isdigit() and len(text) < 9 else 0


def _named(names: dict[Term, str]) -> list[Json]:
    return [{"id": iri, "name": name} for iri, name in names.items()]


def _suggested(names: dict[Term, str], request: web.Request) -> web.Response:
    return web.json_response({"result": _named(names)[_cursor(request) :][:_SUGGESTED]})


def _starting(text: str, names: dict[Term, str]) -> dict[Term, str]:
    """Those whose name starts so, and then those that have it further on."""
    wanted, plain = "".join(words(text)), {iri: "".join(words(name)) for iri, name in names.items()}
    found = (iri for iri in names if wanted in plain[iri] or text == iri)
    return {iri: names[iri] for iri in sorted(found, key=lambda iri: (plain[iri].find(wanted), len(plain[iri])))}


def _suggestion(about: Json, facts: Sequence[tuple[str, str]]) -> Json:
    said = [", ".join(each["name"] for each in about["type"][:2]), *(f"{name}: {value}" for name, value in facts[:4])]
    return {
        "id": about["id"],
        "name": about["name"],
        "description": "; ".join(filter(None, said))[:300],
        "notable": about["type"],
    }
