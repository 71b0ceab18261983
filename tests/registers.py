"""A made-up register of machines, served in many builds."""

import hashlib
import json
from contextlib import contextmanager
from html import escape
from urllib.parse import urlsplit

from benchmarks.relay import Reply, serving
from tests.sites import BOOKS, extracted, html, page

TOWNS = ("Ghent", "Malmo", "Porto", "Turku", "Leeds")
MACHINES = [
    {"name": book["title"], "town": TOWNS[at % 5], "maker": book["author"], "serial": f"SN-{7000 + 37 * at}"}
    for at, book in enumerate(BOOKS[:60])
]


def as_json(data, **headers):
    return Reply(json.dumps(data).encode(), 200, {"Content-Type": "application/json", **headers})


class Register:
    """By default a paged list of names and towns, and a page for each machine. `routes` overrule that by path."""

    def __init__(self, count=35, **routes):
        self.machines = {at: dict(each) for at, each in enumerate(MACHINES[:count])}
        self.routes, self.requests, self.statuses, self.url = routes, [], [], ""
        self.row = '<li><a href="/machine/{id}">{name}</a> <i>{town}</i></li>'
        self.intercept = lambda request: None

    @contextmanager
    def running(self):
        with serving(self._handle) as url:
            self.url = url.removesuffix("sparql")
            yield self

    def paths(self, start="/"):
        return [request.path for request in self.requests if request.path.startswith(start)]

    def slice(self, start):
        """Ten machines, and whether there are more."""
        listed = [{"id": at, **machine} for at, machine in self.machines.items()]
        return listed[start : start + 10], start + 10 < len(listed)

    def listing(self, request, around="<ul>{}</ul>"):
        number = int(request.form.get("page", 1))
        shown, has_more = self.slice(10 * number - 10)
        rows = "".join(self.row.format(**{key: escape(str(it)) for key, it in each.items()}) for each in shown)
        return html(page(around.format(rows) + f'<a href="/?page={number + 1}">Next</a>' * has_more))

    def _detail(self, number):
        if not (machine := self.machines.get(number)):
            return html("Gone", 404)
        facts = f"<dt>Maker<dd>{machine['maker']}<dt>Serial<dd>{machine['serial']}<dt>Town<dd>{machine['town']}"
        others = (
            f"<li><a href=/machine/{at}>{it['name']}</a>" for at, it in self.machines.items() if 0 < at - number < 3
        )
        return html(page(f"<h1>{machine['name']}</h1><dl>{facts}</dl><h2>Nearby</h2><ul>{''.join(others)}</ul>"))

    def _handle(self, request):
        self.requests.append(request)
        _, first, *rest = urlsplit(request.path).path.partition(";")[0].split("/")
        if not (reply := self.intercept(request)):
            if route := self.routes.get(first or "home"):
                reply = route(self, request)
            elif first == "machine":
                reply = self._detail(int(rest[0]))
            else:
                reply = html("Not found", 404) if first else self.listing(request)
        tag = f'"{hashlib.sha256(reply.body).hexdigest()}"'
        if reply.status == 200 and request.headers.get("if-none-match") == tag:
            reply = Reply(b"", 304, {})
        self.statuses.append(reply.status)
        return Reply(reply.body, reply.status, {**reply.headers, "ETag": tag})


def assert_whole(cli, folder, site, fields=("name", "town", "maker", "serial")):
    """Each machine is one record, with these of its values."""
    records = extracted(cli, folder).records
    assert len(records) == len(site.machines)
    for machine in site.machines.values():
        assert any(all(machine[field] in record.values() for field in fields) for record in records), machine
    return records
