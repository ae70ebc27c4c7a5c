site_name: extremal
site_description: How long customers can wait in a queue, given only means and variances
theme: readthedocs
use_directory_urls: false

nav:
  - index.md
  - tutorial.md
  - glossary.md
  - Guides:
      - guides/which-bound.md
      - guides/sizing.md
      - guides/servers.md
      - guides/schedule.md
      - guides/leaving.md
      - guides/laws.md
      - guides/logs.md
      - guides/log-recipes.md
      - guides/networks.md
      - guides/embedding.md
  - API:
      - api/extremal.md
      - api/special.md
      - api/laws.md
      - api/exact.md
      - api/sim.md
      - api/sizing.md
      - api/traces.md
      - api/approx.md
      - api/dispersion.md
      - api/network.md
      - api/idle.md
      - api/precise.md
      - api/plot.md
  - Reference:
      - cli.md
      - platforms.md
      - references.md
      - errata.md
  - Methods:
      - methods/proven.md
      - methods/bounds.md
      - methods/worst-case.md
      - methods/exact.md
      - methods/servers.md
      - methods/schedules.md
      - methods/leaving.md
      - methods/erlang.md
      - methods/idle.md
      - methods/simulation.md
      - methods/robust.md
      - methods/networks.md
      - methods/traces.md
  - Benchmarks:
      - benchmarks/index.md
      - benchmarks/bounds.md
      - benchmarks/exact.md
      - benchmarks/simulation.md
      - benchmarks/networks.md
      - benchmarks/traces.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

hooks: [tools/docs_hooks.py]
extra_css: [manual.css]
markdown_extensions:
  - pymdownx.arithmatex: {generic: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: [dataclasses, tools/docs_hooks.py]
            docstring_style: numpy
            heading_level: 2
            separate_signature: true
            show_bases: false
            show_source: false
            show_root_toc_entry: false
            merge_init_into_class: true
            filters: ["!^_", "^__call__$"]
            inherited_members: true
