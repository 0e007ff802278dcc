site_name: petrisis
site_description: Stochastic Petri nets, safety functions and production availability
theme:
  name: readthedocs
hooks:
  - docs/titles.py
exclude_docs: |
  titles.py
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - tutorial.md
  - Guides:
      - safety-functions.md
      - verdicts.md
      - register.md
      - production.md
      - fault-trees.md
      - nets.md
      - components.md
      - view.md
      - debugging.md
      - methods.md
      - solver.md
      - studies.md
      - reports.md
      - formats.md
      - grif.md
  - Evidence:
      - validation.md
      - performance.md
  - Reference:
      - api.md
      - limits.md
      - architecture.md
