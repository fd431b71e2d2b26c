"""Run the command line as `python -m pcstats`."""

import sys

from pcstats.cli._main import main

if __name__ == "__main__":
    sys.exit(main())
