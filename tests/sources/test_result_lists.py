"""The faults that result lists of other sites have shown: wrong records, shifted columns, and fields in one text."""

import pytest

from tests.sites import BOOKS, CARD, extracted, listing, page, saved
from tests.sources.test_extraction import LINK, column_of

SOME = [book | {"price": f"${book['pages']}.50", "range": f"{book['pages']}-999"} for book in BOOKS[:24]]


@pytest.fixture
def read(cli, tmp_path):
    def records(content):
        folder, wrapper = saved(tmp_path / "pages", [content]), tmp_path / "site.toml"
        learned = extracted(cli, folder, "--save-wrapper", wrapper).records
        assert extracted(cli, folder, "--wrapper", wrapper).records == learned
        return learned

    return records


def each(form, around="{}"):
    """`form` gives the markup of the record in a place."""
    return page(around.format("".join(form(at).format(**book) for at, book in enumerate(SOME))))


ROW = f"<td>{LINK}<td>{{author}}<td>{{year}}"
CARD_OF_FOUR = f"<h3>{LINK}</h3><p>{{author}}</p><b>{{year}}</b><span>{{price}}</span>"
BOUNDARIES = {
    "alternating rows": each(lambda at: f"<tr class={'odd' if at % 2 else 'even'}>{ROW}", "<table>{}</table>"),
    "rows of actions": each(
        lambda _: (
            f"<ul class='row main'><li>{LINK}<li>{{author}}<li>{{year}}</ul>"
            "<ul class=row><li><a href=/s>Show summary</a><li><a href=/c>Cite</a></ul>"
        ),
        "<div>{}</div>",
    ),
    "three cards to a row": each(
        lambda at: "</div><div>" * (at % 3 == 0) + f"<div>{CARD_OF_FOUR}</div>", "<div>{}</div>"
    ),
    "named like a menu": each(lambda _: f"<li>{CARD_OF_FOUR}", "<ul class=navigation>{}</ul>"),
    "classified ads": each(lambda _: f"<li class=ad-item>{CARD_OF_FOUR}", "<ul>{}</ul>"),
    "paragraphs between": each(lambda _: f"<b>{LINK}</b><br><i>{{author}}</i><br>{{year}}<p>", "<div>{}</div>"),
    "an optional summary": each(
        lambda at: f"<li>{CARD_OF_FOUR}" + "<div>On {publisher}.</div>" * (at % 5 > 0), "<ul>{}</ul>"
    ),
}


@pytest.mark.parametrize("layout", BOUNDARIES)
def test_each_record_is_found(read, layout):
    records = read(BOUNDARIES[layout])
    assert all(column_of(records, SOME, field) for field in ("title", "author", "year"))


@pytest.mark.parametrize(
    ("form", "fields"),
    [
        ("<a href=/b/{n}>{title} ({year})</a> <i>{author}</i>", "title year"),
        (LINK + "<br>{author} / {publisher} / Published {year}", "author publisher year"),
        (LINK + "<br><i>{publisher}</i> {year} ({n}), pp. {range}", "year n range"),
        (LINK + "<br>Year: {year} Written By: {author} Shelf Mark: {range}", "year author range"),
        (LINK + "<br>Publisher: {author} : {publisher}, {year}", "author publisher year"),
        (LINK + "<br><i>{author}</i><br>rated by {pages} readers", "pages"),
        (LINK + "<p><span>$</span><span>{pages}</span><sup>50</sup></p>", "price"),
        ("<a class=a11bold href=/b/{n}>{title}</a> <a class=a11 href=/find?by={n}>{author}</a>", "title author"),
    ],
)
def test_fields_are_told_apart(read, form, fields):
    records = read(listing(f"<li>{form}", SOME, "<ul>{}</ul>"))
    assert all(column_of(records, SOME, field) for field in fields.split())


@pytest.mark.parametrize(
    "value", ["7:{pages:.2} PM", "Fri, Oct {pages:.1}", "{price} - $999.00", "+44 (0) 20 {year} {pages}"]
)
def test_one_value_stays_one(read, value):
    records = read(listing(f"<li>{LINK}<br><i>{value}</i>", SOME, "<ul>{}</ul>"))
    assert [list(record.values())[2:-1] for record in records] == [[value.format(**book)] for book in SOME]


def test_a_title_stays_whole_beside_its_parts(read):
    first = read(listing(CARD.replace("{title}", "{title} ({year})"), SOME))[0]
    assert (first["title"], first["title.1"]) == ("{title} ({year})".format(**SOME[0]), SOME[0]["title"])


@pytest.mark.parametrize("every", [2, 12])
def test_a_badge_on_some_records_shifts_nothing(read, every):
    def form(at):
        return f"<li>{LINK}" + "<div>Sale</div>" * (at % every == 1) + "<div>{author}</div><div>{publisher}.</div>"

    assert column_of(read(each(form, "<ul>{}</ul>")), SOME, "author")
