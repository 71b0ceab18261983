"""report.html in real Chromium."""

from dataclasses import replace

import pytest

from paris_remote import align
from paris_remote.runs.report.rendering import report_html
from tests.remote.test_vocabularies import records, wikibase
from tests.reviewer import column, search
from tests.support import BOOKSHOP, ITEM, SCHEMA, YAGO, links, reasons, shop_records, turtle

pytestmark = pytest.mark.slow


def test_the_headline_counts_no_nested_object(opened, library, tmp_path):
    align([row | {"author": {"name": row["author"]}} for row in shop_records()], library, out=tmp_path)
    page = opened(tmp_path / "report.html")
    assert page.text_content("#headline").endswith(" of 45 records linked")
    assert page.text_content("#page").endswith(" of 45")
    page.select_option("#list", "links")
    assert page.text_content("#page").split()[-1] == page.text_content("#headline").split()[0]


def test_namesakes_have_descriptions_classes_and_distances(opened, tmp_path):
    names = ["Aldwick", "Brayford", "Cromwick", "Dunmere", "Eastleigh", "תל מונד"]
    places = (
        f"""kb:{kind}{at} a schema:Village ; rdfs:label "{name}" ; schema:description "{kind} one"@en, "eins"@de ;
              schema:geo [ schema:latitude {north + at}.1234 ; schema:longitude 3.4321 ] ."""
        for at, name in enumerate(names)
        for kind, north in (("near", 40), ("far", 50))
    )
    rows = [{"name": name, "lat": f"{40 + at}.1324", "lon": "3.4321"} for at, name in enumerate(names)]
    align(rows, reference=turtle(tmp_path / "kb.ttl", *places), out=tmp_path / "run")
    page = opened(tmp_path / "run" / "report.html")
    search(page, names[-1])
    assert "near oneVillage · 1.0 km away" in page.text_content("#detail thead")
    assert page.locator("#detail thead bdi").first.text_content() == names[-1]


def test_a_wikibases_doubtful_candidates_have_descriptions(opened, tmp_path):
    rows = records(born=lambda at: str(1900 + at))
    twins = (
        f'wd:Q7{at} wdt:P31 wd:Q905 ; rdfs:label "Ann Twin"@en ; <{SCHEMA}description> "twin {at}"@en .'
        for at in (0, 1)
    )
    align(
        [*rows, {"id": "twin", "name": "Ann Twin"}],
        reference=wikibase(tmp_path / "kb.ttl", *twins),
        out=tmp_path / "run",
    )
    page = opened(tmp_path / "run" / "report.html")
    search(page, "twin")
    assert page.locator("#detail .about").all_text_contents()[:2] == ["twin 0", "twin 1"]
    assert "ambiguous: several candidates" in page.text_content("#detail")


def test_equal_values_get_no_cross(opened, shop_run, tmp_path):
    first = shop_run.alignment.entities[0]
    against = replace(first.evidence[0], local_value="Emma", reference_value="emma", weight=-1, agrees=False)
    alignment = replace(
        shop_run.alignment, entities=(replace(first, evidence=(against,), runner_up=None),), unmatched=()
    )
    (file := tmp_path / "report.html").write_text(report_html(alignment), "utf-8")
    assert "= -1.00" in opened(file).text_content("#detail tbody")


def test_small_screens(opened, shop_run):
    page = opened(shop_run.folder / "report.html")
    page.set_viewport_size({"width": 1366, "height": 768})
    assert page.eval_on_selector("#summary", "it => it.scrollWidth <= it.clientWidth")
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert min(cell.bounding_box()["width"] for cell in page.locator("#detail td").all()) >= 140


def test_codes_are_shown_with_their_labels(opened, tmp_path):
    align(records(born=lambda at: str(1900 + at)), reference=wikibase(tmp_path / "kb.ttl"), out=tmp_path / "run")
    page = opened(tmp_path / "run" / "report.html")
    assert "human (Q905)" in page.text_content("#schema")
    assert "date of birth (P569)" in page.text_content("#detail")


def test_summary_schema_scores_and_evidence(opened, shop_run):
    page = opened(shop_run.folder / "report.html")
    assert page.text_content("#headline") == "40 of 45 records linked"
    drawn = [row.locator("text").all_text_contents()[:-1] for row in page.locator("#schema g").all()]
    assert ["author", "author", "label"] in drawn
    assert page.locator("#scores .bar").count() == 10
    assert column(page, 2)[0] == "Life After Life"
    page.select_option("#list", "links")
    assert column(page, 1) == sorted(column(page, 1))
    search(page, "miserables")
    assert column(page, 3) == ["Les Misérables"]
    assert "Victor Hugo" in page.text_content("#detail")
    assert "support of the name+" in page.text_content("#detail tfoot")


def test_a_review_by_keyboard_survives_a_reload_and_feeds_known(opened, shop_run, library, tmp_path):
    page = opened(shop_run.folder / "report.html")
    for title, keys in (("middlemarch", "r"), ("dracula", "ru"), ("beloved", "a")):
        search(page, title)
        for key in keys:
            page.keyboard.press(key)
    page.reload()
    page.select_option("#list", "unmatched")
    search(page, "life after")
    page.keyboard.press("2")
    with page.expect_download() as download:
        page.keyboard.press("d")
    download.value.save_as(tmp_path / "verdicts.tsv")
    found = align(BOOKSHOP, library, known=tmp_path / "verdicts.tsv")
    assert {link.local for link in found.entities if link.grounds == "verdict"} == {ITEM + "36", ITEM + "41"}
    assert links(found)[ITEM + "41"] == YAGO + "Life_After_Life_McCorkle"
    assert reasons(found)["13"] == "rejected"


def test_a_review_stored_by_the_first_release_goes_on(opened, shop_run):
    page = opened(shop_run.folder / "report.html")
    stored = [[f"{ITEM}1\t{YAGO}Emma", "same"], [f"{ITEM}2\t", "different"]]
    page.evaluate("it => localStorage.setItem('paris-remote verdicts v1 ' + data.key, JSON.stringify(it))", stored)
    page.reload()
    assert page.text_content("#count") == "2 verdicts"


def test_crawled_text_stays_text(opened, library, tmp_path):
    markup = "</script><img src=x onerror=console.log(1)><!--"
    records = [{markup if name == "year" else name: value for name, value in it.items()} for it in shop_records()]
    align([*records, {"id": "javascript://%0Aconsole.log(1)", "title": markup}], library, out=tmp_path)
    page = opened(tmp_path / "report.html")
    page.select_option("#list", "unmatched")
    search(page, "onerror")
    assert column(page, 2) == [markup]
    assert page.locator("img, #detail a").count() == 0


def test_twenty_thousand_links_are_shown_a_page_at_a_time(opened, shop_run, tmp_path):
    first = shop_run.alignment.entities[0]
    many = tuple(
        replace(first, local=f"{ITEM}{n}", local_label=f"book{n}", score=1 - n / 40_000) for n in range(20_000)
    )
    (file := tmp_path / "report.html").write_text(report_html(replace(shop_run.alignment, entities=many)), "utf-8")
    page = opened(file)
    page.select_option("#list", "links")
    assert column(page, 2)[0] == "book19999"
    assert page.evaluate("document.querySelectorAll('*').length") < 1000
    search(page, "book4711")
    assert column(page, 2) == ["book4711"]
