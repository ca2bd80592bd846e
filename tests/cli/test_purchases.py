"""What the output says of a plan that buys sensors under a promise."""

from pathlib import Path

import pytest

from tests.support import says

JOB = ("plan", "doors.csv", "--mounts", "poles.csv", "--wired", "--effort", 20)


@pytest.fixture(autouse=True)
def two_poles(cli):
    Path("doors.csv").write_text("id,x,y,demand\ndoor,0,0,0.5\n")
    Path("poles.csv").write_text("id,x,y\nwest,-5,0\neast,5,0\n")


def test_a_repair_names_the_sensor_to_install_and_its_mount(cli):
    Path("old.csv").write_text("id,x,y\nold,-5,0\n")
    lines = cli(*JOB, "--redundant", "--existing", "old.csv", "--out", "new.json").stdout
    assert "Install s1 on east." in lines.splitlines()


def test_a_budget_too_small_for_redundancy_does_not_pass(cli):
    Path("old.csv").write_text("id,x,y\nold,-5,0\n")
    cli(*JOB, "--existing", "old.csv", "--out", "one.json")
    done = cli(*JOB, "--redundant", "--existing", "one.json", "--budget", 0, "--out", "new.json")
    assert done.exit_code == 1
    assert says(done.stdout, "FAILED ... door ... passes ... budget")


def test_the_sheet_says_that_an_object_lacks_its_spare(cli):
    Path("poles.csv").write_text("id,x,y\nwest,-5,0\n")
    cli(*JOB, "--redundant", "--out", "plan.json")
    cli("export", "plan.json", "--out", "sheet.html")
    assert "not assured: in sight of only one mount" in Path("sheet.html").read_text()
    assert "PASSED" not in Path("sheet.html").read_text()


def test_the_sheet_names_the_users_poles_and_the_doors_that_are_left(cli):
    Path("doors.csv").write_text("id,x,y,revisit,weight\ngate,0,0,30,2\nkitchen,90,0,45,1\n")
    Path("poles.csv").write_text("Pole,x,y\nP-West,-5,0\nP-East,85,0\n")
    cli(*JOB, "--budget", 1, "--weight", "weight", "--out", "plan.json")
    cli("export", "plan.json", "--out", "sheet.html")
    sheet = Path("sheet.html").read_text()
    for words in ("P-West", "kitchen", "beyond the budget", "45\xa0s", "no walls"):
        assert words in sheet


def test_a_column_that_may_name_the_mounts_is_pointed_out(cli):
    Path("poles.csv").write_text("where,x,y\nby the gate,-5,0\nby the shed,5,0\n")
    assert "column 'where', give it as --mounts-id" in cli(*JOB, "--out", "plan.json").stderr
