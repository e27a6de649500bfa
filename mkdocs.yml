site_name: fleetsim
site_description: Lane prices for freight carriers, tested by simulating the fleet that hauls them
# So that the pages also open straight from the disk.
use_directory_urls: false

theme:
  name: readthedocs
  # That script would come from outside, so Pygments colours the code instead.
  highlightjs: false
extra_css: [site.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 2}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            filters: ["!^_"]
            show_labels: false
            show_if_no_docstring: true
            show_root_toc_entry: false
            show_source: false
            separate_signature: true
            show_signature_annotations: true
            merge_init_into_class: true

nav:
  - Home: index.md
  - Start here:
      - tutorial.md
      - Notebook: own-policy.ipynb
  - How to:
      - app.md
      - fit.md
      - comparing.md
      - periods.md
      - quotes.md
      - plan.md
      - price-tests.md
      - spot-rates.md
      - policies.md
      - policy-prices.md
      - reinforcement-learning.md
      - studies.md
  - Concepts:
      - concepts.md
      - matching.md
      - hedging.md
      - dispatch.md
      - methods.md
      - bounds.md
      - glossary.md
  - Reference:
      - commands.md
      - json.md
      - histories.md
      - places.md
      - files.md
      - run-folder.md
      - performance.md
      - architecture.md
      - extending.md
      - Python:
          - api.md
          - api-fleetsim.md
          - api-policies.md
          - api-pricing.md
          - api-scenarios.md
          - api-fleetsim_app.md
  - The papers, replicated:
      - published-methods.md
      - fleet-papers.md
      - routing.md
      - tolls.md
      - robust-tolls.md
      - robust-tolls-results.md
      - taxi-benchmark.md
