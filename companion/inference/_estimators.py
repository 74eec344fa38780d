"""The estimators: maximum likelihood, moments, quartiles and least squares."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from companion._typing import Array
from companion.inference._columns import Columns
from companion.inference._criterion import Criterion
from companion.inference._likelihood import Likelihood
from companion.inference._methods import quantile_levels
from companion.inference._model import Model
from companion.inference._race import Race
from companion.inference._samples import Samples
from companion.inference._search import best_of, hops, search
from companion.inference._solve import NO_ROOT, VERIFIED, Solution, diagnose, solve
from companion.inference._surface import Surface


class LeastSquares(Criterion):
    """−Σᵢ (Ŝ(xᵢ) − S(xᵢ))², over all n observations.

    For a discrete law Ŝ(x) is the share of observations above x. For a continuous one it is
    1 − i/(n + 1) at the i-th smallest, the mean of S there; ties share their mean rank.
    """

    def __init__(self, model: Model, samples: Samples) -> None:
        super().__init__(model, samples)
        seen = Columns.pack(samples.counts, self.argument(samples.lower))
        rank, n = seen.counts.cumsum(axis=1), self.weight[:, None]
        cdf = rank / n if self.is_discrete else (rank - (seen.counts - 1) / 2) / (n + 1)
        self.columns = Columns((*seen.values, 1 - cdf), seen.counts)
        self.width = seen.width

    def __call__(self, d: Any, rows: Array) -> Array:
        return -self.columns.total(lambda x, sf: (sf - np.exp(d._log_tails(x)[1])) ** 2, rows)


class Equations(Criterion):
    """−(n/2) Σⱼ (the law's j-th statistic − the sample's)², which is 0 at a solution."""

    target: Array

    def statistics(self, d: Any, rows: Array) -> Array:
        raise NotImplementedError

    def __call__(self, d: Any, rows: Array) -> Array:
        residuals = self.statistics(d, rows) - self.target[rows, None]
        return np.asarray(-self.weight[rows, None] / 2 * (residuals**2).sum(axis=-1))


class Quartiles(Equations):
    """F(Q) = p at k sample quantiles Q, compared on the scale log(−log S)."""

    def __init__(self, model: Model, samples: Samples) -> None:
        super().__init__(model, samples)
        levels = quantile_levels(model.k)
        self.points = self.argument(samples.quantiles(levels))
        self.target = np.broadcast_to(np.log(-np.log1p(-levels)), self.points.shape)
        self.width = model.k

    def statistics(self, d: Any, rows: Array) -> Array:
        return np.asarray(np.log(-d._log_tails(self.points[rows, None])[1]))


class Moments(Equations):
    """E[Xʳ] = the sample's mean of xʳ, for r = 1, …, k."""

    def __init__(self, model: Model, samples: Samples) -> None:
        super().__init__(model, samples)
        seen = Columns.pack(samples.counts, self.from_zero(samples.lower))
        self.orders, self.width = range(1, model.k + 1), 128
        scaled = seen.values[0] / self.largest[:, None]
        means = [(seen.counts * scaled**r).sum(axis=1) / self.weight for r in self.orders]
        logs = np.log(np.stack(means, axis=-1)) + np.log(self.largest[:, None]) * self.orders
        with np.errstate(all="ignore"):
            self.target = _size_and_shape(logs)

    def statistics(self, d: Any, rows: Array) -> Array:
        if self.is_discrete:
            return _size_and_shape(np.log(_count_moments(d, len(self.orders))))
        return _size_and_shape(np.log(np.concatenate([d.moment(r) for r in self.orders], axis=-1)))


