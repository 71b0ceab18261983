"""Makes up result pages in many markups, with the furniture that real ones have around their lists."""

import random
from collections.abc import Callable
from typing import NamedTuple

from benchmarks.generating import Catalogue

_CATALOGUE = Catalogue(3_000)
_SHELVES = (
    "Home|Books|Music|Gifts and cards|Offers|New this week|Children|Help|Contact us|About the shop|Maps|Travel guides|"
    "History|Science and nature|Cooking|Poetry|Your account|Delivery|Returns|Terms of sale|Privacy|Jobs|Press"
)
_ACTIONS = ("Details", "Add to list", "Find similar", "Show summary", "Order", "Share", "Cite this")
_Fields = list[str]
_BLOCKS: list[tuple[str, Callable[[_Fields], str]]] = [
    ("<div>{}</div>", lambda fields: "<div class=hit>" + "".join(f"<div>{it}</div>" for it in fields) + "</div>"),
    ("<ul>{}</ul>", lambda fields: f"<li>{' '.join(fields)}</li>"),
    ("<ol>{}</ol>", lambda fields: f"<li>{'<br>'.join(fields)}"),
    ("{}", lambda fields: f"<p>{'<br>'.join(fields)}</p>"),
    ("{}", lambda fields: f"{'<br>'.join(fields)}<hr>"),
    ("<div>{}</div>", lambda fields: f"<h3>{fields[0]}</h3>" + "".join(f"<p>{it}</p>" for it in fields[1:])),
    ("<dl>{}</dl>", lambda fields: f"<dt>{fields[0]}" + "".join(f"<dd>{it}" for it in fields[1:])),
    ("<table>{}</table>", lambda fields: "<tr>" + "".join(f"<td>{it}" for it in fields)),
    (
        "<table><tr><th>Title<th>Details<th>More{}</table>",
        lambda it: f"<tr><td>{it[0]}<td>{' '.join(it[1:-1])}<td>{it[-1]}",
    ),
    (
        "<table>{}</table>",
        lambda it: f"<tr><td colspan={len(it)}>{it[0]}<tr>" + "".join(f"<td>{each}" for each in it[1:]),
    ),
    ("{}", lambda fields: "<table>" + "".join(f"<tr><td>{it}" for it in fields) + "</table><br>"),
    (
        "<main>{}</main>",
        lambda it: f"<article><h2>{it[0]}</h2><ul>{''.join(f'<li>{each}' for each in it[1:])}</ul></article>",
    ),
    ("<div>{}</div>", lambda it: f"<div class='row main'>{' '.join(it[:-1])}</div><div class=row>{it[-1]}</div>"),
]


class Site(NamedTuple):
    pages: list[bytes]
    records: list[list[str]]
    """For each page, the text of each record."""


def generated_site(seed: int) -> Site:
    dice = random.Random(seed)
    around, block = dice.choice([*_BLOCKS, *_BLOCKS[:1] * 3])
    kinds = dice.sample(range(6), dice.choice([0, 1, 2, 2, 3, 3, 4, 5]))
    marks = [dice.choice(["{}", "<i>{}</i>", f"<span class=f{at}>{{}}</span>", "<font>{}</font>"]) for at in kinds]
    actions = " | ".join(
        f"<a href=/do/{at}>{it}</a>" for at, it in enumerate(dice.sample(_ACTIONS, dice.randint(1, 3)))
    )
    has_actions, gaps = dice.random() < 0.5, dice.choice([0, 0, 0.2])
    abreast = dice.choice([1, 1, 2, 3, 4]) if block is _BLOCKS[0][1] else 1
    size, furniture = dice.choice([3, 5, 10, 10, 20, 30]), dice.randrange(1 << 30)
    site, numbers = Site([], []), iter(dice.sample(range(len(_CATALOGUE.books)), 200))
    for page in range(dice.choice([1, 1, 2, 4])):
        blocks, texts = list[str](), []
        for number in (next(numbers) for _ in range(size)):
            title, values = _CATALOGUE.books[number].title, _values(number)
            shown = [(values[kind], mark) for kind, mark in zip(kinds, marks, strict=True) if dice.random() >= gaps]
            fields = [f"<a href=/item/{number}>{title}</a>", *(mark.format(value) for value, mark in shown)]
            fields[0] = f"{page * size + len(blocks) + 1}. " * (seed % 5 == 0) + fields[0]
            blocks.append(block(fields + [actions] * has_actions))
            texts.append(" ".join([title, *(value for value, _ in shown)]))
        if abreast > 1 and seed % 2:
            blocks = [it.replace("=hit", "='hit last'") if at % abreast == 0 else it for at, it in enumerate(blocks, 1)]
        elif abreast > 1:
            blocks = [f"<div class=line>{''.join(blocks[at : at + abreast])}</div>" for at in range(0, size, abreast)]
        site.pages.append(_page(around.format("".join(blocks)), random.Random(furniture), page, size).encode())
        site.records.append(texts)
    return site


