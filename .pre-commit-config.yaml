# The tools are those of .venv, so their versions are the ones in constraints.txt.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format
        language: system
        types: [python]
      - id: sqlfluff
        name: sqlfluff
        entry: .venv/bin/sqlfluff lint
        language: system
        files: ^sql/(staging|intermediate|marts)/.*\.sql$
      - id: import-floors
        name: import floors
        entry: .venv/bin/lint-imports
        language: system
        types: [python]
        pass_filenames: false
