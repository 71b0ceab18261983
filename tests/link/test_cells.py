"""`annotate`: each cell that names a thing is linked, by its text, its row, its column and its fame."""

import csv

import pandas
import pytest

from paris_remote import Annotation, InputError, align, annotate, enrich
from paris_remote.core.terms import short_name
from paris_remote.runs.folder import read_run
from tests.support import KB, relay, table, turtle

pytestmark = pytest.mark.slow

RIVERS = ["Aurach", "Brenta", "Cerna", "Dravik", "Elsa"]
TOWNS = ["Norvik", "Sundby", "Talsi", "Ulvila", "Varde"]
REGIONS = ["Upland", "Lowmark", "Upland", "Lowmark", "Upland"]
ROWS = [["river", "mouth", "region", "km", "remark"]] + [
    [river, town, region, str(120 + 17 * at), remark]
    for at, (river, town, region, remark) in enumerate(
        zip(
            RIVERS,
            TOWNS,
            REGIONS,
            ["dry in summer", "has a weir", "canalised", "see below", "not surveyed"],
            strict=True,
        )
    )
]


@pytest.fixture(scope="module")
def rivers(tmp_path_factory):
    """Each river has a film of its exact name, and each town a namesake in the other region."""
    facts = [f'kb:{name} a kb:Region ; rdfs:label "{name}"@en .' for name in set(REGIONS)]
    for at, (river, town, region) in enumerate(zip(RIVERS, TOWNS, REGIONS, strict=True)):
        facts += [
            f'kb:{river} a kb:River ; rdfs:label "{river} River"@en ; kb:mouth kb:{town} ; kb:length {120 + 17 * at} .',
            f'kb:{river}_film a kb:Film ; rdfs:label "{river}"@en .' * (at < 3),
            f'kb:{town} a kb:Town ; rdfs:label "{town}"@en ; kb:region kb:{region} .',
            f'kb:{town}_2 a kb:Town ; rdfs:label "{town}"@en ; kb:region kb:{min(set(REGIONS) - {region})} .',
        ]
    return turtle(tmp_path_factory.mktemp("rivers") / "kb.ttl", *facts)


def saved(file, rows=ROWS):
    with file.open("w", encoding="utf-8", newline="") as lines:
        csv.writer(lines).writerows(rows)
    return file


def column(found, number):
    return [short_name(cell.reference) for cell in found.cells if cell.column == number]


def test_a_table_of_five_rows(rivers, serve, engine, tmp_path):
    found = annotate(saved(tmp_path / "a.csv"), **serve(rivers, engine))
    assert [column(found, at) for at in range(5)] == [RIVERS, TOWNS, REGIONS, [], []]
    columns = {(it.column_label, it.other_column_label): it.reference_label for it in found.columns}
    assert columns.items() >= {("river", ""): "River", ("river", "mouth"): "mouth", ("river", "km"): "length"}.items()
    assert columns["region", "mouth"] == "^region"


def test_the_better_known_of_two_namesakes_and_what_is_absent(tmp_path):
    fans = [f"kb:p{number} kb:born kb:{town} ." for town in TOWNS for number in range(40)]
    towns = [f'kb:{it}{end} a kb:Town ; rdfs:label "{it}" .' for it in TOWNS for end in ("", "_hamlet")]
    names = [{"town": name} for name in (*TOWNS, "Zorbau", "Norvik Heights")]
    assert column(annotate(names, reference=turtle(tmp_path / "kb.ttl", *towns, *fans)), 0) == TOWNS


def test_misspelled_and_footnoted_cells(rivers, tmp_path):
    rows = [list(row) for row in ROWS]
    rows[1][1], rows[2][1], rows[3][2] = "Norrvik", "Sundby[2]", "Uplnad"
    found = annotate(saved(tmp_path / "a.csv", rows), reference=rivers)
    assert (column(found, 1), column(found, 2)) == (TOWNS, REGIONS)


def test_rows_keep_their_numbers_where_one_is_no_record(rivers, tmp_path):
    found = annotate(saved(tmp_path / "a.csv", [*ROWS[:3], [""] * 5, ROWS[0], *ROWS[3:]]), reference=rivers)
    assert [cell.row for cell in found.cells if cell.column == 0] == [0, 1, 4, 5, 6]


def test_a_folder_of_tables_shares_its_lookups(rivers, serve, tmp_path):
    (tmp_path / "tables").mkdir()
    for number in range(30):
        saved(tmp_path / "tables" / f"t{number:02}.csv")
    one, many = (annotate(it, **serve(rivers)) for it in (tmp_path / "tables" / "t00.csv", tmp_path / "tables"))
    assert (len(many.cells), many.requests, many.cells[-1].table) == (30 * len(one.cells), one.requests, "t29")


def test_a_private_column_is_never_sent(rivers, serve, tmp_path):
    with relay(serve(rivers)["endpoint"]) as (url, seen):
        found = annotate(
            saved(tmp_path / "a.csv", [ROWS[0], *([*row[:4], "Xyzzy"] for row in ROWS[1:])]), url, private="remark"
        )
    assert column(found, 0) == RIVERS and not any("yzzy" in str(request) for request in seen)


