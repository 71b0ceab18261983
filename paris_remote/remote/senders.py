"""Two ways to put one query on the wire: aiohttp, or a script's own SPARQLWrapper."""

import asyncio
import http.client
import os
import threading
import urllib.error
import urllib.request
import zlib
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol
from urllib.parse import quote_plus, urlencode

import aiohttp
from yarl import URL

from paris_remote.http.credentials import Credentials, user_agent, without_user
from paris_remote.http.proxies import proxy_for
from paris_remote.remote.answers import Fault, Response, UnansweredError
from paris_remote.remote.profile import USUAL, Limits, Style

if TYPE_CHECKING:
    from SPARQLWrapper import SPARQLWrapper

_REDIRECTS = (301, 302, 303, 307, 308)
_JSON, _XML = "application/sparql-results+json", "application/sparql-results+xml"
_FORM = "application/x-www-form-urlencoded"
_NO_ESCAPE = '"#()*,/:<>?@\\^{|}'
"""A form's body gives these no meaning, and escaping them would make a query half as long again."""
_ASCII_ESCAPES = {code: quote_plus(chr(code), safe=_NO_ESCAPE) for code in range(128)}
_MOST_HOPS = 6
_CHUNK = 1 << 16


class Sender(Protocol):
    is_serial: bool

    async def send(self, query: str, limits: Limits, style: Style = USUAL) -> Response:
        """Raises `UnansweredError` if no whole response arrives."""

    async def status(self, request: str, limits: Limits) -> Response:
        """A GET with `request` as the query string, which some engines answer with facts about themselves."""

    async def close(self) -> None: ...


def _encoded(form: dict[str, str], style: Style) -> bytes:
    if style.escapes_letters:
        return urlencode(form, safe=_NO_ESCAPE).encode()
    return "&".join(f"{name}={value.translate(_ASCII_ESCAPES)}" for name, value in form.items()).encode()


class _Body:
    """Collects a body, and stops at the size limit however well it was compressed."""

    def __init__(self, headers: Mapping[str, str], limits: Limits) -> None:
        packed = headers.get("content-encoding", "").lower() in ("gzip", "x-gzip", "deflate")
        self._unzip = zlib.decompressobj(zlib.MAX_WBITS | 32) if packed else None
        self._megabytes, self._room = limits.answer_megabytes, int(limits.answer_megabytes * 1e6)
        self._chunks: list[bytes] = []

    def add(self, chunk: bytes) -> None:
        plain = self._unzip.decompress(chunk, self._room + 1) if self._unzip else chunk
        self._room -= len(chunk) if self._unzip and self._unzip.eof and not plain else len(plain)
        if self._room < 0:
            raise UnansweredError(Fault.TOO_LARGE, f"an answer of more than {self._megabytes:g} MB")
        self._chunks.append(plain)

    def whole(self) -> bytes:
        return b"".join(self._chunks)


class HttpSender:
    is_serial = False

    def __init__(self, url: str, graph: str | None, credentials: Credentials, contact: str | None) -> None:
        self._url, self._credentials, self._scheme = URL(without_user(url)), credentials, credentials.scheme
        self._form = {"default-graph-uri": graph} if graph else {}
        self._digest = aiohttp.DigestAuthMiddleware(credentials.user.replace(":", ""), credentials.password)
        headers = {"User-Agent": user_agent(contact), "Accept-Encoding": "gzip"}
        self._session = aiohttp.ClientSession(headers=headers, auto_decompress=False)

    async def send(self, query: str, limits: Limits, style: Style = USUAL) -> Response:
        return await self._follow(self._url, {"query": query, **self._form}, limits, style)

    async def status(self, request: str, limits: Limits) -> Response:
        return await self._follow(self._url.update_query(request), None, limits, USUAL)

    async def close(self) -> None:
        await self._session.close()

    async def _follow(self, url: URL, form: dict[str, str] | None, limits: Limits, style: Style) -> Response:
        """Redirects are followed here, since HTTP clients turn a redirected POST into a GET without the query."""
        try:
            async with asyncio.timeout(limits.timeout):
                for _ in range(_MOST_HOPS):
                    scheme = self._scheme
                    response = await self._request(url, form, limits, style)
                    if response.status in _REDIRECTS and "location" in response.headers:
                        url = url.join(URL(response.headers["location"])).with_user(None)
                    elif response.status == 401 and self._credentials.user and not scheme and self._is_home(url):
                        challenge = response.headers.get("www-authenticate", "").lower()
                        self._scheme = "digest" if "digest" in challenge else "basic"
                    else:
                        return response
        except TimeoutError as error:
            raise UnansweredError(Fault.SILENT, f"no answer within {limits.timeout:g} s") from error
        except aiohttp.ClientConnectorError as error:
            code = error.os_error.errno or 0
            cause = os.strerror(code) if code > 1 else error.os_error.strerror or type(error).__name__
            raise UnansweredError(Fault.BROKEN, f"cannot connect ({cause})") from error
        except (aiohttp.ClientError, zlib.error, ValueError) as error:
            # The error's own text may hold the URL with its secrets.
            raise UnansweredError(Fault.BROKEN, f"a broken connection ({type(error).__name__})") from error
        raise UnansweredError(Fault.REFUSED, "too many redirects")

    def _is_home(self, url: URL) -> bool:
        home = self._url
        upgraded = (home.scheme, home.port, url.scheme, url.port) == ("http", 80, "https", 443)
        return url.host == home.host and (upgraded or (url.scheme, url.port) == (home.scheme, home.port))

    async def _request(self, url: URL, form: dict[str, str] | None, limits: Limits, style: Style) -> Response:
        options: dict[str, Any] = {"proxy": proxy_for(str(url)), "headers": {}}
        if self._is_home(url):
            credentials = self._credentials
            options["headers"] = dict(credentials.headers)
            if self._scheme == "basic":
                options["headers"]["Authorization"] = credentials.basic()
            elif self._scheme == "digest":
                options["middlewares"] = (self._digest,)
        if "accept" not in map(str.lower, options["headers"]):
            options["headers"]["Accept"] = _XML if style.asks_for_xml else _JSON
        method = "POST" if form else "GET"
        sent = form and aiohttp.BytesPayload(_encoded(form, style), content_type=_FORM)
        async with self._session.request(method, url, data=sent, allow_redirects=False, **options) as answer:
            headers = {name.lower(): ", ".join(answer.headers.getall(name)) for name in answer.headers}
            body = _Body(headers, limits)
            async for chunk in answer.content.iter_chunked(_CHUNK):
                body.add(chunk)
            return Response(answer.status, headers, body.whole())


