site_name: extremal
site_description: How long customers can wait at a single server, given only means and variances
theme: readthedocs
use_directory_urls: false

nav:
  - index.md
  - tutorial.md
  - Guides:
      - guides/which-bound.md
      - guides/sizing.md
      - guides/logs.md
      - guides/networks.md
      - guides/embedding.md
  - Reference:
      - api.md
      - cli.md
      - platforms.md
  - Methods:
      - methods/bounds.md
      - methods/worst-case.md
      - methods/exact.md
      - methods/idle.md
      - methods/simulation.md
      - methods/robust.md
      - methods/networks.md
      - methods/traces.md
      - errata.md
      - benchmarks.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

hooks: [tools/docs_hooks.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: [tools/docs_hooks.py]
            heading_level: 3
            separate_signature: true
            show_bases: false
            show_source: false
            show_root_toc_entry: false
            merge_init_into_class: true
            filters: ["!^_"]
