"""What a terminal shows during a long command, and what a log and a program get in its place."""

import os
import pickle
import re
import signal
import subprocess
import time
from contextlib import suppress

import pytest

from benchmarks.relay import Reply
from paris_remote import align
from tests.registers import Register
from tests.support import BOOKSHOP, COMMAND, REFERENCE, relay

pytestmark = pytest.mark.slow


def on_a_terminal(*arguments, **variables):
    """All that was ever drawn."""
    screen, terminal = pytest.importorskip("pty").openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"} | variables
    with subprocess.Popen([*COMMAND, *map(str, arguments)], stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # How Linux ends a terminal's output.
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert process.returncode == 0
    return shown.decode()


def slow(number, request, answer):
    time.sleep(0.2)
    return answer()


def test_a_run_shows_a_bar_that_is_drawn_over(library, tmp_path):
    with relay(library, slow) as (url, _):
        shown = on_a_terminal("align", BOOKSHOP, "--endpoint", url, "--out", tmp_path)
    drawn = re.findall(r"━.*?(\d+) of 45 records settled, (\d+) requests, about \d+ s left", shown)
    assert len({settled for settled, _ in drawn}) > 1
    assert len({requests for _, requests in drawn}) > 3
    assert "\x1b[2K" in shown


def test_a_crawl_shows_a_bar(tmp_path):
    with Register().running() as site:
        shown = on_a_terminal("crawl", site.url, "--out", tmp_path / "pages", "--delay", 0.05)
    assert re.search(r"━.*35 records found, \d+ requests, about \d+ s left", shown)


def test_failed_requests_are_shown_as_such(library, tmp_path):
    def failing(number, request, answer):
        return Reply(b"busy", 503) if number == 8 else slow(number, request, answer)

    with relay(library, failing) as (url, _):
        assert "requests (1 failed)" in on_a_terminal("align", BOOKSHOP, "--endpoint", url, "--out", tmp_path)


def test_a_dumb_terminal_gets_plain_lines(tmp_path):
    shown = on_a_terminal("align", BOOKSHOP, "--reference", REFERENCE, "--out", tmp_path, TERM="dumb")
    assert "round 1: " in shown
    assert "\x1b" not in shown


def test_a_terminal_without_unicode_gets_no_escape_text(tmp_path, capfd):
    shown = on_a_terminal("align", BOOKSHOP, "--reference", REFERENCE, "--out", tmp_path, PYTHONIOENCODING="ascii")
    assert "records settled" in shown
    assert "\\u" not in shown
    assert "title -> label" in capfd.readouterr().out


def test_an_interrupted_run_says_that_it_can_go_on(library, tmp_path):
    def interrupting(number, request, answer):
        if number == 4:
            process.send_signal(signal.SIGINT)
        return answer()

    with relay(library, interrupting) as (url, _):
        command = [*COMMAND, "align", BOOKSHOP, "--endpoint", url, "--out", tmp_path]
        process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=_heed_interrupts)
        assert process.communicate()[1].endswith("the same command goes on\n")
    assert process.returncode == 130


def _heed_interrupts():
    """A shell's background job inherits that they are ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_quiet_draws_nothing(tmp_path):
    assert on_a_terminal("align", BOOKSHOP, "--reference", REFERENCE, "--out", tmp_path, "--quiet") == ""


def test_a_log_gets_plain_lines(cli, tmp_path):
    done = cli("align", BOOKSHOP, "--reference", REFERENCE, "--out", tmp_path)
    assert re.search(r"^round 1: \d+ links, \d+ changed; \d+ requests, \d+ rows$", done.err, re.MULTILINE)
    assert "\x1b" not in done.err


def test_a_program_gets_texts_that_it_can_pass_to_another_process():
    said = []
    align(BOOKSHOP, reference=REFERENCE, progress=said.append)
    assert {type(line) for line in pickle.loads(pickle.dumps(said))} == {str}
