"""Made-up pages, and a made-up shop behind a search form."""

import json
import random
import secrets
import time
from contextlib import contextmanager
from html import escape
from urllib.parse import urlencode

from benchmarks.generating import Catalogue
from benchmarks.relay import Reply, serving

CATALOGUE = Catalogue(300)
BOOKS = [
    {
        "n": str(number),
        "title": book.title,
        "author": CATALOGUE.authors[book.author],
        "year": str(book.year),
        "publisher": CATALOGUE.publishers[book.publisher],
        "pages": str(book.pages),
    }
    for number, book in enumerate(CATALOGUE.books)
]
MENU = "<ul>" + "".join(f'<li><a href="/{it}">All our {it}</a></li>' for it in ("maps", "toys", "cards", "games"))
CARD = '<div class="hit"><a href="/book/{n}">{title}</a><br><i>{author}</i> <span>{year}</span></div>'


def page(content, head=""):
    return f"<!doctype html><html><head>{head}</head><body>{MENU}</ul>{content}<p>All rights reserved</p></body></html>"


def listing(record, books, around="{}"):
    return page(around.format("".join(record.format(**book) for book in books)))


def saved(folder, pages):
    folder.mkdir(exist_ok=True)
    for number, content in enumerate(pages):
        (folder / f"{number}.html").write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def extracted(cli, source, *flags):
    done = cli("extract", source, "--out", out := source.parent / "out.jsonl", *flags)
    assert done.status == 0, done.err
    done.records = [json.loads(line) for line in out.read_text("utf-8").splitlines()]
    return done


def html(content, status=200, **headers):
    return Reply(content.encode(), status, {"Content-Type": "text/html; charset=utf-8", **headers})


class Shop:
    """Two fields and no listing. It shows ten results to a page, and twenty to a query."""

    def __init__(self, books=BOOKS, *, method="get", token=None, robots="", extra=""):
        """`token` is "session" or "once"."""
        self.books, self.method, self.token, self.robots, self.extra = books, method, token, robots, extra
        self.requests, self.times, self.tokens, self.url = [], [], set(), ""
        self.intercept, self.suggested, self._dice = lambda request: None, BOOKS[-20:], random.Random(0)

    @contextmanager
    def running(self):
        with serving(self._handle) as url:
            self.url = url.removesuffix("sparql")
            yield self

    def _form(self):
        self.tokens.add(token := secrets.token_hex(4))
        return f"""<form action="/find" method="{self.method}"><input type="hidden" name="shop" value="7">
        {f'<input type="hidden" name="csrf" value="{token}">' * bool(self.token)}
        <table><tr><td>Title:</td><td><input name="f1"></td></tr></table>
        <label for="w">Writer</label> <input id="w" name="f2">{self.extra}<button>Search</button></form>"""

    def _handle(self, request):
        self.requests.append(request)
        self.times.append(time.monotonic())
        path, form = request.path.partition("?")[0], request.form
        if reply := self.intercept(request):
            return reply
        if path == "/robots.txt":
            return html(self.robots, 200 if self.robots else 404)
        if path == "/":
            hint = f"<p>Our readers love {self.books[0]['author']}.</p>"
            return html(page(hint + self._form()), **{"Set-Cookie": "visit=1"})
        if path == "/find" and self.token:
            if form.get("csrf") not in self.tokens or request.headers.get("cookie") != "visit=1":
                return html("Bad token", 403)
            self.tokens -= {form["csrf"]} if self.token == "once" else set()
        return self._results(form) if form.get("shop") == "7" else html("Bad request", 400)

    def _results(self, form):
        wanted = {"title": form.get("f1", ""), "author": form.get("f2", ""), "publisher": form.get("f3", "")}
        hits = [
            book
            for book in self.books
            if any(wanted.values())
            and all(set(text.lower().split()) <= set(book[key].lower().split()) for key, text in wanted.items())
        ][:20]
        said = escape(" ".join(filter(None, wanted.values())))
        if not hits:
            others = "".join(CARD.format(**self._dice.choice(self.suggested)) for _ in range(3))
            return html(page(f"<p>No results for {said}. Why not one of these?</p><div>{others}</div>"))
        start = int(form.get("from", 0))
        more = f'<a href="/more?{escape(urlencode({**form, "from": start + 10, "csrf": ""}))}">Next »</a>'
        more = '<a class="next" aria-label="next page" href="/">« Previous</a>' + more * (start + 10 < len(hits))
        around = f"<h1>Results for {said}</h1><div>{{}}</div>{more}"
        return html(listing(_WITH_PUBLISHER if self.extra else CARD, hits[start:][:10], around))


_WITH_PUBLISHER = CARD.replace("</div>", " <b>{publisher}</b></div>")
