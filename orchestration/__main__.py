"""`python -m orchestration` is the `windatlas` command."""

import sys

from orchestration.cli import main

if __name__ == "__main__":
    sys.exit(main())
