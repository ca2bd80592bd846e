"""What a new user gets wrong first is answered with the cure."""

import pytest

from rdsim.files.documents.faults import write_faults
from rdsim.files.documents.plans import read_plan, write_plan
from rdsim.files.documents.results import (
    write_outages,
    write_per_period,
    write_result,
    write_study,
    write_trace,
)
from rdsim.files.problem.objects import read_objects, write_objects
from rdsim.files.scenarios import read_scenario
from rdsim.model.errors import InputError
from tests.support import CASES

WRITERS = [write_faults, write_objects, write_plan, write_study]
WRITERS += [write_outages, write_per_period, write_result, write_trace]
PLAN = CASES / "relay-down.plan.json"


@pytest.mark.parametrize("write", WRITERS)
def test_writers_check_their_arguments(tmp_path, write):
    with pytest.raises(InputError, match="the file's name second"):
        write("w.json", read_plan(PLAN))
    with pytest.raises(InputError, match="give a"):
        write(None, tmp_path / "w.json")


@pytest.mark.parametrize(
    ("read", "name", "text", "message"),
    [
        (read_plan, "p.json", PLAN.read_text().replace('"x": 10', '"x": "10"'), "remove the quo"),
        (read_scenario, "s.toml", "[objects]\nfile=ok.csv", 'add quotes.*file = "ok.csv"'),
        (read_scenario, "s.toml", "[hardware]\nrange = 1,5", "correct 'range = 1,5'"),
        (read_objects, "o.csv", "id,x,y,demnd\na,1,2,0.5", "column 'demnd'.*demand=0.25"),
        (read_objects, "o.csv", "tag,gx,gy,sp\na,1,2,oak", r"numbers: 'gx', 'gy'\)"),
    ],
)
def test_readers_name_the_cure(tmp_path, read, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        read(tmp_path / name)
