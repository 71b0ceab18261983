"""Under `serve`, no verdict is lost, reversed, or given to a record that nobody saw."""

import random
import re
import signal
import threading
from contextlib import ExitStack, contextmanager

import pytest
from playwright.sync_api import expect

from benchmarks import servers
from benchmarks.relay import Reply
from paris_remote import align
from paris_remote.runs.folder import read_run
from tests.clients import call
from tests.reviewer import answer, column, downloaded, press, search, verdicts_in
from tests.support import BOOKSHOP, ITEM, REFERENCE, YAGO, links, relay, shop_records, table

pytestmark = pytest.mark.slow

MIDDLEMARCH = ("13", "Middlemarch")


def test_a_bulk_accept_and_its_undo_leave_another_tabs_verdicts(tab, served, run, tmp_path):
    first, second = tab(served[0]), tab(served[0], refreshes=False)
    search(first, "middlemarch")
    press(first, "r", "Saved")
    answer(second, "A", "0.5")
    expect(second.locator("#status")).to_have_text("Accepted 39 links")
    search(first, "beloved")
    expect(first.locator("#count")).to_have_text("40 verdicts")
    press(first, "a", "Saved")
    press(second, "u", "Undone, except for 1 record changed elsewhere since")
    kept = {MIDDLEMARCH: "different", ("36", "Beloved"): "same"}
    assert verdicts_in(run / "review.tsv") == downloaded(second, tmp_path / "verdicts.tsv") == kept


def test_a_stale_change_is_refused_and_the_history_says_what_was_replaced(tab, served, run):
    first, second = tab(served[0]), tab(served[0], refreshes=False)
    for page in (first, second):
        search(page, "middlemarch")
    press(first, "r", "Saved")
    press(second, "a", "Not done: the verdicts on this record were changed elsewhere")
    assert (column(second, 4), verdicts_in(run / "review.tsv")) == (["different"], {MIDDLEMARCH: "different"})
    press(second, "a", "Saved")
    steps = [(row["before"], row["after"]) for row in table(run / "review-history.tsv")]
    assert steps == [("", "different"), ("different", "same")]


def test_a_rejected_pair_of_relations_can_be_taken_back(tab, served, run, library):
    before = links(align([{"title": row["title"]} for row in shop_records()], library, out=run))
    page = tab(served[0])
    page.select_option("#list", "relations")
    for _ in column(page, 2):
        press(page, "r", "Saved")
    press(page, "g", re.compile("Aligned again"))
    expect(page.locator("#warnings")).to_contain_text("a verdict rejects the pair of relations title → label")
    expect(page.locator("#warnings")).not_to_contain_text("no overlap")
    page.select_option("#list", "verdicts")
    for _ in column(page, 2):
        press(page, "w", "Withdrawn")
        page.keyboard.press("j")
    press(page, "g", re.compile("Aligned again"))
    assert links(read_run(run)) == before


def test_a_verdict_of_known_can_be_withdrawn_for_good(tab, served, run, library):
    known = [(ITEM + "13", YAGO + "Middlemarch", "different")]
    align(BOOKSHOP, library, out=run, known=known)
    page = tab(served[0])
    page.select_option("#list", "verdicts")
    page.get_by_role("button", name="Withdraw").click()
    expect(page.locator("#count")).to_have_text("0 verdicts")
    later = align(BOOKSHOP, library, out=run, known=known)
    assert links(later)[ITEM + "13"] == YAGO + "Middlemarch"
    assert "withdrawn in `serve`" in later.warnings[0]
    expect(page.locator("#notice")).to_contain_text("aligned again")


def test_an_older_file_gets_a_warning(served, run, library):
    pair = [ITEM + "13", YAGO + "Middlemarch"]
    for word in ("same", ""):
        call(f"{served[0]}/api/verdicts", body={"changes": [[*pair, word]]})
    said = [align(BOOKSHOP, library, out=run, known=[[*pair, word]]).warnings for word in ("same", "same", "different")]
    start = "1 verdicts of --known, such as one on 'Middlemarch', "
    assert said == [
        (start + "bring back what was withdrawn in `serve`",),
        (),
        (start + "reverse those of the earlier run",),
    ]


