"""From a criterion to estimates with a status: converged, boundary or failed."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import partial

import numpy as np

from companion._typing import Array
from companion.inference._criterion import Criterion
from companion.inference._forecast import forecast
from companion.inference._model import Model
from companion.inference._nesting import Nested, nested_models
from companion.inference._newton import Ascent, least_curvature, maximise
from companion.inference._pareto import below_pareto, pareto_limit
from companion.inference._race import Race, tie
from companion.inference._search import SEARCH_WIDTH, search
from companion.inference._surface import Surface

# Why a search ended as it did.
VERIFIED = "verified maximum"
LIMIT = "limiting model"
PARETO = "Pareto limit"
RUNAWAY = "runaway parameter"
RISING = "still rising"
RIDGE = "not identifiable"
STALLED = "no maximum found"
UNDEFINED = "criterion not finite"
NO_ROOT = "equations have no solution"
ON_BOUNDARY = (LIMIT, PARETO, RUNAWAY, RISING)

_PULL = 1e-3  # the curvature of the penalty that shows which parameters run away
_FAR = 20.0  # a working coordinate at which a family is, in practice, its limit


@dataclass
class Solution:
    """The outcome for each sample of a batch.

    ``free`` is finite even at a boundary, where ``edge`` marks with −1 or 1 what runs away.
    ``root @ root.T`` is the inverse curvature on the free scale, for verified maxima only.
    ``limit`` is the place of the limiting model in ``nested_models``, or −1. The ``peak`` is
    the best verified maximum, which is lower than ``value`` if the supremum is on a boundary.
    """

    free: Array
    value: Array
    root: Array
    edge: Array
    reason: Array
    limit: Array
    peak_free: Array
    peak_value: Array
    peak_root: Array

    @classmethod
    def empty(cls, size: int, k: int, reason: str = UNDEFINED) -> Solution:
        def unknown(*shape: int) -> Array:
            return np.full((size, *shape), np.nan)

        return cls(
            *(unknown(k), unknown(), unknown(k, k)),
            *(np.zeros((size, k), int), np.full(size, reason, "U32"), np.full(size, -1)),
            *(unknown(k), unknown(), unknown(k, k)),
        )

    def take(self, rows: Array) -> Solution:
        return Solution(*(getattr(self, f.name)[rows] for f in fields(self)))

    @property
    def status(self) -> Array:
        status = np.where(self.reason == VERIFIED, "converged", "failed")
        if (status == "failed").any():
            status[np.isin(self.reason, ON_BOUNDARY)] = "boundary"
        return status

    @property
    def at_edges(self) -> Array:
        """The free vectors, with ±∞ for what runs away."""
        return np.where(self.edge == 0, self.free, np.copysign(np.inf, self.edge))


def solve(
    model: Model,
    criterion: Criterion,
    *,
    warm: Array | None = None,
    initial: Array | None = None,
    thorough: bool = True,
) -> Solution:
    """Maximise a criterion for every sample.

    A ``warm`` free vector is tried first, and a sample that reaches a verified maximum from it,
    above every limit, is not searched further. An ``initial`` one only adds to the search.
    """
    surface = Surface(model, criterion)
    nested = nested_models(model) if model.k else []
    # A limit must be fitted exactly, but a special case only gives a start.
    smaller = {
        i: solve(inner.model, criterion, thorough=thorough)
        if inner.is_limit
        else solve(inner.model, criterion.thinned(SEARCH_WIDTH), thorough=False)
        for i, inner in enumerate(nested)
        if inner.is_limit or (thorough and model.k > 2)
    }
    limits = {i: solution for i, solution in smaller.items() if nested[i].is_limit}
    heights = np.full((len(nested) + 1, surface.size), -np.inf)
    for i, solution in limits.items():
        heights[i] = np.where(solution.status == "failed", -np.inf, solution.value)
    race = Race(surface, heights.max(axis=0), partial(below_pareto, model, criterion))

    def starts(free: Array) -> Array:
        free = np.broadcast_to(free, (surface.size, model.k))
        return surface.working(surface.rows, free[:, None])

    if not thorough and (near := forecast(model, criterion, warm)) is not None:
        warm = near
    if warm is not None:
        race.run(starts(warm))
        if model.k > 2 and not limits:
            _look_along_ridge(race)

    rows = np.flatnonzero(~race.best.regular | (race.best.value < race.ceiling))
    if len(rows):
        seeds = [np.empty((surface.size, 0, model.k))]
        seeds += [starts(nested[i].embed(surface, s.free, 2.5)) for i, s in smaller.items()]
        if initial is not None:
            seeds.append(starts(initial))
        search(race, rows, np.concatenate(seeds, axis=1)[rows], thorough=thorough)

    floor = np.maximum(race.best.value - tie(race.best.value), race.ceiling + tie(race.ceiling))
    pareto = pareto_limit(surface, floor)
    heights[-1] = pareto.value
    race.ceiling = heights.max(axis=0)

    stalled = np.isfinite(race.best.value) & ~(
        race.best.regular | race.best.level | _at_limit(race)
    )
    far = _is_far(surface, race.best)
    race.rescue(np.flatnonzero(stalled & ~far))
    rows = np.flatnonzero(stalled & far)  # on a very narrow ridge, fresh axes often lead further
    race.run(race.best.point[rows, None], rows)
    solution = diagnose(race)
    for i, small in limits.items():
        rows = np.flatnonzero(_at_limit(race) & (heights.argmax(axis=0) == i))
        if len(rows):
            _adopt_limit(solution, surface.take(rows), rows, nested[i], small.take(rows))
            solution.limit[rows] = i
    rows = np.flatnonzero(_at_limit(race) & np.isfinite(pareto.value))
    solution.free[rows], solution.edge[rows] = pareto.free[rows], pareto.edge[rows]
    solution.value[rows], solution.root[rows] = pareto.value[rows], np.nan
    solution.reason[rows] = PARETO
    return solution


def _look_along_ridge(race: Race) -> None:
    """Start again far along the flattest axis, where a limit without a name may be higher."""
    best = race.best
    rows = np.flatnonzero(best.regular & (best.curvature[:, 0] < 10))
    away = np.array([[4.0], [-4.0]]) * best.axes[rows, None, :, 0]
    race.run(best.point[rows, None] + away, rows, finalists=1)


def _at_limit(race: Race) -> Array:
    """Whether a limiting model is as high as anything that the search found."""
    best = race.best
    margin = np.where(best.regular, -1, 1) * tie(best.value)
    return np.asarray(race.ceiling + margin > best.value)


def _is_far(surface: Surface, end: Ascent) -> Array:
    """Whether a parameter is extreme for these data, or the law has all but collapsed."""
    distance = np.abs(end.point).max(axis=1, initial=0)
    stiffness = end.curvature.max(axis=1, initial=0) / surface.weight
    return np.asarray((distance > 12) | (stiffness > 1e7))


def diagnose(race: Race) -> Solution:
    """Say what kind of point each problem ended at."""
    surface, best, peak = race.surface, race.best, race.peak
    solution = Solution.empty(surface.size, surface.k)
    rows = np.flatnonzero(peak.regular)
    solution.peak_free[rows], solution.peak_root[rows] = _describe(surface, rows, peak)
    solution.peak_value[rows] = peak.value[rows]

    rows = np.flatnonzero(np.isfinite(best.value))
    solution.free[rows], root = _describe(surface, rows, best)
    solution.value[rows] = best.value[rows]
    solution.root[rows] = np.where(best.regular[rows, None, None], root, np.nan)
    solution.reason[rows] = np.where(best.regular[rows], VERIFIED, STALLED)

    far = _is_far(surface, best)
    open_ended = np.isfinite(best.value) & ~best.regular & (best.level | far) & ~_at_limit(race)
    if len(rows := np.flatnonzero(open_ended)):
        some, end = surface.take(rows), best.take(rows)
        flat = _flat_projection(some, end)
        ridge = _reached_near_centre(some, end, flat)
        solution.reason[rows] = np.where(ridge, RIDGE, np.where(end.level, RUNAWAY, RISING))
        solution.edge[rows] = np.where(ridge[:, None], 0, _runaways(some, end, flat))
    return solution


def _describe(surface: Surface, rows: Array, end: Ascent) -> tuple[Array, Array]:
    """The free vectors, and the square roots of the inverse curvature on their scale."""
    point = end.point[rows]
    with np.errstate(all="ignore"):
        root = surface.jacobian(rows, point) @ (end.axes[rows] / np.sqrt(end.curvature[rows, None]))
    return surface.free(rows, point[:, None])[:, 0], root


def _flat_projection(surface: Surface, end: Ascent) -> Array:
    """The projection on the axes along which the criterion does not curve down."""
    flat = end.curvature < 10 * least_curvature(surface.weight)[:, None]
    flat[:, 0] = True
    projection: Array = (end.axes * flat[:, None]) @ end.axes.transpose(0, 2, 1)
    return projection


def _reached_near_centre(surface: Surface, end: Ascent, flat: Array) -> Array:
    """Whether the same height is reached with the flat axes brought back to the centre.

    If so the point lies on a level ridge of equally good estimates. If not, the criterion
    really does rise outwards.
    """
    across = np.eye(surface.k) - flat
    inner = maximise(
        lambda rows, points: surface(rows, points @ across[rows]),
        (end.point[:, None] @ across)[:, 0],
        surface.weight,
        iterations=20,
    )
    central = np.abs(inner.point[:, None] @ across).max(axis=(1, 2)) < 8
    return np.asarray(end.level & central & (inner.value > end.value - tie(end.value)))


def _runaways(surface: Surface, end: Ascent, flat: Array) -> Array:
    """The parameters that run away, and which way.

    A slight pull towards the centre gives a proper maximum. It barely moves a parameter that
    has settled, but holds back one that runs. Where it gives no answer, as when the criterion
    has no bound, the parameters that move along the flat axes are taken.
    """
    rows, each = surface.rows, np.repeat(surface.rows, 3)
    starts = np.stack([end.point, end.point.clip(-7, 7), end.point.clip(-2.5, 2.5)], axis=1)
    pulled = maximise(
        lambda some, points: surface(each[some], points) - _PULL * (points**2).sum(axis=-1) / 2,
        starts.reshape(len(each), -1),
        surface.weight[each],
        iterations=30,
    )
    points = pulled.point.reshape(starts.shape)
    loss = end.value[:, None] - surface(rows, points)
    choice = np.where(pulled.regular.reshape(-1, 3), loss, 0.2 - 1e-9 * pulled.value.reshape(-1, 3))
    held_back = points[rows, choice.argmin(axis=1), None]
    lag = (surface.free(rows, end.point[:, None]) - surface.free(rows, held_back))[:, 0]
    lagging = np.abs(lag) > 0.15
    answered = lagging.any(axis=1) & (loss[rows, choice.argmin(axis=1)] < 0.2)

    outwards = flat @ end.point[..., None]
    drift = (surface.jacobian(rows, end.point) @ outwards)[..., 0]
    moving = np.abs(drift) > 0.05
    sides = np.where(answered[:, None], np.sign(lag) * lagging, np.sign(drift) * moving)
    return np.asarray(sides, dtype=int)


def _adopt_limit(
    solution: Solution, surface: Surface, rows: Array, nested: Nested, small: Solution
) -> None:
    """Report a limiting model's own maximum, and a point of the family that is close to it."""
    far = nested.embed(surface, small.free, _FAR)
    value = surface(surface.rows, surface.working(surface.rows, far[:, None]))[:, 0]
    if len(off := np.flatnonzero(~(np.abs(value - small.value) < 1e-4))):
        j = int(np.flatnonzero(nested.edge)[0])
        held = {nested.larger.free_names[j]: far[off, j]}
        rest = Surface(surface.model, surface.criterion, surface.samples[off], held)
        end = maximise(rest, rest.working(rest.rows, far[off, None])[:, 0], rest.weight)
        far[off], value[off] = rest.free(rest.rows, end.point[:, None])[:, 0], end.value
    closer = np.abs(value - small.value) < np.fmax(np.abs(solution.value[rows] - small.value), 1e-4)
    solution.free[rows[closer]] = far[closer]
    solution.value[rows], solution.root[rows] = small.value, np.nan
    solution.reason[rows], solution.edge[rows] = LIMIT, nested.edge
    for name, inner in nested.same.items():
        if name in nested.larger.free_names:
            edge = small.edge[:, nested.model.index(inner)]
            solution.edge[rows, nested.larger.index(name)] = edge
