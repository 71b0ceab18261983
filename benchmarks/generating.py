"""Makes up a task of any size: a catalogue of books, and an untidy crawl of a part of it."""

import csv
import json
import random
from collections.abc import Iterator
from itertools import accumulate, product
from pathlib import Path
from typing import NamedTuple

from paris_remote.core.terms import LABEL, TYPE, XSD, Triple, literal, serialised

BASE = "http://catalogue.example/"
_SHARE_WITHOUT_MATCH = 0.1
_BOOKS_PER_AUTHOR = 4


class Book(NamedTuple):
    title: str
    author: int
    year: int
    pages: int
    publisher: int


class Catalogue:
    """The same seed gives the same books."""

    def __init__(self, books: int, seed: int = 0) -> None:
        self._random = random.Random(seed)
        syllables = [a + b for a, b in product("bcdfghklmnprstvz", ["a", "e", "i", "o", "u", "an", "er", "il", "os"])]
        made = ("".join(self._random.choices(syllables, k=self._random.randint(2, 4))).title() for _ in range(60_000))
        self._words = list(dict.fromkeys(made))
        self._frequencies = list(accumulate(1 / (rank + 30) for rank in range(len(self._words))))
        self.authors = [self._name(2) for _ in range(max(1, books // _BOOKS_PER_AUTHOR))]
        self.publishers = [self._name(1) + " Press" for _ in range(max(3, books // 400))]
        self.books = [self._book() for _ in range(books)]

    def _name(self, words: int) -> str:
        return " ".join(self._random.choices(self._words, cum_weights=self._frequencies, k=words))

    def _book(self) -> Book:
        pick = self._random.randrange
        return Book(
            self._name(pick(2, 5)), pick(len(self.authors)), pick(1850, 2020), pick(60, 900), pick(len(self.publishers))
        )

    def triples(self) -> Iterator[Triple]:
        for kind, names in (
            ("Person", self.authors),
            ("Publisher", self.publishers),
            ("Book", [each.title for each in self.books]),
        ):
            for number, name in enumerate(names):
                yield f"{BASE}{kind}/{number}", TYPE, BASE + kind
                yield f"{BASE}{kind}/{number}", LABEL, literal(name, "en")
        for number, book in enumerate(self.books):
            subject = f"{BASE}Book/{number}"
            yield subject, BASE + "author", f"{BASE}Person/{book.author}"
            yield subject, BASE + "publisher", f"{BASE}Publisher/{book.publisher}"
            yield subject, BASE + "published", literal(str(book.year), datatype=XSD + "gYear")
            yield subject, BASE + "pages", literal(str(book.pages), datatype=XSD + "integer")

    def crawl(self, records: int, *, typos: float = 0.02) -> Iterator[tuple[dict[str, str], str]]:
        """Each record with its counterpart, or with "" if the catalogue lacks it."""
        chance = self._random.random
        for position, number in enumerate(self._random.sample(range(len(self.books)), records)):
            is_known = chance() >= _SHARE_WITHOUT_MATCH
            book = self.books[number] if is_known else self._book()
            title, author = (
                book.title[:-2] + book.title[-1] if chance() < typos else book.title,
                self.authors[book.author],
            )
            record = {
                "id": f"http://shop.example/item/{position}",
                "title": (title.lower() if chance() < 0.5 else title) + " (Paperback)" * (chance() < 0.1),
                "author": ", ".join(author.split()[::-1]) if chance() < 0.2 else author,
                "year": str(book.year) * (chance() < 0.9),
                "pages": f"{book.pages} pages",
            }
            yield record, f"{BASE}Book/{number}" * is_known


def write_task(folder: Path, catalogue: Catalogue, records: int, reference_of: str | None = None) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    if reference_of is None:
        with (folder / "reference.nt").open("w", encoding="utf-8") as file:
            file.writelines(" ".join(map(serialised, triple)) + " .\n" for triple in catalogue.triples())
    crawl = list(catalogue.crawl(records))
    with (folder / "local.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([crawl[0][0], *(record.values() for record, _ in crawl)])
    about = {"gold_complete": True, "reference_of": reference_of or folder.name}
    (folder / "task.json").write_text(json.dumps(about))
    (folder / "gold.tsv").write_text(
        "local\treference\n" + "".join(f"{it['id']}\t{true}\n" for it, true in crawl if true)
    )