def test_keys_count_for_nothing_while_the_server_is_suspended(page, served, run):
    served[1].send_signal(signal.SIGSTOP)
    try:
        press(page, "aaa", "Not done: still saving")
        expect(page.locator("#saved")).to_contain_text("Not saved yet")
    finally:
        served[1].send_signal(signal.SIGCONT)
    expect(page.locator("#status")).to_have_text("Saved. 2 keys pressed meanwhile did nothing")
    assert len(verdicts_in(run / "review.tsv")) == 1


def test_an_accepted_result_of_a_search_is_compared_and_keys_act_on_it(page, run):
    search(page, "life after")
    answer(page, "s", "great expec")
    expect(page.locator("#found")).to_contain_text("Charles Dickens")
    press(page, "1", "Saved")
    for _ in range(2):
        expect(page.locator("#detail th").nth(1)).to_contain_text("1. Great Expectations")
        expect(page.locator("#detail tbody")).to_contain_text("Charles Dickens")
        page.reload()
        search(page, "life after")
    press(page, "r", "Saved")
    assert verdicts_in(run / "review.tsv") == {("41", "Great_Expectations"): "different"}


def test_a_key_just_after_aligning_judges_no_other_record(page, run):
    with page.expect_event("load", timeout=60_000):
        page.keyboard.press("g")
    page.keyboard.press("n")
    expect(page.locator("#status")).to_contain_text("1 key pressed meanwhile did nothing")
    assert verdicts_in(run / "review.tsv") == {}


def test_a_folder_that_has_another_reference_now_takes_no_verdict(page, run):
    align(BOOKSHOP, reference=REFERENCE, out=run)
    for key in "ag":
        press(page, key, re.compile("Not done: this folder has been aligned to another reference"))


def test_a_candidate_says_that_it_is_taken(page):
    answer(page, "s", "middlemarch")
    expect(page.locator("#found")).to_contain_text("already linked to Middlemarch (13)")


def test_a_double_click_gives_one_verdict(page, run):
    page.select_option("#list", "links")
    page.get_by_role("button", name="Accept", exact=True).first.dblclick(delay=100)
    expect(page.locator("#status")).to_have_text("Saved")
    assert len(verdicts_in(run / "review.tsv")) == 1


@contextmanager
def troubled(library, folder):
    """A served run whose endpoint refuses, or holds its answers back, when it is told to."""
    state = {"refuses": False, "answers": threading.Event()}
    state["answers"].set()

    def behave(_, __, answered):
        state["answers"].wait(60)
        return Reply(b"down", 403) if state["refuses"] else answered()

    with relay(library, behave) as (endpoint, _):
        align(BOOKSHOP, endpoint, out=folder / "run")
        (folder / "run" / "cache.sqlite").unlink()
        with servers.paris_remote(folder, folder / "run") as (url, _):
            try:
                yield url, state
            finally:
                state["answers"].set()


def test_a_search_at_an_endpoint_that_is_slow_hangs_or_refuses(tab, library, tmp_path):
    with troubled(library, tmp_path) as (url, endpoint):
        page = tab(url)
        endpoint["answers"].clear()
        answer(page, "s", "great expectations")
        press(page, "1", "Not done: still searching")
        press(page, ["Escape"], "Stopped waiting. 1 key pressed meanwhile did nothing")
        press(page, "n", "Saved")
        answer(page, "s", "bleak house")
        endpoint["answers"].set()
        expect(page.locator("#found")).to_contain_text("Bleak House")
        endpoint["refuses"] = True
        answer(page, "s", "persuasion")
        expect(page.locator("#status")).to_contain_text("Not done", timeout=60_000)
    assert verdicts_in(tmp_path / "run" / "review.tsv") == {("41", ""): "different"}


