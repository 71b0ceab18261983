"""Real servers on loopback, and a command line that runs in this process."""

import os
import shutil
import sys
from contextlib import ExitStack
from itertools import count
from types import SimpleNamespace

import pytest
from playwright.sync_api import sync_playwright

from benchmarks import servers
from paris_remote import align
from paris_remote.cli import main
from tests.support import BOOKSHOP, REFERENCE

_NO_NETWORK = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="session", autouse=True)
def _own_environment(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.lower().endswith("_proxy") or name.startswith("PARIS_REMOTE_"):
                patch.delenv(name)
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def virtuoso(tmp_path_factory):
    if not servers.program("virtuoso-t"):
        pytest.skip("Virtuoso is not installed (Debian: virtuoso-opensource-7-bin)")
    with servers.virtuoso(tmp_path_factory.mktemp("virtuoso"), buffers=20_000) as server:
        yield server


@pytest.fixture(scope="session")
def serve(request, tmp_path_factory):
    """Puts an RDF file on an engine, and returns the keywords of `align` that name it."""
    served, graphs = {}, count()

    def load(file, engine):
        if engine == "embedded":
            return {"reference": file}
        if engine == "virtuoso":
            server, graph = request.getfixturevalue("virtuoso"), f"urn:test:{next(graphs)}"
            server.load(file, graph)
            return {"endpoint": server.url, "graph": graph}
        folder = tmp_path_factory.mktemp("oxigraph")
        servers.load_oxigraph(folder, file)
        return {"endpoint": stack.enter_context(servers.oxigraph(folder))}

    def serve(file, engine="oxigraph"):
        if (file, engine) not in served:
            served[file, engine] = load(file, engine)
        return served[file, engine]

    with ExitStack() as stack:
        yield serve


@pytest.fixture(params=["oxigraph", "virtuoso"])
def server(request):
    return request.param


@pytest.fixture(params=["oxigraph", "virtuoso", "embedded"])
def engine(request):
    return request.param


@pytest.fixture(scope="session")
def library(serve):
    """The URL of the fixtures' reference on Oxigraph."""
    return serve(REFERENCE)["endpoint"]


@pytest.fixture(scope="session")
def shop_run(library, tmp_path_factory):
    """A finished run of the bookshop, which tests only read."""
    folder = tmp_path_factory.mktemp("run")
    return SimpleNamespace(folder=folder, alignment=align(BOOKSHOP, library, out=folder))


@pytest.fixture
def cli(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["paris-remote", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stopped.value.code or 0, out=out, err=err)

    return run


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed (Debian: chromium)")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=[*_NO_NETWORK, "--no-first-run"])


@pytest.fixture
def opened(browser):
    """Opens a page offline, and fails the test on any error in the page or any request from it."""
    trouble = []
    with browser.new_context(offline=True) as context:

        def open_page(file):
            page = context.new_page()
            page.on("pageerror", lambda error: trouble.append(error))
            page.on("console", lambda message: trouble.append(message.text))
            page.on("request", lambda it: trouble.extend([it.url] * it.url.startswith("http")))
            page.goto(file.as_uri())
            return page

        yield open_page
    assert trouble == []
