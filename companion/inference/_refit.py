"""Fitting many samples as one batch, for the bootstrap and for simulation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from companion._typing import Array
from companion.distributions import Distribution
from companion.inference._checks import faults
from companion.inference._estimators import estimate
from companion.inference._likelihood import Likelihood
from companion.inference._methods import check_method
from companion.inference._model import Model
from companion.inference._nesting import nested_models
from companion.inference._path import allowed_drop, constrained
from companion.inference._samples import Samples
from companion.inference._solve import ON_BOUNDARY, PARETO, Solution
from companion.inference._surface import Surface


@dataclass(frozen=True)
class Estimates:
    """The estimates from B samples, with a column for each free parameter.

    ``values`` and ``se`` are on the natural scale, with the edge of the domain for a runaway
    and ``nan`` for what failed or is unsupported. ``free`` and ``free_se`` are on the free
    scale; ``free`` is finite at a boundary, where it gives practically the limiting law.
    """

    free: Array
    values: Array
    se: Array
    free_se: Array
    loglik: Array
    status: Array
    reason: Array


def refit(
    model: Model,
    samples: Samples,
    *,
    method: str = "mle",
    start: Distribution | None = None,
) -> Estimates:
    """Fit every sample, from ``start`` if given. An unusable one is marked as failed."""
    check_method(method)
    size, k = len(samples), model.k
    free, values, free_se = (np.full((size, k), np.nan) for _ in range(3))
    loglik, status = np.full(size, np.nan), np.full(size, "failed", dtype="U9")
    samples = samples.tallied() if model.family.is_discrete else samples
    reason = faults(model, samples, method)
    rows = np.flatnonzero(reason == "")
    if len(rows):
        warm = None if start is None else model.free_of(start)
        solution = estimate(model, samples.take(rows), method, warm=warm, thorough=False)
        status[rows], reason[rows] = solution.status, _reasons(model, solution)
        found = np.flatnonzero(solution.status != "failed")
        rows, solution = rows[found], solution.take(found)
        free[rows], values[rows] = solution.free, model.natural(solution.at_edges)
        free_se[rows], loglik[rows] = np.linalg.norm(solution.root, axis=-1), solution.value
    with np.errstate(all="ignore"):
        se = free_se * model.slopes(free)
    return Estimates(free, values, se, free_se, loglik, status, reason.astype(str))


def _reasons(model: Model, solution: Solution) -> Array:
    """A few words for each outcome, such as "q -> inf (PowerHalfNormal)"."""
    reasons = solution.reason.astype(object)
    rows = np.flatnonzero(np.isin(solution.reason, ON_BOUNDARY))
    nested = nested_models(model) if len(rows) else []
    for row, values in zip(rows, model.natural(solution.at_edges[rows]), strict=True):
        moving = np.flatnonzero(solution.edge[row])
        reasons[row] = ", ".join(f"{model.free_names[j]} -> {values[j]:g}" for j in moving)
        if solution.limit[row] >= 0:
            reasons[row] += f" ({nested[solution.limit[row]].model.family.__name__})"
        elif solution.reason[row] == PARETO:
            reasons[row] += " (Pareto)"
    return reasons


def profile_covers(
    model: Model,
    samples: Samples,
    estimates: Estimates,
    truth: Distribution,
    level: float,
) -> Array:
    """Whether each profile interval holds the true value; False where the fit failed.

    It does exactly when the profile at that value is close enough to the maximum, so the ends
    of the intervals need not be found.
    """
    covers = np.zeros((len(samples), model.k), dtype=bool)
    rows = np.flatnonzero(estimates.status != "failed")
    if not len(rows):
        return covers
    likelihood = Likelihood(model, samples.take(rows))
    true = np.broadcast_to(model.free_of(truth), (len(rows), model.k))
    floor = estimates.loglik[rows] - allowed_drop(level)
    for j, name in enumerate(model.free_names):
        surface = Surface(model, likelihood, held={name: true[:, j]})
        value, _ = constrained(surface, true[:, None])
        if len(out := np.flatnonzero(value < floor)):  # only a higher maximum could change these
            again, _ = constrained(surface.take(out), estimates.free[rows[out], None], wide=True)
            value[out] = np.maximum(value[out], again)
        covers[rows, j] = value >= floor
    return covers
