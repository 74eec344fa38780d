"""The whole parts of the power half-normal, Chen, gamma and Lindley lifetimes."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from companion._typing import Array
from companion.distributions._continuous import ContinuousDistribution
from companion.distributions._discrete_weibull import Geometric
from companion.distributions._discretized import Discretized
from companion.distributions._domains import POSITIVE, PROBABILITY, RATE, SCALE
from companion.distributions._family import Submodel
from companion.distributions._gamma import Gamma, draw_log_gamma
from companion.distributions._half_normal import PowerHalfNormal
from companion.distributions._special import (
    Tails,
    complete_tails,
    log_add,
    log_gamma_tails,
    tails_from_log_cumhazard,
)
from companion.distributions._weibull import Chen


class DiscretePowerHalfNormal(Discretized):
    """Pallini's lifetime: P(X ≥ x) = 1 - (2Φ(x / sigma) - 1)^alpha, both parameters positive.

    The hazard is a bathtub when alpha < 1 and P(X ≥ 2) > P(X ≥ 1)², and increases otherwise.
    Alias: ``DPHN``.

    Examples
    --------
    >>> cp.DPHN(sigma=3.25, alpha=0.65).hazard([0, 1, 2]).round(3).tolist()
    [0.397, 0.345, 0.37]
    """

    parameters = {"sigma": SCALE, "alpha": POSITIVE}
    _adds_under_maximum = "alpha"

    def _build_base(self) -> PowerHalfNormal:
        return PowerHalfNormal._raw(self._values, self._free)


class DiscreteChen(Discretized):
    """Sarhan's lifetime: P(X ≥ x) = q^(exp(x^beta) - 1), with 0 < q < 1 and beta > 0.

    The hazard is a bathtub for beta < 0.5752 and increases otherwise. Sarhan counts from 1, which
    is ``origin=1``. Alias: ``DTPBT``.

    Examples
    --------
    >>> cp.DiscreteChen(q=0.7, beta=0.5, origin=1).hazard_shape()
    'bathtub'
    """

    parameters = {"q": PROBABILITY, "beta": POSITIVE}

    def _build_base(self) -> Chen:
        return Chen._raw(self._values, {"alpha": -self._free["q"], "beta": self._free["beta"]})

    @classmethod
    def _centre(
        cls, values: Mapping[str, Array], typical: Array, largest: Array
    ) -> dict[str, ArrayLike]:
        centre = Chen._centre(values, typical, largest)
        return {"q": np.negative(centre["alpha"]), "beta": centre["beta"]}


class DiscreteGamma(Discretized):
    """P(X ≥ x) = Γ(alpha, beta x) / Γ(alpha), with shape alpha > 0 and rate beta > 0.

    Examples
    --------
    >>> print(f"{cp.DiscreteGamma(alpha=2, beta=0.5).mean():.3f}")
    3.500
    """

    parameters = {"alpha": POSITIVE, "beta": RATE}

    def _build_base(self) -> Gamma:
        return Gamma._raw({"shape": self.alpha}, {"scale": -self._free["beta"]})

    @classmethod
    def _centre(
        cls, values: Mapping[str, Array], typical: Array, largest: Array
    ) -> dict[str, ArrayLike]:
        return {"beta": POSITIVE.to_free(values["alpha"]) - np.log(typical)}

    @classmethod
    def _submodels(cls) -> tuple[Submodel, ...]:
        def convert(d: Geometric) -> dict[str, float]:
            return {"beta": float(1 / d._base.scale)}

        return (Submodel(cls, Geometric, {"alpha": 1}, convert),)


class _Lindley(ContinuousDistribution):
    """A mixture of gamma(1) and gamma(2) laws of rate theta, in the ratio theta to 1."""

    parameters = {"theta": POSITIVE}

    def _log_tails(self, s: Array) -> Tails:
        log_theta = self._free["theta"]
        first, second = tails_from_log_cumhazard(s + log_theta), log_gamma_tails(2.0, s + log_theta)
        log_cdf, log_sf = (
            log_add(log_theta + one, two) - np.log1p(self.theta)
            for one, two in zip(first, second, strict=True)
        )
        return complete_tails(log_cdf, log_sf)

    def _log_density(self, s: Array) -> Array:
        return np.asarray(self._log_hazard(s) + self._log_tails(s)[1])

    def _log_hazard(self, s: Array) -> Array:
        # theta² (1 + t) / (1 + theta (1 + t))
        log_theta = self._free["theta"]
        return np.asarray(log_theta - np.logaddexp(0, -log_theta - np.logaddexp(0, s)))

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        stages = 1 + (rng.random(shape) < 1 / (1 + self.theta))
        return np.asarray(draw_log_gamma(rng, stages, shape) - self._free["theta"])

    def _tail_index(self) -> Array:
        return np.asarray(np.inf)

    def _hazard_theorem(self) -> str:
        return "increasing"


class DiscreteLindley(Discretized):
    """P(X ≥ x) = exp(-theta x) (1 + theta + theta x) / (1 + theta), with theta > 0.

    Examples
    --------
    >>> cp.DiscreteLindley(theta=0.3).hazard_shape()
    'increasing'
    """

    parameters = _Lindley.parameters

    def _build_base(self) -> _Lindley:
        return _Lindley._raw(self._values, self._free)

    @classmethod
    def _centre(
        cls, values: Mapping[str, Array], typical: Array, largest: Array
    ) -> dict[str, ArrayLike]:
        return {"theta": -np.log(typical)}
