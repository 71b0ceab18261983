"""Memory follows the size of the input, however many values or columns one record has."""

import random
import tracemalloc

import pytest

from paris_remote import align, enrich
from paris_remote.compute.arrays import AFFORDABLE_ROWS, ints, sampled_matches
from paris_remote.core.terms import LABEL, literal
from paris_remote.values.table import LiteralTable
from paris_remote.values.text.shingles import ShingleIndex
from tests.support import KB, OWN, links, ntriples, preferred, triples_in

pytestmark = pytest.mark.slow

SYLLABLES = [consonant + vowel for consonant in "bcdfghklmnprstvz" for vowel in "aeiou"]
MANY, RECORDS = 3000, 12
MOST_BYTES = 300_000_000
"""Four arrays with a number for each two of `MANY` values take as much."""
GOLD = {f"{OWN}{at}": f"{KB}{at}" for at in range(RECORDS)}


def names(count, chance):
    return [" ".join("".join(chance.choices(SYLLABLES, k=4)).title() for _ in range(2)) for _ in range(count)]


def files(folder, own, theirs):
    """Each record has a title that both sides know, and the attributes that its side's function gives its number."""
    titles = names(RECORDS, random.Random(0))
    return [
        ntriples(
            folder / name,
            (
                (f"{base}{at}", predicate, literal(value))
                for at, title in enumerate(titles)
                for predicate, value in [(LABEL, title), *((base + key, value) for key, value in attributes(at))]
            ),
        )
        for name, base, attributes in (("own.nt", OWN, own), ("kb.nt", KB, theirs))
    ]


def keywords(at):
    return [("keyword", name) for name in names(3 if at else MANY, random.Random(at + 1))]


def within_memory(work):
    tracemalloc.start()
    try:
        found = work()
        assert tracemalloc.get_traced_memory()[1] < MOST_BYTES
    finally:
        tracemalloc.stop()
    return found


@pytest.fixture(scope="module", autouse=True)
def _compiled(tmp_path_factory):
    """The compiler's memory is not the input's."""
    local, reference = files(tmp_path_factory.mktemp("small"), *[lambda at: keywords(at + 1)] * 2)
    for method in ("calibrated", "paris"):
        align(local, reference=reference, method=method)


@pytest.mark.parametrize("method", ["calibrated", "paris", "sigma"])
def test_a_record_with_thousands_of_values(tmp_path, method):
    local, reference = files(tmp_path, keywords, keywords)
    found = within_memory(lambda: align(local, reference=reference, method=method))
    assert links(found) == GOLD
    assert preferred(found)["keyword"] == "keyword"


def test_only_what_a_long_list_lacks_is_added(tmp_path):
    (_, lacking), (_, respelled), *others = keywords(0)
    theirs = [("keyword", respelled + "s"), *others]
    local, reference = files(tmp_path, keywords, lambda at: keywords(at) if at else theirs)
    alignment = align(local, reference=reference)
    found = within_memory(lambda: enrich(alignment, into="reference"))
    assert triples_in(found) == {(KB + "0", KB + "keyword", literal(lacking))}


def test_a_list_that_the_reference_spreads_over_as_many_properties(tmp_path):
    def listed(at):
        return [("keyword", name) for name in names(200, random.Random(at + 1))]

    local, reference = files(tmp_path, listed, lambda at: [(f"c{n}", it) for n, (_, it) in enumerate(listed(at))])
    assert links(within_memory(lambda: align(local, reference=reference))) == GOLD


@pytest.mark.parametrize("method", ["calibrated", "paris"])
def test_many_columns_with_the_same_few_values_get_a_warning(tmp_path, method):
    def colours(at):
        chance = random.Random(at)
        return [(f"c{column}", chance.choice(["green", "yellow"])) for column in range(600)]

    local, reference = files(tmp_path, colours, colours)
    found = within_memory(lambda: align(local, reference=reference, method=method))
    assert links(found) == GOLD
    assert any("attributes may stay unaligned" in warning for warning in found.warnings)


def test_numeric_columns_that_are_not_tried_in_other_units_get_a_warning(tmp_path):
    def numbers(seed):
        return [(f"c{column}", str(it)) for column, it in enumerate(random.Random(seed).sample(range(10**9), 200))]

    local, reference = files(tmp_path, numbers, lambda at: numbers(RECORDS + at))
    found = align(local, reference=reference)
    assert links(found) == GOLD
    assert any("74 are compared only as they are" in warning for warning in found.warnings)


def test_a_shortlist_has_the_value_that_is_spelled_otherwise():
    theirs = names(200, random.Random(0))
    slips = [
        str.upper,
        lambda it: "X" + it[1:],
        lambda it: ", ".join(it.split()[::-1]),
        lambda it: it.replace(" ", "s ") + "s",
    ]
    true = [(literal(slips[at % len(slips)](name)), literal(name)) for at, name in enumerate(theirs)]
    (pairs,) = LiteralTable().worth_comparing([tuple(zip(*true, strict=True))])
    assert set(true) <= set(pairs)
    assert len(pairs) <= 10 * len(theirs)


def test_a_text_of_a_series_is_similar_only_to_the_closest():
    series = [f"catalogue keyword {at}" for at in range(1000, 1300)]
    found = list(ShingleIndex(series).similar(series[7:8], 0.5))
    assert (found[0], len(found)) == ((7, 0, 1.0), 20)


def test_only_crowded_keys_are_sampled():
    keys = ints([1, *[2] * MANY, 3])
    own, theirs = sampled_matches(keys, keys)
    assert (keys[own] == keys[theirs]).all()
    assert [(keys[own] == key).sum() for key in (1, 2, 3)] == [1, AFFORDABLE_ROWS, 1]
