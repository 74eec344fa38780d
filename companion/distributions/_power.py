"""The power transform, T = scale · Y^(1/c): a straight line in log time."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from companion._typing import Array
from companion.distributions._continuous import ContinuousDistribution
from companion.distributions._special import Tails


class PowerTransformed(ContinuousDistribution):
    """A lifetime T for which Y = (T / scale)^c follows a base law."""

    def _build_base(self) -> ContinuousDistribution:
        raise NotImplementedError

    @cached_property
    def _base(self) -> ContinuousDistribution:
        return self._build_base()

    @cached_property
    def _log_scale(self) -> Array:
        """The logarithm of the first parameter that carries the unit of time."""
        name, domain = next((n, d) for n, d in self.parameters.items() if d._time_power)
        return np.asarray(domain._time_power * self._free[name])

    @cached_property
    def _power(self) -> Array:
        """The last parameter."""
        return list(self._values.values())[-1]

    def _log_y(self, s: Array) -> Array:
        return np.asarray(self._power * (s - self._log_scale))

    def _per_unit_time(self, log_rate: Callable[[Array], Array], s: Array) -> Array:
        """Multiply a density or hazard of Y by dy/dt = c y / t."""
        log_y = self._log_y(s)
        return np.asarray(log_rate(log_y) + (np.log(self._power) + log_y - s))

    def _log_tails(self, s: Array) -> Tails:
        return self._base._log_tails(self._log_y(s))

    def _log_cdf(self, s: Array) -> Array:
        return self._base._log_cdf(self._log_y(s))

    def _log_sf(self, s: Array) -> Array:
        return self._base._log_sf(self._log_y(s))

    def _log_sf_term(self, s: Array) -> Array:
        return self._base._log_sf_term(self._log_y(s))

    @property
    def _cdf_is_simpler(self) -> bool:
        return self._base._cdf_is_simpler

    def _log_density(self, s: Array) -> Array:
        return self._per_unit_time(self._base._log_density, s)

    def _log_hazard(self, s: Array) -> Array:
        return self._per_unit_time(self._base._log_hazard, s)

    def _log_quantile(self, log_p: Array, log_q: Array) -> Array:
        return np.asarray(self._log_scale + self._base._log_quantile(log_p, log_q) / self._power)

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return np.asarray(self._log_scale + self._base._draw(rng, shape) / self._power)

    def _log_moment(self, order: ArrayLike) -> Array:
        return np.asarray(order * self._log_scale + self._base._log_moment(order / self._power))

    def _tail_index(self) -> Array:
        return np.asarray(self._power * self._base._tail_index())

    def _log_slash_term(self, s: Array, q: Array) -> Array | None:
        return self._base._log_slash_term(self._log_y(s), q / self._power)
