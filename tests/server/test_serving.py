"""Review under `serve`: in real Chromium, on disk, and shut to others."""

import pytest
from playwright.sync_api import expect

from benchmarks import servers
from benchmarks.relay import Reply, serving
from paris_remote import align
from paris_remote.runs.folder import read_run
from tests.clients import call
from tests.reviewer import answer, column, press, search, verdicts_in
from tests.support import BOOKSHOP, ITEM, SCHEMA, VERDICTS, YAGO, links, preferred, reasons

pytestmark = pytest.mark.slow

YEAR = "urn:paris-remote:column:year"


def stored(run):
    return verdicts_in(run / "review.tsv")


def test_a_whole_review_by_keyboard(page, run, served, library):
    assert column(page, 2)[0] == "Life After Life"
    for cell in page.locator("#detail th, #detail td").all():
        box = cell.bounding_box()
        assert box["x"] + box["width"] <= 1366
        assert box["y"] + box["height"] <= 768
    assert page.locator("#detail th").count() == 3
    press(page, "2", "Saved")
    search(page, "emma")
    expect(page.locator("#detail td:first-child mark")).to_have_text(["Penguin", "Classics"])
    press(page, "r", "Saved")
    press(page, "u", "Undone")
    search(page, "middlemarch")
    press(page, "n", "Saved")
    search(page, "pickwick")
    answer(page, "s", "great expectations")
    expect(page.locator("#found")).to_contain_text("Charles Dickens")
    press(page, "1", "Saved")
    search(page, "dracula")
    answer(page, "s", YAGO + "Draculla")
    expect(page.locator("#status")).to_have_text("The reference has nothing like that")
    answer(page, "s", YAGO + "Emma")
    expect(page.locator("#found")).to_contain_text("Jane Austen")
    press(page, "a", "Saved")
    search(page, "year")
    press(page, "lllr", "Saved")
    mine = stored(run)
    assert len(mine) == 5
    assert mine.items() >= {("41", "Life_After_Life_McCorkle"): "same", ("13", ""): "different"}.items()
    assert mine[YEAR, SCHEMA + "datePublished"] == "different"
    page.select_option("#list", "links")
    search(page, "")
    answer(page, "A", "0.9")
    expect(page.locator("#status")).to_contain_text("Accepted 3")
    assert len(stored(run)) > 30
    press(page, "u", "Undone")
    assert stored(run) == mine

    press(page, "g", "Aligned again: 4 records changed")
    assert sorted(column(page, 2)) == ["Dracula", "Life After Life", "Middlemarch", "The Pickwick Papers"]
    served[1].kill()
    press(page, "n", "Not done: the server does not answer")
    assert stored(run) == mine
    later = align(BOOKSHOP, library, out=run)
    assert (links(later)[ITEM + "41"], reasons(later)["13"]) == (YAGO + "Life_After_Life_McCorkle", "rejected")
    assert "year" not in preferred(later)


def judge(url, *changes, **headers):
    return call(f"{url}/api/verdicts", body={"changes": changes}, **headers)


def test_a_verdict_counts_at_once_overrules_known_and_can_be_taken_back(run, served, library):
    url, local = served[0], ITEM + "41"
    given = links(align(BOOKSHOP, library, out=run, known=VERDICTS))[local]
    assert (
        judge(url, [local, YAGO + "Emma", "same"], [ITEM + "1", YAGO + "Pride_and_Prejudice", "different"]).status
        == 200
    )
    assert (links(read_run(run))[local], reasons(read_run(run))["1"]) == (YAGO + "Emma", "rejected")
    assert links(align(BOOKSHOP, library, out=run))[local] == YAGO + "Emma"
    assert judge(url, [local, YAGO + "Emma", ""]).status == 200
    assert call(f"{url}/api/align", body={}).json["changes"] == {local: "was linked to Emma"}
    assert links(read_run(run))[local] == given


def test_accepting_a_relation_keeps_the_others_that_were_given_for_its_column(run, served, library):
    given, accepted = (YEAR, SCHEMA + "datePublished", "same"), (YEAR, SCHEMA + "dateCreated", "same")
    align(BOOKSHOP, library, out=run, known=[given])
    assert judge(served[0], accepted).status == 200
    assert [each[:2] for each in read_run(run)._origin.verdicts] == [given[:2], accepted[:2]]


def test_aligning_again_keeps_the_warnings_about_the_data(run, served, library, tmp_path):
    (file := tmp_path / "shop.csv").write_text(BOOKSHOP.read_text("utf-8"), "cp1252", errors="replace")
    assert (said := align(file, library, out=run).warnings)
    assert call(f"{served[0]}/api/align", body={}).status == 200
    assert read_run(run).warnings == said


def test_bad_verdicts_are_refused_whole(run, served):
    good = [ITEM + "1", YAGO + "Emma", "same"]
    for bad in (
        [ITEM + "999", YAGO + "Emma", "same"],
        [ITEM + "2", "Emma", "same"],
        [ITEM + "2", "", "same"],
        good[:2],
    ):
        assert judge(served[0], good, bad).status == 400
    assert judge(served[0], good, [ITEM + "1", "", "different"]).status == 400
    assert not (run / "review.tsv").exists()


def test_it_lets_no_one_in(browser, run, served):
    url, change = served[0], [ITEM + "1", "", "different"]
    assert call(url, Host="rebound.example").status == 403
    assert judge(url, change, Origin="http://127.0.0.1:1").status == 403
    assert judge(url, change, Content_Type="text/plain").status == 415
    assert "Access-Control-Allow-Origin" not in call(url, Origin="http://localhost:3333").headers
    attempts = """async ([url, body]) => Promise.all([
        fetch(url + "/"),
        fetch(url + "/api/verdicts", {method: "POST", body, headers: {"Content-Type": "application/json"}}),
        fetch(url + "/api/verdicts", {method: "POST", body, mode: "no-cors"}),
        fetch(url + "/reconcile"),
    ].map(each => each.then(answer => answer.text(), () => "")))"""
    with serving(lambda _: Reply(b"<p>", headers={"Content-Type": "text/html"})) as other, browser.new_page() as page:
        page.goto(other)
        *shut, manifest = page.evaluate(attempts, [url, f'{{"changes": [["{ITEM}1", "", "different"]]}}'])
    assert (shut, "identifierSpace" in manifest) == ([""] * 3, True)
    assert not (run / "review.tsv").exists()


def test_a_token(cli, run, tmp_path):
    assert "needs --token" in cli("serve", run, "--host", "0.0.0.0").err
    token = "a-long-enough-secret"
    with servers.paris_remote(tmp_path, run, "--token", token) as (url, _):
        assert [call(url + path).status for path in ("/", "/reconcile", "/t/wrong/", "/nothing")] == [401] * 4
        assert call(f"{url}/", Authorization=f"Bearer {token}").status == 200
        assert token in call(f"{url}/t/{token}/reconcile").json["preview"]["url"]
        assert judge(f"{url}/t/{token}", [ITEM + "1", "", "different"]).status == 200
