"""The tables of docs/paper.md, from the rankings."""

from statistics import fmean

from support.publish import table

from paper.runs import FIELDS

# GRSD's savings in per cent, from section 5.1 of the paper, against these methods.
RIVALS = ("mcd", "dod", "grsd-ft")
PAPER = {
    "sensors": [
        (30.65, 27.06, 10.58),
        (38.18, 34.97, 16.22),
        (36.02, 32.37, 10.78),
        (40.89, 37.50, 11.97),
    ],
    "nodes": [
        (20.27, 17.86, 7.98),
        (26.45, 24.23, 11.88),
        (24.75, 22.03, 7.90),
        (28.80, 26.23, 8.61),
    ],
}


def all_tables(found, rows, quick):
    fig8 = dict(
        zip((f"{field} {setting}" for field, setting in FIELDS), found["fig8"], strict=True)
    )
    return {
        "verdicts": verdicts([row for row in rows if row["experiment"] != "offsets"]),
        "savings": savings(fig8, quick),
        "optimize": optimized(fig8),
        "counts": counts(fig8["even 1"]),
        "offsets": offsets(next(own[0] for name, own in found.items() if "offsets" in name)),
    }


def verdicts(rows):
    lines = []
    for method in dict.fromkeys(row["method"] for row in rows):
        own = [row for row in rows if row["method"] == method]
        errors = [f" ({row['error']})" for row in own if row.get("error")]
        passed = f"{sum(row['ok'] for row in own)}{''.join(errors[:1])}"
        lines.append([f"`{method}`", len(own), passed])
    return table(["Method", "Plans", "Passed"], lines)


def means(ranking, method, key):
    """The method's mean in each group, from the smallest. NaN where no plan passed."""
    own = (row.means.get(key) for row in ranking.standings if row.method == method)
    return [found.mean if found else float("nan") for found in own]


def saved(ranking, key, method, rival):
    """The paper's ratio, in per cent, for each number of objects."""
    pairs = zip(means(ranking, method, key), means(ranking, rival, key), strict=True)
    return [100 * (1 - ours / theirs) for ours, theirs in pairs]


def savings(fig8, quick):
    """A quick run has other sizes than the paper, so it is not set against it."""
    lines = []
    for number, (field, ranking) in enumerate(fig8.items()):
        for column, rival in enumerate(RIVALS):
            line = [field, f"`{rival}`"]
            for key, printed in PAPER.items():
                theirs, ours = printed[number][column], fmean(saved(ranking, key, "grsd", rival))
                cells = [f"{theirs:.1f}", f"{ours:.1f}", f"{ours - theirs:+.1f}"]
                line += cells[1:2] if quick else cells
            lines.append(line)
    header = ["Sensors: paper", "rdsim", "Difference", "All nodes: paper", "rdsim", "Difference"]
    if quick:
        caveat = (
            "A quick run has too few objects to compare with the paper, whose fields hold 100 to "
            "500.\nSavings grow with density; leave out --quick to reproduce them.\n"
        )
        return caveat + table(["Field", "Against", "Sensors", "All nodes"], lines)
    return table(["Field", "Against", *header], lines)


def optimized(fig8):
    lines = [
        [field, *(f"{fmean(saved(ranking, key, 'optimize', 'grsd')):.1f}" for key in PAPER)]
        for field, ranking in fig8.items()
    ]
    return table(["Field", "Sensors saved against `grsd` (%)", "All nodes (%)"], lines)


def counts(ranking):
    """For the largest size."""
    lines = []
    for method in ranking.methods:
        own = [means(ranking, method, k) for k in ("sensors", "relays", "mean_gap", "longest_gap")]
        own.append(saved(ranking, "sensors", method, "grsd"))
        lines.append([f"`{method}`", *(f"{by_size[-1]:.1f}" for by_size in own)])
    header = ["Method", "Sensors", "Relays", "Mean object's gap (s)", "Worst gap (s)"]
    return table([*header, "Sensors saved against `grsd` (%)"], lines)


def offsets(ranking):
    speeds = dict.fromkeys(f"{row.group:g}°/s" for row in ranking.standings)
    lines = [
        [f"`{rule}`", *(f"{mean:.1f}" for mean in means(ranking, rule, "failed_objects"))]
        for rule in ranking.methods
    ]
    return table(["Offsets", *speeds], lines)
