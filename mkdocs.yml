site_name: rdsim
strict: true
use_directory_urls: false  # so that the site also opens from a disk
theme: { name: mkdocs, highlightjs: false }
hooks: [docs/site_hooks.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Guides:
      - heuristics.md
      - notebooks.md
      - pictures.md
      - failures.md
      - cameras.md
      - lens.md
      - sites.md
      - wildfire.md
      - campus.md
      - incidents.md
      - policies.md
  - Reference:
      - commands.md
      - flags.md
      - api.md
      - glossary.md
      - tables.md
      - maps.md
      - places.md
      - formats.md
      - export.md
      - report.md
      - limits.md
  - Background:
      - model.md
      - events.md
      - methods.md
      - optimizer.md
      - paper.md
      - benchmarks.md
  - Contributing: contributing.md
