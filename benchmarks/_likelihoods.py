"""Log-likelihoods written by hand, with nothing from the library.

The Nelder-Mead loops maximise them, and they judge the estimates of both sides. Each takes the
parameters in the library's order, then the sample.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import integrate, special

Array: TypeAlias = NDArray[Any]
LogLikelihood: TypeAlias = Callable[[Array, Array], float]

ROOT_HALF = math.sqrt(0.5)


def dphn(params: Array, x: Array) -> float:
    """P(X < x) = erf(x / (σ√2))^α."""
    sigma, alpha = params
    unit = ROOT_HALF / sigma
    mass = special.erf((x + 1) * unit) ** alpha - special.erf(x * unit) ** alpha
    return float(np.log(mass).sum())


def weibull(params: Array, t: Array) -> float:
    """S(t) = exp(-(t / scale)^shape)."""
    scale, shape = params
    z = t / scale
    return float((np.log(shape / scale) + (shape - 1) * np.log(z) - z**shape).sum())


def censored_weibull(params: Array, sample: Array) -> float:
    """The sample has a row of times, and a row that is 1 for a failure and 0 for a survivor."""
    (scale, shape), (t, failed) = params, sample
    z = t / scale
    return float((failed * (np.log(shape / scale) + (shape - 1) * np.log(z)) - z**shape).sum())


def exponentiated_weibull(params: Array, t: Array) -> float:
    """F(t) = (1 - exp(-(t / scale)^shape))^γ."""
    scale, shape, gamma = params
    log_base_cdf = np.log(-np.expm1(-((t / scale) ** shape)))
    return weibull(params[:2], t) + float((np.log(gamma) + (gamma - 1) * log_base_cdf).sum())


def gompertz(params: Array, t: Array) -> float:
    """S(t) = exp(-shape (exp(t / scale) - 1))."""
    scale, shape = params
    z = t / scale
    return float((np.log(shape / scale) + z - shape * np.expm1(z)).sum())


def discrete_exponentiated_rayleigh(params: Array, x: Array) -> float:
    """P(X < x) = (1 - exp(-(x / scale)²))^γ."""
    scale, gamma = params
    above, below = -np.expm1(-(((x + 1) / scale) ** 2)), -np.expm1(-((x / scale) ** 2))
    return float(np.log(above**gamma - below**gamma).sum())


def sphn_logpdf(
    t: float, sigma: float, alpha: float, q: float, tolerance: float, power: int = 1
) -> float:
    """f(t) = (αq/σ) √(2/π) ∫ w^q exp(-u²) erf(u)^(α-1) dw over (0, 1), where u = tw / (σ√2).

    Three things spare ``quad`` work. The integrand uses ``math``, which is far quicker than NumPy
    on one number. The range stops where the integrand has died away. And w = v^power smooths the
    integrand at 0, where it behaves like w^(q+α-1).
    """
    exp, erf = math.exp, math.erf
    z, weight, rest = t * ROOT_HALF / sigma, power * (q + 1) - 1, alpha - 1

    def plain(w: float) -> float:
        u = z * w
        return w**weight * exp(-u * u) * erf(u) ** rest  # type: ignore[no-any-return]

    def smoothed(v: float) -> float:
        u = z * v**power
        return v**weight * exp(-u * u) * erf(u) ** rest  # type: ignore[no-any-return]

    end = min(1, (6 + math.sqrt(q / 2)) / z) ** (1 / power)
    area = integrate.quad(plain if power == 1 else smoothed, 0, end, epsabs=0, epsrel=tolerance)[0]
    density = power * area * alpha * q / sigma * math.sqrt(2 / math.pi)
    return math.log(density) if density > 0 else -math.inf


def sphn(params: Array, t: Array, tolerance: float = 1e-13, power: int = 2) -> float:
    """One quadrature for each point. An infinite parameter stands for the family's limit there."""
    sigma, alpha, q = params.tolist()
    if q == math.inf:  # the power half-normal
        u = t * ROOT_HALF / sigma
        constant = math.log(alpha / sigma * math.sqrt(2 / math.pi))
        return float((constant - u**2 + (alpha - 1) * np.log(special.erf(u))).sum())
    if alpha == math.inf:  # the Pareto law that starts at the first failure
        return float((np.log(q / t) - q * np.log(t / t.min())).sum())
    return sum(sphn_logpdf(value, sigma, alpha, q, tolerance, power) for value in t.tolist())


def exact_sphn_logpdf(t: float, sigma: float, alpha: float, q: float) -> float:
    """The same density from mpmath, with 25 digits."""
    import mpmath as mp

    with mp.workdps(25):
        z = mp.mpf(t) / sigma / mp.sqrt(2)
        ends = [0, *(u / z for u in (2, 5, 12) if u < z), 1]
        unit = min(1, 1 / z)  # mpmath's tolerance is absolute, so the integrand is kept near 1
        size = unit ** (q + 1) * mp.erf(z * unit) ** (alpha - 1)
        area = size * mp.quad(
            lambda w: w**q * mp.exp(-((z * w) ** 2)) * mp.erf(z * w) ** (alpha - 1) / size, ends
        )
        return float(mp.log(area * alpha * q / sigma * mp.sqrt(2 / mp.pi)))
