"""The exponential law and the families that reshape its cumulative hazard."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from companion._typing import Array
from companion.distributions._cumulative_hazard import FromCumulativeHazard, shape_between
from companion.distributions._domains import POSITIVE, SCALE
from companion.distributions._exponentiated import Exponentiated
from companion.distributions._family import Submodel
from companion.distributions._gamma import log_gamma_slash_term
from companion.distributions._power import PowerTransformed
from companion.distributions._special import NEGLIGIBLE, log_cumhazard, log_expm1_exp


class Exponential(FromCumulativeHazard):
    """The lifetime that does not age: S(t) = exp(-t / scale), with scale > 0.

    Examples
    --------
    >>> cp.Exponential(scale=4).hazard([1, 100]).round(6).tolist()
    [0.25, 0.25]
    """

    parameters = {"scale": SCALE}

    def _log_cumhazard(self, s: Array) -> Array:
        return np.asarray(s - self._free["scale"])

    def _log_density(self, s: Array) -> Array:
        return np.asarray(-self._free["scale"] - np.exp(self._log_cumhazard(s)))

    def _log_hazard(self, s: Array) -> Array:
        return np.asarray(np.zeros_like(s) - self._free["scale"])

    def _log_quantile(self, log_p: Array, log_q: Array) -> Array:
        return np.asarray(self._free["scale"] + log_cumhazard(log_p, log_q))

    def _log_moment(self, order: ArrayLike) -> Array:
        return np.asarray(order * self._free["scale"] + special.gammaln(np.add(order, 1)))

    def _residual_life(self, x: Array) -> Array:
        return np.full(x.shape, self.scale)

    def _log_slash_term(self, s: Array, q: Array) -> Array:
        return log_gamma_slash_term(1.0, self._log_cumhazard(s), q)

    def _mode(self) -> Array:
        return np.asarray(0.0)

    def _hazard_theorem(self) -> str:
        return "constant"


class Weibull(PowerTransformed):
    """A power of an exponential lifetime: S(t) = exp(-(t / scale)^shape), both positive.

    The hazard increases for shape > 1 and decreases for shape < 1.

    Examples
    --------
    >>> print(f"{cp.Weibull(scale=100, shape=2).mean():.4f}")
    88.6227
    """

    parameters = {"scale": SCALE, "shape": POSITIVE}

    def _build_base(self) -> Exponential:
        return _UNIT_EXPONENTIAL

    def _mode(self) -> Array:
        return np.asarray(self.scale * np.maximum(1 - 1 / self.shape, 0) ** (1 / self.shape))

    def _hazard_theorem(self) -> str:
        return shape_between(float(self.shape) - 1, float(self.shape) - 1)

    @classmethod
    def _submodels(cls) -> tuple[Submodel, ...]:
        return (Submodel(cls, Exponential, {"shape": 1}),)


class ExponentiatedWeibull(Exponentiated):
    """F(t) = (1 - exp(-(t / scale)^shape))^gamma, with all three parameters positive.

    The hazard starts rising if shape·gamma > 1, ends rising if shape > 1, and turns at most once.

    Examples
    --------
    >>> cp.ExponentiatedWeibull(scale=1, shape=2, gamma=0.3).hazard_shape()
    'bathtub'
    """

    parameters = {"scale": SCALE, "shape": POSITIVE, "gamma": POSITIVE}

    def _build_base(self) -> Weibull:
        return Weibull._raw(self._values, self._free)

    def _hazard_theorem(self) -> str:
        return shape_between(float(self.shape * self.gamma) - 1, float(self.shape) - 1)

    @classmethod
    def _submodels(cls) -> tuple[Submodel, ...]:
        return (Submodel(cls, Weibull, {"gamma": 1}),)


class Chen(FromCumulativeHazard):
    """Chen's lifetime: S(t) = exp(-alpha (exp(t^beta) - 1)), with both parameters positive.

    The hazard is a bathtub for beta < 1 and increases otherwise. Neither parameter is a scale, so
    the fitted shape depends on the unit of time.

    Examples
    --------
    >>> cp.Chen(alpha=0.1, beta=0.5).hazard_shape()
    'bathtub'
    """

    parameters = {"alpha": POSITIVE, "beta": POSITIVE}

    def _log_cumhazard(self, s: Array) -> Array:
        return np.asarray(self._free["alpha"] + log_expm1_exp(self.beta * s))

    def _log_hazard(self, s: Array) -> Array:
        constant = self._free["alpha"] + self._free["beta"]
        return np.asarray(constant + (self.beta - 1) * s + np.exp(self.beta * s))

    def _log_quantile(self, log_p: Array, log_q: Array) -> Array:
        x = log_cumhazard(log_p, log_q) - self._free["alpha"]
        return np.asarray(np.where(x < NEGLIGIBLE, x, np.log(np.logaddexp(0, x))) / self.beta)

    def _hazard_theorem(self) -> str:
        return "bathtub" if self.beta < 1 else "increasing"

    @classmethod
    def _centre(
        cls, values: Mapping[str, Array], typical: Array, largest: Array
    ) -> dict[str, ArrayLike]:
        s = np.log(largest)
        with np.errstate(all="ignore"):
            return {"alpha": -log_expm1_exp(values["beta"] * s), "beta": -np.log(np.maximum(s, 1))}


_UNIT_EXPONENTIAL = Exponential(1)
