"""A safeguarded Newton iteration that advances a whole batch of problems at once.

Derivatives are central differences along the principal axes of the last Hessian, with a
width suited to the curvature of each axis, so that narrow ridges are measured as accurately
as round peaks. A step is kept only if it does not lower the criterion.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import numpy as np

from companion._typing import Array
from companion.inference._differences import WIDTH, derivatives, stencil

Objective: TypeAlias = Callable[[Array, Array], Array]
_Self = TypeVar("_Self", bound="Ascent")

_WIDEST = 3e-3  # of a difference, in working units, along an axis that is nearly flat
_NARROWEST = 1e-13  # below this a difference is lost in the rounding of the point itself
_STEP = 1e-4  # a maximum is reached when Newton's step is shorter than this
_GAIN = 1e-8  # ... and promises less than this
_FINE = 5e-6  # a longer last step would show in the curvature, which is then measured again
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

    def take(self: _Self, rows: Array) -> _Self:
        return type(self)(*[array.take(rows, axis=0) for array in vars(self).values()])

    def put(self, rows: Array, other: Ascent) -> None:
        for name, array in vars(self).items():
            array[rows] = getattr(other, name)


@dataclass
class _Climbers(Ascent):
    """Problems on their way up.

    ``rows`` are their numbers, ``width`` is that of a difference along each axis, ``radius``
    limits the next step, and ``idle`` counts the latest iterations that gained nothing.
    """

    rows: Array
    weight: Array
    ceiling: Array
    width: Array
    radius: Array
    idle: Array

    def moved(self, steps: Array) -> Array:
        """The points reached by steps, of shape (rows, any, k), along the principal axes."""
        return np.asarray(self.point[:, None] + steps @ self.axes.transpose(0, 2, 1))

    def heights(self, objective: Objective, steps: Array) -> Array:
        return objective(self.rows, self.moved(steps))


def least_curvature(weight: Array) -> Array:
    """The curvature below which an axis cannot be told from a flat one."""
    return np.maximum(1e-7 * weight, 1e-5)


def maximise(
    objective: Objective,
    start: Array,
    weight: Array,
    *,
    ceiling: Array | None = None,
    enough: Callable[[Array, Ascent], Array] | None = None,
    iterations: int = 60,
) -> Ascent:
    """Climb from each row of ``start``.

    ``objective(rows, points)`` evaluates problems ``rows`` at points of shape (rows, any, k).
    ``weight`` is each problem's number of observations. ``ceiling`` is the value of a known
    limit: a problem that is only creeping up to it is stopped early. After each iteration,
    ``enough(rows, climbers)`` may tell more of them to stop where they are.
    """
    count, k = start.shape
    rows = np.arange(count)
    state = Ascent.at(start, objective(rows, start[:, None])[:, 0])
    if k == 0:
        state.regular = np.isfinite(state.value)
        return state
    ends = _Climbers(
        **vars(state),
        rows=rows,
        weight=weight.copy(),
        ceiling=np.full(count, -np.inf) if ceiling is None else ceiling.copy(),
        width=np.full((count, k), WIDTH / 2),
        radius=np.full(count, 1.5),
        idle=np.zeros(count, dtype=int),
    )
    climbers = ends.take(np.flatnonzero(np.isfinite(ends.value)))
    with np.errstate(all="ignore"):
        for iteration in range(iterations if len(climbers.rows) else 0):
            done = _iterate(objective, climbers, iteration)
            climbers.level &= done
            if enough is not None and not done.all():
                done |= enough(climbers.rows, climbers)
            if done.all() or iteration == iterations - 1:
                ends.put(climbers.rows, climbers)
                break
            if done.any():
                ends.put(climbers.rows, climbers)
                climbers = climbers.take(np.flatnonzero(~done))
        _confirm(objective, ends)
    return state  # whose arrays ``ends`` shares


def _iterate(objective: Objective, climbers: _Climbers, iteration: int) -> Array:
    """Measure the surface and take a step. Return which climbers are done."""
    gradient, hessian, trusted = _differentiate(objective, climbers)
    measured = np.isfinite(hessian).all(axis=(1, 2))
    if measured.all():
        _turn(climbers, gradient, hessian)
        return _step(objective, climbers, trusted, iteration)
    climbers.width[~measured] /= 30  # the differences reached beyond where it can be computed
    done: Array = (climbers.width.min(axis=1) <= _NARROWEST) | (climbers.idle >= 4)
    climbers.idle[~measured] += 1
    if len(which := np.flatnonzero(measured)):
        some = climbers.take(which)
        _turn(some, gradient[which], hessian[which])
        done[which] = _step(objective, some, trusted[which], iteration)
        climbers.put(which, some)
    return done


def _step(objective: Objective, climbers: _Climbers, trusted: Array, iteration: int) -> Array:
    """Take Newton's step, as far as it is safe, and judge the climb. Return which are done."""
    before, flattest, idle = climbers.value, climbers.curvature[:, 0], climbers.idle
    extent = np.abs(climbers.point).max(axis=1)
    noise = _noise(objective, climbers, extent)
    newton = _newton_step(climbers.slope, climbers.curvature, noise)
    radius = climbers.radius[:, None]
    reach = np.where(np.abs(climbers.slope) > 1e-5, radius, np.minimum(radius, 1.5))
    step = np.maximum(np.minimum(newton, reach), -reach)
    gain, wanted = (climbers.slope * step).sum(axis=1), np.abs(newton).max(axis=1)

    slack = np.where(idle > 1, 20, 1)  # the slope's own error may bar the last step
    least = least_curvature(climbers.weight) if iteration else _SLIGHT * climbers.weight
    verified_before = climbers.regular
    climbers.regular = (
        trusted
        & (flattest > least)
        & (wanted < _STEP * slack)
        & (gain < (_GAIN + 10 * noise) * slack)
    )
    length = _advance(objective, climbers, step, gain, noise, extent, iteration >= _PATIENCE)
    tried = np.abs(step).max(axis=1)
    radius = np.where(length >= tried, np.maximum(climbers.radius, 2 * length), 2 * length)
    climbers.radius = np.where(length > 0, radius, tried / 1e3).clip(1e-12, 30.0)

    climbers.idle = np.where(climbers.value - before < _GAIN / 10 + noise, idle + 1, 0)
    climbers.idle[noise > _NOISIEST + 1e-12 * np.abs(before)] = 3
    gap = climbers.ceiling - before
    arrived = (gap > -_GAIN) & (gap < _ARRIVED) & (gain < 2 * np.abs(gap) + _GAIN) & (wanted > 0.1)
    level = arrived | (gain < np.minimum(100 * (_GAIN + noise), 1e-3))
    climbers.level = level & ~climbers.regular
    gone = np.abs(climbers.point).max(axis=1) > np.maximum(extent, _FARTHEST)
    spent = (np.maximum(climbers.idle, idle - 1) >= 3) | (climbers.width.min(axis=1) <= _NARROWEST)
    finished = climbers.regular & (verified_before | (wanted < _FINE))
    return np.asarray(finished | arrived | gone | spent)


