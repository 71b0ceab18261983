"""How literals are compared, respelled and searched."""

import random

import pytest

from benchmarks.generating import Catalogue
from paris_remote.core.terms import XSD, literal
from paris_remote.values.literals import variants
from paris_remote.values.table import LiteralTable
from paris_remote.values.text.shingles import ShingleIndex, jaccard, shingles
from paris_remote.values.value import NEARLY_SAME, SIMILAR

SAME, LOOKS_DIFFERENT, SLIP, DOUBTFUL, DIFFERENT = (1, 1), (0.94, 0.999), (NEARLY_SAME, 0.94), (0.1, SIMILAR), (0, 0.1)


def term(spelling):
    text, _, datatype = spelling.partition("^^")
    return literal(text, datatype=datatype and XSD + datatype)


def similarity(first, second, table=None):
    (found,) = (table or LiteralTable()).compare([(term(first), term(second))]).values()
    return found


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("LES MISERABLES", "Les Misérables", SAME),
        ("Bronte\u0308", "Brontë", SAME),
        ("Pride &amp;amp; Prejudice", "Pride and Prejudice", SAME),
        ('<a href="/b/1"><b>Moby</b> Dick</a>', "Moby-Dick", SAME),
        ("Moby Dick!", "Moby-Dick", LOOKS_DIFFERENT),
        ("ВОЙНА И МИР", "Война и мир", SAME),
        ("ＴＯＫＹＯ", "Tokyo", SAME),
        ("Hamlet (French Edition)", "Hamlet", LOOKS_DIFFERENT),
        ("Dickens, Charles", "Charles Dickens", LOOKS_DIFFERENT),
        ("by Charles Dickens", "Charles Dickens", LOOKS_DIFFERENT),
        ("Terry Pratchett; Neil Gaiman", "Neil Gaiman", LOOKS_DIFFERENT),
        ("C. Dickens", "Charles Dickens", SLIP),
        ("Wutherng Heights", "Wuthering Heights", SLIP),
        ("St Anthony Medical Ctr", "Saint Anthony Medical Center", SLIP),
        ("Emma", "Dracula", DIFFERENT),
        ("1,234,567", "1234567^^integer", SAME),
        ("1.234,50 €", "1234.5^^decimal", SAME),
        ("$12.50", "1.25e1^^double", SAME),
        ("320 pages", "320^^int", SAME),
        ("2.5 million", "2500000^^integer", SAME),
        ("59.9139", "59.91387^^double", LOOKS_DIFFERENT),
        ("1000", "1005", DOUBTFUL),
        ("7 February 1812", "1812-02-07^^date", SAME),
        ("Feb. 7th, 1812", "1812-02-07T00:00:00Z^^dateTime", SAME),
        ("07/02/1812", "1812-02-07^^date", SAME),
        ("02/07/1812", "1812-02-07^^date", SAME),
        ("7 février 1812", "1812-02-07^^date", SAME),
        ("February 1812", "1812-02-07^^date", LOOKS_DIFFERENT),
        ("1812", "1812-02-07^^date", LOOKS_DIFFERENT),
        ("1812-11-30", "1812-02-07^^date", DOUBTFUL),
        ("1820-02-07", "1812-02-07^^date", DIFFERENT),
        ("ISBN 0-14-143951-3", "9780141439518", SAME),
        ("(310) 246-1501", "310/246-1501", SAME),
        ("310-246-1501", "310-246-1502", DIFFERENT),
        ("9780141439518", "9780141439525", DIFFERENT),
        ("007", "7", LOOKS_DIFFERENT),
        ("007", "008", DIFFERENT),
        ("Henry 8", "Henry VIII", LOOKS_DIFFERENT),
        ("Spiderman", "Spider-Man", SAME),
        ("Goeteborg", "Göteborg", LOOKS_DIFFERENT),
        ("44 BC", "-0044^^gYear", SAME),
        ("Niger", "Nigeria", DIFFERENT),
        ("Oman", "Iman", DIFFERENT),
        ("F#", "F", DIFFERENT),
        ("Apollo 12", "Apollo 13", DOUBTFUL),
    ],
)
def test_similarities(first, second, expected):
    assert expected[0] <= similarity(first, second) == similarity(second, first) <= expected[1]


def test_rare_words_count_for_more():
    table = LiteralTable()
    for number in range(2000):
        table.add(literal(f"General Hospital w{number}"))
    shares_rare = similarity("Okanagan General Hospital", "Okanagan Hospital", table)
    assert (
        shares_rare > NEARLY_SAME > SIMILAR > similarity("Okanagan General Hospital", "Yukon General Hospital", table)
    )


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("a tale of two cities", literal("A Tale of Two Cities", "en")),
        ("HENRY VIII (paperback)", literal("Henry VIII", "mul")),
        ("o'brien, flann", literal("Flann O'Brien")),
        ("Brontë", literal("Bronte\u0308", "en")),
        ("война и мир", literal("Война и мир", "ru")),
        ("1984", literal("1984", "en")),
        ("1984", term("1984^^gYear")),
        ("7 Feb 1812", term("1812-02-07^^date")),
        ("1,200", term("1200^^integer")),
        ("9780141439518", literal("978-0-14-143951-8")),
    ],
)
def test_variants(text, wanted):
    assert wanted in variants(literal(text), ["en", "mul"], by_value=False)


@pytest.mark.parametrize(("indexed", "floor", "least_recall"), [(400, 0.3, 0.97), (5_000, 0.5, 0.95)])
def test_the_shingle_filter_keeps_what_exact_search_finds(indexed, floor, least_recall):
    chance = random.Random(0)
    titles = [book.title.lower() for book in Catalogue(indexed).books]
    asked = ["".join(letter for letter in title if chance.random() > 0.1) for title in titles[:300]]
    own, theirs = list(map(shingles, titles)), list(map(shingles, asked))
    exact = {(a, b) for a in range(indexed) for b in range(300) if jaccard(own[a], theirs[b]) >= floor}
    found = {(a, b) for a, b, _ in ShingleIndex(titles).similar(asked, floor)}
    assert len(exact) > 200
    assert found <= exact
    assert len(found) >= least_recall * len(exact)
