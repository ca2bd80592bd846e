"""The two engines on a year of failures, a study on one and two workers, and weak points."""

from engine import field_plan
from machine import alone, timed
from publish import report, table

import rdsim

YEAR = 492_750
FAULTS = [rdsim.RandomFault(kind="down", mttf="30d", mttr="4h")]


def run(engine, periods):
    plan = field_plan(500, 400)
    return timed(rdsim.simulate, plan, periods, faults=FAULTS, engine=engine)


def measure(sample=5000, runs=30):
    slow, reference = run("events", sample)
    slow *= YEAR / sample
    peak, (quick, year) = min((alone(run, "fast", YEAR) for _ in range(3)), key=lambda r: r[1][0])
    plan = field_plan(500, 400)
    one, first = timed(rdsim.study, plan, FAULTS, runs=runs, periods=YEAR, workers=1)
    two, second = timed(rdsim.study, plan, FAULTS, runs=runs, periods=YEAR, workers=2)
    if run("fast", sample)[1] != reference or first != second:
        raise SystemExit("the results differ between engines or worker counts")
    rows = [
        ["`events`", f"{slow:,.0f} s"],
        [f"`fast`, {len(year.faults):,} faults, best of three", f"{quick:.2f} s, {peak:.0f} MB"],
        ["Ratio", f"{slow / quick:,.0f}"],
        [f"A study of {runs} years, on one worker and on two", f"{one:.1f} s, {two:.1f} s"],
        ["Ratio", f"{one / two:.2f}"],
        ["`weak-points`", f"{timed(rdsim.weak_points, plan)[0]:.2f} s"],
    ]
    return table(["Measure", "Value"], rows)


if __name__ == "__main__":
    report("benchmarks.md", "failures", measure())
