"""Tables whose only clue is written in another way than the reference writes it."""

import random
from datetime import date, timedelta
from itertools import product
from urllib.parse import quote

import pytest

from paris_remote import align
from paris_remote.core.terms import LABEL, TYPE, XSD, literal
from tests.planting import assert_exactly_the_shared, names
from tests.support import KB, OWN, ntriples, preferred, short_links

pytestmark = pytest.mark.slow

ROWS = 24
WGS84 = "http://www.w3.org/2003/01/geo/wgs84_pos#"


@pytest.fixture
def check(serve, tmp_path):
    """Record i is entity i. The reference may have more entities."""

    def check(records, entities, engine="embedded", iri=lambda at: f"{KB}e{at}"):
        columns = {"name": LABEL, "lat": WGS84 + "lat", "long": WGS84 + "long"}
        triples = [(iri(at), TYPE, KB + "Thing") for at in range(len(entities))] + [
            (iri(at), columns.get(column, KB + column), value if value.startswith('"') else literal(value))
            for at, entity in enumerate(entities)
            for column, value in entity.items()
        ]
        rows = [{"id": f"{OWN}{at}", **record} for at, record in enumerate(records)]
        found = align(rows, **serve(ntriples(tmp_path / "kb.nt", triples), engine))
        assert {it.local: it.reference for it in found.entities} == {f"{OWN}{at}": iri(at) for at in range(len(rows))}

    return check


def shuffled(values):
    values = list(values)
    random.Random(0).shuffle(values)
    return values


def listed(text):
    return [pair.split("=") for pair in text.split(", ")]


_BIRDS = shuffled(
    product(["Marsh", "Thorn", "Reed", "Stone", "Snow", "Honey", "Bush"], ["finch", "creeper", "hen", "lark", "runner"])
)
_TAXA = shuffled(
    product(
        ["Carabus", "Lycosa", "Bombina", "Nerita", "Sitta", "Tipula"],
        ["nitens", "major", "alpina", "riparia", "sylvestris", "kochi"],
    )
)
_CITATIONS = [
    "L.",
    "Roth",
    "(Linnaeus, 1758)",
    "Fabricius, 1775",
    "(Pall.) Hook.f. & Arn.",
    "de Geer, 1774",
    "O.F. Müller 1776",
    "Sm. ex DC.",
    "Gray et al., 1901",
]
NAMES = {
    "compounds": [(f"{a} {b.title()}", a + b) for a, b in _BIRDS],
    "compounds in a name": [(f"Lesser {a.lower()} {b}", f"Lesser {a.lower()}{b}") for a, b in _BIRDS],
    "citations": [(f"{a} {b} {_CITATIONS[at % 9]}", f"{a} {b}") for at, (a, b) in enumerate(_TAXA)],
    "umlauts": listed(
        "Öhr=Oehr, Übel=Uebel, Ähre=Aehre, Öl=OEL, Möhre=Moehre, Süßöl=Suessoel, Säure=Saeure, Feuertür=Feuertuer, "
        "Quellhöhe=Quellhoehe, Blaue Tüte=Blaue Tuete, Rührlöffel=Ruehrloeffel, Nüsse=Nuesse, Søm=Soem, Ål=Aal, "
        "Größe=Groesse, Öse=Oese, Käsebürste=Kaesebuerste, Neue Säge=Neue Saege, Düse=Duese, Äußere Tür=Aeussere Tuer"
    ),
    "Arabic letters": listed(
        "أرز=ارز, إبرة=ابره, آلة=اله, قهوة=قهوه, حلوى=حلوي, كعك=کعک, زيت=زیت, "
        "الإجاص=الاجاص, كمثرى=کمثری, جبنة=جبنه, أناناس=اناناس, فأس=فاس, ذرة=ذره, زبدة=زبده, "
        "أرنب=ارنب, شوربة الأرز=شوربه الارز"
    ),
}


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("kind", NAMES)
def test_a_bare_list_of_names(check, engine, kind, side):
    pairs = NAMES[kind]
    check([{"name": it[side]} for it in pairs[:ROWS]], [{"name": it[1 - side]} for it in pairs], engine)


def test_ornaments_of_arabic_script(check):
    pairs = listed("تمر=تـمـر, خبز=ﺧﺒﺰ, ملح=ﻣﻠﺢ, سكر=سُكَّر, زبدة=زبـده, لبن=ﻟﺒﻦ, عسل=عـسل, لوز=ﻟﻮﺯ")
    check([{"name": it[1]} for it in pairs], [{"name": it[0]} for it in pairs], "oxigraph")


