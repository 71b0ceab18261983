"""QuickStatements that an editor would run: they only add, their values fit, and their new items are new."""

import pytest

from paris_remote import InputError, align, enrich
from tests.planting import names
from tests.support import KB, OWN, REFERENCE, shop_records, turtle

BASE = "http://www.wikidata.org/"
NAMES, TOWNS, LINKED = names(40), names(60)[40:], 30
_PROPERTIES = {
    "P31": ("instance of", "WikibaseItem"),
    "P131": ("located in", "WikibaseItem"),
    "P296": ("station code", "ExternalId"),
    "P954": ("register id", "ExternalId"),
    "P625": ("coordinate location", "GlobeCoordinate"),
    "P856": ("official website", "Url"),
    "P569": ("date of birth", "Time"),
    "P570": ("date of death", "Time"),
    "P18": ("image", "CommonsMedia"),
}


def wikibase(folder, facts=lambda at: "", *more, language="de"):
    """Stations Q100 to Q129, in towns Q500 and so on. Each has the further Turtle that `facts` gives it."""
    return turtle(
        folder / "kb.ttl",
        f"@prefix wd: <{BASE}entity/> . @prefix wdt: <{BASE}prop/direct/> . @prefix p: <{BASE}prop/> .",
        f"@prefix ps: <{BASE}prop/statement/> . @prefix wikibase: <http://wikiba.se/ontology#> .",
        "@prefix geo: <http://www.opengis.net/ont/geosparql#> .",
        *(
            f'wd:{key} rdfs:label "{name}"@en ; wikibase:directClaim wdt:{key} ; wikibase:propertyType wikibase:{kind}.'
            for key, (name, kind) in _PROPERTIES.items()
        ),
        'wd:Q55488 rdfs:label "railway station"@en . wd:Q3957 rdfs:label "town"@en .',
        *(f'wd:Q{500 + at} wdt:P31 wd:Q3957 ; rdfs:label "{name}"@{language} .' for at, name in enumerate(TOWNS)),
        *(
            f"""wd:Q{100 + at} wdt:P31 wd:Q55488 ; rdfs:label "{NAMES[at]}"@{language} ; wdt:P131 wd:Q{500 + at % 20} ;
                  schema:description "railway station in Tyrol"@en ; {facts(at)} ."""
            for at in range(LINKED)
        ),
        *more,
    )


def register(count=LINKED, **columns):
    return [
        {"id": f"{OWN}{at}", "name": NAMES[at], "town": TOWNS[at % 20]} | {key: it(at) for key, it in columns.items()}
        for at in range(count)
    ]


def edits(folder, rows, reference, known=(), **wishes):
    """The commands without their references, and the reason for each value or record that was set aside."""
    run = align(rows, reference=reference, languages=["de", "en"], known=list(known))
    found = enrich(run, "reference", out=folder / "new.qs", **wishes)
    commands = [tuple(line.split("\t")[:3]) for line in (folder / "new.qs").read_text("utf-8").splitlines()]
    aside = (*found.conflicts, *found.held_back)
    return commands, {each.local_value or each.local.removeprefix(OWN): each.reason for each in aside}


def code(at):
    return f"X{7001 + 13 * at}"


def point(at):
    return f'wdt:P625 "Point({10 + at / 4} {46 + at % 7 / 4})"^^geo:wktLiteral'


POSITIONS = {"lat": lambda at: 46 + at % 7 / 4, "lon": lambda at: 10 + at / 4}


def test_a_label_is_never_replaced(tmp_path):
    rows = register(code=code)
    rows[3]["name"] = "Oberdorf Mitte"
    reference = wikibase(tmp_path, lambda at: f'wdt:P296 "{code(at)}"')
    commands, aside = edits(tmp_path, rows, reference, [(OWN + "3", BASE + "entity/Q103")], label_language="de")
    assert commands == []
    assert "another" in aside["Oberdorf Mitte"]


