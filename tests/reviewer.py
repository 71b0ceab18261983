"""Drives the review page by keyboard."""

from playwright.sync_api import expect

from tests.support import ITEM, YAGO, table


def column(page, number):
    return page.locator(f"#entries tbody td:nth-child({number})").all_text_contents()


def search(page, text):
    page.keyboard.press("/")
    page.locator("#search").fill(text)
    page.keyboard.press("Enter")


def press(page, keys, said):
    page.evaluate("tell('')")
    for key in keys:
        page.keyboard.press(key)
    expect(page.locator("#status")).to_have_text(said, timeout=60_000)


def answer(page, key, text):
    page.keyboard.press(key)
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def verdicts_in(file):
    rows = table(file) if file.exists() else []
    return {(row["local"].removeprefix(ITEM), row["reference"].removeprefix(YAGO)): row["verdict"] for row in rows}


def downloaded(page, file):
    with page.expect_download() as download:
        page.keyboard.press("d")
    download.value.save_as(file)
    return verdicts_in(file)
