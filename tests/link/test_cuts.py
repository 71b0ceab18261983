"""Values match however they are written, and however they are cut into cells."""

import random
import re
from collections import Counter
from datetime import date

import pytest

from paris_remote import align, enrich
from paris_remote.core.terms import XSD, literal, short_name
from tests.planting import aligned, assert_exactly_the_shared, names, ordinary, reference_file
from tests.support import KB, OWN, relay, short_links

pytestmark = pytest.mark.slow

SPELLINGS = {
    "numerals": [("Harbour Patrol 2", "Harbour Patrol II"), ("Winter Orchard IV", "Winter Orchard 4")],
    "digraphs": [("Koenigsau", "Königsau"), ("Muehlbach", "Mühlbach"), ("Tårnby", "Taarnby")],
    "Arabic letters": [("كرمانشاه", "کرمانشاه"), ("ياسوج", "یاسوج")],
    "plurals": [("lantern", "lanterns"), ("ferry", "ferries"), ("wharf", "wharves")],
    "mojibake": [("BesanÃ§on", "Besançon"), ("TromsÃ¸", "Tromsø")],
    "TeX": [(r"Ren\'{e}e Lef\`evre", "Renée Lefèvre"), (r"J{\"o}rg Stra{\ss}er", "Jörg Straßer")],
    "a typo": [("Wellingborough Grammar Shcool", "Wellingborough Grammar School")],
}
PEOPLE = {f"p{at}": (*name.split(), 1800 + at * 7) for at, name in enumerate(names(24))}
WHOLE = {key: {"name": f"{given} {family}", "born": str(year)} for key, (given, family, year) in PEOPLE.items()}
SPLIT = {key: {"given": given, "family": family, "born": str(year)} for key, (given, family, year) in PEOPLE.items()}
HEADINGS = {key: {"name": f"{family}, {given}, {year}-{year + 61}"} for key, (given, family, year) in PEOPLE.items()}


@pytest.mark.parametrize("pairs", SPELLINGS.values(), ids=SPELLINGS)
def test_what_only_looks_different(tmp_path, pairs):
    sides = [
        {f"s{at}": {"name": pair[side], "year": str(1950 + at)} for at, pair in enumerate(pairs)} for side in (0, 1)
    ]
    assert_exactly_the_shared(tmp_path, ordinary() | sides[0], ordinary() | sides[1])


@pytest.mark.parametrize(
    ("records", "entities"),
    [(SPLIT, WHOLE), (WHOLE, SPLIT), (HEADINGS, WHOLE), (WHOLE, HEADINGS)],
    ids=["split", "split in the reference", "headings", "headings in the reference"],
)
def test_names_of_people(tmp_path, records, entities):
    assert_exactly_the_shared(tmp_path, records, entities)


@pytest.mark.parametrize("template", ["{} | Marlow's Emporium", "Buy {} online", "{} (Lindqvist, 1893)", "{} Lindqv."])
def test_words_around_every_name(tmp_path, template):
    records = {key: {"name": template.format(row["name"])} for key, row in ordinary().items()}
    assert_exactly_the_shared(tmp_path, records, ordinary())


@pytest.mark.parametrize(
    ("own", "theirs"),
    [
        ("978-3-16-{:06}-0 (hbk.)", "978316{:06}0"),
        ("https://registry.example/id/0000-0002-{0:04}-7731", "0000-0002-{0:04}-7731"),
        ("{}", "0{}"),
    ],
    ids=["a qualifier", "an address", "a lost zero"],
)
def test_identifiers(tmp_path, own, theirs):
    records, entities = ({f"i{n}": {"code": it.format(n)} for n in range(3011, 9000, 271)} for it in (own, theirs))
    assert_exactly_the_shared(tmp_path, records, entities)


@pytest.mark.parametrize(
    ("own", "theirs"),
    [
        (lambda n: f"{100 + 9 * n} BC", lambda n: literal(f"-{100 + 9 * n:04}", datatype=XSD + "gYear")),
        (
            lambda n: str(9000 + 411 * n),
            lambda n: literal(str(date.fromordinal(693594 + 9000 + 411 * n)), datatype=XSD + "date"),
        ),
    ],
    ids=["years before Christ", "a spreadsheet's days"],
)
def test_dates_tell_namesakes_apart(tmp_path, own, theirs):
    called = [*names(16), *names(8)]
    records, entities = ({f"d{n}": {"name": it, "born": f(n)} for n, it in enumerate(called)} for f in (own, theirs))
    assert_exactly_the_shared(tmp_path, records, entities)


def papers(count=40):
    words = [word for name in names(4 * count, seed=1) for word in name.split()]
    return {
        f"w{at}": {"name": " ".join(words[5 * at : 5 * at + 5]), "author": author, "year": str(1970 + at)}
        for at, author in enumerate(names(count))
    }


def test_a_common_word_around_short_names(tmp_path):
    entities = {key: {"name": row["name"].split()[0]} for key, row in ordinary().items()}
    records = {key: {"name": f"Lake {row['name']}"} for key, row in entities.items()}
    assert_exactly_the_shared(tmp_path, records, entities)


