"""What keeps the package easy to change."""

import shutil
import subprocess
import sys

import grimp
import networkx as nx

from tests.support import ROOT


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("rdsim", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert [
        own for own in nx.strongly_connected_components(nx.DiGraph(imports)) if len(own) > 1
    ] == []


USE_THE_NEW_FIELD = """
import rdsim
from click.testing import CliRunner
from rdsim.cli import main

open("job.toml", "w").write("[hardware]\\nboom = 2\\n[objects]\\nfile = 'objects.csv'")
open("objects.csv", "w").write("x,y,demand\\n5,0,0.5")
open("tours.csv", "w").write("camera,x,y,bearing,dwell,boom\\nc,0,0,90,60,10 ft")
assert "Metres of boom." in CliRunner().invoke(main, "plan --help-all").output
for command in ("plan job.toml --out a.json", "plan job.toml --boom 3 --out b.json"):
    assert CliRunner().invoke(main, command).exit_code == 0
assert CliRunner().invoke(main, "simulate a.json --boom 4").exit_code == 0
assert CliRunner().invoke(main, "simulate a.json --boom -4").exit_code == 2
plans = *map(rdsim.read_plan, ("a.json", "b.json")), rdsim.read_tours("tours.csv", "objects.csv")
print([plan.hardware.boom for plan in plans])
"""


def test_a_new_field_of_the_hardware_brings_its_flag_its_key_and_its_column(tmp_path):
    shutil.copytree(ROOT / "rdsim", tmp_path / "rdsim")
    source = tmp_path / "rdsim" / "model" / "hardware.py"
    text = source.read_text("utf-8")
    text = text.replace(
        "    cost: float =", '    boom: float = setting(1.0, "M")\n    cost: float ='
    )
    source.write_text(
        text.replace("  cost: What", "  boom: Metres of boom.\n        cost: What"), "utf-8"
    )
    command = [sys.executable, "-c", USE_THE_NEW_FIELD]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.strip() == "[2.0, 3.0, 3.048]", done.stderr
