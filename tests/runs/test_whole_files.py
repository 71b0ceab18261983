"""A stored file is believed only if it is whole and about these records, and a folder has one writer."""

import shutil
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.servers import paris_remote
from paris_remote import InputError, OutputError, align
from paris_remote.runs.folder import read_run
from tests.clients import call
from tests.support import (
    BOOKSHOP,
    COMMAND,
    ITEM,
    REFERENCE,
    ROOT,
    VERDICTS,
    YAGO,
    links,
    relay,
    shop_links,
    shop_records,
    short_links,
    table,
)

pytestmark = pytest.mark.slow

RECORD = "urn:paris-remote:record:"
HEADER = "local\treference\tverdict\n"
BOOKS = [(each["title"], each["author"], each["year"]) for each in shop_records()]
SPRING = [("Miss Woodhouse", "Jane Austen", "1815"), ("The Count", "Bram Stoker", "1897"), *BOOKS[5:16]]
JUDGED = {"1": "Emma", "2": "Dracula"}
PAIRS = [(RECORD + number, YAGO + name) for number, name in JUDGED.items()]


@pytest.fixture
def run(shop_run, tmp_path):
    return shutil.copytree(shop_run.folder, tmp_path / "run")


def numbered(books, folder, **keywords):
    rows = [dict(zip(("n", "title", "author", "year"), (n, *it), strict=False)) for n, it in enumerate(books, 1)]
    return align(rows, reference=REFERENCE, id_column="n", out=folder, **keywords)


def by_verdict(alignment):
    fixed = {link.local.removeprefix(RECORD) for link in alignment.entities if link.grounds == "verdict"}
    return {number: name for number, name in short_links(alignment).items() if number in fixed}


@pytest.fixture(params=["review", "known"])
def judged(request, tmp_path):
    """A run of SPRING with verdicts on its first two records."""
    numbered(SPRING, tmp_path, known=PAIRS if request.param == "known" else None)
    if request.param == "review":
        (tmp_path / "review.tsv").write_text(HEADER + "".join(f"{a}\t{b}\tsame\n" for a, b in PAIRS))
    return tmp_path


def test_no_cut_of_the_review_turns_a_rejection_into_a_link(run):
    content = f"{HEADER}{ITEM}3\t{YAGO}Emma\tdifferent\n"
    for length in sorted(set(range(len(content) - 1)) - {len(HEADER)}):
        (run / "review.tsv").write_text(content[:length])
        with pytest.raises(InputError, match=r"review\.tsv"):
            read_run(run)
    (run / "review.tsv").write_text(content[:-1])
    assert ITEM + "3" not in links(read_run(run))


def test_a_known_file_that_may_be_cut_is_obeyed_with_a_warning(tmp_path):
    (known := tmp_path / "known.tsv").write_text(f"{HEADER}{ITEM}3\t{YAGO}Emma\tsame\n{ITEM}44\t{YAGO}Bleak_House")
    found = align(BOOKSHOP, reference=REFERENCE, known=known)
    assert links(found)[ITEM + "44"] == YAGO + "Bleak_House"
    assert any("may be cut" in warning for warning in found.warnings)


@pytest.mark.parametrize("name", ["entities.tsv", "unmatched.tsv", "relations.tsv", "evidence.jsonl", "local.json"])
def test_a_cut_file_of_a_run_is_refused(run, name):
    content = (run / name).read_bytes()
    last_line = content.rfind(b"\n", 0, -1) + 1
    (run / name).write_bytes(content[: last_line + (0 if name == "evidence.jsonl" else 45)])
    with pytest.raises(InputError, match=f"{name} is damaged"):
        read_run(run)


def test_a_cut_copy_of_the_data_is_set_aside_with_a_warning_of_the_verdicts(tmp_path):
    align(BOOKSHOP, reference=REFERENCE, known=VERDICTS, out=tmp_path)
    (tmp_path / "local.json").write_bytes(cut := (tmp_path / "local.json").read_bytes()[:-300])
    found = align(BOOKSHOP, reference=REFERENCE, out=tmp_path)
    assert any("local.json was damaged" in each and "--known" in each for each in found.warnings)
    assert (tmp_path / "local.json.damaged").read_bytes() == cut


@pytest.mark.parametrize(
    "other",
    [BOOKS[24:41], [BOOKS[0], *SPRING], [BOOKS[1], BOOKS[20], *SPRING[2:]]],
    ids=["another table", "renumbered", "the same author"],
)
def test_verdicts_on_other_records_wait_until_theirs_return(judged, other):
    found = numbered(other, judged)
    assert by_verdict(found) == by_verdict(read_run(judged)) == {}
    assert any("2 verdicts are about other records" in warning for warning in found.warnings)
    assert [row["local_label"] for row in table(judged / "verdicts-set-aside.tsv")] == ["Miss Woodhouse", "The Count"]
    assert by_verdict(numbered(other, judged)) == {}
    assert by_verdict(numbered(SPRING, judged)) == by_verdict(read_run(judged)) == JUDGED
    assert table(judged / "verdicts-set-aside.tsv") == []


@pytest.mark.parametrize(
    "edited",
    [
        [*SPRING, BOOKS[19]],
        [(title.upper(), author) for title, author, _ in SPRING],
        [("Emma W.", *SPRING[0][1:]), ("The Count", "Stoker", "1899"), *SPRING[2:]],
    ],
    ids=["a new row", "a column less", "corrections"],
)
def test_verdicts_hold_for_records_that_were_edited(judged, edited):
    assert by_verdict(numbered(edited, judged)) == JUDGED
    assert not (judged / "verdicts-set-aside.tsv").exists()


