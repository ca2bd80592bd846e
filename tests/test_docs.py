"""The manual's examples run, its reference is complete, and its site works from a disk."""

import re
import shlex

import pytest
from click.testing import CliRunner
from mkdocs.commands.build import build
from mkdocs.config import load_config

from rdsim.cli import main
from tests.report.page import conftest as pages
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console|\w+ title=\S+)\n(.*?)^```", re.DOTALL | re.MULTILINE)
browser = pages.browser


@pytest.mark.filterwarnings("ignore::rdsim.Notice")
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
    assert missing(shown, done.output) == [], done.output


def missing(shown, output):
    """The lines shown that are no whole lines of the output. `...` stands for any text."""
    patterns = {line: ".*".join(map(re.escape, line.split("..."))) for line in shown}
    lines = output.splitlines()
    return [line for line in shown if not any(re.fullmatch(patterns[line], own) for own in lines)]


def test_a_part_of_a_line_is_not_enough():
    shown = ["0 of ...", "10 of", "10 of 1", "10 of ...", "...", "10 of 12"]
    assert missing(shown, "10 of 12") == shown[:3]


def is_named(name, page):
    """As a whole name at the start of some code."""
    return re.search(rf"`{re.escape(name)}(?![\w-])", page) is not None


def test_a_part_of_a_name_is_not_enough():
    assert [is_named("Object", page) for page in ("`ObjectResult`", "`Object(id)`")] == [
        False,
        True,
    ]


@pytest.mark.parametrize("name", main.commands)
def test_every_flag_is_documented_for_its_command(name):
    assert is_named(name, (ROOT / "docs" / "commands.md").read_text())
    rows = []
    for section in (ROOT / "docs" / "flags.md").read_text().split("\n## "):
        head, _, table = section.partition("| Flag")
        rows += [row for row in table.splitlines() if f"`{name}`" in head + row]
    told = {re.search(r"--[\w-]+", row)[0] for row in rows if row.startswith("| `")}
    options = [own for own in main.commands[name].params if own.opts[0].startswith("-")]
    assert told == {own.opts[0] for own in options}
    assert all(own.help for own in options)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_site_fits_a_phone_and_searches_from_a_disk(browser, tmp_path):
    # `make docs` is the one that minds broken links.
    build(load_config(str(ROOT / "mkdocs.yml"), site_dir=str(tmp_path), strict=False))
    page, trouble = browser.new_page(viewport={"width": 390, "height": 800}), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda said: said.type == "error" and trouble.append(said.text))
    page.route(
        re.compile("^http"), lambda route: (trouble.append(route.request.url), route.abort())
    )
    # The widest tables, the longest names, and the longest lines of code.
    for name in ("benchmarks", "api", "lens", "index"):
        page.goto((tmp_path / f"{name}.html").as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") == 390, name
    page.click(".md-header__button[for=__search]")
    page.get_by_role("textbox", name="Search").press_sequentially("heartbeat")
    page.click(".md-search-result__link")
    page.wait_for_url(re.compile(r"/policies\.html"))
    assert trouble == []
