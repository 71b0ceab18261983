"""Which proxy the environment names for a URL."""

import os

import pytest

from paris_remote.http.proxies import proxy_for

PROXY = "http://127.0.0.1:3128"


@pytest.fixture(autouse=True)
def bare_environment(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))


@pytest.mark.parametrize(
    ("environment", "url", "expected"),
    [
        ({}, "http://kb.test/", None),
        ({"HTTP_PROXY": PROXY}, "http://127.0.0.1:81/", PROXY),
        ({"http_proxy": "127.0.0.1:3128"}, "http://kb.test/", PROXY),
        ({"HTTP_PROXY": PROXY}, "https://kb.test/", None),
        ({"HTTPS_PROXY": "http://me:p%40ss@proxy.test:1"}, "https://kb.test/", "http://me:p%40ss@proxy.test:1"),
        ({"HTTP_PROXY": PROXY, "NO_PROXY": "other.test, .kb.test"}, "http://www.kb.test/", None),
        ({"HTTP_PROXY": PROXY, "NO_PROXY": "kb.test:81"}, "http://kb.test:81/", None),
        ({"HTTP_PROXY": PROXY, "NO_PROXY": "kb.test:81"}, "http://kb.test:82/", PROXY),
        ({"HTTP_PROXY": PROXY, "NO_PROXY": "::1"}, "http://[::1]:81/", None),
        ({"HTTP_PROXY": PROXY, "NO_PROXY": "*"}, "http://kb.test/", None),
    ],
)
def test_the_environment_names_the_proxy(monkeypatch, environment, url, expected):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    assert proxy_for(url) == expected


@pytest.mark.parametrize(
    ("entry", "expected"), [("default", PROXY), ("machine 127.0.0.1", "http://me:secret@127.0.0.1:3128")]
)
def test_a_proxy_gets_only_its_own_netrc_entry(monkeypatch, tmp_path, entry, expected):
    (tmp_path / "netrc").write_text(f"{entry} login me password secret\n")
    monkeypatch.setenv("HTTP_PROXY", PROXY)
    assert proxy_for("http://kb.test/") == expected
