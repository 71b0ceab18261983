"""Records from pages of many layouts."""

import csv
import io
import json
import random
import re
import zipfile

import pytest
from warcio.statusandheaders import StatusAndHeaders
from warcio.warcwriter import WARCWriter

from paris_remote import align
from tests.sites import BOOKS, CARD, extracted, listing, page, saved
from tests.support import REFERENCE, ROOT, links, preferred, shop_links

FIELDS = ("title", "author", "year")
LINK = '<a href="/book/{n}">{title}</a>'
LISTS = {
    "cards": (CARD, "{}"),
    "classless blocks": (f"<div><div>{LINK}</div><div>{{author}}</div><div>{{year}}</div></div>", "<div>{}</div>"),
    "one text": (f"<li>{LINK} {{author}} | {{publisher}} | {{year}}</li>", "<ul>{}</ul>"),
    "no markup": ("<li>{title} - {author} - {year}</li>", "<ul>{}</ul>"),
    "commas": (f"<p>{LINK}<br>{{author}}, {{year}}, {{pages}} pages</p>", "{}"),
    "title by author": ("<li>{title} by {author}, {year}</li>", "<ul>{}</ul>"),
    "no element around": (f"<h3>{LINK}</h3>by {{author}}<br>Year: {{year}}<hr>", "{}"),
    "lines": (f"{{author}}: {LINK} ({{year}})<br>", "<div>{}</div>"),
    "definitions": (f"<dt>{LINK}</dt><dd>{{author}}</dd><dd>{{year}}</dd>", "<dl>{}</dl>"),
    "two rows": (f"<tr><td colspan=2>{LINK}<tr><td>{{author}}<td>{{year}}", "<table>{}</table>"),
    "no header": (f"<tr><td>{LINK}</td><td>{{author}}</td><td>{{year}}</td></tr>", "<table>{}</table>"),
    "tables of labels": (
        "<table><tr><th>Name</th><td>{title}</td></tr><tr><th>Who</th><td>{author}</td></tr>"
        "<tr><th>When</th><td>{year}</td></tr></table>",
        "{}",
    ),
    "linked cards": (
        '<a class="card" href="/book/{n}"><h2>{title}</h2><p class="m-0">{author}</p><p class="m-0">{year}</p></a>',
        "<section>{}</section>",
    ),
    "spans in a link": (
        '<li><a href="/book/{n}"><span>{title}</span><span>{author}</span><span>{year}</span></a>',
        "{}",
    ),
    "unclosed fonts": (f"<font size=2><p><b>{LINK}</b><br><i>{{author}}</i> {{year}}</p>", "{}"),
    "preformatted": ("<pre>Title:  {title}\nAuthor: {author}\nYear:   {year}\n</pre>", "{}"),
    "one preformatted text": ("Title:  {title}\nAuthor: {author}\nYear:   {year}\n\n", "<pre>{}</pre>"),
    "own classes": (
        f'<article class="post-{{n}} post"><header><h2>{LINK}</h2></header><footer><cite>{{author}}</cite> '
        "<time>{year}</time></footer></article>",
        "<main>{}</main>",
    ),
    "cut titles": (
        '<li><a href="/book/{n}" title="{title}">{title:.6}...</a> <i>{author}</i> {year}</li>',
        "<ul>{}</ul>",
    ),
    "microdata": (
        '<div itemscope itemtype="https://schema.org/Book"><span itemprop="name">{title}</span><meta itemprop='
        '"datePublished" content="{year}"><p itemprop="author" itemscope><b itemprop="name">{author}</b></p></div>',
        "{}",
    ),
    "RDFa": (
        '<p typeof="Book"><b property="name">{title}</b> <i property="schema:author">{author}</i>'
        '<meta property="datePublished" content="{year}"></p>',
        '<div vocab="https://schema.org/">{}</div>',
    ),
    "JSON-LD alone": (
        '<script type="application/ld+json">{{"@type": "Book", "name": "{title}", "datePublished": {year}, '
        '"author": {{"@type": "Person", "name": "{author}"}}}}</script>',
        "{}",
    ),
}


