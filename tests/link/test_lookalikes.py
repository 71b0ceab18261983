"""A record whose counterpart is absent stays unlinked, however like it a relative looks."""

import random

import pytest

from tests.planting import aligned, assert_exactly_the_shared, names, ordinary
from tests.support import short_links

RELATIVES = {
    "a numeral": ("Harbour Patrol 3", "Harbour Patrol 2"),
    "a numeral on one side": ("Winter Orchard II", "Winter Orchard"),
    "a roman numeral": ("Osric IV of Mercia", "Osric VI of Mercia"),
    "a subtitle": ("Glass Meridian: The Drowned Archive", "Glass Meridian"),
    "an erratum": ("Erratum: Tidal heating of icy moons", "Tidal heating of icy moons"),
    "a reply": ("Sparse ledgers for rural credit", "Comment on Sparse ledgers for rural credit"),
    "a version": ("Paper Lanterns (Live)", "Paper Lanterns"),
    "junior": ("Tobias Wrenfield Jr.", "Tobias Wrenfield Sr."),
    "junior alone": ("Marcus Ellingham Jr.", "Marcus Ellingham"),
    "a symbol": ("Quill++", "Quill"),
    "another symbol": ("J#", "J"),
    "a model number": ("Brennan Dryer DX410", "Brennan Dryer DX470"),
    "a letter in a short name": ("Mali", "Bali"),
    "a repeated word": ("Sorella sorella sorella", "Sorella sorella"),
    "a word": ("Northern Tessaly College", "Southern Tessaly College"),
}


@pytest.mark.parametrize("size", [20, 400])
@pytest.mark.parametrize(("own", "theirs"), RELATIVES.values(), ids=RELATIVES)
def test_a_name_that_tells_apart(tmp_path, own, theirs, size):
    rows = {key: {"name": row["name"]} for key, row in ordinary(size).items()}
    assert_exactly_the_shared(tmp_path, rows | {"absent": {"name": own}}, rows | {"relative": {"name": theirs}})


@pytest.mark.parametrize("size", [20, 400])
@pytest.mark.parametrize("kind", ["a numeral", "an erratum", "a reply", "junior alone", "a model number", "a version"])
def test_no_other_fact_outweighs_a_mark(tmp_path, kind, size):
    rows, makers = ordinary(size), names(size, seed=1)
    rows = {key: row | {"maker": maker} for (key, row), maker in zip(rows.items(), makers, strict=True)}
    own, theirs = ({"name": name, "maker": "Ingrid Halvorsen", "year": "1990"} for name in RELATIVES[kind])
    assert_exactly_the_shared(tmp_path, rows | {"absent": own}, rows | {"relative": theirs})


@pytest.mark.parametrize("word", ["Non-", "Nicht ", "Псевдо ", "Ex "])
def test_a_word_that_either_side_may_have_in_a_tidy_table(tmp_path, word):
    rows = ordinary(25)
    qualified = {f"q{key}": row | {"name": word + row["name"]} for key, row in list(rows.items())[:6]}
    ordinary_rows = dict(list(rows.items())[6:])
    records = ordinary_rows | {key: (rows | qualified)[key] for key in ("n0", "n1", "n2", "qn3", "qn4", "qn5")}
    entities = ordinary_rows | {key: (rows | qualified)[key] for key in ("qn0", "qn1", "qn2", "n3", "n4", "n5")}
    assert_exactly_the_shared(tmp_path, records, entities)


def test_a_word_that_one_side_adds_by_habit_does_not_count(tmp_path):
    rows = ordinary(30)
    titled = {key: row | {"name": "Dr. " + row["name"]} for key, row in list(rows.items())[:15]}
    assert_exactly_the_shared(tmp_path, rows | titled, rows)


def test_twins(tmp_path):
    rows = {key: row | {"born": f"{row['year']}-03-{1 + at:02}"} for at, (key, row) in enumerate(ordinary(25).items())}
    twins = {f"twin{key}": row | {"name": "Osbert " + row["name"].split()[-1]} for key, row in list(rows.items())[:4]}
    assert_exactly_the_shared(tmp_path, dict(list(rows.items())[4:]) | twins, rows)


