"""`python -m opf_core` is `feederplan`, for where the scripts folder is not on the PATH."""

import sys

from opf_core.cli import main

if __name__ == "__main__":
    sys.exit(main())