def column_of(records, books, field):
    """The name of the column that holds exactly this field."""
    names = dict.fromkeys(name for record in records for name in record)
    found = [name for name in names if [it.get(name) for it in records] == [book.get(field) for book in books]]
    assert found, (field, len(records), records[:2])
    return found[0]


@pytest.mark.parametrize("pages", [1, 3])
@pytest.mark.parametrize("layout", LISTS)
def test_lists(cli, tmp_path, layout, pages):
    record, around = LISTS[layout]
    books = BOOKS[: 8 * pages]
    folder = saved(tmp_path / "pages", [listing(record, books[8 * at :][:8], around) for at in range(pages)])
    records = extracted(cli, folder).records
    for field in FIELDS:
        column_of(records, books, field)
    assert [each["page"] for each in records] == [f"{at // 8}.html" for at in range(len(books))]
    assert "/book/" not in record or [each["id"] for each in records] == [f"/book/{book['n']}" for book in books]
    assert "All our" not in json.dumps(records)


def test_a_grid_of_cells(cli, tmp_path):
    rows = ("".join(f"<td>{CARD.format(**book)}</td>" for book in BOOKS[at : at + 3]) for at in range(0, 12, 3))
    records = extracted(cli, saved(tmp_path / "pages", [page(f"<table><tr>{'<tr>'.join(rows)}</table>")])).records
    assert column_of(records, BOOKS[:12], "title") == "title"


def test_optional_fields_shift_nothing(cli, tmp_path):
    books = [
        {k: v for k, v in book.items() if (at + len(k)) % 4 or k in ("n", "title")}
        for at, book in enumerate(BOOKS[:30])
    ]
    lines = {"author": "<p>Author: {}</p>", "pages": "<p>{} pages</p>", "publisher": "<p>{}</p>", "year": "<p>{}</p>"}
    cards = (
        "".join(
            ["<div>", LINK.format(**book), *(lines[key].format(book[key]) for key in lines if key in book), "</div>"]
        )
        for book in books
    )
    records = extracted(cli, saved(tmp_path / "pages", [page("".join(cards))])).records
    assert [column_of(records, books, field) for field in lines] == ["Author", "pages", "text", "year"]


def test_the_querys_words_in_bold_cut_nothing(cli, tmp_path):
    books = [book | {"title": re.sub(" ", " Moon ", book["title"], count=at % 2)} for at, book in enumerate(BOOKS[:10])]
    content = listing("<p><span class=t>{title}</span> <i>{author}</i></p>", books).replace("Moon", "<b>Moon</b>")
    column_of(extracted(cli, saved(tmp_path / "pages", [content])).records, books, "title")


def test_a_series_name_is_no_label(cli, tmp_path):
    books = [book | {"title": "Moon Saga: " * (at < 6) + book["title"]} for at, book in enumerate(BOOKS[:10])]
    content = listing("<p><b>{title}</b><br><i>{author}</i></p>", books)
    column_of(extracted(cli, saved(tmp_path / "pages", [content])).records, books, "title")


def test_a_table_names_its_columns_and_fills_its_rowspans(cli, tmp_path):
    rows = (
        f"<tr>{f'<td rowspan=2>{19 + at}00</td>' * (at % 2 == 0)}<td><i>{LINK.format(**it)}</i> (new)<td>{it['author']}"
        for at, it in enumerate(BOOKS[:4])
    )
    content = page(f"<table><tr><th>Shelf<th>Book<th>page{''.join(rows)}</table>")
    assert extracted(cli, saved(tmp_path / "pages", [content])).records[1] == {
        "id": "/book/1",
        "Shelf": "1900",
        "Book": f"{BOOKS[1]['title']} (new)",
        "page_2": BOOKS[1]["author"],
        "page": "0.html",
    }


@pytest.mark.parametrize(
    "others",
    [
        "<h2>Customers also bought</h2>{}",
        '<div class="sponsored-results">{}</div>',
        "<aside>{}</aside>",
        "<nav>{}</nav>",
    ],
)
def test_other_records_are_left_out(cli, tmp_path, others):
    more = others.format("".join(CARD.format(**book) for book in BOOKS[20:32]))
    content = listing(CARD, BOOKS[:6], f"<div>{{}}</div><div>{more}</div>")
    column_of(extracted(cli, saved(tmp_path / "pages", [content])).records, BOOKS[:6], "title")


