site_name: Tailsight
site_description: Estimating the tail of a distribution
site_dir: build/site
theme:
  name: readthedocs
  highlightjs: false # which would come from another host
validation:
  links:
    anchors: warn
nav:
  - index.md
  - Tutorials:
      - tutorials/treaty.md
      - tutorials/flood.md
      - tutorials/depends.md
      - tutorials/estimators.md
  - Using it:
      - dashboard.md
      - library.md
      - reports.md
      - data.md
      - preparing.md
      - incomplete.md
  - The answer:
      - answer.md
      - evidence.md
      - time.md
      - attribution.md
      - volatility.md
      - covariates.md
      - floods.md
      - totals.md
      - related.md
      - model.md
  - The paper:
      - estimators.md
      - simulations.md
      - paper-claims.md
  - Reference:
      - glossary.md
      - api.md
      - performance.md
      - deployment.md
      - upgrading.md
      - development.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [scripts/docstrings.py]
            docstring_options: { warnings: false }
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            preload_modules: [estimators, simulation]
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
