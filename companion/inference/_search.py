"""The search for the highest of several maxima, without a starting value."""

from __future__ import annotations

import numpy as np
from scipy import special

from companion._typing import Array
from companion.inference._likelihood import Likelihood
from companion.inference._newton import Ascent, maximise
from companion.inference._race import Race
from companion.inference._surface import Surface

SEARCH_WIDTH = 200  # larger samples are searched through a summary of this many values
_SCREEN_WIDTH = 12  # ... and a light search draws up its shortlist from one of this many
_SHARED_WIDTH = 48  # ... or of this many, if a whole batch can share them
_POLISH_WIDTH = 1024  # a very large sample is fitted on this many before all of it is used


def spread(count: int, k: int) -> Array:
    """Points that fill the unit cube evenly, starting at its centre (a Kronecker sequence)."""
    root = 2.0
    for _ in range(40):
        root = (1 + root) ** (1 / (k + 1))
    return (0.5 + np.arange(count)[:, None] / root ** np.arange(1, k + 1)) % 1


def best_of(surface: Surface, points: Array, count: int) -> Array:
    """The ``count`` highest of each problem's points."""
    order = np.argsort(-surface(surface.rows, points), axis=1, kind="stable")[:, :count]
    return np.asarray(points[surface.rows[:, None], order])


def hops(point: Array, distances: tuple[float, ...]) -> Array:
    """The points that differ from each given one in a single coordinate."""
    k = point.shape[-1]
    moves = np.concatenate([sign * d * np.eye(k) for d in distances for sign in (1, -1)])
    moved: Array = point[:, None] + moves
    return moved


def search(race: Race, rows: Array, seeds: Array, *, thorough: bool) -> None:
    """Look everywhere for the maxima of some problems, starting from the ``seeds`` too."""
    if not np.array_equal(rows, race.surface.rows):
        part = race.take(rows)
        search(part, part.surface.rows, seeds, thorough=thorough)
        race.rejoin(rows, part)
    elif not race.surface.k:
        race.run(np.zeros((len(rows), 1, 0)))
    elif (summary := race.surface.thinned(SEARCH_WIDTH)) is race.surface:
        _explore(race, seeds, thorough)
    else:
        trial = Race(summary)
        _explore(trial, seeds, thorough)
        race.run(_polished(race.surface, trial.best)[:, None])
        other = np.flatnonzero(trial.peak.regular & ~trial.best.regular)
        race.run(trial.peak.point[other, None], other)


def _explore(race: Race, seeds: Array, thorough: bool) -> None:
    """Screen a spread of points by value alone, and climb from the best and from the seeds.

    A thorough search of three or more parameters then starts again from far along each
    coordinate of the best point, for as long as that finds something higher.
    """
    surface, k = race.surface, race.surface.k
    design = 1.2 * special.logit(spread((16 if thorough else 8) * k * k, k))
    if not thorough and k > 2:
        design = _shortlist(surface, design, 2 * k)
    design = np.broadcast_to(design, (surface.size, *design.shape[-2:]))
    screened = best_of(surface, design, k + 1 if thorough else 1)
    if thorough and k <= 2:
        screened[:, 0] = _zoomed(surface, screened[:, 0])
    race.run(np.concatenate([screened, seeds], axis=1))

    lost = np.flatnonzero(~np.isfinite(race.best.value))
    if len(lost):
        wide = 6 * special.logit(spread(400 * k, k))
        wide = np.broadcast_to(wide, (len(lost), *wide.shape))
        race.run(best_of(surface.take(lost), wide, k + 1), lost)

    rising = surface.rows
    for _ in range(3 if thorough and k > 2 else 0):
        before = race.best.value[rising]
        race.run(hops(race.best.point[rising].clip(-6, 6), (2.5, 7.0)), rising, finalists=3)
        rising = rising[race.best.value[rising] > before + 1e-3]
        if not len(rising):
            break


def _zoomed(surface: Surface, points: Array) -> Array:
    """Move to the highest point of a small grid around each point, and then of a finer one.

    For one sample and one or two parameters, a whole grid costs far less than an iteration.
    """
    grid = np.indices((5,) * surface.k).reshape(surface.k, -1).T - 2.0
    for spacing in (0.25, 0.06):
        points = best_of(surface, points[:, None] + spacing * grid, 1)[:, 0]
    return points


def _shortlist(surface: Surface, design: Array, count: int) -> Array:
    """For each problem, the points of a design that a rough summary of its sample ranks highest."""
    likelihood, model = surface.criterion, surface.model
    # One design suits every sample only where their working coordinates differ by a small shift.
    if isinstance(likelihood, Likelihood) and not (surface.held or surface.offsets_move):
        pooled = likelihood.pooled(_SHARED_WIDTH, neighbours=2)
        if pooled is not None:
            average = Surface(model, pooled.average())
            free = average.free(average.rows, design[None])[0]
            order = np.argsort(-pooled.of_all(model, free)[surface.samples], axis=1, kind="stable")
            return surface.working(surface.rows, free[order[:, :count]])
    design = np.broadcast_to(design, (surface.size, *design.shape))
    return best_of(surface.thinned(_SCREEN_WIDTH), design, count)


def _polished(surface: Surface, ends: Ascent) -> Array:
    """Move the maxima of a rough summary to those of a precise one, if the samples are large."""
    likelihood = surface.criterion
    if not (isinstance(likelihood, Likelihood) and likelihood.width > 5 * _POLISH_WIDTH):
        return ends.point
    if not ends.regular.any() or (pooled := likelihood.pooled(_POLISH_WIDTH)) is None:
        return ends.point
    precise = Surface(surface.model, pooled, surface.samples, surface.held)
    better = maximise(precise, ends.point, surface.weight, iterations=10)
    return np.where((ends.regular & better.regular)[:, None], better.point, ends.point)
