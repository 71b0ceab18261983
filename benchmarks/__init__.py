"""Measures accuracy, cost and speed against real servers on loopback: `python -m benchmarks --help`."""
