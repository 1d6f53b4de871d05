# `mkdocs build` writes the manual to site/, and `mkdocs serve` shows it as you edit.
site_name: stpm
strict: true
hooks: [manual/site.py]

# A pattern stands for the pages that fit it and are not listed by name.
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How-to guides:
      - how-to/*.md
  - Reference:
      - reference/commands.md
      - reference/study.md
      - reference/plan.md
      - reference/waterbody.md
      - reference/tables.md
      - reference/results.md
      - reference/*.md
      - Python API:
          - reference/python/*.md
  - Method:
      - method/*.md
  - Validation: validation.md
  - Performance: performance.md
  - Architecture: architecture.md
  - Other pages:
      - "*.md"

validation:
  nav:
    omitted_files: info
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
