"""An output never destroys an input, or a file that the user did not name."""

import json
import os
import shutil
import signal
import stat
import subprocess
import sys

import openpyxl
import pytest

from paris_remote import OutputError, align, enrich
from paris_remote.files.replacing import write_files
from tests.remote.test_vocabularies import records, wikibase
from tests.support import BOOKSHOP, REFERENCE, ROOT, VERDICTS, shop_records

pytestmark = pytest.mark.slow

STORED = ROOT / "fixtures" / "stored"
EXPORT = ("export", "run", "--format", "sssom")
INTO_REFERENCE, INTO_LOCAL = (("enrich", "run", "--into", side) for side in ("reference", "local"))


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file() and "cache" not in file.name}


@pytest.fixture
def project(tmp_path, monkeypatch):
    """The working directory, with a run and its three inputs."""
    (folder := tmp_path / "project").mkdir()
    monkeypatch.chdir(folder)
    for file, name in ((BOOKSHOP, "books.csv"), (REFERENCE, "reference.ttl"), (VERDICTS, "known.tsv")):
        shutil.copyfile(file, name)
    align("books.csv", reference="reference.ttl", known="known.tsv", out="run")
    return folder


@pytest.mark.parametrize(
    ("command", "out"),
    [
        (INTO_REFERENCE, "reference.ttl"),
        (INTO_LOCAL, "books.csv"),
        (EXPORT, "run/../books.csv"),
        (EXPORT, "known.tsv"),
        (EXPORT, "symbolic.tsv"),
        (EXPORT, "hard.tsv"),
        (("rules", "learn", "run"), "reference.ttl"),
        (("rules", "learn", "run", "--known", "more.tsv"), "more.tsv"),
        ((*INTO_REFERENCE, "--reference", "other.ttl"), "other.ttl"),
        ((*INTO_REFERENCE, "--reference", "other.ttl"), "reference.ttl"),
    ],
)
def test_an_input_is_refused_as_the_output(cli, project, command, out):
    (project / "symbolic.tsv").symlink_to("books.csv")
    os.link("books.csv", "hard.tsv")
    shutil.copyfile(VERDICTS, "more.tsv")
    shutil.copyfile(REFERENCE, "other.ttl")
    before = contents(project)
    done = cli(*command, "--out", out)
    assert (done.status, "is an input" in done.err) == (1, True)
    assert contents(project) == before


def test_inputs_are_known_after_a_move_and_after_another_run(cli, project, monkeypatch):
    align("books.csv", reference="reference.ttl", out="run")
    monkeypatch.chdir(project.rename(project.with_name("moved")))
    assert [cli(*EXPORT, "--out", name).status for name in ("books.csv", "known.tsv", "reference.ttl")] == [1, 1, 1]
    assert cli(*EXPORT, "--out", "new.tsv").status == 0


def test_the_inputs_of_an_earlier_release_are_known_by_their_content(cli, project):
    stored = json.loads((project / "run" / "local.json").read_bytes())
    del stored["inputs"], stored["known"]
    (project / "run" / "local.json").write_text(json.dumps(stored))
    (project / "books.csv").write_text(BOOKSHOP.read_text("utf-8").replace("Emma", "Emma!"), "utf-8")
    assert [cli("export", "run", "--format", "csv", "--out", "a.csv").status for _ in range(2)] == [0, 0]
    assert [cli(*EXPORT, "--out", name).status for name in ("books.csv", "known.tsv", "a.tsv", "a.tsv")] == [1, 1, 0, 0]


def test_a_workbook_is_not_enriched_in_place(tmp_path):
    book, rows = openpyxl.Workbook(), shop_records()
    for row in (rows[0].keys(), *(each.values() for each in rows)):
        book.active.append(list(row))
    book.create_sheet("notes")
    book.save(file := tmp_path / "books.xlsx")
    with pytest.raises(OutputError, match="is an input"):
        enrich(align(file, reference=REFERENCE), "local", out=file)
    assert openpyxl.load_workbook(file).sheetnames == ["Sheet", "notes"]


