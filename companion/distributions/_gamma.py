"""The gamma law and the power Maxwell, which is a power of it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from companion._typing import Array
from companion.distributions._continuous import ContinuousDistribution
from companion.distributions._cumulative_hazard import shape_between
from companion.distributions._domains import POSITIVE, SCALE
from companion.distributions._family import Submodel
from companion.distributions._power import PowerTransformed
from companion.distributions._special import (
    Tails,
    anywhere,
    is_far_below,
    log_gamma_kernel,
    log_gamma_tails,
    log_lower_gamma_fraction,
    log_lower_gamma_series,
    log_rising,
    log_upper_gamma_ratio,
    patch,
)


def log_gamma_slash_term(a: ArrayLike, log_x: Array, q: Array) -> Array:
    """Return log E[(G / x)^q; G ≤ x] = log(x^(-q) Γ(a + q) P(a + q, x) / Γ(a)), G a gamma(a)."""
    b, x, kernel = np.add(a, q), np.exp(log_x), log_gamma_kernel(a, log_x)

    def by_scipy(b: Array, log_x: Array, q: Array, log_ratio: Array, kernel: Array) -> Array:
        log_p = np.log(special.gammainc(b, np.exp(log_x)))
        value, early = log_ratio - q * log_x + log_p, is_far_below(b, log_p)
        return patch(value, early, by_fraction, b, log_x, kernel)

    def by_fraction(b: Array, log_x: Array, kernel: Array) -> Array:
        return np.asarray(kernel + log_lower_gamma_fraction(b, log_x))

    value, late = kernel + log_lower_gamma_series(b, x), x > 2 + b / 5
    if not anywhere(late):
        return np.asarray(value)
    return patch(value, late, by_scipy, b, log_x, q, log_rising(a, q), kernel)


def draw_log_gamma(rng: np.random.Generator, a: ArrayLike, shape: tuple[int, ...]) -> Array:
    """Draw log G as log G(a + 1) + log U / a, which cannot underflow when a is small."""
    boosted = rng.standard_gamma(np.add(a, 1), shape)
    return np.asarray(np.log(boosted) - rng.standard_exponential(shape) / np.asarray(a))


class Gamma(ContinuousDistribution):
    """f(t) = t^(shape - 1) exp(-t / scale) / (Γ(shape) scale^shape), both parameters positive.

    Examples
    --------
    >>> print(f"{cp.Gamma(scale=2, shape=3).mean():.1f}")
    6.0
    """

    parameters = {"scale": SCALE, "shape": POSITIVE}

    def _log_tails(self, s: Array) -> Tails:
        return log_gamma_tails(self.shape, s - self._free["scale"])

    def _log_density(self, s: Array) -> Array:
        return np.asarray(log_gamma_kernel(self.shape, s - self._free["scale"]) - s)

    def _log_hazard(self, s: Array) -> Array:
        log_x = s - self._free["scale"]
        late = -s - log_upper_gamma_ratio(self.shape, log_x)
        return np.where(log_x > 0, late, self._log_density(s) - self._log_tails(s)[1])

    def _rough_log_quantile(self, log_p: Array, log_q: Array) -> Array:
        # Wilson and Hilferty's cube-root normal law, or the leading term of P where that is larger.
        a, z = self.shape, special.ndtri_exp(log_q)
        cube = np.log(a) + 3 * np.log(1 - 1 / (9 * a) - z / np.sqrt(9 * a))
        return np.asarray(self._free["scale"] + np.fmax(cube, (log_p + special.gammaln(a + 1)) / a))

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return np.asarray(self._free["scale"] + draw_log_gamma(rng, self.shape, shape))

    def _log_moment(self, order: ArrayLike) -> Array:
        return np.asarray(order * self._free["scale"] + log_rising(self.shape, order))

    def _tail_index(self) -> Array:
        return np.asarray(np.inf)

    def _log_slash_term(self, s: Array, q: Array) -> Array:
        return log_gamma_slash_term(self.shape, s - self._free["scale"], q)

    def _mode(self) -> Array:
        return np.asarray(self.scale * np.maximum(self.shape - 1, 0))

    def _hazard_theorem(self) -> str:
        return shape_between(float(self.shape) - 1, float(self.shape) - 1)

    @classmethod
    def _centre(
        cls, values: Mapping[str, Array], typical: Array, largest: Array
    ) -> dict[str, ArrayLike]:
        return {"scale": np.log(typical) - POSITIVE.to_free(values["shape"])}

    @classmethod
    def _submodels(cls) -> tuple[Submodel, ...]:
        from companion.distributions._weibull import Exponential  # which imports this module

        return (Submodel(cls, Exponential, {"shape": 1}),)


class PowerMaxwell(PowerTransformed):
    """The lifetime T for which alpha·T^(2 beta) is gamma(3/2); both parameters are positive.

    Examples
    --------
    >>> print(f"{cp.PowerMaxwell(alpha=0.5, beta=1).mean():.4f}")  # Maxwell's law
    1.5958
    """

    parameters = {"alpha": POSITIVE, "beta": POSITIVE}

    def _build_base(self) -> Gamma:
        return _GAMMA_THREE_HALVES

    @cached_property
    def _power(self) -> Array:
        return np.asarray(2 * self.beta)

    @cached_property
    def _log_scale(self) -> Array:
        return np.asarray(-self._free["alpha"] / self._power)

    def _mode(self) -> Array:
        peak = np.maximum(1.5 - 1 / self._power, 0)
        return np.asarray(np.exp(self._log_scale + np.log(peak) / self._power))

    def _hazard_theorem(self) -> str:
        return shape_between(3 * float(self.beta) - 1, 2 * float(self.beta) - 1)

    @classmethod
    def _centre(
        cls, values: Mapping[str, Array], typical: Array, largest: Array
    ) -> dict[str, ArrayLike]:
        return {"alpha": -2 * values["beta"] * np.log(typical)}


_GAMMA_THREE_HALVES = Gamma(1, 1.5)
