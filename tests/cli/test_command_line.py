"""What people see when they start the program, and when their input is wrong."""

import subprocess
import sys

import pytest

from benchmarks.relay import Reply, serving
from benchmarks.servers import unused_ports
from tests.support import BOOKSHOP, REFERENCE, ROOT

pytestmark = pytest.mark.slow


def assert_one_error(done, *words):
    assert done.status == 1
    (line,) = done.err.splitlines()
    assert line.startswith("error: ")
    assert [word for word in words if word not in line] == []


def test_a_missing_file(cli, tmp_path):
    assert_one_error(
        cli("align", "gone.csv", "--reference", REFERENCE, "--out", tmp_path / "run"), "gone.csv", "no such"
    )
    assert not (tmp_path / "run").exists()


def test_a_syntax_error_names_file_and_line(cli, tmp_path):
    file = tmp_path / "bad.ttl"
    file.write_text('<http://a> <http://b> "x" .\n<http://a> <http://b> "y" .\n<http://a> oops .\n')
    assert_one_error(cli("align", file, "--reference", REFERENCE, "--out", tmp_path / "a"), "bad.ttl, line 3")
    assert_one_error(cli("align", BOOKSHOP, "--reference", file, "--out", tmp_path / "b"), "bad.ttl, line 3")


def test_a_dead_endpoint(cli, tmp_path):
    url = f"http://127.0.0.1:{unused_ports(1)[0]}/sparql"
    assert_one_error(cli("align", BOOKSHOP, "--endpoint", url, "--out", tmp_path), url, "cannot connect")


def test_a_web_page_in_place_of_an_endpoint(cli, tmp_path):
    with serving(lambda _: Reply(b"<!doctype html><p>Welcome", headers={"Content-Type": "text/html"})) as url:
        assert_one_error(cli("align", BOOKSHOP, "--endpoint", url, "--out", tmp_path), "HTML page")


@pytest.mark.parametrize(
    ("flags", "word"),
    [
        ([], "either --endpoint or --reference"),
        (["--endpoint", "ftp://127.0.0.1/"], "http(s) URL"),
        (["--reference", REFERENCE, "--threshold", "2"], "--threshold"),
        (["--reference", REFERENCE, "--max-join", "3"], "--max-join"),
        (["--reference", REFERENCE, "--equation", "13"], "--method paris"),
        (["--reference", REFERENCE, "--language", "en us"], "language tag"),
        (["--reference", REFERENCE, "--private", "isbn"], "no local attribute"),
        (["--reference", REFERENCE, "--id-column", "url"], "--id-column"),
        (["--reference", REFERENCE, "--connector", "nope"], "virtuoso"),
        (["--reference", REFERENCE, "--graph", "urn:g"], "--graph goes with --endpoint"),
        (["--reference", "gone.ttl"], "gone.ttl"),
    ],
)
def test_a_wrong_flag_is_named(cli, tmp_path, flags, word):
    assert_one_error(cli("align", BOOKSHOP, *flags, "--out", tmp_path), word)


def test_a_folder_that_is_no_run(cli, tmp_path):
    assert_one_error(cli("explain", tmp_path, "Emma"), "run.json")


def test_a_run_without_links_says_why(cli, serve, tmp_path):
    url = serve(REFERENCE, "virtuoso")["endpoint"]
    done = cli("align", BOOKSHOP, "--endpoint", url, "--graph", "urn:misspelled", "--out", tmp_path)
    assert "0 of 45 records linked" in done.out
    assert "is --graph right?" in done.err
    assert "lookups found a similar literal" in done.err


def test_help_loads_neither_numpy_nor_numba():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", ROOT / "cli.py", "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "align" in done.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "numba"}
