site_name: quincunx
site_description: Random variates and Monte Carlo for Python
site_dir: build/site
strict: true
exclude_docs: "*.py"

theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 3

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options:
              # Types are in the signatures.
              warn_missing_types: false
              # The reader sees neither a combinator's __new__ nor options unpacked from a TypedDict.
              warn_unknown_params: false
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_signature_annotations: true
            show_source: false

nav:
  - index.md
  - scipy-stats.md
  - Tutorials:
      - tutorials/heston.md
      - tutorials/queue.md
  - Distributions:
      - distributions.md
      - combinators.md
      - strategies.md
      - multivariate.md
      - copulas.md
      - processes.md
  - Sources:
      - sources.md
      - generators.md
      - diagnostics.md
      - qmc.md
  - Monte Carlo:
      - estimators.md
      - mcmc.md
      - plots.md
  - The project:
      - extending.md
      - types.md
      - accuracy.md
      - benchmarks.md
      - installing.md
      - architecture.md
  - API reference:
      - api/quincunx.md
      - api/stats.md
      - api/strategies.md
      - api/multivariate.md
      - api/copulas.md
      - api/processes.md
      - api/generators.md
      - api/diagnostics.md
      - api/qmc.md
      - api/estimators.md
      - api/mcmc.md
      - api/plot.md
      - api/special.md
      - api/testing.md
