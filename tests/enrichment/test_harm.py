"""What `enrich` must not write, what it must put back, and that it says why it holds a value back."""

import pytest

from paris_remote import align, enrich
from paris_remote.core.terms import LABEL, XSD, literal, short_name, text_of
from tests.planting import names
from tests.support import KB, OWN, short_links, table, triples_in, turtle

TITLES, PEOPLE = names(30), names(60)[30:]


def works(file, facts, *more, count=20):
    """Works w0, w1 and so on, each with the Turtle that `facts` gives it, and people p0 to p19."""
    return turtle(
        file,
        *(f'kb:w{at} a kb:Work ; rdfs:label "{TITLES[at]}"@en ; {facts(at)} .' for at in range(count)),
        *(f'kb:p{at} a kb:Person ; rdfs:label "{PEOPLE[at]}"@en .' for at in range(20)),
        *more,
    )


def records(count=20, **columns):
    return [
        {"id": f"{OWN}w{at}", "title": TITLES[at]} | {name: cell(at) for name, cell in columns.items()}
        for at in range(count)
    ]


def by(missing):
    return lambda at: "" if at in missing else f"kb:by kb:p{at}"


def added(found):
    return {(short_name(s), short_name(p), text_of(o).removeprefix(KB)) for s, p, o in triples_in(found)}


def reasons(found):
    return {each.local_value or short_name(each.local): each.reason for each in found.held_back}


def enriched(rows, reference, **wishes):
    return enrich(align(rows, reference=reference), "reference", **wishes)


def test_an_alias_that_linked_records_reveal_is_no_new_entity(tmp_path):
    reference = works(tmp_path / "kb.ttl", lambda at: "" if at == 3 else f"kb:by kb:p{max(at, 3)}")
    found = enriched(records(by=lambda at: "The Old Master" if at <= 3 else PEOPLE[at]), reference)
    assert (added(found), found.conflicts) == ({("w3", "by", "p3")}, ())


def test_an_exact_name_wins_over_a_longer_one_beside_a_linked_record(tmp_path):
    more = f'kb:branch a kb:Person ; rdfs:label "{PEOPLE[0]} Overseas"@en .'
    reference = works(tmp_path / "kb.ttl", lambda at: {0: "", 1: "kb:by kb:branch"}.get(at, f"kb:by kb:p{at}"), more)
    assert added(enriched(records(by=lambda at: PEOPLE[at * (at > 1)]), reference)) == {("w0", "by", "p0")}


def test_another_spelling_is_never_minted(tmp_path):
    first, last = PEOPLE[0].split()[0], PEOPLE[0].split()[-1]
    found = enriched(
        records(by=lambda at: PEOPLE[at] if at else f"{first[:2]}y {last}"), works(tmp_path / "kb.ttl", by([0]))
    )
    assert found.new_entities == ()
    assert added(found) == {("w0", "by", "p0")} or found.held_back[0].reference_values == (KB + "p0",)


def test_a_record_that_the_run_missed_is_no_new_entity(tmp_path):
    longer = (
        f'kb:long a kb:Work ; rdfs:label "The Strange Life and Surprising Opinions of {TITLES[20]}" ; kb:by kb:p1 .'
    )
    found = enriched(
        records(22, by=lambda at: PEOPLE[at % 19]),
        works(tmp_path / "kb.ttl", lambda at: f"kb:by kb:p{at % 19}", longer),
    )
    assert found.new_entities == (OWN + "w21",)
    assert reasons(found).keys() <= {"w20"}


@pytest.mark.parametrize("nobody", ["Unknown", "n.d.", "various artists", "Anon.", "[s.n.]", "TBD", "Not specified"])
def test_a_placeholder_is_nobody(tmp_path, nobody):
    found = enriched(records(by=lambda at: PEOPLE[at] if at else nobody), works(tmp_path / "kb.ttl", by([0])))
    assert found.facts == ()
    assert "placeholder" in reasons(found)[nobody]


