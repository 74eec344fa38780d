"""The product-limit estimate of every sample of a batch."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from companion._typing import Array
from companion.distributions import Distribution
from companion.inference._columns import padded_places
from companion.inference._samples import Samples

_BLOCK = 2**16  # numbers per array, unless one sample has more


def product_limit(samples: Samples, *, of_censoring: bool = False) -> tuple[Array, Array]:
    """Return −∞ and the times of failure (or censoring), and the chance of outlasting each.

    Both have a row for each sample, padded with its last value. A failure in an interval is
    placed at its end. At a tie, failures come first, then censoring, then entries.
    """
    censored = samples.upper == np.inf
    time = np.where(censored, samples.lower, samples.upper)
    counts = samples.counts * (time > samples.entry)
    outset = (-np.inf, 0, np.zeros((len(samples), 1), int))
    parts: list[tuple[ArrayLike, ArrayLike, Array]] = [outset, (time, censored, counts)]
    if late := bool(np.isfinite(samples.entry).any()):
        parts.append((samples.entry, 2, -counts))
    time, kind, leaving = (
        np.hstack([np.broadcast_to(part[i], part[2].shape) for part in parts]) for i in range(3)
    )
    order = np.lexsort((kind, time)) if kind.any() else np.argsort(time)
    time, kind, leaving = (np.take_along_axis(v, order, axis=1) for v in (time, kind, leaving))

    at_risk = (0 if late else counts.sum(axis=1, keepdims=True)) - leaving.cumsum(axis=1) + leaving
    lost = leaving * (kind == of_censoring)
    survival = np.cumprod(1 - lost / np.maximum(at_risk, 1), axis=1)
    steps = lost > 0
    steps[:, 0] = True
    time, survival = distinct(*_gather(steps, time, survival))
    return time, survival


def distinct(x: Array, *others: Array) -> tuple[Array, ...]:
    """Keep the last of each run of equal values in the sorted rows of ``x``."""
    last = np.ones(x.shape, dtype=bool)
    last[:, :-1] = x[:, :-1] != x[:, 1:]
    return _gather(last, x, *others)


def _gather(chosen: Array, *arrays: Array) -> tuple[Array, ...]:
    """Move the chosen entries of each row to its front, and pad it with the last of them."""
    if chosen.all():
        return arrays
    index = np.flatnonzero(chosen)[padded_places(chosen.sum(axis=1))]
    return tuple(array.take(index) for array in arrays)


def last_reached(times: Array, x: Array) -> Array:
    """In each row of ``times``, the place of the last that is at most each ``x`` of that row."""
    return np.array([row.searchsorted(at, "right") - 1 for row, at in zip(times, x, strict=True)])


def blocks(
    samples: Samples, laws: Distribution, nodes: int
) -> Iterator[tuple[Samples, Distribution]]:
    """Split samples and their laws so that arrays stay small, with ``nodes`` more columns."""
    step = max(_BLOCK // (samples.counts.shape[1] + nodes), 1)
    for start in range(0, len(samples), step):
        rows = np.arange(start, min(start + step, len(samples)))
        yield samples.take(rows), laws._rows((len(samples), 1))(rows[:, None])
