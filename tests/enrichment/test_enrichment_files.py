"""An enrichment as QuickStatements, as a workbook and as a data frame."""

import subprocess
import sys

import openpyxl
import pandas

from paris_remote import align, enrich
from tests.planting import names
from tests.remote.test_vocabularies import PEOPLE, WIKIDATA, records, wikibase
from tests.support import BOOKSHOP, ITEM, OWN, REFERENCE, YAGO, shop_records, turtle


def test_quick_statements(tmp_path):
    more = f"""wd:P2048 rdfs:label "height"@en ; <http://wikiba.se/ontology#directClaim> wdt:P2048 .
        wd:Q800 wdt:P31 wd:Q3957 .
        wd:Q50 wdt:P31 wd:Q905 ; rdfs:label "{(new := names(40)[30:])[0]}"@en .""" + "".join(
        f"""wd:Q{at} wdt:P2048 {150 + 2 * at}.5 ; p:P2048 kb:s{at} .
            kb:s{at} <{WIKIDATA}prop/statement/value/P2048> kb:v{at} .
            kb:v{at} <http://wikiba.se/ontology#quantityUnit> wd:Q174728 ."""
        for at in range(1, 24)
    )
    rows = records(born=lambda at: str(1900 + at), place=lambda at: "Lowmoor", height=lambda at: 150.5 + 2 * at)
    rows.append({"id": OWN + "old", "name": new[0], "born": "1950", "place": "Highfen"})
    rows.append({"id": OWN + "new", "name": new[1], "born": "1960-02-03", "place": "Highfen"})
    run = align(rows, reference=wikibase(tmp_path / "kb.ttl", more), known=[(OWN + "old", WIKIDATA + "entity/Q50")])
    found = enrich(run, "reference", out=tmp_path / "new.ttl", min_score=0.5)
    lines = [line.split("\t") for line in (tmp_path / "new.qs").read_text("utf-8").splitlines()]
    assert ["Q50", "P569", "+1950-00-00T00:00:00Z/9", "S854", f'"{OWN}old"'] in lines
    assert ["Q0", "P2048", "150.5U174728", "S854", f'"{OWN}Q0"'] in lines
    person = lines[lines.index(["CREATE"]) :]
    assert ["LAST", "Len", f'"{new[1]}"'] in person
    assert ["LAST", "P569", "+1960-02-03T00:00:00Z/11", "S854", f'"{OWN}new"'] in person
    assert ["LAST", "P31", "Q905", "S854", f'"{OWN}new"'] in person
    place = [line[:3] for line in lines[lines.index(["LAST", "Len", '"Highfen"']) + 1 :]]
    assert place[:2] == [["LAST", "P31", "Q3957"], ["Q50", "P19", "LAST"]]
    assert any("join two new items" in warning for warning in found.warnings)
    assert not any(PEOPLE[1] in cell for line in lines for cell in line)


def test_workbooks_keep_text_as_text(cli, tmp_path):
    rows = [record | {"note": "=1+1", "code": "007"} for record in shop_records()]
    align(rows, reference=REFERENCE, out=tmp_path / "run")
    assert cli("export", tmp_path / "run", "--format", "xlsx", "--out", tmp_path / "a.xlsx").status == 0
    enrich(tmp_path / "run", "local", properties="author/birthDate", out=tmp_path / "b.xlsx")
    linked, enriched = (list(openpyxl.load_workbook(tmp_path / name).active.rows)[3] for name in ("a.xlsx", "b.xlsx"))
    assert [(it.value, it.data_type) for it in linked[3:4] + linked[5:8]] == [
        (1815, "n"),
        ("=1+1", "s"),
        ("007", "s"),
        (YAGO + "Emma", "s"),
    ]
    assert enriched[-1].value == "1775-12-16"


def test_a_frame_gets_its_links_on_its_own_index():
    frame = pandas.read_csv(BOOKSHOP).drop(columns="id").iloc[::-1]
    frame.index = [f"row {at // 2}" if at < 4 else f"row {at}" for at in frame.index]
    run = align(frame, reference=REFERENCE)
    found = run.to_frame()
    assert found.index.equals(frame.index)
    assert list(found.loc["row 1", "link"]) == [YAGO + "Persuasion", YAGO + "Emma"]
    assert found.loc["row 40", "unlinked_because"] == "ambiguous"
    years = enrich(run, "local", properties="datePublished").to_frame()
    assert list(years.loc["row 1", "datePublished"]) == ["1817", "1815"]


def test_frames_of_files_and_of_facts(shop_run):
    assert shop_run.alignment.to_frame().loc[2, ["local", "link"]].tolist() == [ITEM + "3", YAGO + "Emma"]
    facts = enrich(shop_run.alignment, "reference").to_frame()
    assert f"<{YAGO}Silas_Marner>" in set(facts["subject"])


def test_pandas_is_optional():
    script = f"""import sys; sys.modules["pandas"] = None
from paris_remote import align
align({str(BOOKSHOP)!r}, reference={str(REFERENCE)!r}).to_frame()"""
    assert (
        "to_frame() needs pandas"
        in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    )


def test_a_city_column_is_given_cities_and_not_their_airports(cli, tmp_path):
    towns = [name.split()[-1] + name.split()[0].lower() for name in names(30)]
    reference = turtle(
        tmp_path / "kb.ttl",
        *(
            f'kb:a{at} a kb:Airport ; rdfs:label "{town} International Airport" ; kb:code "X{at}Q{at * 37}" ; '
            f'kb:city kb:c{at} . kb:c{at} rdfs:label "{town}" .'
            for at, town in enumerate(towns)
        ),
    )
    rows = [
        {"code": f"X{at}Q{at * 37}", "name": f"{it} International Airport", "city": it}
        for at, it in enumerate(towns[:25])
    ]
    align(rows, reference=reference, out=tmp_path / "run")
    assert sorted(cli("suggest", tmp_path / "run", "city").out.splitlines()) == sorted(towns[25:])
