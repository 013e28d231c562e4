"""`python -m screenclean` is the `screenclean` command."""

import sys

from screenclean.cli import main

if __name__ == "__main__":
    sys.exit(main())
