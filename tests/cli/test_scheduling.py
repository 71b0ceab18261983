"""What a scheduler or a script needs: flags in a file, a summary as JSON, a log, and errors in its own terms."""

import json
import logging

import pytest

from paris_remote import InputError, align, enrich
from tests.support import BOOKSHOP, GOLD, REFERENCE, ROOT, table


@pytest.fixture
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(text):
        (tmp_path / "job.toml").write_text(text.replace("REFERENCE", json.dumps(str(REFERENCE))), "utf-8")
        return "--config", "job.toml"

    return write


def test_one_file_serves_several_commands_and_the_command_line_comes_first(job, cli, tmp_path):
    config = job(f"""
        [align]
        local = [{json.dumps(str(BOOKSHOP))}]
        reference = REFERENCE
        out = "elsewhere"
        ignore = "price"
        max_join = 2
        json = true
        [rules.learn]
        dir = "run"
        out = "rules.toml"
    """)
    summary = json.loads(cli("align", *config, "--out", "run").out)
    assert (summary["out"], summary["links"]) == ("run", len(table(tmp_path / "run" / "entities.tsv")))
    assert json.loads((tmp_path / "run" / "run.json").read_text())["settings"]["ignore"] == ["price"]
    assert "wrote rules.toml" in cli("rules", "learn", *config).out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[align]\nid-colum = 'a'", "no flag 'id-colum'; is it 'id-column'?"),
        ("[aling]", "[aling] is no command"),
        ("out = 'a'", "must stand in the table of a command"),
        ("[enrich]", "no table [align]"),
        ("[align]\nrefresh = 'no'", "must be true or false"),
        ("[align]\nout = ['a']", "must be a text or a number"),
        ("[align", "not valid UTF-8 TOML"),
    ],
)
def test_a_bad_file_names_the_cause(job, cli, text, message):
    done = cli("align", BOOKSHOP, *job(text))
    assert done.status == 1 and message in done.err


def test_other_commands_print_json_too(cli, shop_run, tmp_path):
    def printed(*words):
        return json.loads(cli(*words, "--json").out)

    assert printed("evaluate", shop_run.folder, "--gold", GOLD)["precision"] == 1
    assert printed("extract", ROOT / "fixtures" / "pages", "--out", tmp_path / "a.csv")["records"] == 45
    assert printed("enrich", shop_run.folder, "--into", "reference", "--out", tmp_path / "a.ttl")["conflicts"] == 1


def test_a_run_that_falls_short_still_prints_its_summary(cli, tmp_path):
    done = cli("align", BOOKSHOP, "--reference", REFERENCE, "--out", tmp_path, "--min-links", 41, "--json")
    assert (done.status, json.loads(done.out)["links"], json.loads(done.out)["out"]) == (4, 40, None)


def test_the_library_logs_and_prints_nothing(caplog, capsys):
    with caplog.at_level(logging.INFO, "paris_remote"):
        found = align([{"title": "Zzyzx"}], reference=REFERENCE)
    assert (caplog.messages[-1], capsys.readouterr().err) == (found.summary(), "")
    assert tuple(each.message for each in caplog.records if each.levelname == "WARNING") == found.warnings != ()


def test_an_error_names_the_keyword_in_python_and_the_flag_on_the_command_line(cli, shop_run):
    with pytest.raises(InputError, match="no column '--out' for `id_column`"):
        align(BOOKSHOP, reference=REFERENCE, id_column="--out")
    with pytest.raises(InputError, match="`properties` goes with `into`"):
        enrich(shop_run.alignment, "reference", properties="author")
    assert (
        "--property goes"
        in cli("enrich", shop_run.folder, "--into", "reference", "--property", "a", "--out", "a.ttl").err
    )