def test_a_name_that_only_looks_like_a_taxon_keeps_its_end(tmp_path):
    schools = {f"s{at}": {"name": f"Scuola primaria {it[0]}. {it.split()[-1]}"} for at, it in enumerate(names(ROWS))}
    assert_exactly_the_shared(
        tmp_path, schools, dict(list(schools.items())[4:]) | {"kind": {"name": "Scuola primaria"}}
    )


def digits(count, start=""):
    chance = random.Random(count)
    return [start + str(chance.randrange(10 ** (count - 1), 10**count)) for _ in range(ROWS + 10)]


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize(
    "layout",
    [
        "#### #### ####",
        "###-##-####",
        "## ### ### ###",
        "KX ## ## ## B",
        "ZR-####-###",
        "NL## #### #### ##",
        "### ### ### ### ### ###",
    ],
)
def test_codes_in_other_groups(check, layout, side):
    grouped = [layout.replace("#", "{}").format(*each) for each in digits(layout.count("#"))]
    codes = grouped, ["".join(filter(str.isalnum, each)) for each in grouped]
    check([{"code": it} for it in codes[side][:ROWS]], [{"code": it} for it in codes[1 - side]])


def test_the_links_by_name_show_how_the_reference_groups_its_codes(check):
    codes = list(zip(names(ROWS), digits(11), strict=False))
    records = [{"code": code} | ({"name": name} if at % 2 else {}) for at, (name, code) in enumerate(codes)]
    check(records, [{"name": name, "code": f"{it[:2]}.{it[2:5]}/{it[5:7]}-{it[7:]}"} for name, it in codes])


@pytest.mark.parametrize("typed", ["here", "there", "both"])
@pytest.mark.parametrize("start", ["720575940379", "990575940379"])
def test_long_integers(check, engine, typed, start):
    codes = [start + "000" + each for each in digits(4)]
    datatype = "" if typed == "here" else XSD + "integer"
    records = [{"cell": it if typed == "there" else int(it)} for it in codes[:ROWS]]
    check(records, [{"cell": literal(it, datatype=datatype)} for it in codes], engine)


