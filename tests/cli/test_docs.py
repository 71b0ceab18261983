"""The docs' examples run as they stand, and the docs name what exists."""

import dataclasses
import re
import shlex
import shutil

import pytest
from typer.main import get_command

import paris_remote
from paris_remote.cli import app
from paris_remote.methods.rules.file import read_rules
from paris_remote.remote.profile import Limits, Profile, Search, load_profile
from paris_remote.remote.vocabulary import Vocabulary
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(name):
    return (ROOT / name).read_text("utf-8")


def blocks(name, language):
    found = re.findall(rf"^```{language}\n(.*?)^```", text_of(name), re.MULTILINE | re.DOTALL)
    assert found
    return found


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "fixtures", tmp_path / "fixtures")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", ["docs/walkthrough.md", "docs/weekly.md", "docs/annotating.md"])
def test_the_commands_of_a_page(cli, checkout, page):
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        line, *expected = example.splitlines()
        (program, *arguments), status = shlex.split(line, comments=True), re.search(r"# exits with (\d)", line)
        if program == "cat":
            printed = (checkout / arguments[0]).read_text("utf-8")
        else:
            done = cli(*arguments)
            assert done.status == (int(status[1]) if status else 0), done.err
            printed = done.out + done.err
        for line in expected:
            assert re.search(".*".join(map(re.escape, line.split("..."))), printed), printed


def test_the_readmes_first_command(cli, checkout):
    done = cli(*shlex.split(re.search(r"bin/paris-remote (.*)", blocks("README.md", "sh")[0])[1]))
    assert done.out.splitlines()[0] in text_of("README.md")


@pytest.mark.parametrize("page", ["README.md", "docs/walkthrough.md", "docs/weekly.md", "docs/annotating.md"])
def test_python_examples(checkout, page):
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert names["alignment"].entities


def test_toml_examples(checkout):
    (file := checkout / "example.toml").write_text(blocks("docs/connectors.md", "toml")[0])
    assert load_profile(str(file)).limits.requests_per_second == 2
    file.write_text(blocks("docs/methods.md", "toml")[0])
    assert read_rules(file)[0].support


def test_every_flag_and_field_is_documented():
    commands = get_command(app).commands
    options = [each for it in [*commands.values(), *commands["rules"].commands.values()] for each in it.params]
    flags = {name for option in options for name in (*option.opts, *option.secondary_opts) if name.startswith("--")}
    assert flags == set(re.findall(r"--[a-z][a-z-]+", text_of("docs/reference.md")))
    results = filter(dataclasses.is_dataclass, (getattr(paris_remote, name) for name in paris_remote.__all__))
    for page, kinds in (("docs/reference.md", results), ("docs/connectors.md", (Profile, Vocabulary, Limits, Search))):
        fields = {field.name for kind in kinds for field in dataclasses.fields(kind) if field.name[0] != "_"}
        assert fields <= set(re.findall(r"`\[*(\w+)\]*`", text_of(page)))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
