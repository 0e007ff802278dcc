"""One campaign for each published study, and the benchmarks."""

#: Each is a module here with a function `validate(effort) -> Outcome`.
STUDIES = ("valves", "reactor", "hipps", "strategies", "degradation")
