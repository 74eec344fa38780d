"""The observations of a batch as distinct values with counts, and two ways to summarise them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from companion._typing import Array

BLOCK = 2**15  # numbers per array in one evaluation: small enough to stay in the cache
_ZERO = np.zeros(())


@dataclass(frozen=True)
class Columns:
    """The distinct observations of each sample with their counts, padded to one length.

    The arrays have the shape (samples, width), or (1, width) for values that all samples share.
    Padding is some other observation with count 0, so it is always a valid argument.
    """

    values: tuple[Array, ...]
    counts: Array

    @classmethod
    def pack(cls, counts: Array, *values: Array) -> Columns:
        """Sort and merge each sample's observations."""
        size = len(counts)
        if not counts.any():
            return cls(tuple(np.empty((size, 0)) for _ in values), np.empty((size, 0)))
        if size > 1 and all(len(value) == 1 for value in values):
            return cls._shared(counts, *(value[0] for value in values))
        counts, values = _sorted(counts, values)
        seen = counts > 0
        if seen.all() and (values[0][:, 1:] > values[0][:, :-1]).all():
            return cls(values, counts.astype(float))
        sample = np.repeat(np.arange(size), seen.sum(axis=1))
        keys = [sample, *(np.broadcast_to(value, seen.shape)[seen] for value in values)]
        first = _run_starts(keys)
        totals = np.add.reduceat(counts[seen], first)
        lengths = np.bincount(sample[first], minlength=size)
        place = padded_places(lengths)
        real = np.arange(place.shape[1]) < lengths[:, None]
        return cls(tuple(key[first][place] for key in keys[1:]), np.where(real, totals[place], 0.0))

    @classmethod
    def _shared(cls, counts: Array, *values: Array) -> Columns:
        """The samples keep their common values, less those that none of them has."""
        order = np.flatnonzero(counts.any(axis=0))
        order = order[np.lexsort([value[order] for value in reversed(values)])]
        first = _run_starts([value[order] for value in values])
        counts = counts.take(order, axis=1).astype(float)
        if len(first) < len(order):
            counts = np.add.reduceat(counts, first, axis=1)
        return cls(tuple(value[None, order[first]] for value in values), counts)

    @property
    def width(self) -> int:
        return int(self.counts.shape[1])

    def total(self, term: Callable[..., Array], rows: Array) -> Array:
        """Σ count × term(value) for these samples; the term has shape (rows, points, values)."""
        if self.width > BLOCK // 4:
            return np.asarray(sum(piece.total(term, rows) for piece in self._pieces))
        if not self.width:
            return _ZERO
        counts = _of_rows(self.counts, rows)
        terms = term(*[_of_rows(value, rows) for value in self.values])
        if len(terms) == 1:  # shared by the samples
            total: Array = counts[:, 0] @ terms[0].T
        else:
            total = (terms @ counts.swapaxes(1, 2))[..., 0]
        if math.isnan(total.sum()):  # perhaps only infinity times a count of 0
            total = np.where(counts != 0, terms * counts, 0.0).sum(axis=-1)
        return total

    @property
    def _pieces(self) -> Iterator[Columns]:
        for start in range(0, self.width, BLOCK // 4):
            part = np.s_[:, start : start + BLOCK // 4]
            yield Columns(tuple(value[part] for value in self.values), self.counts[part])

    def thinned(self, width: int) -> Columns:
        """A summary in which runs of neighbours are merged; the runs are shortest at the ends."""
        if self.width <= width:
            return self
        edges = _ranks(self.width + 1, width)
        middle = (edges[:-1] + edges[1:] - 1) // 2
        counts = np.add.reduceat(self.counts, edges[:-1], axis=1)
        return Columns(tuple(value[:, middle] for value in self.values), counts)

    def pooled(self, width: int, neighbours: int) -> Columns | None:
        """A summary on about ``width`` values that all samples share, or None if there is none.

        It is exact if the batch has no more distinct values than that. Otherwise each count is
        dealt to its nearest ``neighbours``, with the weights of polynomial interpolation. With
        four, a smooth term has very nearly the same total; with two, no count is negative.
        """
        if not self.width:
            return self
        if len(self.values) > 1:
            return self._pooled_intervals(width)
        x = self.values[0]
        nodes = np.unique(x)
        if len(nodes) <= width:
            counts = _deal(np.searchsorted(nodes, x), [self.counts], len(nodes))
            return Columns((nodes[None],), counts)
        nodes = nodes[_ranks(len(nodes), width)]
        first = (np.searchsorted(nodes, x) - neighbours // 2).clip(0, len(nodes) - neighbours)
        runs = [nodes[j : len(nodes) - neighbours + 1 + j] for j in range(neighbours)]
        gaps = [x - run[first] for run in runs]
        shares = []
        for j, run in enumerate(runs):  # Lagrange's polynomials
            others = [i for i in range(neighbours) if i != j]
            at_node = math.prod((run - runs[i] for i in others), start=np.ones(1))
            share = math.prod((gaps[i] for i in others), start=1 / at_node[first])
            shares.append(share * self.counts)
        return Columns((nodes[None],), _deal(first, shares, len(nodes)))

    def _pooled_intervals(self, width: int) -> Columns | None:
        """Intervals have no neighbours to be dealt to, so they are pooled exactly or not at all."""
        if self.width > width:
            return None
        pairs, place = np.unique(np.stack(self.values).reshape(2, -1), axis=1, return_inverse=True)
        if pairs.shape[1] > width:
            return None
        counts = _deal(place.reshape(self.values[0].shape), [self.counts], pairs.shape[1])
        return Columns(tuple(pairs[:, None]), counts)


def padded_places(lengths: Array) -> Array:
    """A row of indices for each of some consecutive runs; a short one repeats its last."""
    ends = np.cumsum(lengths)[:, None]
    return np.asarray(np.minimum(ends - lengths[:, None] + np.arange(lengths.max()), ends - 1))


def _of_rows(array: Array, rows: Array) -> Array:
    """Some samples' rows, or the one that they share, with a new axis for points."""
    return (array if len(array) == 1 else array.take(rows, axis=0))[:, None]


def _ranks(count: int, steps: int) -> Array:
    """Some of 0, …, count − 1, with the two at each end, and closest together there."""
    share = (1 - np.cos(np.linspace(0, np.pi, steps + 1))) / 2
    return np.unique([0, *np.rint(1 + share * (count - 3)).astype(int), count - 1])


def _deal(first: Array, shares: list[Array], width: int) -> Array:
    """Add up each sample's shares, of which the j-th goes to the column ``first + j``."""
    size = len(shares[0])
    cell = (first + width * np.arange(size)[:, None]).ravel()
    totals = (np.bincount(cell + j, s.ravel(), size * width) for j, s in enumerate(shares))
    return np.reshape(sum(totals), (size, width))


def _run_starts(keys: list[Array]) -> Array:
    """Where each run of equal observations begins."""
    differs = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    return np.flatnonzero(np.append(True, differs))


def _sorted(counts: Array, values: tuple[Array, ...]) -> tuple[Array, tuple[Array, ...]]:
    """Put each sample's observations in order; those with a count of 0 may end up anywhere."""
    if len(values) == 1 and counts.max() == 1:  # sorting is far faster than argsort
        ordered = np.sort(np.where(counts > 0, values[0], np.nan), axis=1)
        return (~np.isnan(ordered)).astype(int), (ordered,)
    values = tuple(np.broadcast_arrays(*values))
    order = np.lexsort(values[::-1], axis=1)
    ordered_values = tuple(np.take_along_axis(value, order, axis=1) for value in values)
    return np.take_along_axis(counts, order, axis=1), ordered_values
