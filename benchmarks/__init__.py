"""Run one with `./run bench NAME`. docs/reference/benchmarks.md holds the results."""
