site_name: exactqp
site_dir: build/site
theme: readthedocs
strict: true

nav:
  - index.md
  - Tutorials: [tutorial-solve.md, tutorial-test.md, tutorial-explain.md, tutorial-cycling.md]
  - Guides: [solving.md, rounding.md, analysis.md, parameters.md, oracle.md, campaigns.md, replay.md, exact-run.md, studies.md]
  - Reference: [api.md, commands.md, formats.md, measures.md, protocol.md, glossary.md]
  - Background: [method.md, architecture.md, benchmarks.md]

validation:
  omitted_files: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: {warn_missing_types: false}
            filters: ["!^_", "!^tables$", "!^described$"]
            heading_level: 3
            show_bases: false
            show_root_heading: true
            show_source: false