def test_a_value_that_another_column_has_does_not_hide_the_candidates_name(tmp_path):
    towns = [name.split()[-1] for name in names(25)]
    rows = {f"s{at}": {"name": f"{town} Boat Club", "town": town} for at, town in enumerate(towns)}
    others = {f"o{key}": row | {"name": f"{row['town']} Chess Club"} for key, row in list(rows.items())[:4]}
    assert_exactly_the_shared(tmp_path, rows, dict(list(rows.items())[4:]) | others)


def test_a_bare_namesake_of_another_class_does_not_beat_the_right_entity(tmp_path):
    makers = names(30, seed=1)
    rows = {key: {"name": row["name"], "maker": makers[at % 12]} for at, (key, row) in enumerate(ordinary(30).items())}
    bare = {f"bare{key}": {"name": rows[key]["name"], "type": "Brand"} for key in ("n0", "n1", "n2", "n3")}
    qualified = {key: rows[key] | {"name": rows[key]["name"] + " (ship)"} for key in ("n0", "n1")}
    assert_exactly_the_shared(tmp_path, rows, dict(list(rows.items())[4:]) | bare | qualified)


def test_a_relative_in_a_table_with_several_rows_for_each_thing(tmp_path):
    things = {
        f"t{at}": {"name": f"Upper {name}", "town": f"Town{'abcde'[at % 5]}"} for at, name in enumerate(names(20))
    }
    absent = {"absent": things["t0"] | {"name": things["t0"]["name"].replace("Upper", "Lower")}}
    records = {
        f"{key}-{year}": row | {"session": str(year)}
        for key, row in (things | absent).items()
        for year in range(2020, 2024)
    }
    found = short_links(aligned(tmp_path, records, things))
    assert found == {key: key.split("-")[0] for key in records if not key.startswith("absent")}


def test_common_names_in_a_table_that_is_mostly_absent(tmp_path):
    rows = ordinary(200)
    namesakes = {f"other{key}": row | {"year": str(int(row["year"]) - 40)} for key, row in list(rows.items())[::3]}
    found = short_links(aligned(tmp_path, rows, dict(list(rows.items())[:30]) | namesakes))
    assert found == {key: key for key in list(rows)[:30]}


def test_an_identifier_outweighs_another_name(tmp_path):
    codes = random.Random(0).sample(range(10**8, 10**9), 30)
    rows = {
        f"c{at}": {"name": name, "code": str(code)}
        for at, (name, code) in enumerate(zip(names(30), codes, strict=True))
    }
    renamed = {key: rows[key] | {"name": name} for key, name in zip(rows, names(6, seed=1), strict=False)}
    assert_exactly_the_shared(tmp_path, rows | renamed, rows)


def test_symbols_choose_among_relatives(tmp_path):
    rows = ordinary() | {f"s{at}": {"name": name} for at, name in enumerate(["Quill", "Quill+", "Quill++", "Quill#"])}
    assert_exactly_the_shared(tmp_path, rows, rows)


def test_a_version_in_brackets_that_the_reference_keeps_apart(tmp_path):
    rows = ordinary(30)
    edit = {f"edit{at}": row | {"name": row["name"] + " (Radio Edit)"} for at, row in enumerate(rows.values())}
    entities = rows | {key: edit[key] for key in list(edit)[:10]}
    assert_exactly_the_shared(
        tmp_path, dict(list(rows.items())[:25]) | {k: edit[k] for k in ("edit2", "edit28")}, entities
    )


@pytest.mark.parametrize("size", [20, 400])
def test_a_contradicting_date(tmp_path, size):
    rows, name = ordinary(size), "Edmund Harrowgate"
    own, theirs = ({"name": name, "year": year} for year in ("1951", "1904"))
    assert_exactly_the_shared(tmp_path, rows | {"absent": own}, rows | {"relative": theirs})


