"""One campaign for each published study, and the benchmarks."""