DETAILS = {
    "table": "<table><tr><th>Author<td>{author}<tr><th>Year<td>{year}<tr><th>Pages<td>{pages}</table>",
    "plain table": "<table><tr><td>Author<td>{author}<tr><td>Year<td>{year}<tr><td>Pages<td>{pages}</table>",
    "definitions": "<dl><dt>Author<dd><a href='/a/{n}'>{author}</a><dt>Year<dd>{year}<dt>Pages<dd>{pages}</dl>",
    "lines": "<p><b>Author:</b> {author}<br><b>Year</b>: {year}<br>Pages: {pages}</p>",
    "blocks": "<div><div>Author</div><div>{author}</div></div><div><div>Year</div><div>{year}</div></div>",
}


def detail(layout, book):
    others = "".join(CARD.format(**it) for it in BOOKS[int(book["n"]) * 6 + 50 :][:6])
    head = f'<link rel="canonical" href="https://shop.example/book/{book["n"]}">'
    return page(f"<h1>{book['title']}</h1>{DETAILS[layout].format(**book)}<h2>Similar books</h2>{others}", head)


@pytest.mark.parametrize(("layout", "count"), [*((it, 5) for it in DETAILS), ("table", 1), ("lines", 1), ("lines", 2)])
def test_detail_pages(cli, tmp_path, layout, count):
    records = extracted(cli, saved(tmp_path / "pages", [detail(layout, it) for it in BOOKS[:count]])).records
    assert [column_of(records, BOOKS[:count], field) for field in FIELDS] == ["title", "Author", "Year"]
    assert records[0]["id"] == "https://shop.example/book/0"
    assert set(records[0]) <= {"id", "title", "Author", "Year", "Pages", "page"}


def test_a_detail_page_with_a_long_list_in_it(cli, tmp_path):
    def content(book):
        cast = "".join(f"<tr><td>{it['author']}<td>{it['title']}" for it in BOOKS[int(book["n"]) * 12 + 50 :][:12])
        return page(f"<h1>{book['title']}</h1>{DETAILS['lines'].format(**book)}<h2>Cast</h2><table>{cast}</table>")

    folder = saved(tmp_path / "pages", map(content, BOOKS[:4]))
    column_of(extracted(cli, folder).records, BOOKS[:4], "title")
    assert len(extracted(cli, folder, "--kind", "list").records) == 48


def test_a_sentence_with_links_is_one_value(cli, tmp_path):
    sentence = "<p>It was written by <a href=/a>{author}</a> and came out in <b>{year}</b>, to great acclaim.</p>"
    folder = saved(tmp_path / "pages", [detail("lines", it) for it in BOOKS[:3]])
    for file, book in zip(sorted(folder.iterdir()), BOOKS, strict=False):
        file.write_text(file.read_text().replace("</h1>", "</h1>" + sentence.format(**book)))
    assert re.sub("<.*?>", "", sentence.format(**BOOKS[0])) in extracted(cli, folder).records[0].values()


def test_markup_and_the_visible_page_add_up(cli, tmp_path):
    def content(book):
        items = [{"@type": "Organization", "name": "Shop", "telephone": "1"}]
        items += [{"@type": "Book", "name": book["title"], "isbn": f"X{book['n']}"}]
        return detail("lines", book) + f'<script type="application/ld+json">{json.dumps({"@graph": items})}</script>'

    record = extracted(cli, saved(tmp_path / "pages", map(content, BOOKS[:3]))).records[0]
    assert (record["name"], record["isbn"], record["Author"]) == (BOOKS[0]["title"], "X0", BOOKS[0]["author"])


PAGES = [listing(CARD, BOOKS[at : at + 5]) for at in (0, 5, 10)]


