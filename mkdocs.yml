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
  - Tutorials:
      - tutorial-function.md
      - tutorial-plant.md
      - tutorial.md
  - Guides:
      - safety-functions.md
      - verdicts.md
      - register.md
      - review.md
      - production.md
      - fault-trees.md
      - open-psa.md
      - methods.md
      - solver.md
      - levels.md
      - components.md
      - debugging.md
      - view.md
      - studies.md
      - formulas.md
      - reports.md
      - grif.md
  - Reference:
      - function-keys.md
      - workbook.md
      - plant-keys.md
      - nets.md
      - formats.md
      - api.md
      - limits.md
  - Background:
      - algorithms.md
      - validation.md
      - performance.md
      - architecture.md
