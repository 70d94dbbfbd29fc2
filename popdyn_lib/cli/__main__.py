"""``python -m popdyn_lib.cli`` is the same as ``popdyn``."""

import sys

from popdyn_lib.cli import main

if __name__ == "__main__":
    sys.exit(main())
