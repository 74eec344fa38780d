"""The search for the highest of several maxima, without a starting value."""

from __future__ import annotations

import numpy as np
from scipy import special

from companion._typing import Array
from companion.inference._race import Race
from companion.inference._surface import Surface

_SEARCH_WIDTH = 200  # larger samples are searched through a summary of this many values
_SCREEN_WIDTH = 12  # ... and a light search draws up its shortlist from one of this many


def spread(count: int, k: int) -> Array:
    """Points that fill the unit cube evenly, starting at its centre (a Kronecker sequence)."""
    root = 2.0
    for _ in range(40):
        root = (1 + root) ** (1 / (k + 1))
    return (0.5 + np.arange(count)[:, None] / root ** np.arange(1, k + 1)) % 1


def best_of(surface: Surface, points: Array, count: int) -> Array:
    """The ``count`` highest of each problem's points."""
    order = np.argsort(-surface(surface.rows, points), axis=1, kind="stable")[:, :count]
    return np.take_along_axis(points, order[..., None], axis=1)


def hops(point: Array, distances: tuple[float, ...]) -> Array:
    """The points that differ from each given one in a single coordinate."""
    k = point.shape[-1]
    moves = np.concatenate([sign * d * np.eye(k) for d in distances for sign in (1, -1)])
    moved: Array = point[:, None] + moves
    return moved


def search(race: Race, rows: Array, seeds: Array, *, thorough: bool) -> None:
    """Look everywhere for the maxima of some problems.

    A spread of points is screened by value alone, and the best join the ``seeds`` as starts.
    A thorough search of three or more parameters then starts again from far along each
    coordinate of the best point, for as long as that finds something higher.
    """
    surface, k = race.surface.take(rows), race.surface.k
    if not k:
        race.run(np.zeros((len(rows), 1, 0)), rows)
        return
    summary = surface.thinned(_SEARCH_WIDTH)
    trial = race.take(rows) if summary is surface else Race(summary)
    design = 1.2 * special.logit(spread((16 if thorough else 8) * k * k, k))
    design = np.broadcast_to(design, (len(rows), *design.shape))
    if not thorough and k > 2 and (sketch := surface.thinned(_SCREEN_WIDTH)) is not surface:
        design = best_of(sketch, design, 2 * k)
    screened = best_of(summary, design, k + 1 if thorough else 1)
    trial.run(np.concatenate([screened, seeds], axis=1))

    lost = np.flatnonzero(~np.isfinite(trial.best.value))
    if len(lost):
        wide = 6 * special.logit(spread(400 * k, k))
        wide = np.broadcast_to(wide, (len(lost), *wide.shape))
        trial.run(best_of(summary.take(lost), wide, k + 1), lost)

    rising = summary.rows
    for _ in range(3 if thorough and k > 2 else 0):
        before = trial.best.value[rising]
        trial.run(hops(trial.best.point[rising].clip(-6, 6), (2.5, 7.0)), rising, finalists=3)
        rising = rising[trial.best.value[rising] > before + 1e-3]
        if not len(rising):
            break

    if summary is surface:
        race.enter(rows, trial.peak)
        race.enter(rows, trial.best)
    else:
        race.run(trial.best.point[:, None], rows)
        other = np.flatnonzero(trial.peak.regular & ~trial.best.regular)
        race.run(trial.peak.point[other, None], rows[other])
