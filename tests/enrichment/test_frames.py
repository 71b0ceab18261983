"""Results in pandas, and in a notebook."""

import pandas
import pytest

from paris_remote import InputError, align, enrich
from tests.support import KB, turtle

SHIPS = pandas.DataFrame({"name": ["<b>Vasa</b>", "Cutty Sark", "Nautilus"], "crew": [1, 2, 3]}, index=[7, 8, 9])
FACTS = """
kb:vasa rdfs:label "Vasa" ; kb:crew 145 ; kb:length 69.0 ; kb:afloat false ; kb:built "1628"^^xsd:gYear ;
    kb:launched "1627-03-01"^^xsd:date ; kb:seen "2020-01-01T01:00:00+02:00"^^xsd:dateTime ;
    kb:flag "A|B", "C" ; kb:code "007" .
kb:sark rdfs:label "Cutty Sark" ; kb:crew 28 ; kb:length 85 ; kb:launched "-0044-03-15"^^xsd:date ; kb:flag "D" .
"""
PROPERTIES = ["crew", "length", "afloat", "built", "launched", "seen", "flag", "code"]


@pytest.fixture(scope="module")
def alignment(tmp_path_factory):
    reference = turtle(tmp_path_factory.mktemp("ships") / "kb.ttl", FACTS)

    return align(SHIPS, reference=reference, id_column="crew", known=[(1, KB + "vasa"), (2, KB + "sark")])


def test_columns_have_their_real_types_and_never_collide(alignment):
    joined = SHIPS.join(enrich(alignment, "local", properties=PROPERTIES).to_frame(typed=True))
    assert list(map(str, joined.dtypes))[2:] == [
        *("Int64", "Float64", "boolean", "Int64", "datetime64[s]", "datetime64[s]", "object", "string")
    ]
    assert joined.loc[7].tolist()[2:] == [
        *(
            145,
            69,
            False,
            1628,
            pandas.Timestamp("1627-03-01"),
            pandas.Timestamp("2019-12-31 23:00"),
            ["A|B", "C"],
            "007",
        )
    ]
    assert (joined.loc[8, "launched"].year, joined.loc[9, "flag"], joined.loc[9, "crew_2"]) == (-44, [], pandas.NA)


def test_columns_under_chosen_names(alignment):
    found = enrich(alignment, "local", properties={"hands": "crew"})
    assert found.to_frame()["hands"].tolist()[:2] == ["145", "28"]
    assert found.to_frame(lists="hands", prefix="kb_", ids=True).loc[7].to_dict() == {
        "kb_local_id": "1",
        "kb_hands": [145],
    }
    assert enrich(alignment, "local", properties="hands=crew").to_frame().equals(found.to_frame())
    with pytest.raises(InputError, match="there are hands"):
        found.to_frame(lists="crew")


def test_results_print_short(shop_run):
    found = enrich(shop_run.alignment, "reference")
    assert repr(found) == f"<Enrichment: {found.summary()}>"
    assert found._repr_html_().count("<tr>") == shop_run.alignment._repr_html_().count("<tr>") == 11


def test_a_notebook_shows_text_as_text(tmp_path):
    reference = turtle(tmp_path / "kb.ttl", 'kb:a rdfs:label "Vasa" ; kb:note "<script>" .')
    found = align([{"id": "1", "name": "Vasa"}], reference=reference, id_column="id", known=[("1", KB + "a")])
    page = enrich(found, "local", properties="note")._repr_html_()
    assert "&lt;script&gt;" in page and "<script" not in page
