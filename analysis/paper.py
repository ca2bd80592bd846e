"""Figs. 8 to 11 of Wang and Hsu with every plan simulated, and what the paper could not measure.

python analysis/paper.py                     all of it, into out/paper
python analysis/paper.py --add mine:plan     with your own heuristic beside the others
"""

import argparse
import os
import sys
from pathlib import Path

from paper import run
from paper.runs import METHODS
from paper.tables import all_tables
from support.publish import DOCS, publish

import rdsim


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--add", action="append", default=[], metavar="MODULE:FUNCTION")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--workers", type=int, help="default: every core")
    parser.add_argument("--quick", action="store_true", help="two seeds and few sizes")
    parser.add_argument("--out", type=Path, default="out/paper")
    parser.add_argument("--docs", action="store_true", help="also update docs/paper.md")
    args = parser.parse_args()
    if args.seeds < 2:
        parser.error("give 2 or more seeds, which an interval needs")
    if args.quick and args.docs:
        parser.error("--docs needs the full run; leave out --quick")
    sys.path.append(os.getcwd())
    folders = [args.out, DOCS / "figures"] if args.docs else [args.out]
    try:
        found, rows = run([*METHODS, *args.add], folders, args.seeds, args.quick, args.workers)
    except rdsim.InputError as error:
        parser.error(str(error))
    for name, text in all_tables(found, rows, args.quick).items():
        print(f"{name.capitalize()}:", text, sep="\n", end="\n\n")
        if args.docs:
            publish("paper.md", name, text)
    print(f"Wrote rows.csv and the charts to {args.out}")
    # Wrong offsets are meant to fail.
    return any(not r["ok"] and r["method"] not in ("none", "ignore-turning") for r in rows)


if __name__ == "__main__":
    sys.exit(main())
