site_name: fishtrack
site_description: From fish video to identities to behaviour.
use_directory_urls: false # so that the pages also open from a folder, with no server

theme:
  name: material
  font: false # the site loads nothing from elsewhere
  features: [content.code.copy, navigation.sections, navigation.footer]
extra:
  generator: false

nav:
  - Home: index.md
  - Start here:
      - Install: install.md
      - A biologist's tutorial: guide.md
      - Plates, time windows and assays: experiments.md
      - Set up and label by pointing: setup.md
      - From Python: python.md
      - Glossary: glossary.md
  - From video to tracks:
      - Finding the fish: detection.md
      - Tracking: tracking.md
      - Re-identification: identity.md
      - Tags: tags.md
      - At scale: scale.md
  - Analyses:
      - Kinematics, modes and alerts: behaviour.md
      - Comparing groups: groups.md
      - Startles: startle.md
      - Pair activities: pairs.md
      - Your own actions: actions.md
      - Movement patterns: patterns.md
  - Research:
      - The five papers: papers.md
      - Training: training.md
      - Evaluation: evaluation.md
      - The simulated tank: simulated-tank.md
      - Detector model card: detector-card.md
      - Appearance model card: appearance-card.md
  - Reference:
      - API: api.md
      - File formats: formats.md
      - Video: video.md
      - Other trackers' files: other-trackers.md
      - Limits on inputs: limits.md
  - Develop:
      - Add your own: extending.md
      - Architecture: architecture.md

# With --strict, a page left out of the nav, a dead link or a dead anchor fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc:
      permalink: true
      toc_depth: 3
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.snippets:
      base_path: !relative $config_dir
      check_paths: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_section_style: list
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_if_no_docstring: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
