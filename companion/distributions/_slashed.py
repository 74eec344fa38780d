"""The slash, T = X / U^(1/q) with U uniform: a scale mixture with a power-law tail.

With G the cdf of X and J(t) = E[(X / t)^q; X ≤ t],

    f = qJ / t,    F = G - J,    S = (1 - G) + J.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from companion._typing import Array
from companion.distributions._continuous import ContinuousDistribution
from companion.distributions._fading import FadingIntegral
from companion.distributions._special import Tails, complete_tails, log1mexp, log_add

_CANCELS = math.log(0.97)  # F is integrated directly where J is more than this share of G


class Slashed(ContinuousDistribution):
    """A base lifetime divided by U^(1/q); q is the family's last parameter."""

    def _build_base(self) -> ContinuousDistribution:
        raise NotImplementedError

    @cached_property
    def _base(self) -> ContinuousDistribution:
        return self._build_base()

    @cached_property
    def _q(self) -> Array:
        return list(self._values.values())[-1]

    @cached_property
    def _j_integral(self) -> FadingIntegral:
        return FadingIntegral(self._base, self._q, of_cdf=False)

    @cached_property
    def _cdf_integral(self) -> FadingIntegral:
        return FadingIntegral(self._base, self._q, of_cdf=True)

    def _log_j(self, s: Array) -> Array:
        closed = self._base._log_slash_term(s, self._q)
        return self._j_integral(s) if closed is None else closed

    def _log_density(self, s: Array) -> Array:
        return np.asarray(np.log(self._q) + self._log_j(s) - s)

    def _log_tails(self, s: Array) -> Tails:
        (log_g, log_rest), log_j = self._base._log_tails(s), self._log_j(s)
        log_cdf = np.where(log_g == -np.inf, -np.inf, log_g + log1mexp(log_j - log_g))
        cancels = log_j - log_g > _CANCELS
        if cancels.any():
            direct = np.log(self._q) + self._cdf_integral(np.where(cancels, s, np.nan))
            log_cdf = np.where(cancels, direct, log_cdf)
        return complete_tails(log_cdf, log_add(log_rest, log_j))

    def _log_sf_term(self, s: Array) -> Array:
        return np.asarray(np.minimum(log_add(self._base._log_sf_term(s), self._log_j(s)), 0))

    def _log_hazard(self, s: Array) -> Array:
        log_odds = self._base._log_sf_term(s) - self._log_j(s)
        return np.asarray(np.log(self._q) - s - log_add(0, log_odds))

    def _rough_log_quantile(self, log_p: Array, log_q: Array) -> Array:
        return np.asarray(self._base._log_quantile(log_p, log_q) - log_q / self._q)

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        # -log U is exponential.
        return np.asarray(self._base._draw(rng, shape) + rng.standard_exponential(shape) / self._q)

    def _log_moment(self, order: ArrayLike) -> Array:
        return np.asarray(self._base._log_moment(order) + np.log(self._q / (self._q - order)))

    def _tail_index(self) -> Array:
        return np.asarray(np.minimum(self._q, self._base._tail_index()))