def test_a_run_does_not_replace_a_file_that_it_reads(project):
    with pytest.raises(OutputError, match="is an input"):
        align("books.csv", reference="reference.ttl", known="run/entities.tsv", out="run")
    (project / "run" / "fields.tsv").write_text("my own fields")
    align("books.csv", reference="reference.ttl", out="run")
    assert (project / "run" / "fields.tsv").read_text() == "my own fields"


def test_the_files_of_any_run_or_crawl_are_refused(cli, project):
    shutil.copytree(STORED / "crawl-1", "pages")
    shutil.copytree("run", "copy", ignore=shutil.ignore_patterns(".*"))
    (project / "link.tsv").symlink_to("run/entities.tsv")
    before = contents(project)
    for out in ("run/review.tsv", "copy/entities.tsv", "link.tsv", "pages/crawl.jsonl", "pages/00001.html"):
        assert "is part of" in cli(*EXPORT, "--out", out).err
    assert "is part of a crawl" in cli("extract", "pages", "--out", "pages/crawl.jsonl").err
    assert "is an input" in cli("extract", "pages", "--out", "a.csv", "--save-wrapper", "pages/00001.html").err
    assert "the same file" in cli("extract", "pages", "--out", "a.csv", "--save-wrapper", "./a.csv").err
    assert contents(project) == before
    assert [cli("extract", "pages", "--out", "pages/records.jsonl").status for _ in range(2)] == [0, 0]


@pytest.mark.parametrize("suffix", [".html", ".proposals.ttl", ".conflicts.tsv", ".held-back.tsv"])
def test_a_file_beside_the_output_is_replaced_only_if_it_is_ours(cli, project, suffix):
    (project / "shop.ttl").write_text("named, and so replaced")
    assert [cli(*INTO_REFERENCE, "--out", "shop.ttl").status for _ in range(2)] == [0, 0]
    assert "rdf:Statement" in (project / "shop.ttl").read_text("utf-8")
    (project / f"shop{suffix}").write_text("my own")
    before = contents(project)
    assert f"shop{suffix} would be replaced too" in cli(*INTO_REFERENCE, "--out", "shop.ttl").err
    assert contents(project) == before


def test_quick_statements_of_the_user_are_not_replaced(tmp_path):
    run = align(records(born=lambda at: str(1900 + at)), reference=wikibase(tmp_path / "kb.ttl", ""))
    assert enrich(run, "reference", out=tmp_path / "a.ttl") == enrich(run, "reference", out=tmp_path / "a.ttl")
    (tmp_path / "b.qs").write_text("Q1\tP31\tQ5\n")
    with pytest.raises(OutputError, match=r"b\.qs would be replaced too"):
        enrich(run, "reference", out=tmp_path / "b.ttl")
    assert (tmp_path / "b.qs").read_text() == "Q1\tP31\tQ5\n"


def test_a_link_and_a_mode_are_kept(cli, project):
    (target := project / "private.tsv").write_text("old")
    target.chmod(0o640)
    (project / "latest.tsv").symlink_to(target)
    assert cli(*EXPORT, "--out", "latest.tsv").status == 0
    assert ((project / "latest.tsv").is_symlink(), stat.S_IMODE(target.stat().st_mode)) == (True, 0o640)
    assert "Emma" in target.read_text("utf-8")


@pytest.mark.parametrize("has_nameless_files", [True, False])
def test_a_kill_leaves_the_old_file_and_no_draft(tmp_path, has_nameless_files):
    (file := tmp_path / "links.tsv").write_text("old")
    script = f"""
import os, pathlib, signal, sys
from paris_remote.files.replacing import write_files
if not {has_nameless_files}:
    del os.O_TMPFILE
def pieces():
    yield b"new" * 100_000
    os.kill(os.getpid(), signal.SIGKILL)
write_files({{pathlib.Path(sys.argv[1]): pieces()}})
"""
    assert subprocess.run([sys.executable, "-c", script, file], cwd=ROOT).returncode == -signal.SIGKILL
    assert file.read_text() == "old"
    if not has_nameless_files:
        write_files({file: "new"})
    assert list(tmp_path.iterdir()) == [file]
