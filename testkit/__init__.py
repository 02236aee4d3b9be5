"""Helpers that the tests, the benchmarks and the docs share."""
