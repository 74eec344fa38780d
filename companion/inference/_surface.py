"""The criterion as a function of unit-free working coordinates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from companion._typing import Array
from companion.inference._columns import BLOCK
from companion.inference._criterion import Criterion
from companion.inference._model import Model


class _Values(Mapping[str, Array]):
    """The values of a family's parameters, computed when they are asked for."""

    def __init__(self, model: Model, free: Mapping[str, Array]) -> None:
        self.domains, self.free, self.asked = model.family.parameters, free, False

    def __getitem__(self, name: str) -> Array:
        self.asked = True
        return self.domains[name].from_free(self.free[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self.domains)

    def __len__(self) -> int:
        return len(self.domains)


class Surface:
    """A batch of maximisation problems, each a sample and perhaps some held parameters.

    The working coordinates are the free values less the family's offsets for that sample. They
    do not depend on the unit of time, and 0 is a law of about the right size. Methods take the
    numbers of some problems, ``rows``, and arrays of shape (rows, points, parameters).

    Parameters
    ----------
    samples : ndarray, optional
        The sample of each problem; by default there is one problem for each.
    held : mapping, optional
        For a profile, the free value at which a parameter is held in each problem.
    """

    def __init__(
        self,
        model: Model,
        criterion: Criterion,
        samples: Array | None = None,
        held: Mapping[str, Array] | None = None,
    ) -> None:
        self.model, self.criterion, self.held = model, criterion, dict(held or {})
        self.samples = np.arange(criterion.size) if samples is None else samples
        self.names = tuple(name for name in model.free_names if name not in self.held)
        self.k, self.size = len(self.names), len(self.samples)
        self.rows = np.arange(self.size)
        self.weight = criterion.weight[self.samples]
        self._typical = criterion.typical[self.samples, None]
        self._largest = criterion.largest[self.samples, None]
        # An offset depends only on parameters whose own offset is constant, so any values
        # will do to find the constant ones.
        zeros = dict.fromkeys(model.family.parameters, np.zeros((self.size, 1)))
        values = _Values(model, zeros)
        with np.errstate(all="ignore"):
            offsets = model.family._centre(values, self._typical, self._largest)
        self._constant = {name: np.add(zeros[name], offsets.get(name, 0.0)) for name in self.names}
        self.offsets_move = values.asked

    def take(self, rows: Array) -> Surface:
        """Some of the problems, which may be repeated."""
        held = {name: values[rows] for name, values in self.held.items()}
        return Surface(self.model, self.criterion, self.samples[rows], held)

    def thinned(self, width: int) -> Surface:
        """The same problems for a summary of each large sample."""
        summary = self.criterion.thinned(width)
        if summary is self.criterion:
            return self
        return Surface(self.model, summary, self.samples, self.held)

    def _offsets(self, rows: Array, free: Mapping[str, Array]) -> Mapping[str, Any]:
        values = _Values(self.model, free)
        return self.model.family._centre(values, self._typical[rows], self._largest[rows])

    def _columns(self, rows: Array, working: Array) -> dict[str, Array]:
        """Every parameter of the family, on the free scale."""
        free = self.model.fixed_free | {name: v[rows, None] for name, v in self.held.items()}
        for j, name in enumerate(self.names):
            free[name] = working[..., j] + self._constant[name][rows]
        if self.offsets_move:
            offsets = self._offsets(rows, free)
            for j, name in enumerate(self.names):
                free[name] = working[..., j] + offsets.get(name, 0.0)
        return free

    def free(self, rows: Array, working: Array) -> Array:
        """The model's free vectors, held parameters included."""
        free = np.empty((*working.shape[:2], self.model.k))
        with np.errstate(all="ignore"):
            columns = self._columns(rows, working)
        for j, name in enumerate(self.model.free_names):
            free[..., j] = columns[name]
        return free

    def working(self, rows: Array, free: Array) -> Array:
        """The inverse of :meth:`free`; the held entries of ``free`` are not used."""
        columns = {name: free[..., j] for j, name in enumerate(self.model.free_names)}
        columns |= self.model.fixed_free | {name: v[rows, None] for name, v in self.held.items()}
        working = np.empty((len(rows), free.shape[1], self.k))
        with np.errstate(all="ignore"):
            offsets = self._offsets(rows, columns)
            for j, name in enumerate(self.names):
                working[..., j] = columns[name] - offsets.get(name, 0.0)
        return working

    def jacobian(self, rows: Array, point: Array) -> Array:
        """The derivatives of the free vector (rows) by the working coordinates (columns)."""
        steps = 1e-5 * np.eye(self.k)
        around = self.free(rows, point[:, None] + np.concatenate([steps, -steps]))
        with np.errstate(all="ignore"):
            change = around[:, : self.k] - around[:, self.k :]
        return np.asarray(change.transpose(0, 2, 1) / 2e-5)

    def __call__(self, rows: Array, working: Array) -> Array:
        """The criterion, or −∞ where it cannot be computed."""
        count, points = working.shape[:2]
        values = np.empty((count, points))
        most = max(BLOCK // max(self.criterion.width, 1), 4)
        row_step = max(most // max(points, 1), 1)
        family = self.model.family
        with np.errstate(all="ignore"):
            for i in range(0, count, row_step):
                some = rows[i : i + row_step]
                for j in range(0, points, most):
                    part = (slice(i, i + row_step), slice(j, j + most))
                    free = self._columns(some, working[part])
                    columns = [free[name][..., None] for name in family.parameters]
                    d = family._from_free(columns, self.model.origin)
                    values[part] = self.criterion(d, self.samples[some])
        values[~np.isfinite(values)] = -np.inf
        return values