def test_a_filler_shows_itself_beside_the_references_values(tmp_path):
    reference = works(tmp_path / "kb.ttl", lambda at: f"kb:pages {100 + 7 * at}" * (at > 1), count=30)
    found = enriched(records(30, pages=lambda at: 9999 if at in (0, 2, 3, 4) else 100 + 7 * at), reference)
    assert added(found) == {("w1", "pages", "107")}
    assert found.new_entities == ()
    assert "filler" in reasons(found)["9999"]


def test_null_island_costs_no_link_and_is_not_written(tmp_path):
    reference = works(tmp_path / "kb.ttl", lambda at: f"kb:lat {at}.25 ; kb:long {2 * at}.5" * (at > 2))
    rows = records(lat=lambda at: 0 if at in (0, 5) else at + 0.25, lon=lambda at: 0 if at in (0, 5) else 2 * at + 0.5)
    run = align(rows, reference=reference)
    assert len(run.entities) == 20
    assert {fact for fact in added(enrich(run, "reference", min_score=0.5)) if fact[0] != "w2"} == {
        ("w1", "lat", "1.25"),
        ("w1", "long", "2.5"),
    }


def test_half_a_point_is_no_conflict(tmp_path):
    def position(at):
        return " ; ".join([f"kb:lat {at}.25", f"kb:long {at + at % 3}.25"][: 1 + (at % 6 > 0)])

    rows = records(30, lat=lambda at: at + 0.25, lon=lambda at: at + at % 3 + 0.25)
    run = align(rows, reference=works(tmp_path / "kb.ttl", position, count=30))
    assert [fact for link in run.entities for fact in link.evidence if not fact.agrees] == []
    assert len(run.entities) == 30


@pytest.mark.parametrize(
    "dress",
    [
        "{} | Bookshop".format,
        "Buy {} - Paperback".format,
        "{} (Director)".format,
        str.upper,
        str.lower,
        lambda it: it.upper() + " - Shop",
    ],
)
def test_labels_are_clean(tmp_path, dress):
    rows = records(21, title=lambda at: dress(TITLES[at]), by=lambda at: dress(PEOPLE[at]))
    found = triples_in(enriched(rows, works(tmp_path / "kb.ttl", by([]))))
    assert {label for _, p, label in found if p == LABEL} == {literal(TITLES[20], "en"), literal(PEOPLE[20], "en")}


def test_a_part_of_a_name_is_no_label(tmp_path):
    rows = records(21, start=lambda at: TITLES[at].split()[0], by=lambda at: PEOPLE[at % 20])
    found = added(enriched(rows, works(tmp_path / "kb.ttl", by([]))))
    assert [label for _, p, label in found if p == "label"] == [TITLES[20]]


def test_a_neighbour_without_a_label_gets_none_and_no_double(tmp_path):
    reference = works(tmp_path / "kb.ttl", lambda at: f"kb:by kb:p{at}" if at else "kb:by kb:nameless")
    found = enriched(records(by=lambda at: PEOPLE[at or 25]), reference)
    assert (found.facts, found.held_back[0].reference_values) == ((), (KB + "nameless",))


@pytest.mark.parametrize(
    "cell",
    [
        lambda m: f"{m / 0.3048:.0f}",
        lambda m: f"{m / 0.3048:,.0f} ft",
        lambda m: f"{m} m" if m % 2 else f"{m / 1000} km",
    ],
)
def test_a_column_in_another_unit_is_evidence_and_is_converted(tmp_path, cell):
    def height(at):
        return 2200 + 137 * at

    twin = f'kb:twin a kb:Work ; rdfs:label "{TITLES[1]}"@en ; kb:height 800.0 .'
    reference = works(tmp_path / "kb.ttl", lambda at: f"kb:height {height(at)}.0" * (at > 0), twin)
    run = align(records(height=lambda at: cell(height(at))), reference=reference)
    assert short_links(run)["w1"] == "w1"
    found = enrich(run, "reference", min_score=0.5)
    ((subject, _, value),) = added(found)
    assert found.conflicts == ()
    assert (subject, float(value)) == ("w0", pytest.approx(2200, abs=0.5))