def test_aligning_again_at_an_endpoint_that_is_slow_hangs_or_refuses(tab, library, tmp_path):
    with troubled(library, tmp_path) as (url, endpoint):
        page = tab(url)
        endpoint["refuses"] = True
        press(page, "g", re.compile("Not done"))
        assert len(links(read_run(tmp_path / "run"))) == 40
        endpoint["refuses"] = False
        endpoint["answers"].clear()
        press(page, "ga", "Not done: still aligning")
        press(page, ["Escape"], re.compile("Stopped waiting"))
        press(page, "n", "Saved")
        press(page, "gaa", "Not done: still aligning")
        endpoint["answers"].set()
        expect(page.locator("#status")).to_contain_text("2 keys pressed meanwhile did nothing", timeout=60_000)
    assert verdicts_in(tmp_path / "run" / "review.tsv") == {("41", ""): "different"}


def test_a_script_may_say_what_it_replaces(served):
    url, change = f"{served[0]}/api/verdicts", {"changes": [[ITEM + "1", "", "different"]]}
    assert [call(url, body=change | {"replaces": {}}).status for _ in range(2)] == [200, 409]
    version = call(url).json["records"][ITEM + "1"]["version"]
    assert call(url, body=change | {"replaces": {ITEM + "1": version}}).status == 200
    assert call(url, body=change).json["verdicts"] == 1


@pytest.mark.parametrize("seed", range(3))
def test_two_tabs_and_restarts_lose_no_acknowledged_verdict(tab, run, tmp_path, seed):
    """A record's verdicts change only by an act of a tab that showed them. Undo takes back only its own tab's."""
    dice, (port,) = random.Random(seed), servers.unused_ports(1)

    def stored():
        by_record = {}
        for (local, reference), verdict in verdicts_in(run / "review.tsv").items():
            by_record.setdefault(local, {})[reference] = verdict
        return by_record

    with ExitStack() as stack:
        url, process = stack.enter_context(servers.paris_remote(tmp_path, run, port=port))
        tabs, last_changed_by, acknowledged = [tab(url, refreshes=False) for _ in range(2)], {}, 0
        for step in range(60):
            page, key, before = dice.choice(tabs), dice.choice("aarr2nwuuuA"), stored()
            if step % 25 == 24:
                process.kill()
                process.wait()
                press(page, "n", "Not done: the server does not answer")
                url, process = stack.enter_context(servers.paris_remote(tmp_path, run, port=port))
            if dice.random() < 0.05:
                page.reload()
                page.evaluate("window.onfocus = null")
            page.locator("#entries tbody tr").nth(dice.randrange(3)).click()
            local, seen = page.evaluate("[shown[selected].local, verdictsOn(shown[selected].local)]")
            local, seen = local.removeprefix(ITEM), {other.removeprefix(YAGO): said for other, said in seen}
            answer(page, "A", "0.5") if key == "A" else page.keyboard.press(key)
            while page.evaluate("waiting !== null"):
                page.wait_for_timeout(10)
            said, after = page.text_content("#status"), stored()
            changed = {each for each in before.keys() | after.keys() if before.get(each) != after.get(each)}
            if said.startswith("Not done"):
                assert not changed
            elif key == "u":
                assert all(last_changed_by[each] is page for each in changed)
            elif key == "A":
                assert changed.isdisjoint(before)
            elif said in ("Saved", "Withdrawn"):
                assert (changed <= {local}, seen) == (True, before.get(local, {}))
                shown = page.evaluate("verdictsOn", ITEM + local)
                assert after.get(local, {}) == {other.removeprefix(YAGO): word for other, word in shown}
                changed, acknowledged = {local}, acknowledged + 1
            last_changed_by |= dict.fromkeys(changed, page)
    assert acknowledged > 10