def test_an_id_that_was_absent_for_a_run_is_not_taken_for_its_next_bearer(judged):
    numbered(SPRING[:1], judged)
    assert by_verdict(numbered([SPRING[0], *BOOKS[24:41]], judged)) == {"1": "Emma"}


def test_known_verdicts_on_other_records_are_obeyed_with_a_warning(judged):
    for _ in range(2):
        found = numbered(BOOKS[24:41], judged, known=PAIRS)
        assert by_verdict(found) == JUDGED
        assert any("named other records" in warning for warning in found.warnings)


def test_a_name_that_several_records_have_carries_no_verdict(tmp_path):
    numbered([("Untitled", "Jane Austen", "1815"), ("Untitled", "Bram Stoker", "1897"), *BOOKS], tmp_path, known=PAIRS)
    assert by_verdict(numbered([("Untitled", "Mary Shelley", "1818"), *BOOKS], tmp_path)) == {}


@pytest.mark.parametrize(("books", "kept"), [(SPRING, JUDGED), (BOOKS[24:41], {})])
def test_without_the_copy_of_the_data_a_review_is_checked_by_names(tmp_path, books, kept):
    numbered(SPRING, tmp_path)
    (tmp_path / "review.tsv").write_text(HEADER + "".join(f"{a}\t{b}\tsame\n" for a, b in PAIRS))
    (tmp_path / "local.json").unlink()
    assert by_verdict(numbered(books, tmp_path)) == kept


def test_a_page_of_the_earlier_table_cannot_judge_the_next(tmp_path):
    numbered(SPRING, folder := tmp_path / "run")
    change = {"changes": [[*PAIRS[0], "same"]]}
    with paris_remote(tmp_path, folder) as (url, _):
        numbered(BOOKS[24:41], folder)
        assert "reload the page" in call(f"{url}/api/verdicts", body=change).text
        call(url)
        assert call(f"{url}/api/verdicts", body=change | {"labels": {PAIRS[0][0]: "Miss Woodhouse"}}).status == 400
        assert call(f"{url}/api/verdicts", body=change).status == 200


def test_two_servers_keep_every_verdict_that_they_acknowledge(run, tmp_path_factory):
    with (
        paris_remote(tmp_path_factory.mktemp("first"), run) as (first, _),
        paris_remote(tmp_path_factory.mktemp("second"), run) as (second, _),
        ThreadPoolExecutor(8) as pool,
    ):

        def judge(number):
            change = [ITEM + "3", f"{YAGO}Other_{number}", "different"]
            return call(f"{(first, second)[number % 2]}/api/verdicts", body={"changes": [change]}).status

        assert set(pool.map(judge, range(200))) == {200}
    assert len(table(run / "review.tsv")) == 200


def test_a_second_writer_is_refused_until_the_first_is_killed(library, tmp_path):
    reached, killed = threading.Event(), threading.Event()

    def holding(number, request, answer):
        reached.set()
        killed.wait()
        return answer()

    with relay(library, holding) as (url, _):
        with subprocess.Popen([*COMMAND, "align", BOOKSHOP, "--endpoint", url, "--out", tmp_path]) as process:
            try:
                assert reached.wait(300)
                with pytest.raises(OutputError, match="another paris-remote is writing"):
                    align(BOOKSHOP, library, out=tmp_path)
            finally:
                process.kill()
                killed.set()
        assert links(align(BOOKSHOP, library, out=tmp_path)) == shop_links()


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content[: len(content) // 2],
        lambda content: b"\xff" * 200 + content[200:],
        lambda content: content[:12288] + bytes(len(content) - 12288),
        lambda content: content.replace(b'","', b'"?"'),
    ],
    ids=["cut", "header", "pages", "answers"],
)
def test_a_damaged_cache_is_set_aside_and_asked_again(library, run, damage):
    (run / "cache.sqlite").write_bytes(damage((run / "cache.sqlite").read_bytes()))
    found = align(BOOKSHOP, library, out=run)
    assert links(found) == shop_links()
    assert sum("cache.sqlite was damaged" in warning for warning in found.warnings) == 1
    assert (run / "cache.sqlite.damaged").exists()
    align(BOOKSHOP, library, out=run)
    assert align(BOOKSHOP, library, out=run).requests == 0


@pytest.mark.parametrize("pattern", ["words.sqlite", "triples/*.sst", "triples/MANIFEST*", "triples/CURRENT"])
def test_a_damaged_copy_of_a_large_reference_is_loaded_again(tmp_path, monkeypatch, pattern):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr("paris_remote.remote.embedded._KEEP_ABOVE_BYTES", 0)
    align(BOOKSHOP, reference=REFERENCE)
    (home,) = tmp_path.glob("paris-remote/stores-v1/*")
    for file in home.glob(f"*/{pattern}"):
        file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    (abandoned := home / "loading-killed").mkdir()
    found = align(BOOKSHOP, reference=REFERENCE)
    assert links(found) == shop_links()
    assert any("is loaded again" in warning for warning in found.warnings)
    assert not abandoned.exists()
    assert not any("is loaded again" in warning for warning in align(BOOKSHOP, reference=REFERENCE).warnings)


def test_extracting_from_a_cut_journal_gives_a_warning(cli, tmp_path):
    journal = shutil.copytree(ROOT / "fixtures" / "stored" / "crawl-1", tmp_path / "pages") / "crawl.jsonl"
    journal.write_bytes(journal.read_bytes()[:-20])
    assert "crawl.jsonl is cut" in cli("extract", tmp_path / "pages", "--out", tmp_path / "records.csv").err