def test_a_unit_that_nothing_explains_is_held_back(tmp_path):
    reference = works(tmp_path / "kb.ttl", lambda at: f"kb:price {at + 5}.5" * (at > 0))
    found = enriched(records(price=lambda at: f"£{at + 5}.50" if at else "$9.99"), reference, min_score=0.5)
    assert (found.facts, "unit" in reasons(found)["$9.99"]) == ((), True)


@pytest.mark.parametrize(
    ("theirs", "own", "missing", "written"),
    [
        ('"{y}"^^xsd:gYear', "{y}-03-17", "1950-03-17", literal("1950", datatype=XSD + "gYear")),
        ("{y}", "17 March {y}", "2 May 1950", literal("1950", datatype=XSD + "integer")),
        ('"{y}-03-17"', "17.03.{y}", "04.05.1950", literal("1950-05-04")),
        ('"{y}-03-17"^^xsd:date', "03/17/{y}", "04/05/1950", literal("1950-04-05", datatype=XSD + "date")),
        ('"{y}-03-17"^^xsd:date', "{y}-03-17", "1950", None),
        ('"{y}-03-03"^^xsd:date', "03/03/{y}", "04/05/1950", None),
        (
            '"{y}-01-01T00:00:00Z"^^xsd:dateTime',
            "{y}",
            "1950",
            literal("1950-01-01T00:00:00Z", datatype=XSD + "dateTime"),
        ),
    ],
)
def test_dates_take_the_references_form(tmp_path, theirs, own, missing, written):
    reference = works(tmp_path / "kb.ttl", lambda at: f"kb:made {theirs.format(y=1900 + at)}" * (at > 0))
    found = enriched(records(made=lambda at: own.format(y=1900 + at) if at else missing), reference, min_score=0.5)
    assert [value for _, _, value in triples_in(found)] == [written] * bool(written)
    assert list(reasons(found)) == [missing] * (not written)


@pytest.mark.parametrize("between", [", ", " and ", " & ", " / "])
def test_every_name_of_a_list_is_put_back(tmp_path, between):
    reference = works(tmp_path / "kb.ttl", lambda at: f"kb:by kb:p{at}, kb:p{at - 1}" * (at > 0))
    found = enriched(
        records(by=lambda at: between.join(PEOPLE[each] for each in (at, abs(at - 1)))), reference, min_score=0.5
    )
    assert added(found) == {("w0", "by", "p0"), ("w0", "by", "p1")}


def test_a_list_that_nothing_confirms_is_not_dropped_in_silence(tmp_path):
    pair = f"{PEOPLE[0]}, {PEOPLE[1]}"
    found = enriched(records(by=lambda at: PEOPLE[at] if at else pair), works(tmp_path / "kb.ttl", by([0])))
    assert (found.facts, reasons(found)) == ((), {pair: "it may list several names"})


def test_namesakes_that_share_a_link_give_no_value_in_which_they_differ(tmp_path):
    rows = [*records(by=PEOPLE.__getitem__), {"id": OWN + "twin", "title": TITLES[0], "by": PEOPLE[25]}]
    run = align(
        rows, reference=works(tmp_path / "kb.ttl", by([0])), known=[(OWN + it, KB + "w0") for it in ("w0", "twin")]
    )
    found = enrich(run, "reference")
    assert (found.facts, reasons(found).keys()) == ((), {PEOPLE[0], PEOPLE[25]})


def test_a_mistyped_verdict_is_not_used(tmp_path):
    reference = works(tmp_path / "kb.ttl", by([]))
    run = align(records(by=PEOPLE.__getitem__), reference=reference, known=[(OWN + "w1", KB + "ww1")])
    assert short_links(run)["w1"] == "w1"
    assert KB + "ww1" in run.warnings[0]