def test_zip_and_warc(cli, tmp_path):
    with zipfile.ZipFile(tmp_path / "site.zip", "w") as archive:
        for at, content in enumerate(PAGES):
            archive.writestr(f"site/{at}.html", content)
        archive.writestr("site/0_files/frame.html", listing(CARD, BOOKS[50:55]))
    column_of(extracted(cli, tmp_path / "site.zip").records, BOOKS[:15], "title")
    with (tmp_path / "site.warc.gz").open("wb") as file:
        writer = WARCWriter(file)
        for at, (status, content) in enumerate([*(("200 OK", it) for it in PAGES), ("404 Not Found", PAGES[0])]):
            headers = StatusAndHeaders(status, [("Content-Type", "text/html")], protocol="HTTP/1.1")
            body, url = io.BytesIO(content.encode()), f"https://shop.example/find?page={at}"
            writer.write_record(writer.create_warc_record(url, "response", payload=body, http_headers=headers))
    records = extracted(cli, tmp_path / "site.warc.gz").records
    assert [each["id"] for each in records] == [f"https://shop.example/book/{at}" for at in range(15)]
    assert records[0]["page"] == "https://shop.example/find?page=0"


@pytest.mark.parametrize("layout", LISTS)
def test_a_wrapper_reads_later_pages(cli, tmp_path, layout):
    record, around = LISTS[layout]
    first = saved(tmp_path / "first", [listing(record, BOOKS[at : at + 8], around) for at in (0, 8)])
    learned = extracted(cli, first, "--save-wrapper", wrapper := tmp_path / "shop.toml").records
    assert extracted(cli, first, "--wrapper", wrapper).records == learned
    later = saved(tmp_path / "later", [listing(record, BOOKS[40:41], around), page("<h1>Our new shop opens soon</h1>")])
    done = extracted(cli, later, "--wrapper", wrapper)
    assert [column_of(done.records, BOOKS[40:41], it) for it in FIELDS] == [
        column_of(learned, BOOKS[:16], it) for it in FIELDS
    ]
    assert re.search(r"1 of 2 pages \(1.html\).* do not fit the wrapper", done.err)


def test_a_wrapper_reports_a_lost_column_and_a_later_format(cli, tmp_path):
    extracted(cli, saved(tmp_path / "first", PAGES), "--save-wrapper", wrapper := tmp_path / "shop.toml")
    later = saved(tmp_path / "later", [PAGES[0].replace("span>", "small>")])
    assert "column 'year' is empty on 1 of 1 pages" in extracted(cli, later, "--wrapper", wrapper).err
    wrapper.write_text(wrapper.read_text().replace("format_version = 2", "format_version = 3"))
    assert "needs a later" in cli("extract", later, "--wrapper", wrapper, "--out", tmp_path / "a.csv").err


def test_the_stored_wrapper_still_applies(cli, tmp_path):
    folder = saved(tmp_path / "pages", [(ROOT / "fixtures/pages/1.html").read_bytes()])
    record = extracted(cli, folder, "--wrapper", ROOT / "fixtures/stored/wrapper-1.toml").records[0]
    assert (record["title"], record["First published"], record["price"]) == ("Pride and Prejudice", "1813", "£12.50")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"<p>" + b"x " * 5_000_001, "larger than the limit"),
        (b"<div>" * 200_000, "nested deeper than the limit"),
        (b"<p>" + b"".join(b"<b id=%d>" % at for at in range(1500)) + b"</p>" + b"<p>x" * 90_000, "nested deeper"),
        (b"<div>a" * 300, "nested deeper than the limit"),
        (b"<p " + b"".join(b"a%d=1 " % at for at in range(100_000)) + b">", "attributes"),
        (b"<div id=app></div><script src=app.js></script>", "JavaScript"),
    ],
    ids=["large", "very deep", "left open", "deep", "attributes", "script"],
)
def test_a_bad_page_is_named_and_the_others_are_read(cli, tmp_path, content, cause):
    done = extracted(cli, saved(tmp_path / "pages", [*PAGES, content]))
    assert len(done.records) == 15
    assert re.search(f"3.html.*{cause}", done.err)