def test_a_spent_budget_is_no_absence(rivers, serve, tmp_path):
    found = annotate(saved(tmp_path / "a.csv"), **serve(rivers), max_requests=3)
    assert not found.complete and {each.reason for each in found.unmatched} == {"lookup failed"}


def test_the_later_commands(rivers, cli, tmp_path):
    run, out = tmp_path / "run", tmp_path / "out.csv"
    assert (
        "15 of their 15 cells linked"
        in cli("annotate", saved(tmp_path / "a.csv"), "--reference", rivers, "--out", run).out
    )
    first = table(run / "cells.tsv")[0]
    assert list(first.values())[:4] == ["a", "0", "0", KB + "Aurach"] and isinstance(read_run(run), Annotation)
    assert 'mouth "Norvik"' in cli("explain", run, "Aurach").out
    cli("export", run, "--format", "csv", "--out", out)
    assert [it for it in pandas.read_csv(out) if it.endswith("_link")] == ["river_link", "mouth_link", "region_link"]
    cli("enrich", run, "--into", "local", "--property", "length", "--out", out)
    assert pandas.read_csv(out)["river_length"].tolist() == [120, 137, 154, 171, 188]
    assert enrich(run, "local", properties="length").to_frame(typed=True).iloc[0].tolist() == ["a", 0, 0, "Aurach", 120]
    assert "needs a run of align" in cli("enrich", run, "--into", "reference", "--out", tmp_path / "a.ttl").err


def test_verdicts_on_cells(rivers, tmp_path):
    file = saved(tmp_path / "a.csv")
    first, second = annotate(file, reference=rivers, out=tmp_path / "run").cells[:2]
    known = [(first.local, KB + "Aurach_film"), (second.local, second.reference, "different")]
    found = annotate(file, reference=rivers, known=known, out=tmp_path / "run")
    assert column(found, 0)[0] == "Aurach_film" and "Norvik" not in column(found, 1)
    align(file, reference=rivers, out=tmp_path / "run")
    assert not (tmp_path / "run" / "cells.tsv").exists()


@pytest.mark.parametrize(
    ("keywords", "message"), [({"one_to_one": True}, "`one_to_one`"), ({"method": "paris"}, "`method`")]
)
def test_settings_that_are_for_records(rivers, tmp_path, keywords, message):
    with pytest.raises(InputError, match=message):
        annotate(saved(tmp_path / "a.csv"), reference=rivers, **keywords)


def test_what_has_no_cells(rivers):
    with pytest.raises(InputError, match="is RDF"):
        annotate(rivers, reference=rivers)
    with pytest.raises(InputError, match="no column seems to hold names"):
        annotate([{"a": 1, "b": "2020-01-01"}], reference=rivers)


def test_a_namesake_that_the_row_contradicts_is_in_doubt_and_a_sequel_stays_unlinked(tmp_path):
    towns = [*TOWNS, "Walden", "Ystrand", "Zellau"]
    facts = [f'kb:{name} a kb:Region ; rdfs:label "{name}" .' for name in set(REGIONS)]
    facts += [
        f'kb:{it} a kb:Town ; rdfs:label "{it}" ; kb:region kb:{REGIONS[at % 2]} .' for at, it in enumerate(towns)
    ]
    rows = [{"town": it, "region": REGIONS[at % 2]} for at, it in enumerate(towns[:6])]
    rows += [{"town": "Ystrand", "region": "Lowmark"}, {"town": "Zellau II", "region": "Upland"}]
    found = annotate(rows, reference=turtle(tmp_path / "kb.ttl", *facts))
    scores = {cell.local_label: cell.score for cell in found.cells}
    assert min(scores[it] for it in towns[:6]) > 0.9 > scores.get("Ystrand", 0) and "Zellau II" not in scores


def test_a_title_of_digits_among_names(tmp_path):
    titles = [*RIVERS, "1917"]
    films = turtle(tmp_path / "kb.ttl", *(f'kb:f{it} a kb:Film ; rdfs:label "{it}" .' for it in titles))
    assert column(annotate([{"film": it} for it in titles], reference=films), 0) == [f"f{it}" for it in titles]


def test_a_verdict_outlasts_a_new_column_and_a_new_table(rivers, tmp_path):
    first = annotate(saved(tmp_path / "a.csv"), reference=rivers, out=tmp_path / "run").cells[0]
    annotate(tmp_path / "a.csv", reference=rivers, known=[(first.local, KB + "Aurach_film")], out=tmp_path / "run")
    wider = saved(tmp_path / "a.csv", [[*row, f"c{at}"] for at, row in enumerate(ROWS)])
    found = annotate([wider, saved(tmp_path / "b.csv")], reference=rivers, out=tmp_path / "run")
    assert column(found, 0) == ["Aurach_film", *RIVERS[1:], *RIVERS]


def test_a_file_for_each_table(rivers, cli, tmp_path):
    annotate([saved(tmp_path / "a.csv"), saved(tmp_path / "b.csv", ROWS[:5])], reference=rivers, out=tmp_path / "run")
    cli("export", tmp_path / "run", "--format", "csv", "--out", tmp_path / "linked-{table}.csv")
    assert [len(pandas.read_csv(tmp_path / f"linked-{it}.csv")["river_link"]) for it in "ab"] == [5, 4]
