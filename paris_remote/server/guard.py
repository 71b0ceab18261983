"""Who may ask what. Every request passes through here, and every error leaves as JSON."""

import asyncio
import ipaddress
import re
import secrets
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from aiohttp import web
from yarl import URL

from paris_remote.core.errors import EndpointError, InputError, ParisRemoteError

_HEADERS = {"X-Content-Type-Options": "nosniff", "Referrer-Policy": "no-referrer", "Cache-Control": "no-store"}
_SHUT = {"Cross-Origin-Resource-Policy": "same-origin", "X-Frame-Options": "DENY"}
_RECONCILE = re.compile(r"(?:/t/[^/]+)?/reconcile(?:/|$)")
_TOKEN = re.compile(r"[\w-]{16,}", re.ASCII)
_PATIENCE = 50
"""In seconds. OpenRefine gives up after 60 and does not retry, but it retries a 503."""
_RETRY_AFTER = "3"


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def _origin(text: str) -> URL | None:
    try:
        url = URL(text)
        return url.origin() if url.scheme in ("http", "https") and url.port else None
    except ValueError:
        return None


@dataclass(frozen=True, slots=True)
class Guard:
    host: str = "127.0.0.1"
    token: str | None = None
    origins: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.token is None and not is_loopback(self.host):
            raise InputError(f"--host {self.host} lets other machines in, so it needs --token")
        if self.token is not None and not _TOKEN.fullmatch(self.token):
            raise InputError("--token must have at least 16 letters, digits, dashes or underscores")
        for origin in self.origins:
            if _origin(origin) is None:
                raise InputError(f"--allow-origin {origin!r} is not an origin, such as https://refine.example.org")

    @property
    def prefix(self) -> str:
        """OpenRefine can send no header, so the token may stand in the path."""
        return f"/t/{self.token}" if self.token else ""

    @web.middleware
    async def admit(
        self, request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        is_service, origin = bool(_RECONCILE.match(request.path)), request.headers.get("Origin")
        if refusal := self._refusal(request, is_service=is_service):
            response: web.StreamResponse = _error(*refusal)
        elif is_service and request.method == "OPTIONS":
            allowed = {"Methods": "GET, POST", "Headers": "Content-Type, Authorization, X-Requested-With"}
            response = web.Response(status=204, headers={f"Access-Control-Allow-{k}": v for k, v in allowed.items()})
        else:
            response = await _answer(
                request, handler, _PATIENCE if is_service or request.path.endswith("/api/search") else None
            )
        response.headers.update(_HEADERS if is_service else _HEADERS | _SHUT)
        if is_service and origin and self._may_call(origin):
            response.headers.update({"Access-Control-Allow-Origin": origin, "Vary": "Origin"})
        return response

    def _refusal(self, request: web.Request, *, is_service: bool) -> tuple[int, str] | None:
        headers, own = request.headers, _origin(f"http://{request.headers.get('Host', '')}")
        # A name that an attacker has pointed at this machine makes the browser take us for their site.
        if own is None or (is_loopback(self.host) and not is_loopback(own.host)):
            return 403, "the Host header does not name this server"
        if self.token and not self._has_token(request):
            return 401, "the token is missing or wrong"
        origin, is_foreign = headers.get("Origin"), headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        if is_service:
            is_opened = headers.get("Sec-Fetch-Dest") == "document" and request.query_string.startswith("id=")
            caller = origin or (headers.get("Referer", "") if is_foreign and not is_opened else str(own))
            if not self._may_call(caller) and _origin(caller) != own:
                return 403, "this origin is not allowed; see --allow-origin"
            return None
        is_the_page = not request.path.partition("/api/")[1] and headers.get("Sec-Fetch-Dest") == "document"
        if (origin and _origin(origin) != own) or (is_foreign and not is_the_page):
            return 403, "only the review page may ask this"
        if request.method == "POST" and request.content_type != "application/json":
            return 415, "the body must be JSON"  # Which no other site's form can send.
        return None

    def _has_token(self, request: web.Request) -> bool:
        offered = (
            request.match_info.get("token", ""),
            request.headers.get("Authorization", "").removeprefix("Bearer "),
        )
        return any(secrets.compare_digest(it.encode(errors="replace"), str(self.token).encode()) for it in offered)

    def _may_call(self, origin: str) -> bool:
        url = _origin(origin)
        return url is not None and (is_loopback(url.host) or url in map(_origin, self.origins))


async def _answer(
    request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]], seconds: float | None
) -> web.StreamResponse:
    try:
        async with asyncio.timeout(seconds):
            return await handler(request)
    except web.HTTPException as error:
        return _error(error.status, error.text or error.reason)
    except (EndpointError, TimeoutError) as error:
        response = _error(503, str(error) or "the reference is still being asked")
        response.headers["Retry-After"] = _RETRY_AFTER
        return response
    except ParisRemoteError as error:
        return _error(400 if isinstance(error, InputError) else 500, str(error))


def _error(status: int, message: str) -> web.Response:
    return web.json_response({"error": message}, status=status)
