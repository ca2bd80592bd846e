"""Figs. 8 to 11 of Wang and Hsu with every plan simulated, and what the paper could not measure.

python analysis/paper.py                     all of it, into out/paper
python analysis/paper.py --add mine:plan     with your own heuristic beside the others
"""

import argparse
import csv
import os
import sys
from pathlib import Path

import paper_charts
import paper_tables
from paper_runs import METHODS, experiments
from publish import DOCS, publish

import rdsim


def reproduce(methods=METHODS, out="out/paper", *, seeds=10, quick=False, workers=None):
    """Run the experiments, write `rows.csv` and the charts into `out`, and return the rows.

    `methods` are as for `rdsim.compare`. A callable must be importable by the worker processes,
    unless `workers` is 1.
    """
    rows = experiments(methods, 2 if quick else seeds, quick, workers or os.cpu_count())
    out = Path(out)
    out.mkdir(parents=True, exist_ok=True)
    draft = out / "rows.tmp"
    with draft.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.DictWriter(stream, dict.fromkeys(key for row in rows for key in row))
        writer.writeheader()
        writer.writerows(rows)
    draft.replace(out / "rows.csv")
    paper_charts.draw_all(rows, out)
    return rows


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--add", action="append", default=[], metavar="MODULE:FUNCTION")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--workers", type=int, help="default: every core")
    parser.add_argument("--quick", action="store_true", help="two seeds and few sizes")
    parser.add_argument("--out", default="out/paper")
    parser.add_argument("--docs", action="store_true", help="also update docs/paper.md")
    args = parser.parse_args()
    if args.seeds < 2 or (args.workers is not None and args.workers < 1):
        parser.error("give 2 or more seeds, which an interval needs, and 1 or more workers")
    if args.quick and args.docs:
        parser.error("--docs needs the full run; leave out --quick")
    sys.path.append(os.getcwd())
    try:
        rows = reproduce(
            [*METHODS, *args.add],
            args.out,
            seeds=args.seeds,
            quick=args.quick,
            workers=args.workers,
        )
    except rdsim.InputError as error:
        parser.error(str(error))
    for name, text in paper_tables.all_tables(rows, args.quick).items():
        print(f"{name.capitalize()}:", text, sep="\n", end="\n\n")
        if args.docs:
            publish("paper.md", name, text)
    if args.docs:
        paper_charts.draw_all(rows, DOCS / "figures")
    print(f"Wrote rows.csv and the charts to {args.out}")
    return 1 if paper_tables.failures(rows) else 0


if __name__ == "__main__":
    sys.exit(main())
