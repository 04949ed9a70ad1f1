"""The same systems in SimPy. The tests use them as oracles, and the benchmarks as rivals."""
