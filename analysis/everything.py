"""Runs every benchmark and experiment in turn, and writes the figures that the docs show."""

import argparse
import subprocess
import sys
from pathlib import Path

SCRIPTS = (
    "engine",
    "failures",
    "long_runs",
    "sweep",
    "promises",
    "paper",
    "optimizer",
    "rivals",
    "terrain",
    "lens",
    "incidents",
    "policies",
    "towers",
    "scale",
    "growth",
    "page",
    "pictures",
)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trees", help="the table of trees; see docs/benchmarks.md")
    parser.add_argument("--data", help="the folder of inputs; see docs/benchmarks.md")
    parser.add_argument("--older", help="a checkout of the release to compare the towers with")
    given = parser.parse_args()
    trees = given.trees
    for name in SCRIPTS:
        print(f"== {name}", flush=True)
        more = ["--trees", trees] if trees and name == "optimizer" else []
        if name in ("rivals", "terrain", "lens"):
            if not given.data:
                print("left out; it needs --data", flush=True)
                continue
            more = ["--data", given.data]
        if name in ("incidents", "towers") and given.data:
            more = ["--data", given.data]
        if name == "towers" and given.older:
            more += ["--older", given.older]
        script = Path(__file__).with_name(f"{name}.py")
        subprocess.run([sys.executable, script, "--docs", *more], check=True)


if __name__ == "__main__":
    main()
