"""Servers and connections for the tests and benchmarks."""
