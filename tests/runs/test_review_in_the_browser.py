"""The verdicts that report.html keeps in the browser, over several tabs, rounds and references."""

import shutil

import pytest
from playwright.sync_api import expect

from paris_remote import align
from tests.reviewer import answer, column, downloaded, press, search
from tests.support import BOOKSHOP, ITEM, REFERENCE, YAGO, shop_records

pytestmark = pytest.mark.slow

MIDDLEMARCH, BELOVED = ("13", "Middlemarch"), ("36", "Beloved")


@pytest.fixture
def report(opened, library, tmp_path):
    """Aligns into one folder, and opens its report."""

    def aligned(local=BOOKSHOP, **options):
        align(local, library, out=tmp_path / "run", **options)
        return opened(tmp_path / "run" / "report.html")

    return aligned


def judge(page, title, key):
    search(page, title)
    page.keyboard.press(key)


def test_a_correction_holds_in_later_rounds(report, tmp_path):
    file, page = tmp_path / "verdicts.tsv", report()
    judge(page, "middlemarch", "r")
    expect(page.locator("#saved")).to_contain_text("Not downloaded yet")
    downloaded(page, file)
    expect(page.locator("#saved")).to_contain_text("Downloaded, but not in this run")
    page = report(known=file)
    judge(page, "middlemarch", "w")
    assert downloaded(page, file) == {}
    page = report(known=file)
    judge(page, "beloved", "a")
    assert downloaded(page, file) == {BELOVED: "same"}


def test_a_correction_in_the_file_holds(report, tmp_path):
    file, page = tmp_path / "verdicts.tsv", report()
    judge(page, "middlemarch", "r")
    downloaded(page, file)
    file.write_text(file.read_text().replace("different", "same"))
    assert downloaded(report(known=file), file) == {MIDDLEMARCH: "same"}


def test_a_correction_after_the_download_outlasts_that_file(report, tmp_path):
    file, page = tmp_path / "verdicts.tsv", report()
    judge(page, "middlemarch", "r")
    downloaded(page, file)
    judge(page, "middlemarch", "a")
    assert downloaded(report(known=file), file) == {MIDDLEMARCH: "same"}


def test_another_reference_has_verdicts_of_its_own(report, opened, tmp_path):
    judge(report(), "middlemarch", "r")
    align(BOOKSHOP, reference=shutil.copy(REFERENCE, tmp_path), out=tmp_path / "other")
    assert downloaded(opened(tmp_path / "other" / "report.html"), tmp_path / "verdicts.tsv") == {}


def test_two_tabs_and_a_new_alignment_keep_all(report, tmp_path):
    first, second = report(), report()
    judge(first, "middlemarch", "r")
    judge(second, "beloved", "a")
    expect(first.locator("#count")).to_have_text("2 verdicts")
    later = report(shop_records()[5:])
    assert downloaded(later, tmp_path / "verdicts.tsv") == {MIDDLEMARCH: "different", BELOVED: "same"}


def test_a_verdict_that_cannot_be_used_is_offered(report):
    judge(report(), "middlemarch", "r")
    page = report(known=[(ITEM + "13", YAGO + "Emma")])
    expect(page.locator("#notice")).to_contain_text("verdicts on 1 record that are in no file")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download them").click()
    assert "Middlemarch\tdifferent" in download.value.path().read_text()
    expect(page.locator("#notice")).to_be_empty()


def test_a_tab_of_an_earlier_run_gives_no_download_that_lacks_a_correction(report, tmp_path):
    file, earlier = tmp_path / "verdicts.tsv", report()
    judge(earlier, "middlemarch", "r")
    downloaded(earlier, file)
    judge(report(known=file), "middlemarch", "n")
    expect(earlier.locator("#notice")).to_contain_text("aligned again")
    press(earlier, "d", "Not done: this folder was aligned again; reload the page")


def test_a_verdict_does_not_pass_to_a_namesake_with_its_id(report):
    def rows(*authors):
        return [
            *shop_records(),
            *({"id": ITEM + f"x{at}", "title": "Poems", "author": it} for at, it in enumerate(authors)),
        ]

    judge(report(rows("Keats", "Donne")), "x0", "n")
    page = report(rows("Donne", "Keats"))
    expect(page.locator("#count")).to_have_text("0 verdicts")
    expect(page.locator("#notice")).to_contain_text("1 record")


def test_a_correction_in_another_folder_reaches_the_first(report, opened, library, tmp_path):
    file, first = tmp_path / "verdicts.tsv", report()
    judge(first, "middlemarch", "a")
    downloaded(first, file)
    align(BOOKSHOP, library, out=tmp_path / "next", known=file)
    second = opened(tmp_path / "next" / "report.html")
    judge(second, "middlemarch", "r")
    downloaded(second, file)
    assert downloaded(first, file) == {MIDDLEMARCH: "different"}


def test_a_verdict_of_serve_is_changed_only_there(report, tmp_path):
    report()
    (tmp_path / "run" / "review.tsv").write_text(f"local\treference\tverdict\n{ITEM}13\t{YAGO}Middlemarch\tsame\n")
    judge(page := report(), "middlemarch", "w")
    expect(page.locator("#status")).to_contain_text("change it in paris-remote serve")


def test_full_storage_is_said(report, tmp_path):
    page = report()
    page.evaluate("""() => {
        for (let size = 1 << 22; size; size >>= 1) try { localStorage.setItem(size, "x".repeat(size)); } catch {}
    }""")
    judge(page, "middlemarch", "r")
    expect(page.locator("#saved")).to_contain_text("Not saved")
    assert downloaded(page, tmp_path / "verdicts.tsv") == {MIDDLEMARCH: "different"}


def test_an_earlier_releases_review_is_taken_over_once_and_only_for_its_reference(report, tmp_path):
    page, store = (
        report(),
        "([key, rows]) => localStorage.setItem('paris-remote verdicts v1 ' + key, JSON.stringify(rows))",
    )
    page.evaluate(store, ["of an earlier run", [[f"{ITEM}13\t{YAGO}Middlemarch", "different"]]])
    page.evaluate(store, [page.evaluate("data.key"), [[f"{ITEM}36\thttp://other.example/Beloved", "same"]]])
    page.reload()
    file = tmp_path / "verdicts.tsv"
    assert downloaded(page, file) == {MIDDLEMARCH: "different"}
    report(known=file)
    assert downloaded(report(known=[]), file) == {}


def test_a_bulk_accept_says_how_many_and_obeys_the_filter_and_the_shown_scores(report):
    page = report()
    page.select_option("#list", "links")
    least = column(page, 1)[0]
    page.keyboard.press("A")
    page.keyboard.type(least)
    expect(page.locator("#preview")).to_have_text("Enter accepts 40 links")
    page.keyboard.press("Escape")
    search(page, "middlemarch")
    answer(page, "A", least)
    expect(page.locator("#count")).to_have_text("1 verdict")


def test_a_pasted_page_stands_for_its_entity(report, tmp_path):
    page = report()
    search(page, "middlemarch")
    answer(page, "s", "https://yago-knowledge.org/page/Les_Mis%C3%A9rables?lang=en")
    press(page, "a", "")
    assert downloaded(page, tmp_path / "verdicts.tsv") == {("13", "Les_Misérables"): "same"}
