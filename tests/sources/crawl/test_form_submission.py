"""Our request for a form is the one that Chromium makes, byte for byte."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from paris_remote.sources.crawl.submitting import forms_of
from paris_remote.sources.pages.charsets import decode
from paris_remote.sources.pages.page import Saved
from paris_remote.sources.pages.tree import parse

pytestmark = pytest.mark.slow

GO = "<button id=go>Go</button>"
TEXTS = (
    "<input name='a \"é\"' value='~*-._+&amp;= é€ж日'><textarea name=t>\n\none\ntwo&#13;three</textarea>"
    f"<input type=hidden name='h&#10;' value='1&#10;2'><input type=hidden name=_charset_><input type=file name=f>{GO}"
)
FORMS = {
    "get": f"<form action='/to?old=1#part'>{TEXTS}",
    "post": f"<form method=POST action='/to?old=é#part'>{TEXTS}",
    "multipart": f"<form method=post enctype=multipart/form-data>{TEXTS}",
    "plain": f"<form method=post enctype=text/plain>{TEXTS}",
    "unknown method": f"<form method=put enctype=text/plain>{TEXTS}",
    "unknown enctype": f"<form method=post enctype=application/json>{TEXTS}",
    **{
        f"accept-charset {label}": f"<form accept-charset='{label}'>{TEXTS}"
        for label in ("ISO-8859-1", "none koi8-r utf-8", "iso-8859-2,utf-8", "utf-16", "shift_jis", "euc-kr", "none")
    },
    "base": f"<base href=/shop/><form action=to><input name=a>{GO}",
    "empty action": f"<base href=/shop/><form method=post action=''><input name=a>{GO}",
    "submitter": "<form action=/a><input name=a><button name=x>X</button>"
    "<button id=go name=b value=1 formaction=/b formmethod=post formenctype=multipart/form-data>Go</button>"
    "<input name=c>",
    "empty formaction": "<form action=/a method=post><input name=a><button id=go formaction formmethod=x>Go</button>",
    "buttons": "<form><input type=button name=a value=1><input type=reset name=b><input type=submit name=c id=go>",
    "button of unknown type": "<form><button type=x name=a value=1 id=go>Go</button>",
    "image": "<form><input name=a><input type=image name=b id=go>",
    "image without a name": "<form><input name=a><input type=image id=go>",
    "owner": "<input name=a form=f><form id=f><input name=b form=g><input name=c form=none><input name=d form=''>"
    "</form><form id=g><input name=e form=f></form><input name=loose><button id=go form=f>Go</button>",
    "empty form": "<form id=f></form><input name=loose><input name=a form=f><button id=go form=f>Go</button>",
    "form in a table": f"<table><form><tr><td><input name=a><td>{GO}</td></tr></form></table><input name=loose>",
    "fieldset": "<form><fieldset disabled><legend><input name=a></legend><legend><input name=b></legend>"
    f"<fieldset><legend><input name=c></legend></fieldset></fieldset><input name=d disabled>"
    f"<input name=e readonly>{GO}",
    "select": "<form><select name=a><option disabled>1<option>  two\n words </select>"
    "<select name=b><option disabled selected>1<option>2</select>"
    "<select name=c><option selected>1<option selected value>2</select><select name=d size=3><option>1</select>"
    "<select name=e multiple><option selected>1<option>2<option selected>3</select><select name=f></select>"
    f"<select name=g><optgroup disabled><option>1</optgroup><option>2:</select>{GO}",
    "ticks": "<form><input type=checkbox name=a checked><input type=checkbox name=b><input type=radio name=c value=''"
    f" checked><input type=radio name=d value=1 checked><input type=radio name=d value=2 checked>{GO}",
    "dirname": "<form><input name=a dirname=a.dir><p dir=rtl><textarea name=b dirname=b.dir></textarea></p>"
    f"<input name=c dir=auto value='1 שלום' dirname=c.dir>{GO}",
    "sanitized values": "<form novalidate><input name=a value=' 1&#10;2 '><input type=url name=b value=' x '>"
    "<input type=number name=c value=x><input type=range name=d><input type=range name=e min=1 max=4>"
    f"<input type=range name=f value=500><input type=color name=g><input type=x name=h value=1><input value=2>{GO}",
    "template": f"<form><template><input name=a></template><datalist><option>1</datalist><input name=b>{GO}",
}


class Site(BaseHTTPRequestHandler):
    """Its first answer is the page, and it keeps the request that follows."""

    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))) if self.command == "POST" else None
        if self.path != "/favicon.ico":
            self.server.requests.append((self.path, self.headers.get("Content-Type", ""), body))
        self.send_response(200)
        self.send_header("Content-Type", f"text/html; charset={self.server.page.charset}")
        self.end_headers()
        self.wfile.write(self.server.page.content)

    def do_POST(self):
        self.do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site():
    with ThreadingHTTPServer(("127.0.0.1", 0), Site) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def tab(browser):
    return browser.new_page()


def with_one_boundary(address, content_type, body):
    kind, _, boundary = content_type.partition("; boundary=")
    return address, kind, body.replace(boundary.encode(), b"boundary") if boundary else body


@pytest.mark.parametrize(
    ("name", "charset"),
    [
        *((name, "utf-8") for name in FORMS),
        *((name, "windows-1251") for name in ("get", "post", "multipart", "accept-charset none")),
    ],
)
def test_the_request_is_chromiums(site, tab, name, charset):
    origin = f"http://127.0.0.1:{site.server_port}"
    content = f"<!doctype html>{FORMS[name]}".encode(charset, "xmlcharrefreplace")
    site.page, site.requests = Saved(content, f"{origin}/dir/page?from=1", charset), []
    tab.goto(site.page.url)
    with tab.expect_navigation():
        tab.evaluate("document.getElementById('go').click()")
    html, encoding = decode(site.page.content, site.page.charset)
    forms = forms_of(parse(html), site.page.url, encoding)
    ((form, button),) = [(form, it) for form in forms for it in form.elements if it.get("id") == "go"]
    ours = form.request(button, {})
    assert with_one_boundary(ours.url.removeprefix(origin), ours.content_type, ours.body) == with_one_boundary(
        *site.requests[1]
    )


def test_a_field_in_a_datalist_is_not_sent():
    (form,) = forms_of(parse("<form><datalist><input name=a></datalist><input name=b>"), "http://a.example/", "utf-8")
    assert form.request(None, {}).url == "http://a.example/?b="
