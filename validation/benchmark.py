"""The benchmarks: `python -m petrisis.validation.benchmark [PART ...]`.

Each prints its figures beside a baseline from the same run, and checks the values that it times.
"""

import platform
import sys
from importlib import import_module

from petrisis.simulation.scheduling import cores
from petrisis.version import VERSION

#: The parts that take several minutes each, and so must be asked for.
LONG = ("coverage", "adversary")

#: Each is a module in `benchmarks` whose `main()` returns 1 if a value is wrong.
PARTS = (
    "engines",
    "laws",
    "levels",
    "clocks",
    "plants",
    "tanks",
    "rare",
    "peers",
    "sis",
    "register",
    "records",
    "solver",
    "parts",
    "page",
    *LONG,
)


def main(names: list[str]) -> int:
    if unknown := [name for name in names if name not in PARTS]:
        print(f"There is no part {unknown[0]!r}. Choose from: {', '.join(PARTS)}.", file=sys.stderr)
        return 2
    machine = f"{platform.machine()}, {cores()} cores"
    print(f"petrisis {VERSION}, Python {platform.python_version()}, {machine}")
    wrong = 0
    for name in names or [part for part in PARTS if part not in LONG]:
        print(f"\n== {name} ==\n", flush=True)
        wrong |= import_module(f"petrisis.validation.benchmarks.{name}").main()
    print("\nA value is WRONG." if wrong else "\nEvery value is right.")
    return wrong


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
