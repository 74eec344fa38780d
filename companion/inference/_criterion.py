"""What an estimator maximises, for a batch of samples at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from companion._typing import Array
from companion.distributions import Distribution
from companion.inference._model import Model
from companion.inference._samples import Samples

BLOCK = 2**15  # numbers per array in one evaluation: small enough to stay in the cache


@dataclass(frozen=True)
class Columns:
    """The distinct observations of each sample with their counts, padded to one length.

    Padding repeats an observation with count 0, so it is always a valid argument.
    """

    values: tuple[Array, ...]
    counts: Array

    @classmethod
    def pack(cls, counts: Array, *values: Array) -> Columns:
        """Sort and merge each sample's observations, and leave out those with a count of 0."""
        size = len(counts)
        if not counts.any():
            return cls(tuple(np.empty((size, 0)) for _ in values), np.empty((size, 0)))
        counts, values = _sorted(counts, values)
        seen = counts > 0
        if seen.all() and (values[0][:, 1:] > values[0][:, :-1]).all():
            return cls(tuple(np.broadcast_to(v, seen.shape) for v in values), counts.astype(float))
        sample = np.repeat(np.arange(size), seen.sum(axis=1))
        keys = [sample, *(np.broadcast_to(value, seen.shape)[seen] for value in values)]
        differs = np.any([key[1:] != key[:-1] for key in keys], axis=0)
        first = np.flatnonzero(np.append(True, differs))
        totals = np.add.reduceat(counts[seen], first)
        lengths = np.bincount(sample[first], minlength=size)
        ends = np.cumsum(lengths)
        place = (ends - lengths)[:, None] + np.arange(lengths.max())
        real = place < ends[:, None]
        place = np.minimum(place, ends[:, None] - 1)
        return cls(tuple(key[first][place] for key in keys[1:]), np.where(real, totals[place], 0.0))

    @property
    def width(self) -> int:
        return int(self.counts.shape[1])

    def total(self, term: Callable[..., Array], rows: Array) -> Array:
        """Σ count × term(value) for these samples; the term has shape (rows, points, values)."""
        total: Array = np.zeros(())
        chosen = slice(None) if len(self.counts) == 1 else rows
        for start in range(0, self.width, BLOCK // 4):
            part = (chosen, None, slice(start, start + BLOCK // 4))
            counts = self.counts[part]
            terms = term(*(value[part] for value in self.values))
            subtotal = (terms * counts).sum(axis=-1)
            if np.isnan(subtotal).any():  # perhaps only infinity times a count of 0
                subtotal = np.where(counts > 0, terms * counts, 0.0).sum(axis=-1)
            total = total + subtotal
        return total

    def thinned(self, width: int) -> Columns:
        """A summary in which runs of neighbours are merged; the runs are shortest at the ends."""
        if self.width <= width:
            return self
        share = (1 - np.cos(np.linspace(0, np.pi, width + 1))) / 2
        inner = np.rint(1 + share * (self.width - 2)).astype(int)
        edges = np.unique([0, *inner, self.width])
        middle = (edges[:-1] + edges[1:] - 1) // 2
        counts = np.add.reduceat(self.counts, edges[:-1], axis=1)
        return Columns(tuple(value[:, middle] for value in self.values), counts)


def _sorted(counts: Array, values: tuple[Array, ...]) -> tuple[Array, tuple[Array, ...]]:
    """Put each sample's observations in order; those with a count of 0 may end up anywhere."""
    if len(values) > 1:
        order = np.lexsort(np.broadcast_arrays(*values[::-1]), axis=1)
    elif len(values[0]) == len(counts) and counts.max() == 1:  # sorting is far faster than argsort
        ordered = np.sort(np.where(counts > 0, values[0], np.nan), axis=1)
        return (~np.isnan(ordered)).astype(int), (ordered,)
    else:
        order = np.argsort(values[0], axis=1)
    ordered_values = tuple(np.take_along_axis(value, order, axis=1) for value in values)
    return np.take_along_axis(counts, order, axis=1), ordered_values


class Criterion:
    """A function of a distribution and a sample, which an estimate maximises.

    Attributes
    ----------
    size : int
        The number of samples.
    width : int
        The number of terms in one evaluation.
    weight : ndarray
        For each sample, the number of informative observations: the scale of the curvature.
    typical, largest : ndarray
        For each sample, the geometric mean and the maximum of its times.
    """

    width: int

    def __init__(self, model: Model, samples: Samples) -> None:
        self.size = len(samples)
        self.is_discrete = model.family.is_discrete
        self.origin = model.origin
        lower, upper = self.from_zero(samples.lower), self.from_zero(samples.upper)
        failed, start = upper < np.inf, np.maximum(lower, 0)
        time = np.where(failed, start / 2 + upper / 2, start)
        time = np.maximum(time, 0) + (0.5 if self.is_discrete else 0.0)
        share = samples.counts * (time > 0)
        logs = np.log(np.where(time > 0, time, 1.0))
        self.typical: Array = np.exp((share * logs).sum(axis=1) / np.maximum(share.sum(axis=1), 1))
        self.largest: Array = np.maximum(np.where(share > 0, time, 0).max(axis=1), self.typical)
        self.weight: Array = np.maximum((samples.counts * failed).sum(axis=1), 1.0)

    def from_zero(self, times: Array) -> Array:
        """The times as they are, or for a discrete model as whole numbers counted from 0."""
        return np.floor(times) - self.origin if self.is_discrete else times

    def argument(self, times: Array) -> Array:
        """What the kernels take: the count from 0, or the logarithm of the time."""
        with np.errstate(all="ignore"):  # for rows of another kind, which will not be used
            return self.from_zero(times) if self.is_discrete else np.log(times)

    def __call__(self, d: Distribution, rows: Array) -> Array:
        """The criterion of samples ``rows``, for parameters of shape (rows, points, 1)."""
        raise NotImplementedError

    def thinned(self, width: int) -> Criterion:
        """A criterion of about ``width`` terms with nearly the same maxima, or this one."""
        return self
