"""`rfho`, under the name that installed scripts and `python -m` know it by."""

import sys

from rfho_planner.tools.commands.cli import main

__all__ = ["main"]

if __name__ == "__main__":
    sys.exit(main())
