"""Starts for a batch that are so close to the maxima that one Newton step verifies most.

The samples of a bootstrap or a simulation are alike, and a log-likelihood is linear in the counts.
So on values that they share, one evaluation of the family gives the log-likelihood of every
sample. A polynomial through such evaluations, around the maximum for the average sample, then
stands in for each log-likelihood. Its maximum is only a start: nothing here is reported.
"""

from __future__ import annotations

import itertools
import math
from functools import cache

import numpy as np
from scipy import special

from companion._typing import Array
from companion.inference._criterion import Criterion
from companion.inference._likelihood import Likelihood
from companion.inference._model import Model
from companion.inference._race import Race
from companion.inference._search import search, spread
from companion.inference._surface import Surface

FEWEST = 40  # samples that repay the work
_WIDTH = 256  # values that they share
_TERMS = 220  # at most, in the polynomial
_SPREAD = 0.8  # of the points through which it passes, in standard errors
_REACH = 5.0  # standard errors beyond which it is not believed


def forecast(model: Model, criterion: Criterion, warm: Array | None) -> Array | None:
    """A free vector near each sample's maximum, or None where the method does not apply."""
    if not (isinstance(criterion, Likelihood) and criterion.size >= FEWEST and model.k):
        return None
    if (pooled := criterion.pooled(_WIDTH)) is None:
        return None
    average, first = Surface(model, pooled.average()), np.zeros(1, dtype=int)
    race = Race(average)
    if warm is None:
        search(race, first, np.empty((1, 0, model.k)), thorough=False)
    else:
        race.run(average.working(first, warm[None, None]), finalists=0)
    peak = race.best
    if not peak.regular[0]:
        return None
    errors = peak.axes[0] / np.sqrt(peak.curvature[0].clip(1))

    def free(z: Array) -> Array:
        """The free vectors at these distances from the peak, in standard errors along its axes."""
        return np.asarray(average.free(first, (peak.point + z @ errors.T)[None])[0])

    basis = _polynomials(model.k)
    heights = pooled.of_all(model, free(basis.points))
    with np.errstate(all="ignore"):
        return free(basis.highest(heights))


class _Polynomials:
    """The polynomials in k variables, fitted by least squares to heights at fixed points."""

    def __init__(self, k: int) -> None:
        self.k = k
        self.degree = max(d for d in range(2, 9) if math.comb(k + d, k) <= _TERMS or d == 2)
        factors = itertools.combinations_with_replacement(range(k + 1), self.degree)
        self.powers = np.array([np.bincount(f, minlength=k + 1)[1:] for f in factors])
        self.points = _SPREAD * special.ndtri(spread(2 * len(self.powers), k))
        self.fit = np.linalg.pinv(self.monomials(self.points).T)
        # The coefficient of zᵉ in ∂p/∂zⱼ is (eⱼ + 1) times that of zᵉ zⱼ in p, if p has one.
        place = {tuple(e): i for i, e in enumerate(self.powers)}
        raised = self.powers + np.eye(k, dtype=int)[:, None]
        self.source = np.array([[place.get(tuple(e), 0) for e in row] for row in raised])
        self.factor = (self.powers.T + 1) * (self.powers.sum(axis=1) < self.degree)

    def monomials(self, z: Array) -> Array:
        """Every product of powers, in the shape (terms, points)."""
        ladder = np.ones((self.k, self.degree + 1, len(z)))
        for power in range(self.degree):
            ladder[:, power + 1] = ladder[:, power] * z.T
        return np.asarray(math.prod(ladder[j, self.powers[:, j]] for j in range(self.k)))

    def highest(self, heights: Array) -> Array:
        """The maximum of the polynomial through each row, or failing that the highest point."""
        start = self.points[heights.argmax(axis=1)]
        coefficients = self.fit @ (heights - heights[:, :1]).T
        slopes = coefficients[self.source] * self.factor[..., None]
        bends = slopes[:, self.source] * self.factor[..., None]
        z = start.copy()
        for _ in range(8):  # Newton's method, in steps of at most one standard error
            terms = self.monomials(z)
            gradient = np.einsum("jtb,tb->bj", slopes, terms)
            curvature = -np.einsum("ijtb,tb->bij", bends, terms)
            step = _solve_positive(curvature, gradient)
            length = np.linalg.norm(step, axis=1, keepdims=True)
            z += step / np.maximum(length, 1)
            if not (length > 1e-3).any():
                break
        found = (length < 0.1) & (np.linalg.norm(z, axis=1, keepdims=True) < _REACH)
        return np.asarray(np.where(found, z, start))


@cache
def _polynomials(k: int) -> _Polynomials:
    return _Polynomials(k)


def _solve_positive(matrices: Array, sides: Array) -> Array:
    """Solve each system by elimination; nan where its matrix is not positive definite."""
    system = np.concatenate([matrices, sides[..., None]], axis=2)
    for j in range(sides.shape[1]):
        row = system[:, j] / np.where(system[:, j, j] > 0, system[:, j, j], np.nan)[:, None]
        system -= system[:, :, j, None] * row[:, None]
        system[:, j] = row
    return np.asarray(system[..., -1])
