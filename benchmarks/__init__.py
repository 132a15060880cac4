"""Benchmarks of the speed and memory bars: `python -m benchmarks.NAME`."""
