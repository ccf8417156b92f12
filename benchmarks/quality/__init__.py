"""Design quality and the number of solves, against MMA and others: `python -m benchmarks.quality --help`."""
