site_name: deepzoom
use_directory_urls: false
theme: { name: readthedocs, highlightjs: false, navigation_depth: 3 }
extra_css: [site.css]
hooks: [tools/manual.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            members_order: source
            filters:
              - "!^_"
              # Members that serve the other layers, and not a user:
              - "!^(settings|morphs|is_stop|needs|empty|flat|updated|only|make_whole|orbit)$"
              - "!^(recurrence|engine|has_radius|dynamics|thinnest|require_plain|warn_if_coarse)$"
            line_length: 90
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            show_if_no_docstring: true
markdown_extensions:
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }
validation:
  anchors: warn
  omitted_files: warn
nav:
  - index.md
  - guide.md
  - Pictures and films: [explorer.md, finding.md, color.md, films.md, formulas.md, locations.md, exchange.md]
  - Studying the set: [tracing.md, dynamics.md, mathematics.md]
  - Look up: [python.md, reference.md, performance.md, platforms.md]
  - The project: [contributing.md, architecture.md, kernels.md]