NAMESAKES = names(ROWS // 2) * 2


@pytest.mark.parametrize("spelling", ["%d.%m.%y", "%m/%d/%y", "%y-%m-%d", "%d-%b-%y", "%b %d, '%y"])
def test_years_of_two_digits_settle_namesakes(check, spelling):
    chance = random.Random(0)
    days = [date(chance.randrange(1880, 2020), chance.randint(1, 12), chance.randint(1, 28)) for _ in NAMESAKES]
    check(
        [{"name": name, "launched": day.strftime(spelling)} for name, day in zip(NAMESAKES, days, strict=True)],
        [
            {"name": name, "launch": literal(str(day), datatype=XSD + "date")}
            for name, day in zip(NAMESAKES, days, strict=True)
        ],
    )


def points(south, north, west, east):
    chance = random.Random(0)
    return [(chance.uniform(south, north), chance.uniform(west, east)) for _ in range(ROWS)]


def located(y, x):
    return {"lat": literal(f"{y:.5f}", datatype=XSD + "decimal"), "long": literal(f"{x:.5f}", datatype=XSD + "decimal")}


def angle(spelling, number, letters):
    minutes, s = divmod(round(abs(number) * 3600), 60)
    d, m = divmod(minutes, 60)
    return spelling.format(d=d, m=m, s=s, dm=m + s / 60, dd=abs(number), h=letters[number < 0], sign="-" * (number < 0))


@pytest.mark.parametrize("cells", [1, 2])
@pytest.mark.parametrize(
    "spelling",
    [
        "{d}°{m}'{s}\"{h}",
        "{h} {d}° {dm:.3f}′",
        "{d} {m} {s} {h}",
        "{sign}{d}° {m}' {s}''",
        "{dd:.4f} {h}",
        "{sign}{dd:.4f}",
    ],
)
def test_positions_alone(check, spelling, cells):
    spots = points(-40, 10, -75, 20)
    texts = [(angle(spelling, y, "NS"), angle(spelling, x, "EW")) for y, x in spots]
    records = [{"at": f"{y}, {x}"} if cells == 1 else {"b": x, "a": y} for y, x in texts]
    check(records, [located(*it) for it in spots])


@pytest.mark.parametrize("columns", [("y", "x"), ("x", "y"), ("a", "b"), ("lon", "lat")])
@pytest.mark.parametrize("region", [(55, 65, 5, 25), (-40, -20, 115, 150)])
def test_the_order_of_the_axes(check, columns, region):
    spots = points(*region)
    check([{columns[1]: f"{x:.4f}", columns[0]: f"{y:.4f}"} for y, x in spots], [located(*it) for it in spots])


IRIS = {
    "brackets": (lambda at: f"https://data.example/id/{at}#it", lambda iri: f"<{iri}>"),
    "scheme": (lambda at: f"http://data.example/ship/{at}", lambda iri: iri.replace("http:", "https:")),
    "encoded here": (lambda at: f"http://data.example/Bjørn_({at})", lambda iri: quote(iri, safe=":/")),
    "encoded there": (
        lambda at: f"http://data.example/Bj%C3%B8rn_{_BIRDS[at][0]}_({_BIRDS[at][1]})",
        lambda iri: iri.replace("%C3%B8", "ø"),
    ),
    "words": (lambda at: f"http://data.example/resource/{'_'.join(_BIRDS[at])}", str),
    "one word": (lambda at: f"http://data.example/{_BIRDS[at][0]}/terms#{_BIRDS[at][1]}", str),
    "urn": (lambda at: f"urn:ship:{at}", str),
    "one host": (lambda at: f"http://registry/ship/{at}", str),
}


@pytest.mark.parametrize("with_names", [False, True])
@pytest.mark.parametrize("kind", IRIS)
def test_the_references_own_iris(check, kind, with_names):
    iri, cell = IRIS[kind]
    records = [{"see": cell(iri(at))} | ({"name": name} if with_names else {}) for at, name in enumerate(NAMESAKES)]
    check(records, [{"name": name} for name in NAMESAKES], iri=iri)


@pytest.mark.parametrize("cell", ["SHIP:{}", "ships:SHIP_{}", "SHIP_{}"])
def test_iris_without_their_namespace_settle_namesakes(check, cell):
    records = [{"name": name, "see": cell.format(at + 7000)} for at, name in enumerate(NAMESAKES)]
    check(records, [{"name": name} for name in NAMESAKES], iri=lambda at: f"{KB}SHIP_{at + 7000}")


@pytest.mark.parametrize(
    ("times", "extra"), [*product(["years", "quarters", "days"], ["", "head", "region"]), ("years", "code")]
)
def test_several_rows_for_each_thing(tmp_path, times, extra):
    chance, people = random.Random(0), names(45)
    schools = [f"{a}{b} School" for a, b in _BIRDS[:15]]
    triples = []
    for at, school in enumerate(schools):
        triples += [(f"{KB}s{at}", TYPE, KB + "School"), (f"{KB}s{at}", LABEL, literal(school))]
        triples += [(f"{KB}s{at}", KB + "head", f"{KB}p{at}"), (f"{KB}s{at}", KB + "region", f"{KB}r{at % 3}")]
        triples += [(f"{KB}p{at}", TYPE, KB + "Person"), (f"{KB}p{at}", LABEL, literal(people[at]))]
        triples += [(f"{KB}r{at % 3}", LABEL, literal(["Upland", "Coastal Plain", "Lakes"][at % 3]))]
    rows = []
    for at, turn in product(range(12), range(6)):
        day = str(date(2020, 1, 1) + timedelta(chance.randrange(900)))
        when = {"years": str(2015 + turn), "quarters": f"Q{turn % 4 + 1} {2020 + turn // 4}", "days": day}[times]
        more = {
            "head": people[at],
            "region": ["Upland", "Coastal Plain", "Lakes"][at % 3],
            "code": f"OBS-{chance.randrange(10**6)}",
        }
        row = {"id": f"{OWN}{at}-{turn}", "school": schools[at], "when": when, "pupils": str(chance.randrange(900))}
        rows += [row | ({extra: more[extra]} if extra else {})] * (chance.random() < 0.9)
    found = align(rows, reference=ntriples(tmp_path / "kb.nt", triples))
    assert short_links(found) == {(key := row["id"].removeprefix(OWN)): "s" + key.partition("-")[0] for row in rows}
    assert preferred(found).get("head") != "label"


def test_names_that_have_lost_their_apostrophes(check):
    stems = ["Brien", "Malley", "Rourke", "Grady", "Keefe", "Leary", "Toole", "Dwyer"]
    written = [*(f"O'{stem}" for stem in stems), "L'Aquila", "D'Arcy", "Ma'an", "Macy's", *names(12)]
    check([{"name": name.replace("'", "").lower()} for name in written], [{"name": it} for it in written], "oxigraph")
