site_name: quincunx
site_description: Random variates and Monte Carlo for Python
site_dir: build/site
strict: true
exclude_docs: "*.py"
# Links then work when the site is opened from a folder, without a server.
use_directory_urls: false

theme:
  name: material
  font: false
  icon:
    logo: material/dice-5
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs, toc.follow]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: custom }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: custom }
extra_css: [style.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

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
            show_labels: false
            show_overloads: false
            show_root_toc_entry: false
            show_source: false

nav:
  - Getting started:
      - A short tour: index.md
      - installing.md
      - scipy-stats.md
      - Tutorials:
          - tutorials/heston.md
          - tutorials/queue.md
          - tutorials/insurance.md
          - tutorials/failure.md
  - User guide:
      - Distributions:
          - distributions.md
          - fitting.md
          - combinators.md
          - aggregates.md
          - strategies.md
          - accuracy.md
      - Vectors and paths:
          - multivariate.md
          - copulas.md
          - processes.md
      - Monte Carlo:
          - estimators.md
          - rare-events.md
          - qmc.md
          - mcmc.md
      - Random numbers:
          - sources.md
          - generators.md
      - Tools:
          - diagnostics.md
          - plots.md
          - types.md
          - extending.md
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
  - Benchmarks: benchmarks.md
  - Architecture: architecture.md
