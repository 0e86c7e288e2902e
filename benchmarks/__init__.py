"""Benchmarks to run from a checkout, as `python -m benchmarks.NAME`."""