def _confirm(objective: Objective, ends: _Climbers) -> None:
    """Demote a maximum whose curvature is not borne out over a much longer distance.

    Within the width of a difference, a corner looks sharply curved, and rounding errors can
    make a level ridge look slightly curved.
    """
    slight = ends.curvature < _SLIGHT * ends.weight[:, None]
    if len(rows := np.flatnonzero(ends.regular & ~slight[:, -1])):
        some = ends.take(rows)
        step = np.where(slight[rows], 0.0, 20 * some.width)
        fall = some.value - some.heights(objective, np.stack([step, -step], axis=1)).mean(axis=1)
        ratio = fall / ((some.curvature * step**2).sum(axis=1) / 2)
        rows = rows[~(np.abs(ratio - 1) < 0.1)]
        ends.regular[rows], ends.curvature[rows] = False, 0.0

    if len(rows := np.flatnonzero(ends.regular & slight[:, 0])):
        some, reach = ends.take(rows), 0.05
        steps = np.zeros((len(rows), 2, slight.shape[1]))
        steps[:, :, 0] = reach, -reach
        steps = _back_to_crest(objective, some, steps)
        falls = some.value[:, None] - some.heights(objective, steps)
        expected = some.curvature[:, 0] * reach**2 / 2
        rows = rows[(falls.mean(axis=1) < 0.8 * expected) | (falls.min(axis=1) < 0)]
        ends.regular[rows], ends.level[rows], ends.curvature[rows, 0] = False, True, 0.0


def _differentiate(objective: Objective, climbers: _Climbers) -> tuple[Array, Array, Array]:
    """The gradients and Hessians along the axes, and whether the widths were narrow enough."""
    h = climbers.width
    change = climbers.heights(objective, stencil(h.shape[1]) * h[:, None]) - climbers.value[:, None]
    gradient, hessian, second = derivatives(change, h)
    return gradient, hessian, np.abs(second).max(axis=1) < climbers.weight * (6 * WIDTH) ** 2


