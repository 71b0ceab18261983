"""An HTTP server on loopback that hands each request to a function. It plays slow, faulty and foreign endpoints."""

import re
import threading
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode

_RESULTS = "application/sparql-results+json"
_PREFIX = re.compile(r"(?:^|(?<=> ))PREFIX (n\d+): <([^>]*)> ")
_PREFIXED = re.compile(r'"(?:[^"\\]|\\.)*"|<[^<>\s]*>|\b(n\d+):(\w+)')
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass
class Request:
    method: str
    path: str
    headers: dict[str, str]
    """With names in lower case."""
    form: dict[str, str]

    @property
    def query(self) -> str:
        """With its prefixes spelled out, so that a test finds an IRI in it."""
        query = self.form.get("query", "")
        prefixes = dict(_PREFIX.findall(query))

        def spelled(found: re.Match[str]) -> str:
            return f"<{prefixes[found[1]]}{found[2]}>" if found[1] in prefixes else found[0]

        return _PREFIXED.sub(spelled, _PREFIX.sub("", query))


@dataclass
class Reply:
    body: bytes = b""
    status: int = 200
    headers: dict[str, str] = field(default_factory=lambda: {"Content-Type": _RESULTS})


Behaviour = Callable[[Request], Reply | None]
"""None hangs up without a word."""


def forward(url: str, request: Request, wanted: str = _RESULTS) -> Reply:
    """Asks for JSON by default, whatever the client did, so that a test can change the rows."""
    sent = urllib.request.Request(url, urlencode(request.form).encode(), {"Accept": wanted})
    try:
        answer = _DIRECT.open(sent, timeout=300)
    except urllib.error.HTTPError as error:
        answer = error
    with answer:
        kept = {
            name: value
            for name, value in answer.headers.items()
            if name.lower().startswith(("x-", "server", "content-type"))
        }
        return Reply(answer.read(), answer.status, kept)


class _Server(ThreadingHTTPServer):
    request_queue_size = 64


@contextmanager
def serving(behaviour: Behaviour) -> Iterator[str]:
    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def handle(self) -> None:
            with suppress(ConnectionError):  # A killed client.
                super().handle()

        def do_POST(self) -> None:
            body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
            headers = {name.lower(): value for name, value in self.headers.items()}
            reply = behaviour(
                Request(self.command, self.path, headers, dict(parse_qsl(body or self.path.partition("?")[2])))
            )
            self.close_connection = reply is None or "Content-Length" in reply.headers or self.close_connection
            if reply is not None:
                self.send_response_only(reply.status)
                for name, value in ({"Content-Length": str(len(reply.body))} | reply.headers).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(reply.body)

        def do_GET(self) -> None:
            self.do_POST()

    with _Server(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/sparql"
        finally:
            server.shutdown()


@contextmanager
def timing(url: str) -> Iterator[tuple[str, list[float]]]:
    """Yields a URL before the server's, and the seconds that the server takes for each request."""
    seconds: list[float] = []

    def timed(request: Request) -> Reply:
        start, reply = time.perf_counter(), forward(url, request, request.headers.get("accept", _RESULTS))
        seconds.append(time.perf_counter() - start)
        return reply

    with serving(timed) as own_url:
        yield own_url, seconds
