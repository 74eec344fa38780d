"""The jackknife, which supplies the acceleration of a BCa interval."""

from __future__ import annotations

import numpy as np

from companion._typing import Array
from companion.data import Lifetimes
from companion.inference._design import Cases
from companion.inference._execution import Columns, chunks, join
from companion.inference._replicates import Refitter

GROUPS = 200


def jackknife(data: Lifetimes, refitter: Refitter) -> tuple[Columns, Array]:
    """Return the fits that each leave out one unit, and how many units each stands for.

    With many distinct rows, the units are dealt into groups and each fit leaves out a group.
    """
    cases = Cases(data.collapse())
    counts = cases.data.counts
    if cases.size <= GROUPS:
        return refitter(cases.weighted(counts - np.eye(cases.size, dtype=int))), counts
    rows = np.random.default_rng(0).permutation(np.repeat(np.arange(cases.size), counts))
    groups, fits = iter(np.array_split(rows, GROUPS)), []
    for count in chunks(GROUPS, cases.size):
        left_out = [np.bincount(next(groups), minlength=cases.size) for _ in range(count)]
        fits.append(refitter(cases.weighted(counts - np.array(left_out))))
    return join(fits), np.ones(GROUPS)


def acceleration(influence: Array, weights: Array) -> float:
    """Return a = Σ d³ / (6 (Σ d²)^(3/2)) for jackknife influences d; nan if one is not finite."""
    if not np.isfinite(influence).all():
        return np.nan
    if not influence.any():
        return 0.0
    d = influence / np.abs(influence).max()
    return float(weights @ d**3 / (6 * (weights @ d**2) ** 1.5))
