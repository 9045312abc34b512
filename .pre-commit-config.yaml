# The checks of CI, with the versions that `make` installs into .venv.
repos:
  - repo: local
    hooks:
      - id: lint
        name: mdformat, ruff, mypy and import-linter
        entry: make lint
        language: system
        pass_filenames: false
        types_or: [python, jupyter, markdown, toml]
