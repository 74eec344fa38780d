"""The search for the highest of several maxima, without a starting value."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from companion._typing import Array
from companion.inference._newton import Ascent, maximise
from companion.inference._surface import Surface

_HEAT = 14  # iterations that every start is given
_FINAL = 150  # ... and that the most promising are given after them
_SEARCH_WIDTH = 200  # larger samples are searched through a summary of this many values
_SCREEN_WIDTH = 12  # ... and a light search draws up its shortlist from one of this many


def tie(value: Array) -> Array:
    """The difference below which two values of a criterion count as equal."""
    return 1e-7 + 1e-12 * np.abs(np.where(np.isfinite(value), value, 0.0))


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


class Race:
    """The best end point found so far for each problem, and the best regular maximum."""

    def __init__(self, surface: Surface, ceiling: Array | None = None) -> None:
        self.surface = surface
        self.ceiling = np.full(surface.size, -np.inf) if ceiling is None else ceiling
        self.best = Ascent.at(np.zeros((surface.size, surface.k)), np.full(surface.size, -np.inf))
        self.peak = self.best.take(surface.rows)

    def run(self, starts: Array, rows: Array | None = None, *, finalists: int = 2) -> None:
        """Climb from starts of shape (rows, any, k); only the best few climb for long."""
        rows = self.surface.rows if rows is None else rows
        count, each, k = starts.shape
        if not count * each:
            return
        problems = np.repeat(rows, each)
        ends = self._climb(
            problems, starts.reshape(count * each, k), _HEAT, self._followers(rows, each)
        )
        values = ends.value.reshape(count, each)
        unfinished = np.isfinite(values) & ~(ends.regular | ends.level).reshape(count, each)
        record = np.maximum(values.max(axis=1), self.best.value[rows])
        hopeful = unfinished & (
            values > record[:, None] - 5 - 0.1 * self.surface.weight[rows, None]
        )
        rank = np.argsort(np.argsort(np.where(hopeful, -values, np.inf), axis=1), axis=1)
        again = np.flatnonzero((hopeful & (rank < finalists)).ravel())
        if len(again):
            ends.put(again, self._climb(problems[again], ends.point[again], _FINAL))
        for column in np.flatnonzero(np.isfinite(values).any(axis=0)):
            self._enter(rows, ends.take(np.arange(count) * each + column))

    def _followers(self, rows: Array, each: int) -> Callable[[Ascent], Array] | None:
        """A test for climbers within about a standard error of a higher one, or of the record."""
        if each == 1 or not self.surface.k:
            return None
        count, k = len(rows), self.surface.k

        def test(state: Ascent) -> Array:
            point, value = state.point.reshape(count, each, k), state.value.reshape(count, each)
            others = np.concatenate([point, self.best.point[rows, None]], axis=1)
            heights = np.concatenate([value, self.best.value[rows, None]], axis=1)
            apart = (others[:, None] - point[:, :, None]) @ state.axes.reshape(count, each, k, k)
            stiffness = np.abs(state.curvature).clip(2).reshape(count, each, 1, k)
            near = (stiffness * apart**2).sum(axis=-1) < 2
            return np.asarray((near & (heights[:, None] > value[..., None])).any(axis=-1).ravel())

        return test

    def _climb(
        self,
        problems: Array,
        starts: Array,
        iterations: int,
        redundant: Callable[[Ascent], Array] | None = None,
    ) -> Ascent:
        return maximise(
            lambda rows, points: self.surface(problems[rows], points),
            starts,
            self.surface.weight[problems],
            ceiling=self.ceiling[problems],
            redundant=redundant,
            iterations=iterations,
        )

    def _enter(self, rows: Array, ends: Ascent) -> None:
        for record, eligible in ((self.best, np.isfinite(ends.value)), (self.peak, ends.regular)):
            wins = np.flatnonzero(eligible & _beats(ends, record.take(rows)))
            record.put(rows[wins], ends.take(wins))

    def rescue(self, rows: Array) -> None:
        """Hand problems on which Newton's method stalled to a method without derivatives."""
        for row in rows[:, None]:

            def loss(point: Array, row: Array = row) -> float:
                return min(-float(self.surface(row, point[None, None])[0, 0]), 1e300)

            start = self.best.point[row[0]]
            simplex = np.vstack([start, start + 0.3 * np.eye(len(start))])
            options = {"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-9}
            found = optimize.minimize(loss, start, method="Nelder-Mead", options=options)
            self.run(found.x[None, None], row)


def _beats(new: Ascent, old: Ascent) -> Array:
    """Higher wins. In a tie, a verified end wins, and then one that is nearer the centre.

    Early parameters count most in the distance, which settles the labels of a family whose
    terms can be exchanged.
    """
    with np.errstate(invalid="ignore"):
        lead = new.value - old.value
    importance = 4.0 ** -np.arange(new.point.shape[1])
    nearer = np.abs(new.point) @ importance < np.abs(old.point) @ importance - 1e-3
    grade = 2 * new.regular.astype(int) + new.level - 2 * old.regular.astype(int) - old.level
    tied = np.abs(lead) <= tie(new.value)
    return np.where(tied, (grade > 0) | ((grade == 0) & nearer), lead > 0)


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
    trial = Race(summary, race.ceiling[rows] if summary is surface else None)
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
        race._enter(rows, trial.peak)
        race._enter(rows, trial.best)
    else:
        race.run(trial.best.point[:, None], rows)
        other = np.flatnonzero(trial.peak.regular & ~trial.best.regular)
        race.run(trial.peak.point[other, None], rows[other])
