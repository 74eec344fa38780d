"""Three discrete Weibull variants with bathtub hazards, and the continuous laws behind them.

Each has P(X ≥ x) = q^g(x), so log H = log g - free(q), where free(q) = -log(-log q).
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from companion._typing import Array
from companion.distributions._cumulative_hazard import FromCumulativeHazard, shape_between
from companion.distributions._discrete_weibull import DiscreteWeibull
from companion.distributions._discretized import Discretized
from companion.distributions._domains import AT_LEAST_ONE, POSITIVE, PROBABILITY
from companion.distributions._family import Submodel
from companion.distributions._special import log_add, quietly


def _growth(free: Array, s: Array) -> Array:
    """Return t log c, for a parameter c ≥ 1 whose free value is log(c - 1)."""
    return np.asarray(np.exp(s + np.log(np.logaddexp(0, free))))


class _ModifiedWeibull(FromCumulativeHazard):
    parameters = {"q": PROBABILITY, "beta": POSITIVE, "alpha": AT_LEAST_ONE}

    def _log_cumhazard(self, s: Array) -> Array:
        return np.asarray(self.beta * s + _growth(self._free["alpha"], s) - self._free["q"])

    def _log_hazard(self, s: Array) -> Array:
        u = _growth(self._free["alpha"], s)
        return np.asarray((self.beta - 1) * s + u + np.log(self.beta + u) - self._free["q"])

    def _hazard_theorem(self) -> str:
        early = float(self.beta) - 1
        return shape_between(early, 1 if self._free["alpha"] > -np.inf else early)


class DiscreteModifiedWeibull(Discretized):
    """P(X ≥ x) = q^(x^beta alpha^x), with 0 < q < 1, beta > 0 and alpha ≥ 1.

    Examples
    --------
    >>> cp.DiscreteModifiedWeibull(q=0.94, beta=0.345, alpha=1.024).hazard_shape()
    'bathtub'
    """

    parameters = _ModifiedWeibull.parameters

    def _build_base(self) -> _ModifiedWeibull:
        return _ModifiedWeibull._raw(self._values, self._free)

    @classmethod
    @quietly
    def _centre(
        cls, values: Mapping[str, Array], typical: Array, largest: Array
    ) -> dict[str, ArrayLike]:
        log_g = values["beta"] * np.log(largest) + largest * np.log(values["alpha"])
        return {"q": log_g, "alpha": -np.log(largest)}

    @classmethod
    def _submodels(cls) -> tuple[Submodel, ...]:
        return (Submodel(cls, DiscreteWeibull, {"alpha": 1}),)


class _AdditiveWeibull(FromCumulativeHazard):
    parameters = {"q": PROBABILITY, "beta": POSITIVE, "theta": POSITIVE, "gamma": POSITIVE}

    def _log_cumhazard(self, s: Array) -> Array:
        log_g = log_add(self.beta * s, self._free["theta"] + self.gamma * s)
        return np.asarray(log_g - self._free["q"])

    def _log_hazard(self, s: Array) -> Array:
        first = self._free["beta"] + (self.beta - 1) * s
        second = self._free["theta"] + self._free["gamma"] + (self.gamma - 1) * s
        return np.asarray(log_add(first, second) - self._free["q"])

    def _hazard_theorem(self) -> str:
        early, late = sorted([float(self.beta), float(self.gamma)])
        return shape_between(early - 1, late - 1)


class DiscreteAdditiveWeibull(Discretized):
    """The first of two discrete Weibull failures: P(X ≥ x) = q^(x^beta + theta x^gamma).

    Here 0 < q < 1 and the other parameters are positive. The two terms can trade places, so two
    sets of parameters give each distribution.

    Examples
    --------
    >>> law = cp.DiscreteAdditiveWeibull(q=0.92, beta=0.45, theta=6e-5, gamma=2.8)
    >>> law.hazard_shape()
    'bathtub'
    """

    parameters = _AdditiveWeibull.parameters

    def _build_base(self) -> _AdditiveWeibull:
        return _AdditiveWeibull._raw(self._values, self._free)

    @classmethod
    def _centre(
        cls, values: Mapping[str, Array], typical: Array, largest: Array
    ) -> dict[str, ArrayLike]:
        first = values["beta"] * np.log(typical)
        return {"q": first, "theta": first - values["gamma"] * np.log(largest)}

    @classmethod
    def _submodels(cls) -> tuple[Submodel, ...]:
        def convert(d: DiscreteWeibull) -> dict[str, float]:
            return {**d.params, "gamma": 1.0}  # any gamma will do once theta is 0

        return (Submodel(cls, DiscreteWeibull, {"theta": 0}, convert),)


class _ReducedModifiedWeibull(FromCumulativeHazard):
    parameters = {"q": PROBABILITY, "b": POSITIVE, "c": AT_LEAST_ONE}

    def _log_cumhazard(self, s: Array) -> Array:
        wear = self._free["b"] + _growth(self._free["c"], s)
        return np.asarray(s / 2 + log_add(0, wear) - self._free["q"])

    def _log_hazard(self, s: Array) -> Array:
        u = _growth(self._free["c"], s)
        wear = self._free["b"] + u + np.log1p(2 * u)
        return np.asarray(log_add(0, wear) - s / 2 - math.log(2) - self._free["q"])

    def _hazard_theorem(self) -> str:
        return "bathtub" if self._free["c"] > -np.inf else "decreasing"


class DiscreteReducedModifiedWeibull(Discretized):
    """P(X ≥ x) = q^(√x (1 + b c^x)), with 0 < q < 1, b > 0 and c ≥ 1.

    Examples
    --------
    >>> cp.DiscreteReducedModifiedWeibull(q=0.97, b=0.19, c=1.008).hazard_shape()
    'bathtub'
    """

    parameters = _ReducedModifiedWeibull.parameters

    def _build_base(self) -> _ReducedModifiedWeibull:
        return _ReducedModifiedWeibull._raw(self._values, self._free)

    @classmethod
    @quietly
    def _centre(
        cls, values: Mapping[str, Array], typical: Array, largest: Array
    ) -> dict[str, ArrayLike]:
        return {
            "q": np.log(typical) / 2,
            "b": -largest * np.log(values["c"]),
            "c": -np.log(largest),
        }
