"""The names of the estimators."""

from __future__ import annotations

import numpy as np

from companion._typing import Array

METHODS = {
    "mle": "maximum likelihood",
    "moments": "the method of moments",
    "quartiles": "the quartile method",
    "least_squares": "least squares",
}


def check_method(method: str) -> None:
    if not isinstance(method, str) and np.iterable(method):
        raise ValueError(
            f"method must be one of {list(METHODS)}, not a sequence. Censoring belongs to the "
            "data: pass Lifetimes(times, event=status)."
        )
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"method must be one of {list(METHODS)}, not {method!r}.")


def quantile_levels(k: int) -> Array:
    """The median, the outer quartiles or all three; for more parameters, j/(k + 1)."""
    return np.array([0.25, 0.75]) if k == 2 else np.arange(1, k + 1) / (k + 1)
