"""`python -m intertrack.applications` is the `intertrack` command."""

import sys

from .command import main

sys.exit(main())
