"""A safeguarded Newton iteration that advances a whole batch of problems at once.

Derivatives are central differences along the principal axes of the last Hessian, with a
width suited to the curvature of each axis, so that narrow ridges are measured as accurately
as round peaks. A step is kept only if it does not lower the criterion.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np

from companion._typing import Array

Objective: TypeAlias = Callable[[Array, Array], Array]

_WIDTH = 5e-4  # of a difference, in standard deviations of a single observation's estimate
_WIDEST = 3e-3  # ... and in working units, along an axis that is nearly flat
_NARROWEST = 1e-13  # below this a difference is lost in the rounding of the point itself
_STEP = 1e-4  # a maximum is reached when Newton's step is shorter than this
_GAIN = 1e-8  # ... and promises less than this
_ARRIVED = 3e-6  # this near a limit, a maximum further on would be too slight to verify
_FARTHEST = 690.0  # exp() of a larger coordinate would soon overflow
_REMOTE = 8.0  # beyond this a formula may be losing its digits, so its noise is measured
_NOISIEST = 1e-6  # ... and the climb ends here, before it mistakes noise for height
_SLIGHT = 1e-2  # a lower curvature per observation is measured well only along its own axis
_WALL = 1e5  # a step that promises more than this is far down the side of the surface
_PATIENCE = 6  # iterations after which a problem is taken to be on a ridge


@dataclass
class Ascent:
    """Where each problem of a batch ended.

    ``curvature`` holds the eigenvalues of minus the Hessian, smallest first, ``axes`` its
    eigenvectors as columns and ``slope`` the gradient along them. A ``regular`` end is a
    verified maximum; at a ``level`` one nothing more is to be gained, but some axis is flat.
    """

    point: Array
    value: Array
    axes: Array
    curvature: Array
    slope: Array
    regular: Array
    level: Array

    @classmethod
    def at(cls, point: Array, value: Array) -> Ascent:
        """Problems of which nothing has been measured but the value."""
        count, k = point.shape
        axes, unknown = np.tile(np.eye(k), (count, 1, 1)), np.zeros((2, count, k))
        return cls(np.array(point, dtype=float), value, axes, *unknown, *np.zeros((2, count), bool))

    def take(self, rows: Array) -> Ascent:
        return Ascent(*(array[rows] for array in vars(self).values()))

    def put(self, rows: Array, other: Ascent) -> None:
        for name, array in vars(self).items():
            array[rows] = getattr(other, name)


def least_curvature(weight: Array) -> Array:
    """The curvature below which an axis cannot be told from a flat one."""
    return np.maximum(1e-7 * weight, 1e-5)


def maximise(
    objective: Objective,
    start: Array,
    weight: Array,
    *,
    ceiling: Array | None = None,
    enough: Callable[[Ascent, Array], Array] | None = None,
    iterations: int = 60,
) -> Ascent:
    """Climb from each row of ``start``.

    ``objective(rows, points)`` evaluates problems ``rows`` at points of shape (rows, any, k).
    ``weight`` is each problem's number of observations. ``ceiling`` is the value of a known
    limit: a problem that is only creeping up to it is stopped early. After each iteration,
    ``enough(state, rows)`` may pick out more of the unfinished rows to stop where they are.
    """
    count, k = start.shape
    state = Ascent.at(start, objective(np.arange(count), start[:, None])[:, 0])
    active = np.isfinite(state.value)
    if k == 0:
        state.regular = active
        return state
    width = np.full((count, k), _WIDTH / 2)
    radius = np.full(count, 1.5)
    idle = np.zeros(count, dtype=int)
    with np.errstate(all="ignore"):
        for iteration in range(iterations):
            rows = np.flatnonzero(active)
            if not len(rows):
                break
            measured, trusted = _differentiate(objective, state, rows, width, weight)
            active[rows] = (width[rows].min(axis=1) > _NARROWEST) & (idle[rows] < 4)
            idle[rows[~measured]] += 1
            rows, trusted = rows[measured], trusted[measured]
            if not len(rows):
                continue

            noise = _noise(objective, state, rows, width, weight)
            newton = _newton_step(state.slope[rows], state.curvature[rows], noise)
            worthwhile = np.abs(state.slope[rows]) > 1e-5
            reach = np.where(worthwhile, radius[rows, None], radius[rows, None].clip(max=1.5))
            step = np.clip(newton, -reach, reach)
            gain = (state.slope[rows] * step).sum(axis=1)
            slack = np.where(idle[rows] > 1, 20, 1)  # the slope's own error may bar the last step
            regular = (
                trusted
                & ((iteration > 0) | (state.curvature[rows, 0] > _SLIGHT * weight[rows]))
                & (state.curvature[rows, 0] > least_curvature(weight[rows]))
                & (np.abs(newton).max(axis=1) < _STEP * slack)
                & (gain < (_GAIN + 10 * noise) * slack)
            )
            before, extent = state.value[rows], np.abs(state.point[rows]).max(axis=1)
            ridge = ~regular & (iteration >= _PATIENCE) & (np.abs(step[:, 0]) > 0.01)
            length = _advance(objective, state, rows, step, width, noise, ridge, regular)
            full = length >= np.abs(step).max(axis=1)
            radius[rows] = np.where(full, np.maximum(radius[rows], 2 * length), 2 * length)
            radius[rows] = np.where(length > 0, radius[rows], np.abs(step).max(axis=1) / 1e3)
            radius[rows] = radius[rows].clip(1e-12, 30.0)

            stuck = state.value[rows] - before < _GAIN / 10 + noise
            idle[rows] = np.where(stuck, idle[rows] + 1, 0)
            idle[rows[noise > _NOISIEST + 1e-12 * np.abs(before)]] = 3
            level = gain < np.minimum(100 * (_GAIN + noise), 1e-3)
            gone = np.abs(state.point[rows]).max(axis=1) > extent.clip(_FARTHEST)
            done = regular | (idle[rows] >= 3) | gone
            if ceiling is not None:
                gap = ceiling[rows] - before
                arrived = (gap > -_GAIN) & (gap < _ARRIVED) & (gain < 2 * np.abs(gap) + _GAIN)
                arrived &= np.abs(newton).max(axis=1) > 0.1
                level, done = level | arrived, done | arrived
            state.regular[rows], state.level[rows] = regular, level & ~regular
            active[rows] &= ~done
            if enough is not None and len(rows := np.flatnonzero(active)):
                rows = rows[enough(state, rows)]
                active[rows] = state.level[rows] = False
        state.level &= ~active
        _confirm(objective, state, width, weight)
    return state


def _confirm(objective: Objective, state: Ascent, width: Array, weight: Array) -> None:
    """Demote a maximum whose curvature is not borne out over a much longer distance.

    Within the width of a difference, a corner looks sharply curved, and rounding errors can
    make a level ridge look slightly curved.
    """
    slight = state.curvature < _SLIGHT * weight[:, None]
    if len(rows := np.flatnonzero(state.regular & ~slight[:, -1])):
        step = np.where(slight[rows], 0.0, 20 * width[rows])
        around = objective(rows, _move(state, rows, np.stack([step, -step], axis=1)))
        fall = state.value[rows] - around.mean(axis=1)
        ratio = fall / ((state.curvature[rows] * step**2).sum(axis=1) / 2)
        rows = rows[~(np.abs(ratio - 1) < 0.1)]
        state.regular[rows], state.curvature[rows] = False, 0.0

    rows = np.flatnonzero(state.regular & slight[:, 0])
    if not len(rows):
        return
    reach, steps = 0.05, np.zeros((len(rows), 2, width.shape[1]))
    steps[:, :, 0] = reach, -reach
    steps = _back_to_crest(objective, state, rows, steps, width)
    falls = state.value[rows, None] - objective(rows, _move(state, rows, steps))
    expected = state.curvature[rows, 0] * reach**2 / 2
    rows = rows[(falls.mean(axis=1) < 0.8 * expected) | (falls.min(axis=1) < 0)]
    state.regular[rows], state.level[rows], state.curvature[rows, 0] = False, True, 0.0


@cache
def _stencil(k: int) -> tuple[Array, Array, Array]:
    """The points ±eᵢ and ±(eᵢ + eⱼ), and the pairs i < j."""
    i, j = np.triu_indices(k, 1)
    half = np.vstack([np.eye(k), np.eye(k)[i] + np.eye(k)[j]])
    return np.vstack([half, -half]), i, j


def _move(state: Ascent, rows: Array, steps: Array) -> Array:
    """The points reached by steps, of shape (rows, any, k), along the principal axes."""
    moved: Array = state.point[rows, None] + steps @ state.axes[rows].transpose(0, 2, 1)
    return moved


def _differentiate(
    objective: Objective, state: Ascent, rows: Array, width: Array, weight: Array
) -> tuple[Array, Array]:
    """Renew the axes, slopes, curvatures and widths.

    Returns which rows could be measured, and in which the old widths were narrow enough.
    """
    k = width.shape[1]
    stencil, i, j = _stencil(k)
    h = width[rows]
    change = objective(rows, _move(state, rows, stencil * h[:, None])) - state.value[rows, None]
    half = len(stencil) // 2
    second = change[:, :half] + change[:, half:]
    hessian = np.empty((len(rows), k, k))
    hessian[:, range(k), range(k)] = second[:, :k]
    hessian[:, i, j] = hessian[:, j, i] = (second[:, k:] - second[:, i] - second[:, j]) / 2
    hessian /= h[:, :, None] * h[:, None, :]
    gradient = (change[:, :k] - change[:, half : half + k]) / (2 * h)
    trusted = np.abs(second).max(axis=1) < weight[rows] * (6 * _WIDTH) ** 2

    measured = np.isfinite(hessian).all(axis=(1, 2))
    width[rows[~measured]] /= 30
    rows = rows[measured]
    curvature, turn = np.linalg.eigh(-hessian[measured])
    state.curvature[rows] = curvature
    state.slope[rows] = (gradient[measured, None] @ turn)[:, 0]
    state.axes[rows] = state.axes[rows] @ turn
    suited = np.minimum(_WIDTH * np.sqrt(weight[rows, None] / np.abs(curvature)), _WIDEST)
    width[rows] = np.maximum(suited, h[measured].min(axis=1, keepdims=True) / 1e3)
    return np.asarray(measured), trusted


def _noise(objective: Objective, state: Ascent, rows: Array, width: Array, weight: Array) -> Array:
    """The rounding error of the criterion: far out, a second difference over a minute distance."""
    noise: Array = 2e-14 * (np.abs(state.value[rows]) + weight[rows])
    if len(which := np.flatnonzero(np.abs(state.point[rows]).max(axis=1) > _REMOTE)):
        far = rows[which]
        steps = np.array([[1e-4], [-1e-4]]) * width[far, None]
        second = objective(far, _move(state, far, steps)).sum(axis=1) - 2 * state.value[far]
        noise[which] = np.maximum(noise[which], np.abs(second).clip(max=1))
    return noise


def _newton_step(slope: Array, curvature: Array, noise: Array) -> Array:
    """Newton's step along each axis, turned uphill where the surface is convex."""
    size = np.abs(curvature) + 1e-300
    step = slope / size
    convex = curvature * _WIDEST**2 < -10 * noise[:, None]
    step = np.where(convex, np.copysign(np.maximum(np.abs(step), size**-0.5), slope), step)
    unseen = np.maximum(np.abs(slope) * _WIDEST, size * _WIDEST**2) < noise[:, None] / 10
    return np.where(unseen, 0.0, step)


