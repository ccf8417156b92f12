"""The command line: `python -m pgdnative`."""
