"""Benchmarks, run from the project's root: start with ``python -m benchmarks --help``.

Numerical libraries read their number of threads when first imported, so it is set here.
"""

import os

for _library in ("OMP", "OPENBLAS", "MKL", "NUMEXPR"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
