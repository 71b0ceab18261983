"""A plain HTTP client for the tests of `serve`."""

import json
import urllib.error
import urllib.request
from types import SimpleNamespace
from urllib.parse import urlencode


class _NoRedirect(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_):
        return None


_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}), _NoRedirect)


def call(url, form=None, *, body=None, **headers):
    """A `body` that is no bytes is sent as JSON. Underscores in a header's name stand for dashes."""
    if body is not None and not isinstance(body, bytes):
        body, headers = json.dumps(body).encode(), {"Content_Type": "application/json", **headers}
    sent = body if form is None else urlencode(form).encode()
    try:
        answer = _DIRECT.open(urllib.request.Request(url, sent, {k.replace("_", "-"): v for k, v in headers.items()}))
    except urllib.error.HTTPError as error:
        answer = error
    with answer:
        text = answer.read().decode()
    is_json = "json" in answer.headers.get("Content-Type", "")
    return SimpleNamespace(status=answer.status, headers=answer.headers, text=text, json=is_json and json.loads(text))


def batch(*queries):
    return {
        "queries": json.dumps({f"q{at}": {"query": it} if isinstance(it, str) else it for at, it in enumerate(queries)})
    }


def reconcile(url, *queries):
    answer = call(f"{url}/reconcile", batch(*queries))
    assert answer.status == 200, answer.text
    return [each["result"] for each in answer.json.values()]
