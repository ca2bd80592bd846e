"""The help is whole, and its examples run."""

import shlex
from pathlib import Path

import pytest

from rdsim.cli import main

WEAR = '[[random_faults]]\nkind = "down"\nmttf = "30d"\nmttr = "4h"\n'


def test_no_summary_is_cut_short(cli):
    assert "..." not in cli("--help").stdout.partition("Commands:")[2]


@pytest.mark.parametrize("name", main.commands)
def test_every_flag_is_listed_with_its_help(cli, name):
    listed = [line.split()[:2] for line in cli(name, "--help").stdout.splitlines() if line]
    for flag in (own for own in main.commands[name].params if own.opts[0].startswith("--")):
        assert flag.help, flag.name
        assert any(flag.opts[0] in words for words in listed), flag.name


@pytest.mark.parametrize("name", main.commands)
def test_the_first_example_runs(cli, name):
    cli("generate", "even", "--objects", 4, "--side", 40, "--out", "objects.csv")
    cli("plan", "objects.csv", "--out", "plan.json")
    cli("plan", "objects.csv", "--method", "mcd", "--out", "rival.json")
    Path("faults.toml").write_text(WEAR)
    example = main.commands[name].help.partition("Example")[2].splitlines()[1]
    program, *words = shlex.split(example)
    done = cli(*words)
    assert (program, words[0]) == ("rdsim", name)
    assert done.exit_code in (0, 1), done.stderr
