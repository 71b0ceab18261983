"""Each way in which plain PARIS fails on crawled records, and people's verdicts."""

import random

import pytest

from benchmarks.generating import BASE, Catalogue
from paris_remote import InputError, align
from paris_remote.core.terms import LABEL, SAME_AS, XSD, literal
from paris_remote.link.calibrated import method as calibrated
from tests.support import (
    BOOKSHOP,
    ITEM,
    KB,
    OWN,
    REFERENCE,
    SCHEMA,
    VERDICTS,
    YAGO,
    f1,
    links,
    ntriples,
    preferred,
    reasons,
    shop_links,
    shop_records,
    short_links,
    turtle,
)

pytestmark = pytest.mark.slow

COLUMN = "urn:paris-remote:column:"


@pytest.fixture(scope="module")
def catalogue_file(tmp_path_factory):
    return ntriples(tmp_path_factory.mktemp("catalogue") / "kb.nt", Catalogue(3000).triples())


def crawl(size, seed=0, **keywords):
    """Another seed gives books that the catalogue lacks."""
    pairs = list(Catalogue(3000, seed).crawl(size, **keywords))
    return [record for record, _ in pairs], {record["id"]: true for record, true in pairs if true}


def test_an_untidy_crawl_with_typos_and_strangers(serve, engine, catalogue_file):
    records, gold = crawl(300, typos=0.2)
    found = align(records, **serve(catalogue_file, engine))
    assert f1(links(found), gold) >= 0.99
    assert found.requests <= 100 + len(records) / 5
    assert found.rows <= 10_000 + 250 * len(records)


def test_misspelled_names_are_found_without_another_fact(serve, engine, catalogue_file):
    records, gold = crawl(200, typos=0.3)
    found = align([{"id": it["id"], "title": it["title"]} for it in records], **serve(catalogue_file, engine))
    assert f1(links(found), gold) >= 0.95


def test_six_of_a_hundred_records_exist(serve, engine):
    strangers = [
        {"id": it["id"], "title": it["title"], "author": it["author"], "year": it["year"]} for it in crawl(94)[0]
    ]
    known = [shop_records()[number - 1] for number in (1, 6, 8, 17, 26, 32)]
    found = align(strangers + known, **serve(REFERENCE, engine))
    assert links(found) == {record["id"]: shop_links()[record["id"]] for record in known}
    assert preferred(found).items() >= {("title", "label"), ("author", "author/label")}


def test_five_records(serve, engine):
    records = [shop_records()[number - 1] for number in (3, 6, 17, 23, 32)]
    found = align(records, **serve(REFERENCE, engine))
    assert links(found) == {record["id"]: shop_links()[record["id"]] for record in records}
    assert preferred(found).items() >= {("title", "label"), ("author", "author/label")}


def test_unrelated_data_gets_no_links_and_is_told_so(serve, engine, catalogue_file):
    found = align(BOOKSHOP, **serve(catalogue_file, engine))
    assert found.entities == ()
    assert "there seems to be no overlap" in found.warnings[0]


def test_a_join_starts_a_match_where_there_is_no_title(serve, catalogue_file):
    records, gold = crawl(200)
    found = align([record | {"title": ""} for record in records], **serve(catalogue_file))
    assert f1(links(found), gold) >= 0.95
    assert preferred(found)["author"] == "author/label"


def test_a_record_is_not_taken_for_its_neighbour(tmp_path):
    """Each author has one book, so "the record is the author" explains every value too."""
    catalogue = Catalogue(400)
    books = list(zip(catalogue.books, catalogue.authors, strict=False))
    facts = (
        f'kb:b{n} rdfs:label "{b.title}" ; kb:by kb:a{n} ; kb:year {b.year} . kb:a{n} rdfs:label "{a}" .'
        for n, (b, a) in enumerate(books)
    )
    records = [
        {"id": f"{OWN}b{n}", "author": a, "title": b.title, "year": b.year} for n, (b, a) in enumerate(books[:60])
    ]
    assert short_links(align(records, reference=turtle(tmp_path / "kb.ttl", *facts))) == {
        f"b{n}": f"b{n}" for n in range(60)
    }


