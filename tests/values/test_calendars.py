"""Julian days, as RDF has them."""

import pytest

from paris_remote.core.terms import XSD, literal, text_of
from paris_remote.values import calendars
from paris_remote.values.dates import pack_date


@pytest.mark.parametrize(
    ("cell", "in_a_wikibase", "elsewhere"),
    [
        ("1452-04-15", "1452-04-24", "1452-04-15"),
        ("1582-10-04", "1582-10-14", "1582-10-04"),
        ("1582-10-15", "1582-10-15", "1582-10-15"),
        ("25 October 1917 (O.S.)", "1917-11-07", "1917-11-07"),
        ("1452-04-24 N.S.", "1452-04-24", "1452-04-24"),
        ("1452", "1452", "1452"),
    ],
)
def test_a_julian_day_becomes_gregorian(cell, in_a_wikibase, elsewhere):
    found = [calendars.in_gregorian(literal(cell), None, before_the_reform=each) for each in (True, False)]
    assert list(map(text_of, found)) == [in_a_wikibase, elsewhere]


def test_a_datatype_marks_a_day_as_gregorian():
    assert not calendars.is_julian(literal("1452-04-24", datatype=XSD + "date"), before_the_reform=True)


def test_a_gregorian_day_gets_its_julian_name_back():
    assert calendars.in_julian(pack_date(1500, 3, 10)) == pack_date(1500, 2, 29)


def test_an_old_style_day_before_lady_day_may_be_of_the_next_year():
    cells = ["11 February 1731 O.S.", "11 April 1731 O.S.", "11 February 1731"]
    assert [calendars.may_be_of_the_next_year(literal(cell)) for cell in cells] == [True, False, False]
