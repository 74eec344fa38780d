"""The Pareto limit of a slashed family.

If the base law X can shrink to a point c, then X / U^(1/q) tends to the law with
S(t) = (c / t)^q for t ≥ c. Its likelihood is highest at a corner, which a search approaches
very slowly and can miss, so the supremum is computed directly.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from companion._typing import Array
from companion.distributions import POSITIVE, SCALE, ContinuousDistribution
from companion.distributions._slashed import Slashed
from companion.distributions._special import Tails, log1mexp, quietly
from companion.inference._criterion import Criterion
from companion.inference._likelihood import Likelihood
from companion.inference._model import Model
from companion.inference._newton import maximise
from companion.inference._surface import Surface

# How far a parameter is pushed on the free scale, and how narrow that must make the base law.
_PUSHES = ((12.0, 1e-4), (25.0, 1e-4), (600.0, 2e-3))


class _Pareto(ContinuousDistribution):
    parameters = {"c": SCALE, "q": POSITIVE}

    def _log_tails(self, s: Array) -> Tails:
        log_sf = -self.q * np.maximum(s - self._free["c"], 0)
        return log1mexp(log_sf), log_sf

    def _log_density(self, s: Array) -> Array:
        excess = s - self._free["c"]
        return np.where(excess >= 0, self._free["q"] - s - self.q * excess, -np.inf)


@dataclass(frozen=True)
class ParetoLimit:
    """For each sample, the Pareto law's log-likelihood, and a member of the family close to it.

    ``value`` is −∞ where there is no such limit. ``edge`` marks with −1 or 1 what runs away.
    """

    value: Array
    free: Array
    edge: Array


@quietly
def pareto_limit(surface: Surface, floor: Array) -> ParetoLimit:
    """Find the limit for the samples on which its log-likelihood exceeds ``floor``."""
    model, likelihood, shape = surface.model, surface.criterion, (surface.size, surface.k)
    limit = ParetoLimit(np.full(surface.size, -np.inf), np.zeros(shape), np.zeros(shape, int))
    if not (issubclass(model.family, Slashed) and isinstance(likelihood, Likelihood)):
        return limit
    q_name = list(model.family.parameters)[-1]
    log_c, log_q, value = supremum(likelihood, model.fixed.get(q_name))
    rows = np.flatnonzero(np.isfinite(value) & (value > floor))
    if not len(rows) or (push := _route(model)) is None:
        return limit

    log_size = _placed(model, push, log_c[rows], surface.weight[rows] * np.exp(log_q[rows]))
    free = _member(model, push, log_size)
    drift = free - _member(model, push / 2, log_size)
    if q_name not in model.fixed:
        free[:, -1] = log_q[rows]
    limit.value[rows], limit.free[rows] = value[rows], free
    limit.edge[rows] = np.sign(drift) * (np.abs(drift) > 0.1)
    # A scale that is not close to c by now is running away.
    displaced = np.abs(log_size - log_c[rows]) > 0.1
    for j, domain in enumerate(model.domains):
        if domain._time_power:
            towards = domain._time_power * np.sign(log_size - log_c[rows])
            limit.edge[rows, j] = np.where(displaced, towards, limit.edge[rows, j])
    return limit


@quietly
def below_pareto(model: Model, criterion: Criterion, samples: Array, free: Array) -> Array:
    """Whether members are so near the Pareto limit that it beats them and all that are nearer.

    A base law of width w in log time can move the corner about that far beyond the first failure.
    With n units this gains about nqw at the others, and costs more than 1 at the first. With
    intervals or late entry the argument fails, and the answer is no.
    """
    none = np.zeros(len(samples), dtype=bool)
    if not (issubclass(model.family, Slashed) and isinstance(criterion, Likelihood)):
        return none
    parts = criterion.parts
    if any(parts[kind].width for kind in ("left", "between", "entry")):
        return none
    n = sum(parts[kind].counts[samples].sum(axis=1) for kind in ("exact", "right"))
    low, high = (_log_quantile(model, free, np.full(len(free), np.log(p))) for p in (0.75, 0.25))
    slashed: Any = model.distribution(free)
    below: Array = n * slashed._q * (high - low) < 1
    return below if below.any() and _route(model) is not None else none


@quietly
def approach(model: Model, likelihood: Likelihood) -> Array:
    """The free vectors of members that close in on the Pareto limit of one sample."""
    push, q_name = _route(model), list(model.family.parameters)[-1]
    if push is None:
        return np.empty((0, model.k))
    log_c, log_q, _ = supremum(likelihood, model.fixed.get(q_name))
    pushes = np.geomspace(1 / np.abs(push).max(), 1, 16, endpoint=False)[:, None] * push
    slope = likelihood.weight * np.exp(log_q)
    free = np.concatenate([_member(model, p, _placed(model, p, log_c, slope)) for p in pushes])
    if q_name not in model.fixed:
        free[:, -1] = log_q
    return free


@quietly
def supremum(likelihood: Likelihood, q: float | None = None) -> tuple[Array, Array, Array]:
    """Return log c, log q and the log-likelihood of the best Pareto law for each sample.

    Without intervals, c is the first failure and q is the number of failures over the total
    log time at risk beyond c. With them, that is where Newton's method starts.
    """
    parts, rows = likelihood.parts, np.arange(likelihood.size)
    failures = [(parts[kind].values[0], parts[kind].counts) for kind in ("exact", "left")]
    failures.append((np.log(parts["between"].values[1]), parts["between"].counts))
    first = np.min([np.where(n > 0, s, np.inf).min(1, initial=np.inf) for s, n in failures], 0)

    def exposure(s: Array, counts: Array) -> Array:
        return np.asarray((counts * np.maximum(s - first[:, None], 0)).sum(axis=1))

    at_risk = sum(exposure(*part) for part in failures)
    for kind, sign in (("right", 1), ("entry", -1)):
        at_risk += sign * exposure(parts[kind].values[0], parts[kind].counts)
    log_q = np.log(likelihood.weight / at_risk if q is None else np.full(len(rows), q))

    def height(rows: Array, log_c: Array, log_q: Array) -> Array:
        values = likelihood(_Pareto._from_free([log_c[..., None], log_q[..., None]]), rows)
        return np.where(np.isfinite(values), values, -np.inf)

    log_c, value = first.copy(), height(rows, first[:, None], log_q[:, None])[:, 0]
    inexact = np.flatnonzero(parts["left"].counts.any(axis=1) | parts["between"].counts.any(axis=1))
    if len(inexact):

        def law(some: Array, points: Array) -> tuple[Array, Array]:
            """The coordinates are log(q log(first / c)) and, if q is free, the change in log q."""
            shifted = log_q[inexact[some], None] + points[..., 1:].sum(axis=-1)
            return first[inexact[some], None] - np.exp(points[..., 0] - shifted), shifted

        end = maximise(
            lambda some, points: height(inexact[some], *law(some, points)),
            np.tile([-2.0, 0.0] if q is None else [-2.0], (len(inexact), 1)),
            likelihood.weight[inexact],
        )
        wins = np.flatnonzero(end.value > value[inexact])
        best = [column[:, 0] for column in law(wins, end.point[wins, None])]
        (log_c[inexact[wins]], log_q[inexact[wins]]), value[inexact[wins]] = best, end.value[wins]
    return log_c, log_q, value


def _route(model: Model) -> Array | None:
    """A push of one parameter that shrinks the base law to a point.

    The point must move with the size of the data, which it does not if the scale is fixed.
    """
    sizes = np.array([0.0, 1.0])
    for distance, narrow in _PUSHES:
        for push in (sign * distance * axis for axis in np.eye(model.k) for sign in (1, -1)):
            free = _member(model, push, sizes)
            low, high = (_log_quantile(model, free, np.log([p, p])) for p in (0.75, 0.25))
            width = high - low
            if np.all((width > 1e-9) & (width < narrow)) and abs(high[1] - high[0] - 1) < narrow:
                return np.asarray(push)
    return None


def _placed(model: Model, push: Array, log_c: Array, slope: Array) -> Array:
    """The log size that puts the base law just below c, where the likelihood has this slope.

    The probability that it leaves above c is roughly the one that costs the likelihood least.
    """
    free = _member(model, push, log_c)
    low, high = (_log_quantile(model, free, np.full(len(free), np.log(p))) for p in (0.75, 0.25))
    above = np.log(np.clip(slope * (high - low), 1e-9, 0.5))
    return np.asarray(2 * log_c - _log_quantile(model, free, above))


def _member(model: Model, push: Array, log_size: Array) -> Array:
    """The free vectors at working coordinates ``push``, for data of about these sizes."""
    family, size = model.family, np.exp(log_size)
    free = dict(zip(model.free_names, push, strict=True)) | model.fixed_free
    values = {name: domain.from_free(free[name]) for name, domain in family.parameters.items()}
    offsets: Any = family._centre(values, size, size)
    return np.stack([free[n] + offsets.get(n, 0.0) + 0 * size for n in model.free_names], axis=1)


def _log_quantile(model: Model, free: Array, log_above: Array) -> Array:
    """The log time beyond which the base law leaves the given log-probability."""
    slashed: Any = model.distribution(free)
    return np.asarray(slashed._base._log_quantile(log1mexp(log_above), log_above))
