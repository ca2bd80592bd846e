"""The help is short, --help-all is whole, and the examples run."""

import re
import shlex
from pathlib import Path

import pytest
from click.shell_completion import ShellComplete
from click.testing import CliRunner

from rdsim.cli import main

WEAR = '[[random_faults]]\nkind = "down"\nmttf = "30d"\nmttr = "4h"\n'


def test_no_summary_is_cut_short(cli):
    assert "..." not in cli("--help").stdout.partition("Commands:")[2]


def listed(done):
    assert done.exit_code == 0
    return set(re.findall(r"^  (?:-h, )?(--[\w-]+)", done.stdout, re.MULTILINE))


def flags_of(name):
    return [own for own in main.commands[name].params if own.opts[0].startswith("--")]


@pytest.mark.parametrize("name", main.commands)
def test_help_all_lists_every_flag_with_its_help(cli, name):
    assert [own.name for own in flags_of(name) if not own.help] == []
    assert listed(cli(name, "--help-all")) >= {own.opts[0] for own in flags_of(name)}


@pytest.mark.parametrize("name", main.commands)
def test_help_fits_a_screen_and_has_the_common_flags(name):
    command = main.commands[name]
    # On a terminal of 80 columns, click writes 78.
    done = CliRunner().invoke(main, [name, "--help"], terminal_width=78)
    lines = done.stdout.splitlines()
    assert len(lines) <= 60
    assert max(map(len, lines)) <= 80
    assert "--help-all" in done.stdout
    needed = {own.opts[0] for own in flags_of(name) if own.required or own.name == "verbose"}
    assert listed(done) >= {*command.common, *needed}


def test_a_flag_that_help_leaves_out_is_still_suggested_and_completed(cli):
    assert "--zoom-time" not in listed(cli("run", "--help"))
    assert "--zoom-time" in cli("run", "--zoom-tiem", 1).stderr
    shell = ShellComplete(main, {}, "rdsim", "_RDSIM_COMPLETE")
    for typed, flag in (("--zoom-t", "--zoom-time"), ("--help-", "--help-all")):
        assert [own.value for own in shell.get_completions(["run"], typed)] == [flag]


@pytest.mark.parametrize("name", main.commands)
def test_every_example_is_a_valid_command(name):
    command = main.commands[name]
    for example in command.help.partition("Example")[2].strip().splitlines()[1:]:
        program, called, *words = shlex.split(example)
        assert (program, called) == ("rdsim", name)
        command.make_context(name, words)


@pytest.mark.parametrize("name", main.commands)
def test_the_first_example_runs(cli, name):
    cli("generate", "even", "--objects", 4, "--side", 40, "--out", "objects.csv")
    cli("plan", "objects.csv", "--out", "plan.json")
    cli("plan", "objects.csv", "--method", "mcd", "--out", "rival.json")
    Path("faults.toml").write_text(WEAR)
    example = main.commands[name].help.partition("Example")[2].splitlines()[1]
    done = cli(*shlex.split(example)[1:])
    assert done.exit_code in (0, 1), done.stderr
