"""The page beside the output, in a real browser."""

import pytest

from paris_remote import align, enrich
from tests.enrichment.test_wikibase_edits import NAMES, code, register, wikibase
from tests.support import OWN, REFERENCE, shop_records

pytestmark = pytest.mark.slow


@pytest.fixture
def folder(tmp_path):
    rows = register(32, number=code, remark="remark {}".format)
    run = align(rows, reference=wikibase(tmp_path), languages=["de", "en"], known=[(OWN + "31", "", "different")])
    enrich(run, "reference", map={"number": "P954"}, out=tmp_path / "new.ttl")
    return tmp_path


def downloaded(page, name):
    with page.expect_download() as download:
        page.click(f"button[data-file='{name}']")
    return download.value.path().read_text("utf-8")


def article(page, record):
    return page.locator("article", has=page.locator(f"a[href='{OWN}{record}']"))


def test_all_of_a_record_stands_together_with_names_and_languages(opened, folder):
    page = opened(folder / "new.html")
    linked, new = (article(page, record).text_content() for record in (0, 31))
    assert all(text in linked for text in (f"{NAMES[0]} (Q100)", "register id (P954)", code(0), "proposal", "remark 0"))
    assert all(text in linked for text in ("railway station (Q55488)", "railway station in Tyrol", "Q100\tP954"))
    assert all(text in new for text in (f"{NAMES[31]} [de]", "railway station (Q55488)", "A verdict says"))


@pytest.mark.parametrize("suffix", ["qs", "ttl"])
def test_with_nothing_left_out_the_download_is_the_file(opened, folder, suffix):
    page = opened(folder / "new.html")
    assert downloaded(page, f"new.checked.{suffix}") == (folder / f"new.{suffix}").read_text("utf-8")


@pytest.mark.parametrize("suffix", ["qs", "ttl"])
def test_a_statement_or_a_kind_is_left_out(opened, folder, suffix):
    page, lines = opened(folder / "new.html"), (folder / f"new.{suffix}").read_text("utf-8").splitlines()
    article(page, 0).locator("input").uncheck()
    assert downloaded(page, f"new.checked.{suffix}").splitlines() == [line for line in lines if code(0) not in line]
    page.get_by_label("all that concerns new entities").uncheck()
    text = downloaded(page, f"new.checked.{suffix}")
    assert code(1) in text
    assert not any(each in text for each in ("CREATE", NAMES[30], code(31)))


def test_a_new_item_without_its_label_is_not_created(opened, folder):
    page = opened(folder / "new.html")
    article(page, 30).locator("tr", has_text="[de]").locator("input").uncheck()
    text = downloaded(page, "new.checked.qs")
    assert (text.count("CREATE"), code(30) in text, code(31) in text) == (1, False, True)


def test_a_users_text_stays_text(opened, tmp_path):
    title = "</script><img src=x onerror=alert(1)> Zyx"
    rows = [*shop_records(), {"id": 'https://a.example/"><script>', "title": title, "author": "Jane Austen"}]
    enrich(align(rows, reference=REFERENCE), "reference", out=tmp_path / "new.ru")
    page = opened(tmp_path / "new.html")
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)
    assert title in page.locator("body").text_content()
    assert downloaded(page, "new.checked.ru") == (tmp_path / "new.ru").read_text("utf-8")