def _turn(climbers: _Climbers, gradient: Array, hessian: Array) -> None:
    """Turn to the principal axes, and suit the widths to their curvatures."""
    climbers.curvature, turn = np.linalg.eigh(-hessian)
    climbers.slope, climbers.axes = (gradient[:, None] @ turn)[:, 0], climbers.axes @ turn
    suited = WIDTH * np.sqrt(climbers.weight[:, None] / np.abs(climbers.curvature))
    narrowest = climbers.width.min(axis=1, keepdims=True) / 1e3
    climbers.width = np.maximum(np.minimum(suited, _WIDEST), narrowest)


def _noise(objective: Objective, climbers: _Climbers, extent: Array) -> Array:
    """The rounding error of the criterion: far out, a second difference over a minute distance."""
    noise: Array = 2e-14 * (np.abs(climbers.value) + climbers.weight)
    if (remote := extent > _REMOTE).any():
        far = climbers.take(np.flatnonzero(remote))
        steps = np.array([[1e-4], [-1e-4]]) * far.width[:, None]
        second = far.heights(objective, steps).sum(axis=1) - 2 * far.value
        noise[remote] = np.maximum(noise[remote], np.minimum(np.abs(second), 1))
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
    climbers: _Climbers,
    step: Array,
    promise: Array,
    noise: Array,
    extent: Array,
    slow: bool,
) -> Array:
    """Take the step, or the best variant of it; return the length taken."""
    remote = np.maximum(extent + 3, 2 * _REMOTE)
    credible = climbers.value + 10 * promise + _GAIN
    point, value = climbers.point.copy(), climbers.value - np.minimum(10 * noise, 1e-7)
    length = np.zeros(len(step))

    def attempt(some: _Climbers, which: Array, steps: Array) -> None:
        trials = some.moved(steps)
        values = objective(some.rows, trials)
        if not np.abs(trials).max() <= 2 * _REMOTE:
            # A leap far out that gains much more than the slope promised has found rounding errors.
            leap = np.abs(trials).max(axis=2) > remote[which, None]
            values = np.where(leap & (values > credible[which, None]), -np.inf, values)
        better = np.flatnonzero(values.max(axis=1) > value[which])
        which, chosen = which[better], (better, values.argmax(axis=1)[better])
        point[which], value[which] = trials[chosen], values[chosen]
        length[which] = np.abs(steps[chosen]).max(axis=1) + 1e-300

    attempt(climbers, np.arange(len(step)), step[:, None])
    # A parabola gains half of what its slope promises. An exponential wall gains more, and
    # Newton's steps on it are far too short.
    if (wall := (promise > _WALL) & (value - climbers.value > 0.58 * promise)).any():
        which = np.flatnonzero(wall)
        attempt(climbers.take(which), which, step[which, None] * np.array([[2.0], [5.0], [15.0]]))
    if slow and len(which := np.flatnonzero(~climbers.regular & (np.abs(step[:, 0]) > 0.01))):
        some, steps = climbers.take(which), np.repeat(step[which, None], 3, axis=1)
        steps[:, :, 0] *= np.array([0.4, 1.0, 2.5])
        attempt(some, which, _back_to_crest(objective, some, steps))
    if len(which := np.flatnonzero((length == 0) & ~climbers.regular)):
        long = step[which, None]
        cap = np.abs(long).max(axis=2, keepdims=True) * np.array([[0.3], [0.05]])
        shorter = long * np.array([[0.5], [0.2], [0.04], [0.004]])
        steps = np.concatenate([shorter, np.clip(long, -cap, cap)], axis=1)
        attempt(climbers.take(which), which, steps)
    climbers.point, climbers.value = point, np.where(length > 0, value, climbers.value)
    return length


def _back_to_crest(objective: Objective, climbers: _Climbers, steps: Array) -> Array:
    """Correct steps along the flattest axis, so that they end on the crest of the ridge.

    A straight step soon leaves a curved ridge. One Newton correction across the ridge, from
    where the step lands, allows steps many times as long.
    """
    count, each, k = steps.shape
    if k == 1:
        return steps
    across = np.eye(k)[1:] * climbers.width[:, None]
    around = np.concatenate([np.zeros((count, 1, k)), across, -across], axis=1)
    points = (steps[:, :, None] + around[:, None]).reshape(count, -1, k)
    values = climbers.heights(objective, points).reshape(count, each, -1)
    centre, up, down = values[..., :1], values[..., 1:k], values[..., k:]
    correction = climbers.width[:, None, 1:] * (up - down) / (2 * (2 * centre - up - down))
    usable = np.isfinite(correction) & (2 * centre > up + down)
    steps[:, :, 1:] += np.where(usable, correction, 0.0).clip(-2, 2)
    return steps
