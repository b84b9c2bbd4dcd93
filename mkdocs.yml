site_name: Benders
site_description: Logic-based Benders decomposition, with schedulers that prove their plans optimal
strict: true
use_directory_urls: false

theme:
  name: material
  font: false  # The site loads nothing from the network.
  features: [content.code.copy, navigation.sections, navigation.footer]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            heading_level: 2
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start: index.md
  - Concepts: concepts.md
  - Planning tests:
      - A planner's first hour: first-hour.md
      - Spreadsheets: spreadsheets.md
      - Your own sheet: own-sheets.md
      - Test programmes: prototypes.md
      - Options and build rules: build-rules.md
      - Why, and what if: questions.md
      - The weekly update: weekly-update.md
      - The report: report.md
      - Certificates: certificates.md
  - Other problems:
      - Planning a project: project-planning.md
      - Projects and batch plants: project.md
      - Other tools' project files: project-files.md
      - R&D test pipelines: pipeline.md
  - Calling the library:
      - The library: library.md
      - Checkpoints: checkpoints.md
  - Writing a decomposition:
      - A first decomposition: extending.md
      - Ready-made subproblems: ready-made.md
      - Making it fast: faster-decompositions.md
      - Reference: framework-reference.md
      - The gallery:
          - Planning and scheduling: gallery/planning.md
          - Plant location: gallery/plant-location.md
          - Parallel machines: gallery/parallel-machines.md
          - Rectangles in bins: gallery/bin-packing-2d.md
  - Methods and figures:
      - Methods: methods.md
      - Benchmarks: benchmarks.md
      - Benchmarks for the framework: benchmarks-framework.md
      - Research: research.md
  - Reference:
      - The command line: cli.md
      - The local page: serve.md
      - Formats: formats.md
      - Limits: limits.md
      - Glossary: glossary.md
      - Bibliography: bibliography.md
      - API:
          - benders: api/benders.md
          - benders.framework: api/framework.md
          - benders.prototypes: api/prototypes.md
          - benders.project: api/project.md
          - benders.pipeline: api/pipeline.md
  - Contributing:
      - Architecture: architecture.md
      - A change, step by step: contributing.md
