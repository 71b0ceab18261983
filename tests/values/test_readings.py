"""Values that are compared as another type than their spelling suggests."""

import pytest

from paris_remote.core.terms import XSD, literal
from paris_remote.values import angles
from paris_remote.values.literals import value_of, variants
from tests.values.test_literals import DIFFERENT, SAME, similarity


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("23-04-57", "1857-04-23^^date", SAME),
        ("31.12.99", "1999-12-31^^date", SAME),
        ("23-04-57", "1968-04-23^^date", DIFFERENT),
        ("20-11-64", "20-11-65", DIFFERENT),
        ("7205759403790001234^^integer", "7205759403790001234", SAME),
        ("7205759403790001234^^integer", "7205759403790001235^^integer", DIFFERENT),
        ("5972000000000000000000000^^integer", "5.972e24^^double", SAME),
        ("33°30'S", "-33.5^^decimal", SAME),
        ("33°30'S", "33°30'N", DIFFERENT),
        ("92.83 W", "-92.83^^decimal", SAME),
        ("92.83 W", "92.83^^decimal", SAME),
    ],
)
def test_similarities(first, second, expected):
    assert expected[0] <= similarity(first, second) == similarity(second, first) <= expected[1]


@pytest.mark.parametrize("text", ["N 7", "60 W", "12:30:45", "10-20 N", "47°75'N", "21.5°"])
def test_what_is_no_angle(text):
    assert angles.read(text) is None


def test_a_new_reading_changes_neither_key_nor_spellings():
    term = literal("92.8343 W")
    assert value_of(term)[1:3] == ("92.8343", (-92.8343,))
    assert variants(term, [], by_value=True) == [term, literal("92.8343"), literal("92.8343", datatype=XSD + "decimal")]