def test_a_mistyped_row_of_the_links_gives_no_facts(tmp_path):
    align(records(by=PEOPLE.__getitem__), reference=works(tmp_path / "kb.ttl", by([])), out=tmp_path / "run")
    file = tmp_path / "run" / "entities.tsv"
    file.write_text(file.read_text("utf-8").replace(KB + "w1\t", KB + "ww1\t"), "utf-8")
    found = enrich(tmp_path / "run", "reference")
    assert (found.facts, reasons(found)) == ((), {"w1": f"the reference has no facts about {KB}ww1"})


def test_verdicts_outlast_a_run_without_them(tmp_path):
    given = {"reference": works(tmp_path / "kb.ttl", by([])), "out": tmp_path / "run"}
    align(records(), known=[(OWN + "w1", KB + "w2")], **given)
    for _ in range(2):
        again = align(records(), **given)
        assert (short_links(again)["w1"], "earlier run" in again.warnings[0]) == ("w2", True)
    replaced = align(records(), known=[], **given)
    assert (short_links(replaced)["w1"], "lacks 1 verdicts" in replaced.warnings[0]) == ("w1", True)


@pytest.fixture
def gappy(tmp_path):
    """w0 lacks its author and w1 its pages. w20 is new, and so is its author."""
    reference = works(
        tmp_path / "kb.ttl",
        lambda at: " ; ".join([f"kb:by kb:p{at}", f"kb:pages {100 + 7 * at}"][at == 0 : 2 - (at == 1)]),
    )
    align(records(21, by=PEOPLE.__getitem__, pages=lambda at: 100 + 7 * at), reference=reference, out=tmp_path / "run")
    return tmp_path / "run"


def test_no_new_entities(cli, gappy):
    assert cli("enrich", gappy, "--into", "reference", "--no-new-entities", "--out", gappy / "new.ttl").status == 0
    assert [(row["local"], "--no-new-entities" in row["reason"]) for row in table(gappy / "new.held-back.tsv")] == [
        (OWN + "w20", True)
    ]
    assert added(enrich(gappy, "reference", new_entities=False)) == {("w0", "by", "p0"), ("w1", "pages", "107")}


def test_chosen_columns(cli, gappy):
    found = enrich(gappy, "reference", columns="pages")
    assert (added(found), reasons(found)) == (
        {("w1", "pages", "107")},
        {"w20": "it would be a new entity without a name"},
    )
    assert (
        "there are by, pages, title"
        in cli("enrich", gappy, "--into", "reference", "--column", "x", "--out", gappy / "a.ttl").err
    )


def test_the_least_score(gappy):
    file = gappy / "entities.tsv"
    rows = [line.split("\t") for line in file.read_text("utf-8").splitlines()]
    file.write_text(
        "".join("\t".join([*row[:2], "0.7", *row[3:]] if row[0] == OWN + "w1" else row) + "\n" for row in rows)
    )
    cautious, bold = (enrich(gappy, "reference", min_score=least) for least in (None, 0.6))
    assert added(bold) - added(cautious) == {("w1", "pages", "107")}
    assert "0.7, below --min-score 0.9" in reasons(cautious)["107"]
    assert min(fact.score for fact in cautious.facts) >= 0.9


@pytest.mark.parametrize(
    "dress",
    ["{} employees".format, lambda number: f"{number:,} m".replace(",", ".") if number % 3 else f"{number} m"],
)
def test_a_number_is_read_as_the_linked_records_show(tmp_path, dress):
    reference = works(tmp_path / "kb.ttl", lambda at: f"kb:size {1101 + 71 * at}" * (at > 1))
    found = enriched(records(size=lambda at: dress(1101 + 71 * at)), reference)
    assert added(found) == {("w0", "size", "1101"), ("w1", "size", "1172")}


def test_a_single_row_of_nines_is_a_filler(tmp_path):
    reference = works(tmp_path / "kb.ttl", lambda at: f"kb:size {1101 + 71 * at}" * (at > 0))
    found = enriched(records(size=lambda at: 1101 + 71 * at if at else 9999), reference)
    assert "filler" in reasons(found)["9999"]
