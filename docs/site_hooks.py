"""MkDocs hooks that bring the README, and the files that it links to, into the manual's site."""

import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[1]
# Files outside docs/, by their names in the site.
BROUGHT = {
    "README.md": "index.md",
    "CONTRIBUTING.md": "contributing.md",
    "rdsim/simulation/live/sensors.py": "events.md",
    "scenarios/heuristic.ipynb": "heuristic.ipynb",
}


def on_files(files, config):
    for source, name in BROUGHT.items():
        text = (ROOT / source).read_text("utf-8")
        if source.endswith(".py"):
            text = f"# The SimPy model\n\nThis is `{source}`.\n\n```python\n{text}```\n"
        files.append(File.generated(config, name, content=text))
    return files


def on_page_markdown(markdown, **_):
    def moved(link):
        target = link[1].removeprefix("../")
        return f"]({BROUGHT.get(target, link[1].removeprefix('docs/'))}"

    markdown = re.sub(r"\]\(([^)#]+)", moved, markdown)
    # The theme wants the title of a block of code in quotes.
    return re.sub(r"^(```\w+ title=)(\S+)$", r'\1"\2"', markdown, flags=re.MULTILINE)
