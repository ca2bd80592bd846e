site_name: rdsim
strict: true
# The site opens from a disk, and fetches nothing.
theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer]
plugins: [search, offline]
extra:
  polyfills: [iframe-worker.js]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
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
      - failures.md
      - policies.md
      - cameras.md
      - lens.md
      - sites.md
      - incidents.md
      - campus.md
      - wildfire.md
      - pictures.md
  - Reference:
      - commands.md
      - flags.md
      - api.md
      - glossary.md
      - inputs.md
      - formats.md
      - export.md
      - report.md
      - limits.md
  - Background:
      - model.md
      - events.md
      - methods.md
      - paper.md
      - benchmarks.md
  - Contributing: contributing.md