def _values(number: int) -> list[str]:
    book, books = _CATALOGUE.books[number], _CATALOGUE.books
    summary = " ".join(books[number - at].title.lower() for at in range(1, 5 + number % 4)).capitalize() + "."
    author, publisher = _CATALOGUE.authors[book.author], _CATALOGUE.publishers[book.publisher]
    return [author, publisher, str(book.year), f"${book.pages / 20:.2f}", f"{book.pages} pages", summary]


def _page(results: str, dice: random.Random, page: int, size: int) -> str:
    """`dice` falls the same way on each page of a site."""

    def links(count: int, form: str) -> str:
        return "".join(form.format(f"<a href=/s/{it[:3]}>{it}</a>") for it in dice.sample(_SHELVES.split("|"), count))

    def teasers(first: int) -> str:
        numbers = range(first, first + dice.randint(2, max(2, size // 2)))
        return "".join(f"<li><a href=/item/{it}>{_CATALOGUE.books[it].title}</a> {_values(it)[3]}" for it in numbers)

    def note(number: int) -> str:
        author, _, year, _, _, summary = _values(number)
        return f"<li><a href=/by/{number}>{author}</a> <span>{summary} ({year})</span>"

    notes = dice.choice(["references", "comments", "footer-links"])
    box, first_teaser = dice.choice(["box", "sidebar"]), dice.choice([0, 0, 0, 40]) * page
    parts = [
        f"<ul>{links(dice.randint(4, 20), '<li>{}')}</ul>",
        f"<div>{links(dice.randint(4, 20), '{}<br>')}</div>",
        "<ul>" + "".join(f"<li><b>{links(1, '{}')}</b><ul>{links(8, '<li>{}')}</ul>" for _ in range(6)) + "</ul>",
        "<ul>"
        + "".join(
            f"<li><a href=/f>{it}</a> <span>({len(it) * (page + 3)})</span>"
            for it in dice.sample(_CATALOGUE.authors, 12)
        )
        + "</ul>",
        f"<div class={box}><h4>Best sellers</h4><ol>{teasers(first_teaser)}</ol></div>",
        "".join(f"<div><h4>{links(1, '{}')}</h4><p>{_values(at)[5]}</p></div>" for at in range(dice.randint(2, 3))),
        "".join(
            f"<p>{' '.join(_values(9 * at + each)[5] for each in range(4))}</p>" for at in range(dice.randint(2, 12))
        ),
        f"<div class={notes}><ol>{''.join(map(note, range(page * 60, page * 60 + dice.randint(3, 60))))}</ol></div>",
        "<p>" + " ".join(f"<a href=?p={at}>{at}</a>" for at in range(1, 11)) + "</p>",
    ]
    chosen = dice.sample(parts, dice.randint(1, 5))
    before, after = "".join(chosen[::2]), "".join(chosen[1::2])
    layout = dice.choice(["<div>{}</div><div>{}</div><div>{}</div>", "<table><tr><td>{}<td>{}<td>{}</table>"])
    return "<!doctype html><title>Shop</title>" + layout.format(before, f"<h1>Results</h1>{results}", after)