def _advance(
    objective: Objective,
    state: Ascent,
    rows: Array,
    step: Array,
    width: Array,
    noise: Array,
    ridge: Array,
    final: Array,
) -> Array:
    """Take the step, or the best variant of it; return the length taken."""
    point, value = state.point[rows], state.value[rows] - np.minimum(10 * noise, 1e-7)
    remote = np.maximum(np.abs(point).max(axis=1) + 3, 2 * _REMOTE)
    promise = (state.slope[rows] * step).sum(axis=1)
    credible = state.value[rows] + 10 * promise + _GAIN
    length = np.zeros(len(rows))

    def attempt(which: Array, steps: Array) -> None:
        trials = _move(state, rows[which], steps)
        values = objective(rows[which], trials)
        # A leap far out that gains much more than the slope promised has found rounding errors.
        leap = np.abs(trials).max(axis=2) > remote[which, None]
        values = np.where(leap & (values > credible[which, None]), -np.inf, values)
        index, best = np.arange(len(which)), values.argmax(axis=1)
        better = values[index, best] > value[which]
        which, chosen = which[better], (index[better], best[better])
        point[which], value[which] = trials[chosen], values[chosen]
        length[which] = np.abs(steps[chosen]).max(axis=1) + 1e-300

    attempt(np.arange(len(rows)), step[:, None])
    # A parabola gains half of what its slope promises. An exponential wall gains more, and
    # Newton's steps on it are far too short.
    wall = (promise > _WALL) & (value - state.value[rows] > 0.58 * promise)
    if len(which := np.flatnonzero(wall)):
        attempt(which, step[which, None] * np.array([[2.0], [5.0], [15.0]]))
    if len(which := np.flatnonzero(ridge)):
        steps = np.repeat(step[which, None], 3, axis=1)
        steps[:, :, 0] *= np.array([0.4, 1.0, 2.5])
        attempt(which, _back_to_crest(objective, state, rows[which], steps, width))
    if len(which := np.flatnonzero((length == 0) & ~final)):
        long = step[which, None]
        cap = np.abs(long).max(axis=2, keepdims=True) * np.array([[0.3], [0.05]])
        shorter = long * np.array([[0.5], [0.2], [0.04], [0.004]])
        attempt(which, np.concatenate([shorter, np.clip(long, -cap, cap)], axis=1))
    moved = length > 0
    state.point[rows[moved]], state.value[rows[moved]] = point[moved], value[moved]
    return length


def _back_to_crest(
    objective: Objective, state: Ascent, rows: Array, steps: Array, width: Array
) -> Array:
    """Correct steps along the flattest axis, so that they end on the crest of the ridge.

    A straight step soon leaves a curved ridge. One Newton correction across the ridge, from
    where the step lands, allows steps many times as long.
    """
    count, each, k = steps.shape
    if k == 1:
        return steps
    across = np.eye(k)[1:] * width[rows, None]
    around = np.concatenate([np.zeros((count, 1, k)), across, -across], axis=1)
    points = (steps[:, :, None] + around[:, None]).reshape(count, -1, k)
    values = objective(rows, _move(state, rows, points)).reshape(count, each, -1)
    centre, up, down = values[..., :1], values[..., 1:k], values[..., k:]
    correction = width[rows, None, 1:] * (up - down) / (2 * (2 * centre - up - down))
    usable = np.isfinite(correction) & (2 * centre > up + down)
    steps[:, :, 1:] += np.where(usable, correction, 0.0).clip(-2, 2)
    return steps