@pytest.mark.parametrize(
    ("statement", "reason"),
    [
        (f'ps:P296 "{code(0)}" ; wikibase:rank wikibase:DeprecatedRank', "deprecated"),
        ("wikibase:rank wikibase:NormalRank", "no value"),
    ],
)
def test_a_statement_that_the_plain_values_hide_is_respected(tmp_path, statement, reason):
    hidden = f"wd:Q100 p:P296 kb:statement . kb:statement {statement} ."
    reference = wikibase(tmp_path, lambda at: f'wdt:P296 "{code(at)}"' * (at > 1), hidden)
    commands, aside = edits(tmp_path, register(code=code), reference)
    assert commands == [("Q101", "P296", f'"{code(1)}"')]
    assert reason in aside[code(0)]


def test_an_identifier_goes_to_one_item(tmp_path):
    holder = f'wd:Q900 rdfs:label "A Bus Stop"@de ; wdt:P31 wd:Q3957 ; wdt:P954 "{code(0)}" .'
    rows = register(number=lambda at: code(1 if at == 2 else at))
    commands, aside = edits(tmp_path, rows, wikibase(tmp_path, lambda at: "", holder), map={"number": "P954"})
    assert commands == [(f"Q{100 + at}", "P954", f'"{code(at)}"') for at in range(3, LINKED)]
    assert "another entity" in aside[code(0)]
    assert "another record" in aside[code(1)]


@pytest.mark.parametrize("name", ["P954", "p954", "register id", BASE + "prop/direct/P954", BASE + "entity/P954"])
def test_a_column_is_mapped_by_code_label_or_iri(cli, tmp_path, name):
    align(register(number=code), reference=wikibase(tmp_path), languages=["de"], out=tmp_path / "run")
    done = cli("enrich", tmp_path / "run", "--into", "reference", "--map", f"number={name}", "--out", tmp_path / "a.qs")
    assert done.status == 0
    assert f'Q100\tP954\t"{code(0)}"\tS854\t"{OWN}0"\n' in (tmp_path / "a.qs").read_text("utf-8")


def test_a_run_remembers_its_map(tmp_path):
    reference, run = wikibase(tmp_path), tmp_path / "run"
    align(register(number=code), reference=reference, languages=["de"], map="number=P954", class_="Q55488", out=run)
    assert {fact.predicate for fact in enrich(run, "reference").facts} == {f"<{BASE}prop/direct/P954>"}


@pytest.mark.parametrize(
    ("wishes", "cause"),
    [
        ({"map": "number"}, "COLUMN=PROPERTY"),
        ({"map": "numbre=P954"}, "numbre"),
        ({"map": "number=P99999"}, "no property 'P99999'"),
        ({"class_": "Q99999"}, "no class 'Q99999'"),
        ({"description": "station in {twon}"}, "twon"),
        ({"label_language": "de de"}, "language tag"),
    ],
)
def test_a_mistyped_wish_is_named(tmp_path, wishes, cause):
    with pytest.raises(InputError, match=cause):
        edits(tmp_path, register(number=code), wikibase(tmp_path), **wishes)


def test_quick_statements_are_only_for_a_wikibase(tmp_path):
    with pytest.raises(InputError, match="for a Wikibase"):
        enrich(align(shop_records(), reference=REFERENCE), "reference", out=tmp_path / "new.qs")


def test_a_value_fits_its_propertys_type(tmp_path):
    rows = register(site=lambda at: f"https://stations.example/{at}" if at else "see the town's", photo=code)
    commands, aside = edits(tmp_path, rows, wikibase(tmp_path), map={"site": "P856", "photo": "P18"})
    assert commands == [(f"Q{100 + at}", "P856", f'"https://stations.example/{at}"') for at in range(1, LINKED)]
    assert aside["see the town's"] == "not a URL"
    assert "such as a file" in aside[code(1)]


def test_an_item_that_is_described_as_something_else_gets_no_class(tmp_path):
    unclassed = [
        f'wd:Q{at} rdfs:label "{NAMES[at]}"@de ; schema:description "{text}"@en ; wdt:P131 wd:Q{500 + at % 20} .'
        for at, text in ((30, "municipality in Tyrol"), (31, "railway station in Austria"))
    ]
    known = [(f"{OWN}{at}", f"{BASE}entity/Q{at}") for at in (30, 31)]
    commands, _ = edits(tmp_path, register(32), wikibase(tmp_path, lambda at: "", *unclassed), known)
    assert commands == [("Q31", "P31", "Q55488")]


