"""Delivery against the mean time to failure, for each method, when every node fails at random.

python analysis/sweep.py            sweep.csv and sweep.png, into out/sweep
python analysis/sweep.py --docs     also into docs/failures.md
"""

import argparse
import os
from dataclasses import asdict
from itertools import cycle
from pathlib import Path

from support.charts import COLOURS, label, legend, panels
from support.publish import DOCS, publish, table, write_rows

import rdsim

DAY = 86400
PERIODS_A_DAY = 1350


def draw(rows, title):
    figure, grid = panels(1, 2, title, sharey=True)
    figure.set_size_inches(7.5, 3.6)
    methods = dict.fromkeys(row.method for row in rows)
    for ax, rate, name in zip(
        grid[0], ("coverage", "delivery"), ("Short", "Undelivered"), strict=True
    ):
        for method, marker in zip(methods, cycle("s^vod*P")):
            colour = COLOURS.get(method, "black")
            own = [asdict(row) for row in rows if row.method == method]
            days = [row["mttf"] / DAY for row in own]
            mean, low, high = (
                [100 * (1 - row[f"{rate}_{part}"]) for row in own]
                for part in ("rate", "high", "low")
            )
            ax.plot(days, mean, label=method, color=colour, marker=marker, ms=3.5, linewidth=1)
            ax.fill_between(days, low, high, color=colour, alpha=0.2, linewidth=0)
        ax.set(xscale="log", yscale="log")
        ax.set_xticks(days, [f"{day:g}" for day in days])
        ax.set_xticks([], minor=True)
        ax.yaxis.set_major_formatter("{x:g}")
        label(ax, name, "mean time to failure (days)")
    grid[0, 0].set_ylabel("% of (object, period) pairs, with 95 % interval", fontsize=8)
    legend(figure)
    return figure


def delivery_table(rows):
    lines = {}
    for row in rows:
        line = lines.setdefault(row.method, [f"`{row.method}`", row.sensors + row.relays])
        line.append(f"{100 * row.delivery_rate:.1f} %")
    days = dict.fromkeys(f"mttf {row.mttf / DAY:g}d" for row in rows)
    return table(["Method", "Nodes", *days], lines.values())


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--workers", type=int, default=os.cpu_count(), help="default: every core")
    parser.add_argument("--quick", action="store_true", help="a small field and few runs")
    parser.add_argument("--out", type=Path, default="out/sweep")
    parser.add_argument("--docs", action="store_true", help="also update docs/failures.md")
    args = parser.parse_args()
    objects, side, days, runs = (20, 80, 2, 3) if args.quick else (100, 180, 10, 10)
    try:
        rows = rdsim.sweep(
            rdsim.Problem(rdsim.generate("even", objects=objects, side=side)),
            rdsim.RandomFault(kind="down", mttf="30d", mttr="4h"),
            ["3d", "30d"] if args.quick else ["10d", "30d", "90d", "270d"],
            runs=runs,
            periods=days * PERIODS_A_DAY,
            workers=args.workers,
        )
    except rdsim.InputError as error:
        parser.error(str(error))
    title = f"{objects} objects, repairs in 4 h on average, {runs} runs of {days} days"
    figure, text = draw(rows, title), delivery_table(rows)
    rdsim.save_figure(figure, args.out / "sweep.png")
    write_rows([*map(asdict, rows)], args.out / "sweep.csv")
    if args.docs:
        rdsim.save_figure(figure, DOCS / "figures" / "sweep.png")
        publish("failures.md", "sweep", f"Delivery rates for {title}:\n\n{text}")
    print(title, text, f"Wrote sweep.csv and sweep.png to {args.out}", sep="\n")


if __name__ == "__main__":
    main()