def _with_secrets_kept_home(create: Callable[[], urllib.request.Request]) -> urllib.request.Request:
    """urllib takes a request's ordinary headers along to wherever it is redirected."""
    request = create()
    for name, value in request.header_items():
        if name not in ("User-agent", "Accept"):
            request.remove_header(name)
            request.add_unredirected_header(name, value)
    return request


class WrapperSender:
    """Sends through the caller's object, one query at a time, and leaves its settings as they were."""

    is_serial = True

    def __init__(self, wrapper: "SPARQLWrapper", graph: str | None, contact: str | None) -> None:
        self._wrapper, self._graph, self._agent = wrapper, graph, contact and user_agent(contact)
        self._lock = threading.Lock()

    async def send(self, query: str, limits: Limits, style: Style = USUAL) -> Response:
        """The wrapper has only the usual style."""
        return await asyncio.to_thread(self._send, query, limits)

    async def status(self, request: str, limits: Limits) -> Response:
        raise UnansweredError(Fault.REFUSED, "a SPARQLWrapper sends only queries")

    async def close(self) -> None:
        """The object is the caller's."""

    def _send(self, query: str, limits: Limits) -> Response:
        from SPARQLWrapper import JSON, POST, URLENCODED

        wrapper = self._wrapper
        with self._lock:
            saved = dict(vars(wrapper))
            try:
                # SPARQLWrapper has no public way to reach the request.
                vars(wrapper)["_createRequest"] = partial(_with_secrets_kept_home, wrapper._createRequest)
                if self._agent:
                    own = {name.title(): value for name, value in wrapper.customHttpHeaders.items()}
                    wrapper.customHttpHeaders = own | {
                        "User-Agent": f"{own.get('User-Agent', wrapper.agent)} {self._agent}"
                    }
                wrapper.parameters = wrapper.parameters | ({"default-graph-uri": [self._graph]} if self._graph else {})
                wrapper.setQuery(query)
                wrapper.setMethod(POST)
                wrapper.setRequestMethod(URLENCODED)
                wrapper.setReturnFormat(JSON)
                wrapper.setTimeout(wrapper.timeout or max(1, round(limits.timeout)))
                return self._query(limits)
            except (OSError, http.client.HTTPException, zlib.error) as error:
                if isinstance(getattr(error, "reason", error), TimeoutError):
                    raise UnansweredError(Fault.SILENT, f"no answer within {wrapper.timeout:g} s") from error
                raise UnansweredError(Fault.BROKEN, f"a broken connection ({type(error).__name__})") from error
            finally:
                del vars(wrapper)["_createRequest"]
                vars(wrapper).update(saved)

    def _query(self, limits: Limits) -> Response:
        from SPARQLWrapper.SPARQLExceptions import SPARQLWrapperException

        try:
            answer: Any = self._wrapper.query().response
        except (SPARQLWrapperException, urllib.error.HTTPError) as error:
            answer = error if isinstance(error, urllib.error.HTTPError) else error.__context__
            if not isinstance(answer, urllib.error.HTTPError):
                raise UnansweredError(Fault.REFUSED, type(error).__name__) from error
        with answer:
            headers = {name.lower(): value for name, value in answer.headers.items()}
            body = _Body(headers, limits)
            while chunk := answer.read(_CHUNK):
                body.add(chunk)
            return Response(answer.status, headers, body.whole())
