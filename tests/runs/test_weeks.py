"""A folder that is aligned into again and again: what changed, the guard, and `undo`."""

import json
import stat
from datetime import datetime

import pytest

from paris_remote import InputError, TooFewLinksError, align
from paris_remote.runs.folder import read_run
from tests.support import REFERENCE, YAGO, links, results, shop_records, table

BOOKS = [{**book, "id": f"{number:04}"} for number, book in enumerate(shop_records(), 1)]
BLOCKED = [{"id": "x", "title": "Access denied"}]
RECORD = "urn:paris-remote:record:"


@pytest.fixture
def week(tmp_path):
    def run(records, **keywords):
        return align(records, **{"reference": REFERENCE, "out": tmp_path / "run", "id_column": "id"} | keywords)

    run.folder = tmp_path / "run"
    return run


def changes(folder):
    rows = table(folder / "changes.tsv")
    return {it["local_id"]: (it["change"], *(it[end].removeprefix(YAGO) for end in ("before", "after"))) for it in rows}


def test_each_kind_of_change(week):
    unknown = {"title": "Zzyzx", "author": "Nobody"}
    first = week([*BOOKS[:6], {"id": "0007", **unknown}, *BOOKS[7:16]])
    assert first.changes is None and not (week.folder / "changes.tsv").exists()
    before = results(week.folder)
    second = week(
        [BOOKS[16] | {"id": "0003"}, {"id": "0006", **unknown}, *BOOKS[:2], *BOOKS[3:5], *BOOKS[6:15], BOOKS[28]]
    )
    assert changes(week.folder) == {
        "0003": ("relinked", "Emma", "Dracula"),
        "0006": ("unlinked", "Great_Expectations", ""),
        "0007": ("linked", "", "Oliver_Twist"),
        "0016": ("removed", "Frankenstein", ""),
        "0029": ("added", "", "The_Trial"),
    }
    assert second.summary().endswith("1 linked, 1 unlinked, 1 relinked, 1 added, 1 removed")
    assert results(week.folder / "previous") == before


@pytest.mark.parametrize("least", [20, "50%", ["10%", 20]])
def test_a_run_with_too_few_links_replaces_nothing(week, least):
    week(BOOKS[:30])
    week(BOOKS, min_links=least)
    before = {file: file.read_bytes() for file in week.folder.rglob("*.*") if file.name != "cache.sqlite"}
    with pytest.raises(TooFewLinksError, match=r"0 links are fewer than the 20 that `min_links`") as raised:
        week(BLOCKED, min_links=least)
    assert raised.value.alignment.unmatched[0].local_id == "x"
    assert {file: file.read_bytes() for file in before} == before


@pytest.mark.parametrize("least", [0.5, -1, "many", "50%"])
def test_a_guard_that_cannot_work_is_refused(week, least):
    with pytest.raises(InputError, match="`min_links`"):
        week(BOOKS, min_links=least, out=None)


def test_undo_brings_back_the_links_and_the_verdicts(week, cli):
    week(BOOKS)
    (week.folder / "review.tsv").write_text(f"local\treference\tverdict\n{RECORD}0003\t{YAGO}Emma\tdifferent\n")
    good, files = week(BOOKS), results(week.folder)
    week(BLOCKED)
    assert table(week.folder / "review.tsv") == []
    assert json.loads(cli("undo", week.folder, "--json").out)["changes"]["added"] == len(BOOKS)
    assert results(week.folder) == files and links(read_run(week.folder)) == links(good)
    assert [row["local"] for row in table(week.folder / "review.tsv")] == [RECORD + "0003"]
    assert read_run(week.folder)._origin.access.cache == str(week.folder / "cache.sqlite")
    cli("undo", week.folder)
    assert table(week.folder / "entities.tsv") == []


def test_a_first_run_cannot_be_undone(week, cli):
    week(BOOKS)
    assert "nothing to undo" in cli("undo", week.folder).err


def test_a_failed_lookup_is_no_change_and_the_run_that_finishes_follows_the_last_whole_one(week, library):
    where = {"reference": None, "endpoint": library}
    week(BOOKS[:20], **where)
    whole = results(week.folder)
    cut = week(BOOKS[1:21], **where, refresh=True, max_requests=0)
    assert {kind for kind, _, _ in changes(week.folder).values()} == {"added", "removed"}
    assert any("could not be looked up" in each for each in cut.warnings)
    week(BOOKS[1:21], **where)
    assert {name: kind for name, (kind, _, _) in changes(week.folder).items()} == {"0001": "removed", "0021": "added"}
    assert results(week.folder / "previous") == whole


def test_a_scripts_own_files_of_those_names_are_left_alone(week):
    week(BOOKS)
    (week.folder / "previous").mkdir()
    own = [week.folder / "previous" / "entities.tsv", week.folder / "changes.tsv"]
    for file in own:
        file.write_text("mine")
    assert sum("did not write it" in each for each in week(BOOKS[1:]).warnings) == 2
    assert [file.read_text() for file in own] == ["mine", "mine"]


def test_the_copy_of_a_private_file_is_private(week):
    week(BOOKS)
    (week.folder / "local.json").chmod(0o600)
    week(BOOKS)
    assert stat.S_IMODE((week.folder / "previous" / "local.json").stat().st_mode) == 0o600


def test_the_times_of_a_run(week):
    week(BOOKS)
    run = json.loads((week.folder / "run.json").read_text())
    started, finished = (datetime.fromisoformat(run[name]) for name in ("started", "finished"))
    assert started <= finished and started.tzinfo


def test_a_retry_keeps_the_run_before(week):
    week(BOOKS)
    good = results(week.folder)
    week(BLOCKED)
    assert week(BLOCKED).changes == () and results(week.folder / "previous") == good
