"""The benchmark of area and clock rate. Run it with `python -m benchmarks.hardware`."""
