"""Real servers and a real browser on loopback, for tests and benchmarks."""