@pytest.mark.parametrize(("chosen", "written"), [(None, "de"), ("it", "it")])
def test_a_new_item_has_a_label_a_description_a_class_and_a_position(tmp_path, chosen, written):
    wishes = {"description": "railway station in {town}@en", "label_language": chosen}
    commands, _ = edits(tmp_path, register(31, **POSITIONS), wikibase(tmp_path, point), **wishes)
    assert commands[:4] == [
        ("CREATE",),
        ("LAST", f"L{written}", f'"{NAMES[30]}"'),
        ("LAST", "Den", f'"railway station in {TOWNS[10]}"'),
        ("LAST", "P31", "Q55488"),
    ]
    assert set(commands[4:]) == {("LAST", "P131", "Q510"), ("LAST", "P625", "@46.5/17.5")}


def test_a_label_is_put_together_from_columns_that_have_other_properties_too(tmp_path):
    first, last = ["Ada", "Bruno", "Cleo", "Dario", "Edda"] * 8, [name.split()[-1] for name in NAMES]
    reference = turtle(
        tmp_path / "people.ttl",
        wikibase(tmp_path).read_text("utf-8").partition("wd:Q500")[0],
        *(f'wd:Q{700 + at} rdfs:label "{first[at]}"@de .' for at in range(5)),
        *(
            f'wd:Q{at} wdt:P31 wd:Q5 ; rdfs:label "{first[at]} {last[at]}"@de ; wdt:P735 wd:Q{700 + at % 5} .'
            for at in range(10, 39)
        ),
    )
    commands, _ = edits(tmp_path, [{"surname": last[at], "given": first[at]} for at in range(10, 40)], reference)
    assert {("LAST", "Lde", f'"Edda {last[39]}"'), ("LAST", "P735", "Q704")} <= set(commands)


def test_a_label_is_not_repeated_as_an_alias(tmp_path):
    rows = register(other=lambda at: NAMES[at] if at else "Alter Bahnhof")
    commands, _ = edits(tmp_path, rows, wikibase(tmp_path), map={"other": "alias"}, label_language="de")
    assert commands == [("Q100", "Ade", '"Alter Bahnhof"')]


def test_a_name_within_the_label_is_no_conflict(tmp_path):
    more = f'wd:Q900 wdt:P31 wd:Q55488 ; rdfs:label "Alter Bahnhof {NAMES[30]}"@de .'
    known = [(OWN + "30", BASE + "entity/Q900")]
    commands, aside = edits(tmp_path, register(31), wikibase(tmp_path, lambda at: "", more), known)
    assert (commands, aside) == ([("Q900", "P131", "Q510")], {})


def test_a_name_that_is_the_same_in_several_languages_claims_none(tmp_path):
    commands, _ = edits(tmp_path, register(31), wikibase(tmp_path, lambda at: f'rdfs:label "{NAMES[at]}"@en'))
    assert ("LAST", "Lmul", f'"{NAMES[30]}"') in commands


@pytest.mark.parametrize(
    ("facts", "columns"),
    [
        (lambda at: f'wdt:P296 "{code(at)}"', {"code": code}),
        (point, POSITIONS),
        (point, {"Breite": lambda at: f"{POSITIONS['lat'](at):.4f}", "Länge": lambda at: f"{10 + at / 4:.4f}"}),
    ],
)
def test_an_item_under_another_name_is_not_created_again(tmp_path, facts, columns):
    renamed = f'wd:Q900 wdt:P31 wd:Q55488 ; rdfs:label "Hauptbahnhof"@de ; {facts(30)} .'
    commands, _ = edits(tmp_path, register(32, **columns), wikibase(tmp_path, facts, renamed))
    assert [value for _, key, value in filter(lambda it: len(it) > 1, commands) if key == "Lde"] == [f'"{NAMES[31]}"']


def site(at):
    return f"https://www.{NAMES[at].lower().replace(' ', '-')}.example/"


