"""The peers' fits, each by the quickest call that gives the answer.

Each returns the estimates in the library's order, followed by their standard errors if it has any.
surpyval and lifelines are imported on first use, so the other rows run without them.
"""

from __future__ import annotations

import numpy as np
from scipy import optimize, stats

from benchmarks._likelihoods import Array, LogLikelihood, censored_weibull


def nelder_mead(loglik: LogLikelihood, start: Array, sample: Array) -> Array:
    """Maximise a likelihood of positive parameters, with SciPy's default tolerances."""

    def objective(params: Array) -> float:
        return -loglik(params, sample) if min(params.tolist()) > 0 else np.inf

    with np.errstate(all="ignore"):
        return np.asarray(optimize.minimize(objective, start, method="Nelder-Mead").x)


def scipy_weibull(t: Array) -> Array:
    shape, _, scale = stats.weibull_min.fit(t, floc=0)
    return np.array([scale, shape])


def scipy_censored_weibull(sample: Array) -> Array:
    """SciPy is quicker from an exponential start. It has no standard errors of its own."""
    t, failed = sample
    data = stats.CensoredData.right_censored(t, failed == 0)
    shape, _, scale = stats.weibull_min.fit(data, 1, floc=0, scale=t.sum() / failed.sum())
    params = np.array([scale, shape])
    return np.append(params, standard_errors(censored_weibull, params, sample))


def lifelines_censored_weibull(sample: Array) -> Array:
    """lifelines always tabulates its curves, so it is given a timeline of one point."""
    from lifelines import WeibullFitter

    t, failed = sample
    fit = WeibullFitter().fit(t, failed, timeline=t[:1])
    return np.append([fit.lambda_, fit.rho_], np.sqrt(np.diag(fit.variance_matrix_)))


def surpyval_censored_weibull(sample: Array) -> Array:
    """surpyval is quicker from its own start than from one that it is given."""
    from surpyval import Weibull

    t, failed = sample
    fit = Weibull.fit(t, c=1 - failed.astype(int))
    return np.append(fit.params, np.sqrt(np.diag(fit.hess_inv)))


def surpyval_exponentiated_weibull(t: Array) -> Array:
    from surpyval import ExpoWeibull

    fit = ExpoWeibull.fit(t)
    return np.append(fit.params, np.sqrt(np.diag(fit.hess_inv)))


def standard_errors(loglik: LogLikelihood, params: Array, sample: Array) -> Array:
    """Invert a Hessian of central differences."""
    steps = np.diag(1e-4 * params)

    def curvature(a: Array, b: Array) -> float:
        along = loglik(params + a + b, sample) + loglik(params - a - b, sample)
        across = loglik(params + a - b, sample) + loglik(params - a + b, sample)
        return float((along - across) / (4 * a.sum() * b.sum()))

    hessian = np.array([[curvature(a, b) for a in steps] for b in steps])
    return np.asarray(np.sqrt(np.diag(np.linalg.inv(-hessian))))
