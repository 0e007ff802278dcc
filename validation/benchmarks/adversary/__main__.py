"""`python -m petrisis.validation.benchmarks.adversary START STOP [STEP]` runs those seeds."""

import sys

from .trials import SEEDS, main

sys.exit(main(range(*map(int, sys.argv[1:])) if sys.argv[1:] else SEEDS))
