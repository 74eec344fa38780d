"""The simulation studies of the five source papers, in full: ``python -m benchmarks.papers``."""
