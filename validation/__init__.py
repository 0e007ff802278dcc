"""One campaign for each published study, and the benchmarks."""

#: Each is a folder here, whose `study.py` has a function `validate(effort) -> Reproduction`.
STUDIES = ("valves", "reactor", "hipps", "strategies", "degradation", "reservoir", "tank")