def _count_moments(d: Any, highest: int) -> Array:
    """E[Kʳ] = Σ ((k + 1)ʳ − kʳ) P(K > k) for r = 1, …, highest, with K counted from 0.

    The members of the batch whose tails end in the same octave are summed together. The few
    with longer tails are left to the family.
    """
    pick = d._raw(d._values, d._free, 0)._rows(d.batch_shape)
    members, orders = np.arange(math.prod(d.batch_shape))[:, None], np.arange(1, highest + 1)
    lengths = 2.0 ** np.arange(4, 14)
    log_sf = pick(members)._log_tails(lengths)[1]
    ended = (log_sf + highest * np.log(lengths) < -32) & (pick(members)._tail_index() > 2 * highest)
    octave = np.where(ended.any(axis=1), ended.argmax(axis=1), -1)
    moments = np.full((len(members), highest), np.nan)
    for i in np.unique(octave[octave >= 0]):
        k = np.arange(float(lengths[i]))
        increments = (k[:, None] + 1) ** orders - k[:, None] ** orders
        moments[octave == i] = np.exp(pick(members[octave == i])._log_tails(k)[1]) @ increments
    if (long := (octave < 0) & ~np.isnan(log_sf).any(axis=1)).any():
        moments[long] = np.hstack([pick(members[long]).moment(int(r)) for r in orders])
    return moments.reshape(*d.batch_shape[:-1], highest)


def _size_and_shape(log_moments: Array) -> Array:
    """Equivalent statistics that are far less correlated than the raw moments.

    The r-th difference of log E[Xʳ] acts as a cumulant of log X, so the second measures spread
    and the later ones, scaled by it, measure shape.
    """
    logs = np.concatenate([np.zeros_like(log_moments[..., :1]), log_moments], axis=-1)
    first, *rest = (np.diff(logs, r)[..., 0] for r in range(1, logs.shape[-1]))
    spread = [np.log(value) for value in rest[:1]]
    shape = [value / rest[0] ** (r / 2) for r, value in enumerate(rest[1:], start=3)]
    return np.stack([first, *spread, *shape], axis=-1)


def estimate(
    model: Model,
    samples: Samples,
    method: str,
    *,
    warm: Array | None = None,
    initial: Array | None = None,
    thorough: bool = True,
) -> Solution:
    """Apply an estimator to checked samples; the solution's ``value`` is the log-likelihood."""
    likelihood = Likelihood(model, samples)
    if method == "mle" or not model.k:
        return solve(model, likelihood, warm=warm, initial=initial, thorough=thorough)
    if method == "least_squares":
        criterion = LeastSquares(model, samples)
        solution = solve(model, criterion, warm=warm, initial=initial, thorough=thorough)
    else:
        equations = (Moments if method == "moments" else Quartiles)(model, samples)
        solution = _find_roots(model, equations, samples, initial if warm is None else warm)
    # The curvature of these criteria says nothing of the sampling variance.
    solution.root[:] = solution.peak_root[:] = np.nan
    surface = Surface(model, likelihood)
    for free, value in ((solution.free, solution.value), (solution.peak_free, solution.peak_value)):
        rows = np.flatnonzero(np.isfinite(value))
        value[rows] = surface(rows, surface.working(rows, free[rows, None]))[:, 0]
    return solution


def _find_roots(
    model: Model, equations: Equations, samples: Samples, start: Array | None
) -> Solution:
    """Solve from the start, and where that fails from around the maximum likelihood estimate."""
    surface = Surface(model, equations)
    race = Race(surface)

    def unsolved() -> Array:
        return np.flatnonzero(~race.best.regular | (race.best.value < -1e-11 * surface.weight))

    if start is not None:
        start = np.broadcast_to(start, (surface.size, 1, model.k))
        race.run(surface.working(surface.rows, start), finalists=0)
    if len(rows := unsolved()):
        likely = solve(model, Likelihood(model, samples.take(rows)), thorough=False)
        point = surface.working(rows, likely.free[:, None])
        point = np.where(likely.edge[:, None] == 0, point, point.clip(-3, 3))
        near = np.concatenate([point, hops(point[:, 0], (0.5, 1.5))], axis=1)
        race.run(best_of(surface.take(rows), near, 2), rows, finalists=1)
    # Moments far from the data can be slow to sum, so only the quartiles are sought everywhere.
    if len(rows := unsolved()) and isinstance(equations, Quartiles):
        search(race, rows, np.empty((len(rows), 0, model.k)), thorough=surface.size == 1)
    rows = unsolved()
    race.best.value[rows], race.peak.regular[rows] = -math.inf, False
    solution = diagnose(race)
    solution.reason[solution.reason != VERIFIED] = NO_ROOT
    return solution
