# The manual as a site: `make docs` builds it, and fails on a broken link.
site_name: coverage_ros
site_dir: out/site
strict: true
exclude_docs: pictures/*.yaml
hooks: [scripts/site_hooks.py]
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}

theme: {name: readthedocs, highlightjs: false, navigation_depth: 2}
markdown_extensions: [{toc: {permalink: true}}]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            members_order: alphabetical
            show_bases: false
            show_docstring_modules: false
            show_root_toc_entry: false
            show_signature_annotations: true
            show_source: false
            docstring_options: {warnings: false}

nav:
  - index.md
  - install.md
  - Tutorial: tutorial.md
  - Jobs:
      - site_design.md
      - stations.md
      - survey.md
      - patrol.md
  - Running a team:
      - console.md
      - operating.md
      - batteries.md
      - gazebo.md
      - real_robots.md
  - Your own data and code:
      - own_maps.md
      - analysis.md
      - python.md
  - Methods: methods/  # every page there, added by the hook
  - Reference:
      - scenario.md
      - combinations.md
      - nodes.md
      - reference.md
      - glossary.md
      - benchmarks.md
      - random_scenarios.md
      - architecture.md
