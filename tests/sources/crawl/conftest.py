import pytest


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "pages"


@pytest.fixture
def crawl(cli, folder):
    return lambda url, *flags: cli("crawl", url, "--out", folder, "--delay", 0, *flags)