@pytest.mark.parametrize("method", ["calibrated", "sigma"])
def test_a_part_is_not_taken_for_its_whole(tmp_path, method):
    names = Catalogue(400).authors
    shops = [
        f'own:shop{n} own:name "{names[n]}" ; own:phone "555-01{n:02}-77" ; own:at own:site{n} . '
        f'own:site{n} own:street "{n} {names[n + 50]} Road" .'
        for n in range(40)
    ]
    reference = turtle(tmp_path / "kb.ttl", *(line.replace("own:", "kb:") for line in shops))
    found = align(turtle(tmp_path / "own.ttl", *shops), reference=reference, method=method)
    assert short_links(found) == {f"{kind}{n}": f"{kind}{n}" for kind in ("shop", "site") for n in range(40)}


def test_small_numbers_that_agree_by_chance_align_nothing(tmp_path):
    colours = (f"kb:colour{number} kb:saturation {number} ." for number in range(100))
    reference = turtle(tmp_path / "kb.ttl", REFERENCE.read_text("utf-8"), *colours)
    found = align([record | {"rank": rank} for rank, record in enumerate(shop_records())], reference=reference)
    assert links(found) == shop_links()
    assert "rank" not in preferred(found)


def test_a_constant_column_does_not_pass_a_film_off_as_the_book(tmp_path):
    text = REFERENCE.read_text("utf-8").replace("a schema:Book ;", "a schema:Book ; schema:inLanguage kb:en ;")
    reference = turtle(tmp_path / "kb.ttl", text, 'kb:en rdfs:label "English"@en .')
    assert links(align([it | {"language": "English"} for it in shop_records()], reference=reference)) == shop_links()


def test_near_numbers_tell_namesakes_apart(tmp_path):
    chance, names = random.Random(0), Catalogue(200).authors
    towns = [(name, chance.uniform(-60, 60), chance.uniform(-170, 170)) for name in names for _ in range(3)]
    triples = [
        (f"{KB}{number}", *fact)
        for number, (name, *place) in enumerate(towns)
        for fact in [
            (LABEL, literal(name)),
            *((KB + p, literal(f"{x:.5f}", datatype=XSD + "double")) for p, x in zip("yx", place, strict=True)),
        ]
    ]
    records = [
        {
            "id": f"{OWN}{n}",
            "name": towns[n][0],
            "lat": round(towns[n][1] + 0.01, 3),
            "lon": round(towns[n][2] - 0.01, 3),
        }
        for n in range(0, 150, 4)
    ]
    found = align(records, reference=ntriples(tmp_path / "kb.nt", triples))
    assert short_links(found) == {str(n): str(n) for n in range(0, 150, 4)}


def test_entities_without_names_are_matched_through_their_neighbours(tmp_path):
    catalogue = Catalogue(120)
    facts = [fact for fact in catalogue.triples() if not (fact[1] == LABEL and "Person" in fact[0])]
    local = ntriples(tmp_path / "own.nt", [[term.replace(BASE, OWN) for term in fact] for fact in facts])
    found = links(align(local, reference=ntriples(tmp_path / "kb.nt", facts)))
    authors = {f"{OWN}Person/{book.author}": f"{BASE}Person/{book.author}" for book in catalogue.books}
    assert found.items() >= authors.items()


def test_duplicates_share_unless_forbidden(shop_run, library):
    twice = YAGO + "Pride_and_Prejudice"
    assert list(links(shop_run.alignment).values()).count(twice) == 2
    strict = list(links(align(BOOKSHOP, library, one_to_one=True)).values())
    assert len(strict) == len(set(strict)) >= 38


def test_duplicates_do_not_make_their_titles_look_common(catalogue_file, monkeypatch):
    models, learn = [], calibrated.learn
    monkeypatch.setattr(calibrated, "learn", lambda *given: models.append(learn(*given)) or models[-1])
    titles = list(dict.fromkeys(book.title for book in Catalogue(3000).books))[:20]
    found = align([{"title": title} for title in titles * 3], reference=catalogue_file)
    assert len(found.entities) == 60
    assert models[-1].reaching[:, -1].tolist() == [0]


