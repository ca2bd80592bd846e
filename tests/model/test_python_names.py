"""A Python program reads arguments where the command line and the files have flags."""

import ast
import inspect
import pickle
import re
import warnings
from contextlib import suppress
from dataclasses import is_dataclass
from pathlib import Path

import pytest
from click.testing import CliRunner

import rdsim
from rdsim.cli import main
from rdsim.files.problem.sharpness import SHARPNESS_KEYS
from rdsim.files.problem.site import SITE_COLUMNS
from rdsim.files.scenario_keys import PLANNERS, by_section
from rdsim.model.errors import listing
from rdsim.model.hardware import KEYS
from rdsim.model.python_names import ARGUMENTS, PHRASES, with_arguments
from rdsim.model.results.result import ids_in
from tests.support import ROOT

FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*|`rdsim \w+")


def sentences(node):
    """The strings in some code, without docstrings, and with 7 for each value that is filled in."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(
            getattr(p, "value", "") if isinstance(p, ast.Constant) else "7" for p in node.values
        )
        parts = [part for part in node.values if not isinstance(part, ast.Constant)]
    else:
        parts = ast.iter_child_nodes(node)
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    for part in parts:
        if not (isinstance(part, ast.Expr) and isinstance(part.value, ast.Constant)):
            yield from sentences(part)


@pytest.fixture(scope="module")
def messages():
    files = sorted((ROOT / "rdsim").rglob("*.py"))
    codes = [
        f.read_text("utf-8") for f in files if f.parent.name != "cli" and f.stem != "python_names"
    ]
    texts = (own for code in codes if FLAG.search(code) for own in sentences(ast.parse(code)))
    return [text for text in texts if FLAG.search(text) and text != "--no-7"]


def takes(name):
    """Whether `read_problem` has such a key, or anything else that is public such a parameter."""
    public = (getattr(rdsim, own) for own in rdsim.__all__)
    plain = (own for own in public if inspect.isfunction(own) or is_dataclass(own))
    with suppress(rdsim.InputError):
        return bool(by_section({name: None}))
    return any(name in inspect.signature(own).parameters for own in plain)


def test_every_flag_in_a_message_becomes_a_name_of_the_public_api(messages):
    # Some messages make their flag from a setting's key.
    keys = (*KEYS, *SITE_COLUMNS, *PLANNERS["planning"], *PLANNERS["site"], *SHARPNESS_KEYS)
    made = [f"give --{key.replace('_', '-')}" for key in keys]
    assert len(messages) > 100
    assert [text for text in (*messages, *made) if FLAG.search(with_arguments(text))] == []
    assert [name for name in ARGUMENTS.values() if not takes(name)] == []
    phrases = " ".join(PHRASES.values())
    assert all(map(takes, re.findall(r"(\w+)=", phrases)))
    assert set(re.findall(r"(\w+)\(", phrases)) <= set(rdsim.__all__)


def test_every_flag_that_is_reworded_exists_and_a_switch_gets_its_value():
    options = {own.opts[0]: own for command in main.commands.values() for own in command.params}
    for flag, name in ARGUMENTS.items():
        assert (f"{name}=True" in with_arguments(f"--{flag}")) == options[f"--{flag}"].is_flag


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("give --aim-margin 1 --no-wired.", "give aim_margin=1, wired=False."),
        ("give --start, or --crs EPSG:4326.", "give `start`, or crs='EPSG:4326'."),
        ("give --tilt-range -90,15 too", "give tilt_range=(-90, 15) too"),
        ("give --x 'my east' --y north", "give x='my east', y='north'"),
        ("a larger --effort helps, or --window 3", "a larger `effort` helps, or periods=3"),
        ("--without: give --snap 0.5", "read_problem(without=...): give read_problem(snap=0.5)"),
    ],
)
def test_values_are_written_as_python_takes_them(written, read):
    assert with_arguments(written) == read


@pytest.mark.parametrize(
    "text",
    [
        "old --crs local.csv: row 2: it is empty",
        "--x copy.csv: it is empty",
        "the id '--x' stands twice",
        'the id "it\'s --x" stands twice',
        "cannot read a--x or --x.csv",
        "run pip install --upgrade",
        f"these are lost: {listing(['--x', 'gate --start 2'])}",
    ],
)
def test_users_text_stays(text):
    assert with_arguments(f"{text}; give --wired") == f"{text}; give wired=True"


def test_an_error_is_for_its_reader_also_after_pickling(tmp_path):
    path = tmp_path / "my --x 1.csv"
    path.write_text("x,y\n1,2\n")
    with pytest.raises(rdsim.InputError) as caught:
        rdsim.read_problem(path)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert str(error).startswith(f"{path}: ")
        assert "demand=0.25" in str(error)
        assert "demand=0.25" in repr(error)
    said = CliRunner().invoke(main, ["plan", str(path), "--out", str(tmp_path / "plan.json")])
    assert "--demand 0.25" in said.stderr
    assert str(rdsim.InputError("give --start")) == "give --start"


def test_a_reader_of_one_file_names_its_own_argument_or_else_read_problem(tmp_path):
    path = tmp_path / "poles.csv"
    path.write_text("id,x,y\na,1,2\na,3,4\n")
    with pytest.warns(rdsim.Notice, match="with `id`"):
        rdsim.read_mounts(path)
    with pytest.warns(rdsim.Notice, match="with `mounts_id`"):
        rdsim.read_problem([rdsim.Object("o", 0, 0, 0.5)], mounts=path)
    path.write_text("x,y,kind\n1,2,kettle\n")
    with pytest.raises(rdsim.InputError, match=r"read_problem\(existing_kind="):
        rdsim.read_existing(path)


def test_a_filter_of_warnings_matches_the_words_that_are_shown():
    objects = [rdsim.Object("o", 0, 0, 0.5)]
    with pytest.warns(rdsim.Notice, match="`snap` changes nothing") as caught:
        rdsim.read_problem(objects, snap=1)
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", re.escape(str(caught[0].message)), rdsim.Notice)
        rdsim.read_problem(objects, snap=1)


def test_files_hold_flags_whoever_wrote_them_and_python_shows_arguments(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("o.csv").write_text("id,x,y,demand\n--x,0,0,0.5\nbad,east,0,0.5\n--y,1,1,0.5\n")
    flags = ["--position-margin", "7", "--skip-bad-rows"]
    said = CliRunner().invoke(main, ["plan", "o.csv", *flags, "--out", "typed.json"]).stdout
    with pytest.warns(rdsim.Notice):
        problem = rdsim.read_problem("o.csv", position_margin=7, skip_bad_rows=True)
    plan = rdsim.make_plan(problem)
    rdsim.write_plan(plan, "called.json")
    assert Path("called.json").read_text() == Path("typed.json").read_text()
    assert "--range 34.1" in said
    assert "--range 34.1" in Path("called.json").read_text()
    verdict = rdsim.verdict(rdsim.simulate(plan), plan=plan)
    assert "range=34.1" in verdict
    assert "--x" in verdict
    assert "`x`" not in verdict


def test_a_result_shows_arguments_and_its_file_holds_flags(tmp_path):
    passing = rdsim.Sensor("s", 0, 0, [rdsim.Stop(0, 0), rdsim.Stop(180, 60)])
    objects = [rdsim.Object("--x", 5, 0, 0.1), rdsim.Object("gate --y", -5, 0, 0.1)]
    result = rdsim.simulate(rdsim.Plan(rdsim.Hardware(wired=True), objects, [passing]))
    frame = result.to_frame()
    shown = (result._repr_html_(), frame["message"][0])
    assert all("sees_while_turning=True" in text for text in shown)
    assert list(frame["id"]) == ["--x", "gate --y"]
    rdsim.write_result(result, tmp_path / "result.json")
    assert "--sees-while-turning" in (tmp_path / "result.json").read_text()
    assert rdsim.read_result(tmp_path / "result.json") == result
    assert with_arguments("least at gate --y.", ids=ids_in(result)) == "least at gate --y."
