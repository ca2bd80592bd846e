"""Figs. 8 to 11 of Wang and Hsu with every plan simulated, and what the paper could not measure.

python analysis/paper.py                     all of it, into out/paper
python analysis/paper.py --add mine:plan     with your own heuristic beside the others
"""

import argparse
import os
import sys
from dataclasses import asdict
from pathlib import Path

from paper.charts import all_charts
from paper.runs import FIELDS, by_demand, experiments
from paper.tables import all_tables
from support.publish import DOCS, publish, write_rows

import rdsim


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--add", action="append", default=[], metavar="MODULE:FUNCTION")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--workers", type=int, default=os.cpu_count(), help="default: every core")
    parser.add_argument("--quick", action="store_true", help="two seeds and few sizes")
    parser.add_argument("--out", type=Path, default="out/paper")
    parser.add_argument("--docs", action="store_true", help="also update docs/paper.md")
    args = parser.parse_args()
    if args.seeds < 2:
        parser.error("give 2 or more seeds, which an interval needs")
    if args.quick and args.docs:
        parser.error("--docs needs the full run; leave out --quick")
    sys.path.append(os.getcwd())
    try:
        found = experiments(args.add, 2 if args.quick else args.seeds, args.quick, args.workers)
    except rdsim.InputError as error:
        parser.error(str(error))
    ring = [by_demand(step / 20) for step in range(2, 21, 6 if args.quick else 1)]
    rows = ring + [
        {"experiment": name, "kind": field, "setting": setting} | asdict(trial)
        for name, rankings in found.items()
        for (field, setting), ranking in zip(FIELDS, rankings, strict=True)
        for trial in ranking.trials
    ]
    write_rows(rows, args.out / "rows.csv")
    for name, text in all_tables(found, rows, args.quick).items():
        print(f"{name.capitalize()}:", text, sep="\n", end="\n\n")
        if args.docs:
            publish("paper.md", name, text)
    for name, figure in all_charts(found, ring).items():
        for folder in (args.out, DOCS / "figures") if args.docs else (args.out,):
            rdsim.save_figure(figure, folder / f"{name}.png")
    print(f"Wrote rows.csv and the charts to {args.out}")
    # Wrong offsets are meant to fail.
    return any(not r["passed"] and r["method"] not in ("none", "ignore-turning") for r in rows)


if __name__ == "__main__":
    sys.exit(main())