def test_a_rival_that_disagrees_does_not_share(library):
    rival = {"id": ITEM + "99", "title": "Middlemarch", "author": "Ann Other", "year": "2015"}
    assert links(align([*shop_records(), rival], library)) == shop_links()


def test_the_threshold_trades_precision_for_recall(library, shop_run):
    assert links(align(BOOKSHOP, library, threshold=0.999)).keys() < links(shop_run.alignment).keys()


def test_an_iri_is_never_guessed_from_its_spelling(library):
    assert ITEM + "Dracula" not in links(align([*shop_records(), {"id": ITEM + "Dracula", "price": "£1"}], library))


def test_shared_iris_and_same_as_are_used(serve, engine, tmp_path):
    stated = f"yago:Shirley owl:sameAs own:c . yago:Nana <{SAME_AS}> <http://third.example/n> ."
    reference = turtle(tmp_path / "kb.ttl", REFERENCE.read_text("utf-8"), stated)
    local = turtle(
        tmp_path / "own.ttl",
        "yago:Typee own:stock 1 . own:b own:stock 2 ; owl:sameAs yago:Villette . own:c own:stock 3 .",
        "own:d own:stock 4 ; owl:sameAs <http://third.example/n> .",
    )
    found = align(local, **serve(reference, engine))
    assert short_links(found) == {"Typee": "Typee", "b": "Villette", "c": "Shirley", "d": "Nana"}
    assert {link.grounds for link in found.entities} == {"shared IRI", "owl:sameAs"}


def test_a_language_may_be_chosen(library):
    records = [
        {"id": OWN + "a", "titel": "Stolz und Vorurteil", "jahr": 1813},
        {"id": OWN + "b", "titel": "Der Process", "jahr": 1925},
    ]
    assert short_links(align(records, library, languages="de")) == {"a": "Pride_and_Prejudice", "b": "The_Trial"}
    assert short_links(align(records, library, languages="fr")) == {}


@pytest.mark.parametrize("method", ["calibrated", "paris", "sigma"])
def test_verdicts_are_fixed(library, method):
    known = [(ITEM + "41", YAGO + "Life_After_Life_McCorkle"), (ITEM + "13", YAGO + "Middlemarch", "different")]
    found = align(BOOKSHOP, library, known=[*known, (ITEM + "16", "", "different")], method=method)
    assert links(found)[ITEM + "41"] == YAGO + "Life_After_Life_McCorkle"
    assert links(found).get(ITEM + "13") != YAGO + "Middlemarch"
    assert reasons(found)["16"] == "rejected"


def test_a_verdict_file(library):
    found = align(BOOKSHOP, library, known=VERDICTS)
    assert (len(found.entities), reasons(found)["42"]) == (41, "rejected")


def test_verdicts_propagate(tmp_path):
    chain = [f"own:n{number} own:next own:n{number + 1} ." for number in range(12)]
    reference = turtle(tmp_path / "kb.ttl", *(line.replace("own:", "kb:") for line in chain))
    known = [(f"{OWN}n{number}", f"{KB}n{number}") for number in range(6)]
    found = align(turtle(tmp_path / "own.ttl", *chain), reference=reference, known=known)
    assert short_links(found) == {f"n{number}": f"n{number}" for number in range(13)}


def test_verdicts_fix_and_forbid_relations(library):
    known = [
        (COLUMN + "year", SCHEMA + "datePublished", "different"),
        (f"<{COLUMN}author>", f"<{SCHEMA}author>/<{LABEL}>"),
    ]
    found = align(BOOKSHOP, library, known=known)
    assert "year" not in preferred(found)
    assert (found.relations[0].local, found.relations[0].score) == (f"<{COLUMN}author>", 1)


def test_contradictory_and_stray_verdicts_are_named(library):
    pair = (ITEM + "3", YAGO + "Emma")
    with pytest.raises(InputError, match="item/3 both same and different"):
        align(BOOKSHOP, library, known=[pair, (*pair, "different")])
    assert "item/999" in align(BOOKSHOP, library, known=[(ITEM + "999", YAGO + "Emma")]).warnings[0]
