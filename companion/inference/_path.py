"""Following the profile log-likelihood of a parameter to the ends of its interval."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy import optimize, special

from companion._typing import Array
from companion.data._checks import check_level
from companion.inference._crossing import crossing, distance_to
from companion.inference._pareto import approach, supremum
from companion.inference._race import Race
from companion.inference._search import best_of, search, spread
from companion.inference._solve import PARETO
from companion.inference._surface import Surface

if TYPE_CHECKING:
    from companion.inference._fit import Fit

_OVERFLOW = 500.0  # a working coordinate whose exponential is near the end of the floats


def allowed_drop(level: float, dimensions: int = 1) -> float:
    """Half the χ² quantile: how far below its maximum the log-likelihood may fall."""
    return float(special.gammaincinv(dimensions / 2, check_level(level)))


def constrained(surface: Surface, starts: Array, *, wide: bool = False) -> tuple[Array, Array]:
    """The maxima, and their free vectors, with some parameters held.

    The best of each problem's ``starts`` (free vectors) is followed. A start on a plateau cannot
    feel a maximum further in, so whatever does not end at a verified one is tried again from
    nearer the centre. A ``wide`` search looks everywhere as well.
    """
    return _outcome(_climb(surface, starts, wide=wide))


def _climb(surface: Surface, starts: Array, *, wide: bool = False, again: bool = True) -> Race:
    race = Race(surface)
    points = surface.working(surface.rows, starts)
    race.run(best_of(surface, points, 1) if points.shape[1] > 1 else points)
    if surface.k:
        rows = np.flatnonzero(again & ~race.best.regular & np.isfinite(race.best.value))
        race.run(race.best.point[rows, None].clip(-2.5, 2.5), rows)
        rows = surface.rows if wide else np.flatnonzero(~np.isfinite(race.best.value))
        if len(rows):
            search(race, rows, np.empty((len(rows), 0, surface.k)), thorough=surface.size == 1)
    return race


def _outcome(race: Race) -> tuple[Array, Array]:
    return race.best.value, race.surface.free(race.surface.rows, race.best.point[:, None])[:, 0]


class Path:
    """The profile of one parameter, which remembers the points that it has visited.

    Each new point starts from its neighbours, so that the other parameters follow their ridge.
    """

    def __init__(self, fit: Fit, name: str) -> None:
        self.fit, self.name, self.j = fit, name, fit._model.index(name)
        solution = fit._solution
        self.top = fit.loglik
        self.centre = float(solution.free[0, self.j])
        self.edge = int(solution.edge[0, self.j])
        self.visited = {self.centre: (self.top, solution.free[0])}
        if fit.local_maximum is not None:
            free = solution.peak_free[0]
            self.visited.setdefault(float(free[self.j]), (float(solution.peak_value[0]), free))
        self.whole = whole = Surface(fit._model, fit._likelihood)
        at_pareto = solution.reason[0] == PARETO
        if self.edge and at_pareto:  # too sharp a corner to walk back from
            members = approach(fit._model, fit._likelihood)
            heights = whole(whole.rows, whole.working(whole.rows, members[None]))[0]
            for free, height in zip(members, heights, strict=True):
                self.visited.setdefault(float(free[self.j]), (float(height), free))
        self.is_tail_index = at_pareto and name == list(fit.family.parameters)[-1]
        covariance = solution.root[0] @ solution.root[0, self.j]
        self.known = known = fit.status == "converged"
        self.peaks = {self.centre} if known else set()  # where the others have a verified maximum
        self.se = math.sqrt(covariance[self.j]) if known else 0.25
        self.tangent = covariance / covariance[self.j] if known else np.zeros(fit.k)
        # With two or more parameters left to fit, the ridge may have more than one branch.
        self.branched = (fit.k > 2 or not known) and not fit._is_local

    def surface(self, held: Array) -> Surface:
        samples = np.zeros(len(held), dtype=int)
        return Surface(self.fit._model, self.fit._likelihood, samples, {self.name: held})

    def starts(self, held: Array) -> Array:
        """Guesses at the other parameters for each value, from the two nearest points."""
        usable = {u: free for u, (value, free) in self.visited.items() if value > -math.inf}
        places, vectors = np.array(list(usable)), np.array(list(usable.values()))
        near = np.argsort(np.abs(places - held[:, None]), axis=1, kind="stable")[:, :2]
        free, nearest = vectors[near], places[near[:, 0]]
        shift = np.where(np.isfinite(held), held - nearest, 0.0)[:, None]
        tangent = self.tangent
        if len(places) > 1:
            tangent = (free[:, 1] - free[:, 0]) / np.diff(places[near])
        here, there = self.surface(nearest), self.surface(held)
        carried = there.free(there.rows, here.working(here.rows, free[:, :1]))[:, 0]
        return np.stack([free[:, 0] + tangent * shift, carried, free[:, 0], free[:, -1]], axis=1)

    def at(self, t: float, *, wide: bool = False) -> float:
        """The profile on the branch that is being followed: never more than the true one."""
        if t in self.visited and not wide:
            return self.visited[t][0]
        held, nearest = np.array([t]), min(self.visited, key=lambda u: abs(u - t))
        if self.is_tail_index and not wide and not self._beats_limit(nearest):
            value, free = self._pareto(held)
        else:
            # On a plateau it is enough to look further in at the end, where the search is wide.
            again = wide or nearest in self.peaks or not self.branched
            race = _climb(self.surface(held), self.starts(held), wide=wide, again=again)
            value, free = self._with_limit(held, *self._note(t, race))
        self.visited[t] = float(value[0]), free[0]
        return self.visited[t][0]

    def _note(self, t: float, race: Race) -> tuple[Array, Array]:
        if race.best.regular[0]:
            self.peaks.add(t)
        return _outcome(race)

    def end(self, side: int, drop: float) -> float:
        """The outermost free value on one side at which the profile is within ``drop``."""
        if side == self.edge:
            return side * math.inf
        root = self._last_crossing(side, drop)
        return side * math.inf if self._is_lost(root, side, drop) else root

    def _is_lost(self, root: float, side: int, drop: float) -> bool:
        """Whether an end marks only where a level ridge overflows, or is too narrow to follow."""
        if math.isinf(root) or root in self.peaks:
            return False
        if self._overflows(root) and side * self._working(root)[self.j] > 3:
            sound = [t for t in self.visited if side * (root - t) > 0 and not self._overflows(t)]
            return bool(sound) and self._is_level(side * max(side * t for t in sound), side, drop)
        far = {t: v for t, (v, _) in self.visited.items() if side * self._working(t)[self.j] > 8}
        within = [(side * t, v - (self.top - drop)) for t, v in far.items()]
        return any(map(self._is_corner, far)) and any(
            further > near + 1 and left > 0 and 60 * (before - left) < left * (further - near)
            for near, before in within
            for further, left in within
            if before > 0
        )

    def _is_corner(self, t: float) -> bool:
        """Whether a slight move of another parameter costs more than 1 for each observation."""
        steps = 1e-3 * np.eye(self.fit.k)[1:]
        point = np.append(t, np.delete(self._working(t), self.j))
        falls = self._fall(np.vstack([point, point + steps, point - steps]))
        return bool(falls.max() > falls[0] + self.whole.weight[0])

    def _last_crossing(self, side: int, drop: float) -> float:
        root, wald = None, side * math.sqrt(2 * drop) * self.se
        if self.known and abs(wald) < 2:
            root = self._solve(self.centre + wald, (self.centre, self.centre + 3 * wald), drop)
        for attempt in range(20):
            if root is None or attempt:
                root = self._find(side, drop)
            if math.isinf(root):
                return root
            jumps = abs(self._excess(root, drop)) > 1e-3
            if not (jumps or self.branched):
                return root
            # A jump instead of a crossing may mean that a maximisation fell short: look again.
            beyond = self._bracket(side, drop)[1] if jumps else root
            height = self.at(beyond, wide=True) if jumps else self._look_widely(root)
            if height < self.top - drop + (1e-4 if attempt else 1e-6):
                return root
            if attempt > 1 and height > self.top - drop + 0.02 and self._overflows(beyond):
                return side * math.inf  # the ridge goes on where no climb can follow it
            self._forget_beyond(beyond, side)
        return side * math.inf if jumps else beyond

    def _find(self, side: int, drop: float) -> float:
        """Walk past an end and close in on it."""
        for _ in range(20):
            if math.isinf(outside := self._walk(self._bracket(side, drop)[0], side, drop)):
                return outside
            span = self._bracket(side, drop)[0], outside
            if peaks := self.peaks.intersection(span):
                nearer = min(peaks, key=lambda t: abs(self._excess(t, drop)))
                if (root := self._solve(nearer, span, drop)) is not None:
                    return root
            length = abs(span[1] - span[0])
            if abs(self._excess(self._root(span, drop, length / 16), drop)) > 0.5:  # a cliff
                inside, outside = self._bracket(side, drop)
                if self._overflows(inside) and self._is_level(inside, side, drop):
                    break  # it is the floats that end here, not the ridge
                if self.at(outside, wide=True) >= self.top - drop:
                    self._forget_beyond(outside, side)
                    continue
            return self._root(span, drop, 1e-7 * min(self.se, length))
        return side * math.inf

    def _excess(self, t: float, drop: float) -> float:
        """The signed root of the deviance, less its limit: nearly linear in t."""
        z = math.sqrt(2 * drop)
        return min(math.sqrt(2 * max(self.top - self.at(t), 0.0)), 10 * z) - z

    def _root(self, span: tuple[float, float], drop: float, tolerance: float) -> float:
        return float(optimize.brentq(self._excess, *span, (drop,), xtol=tolerance, disp=False))

    def _bracket(self, side: int, drop: float) -> tuple[float, float]:
        """The outermost point visited that is within ``drop``, and the next one, if any."""
        within = max(side * t for t, (v, _) in self.visited.items() if v >= self.top - drop)
        further = min((side * t for t in self.visited if side * t > within), default=within)
        return side * within, side * further

    def _forget_beyond(self, t: float, side: int) -> None:
        self.visited = {u: v for u, v in self.visited.items() if side * (u - t) <= 0}
        self.peaks &= self.visited.keys()

    def _working(self, t: float) -> Array:
        return self.whole.working(self.whole.rows, self.visited[t][1][None, None]).ravel()

    def _overflows(self, t: float) -> bool:
        return bool(np.abs(self._working(t)).max() > _OVERFLOW)

    def _is_level(self, t: float, side: int, drop: float) -> bool:
        """Whether the profile would need five more units to drop enough, at its recent rate."""
        within = [u for u, (value, _) in self.visited.items() if value >= self.top - drop]
        back = min(within, key=lambda u: abs(t - side - u))
        left = self.at(t) - (self.top - drop)
        return 5 * (self.at(back) - self.at(t)) < left * abs(t - back)

    def _fall(self, points: Array) -> Array:
        """The distance below the maximum, at rows of (t, the others' working coordinates)."""
        surface = self.surface(points[:, 0])
        return np.asarray(self.top - surface(surface.rows, points[:, None, 1:])[:, 0])

    def _solve(self, t: float, span: tuple[float, float], drop: float) -> float | None:
        """Go from near the ridge at ``t`` straight to an end, if the ridge is smooth enough."""
        surface = self.surface(np.array([t]))
        others = surface.working(surface.rows, self.starts(np.array([t])))
        start = np.append(t, best_of(surface, others, 1))
        point = crossing(self._fall, start, drop, span, self.se, float(surface.weight[0]))
        if point is None:
            return None
        surface = self.surface(point[:1])
        free = surface.free(surface.rows, point[None, None, 1:])[0, 0]
        self.visited[float(point[0])] = self.top - drop, free
        self.peaks.add(float(point[0]))
        return float(point[0])

    def _look_widely(self, t: float) -> float:
        """The profile at a visited value, after a search for a higher branch."""
        surface, (value, free) = self.surface(np.array([t])), self.visited[t]
        race = Race(surface, np.array([value]))
        seeds = surface.working(surface.rows, free[None, None]).clip(-2.5, 2.5)
        self._search(race, surface.rows, seeds)
        if race.best.value[0] > value:
            self.visited[t] = float(race.best.value[0]), self._note(t, race)[1][0]
        return self.visited[t][0]

    def _walk(self, t: float, side: int, drop: float) -> float:
        """Go outwards until the profile has dropped enough; ±∞ if it levels off before."""
        reach = 60 + abs(self.centre) + 10 * self.se
        step = min(1.1 * math.sqrt(2 * drop) * self.se, max(2.0, self.se))
        while abs(t - self.centre) < reach:
            before, t = self.at(t), t + side * step
            if self.at(t) < self.top - drop:
                return t
            working = self._working(t)
            extreme = side * working[self.j] > 10 or (
                side * self.edge == 0 and np.abs(working).max() > 10
            )
            if extreme and step >= 2 and abs(self.at(t) - before) < 1e-6:
                break
            step *= 2 if abs(self.at(t) - before) < 0.5 else 1
            if step > 2 and before - self.at(t) > 1e-3:  # far beyond the end, climbs are long
                step = min(step, max(1.1 * self._distance_left(t, side, drop), 2.0))
        return side * math.inf

    def _distance_left(self, t: float, side: int, drop: float) -> float:
        """A guess at how far off the end is: a profile has the slope of the likelihood itself."""
        surface, (value, free) = self.surface(np.array([t])), self.visited[t]
        others = surface.working(surface.rows, free[None, None])[0, 0]
        with np.errstate(invalid="ignore"):
            falls = self._fall(np.array([[t + side * h, *others] for h in (-1e-4, 1e-4)]))
            slope = float(falls[1] - falls[0]) / 2e-4
        return distance_to(drop, max(self.top - value, 0), slope) if slope > 0 else math.inf

    def _beats_limit(self, t: float) -> bool:
        return bool(self.visited[t][0] > self._pareto(np.array([t]))[0][0] + 1e-6)

    def _with_limit(self, held: Array, value: Array, free: Array) -> tuple[Array, Array]:
        """Some maxima, or the Pareto limit where that is higher."""
        if not self.is_tail_index:
            return value, free
        limit, members = self._pareto(held)
        return np.fmax(value, limit), np.where((limit > value)[:, None], members, free)

    def _pareto(self, held: Array) -> tuple[Array, Array]:
        """The Pareto limit for each log q, which a climb approaches slowly and never reaches."""
        free = np.tile(self.fit._solution.free, (len(held), 1))
        free[:, self.j] = held
        return np.concatenate([supremum(self.fit._likelihood, q)[2] for q in np.exp(held)]), free

    def interval(self, level: float) -> tuple[float, float]:
        domain, drop = self.fit._model.domains[self.j], allowed_drop(level)
        low, high = self.end(-1, drop), self.end(1, drop)
        return (
            domain.low if math.isinf(low) else domain.value(low),
            domain.high if math.isinf(high) else domain.value(high),
        )

    def grid(self, drop: float, points: int) -> Array:
        """Evenly spaced free values that span the interval, or its telling part if it is open."""
        low, high = self.end(-1, drop), self.end(1, drop)
        anchor = self.centre
        if self.edge:
            anchor = low if self.edge > 0 else high
        if math.isinf(anchor):
            anchor = 0.0
        reach = 5.0 if self.edge else min(max(3 * self.se, 3.0), 5.0)
        low = anchor - reach if math.isinf(low) else low
        high = anchor + reach if math.isinf(high) else high
        return np.linspace(low, high, points)

    def curve(self, held: Array) -> tuple[Array, Array]:
        """The profile and its free vectors at many values, as one batch."""
        order = np.argsort(held)
        ordered, back = held[order], np.argsort(order)
        surface, starts = self.surface(ordered), self.starts(ordered)
        if self.is_tail_index and surface.k:
            race = Race(surface, self._pareto(ordered)[0])
        else:
            race = _climb(surface, starts)
        if self.branched and surface.k:
            # Where the values lie close together, a branch found at one spreads to the others.
            close = len(held) > 20 and (ordered[1:] < ordered[:-1] + self.se).all()
            rows = np.union1d(surface.rows[:: 4 if close else 1], surface.rows[-1:])
            self._search(race, rows, np.empty((len(rows), 0, surface.k)))
            self._spread(race)
        value, free = self._with_limit(ordered, *_outcome(race))
        return value[back], free[back]

    def _search(self, race: Race, rows: Array, seeds: Array) -> None:
        """Look everywhere for higher branches."""
        surface, k = race.surface, race.surface.k
        if not (self.is_tail_index and k):
            search(race, rows, seeds, thorough=surface.size == 1)
            return
        design = np.broadcast_to(
            1.2 * special.logit(spread(8 * k * k, k)), (len(rows), 8 * k * k, k)
        )
        starts = np.hstack([best_of(surface.take(rows), design, k + 1), seeds])
        race.run(starts, rows, finalists=0)  # a longer climb would only creep towards the limit
        rows = rows[~race.best.regular[rows] & (race.best.value > race.ceiling)[rows]]
        race.run(race.best.point[rows, None], rows)

    def _spread(self, race: Race) -> None:
        """Start each of a run of problems from its neighbours' maxima, while that gains."""
        surface = race.surface
        neighbours: Array = np.clip(surface.rows[:, None] + [-1, 1], 0, surface.size - 1)
        fresh = np.isfinite(race.best.value)
        for _ in range(9):
            before, free = race.best.value.copy(), _outcome(race)[1]
            if self.is_tail_index:
                fresh &= race.best.regular
            rows = np.flatnonzero(fresh[neighbours].any(axis=1))
            if not len(rows):
                break
            race.run(surface.working(rows, free[neighbours[rows]]), rows, finalists=0)
            finished = race.best.regular | race.best.level  # the others gain a little each time
            fresh = race.best.value > before + np.where(finished, 1e-4, 0.05)