def test_an_address_that_spells_the_name_is_neither_a_label_nor_a_difference(tmp_path):
    bare = f'wd:Q900 rdfs:label "{NAMES[30]}"@de .'
    reference = wikibase(tmp_path, lambda at: f"wdt:P856 <{site(at)}>" * (at % 3 > 0), bare)
    rows = register(32, site=lambda at: site(at)[8:-1] if at == 1 else site(at))
    commands, aside = edits(tmp_path, rows, reference)
    assert [it for it in commands if it[1:2] == ("Lde",)] == [("LAST", "Lde", f'"{NAMES[31]}"')]
    assert {("Q100", "P856", f'"{site(0)}"'), ("LAST", "P856", f'"{site(31)}"')} <= set(commands)
    assert site(1)[8:-1] not in aside


@pytest.mark.parametrize("class_", [None, "Q55488"])
def test_a_namesake_of_another_class_gets_nothing(tmp_path, class_):
    films = (f'wd:Q{900 + at} wdt:P31 wd:Q11424 ; rdfs:label "{NAMES[at]}"@de .' for at in range(30, 36))
    halt = f'wd:Q7 wdt:P279 wd:Q55488 . wd:Q936 wdt:P31 wd:Q7 ; rdfs:label "{NAMES[36]}"@de ; wdt:P131 wd:Q516 .'
    reference, rows = wikibase(tmp_path, lambda at: "", *films, halt), register(37, number=code)
    run = align(rows, reference=reference, languages=["de"], threshold=0.001)
    assert any(link.reference == BASE + "entity/Q930" for link in run.entities)
    found = enrich(run, "reference", map={"number": "P954"}, class_=class_, min_score=0.001)
    assert {fact.subject for fact in found.facts if "entity/Q9" in fact.subject} == {f"<{BASE}entity/Q936>"}


def lives(born, died=lambda at: f"{1500 + at}-07-20"):
    """In the reference, the first five have no birth."""

    def facts(at):
        birth = f'wdt:P569 "{1440 + at}-03-24T00:00:00Z"^^xsd:dateTime ;' * (at > 4)
        return f'{birth} wdt:P570 "{died(at)}T00:00:00Z"^^xsd:dateTime'

    return register(born=lambda at: born[at] if at < len(born) else f"{1440 + at}-03-15"), facts


def test_a_day_before_the_reform_is_julian_in_matching_and_in_writing(tmp_path):
    rows, facts = lives([])
    commands, aside = edits(tmp_path, rows, wikibase(tmp_path, facts))
    assert commands == [(f"Q{100 + at}", "P569", f"+{1440 + at}-03-15T00:00:00Z/11/J") for at in range(5)]
    assert aside == {}


def test_an_impossible_date_is_held_back(tmp_path):
    impossible = ["1440-02-31", "1560-01-05", "#REF!", "c. 1440"]
    rows, facts = lives([*impossible, "1444"])
    commands, aside = edits(tmp_path, rows, wikibase(tmp_path, facts))
    assert commands == [("Q104", "P569", "+1444-00-00T00:00:00Z/9")]
    assert aside.keys() == set(impossible)
    assert "after the date of death" in aside["1560-01-05"]


def test_a_plain_reference_gets_positions_and_urls(tmp_path):
    def facts(at):
        position = f'kb:at "POINT({10 + at / 4} {46 + at % 7 / 4})"^^<http://www.opengis.net/ont/geosparql#wktLiteral>'
        return f"{position} ; kb:site <https://stations.example/{at}>" * (at > 0)

    stations = (f'kb:s{at} a kb:Station ; rdfs:label "{NAMES[at]}" ; {facts(at)} .' for at in range(LINKED))
    rows = register(site="https://stations.example/{}".format, **POSITIONS)
    found = enrich(align(rows, reference=turtle(tmp_path / "kb.ttl", *stations)), "reference")
    assert {(fact.predicate, fact.object.partition("^^")[0]) for fact in found.facts} == {
        (f"<{KB}at>", '"POINT(10 46)"'),
        (f"<{KB}site>", "<https://stations.example/0>"),
    }
