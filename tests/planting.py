"""Small made-up tasks: some ordinary rows, among which a test plants its own."""

from benchmarks.generating import Catalogue
from paris_remote import align
from paris_remote.core.terms import LABEL, TYPE, is_iri, literal
from tests.support import KB, OWN, ntriples, short_links


def names(count, seed=0):
    return list(dict.fromkeys(Catalogue(5 * count + 20, seed).authors))[:count]


def ordinary(count=20):
    """Rows that both sides have alike."""
    return {f"n{at}": {"name": name, "year": str(1900 + at * 37 % 110)} for at, name in enumerate(names(count))}


def reference_file(folder, entities):
    """An entity is a Thing unless it has a "type". A value is text, unless it is a term already."""
    triples = [
        (KB + key, *fact)
        for key, row in entities.items()
        for fact in [
            (TYPE, KB + row.get("type", "Thing")),
            *(
                (LABEL if column == "name" else KB + column, _term(value))
                for column, value in row.items()
                if column != "type"
            ),
        ]
    ]
    return ntriples(folder / "kb.nt", triples)


def _term(value):
    return value if value.startswith('"') or (is_iri(value) and value.startswith(KB)) else literal(value)


def aligned(folder, records, entities, **keywords):
    """A record's counterpart is the entity with its key."""
    rows = [{"id": OWN + key, **row} for key, row in records.items()]
    return align(rows, reference=reference_file(folder, entities), **keywords)


def assert_exactly_the_shared(folder, records, entities):
    found = short_links(aligned(folder, records, entities))
    assert found == {key: key for key in records if key in entities}