@pytest.mark.parametrize(("column", "absent", "one_in"), [("year", 120, 3), ("maker", 120, 3), ("year", 40, 1)])
def test_remakes_that_share_all_but_one_fact(tmp_path, column, absent, one_in):
    makers = iter(names(800, seed=1))
    rows = {key: row | {"maker": next(makers)} for key, row in ordinary(400).items()}
    remakes = {
        f"remake{key}": row | {column: str(int(row["year"]) + 9 + at % 30) if column == "year" else next(makers)}
        for at, (key, row) in enumerate(list(rows.items())[::one_in])
    }
    assert_exactly_the_shared(tmp_path, rows, dict(list(rows.items())[absent:]) | remakes)


def test_a_year_chooses_among_namesakes_where_other_records_have_none(tmp_path):
    makers = names(300, seed=1)
    rows = {key: row | {"maker": maker} for (key, row), maker in zip(ordinary(300).items(), makers, strict=True)}
    remakes = {f"remake{key}": row | {"year": str(int(row["year"]) + 9)} for key, row in list(rows.items())[:200]}
    remakes |= {f"remake{key}": {"name": row["name"], "maker": row["maker"]} for key, row in list(rows.items())[200:]}
    found = short_links(aligned(tmp_path, rows, dict(list(rows.items())[:200]) | remakes))
    assert [found.get(key) for key in list(rows)[:200]] == list(rows)[:200]


def test_a_far_position(tmp_path):
    chance = random.Random(0)
    places = {f"p{at}": (name, chance.uniform(-50, 50), chance.uniform(-170, 170)) for at, name in enumerate(names(21))}
    entities = {key: {"name": name, "y": f"{y:.4f}", "x": f"{x:.4f}"} for key, (name, y, x) in places.items()}
    records = {key: {"name": name, "lat": f"{y:.2f}", "lon": f"{x:.2f}"} for key, (name, y, x) in places.items()}
    records["absent"] = records["p0"] | {"lon": f"{-places['p0'][2]:.2f}"}
    del records["p0"]
    assert_exactly_the_shared(tmp_path, records, entities)


@pytest.mark.parametrize("count", [1, 4])
def test_a_class_of_another_kind(tmp_path, count):
    rows = {key: {"name": row["name"]} for key, row in ordinary().items()}
    absent = {f"absent{at}": {"name": name} for at, name in enumerate(names(count, seed=3))}
    inns = {f"inn{key}": row | {"type": "Inn"} for key, row in absent.items()}
    assert_exactly_the_shared(tmp_path, rows | absent, rows | inns)


def test_a_second_fact_outweighs_a_class(tmp_path):
    rows = ordinary(40)
    assert_exactly_the_shared(tmp_path, rows, rows | {f"n{at}": rows[f"n{at}"] | {"type": "Inn"} for at in range(5)})


def beside_sequels(tmp_path, present, years_apart):
    rows = ordinary(40)
    sequels = {
        f"{key}b": {"name": f"{row['name']} {2 + at % 4}", "year": str(int(row["year"]) + years_apart * (1 + at % 7))}
        for at, (key, row) in enumerate(list(rows.items())[present:])
    }
    return aligned(tmp_path, dict(list(rows.items())[:present]) | sequels, rows)


@pytest.mark.parametrize(("present", "years_apart"), [(8, 2), (16, 0), (32, 0)])
def test_many_relatives_do_not_vouch_for_each_other(tmp_path, present, years_apart):
    found = beside_sequels(tmp_path, present, years_apart)
    assert short_links(found) == {f"n{at}": f"n{at}" for at in range(present)}


TOO_LOW = pytest.mark.xfail(
    strict=True, reason="24 sequels keep a score of 0.09 each, so the estimate is 0.549 for 0.6"
)


@pytest.mark.parametrize(("present", "years_apart"), [(8, 2), pytest.param(16, 0, marks=TOO_LOW), (32, 0)])
def test_many_relatives_count_as_absent(tmp_path, present, years_apart):
    found = beside_sequels(tmp_path, present, years_apart)
    assert found.absent_share == pytest.approx(1 - present / 40, abs=0.05)
