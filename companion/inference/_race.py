"""Climbs from many starts, with a record of the best end that each problem has reached."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import optimize

from companion._typing import Array
from companion.inference._newton import Ascent, maximise
from companion.inference._surface import Surface

_HEAT = 14  # iterations that every start is given
_FINAL = 150  # ... and that the most promising are given after them
_FAR = 12.0  # a working coordinate beyond which a climb may be given up as futile


def tie(value: Array) -> Array:
    """The difference below which two values of a criterion count as equal."""
    return 1e-7 + 1e-12 * np.abs(np.where(np.isfinite(value), value, 0.0))


class Race:
    """The best end point found so far for each problem, and the best regular maximum.

    Climbers leave a trail. One that comes within about a standard error of a higher point on it
    would only follow the same path, and is dropped.

    Parameters
    ----------
    ceiling : ndarray, optional
        For each problem, the value of the highest known limit.
    futile : callable, optional
        Tells, from problems' samples and free vectors, which can only lead to such a limit.
    """

    def __init__(
        self,
        surface: Surface,
        ceiling: Array | None = None,
        futile: Callable[[Array, Array], Array] | None = None,
    ) -> None:
        self.surface, self.futile = surface, futile
        self.ceiling = np.full(surface.size, -np.inf) if ceiling is None else ceiling
        self.best = Ascent.at(np.zeros((surface.size, surface.k)), np.full(surface.size, -np.inf))
        self.peak = self.best.take(surface.rows)
        self.trail = np.empty((surface.size, 0, surface.k + 1))  # points, then their heights

    def take(self, rows: Array) -> Race:
        """The race of some problems, which goes on from what they have reached."""
        part = Race(self.surface.take(rows), self.ceiling[rows], self.futile)
        part.best, part.peak = self.best.take(rows), self.peak.take(rows)
        part.trail = self.trail[rows]
        return part

    def rejoin(self, rows: Array, part: Race) -> None:
        """Keep what the race of these problems has found."""
        self._enter(rows, part.peak)
        self._enter(rows, part.best)

    def run(self, starts: Array, rows: Array | None = None, *, finalists: int = 2) -> None:
        """Climb from starts of shape (rows, any, k); only the best few climb for long."""
        rows = self.surface.rows if rows is None else rows
        count, each, k = starts.shape
        if not count * each:
            return
        problems, earlier = np.repeat(rows, each), self.trail.shape[1]
        ends, stopped = self._heat(problems, starts.reshape(count * each, k), each)
        values = ends.value.reshape(count, each)
        unfinished = ~(ends.regular | ends.level | stopped).reshape(count, each)
        record = np.maximum(values.max(axis=1), self.best.value[rows])
        hopeful = unfinished & (
            values > record[:, None] - 5 - 0.1 * self.surface.weight[rows, None]
        )
        if hopeful.any():
            rank = np.argsort(np.argsort(np.where(hopeful, -values, np.inf), axis=1), axis=1)
            again = np.flatnonzero((hopeful & (rank < finalists)).ravel())

            def enough(some: Array, climbers: Ascent) -> Array:
                return self._is_futile(problems[again[some]], climbers.point)

            ends.put(again, self._climb(problems[again], ends.point[again], _FINAL, enough))
            hopeful &= rank >= finalists
            # Where a promising climb was cut short, later ones must be free to go further.
            self.trail[rows[hopeful.any(axis=1)], earlier:] = -np.inf
        for column in np.flatnonzero(np.isfinite(values).any(axis=0)):
            self._enter(rows, ends.take(np.arange(count) * each + column))

    def _heat(self, problems: Array, starts: Array, each: int) -> tuple[Ascent, Array]:
        """Give every start a few iterations. Return the ends, and which were stopped for good."""
        dropped, futile = np.zeros((2, len(problems)), dtype=bool)

        def enough(some: Array, climbers: Ascent) -> Array:
            whose = problems[some]
            marks = np.full((self.surface.size, each, self.surface.k + 1), -np.inf)
            marks[whose, some % each] = _marks(climbers)
            self.trail = np.concatenate([self.trail, marks], axis=1)
            dropped[some] = self._follows(whose, climbers) & ~climbers.regular
            futile[some] = self._is_futile(whose, climbers.point)
            return np.asarray((dropped | futile)[some])

        ends = self._climb(problems, starts, _HEAT, enough)
        ends.value[dropped & ~(ends.regular | ends.level)] = -np.inf
        return ends, dropped | futile

    def _follows(self, problems: Array, climbers: Ascent) -> Array:
        """Whether each climber is near a higher point of the trail, or a finished record."""
        record = np.where(
            (self.best.regular | self.best.level)[:, None], _marks(self.best), -np.inf
        )
        marks = np.concatenate([self.trail[problems], record[problems, None]], axis=1)
        apart = (marks[..., :-1] - climbers.point[:, None]) @ climbers.axes
        stiffness = np.maximum(np.abs(climbers.curvature), 2)
        near = (apart**2 @ stiffness[..., None])[..., 0] < 2
        higher = marks[..., -1] > climbers.value[:, None] + 100 * tie(climbers.value)[:, None]
        return np.asarray((near & higher).any(axis=1))

    def _is_futile(self, problems: Array, points: Array) -> Array:
        futile = np.zeros(len(problems), dtype=bool)
        if self.futile is not None and len(
            far := np.flatnonzero(np.abs(points).max(axis=1) > _FAR)
        ):
            free = self.surface.free(problems[far], points[far, None])[:, 0]
            futile[far] = self.futile(self.surface.samples[problems[far]], free)
        return futile

    def _climb(
        self,
        problems: Array,
        starts: Array,
        iterations: int,
        enough: Callable[[Array, Ascent], Array],
    ) -> Ascent:
        return maximise(
            lambda rows, points: self.surface(problems[rows], points),
            starts,
            self.surface.weight[problems],
            ceiling=self.ceiling[problems],
            enough=enough,
            iterations=iterations,
        )

    def _enter(self, rows: Array, ends: Ascent) -> None:
        """Keep the ends that beat the records."""
        for record, eligible in ((self.best, np.isfinite(ends.value)), (self.peak, ends.regular)):
            wins = eligible & (record.value[rows] == -np.inf)
            if (eligible & ~wins).any():
                wins = eligible & _beats(ends, record.take(rows))
            if len(wins := np.flatnonzero(wins)):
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
            alone = self.take(row)
            alone.run(found.x[None, None])
            self.rejoin(row, alone)


def _marks(ends: Ascent) -> Array:
    return np.concatenate([ends.point, ends.value[:, None]], axis=1)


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