def test_no_records_is_an_error_with_a_cause(cli, tmp_path):
    done = cli("extract", saved(tmp_path / "pages", ["<p>Hello there</p>"]), "--out", tmp_path / "out.csv")
    assert (done.status, "nothing repeats" in done.err, (tmp_path / "out.csv").exists()) == (1, True, False)


@pytest.mark.parametrize(
    ("text", "encoding", "declared"),
    [
        ("Émile à Besançon", "cp1252", "utf-8"),
        ("Émile à Besançon", "utf-8", "iso-8859-1"),
        ("Émile à Besançon", "utf-16", "utf-8"),
        ("Преступление и наказание в большом городе", "cp1251", "windows-1251"),
        ("Преступление и наказание в большом городе", "cp1251", "utf-8"),
        ("吾輩は猫である、名前はまだ無い", "shift_jis", "nonsense"),
    ],
)
def test_charsets(cli, tmp_path, text, encoding, declared):
    books = [book | {"title": f"{text} {book['title']}"} for book in BOOKS[:6]]
    content = listing(CARD, books).replace("<head>", f'<head><meta charset="{declared}">').encode(encoding)
    column_of(extracted(cli, saved(tmp_path / "pages", [content])).records, books, "title")


def test_page_text_stays_text(cli, tmp_path):
    books = [book | {"title": f"=cmd|{book['title']} &lt;script&gt;\x1b[2J"} for book in BOOKS[:4]]
    folder = saved(tmp_path / "pages", [listing(CARD, books)])
    assert cli("extract", folder, "--out", tmp_path / "out.csv").status == 0
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as lines:
        assert [row["title"][:6] for row in csv.DictReader(lines)] == ["'=cmd|"] * 4


@pytest.mark.parametrize("seed", range(150))
def test_mangled_pages_give_records_or_a_cause(cli, tmp_path, seed):
    dice = random.Random(seed)
    record, around = dice.choice(list(LISTS.values()))
    pages = [listing(record, BOOKS[at : at + 6], around) for at in (0, 6)]
    pages = [detail(dice.choice(list(DETAILS)), it) for it in BOOKS[:3]] if seed % 4 == 0 else pages
    junk = [
        b"<",
        b">",
        b"</div>",
        b"<table>",
        b"<td rowspan=999 colspan=999>",
        b"<!--",
        b"\0",
        b"\xff\xfe",
        b"<b>",
        b":",
    ]
    junk += [
        b"<a href='//[x'>",
        b"<frameset>",
        b"<tr><th>a<th>b",
        b"&#xD800;",
        b"<dt>",
        b"<h2>",
        b'"',
        b"<base href=//[>",
    ]
    mangled = []
    for content in (bytearray(each.encode()) for each in pages):
        for _ in range(dice.randint(1, 25)):
            start, other = dice.randrange(len(content) + 1), dice.randrange(len(content) + 1)
            content[start : start + dice.randrange(30)] = dice.choice(
                [dice.choice(junk), content[other : other + 200], b""]
            )
        mangled.append(bytes(content))
    folder, wrapper = saved(tmp_path / "pages", mangled), tmp_path / "shop.toml"
    done = cli("extract", folder, "--out", tmp_path / "out.jsonl", "--save-wrapper", wrapper)
    if done.status:
        assert re.search("no records|not read", done.err)
    else:
        learned = [json.loads(line) for line in (tmp_path / "out.jsonl").read_bytes().splitlines()]
        assert extracted(cli, folder, "--wrapper", wrapper).records == learned


def test_align_takes_pages_and_names_them(cli, tmp_path):
    alignment = align(ROOT / "fixtures/pages", reference=REFERENCE, out=tmp_path / "run")
    assert links(alignment) == shop_links()
    assert preferred(alignment)["First published"] == "datePublished"
    assert {fact.page for link in alignment.entities for fact in link.evidence} == {"1.html", "2.html", "3.html"}
    assert "from the page 1.html" in cli("explain", tmp_path / "run", "Emma").out
    assert links(align(sorted((ROOT / "fixtures/pages").iterdir()), reference=REFERENCE)) == shop_links()
