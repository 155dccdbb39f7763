"""beamshare beside what a user would write or pick instead. Run `python -m benchmarks`."""
