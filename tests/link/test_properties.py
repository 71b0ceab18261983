"""What must change no link, and what must take one away. Each seed gives another catalogue and another crawl."""

import random
from functools import cache

import pytest

from benchmarks.generating import Catalogue
from paris_remote import align
from tests.support import links, ntriples

pytestmark = pytest.mark.slow

SEEDS = range(4)
JUNK = {
    "order numbers": lambda chance: f"ORD-{chance.randrange(10**9):09}",
    "notes": lambda chance: " ".join("".join(chance.choices("aeioubdklmnrst", k=7)) for _ in range(4)),
    "small numbers": lambda chance: str(chance.randrange(60, 900)),
    "a constant": lambda _: "in stock",
}


@pytest.fixture(scope="module")
def task(tmp_path_factory):
    @cache
    def make(seed):
        catalogue = Catalogue(600, seed)
        file = ntriples(tmp_path_factory.mktemp("catalogue") / "kb.nt", catalogue.triples())
        crawl = list(catalogue.crawl(80, typos=0.1))
        found = links(align([record for record, _ in crawl], reference=file))
        assert found == {record["id"]: true for record, true in crawl if true}
        return [record for record, _ in crawl], file, found

    return make


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("junk", JUNK.values(), ids=JUNK)
def test_a_junk_column(task, seed, junk):
    (records, file, expected), chance = task(seed), random.Random(seed)
    assert links(align([{"about": junk(chance)} | record for record in records], reference=file)) == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_renamed_and_reordered_columns(task, seed):
    records, file, expected = task(seed)
    columns = random.Random(seed).sample(["title", "author", "year", "pages"], 4)
    renamed = [{f"c{at}": record[name] for at, name in enumerate(columns)} | {"id": record["id"]} for record in records]
    assert links(align(renamed, reference=file)) == expected


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("times", [1, 12])
def test_a_repeated_record(task, seed, times):
    records, file, expected = task(seed)
    original = random.Random(seed).choice([record for record in records if record["id"] in expected])
    copies = [original | {"id": f"{original['id']}-{at}"} for at in range(times)]
    found = links(align(records + copies, reference=file))
    assert found == expected | {copy["id"]: expected[original["id"]] for copy in copies}


@pytest.mark.parametrize("columns", [("title", "author", "year", "pages"), ("title",)])
def test_a_counterpart_that_is_taken_out(tmp_path, columns):
    """Every book has a relative in the catalogue: a sequel, or one with a word more, by the same author."""
    unlinked = []
    for seed in SEEDS:
        catalogue, chance = Catalogue(300, seed), random.Random(seed)
        crawl = [(record, true) for record, true in catalogue.crawl(80) if true]
        catalogue.books += [
            book._replace(
                title=book.title + chance.choice([" 2", " II", " Returns", ": A Companion"]), year=book.year + 2
            )
            for book in catalogue.books
        ]
        gone = {true: record["id"] for record, true in chance.sample(crawl, 10)}
        file = ntriples(tmp_path / f"{seed}.nt", (fact for fact in catalogue.triples() if fact[0] not in gone))
        found = links(align([{name: record[name] for name in ("id", *columns)} for record, _ in crawl], reference=file))
        assert sum(found.get(record["id"]) == true for record, true in crawl) >= 0.95 * (len(crawl) - len(gone))
        unlinked += [record not in found for record in gone.values()]
    assert sum(unlinked) >= 19 / 20 * len(unlinked)
