# `mkdocs build` writes the manual to site/, and `mkdocs serve` shows it as you edit.
site_name: stpm
strict: true
hooks: [manual/site.py]

# A page that is missing here fails the build. A pattern stands for all the pages that fit it.
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How-to guides:
      - Write a TMDL:
          - Toxics on HSPF output: how-to/toxics-hspf.md
          - Bacteria: how-to/bacteria.md
          - Metals and ammonia: how-to/metals.md
          - Load-duration: how-to/load-duration.md
          - Networks and allocation rules: how-to/networks.md
          - Combined sewer overflows: how-to/overflows.md
          - Lakes and estuaries: how-to/waterbody.md
      - Meet an MS4 permit:
          - Annual report: how-to/annual-report.md
          - Least-cost BMP plan: how-to/bmp-plan.md
          - Outfall catchments: how-to/outfalls.md
      - Prepare inputs:
          - Public data: how-to/public-data.md
          - Watersheds and land cover: how-to/watersheds.md
          - Flows from weather: how-to/weather.md
          - Calibration: how-to/calibration.md
          - Laboratory data: how-to/concentrations.md
      - The app: how-to/app.md
      - Word reports: how-to/word.md
      - Python: how-to/python.md
  - Reference:
      - reference/commands.md
      - reference/study.md
      - reference/plan.md
      - reference/waterbody.md
      - reference/tables.md
      - reference/formats.md
      - reference/reading.md
      - reference/units.md
      - reference/standards.md
      - reference/land-parameters.md
      - reference/results.md
      - reference/report.md
      - Python API:
          - reference/python/*.md
      - reference/stability.md
  - Method:
      - A WLA worked by hand: method/by-hand.md
      - method/loads.md
      - method/criteria.md
      - method/allocations.md
      - method/land-model.md
      - method/monitoring.md
      - method/maps.md
      - method/plans.md
      - method/waterbody.md
      - method/glossary.md
  - Validation: validation.md
  - Performance: performance.md
  - Development:
      - Contributing: project/CONTRIBUTING.md
      - Architecture: architecture.md
      - Changelog: project/CHANGELOG.md

validation:
  nav:
    omitted_files: warn
  links:
    anchors: warn
    absolute_links: warn
    unrecognized_links: warn

theme:
  name: material
  font: false
  palette: { primary: blue grey, accent: blue }
  features: [content.code.copy, navigation.footer, search.highlight]
extra:
  generator: false
  polyfills: [assets/iframe-worker.js]
extra_css: [assets/site.css]
plugins: [search, offline]

markdown_extensions:
  - tables
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # as GitHub's
  - pymdownx.arithmatex: { generic: true, inline_syntax: [dollar], block_syntax: [dollar] }
  - pymdownx.highlight
  - pymdownx.superfences:
      relaxed_headers: true
      custom_fences:
        - name: math
          class: arithmatex
          format: !!python/object/apply:pymdownx.arithmatex.arithmatex_fenced_format
            kwds: { mode: generic }
