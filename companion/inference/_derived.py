"""Intervals for any quantity or curve computed from fitted distributions."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import linalg, special

from companion._typing import Array
from companion.data._checks import check_level
from companion.inference._intervals import Interval
from companion.inference._members import members
from companion.inference._search import spread
from companion.inference._surface import Surface

if TYPE_CHECKING:
    from companion.inference._fit import Fit

_SCALES: dict[str, tuple[Callable[[Array], Array], Callable[[Array], Array]]] = {
    "logit": (special.logit, special.expit),
    "log": (np.log, np.exp),
    "linear": (np.asarray, np.asarray),
}
_STEP = 2e-3  # of a difference, in standard errors
_LONGEST_RAY = 2.0**7  # in standard errors


class _Joint:
    """Independent fits as one, in coordinates z whose estimates are about N(0, 1)."""

    def __init__(self, func: Callable[..., Any], fits: Sequence[Fit]) -> None:
        self.func, self.fits = func, fits
        self.surfaces = [Surface(fit._model, fit._likelihood) for fit in fits]
        centres, roots = [], []
        for fit, surface in zip(fits, self.surfaces, strict=True):
            point = surface.working(surface.rows, fit._solution.free[:, None])[:, 0]
            jacobian = surface.jacobian(surface.rows, point)[0]
            centres.append(point[0])
            roots.append(np.linalg.solve(jacobian, fit._solution.root[0]))
        self.centre, self.k = np.concatenate(centres), sum(fit.k for fit in fits)
        self.root = linalg.block_diag(*(root for root in roots if root.size), np.empty((0, 0)))
        self.cuts = np.cumsum([fit.k for fit in fits])[:-1]

    def working(self, z: Array) -> Array:
        return np.asarray(self.centre + z @ self.root.T)

    def drop(self, z: Array) -> Array:
        """How far the joint log-likelihood is below its maximum."""
        parts = zip(self.fits, self.surfaces, np.split(self.working(z), self.cuts, 1), strict=True)
        return np.asarray(sum(fit.loglik - s(s.rows, part[None])[0] for fit, s, part in parts))

    def values(self, working: Array) -> Array:
        """The quantity at each point."""
        parts = zip(self.surfaces, np.split(working, self.cuts, axis=1), strict=True)
        laws = [members(s.model, s.free(s.rows, part[None])[0]) for s, part in parts]
        return np.array([_call(self.func, each) for each in zip(*laws, strict=True)])


def _call(func: Callable[..., Any], laws: Sequence[Any]) -> Array:
    result = func(*laws)
    if np.asarray(result).dtype.kind not in "iufb":
        raise TypeError(f"The function must return a number or an array of them, not {result!r}.")
    return np.asarray(result, dtype=float)


def interval_for(
    func: Callable[..., Any],
    *fits: Fit,
    level: float = 0.95,
    method: str = "auto",
    scale: str = "auto",
) -> Interval:
    r"""Return a confidence interval for a quantity computed from one or more independent fits.

    The delta method gives :math:`h^{-1}(h(\hat g) \pm z\,\mathrm{se})`, with
    :math:`\mathrm{se}^2 = \nabla(h \circ g)^\top \Sigma\, \nabla(h \circ g)`. The profile
    method gives the range of :math:`g` over :math:`\{2(\hat\ell - \ell) \le \chi^2_1\}`,
    traced along rays from the estimate; it needs no derivative, so it also suits a quantity
    that moves in steps, such as a quantile of a discrete law.

    Parameters
    ----------
    func : callable
        Takes one distribution for each fit, and returns a number or an array. For an array
        the intervals are pointwise.
    *fits : Fit
        Converged maximum likelihood fits to independent samples.
    level : float, optional
        The confidence level.
    method : {"auto", "delta", "profile"}, optional
        By default the delta method, or the profile method if the quantity moves in steps.
    scale : {"auto", "logit", "log", "linear"}, optional
        The delta method's :math:`h`. By default logit if the quantity stays in [0, 1] as the
        parameters are varied widely, log if it stays non-negative, and linear otherwise.

    Returns
    -------
    Interval
        With ``nan`` ends where the delta method meets an infinite value.

    Examples
    --------
    >>> strength = cp.fit(cp.Exponential, [5, 9, 14, 20, 31])
    >>> stress = cp.fit(cp.Exponential, [1, 2, 2, 4, 7])
    >>> reliability = cp.interval_for(
    ...     lambda x, y: x.scale / (x.scale + y.scale), strength, stress
    ... )
    >>> reliability
    95% delta-method interval
    estimate     low    high
    --------  ------  ------
      0.8316  0.5884  0.9446
    """
    z = float(special.ndtri((1 + check_level(level)) / 2))
    _check(func, fits, method, scale)
    estimate = _call(func, [fit.distribution for fit in fits])
    joint = _Joint(func, fits)
    if not joint.k:
        return Interval(estimate, estimate, estimate, level, "delta")
    if method != "profile":
        axes = np.vstack([np.eye(joint.k), -np.eye(joint.k)])
        near = joint.values(joint.working(_STEP * axes))
        far = joint.values(joint.working(_ray_lengths(joint, axes, 8.0, 0.02)[:, None] * axes))
        if not _moves_in_steps(estimate, near, far):
            if scale == "auto":
                scale = _natural_scale(joint, np.concatenate([near, far]))
            return Interval(estimate, *_delta(estimate, near, z, scale), level, "delta")
        if method == "delta":
            raise ValueError(
                "This quantity moves in steps, so it has no derivative for the delta method. "
                'Use method="profile".'
            )
    return Interval(estimate, *_range(joint, estimate, z * z / 2), level, "profile")


def _check(func: Any, fits: Sequence[Any], method: str, scale: str) -> None:
    if not callable(func) or not fits or not all(hasattr(fit, "_solution") for fit in fits):
        raise TypeError(
            "interval_for takes a function of distributions and then the fits, as in "
            "interval_for(lambda d: d.ppf(0.1), fit)."
        )
    if method not in ("auto", "delta", "profile"):
        raise ValueError(f'method must be "auto", "delta" or "profile", not {method!r}.')
    if scale not in ("auto", *_SCALES):
        raise ValueError(f"scale must be one of {['auto', *_SCALES]}, not {scale!r}.")
    if len({id(fit.data) for fit in fits}) < len(fits):
        raise ValueError("The fits must be independent, but two of them are to the same data.")
    for fit in fits:
        fit._require("An interval for a derived quantity", converged=True)


def _moves_in_steps(estimate: Array, near: Array, far: Array) -> bool:
    """Whether some value stays put under a small change of the parameters, but not a large one.

    A probability that rounds to 0 or 1 does so too, but is not whole further out.
    """
    with np.errstate(invalid="ignore"):
        moved = np.abs(far - estimate).max(axis=0)
        still = (near == estimate).sum(axis=0) >= len(near) / 2
    saturated = np.isin(estimate, [0, 1]) & (far != np.round(far)).any(axis=0)
    return bool((still & ~saturated & np.isfinite(moved) & (moved > 1e-6 * np.abs(estimate))).any())


def _natural_scale(joint: _Joint, values: Array) -> str:
    """The scale that keeps the quantity in the range that it is seen to have."""
    if (values < 0).any():
        return "linear"
    if (values > 1).any():
        return "log"
    # A lifetime of 0.3 is not a probability, and shows it when the parameters change a lot.
    wild = joint.values(joint.centre + 3 * np.vstack([np.eye(joint.k), -np.eye(joint.k)]))
    return "linear" if (wild < 0).any() else "log" if (wild > 1 + 1e-9).any() else "logit"


def _delta(estimate: Array, near: Array, z: float, scale: str) -> tuple[Array, Array]:
    forward, back = _SCALES[scale]
    if (scale != "linear" and (estimate < 0).any()) or (scale == "logit" and (estimate > 1).any()):
        raise ValueError(f'The estimate is outside the range of scale="{scale}".')
    with np.errstate(all="ignore"):
        up, down = np.split(forward(near), 2)
        se = np.sqrt((((up - down) / (2 * _STEP)) ** 2).sum(axis=0))
        low, high = back(forward(estimate) - z * se), back(forward(estimate) + z * se)
    # At the very end of its range, such as S(0) = 1, a quantity has no room to vary.
    pinned = ~np.isfinite(se) & np.isfinite(near).all(axis=0) & np.isfinite(estimate)
    unknown = ~np.isfinite(se) & ~pinned
    low, high = (np.select([pinned, unknown], [estimate, np.nan], end) for end in (low, high))
    return low, high


def _ray_lengths(joint: _Joint, directions: Array, drop: float, tolerance: float) -> Array:
    """How far along each direction the log-likelihood first falls by ``drop``.

    The signed root of the deviance is nearly linear along a ray, so secants find it quickly.
    They are kept between a length that is inside the region and one that is outside.
    """
    z, count = math.sqrt(2 * drop), len(directions)
    inside, outside = np.zeros(count), np.full(count, np.inf)
    length, last, last_excess = np.full(count, z), np.zeros(count), np.full(count, -z)
    rows = np.arange(count)
    for round_ in range(60):
        t = length[rows]
        excess = np.sqrt(2 * joint.drop(t[:, None] * directions[rows]).clip(0)) - z
        low = inside[rows] = np.where(excess < 0, t, inside[rows])
        high = outside[rows] = np.where(excess < 0, outside[rows], t)
        with np.errstate(all="ignore"):
            secant = t - excess * (t - last[rows]) / (excess - last_excess[rows])
        sound = (low < secant) & (secant < np.minimum(high, 1.5 * t)) & (round_ < 20)
        guess = np.where(sound, secant, np.minimum((low + high) / 2, 1.5 * t))
        met = np.abs(excess) < tolerance
        spent = (high - low < tolerance * low) | (low >= _LONGEST_RAY)
        last[rows], last_excess[rows] = t, excess
        length[rows] = np.select([met, spent], [t, low], guess)
        if not len(rows := rows[~(met | spent)]):
            break
    length[rows] = inside[rows]
    return length


def _range(joint: _Joint, estimate: Array, drop: float) -> tuple[Array, Array]:
    """The least and the greatest value on the boundary of the likelihood region."""

    def values_along(directions: Array) -> tuple[Array, Array]:
        directions = directions / np.linalg.norm(directions, axis=1, keepdims=True)
        z = _ray_lengths(joint, directions, drop, 1e-6)[:, None] * directions
        return directions, joint.values(joint.working(z)).reshape(len(z), -1)

    k = joint.k
    if k <= 2:
        angles = np.linspace(0, 2 * np.pi, 48 if k == 2 else 2, endpoint=False)
        directions, values = values_along(np.stack([np.cos(angles), np.sin(angles)], 1)[:, :k])
    else:
        directions, values = values_along(special.ndtri(spread(50 * k, k)[1:]))
    # Each round looks more closely around the directions that give some value its extreme.
    for round_ in range(0 if k == 1 else 3 if k == 2 else 6):
        extremes = np.unique([values.argmin(axis=0), values.argmax(axis=0)])
        extremes = extremes[:: 1 + len(extremes) // 12]
        nudges = np.vstack([np.eye(k), -np.eye(k)]) * (0.06 if k == 2 else 0.3) / 2**round_
        more = values_along((directions[extremes, None] + nudges).reshape(-1, k))
        directions, values = np.vstack([directions, more[0]]), np.vstack([values, more[1]])
    low, high = (end.reshape(estimate.shape) for end in (values.min(axis=0), values.max(axis=0)))
    return np.minimum(low, estimate), np.maximum(high, estimate)
