"""How the time of `extract` grows with the pages."""

import tempfile
import time
from pathlib import Path

from selectolax.lexbor import LexborHTMLParser

from benchmarks.generating import Catalogue
from benchmarks.measuring import print_header, print_row
from paris_remote.sources.pages.sites import read_site

_TO_A_PAGE = 20
_MENU = "".join(f'<li><a href="/shelf/{number}">Shelf {number}</a></li>' for number in range(60))


def _page(catalogue: Catalogue, number: int) -> str:
    books = list(enumerate(catalogue.books))[number * _TO_A_PAGE : (number + 1) * _TO_A_PAGE]
    cards = "".join(
        f'<div class="card"><img src="/{at}.jpg"><h3><a href="/book/{at}">{book.title}</a></h3>'
        f"<p>by {catalogue.authors[book.author]}</p><p>{catalogue.publishers[book.publisher]}, {book.year}</p>"
        f"<dl><dt>Pages</dt><dd>{book.pages}</dd></dl><button>Buy</button></div>"
        for at, book in books
    )
    return f"<!doctype html><title>Books</title><ul>{_MENU}</ul><h1>Page {number}</h1><main>{cards}</main>"


def extraction_table() -> None:
    catalogue = Catalogue(1_000 * _TO_A_PAGE)
    print_header("pages", "records", "parsing", "extracting", "ratio")
    for count in (100, 1_000):
        with tempfile.TemporaryDirectory() as folder:
            files = [Path(folder, f"{number}.html") for number in range(count)]
            for number, file in enumerate(files):
                file.write_text(_page(catalogue, number), "utf-8")
            start = time.perf_counter()
            for file in files:
                LexborHTMLParser(file.read_bytes())
            parsed = time.perf_counter()
            records = len(read_site([Path(folder)]).records)
            parsing, extracting = parsed - start, time.perf_counter() - parsed
        print_row(count, records, f"{parsing:.3f} s", f"{extracting:.2f} s", f"{extracting / parsing:.0f} ×")
