"""Writes measured figures into the docs, between a page's `<!-- name -->` and `<!-- /name -->`."""

import csv
import re
import sys
from pathlib import Path

DOCS = Path(__file__).resolve().parents[2] / "docs"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def write_rows(rows, path):
    """Write dicts as CSV, with a column for every key that any of them has."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".tmp")
    with draft.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.DictWriter(stream, dict.fromkeys(key for row in rows for key in row))
        writer.writeheader()
        writer.writerows(rows)
    draft.replace(path)


def publish(page, name, text):
    path = DOCS / page
    block = re.compile(f"(<!-- {name} -->\n).*?(<!-- /{name} -->)", re.DOTALL)
    updated, found = block.subn(lambda m: f"{m[1]}{text}\n{m[2]}", path.read_text("utf-8"))
    if found != 1:
        raise SystemExit(f"{path} needs exactly one <!-- {name} --> block")
    draft = path.with_suffix(".tmp")
    draft.write_text(updated, "utf-8")
    draft.replace(path)


def report(page, name, text):
    """Print a benchmark's table, and with `--docs` write it into its page."""
    print(text, end="\n\n", flush=True)
    if "--docs" in sys.argv:
        publish(page, name, text)
