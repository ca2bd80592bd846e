"""The manual's examples run, and its reference is complete."""

import re
import shlex

import pytest
from click.testing import CliRunner

import rdsim
from rdsim.cli import main
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console|\w+ title=\S+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_examples(page, tmp_path, monkeypatch):
    """A page's blocks run in order in an empty folder. One with a title is saved as that."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names = {}
    for kind, text in BLOCK.findall(page.read_text()):
        if "title=" in kind:
            (tmp_path / kind.partition("title=")[2]).write_text(text)
        elif kind == "python":
            exec(text, names)
        else:
            for example in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                check_command(*example.splitlines())


def check_command(command, *shown):
    program, *words = shlex.split(command)
    assert program == "rdsim"
    done = CliRunner().invoke(main, words, catch_exceptions=False)
    assert done.exit_code == any("FAILED" in line for line in shown), done.output
    for line in shown:
        assert line.removesuffix("...").rstrip() in done.output


def test_every_public_name_loads_and_is_documented():
    page = (ROOT / "docs" / "api.md").read_text()
    for name in set(rdsim.__all__) - {"__version__"}:
        assert getattr(rdsim, name).__name__ == name
        assert f"`{name}" in page


def test_every_flag_is_documented():
    page = (ROOT / "docs" / "commands.md").read_text()
    for name, command in main.commands.items():
        assert f"`{name}" in page
        for flag in (opt for param in command.params for opt in param.opts if opt[0] == "-"):
            assert re.search(f"{flag}(?![\\w-])", page), flag


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