@pytest.mark.parametrize("template", ["{} | Emporium", "Emporium offers {}"])
def test_a_sites_words_end_up_in_no_label(tmp_path, template):
    rows = ordinary() | {"new": {"name": "Quentin Oxbow", "year": "1777"}}
    records = {key: row | {"name": template.format(row["name"])} for key, row in rows.items()}
    found = enrich(aligned(tmp_path, records, ordinary()), "reference")
    assert [fact.object for fact in found.facts if "label" in fact.predicate] == ['"Quentin Oxbow"']
    assert not found.conflicts
    assert not found.held_back


def test_a_citation_in_one_cell(tmp_path):
    records = {key: {"text": "{author} ({year}). {name}. In press".format(**row)} for key, row in papers().items()}
    assert_exactly_the_shared(tmp_path, records, papers())


def test_cells_that_spilled_or_changed_places(tmp_path):
    records = papers()
    for key in list(records)[::5]:
        records[key] |= {"name": records[key]["author"], "author": records[key]["name"]}
    for key in list(records)[1::5]:
        records[key] |= {"name": "{name} {author}".format(**records[key]), "author": ""}
    assert_exactly_the_shared(tmp_path, records, papers())


def test_products_share_rare_words(tmp_path):
    chance, makers = random.Random(0), names(6)
    parts = {
        f"g{at}": (makers[at % 6].split()[0], f"{chance.choice('KLMX')}R{chance.randrange(1000, 9999)}")
        for at in range(60)
    }
    records = {key: {"name": f"{maker} {code} cordless drill, blue"} for key, (maker, code) in parts.items()}
    entities = {key: {"name": f"Cordless Drill Kit {code} by {maker}"} for key, (maker, code) in parts.items()}
    assert_exactly_the_shared(tmp_path, dict(list(records.items())[:45]), dict(list(entities.items())[5:]))


def test_the_place_of_a_field_says_what_it_is(tmp_path):
    """Each province is named after one of its towns."""
    towns, countries = names(60), names(3, seed=2)
    entities = {f"t{at}": {"name": town, "country": countries[at // 20]} for at, town in enumerate(towns)}
    records = {f"t{at}": {"place": f"{towns[at]}, {towns[at - at % 5]}, {countries[at // 20]}"} for at in range(60)}
    del entities["t7"]
    found = aligned(tmp_path, records, entities)
    assert short_links(found) == {key: key for key in entities}
    assert found.entities[0].local_label == records["t0"]["place"]
    assert {short_name(each.reference[1:-1]) for each in found.relations} == {"label", "country"}


def test_a_point_finds_its_place(serve, engine, tmp_path):
    chance, geo = random.Random(0), "http://www.w3.org/2003/01/geo/wgs84_pos#"
    points = {f"p{at}": (chance.uniform(-60, 60), chance.uniform(-179, 179)) for at in range(300)}
    rows = {
        key: {
            "lat": literal(f"{y:.5f}", datatype=XSD + "decimal"),
            "long": literal(f"{x:.5f}", datatype=XSD + "decimal"),
        }
        for key, (y, x) in points.items()
    }
    file = reference_file(tmp_path, dict(list(rows.items())[3:]))
    file.write_text(file.read_text().replace(KB + "l", geo + "l"))
    records = [{"id": OWN + key, "lat": y + 0.004, "lon": x - 0.003} for key, (y, x) in list(points.items())[:40]]
    assert short_links(align(records, **serve(file, engine))) == {f"p{at}": f"p{at}" for at in range(3, 40)}


def test_columns_that_spell_out_a_name_are_as_rare_as_it_is(tmp_path):
    chance, common = random.Random(0), [name.split()[0] for name in names(12, seed=5)]
    rows = {
        key: {
            "family": row["name"].split()[1],
            "given": chance.choice(common),
            "father": chance.choice(common) + "ovich",
        }
        for key, row in ordinary(300).items()
    }
    whole = Counter(" ".join(row.values()) for row in rows.values())
    rows = {key: row for key, row in rows.items() if whole[" ".join(row.values())] == 1}
    entities = {key: {"name": " ".join(row.values())} for key, row in list(rows.items())[60:]}
    found = short_links(aligned(tmp_path, rows, entities))
    assert found.items() <= {key: key for key in entities}.items()
    assert len(found) >= 0.95 * len(entities)


def test_no_scan_asks_for_a_word_that_every_name_has(serve, tmp_path):
    rows = {key: {"name": row["name"].replace(" ", "")[:9] + " Harbour"} for key, row in ordinary(120).items()}
    with relay(serve(reference_file(tmp_path, rows))["endpoint"]) as (url, seen):
        assert len(align(list(rows.values()), url).entities) > 100
    filters = [found[1].split("|") for it in seen if (found := re.search(r'REGEX\(\?text, "(.*?)"', it.query))]
    assert filters
    assert not any("harbour" in each for each in filters)


def test_a_cell_with_more_than_the_value_is_held_back(tmp_path):
    rows = ordinary() | {"new": {"name": "Quentin Oxbow", "year": "1777"}}
    extras = (name.split()[0] for name in names(len(rows), seed=9))
    records = {key: row | {"name": f"{row['name']} {next(extras)}"} for key, row in rows.items()}
    found = enrich(aligned(tmp_path, records, ordinary()), "reference")
    assert not [fact for fact in found.facts if "label" in fact.predicate]
    assert [each.reason for each in found.held_back] == [
        "it would be a new entity without a name",
        "the cell holds more than this value",
    ]
