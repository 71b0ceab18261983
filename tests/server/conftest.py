"""A run of the bookshop under `serve`, and tabs on it."""

import shutil

import pytest

from benchmarks import servers


@pytest.fixture
def run(shop_run, tmp_path):
    return shutil.copytree(shop_run.folder, tmp_path / "run")


@pytest.fixture
def served(run, tmp_path):
    with servers.paris_remote(tmp_path, run) as (url, process):
        yield url, process


@pytest.fixture
def tab(browser):
    trouble = []
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:

        def open_tab(url, *, refreshes=True):
            page = context.new_page()
            page.on("pageerror", lambda error: trouble.append(error))
            if not refreshes:  # As in the moment between two refreshes.
                page.add_init_script("Object.defineProperty(document, 'hidden', {value: true})")
            page.goto(url)
            page.evaluate("window.onfocus = null")
            return page

        yield open_tab
    assert trouble == []


@pytest.fixture
def page(tab, served):
    return tab(served[0])
