"""Benchmarks: `make bench`. Each module has a `run()` that yields Figures."""
