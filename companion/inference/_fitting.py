"""The function ``fit``, and the words in which it reports."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from companion._typing import Array
from companion.data import DataError, Lifetimes, as_lifetimes
from companion.distributions import Distribution
from companion.inference import _solve
from companion.inference._checks import check_sample, faults
from companion.inference._estimators import estimate
from companion.inference._fit import Fit
from companion.inference._likelihood import Likelihood
from companion.inference._methods import METHODS, check_method
from companion.inference._model import Model, checked_values
from companion.inference._nesting import nested_models
from companion.inference._samples import Samples
from companion.inference._solve import Solution
from companion.inference._surface import Surface


class FitWarning(UserWarning):
    """A fit ended at a boundary or failed; its ``status`` and ``message`` say which and why.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", cp.FitWarning)
    ...     fit = cp.fit(cp.SPHN, cp.datasets.load("aluminium_21000psi"))
    >>> fit.status, fit.params["q"], fit.limit.family.__name__
    ('boundary', inf, 'PowerHalfNormal')
    """


def fit(
    family: type[Distribution],
    data: Any,
    method: str = "mle",
    *,
    fixed: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    origin: int = 0,
) -> Fit:
    r"""Fit a family to lifetimes. No starting values are needed.

    Parameters
    ----------
    family : type
        A family, such as ``Weibull``, a construction or one of your own.
    data : Lifetimes or array_like
        The sample; a pandas Series or ``scipy.stats.CensoredData`` will do too.
    method : {"mle", "moments", "quartiles", "least_squares"}, optional
        With :math:`k` parameters to estimate:

        ``"mle"``
            maximises :func:`log_likelihood`. Only this one takes censored or truncated data.
        ``"moments"``
            solves :math:`E[X^r] = \frac1n \sum x_i^r` for :math:`r = 1, \dots, k`.
        ``"quartiles"``
            solves :math:`F(x_{(\lceil np \rceil)}) = p` at the median, the outer quartiles or
            all three, and at :math:`p = j/(k + 1)` if :math:`k > 3`.
        ``"least_squares"``
            minimises :math:`\sum (\hat S(x_i) - S(x_i))^2`, where :math:`\hat S` is the share
            of the sample above :math:`x_i` (discrete) or :math:`1 - i/(n + 1)` (continuous).
    fixed : dict, optional
        Parameters to hold at given values.
    initial : dict, optional
        A starting point, whole or in part, to try beside the automatic ones.
    origin : int, optional
        The lowest possible value of a discrete lifetime.

    Returns
    -------
    Fit
        Look at its ``status``: ``"converged"``, ``"boundary"`` or ``"failed"``.

    Raises
    ------
    DataError
        If the family cannot have produced the data, or no estimate exists.

    Warns
    -----
    FitWarning
        Unless the status is ``"converged"``.

    Examples
    --------
    >>> fit = cp.fit(cp.DPHN, cp.datasets.load("aarset").floor())
    >>> {name: round(value, 3) for name, value in fit.params.items()}
    {'sigma': 62.825, 'alpha': 0.754}
    >>> fit.status, round(fit.aic, 2)
    ('converged', 476.82)
    """
    model = Model(family, {} if fixed is None else fixed, origin)
    check_method(method)
    result = fit_model(
        model, as_lifetimes(data), method, checked_values(family, initial, "initial")
    )
    if result.status != "converged":
        warnings.warn(f"{family.__name__}: {result.message}", FitWarning, stacklevel=2)
    return result


def fit_model(
    model: Model, data: Lifetimes, method: str = "mle", initial: Mapping[str, float] | None = None
) -> Fit:
    """Fit without warning."""
    samples = Samples.of(data).tallied() if model.family.is_discrete else Samples.of(data)
    if faults(model, samples, method)[0]:
        check_sample(model, data, method)  # which names the row as it was given
    start = _start(model, data, initial) if initial else None
    solution = estimate(model, samples, method, initial=start)
    if solution.reason[0] == _solve.NO_ROOT:
        raise DataError(_no_root(model, data, method))
    limit = local = None
    if solution.limit[0] >= 0:
        limit = fit_model(nested_models(model)[solution.limit[0]].model, data, method)
    if solution.status[0] == "boundary" and np.isfinite(solution.peak_value[0]):
        peak = Solution.empty(1, model.k, _solve.VERIFIED)
        peak.free, peak.value, peak.root = (
            solution.peak_free,
            solution.peak_value,
            solution.peak_root,
        )
        message = "This is only a local optimum: the fit is better still towards a boundary."
        local = Fit(model, peak, data, method, message, _is_local=True)
    return Fit(
        model, solution, data, method, _message(model, solution, method, limit, local), limit, local
    )


def _start(model: Model, data: Lifetimes, initial: Mapping[str, float]) -> Array:
    """A free vector with the given values, and the others at the centre for these data."""
    if both := [name for name in initial if name in model.fixed]:
        raise ValueError(f"{both[0]} is in both fixed and initial; leave it out of one.")
    held = {n: np.ravel(model.family.parameters[n].to_free(v)) for n, v in initial.items()}
    held = {name: np.where(np.isfinite(free), free, -10.0) for name, free in held.items()}
    surface = Surface(model, Likelihood(model, Samples.of(data)), held=held)
    return np.asarray(surface.free(surface.rows, np.zeros((1, 1, surface.k)))[0, 0])


def _no_root(model: Model, data: Lifetimes, method: str) -> str:
    name, k = model.family.__name__, model.k
    if method == "quartiles":
        return (
            f"No quartile estimate: no {name} was found that has the quartiles of this sample. "
            'They may be spaced in a way that the family cannot match. Use method="mle".'
        )
    surface = Surface(model, Likelihood(model, Samples.of(data)))
    probes = surface.free(surface.rows, np.linspace(-3, 6, 4)[None, :, None] * np.ones(k))
    with np.errstate(all="ignore"):
        index = np.max(model.distribution(probes)._tail_index())
    if index <= k:
        return (
            f"No moment estimate: {k} parameter{'s need' if k > 1 else ' needs'} moments up to "
            f"order {k}, but with {dict(model.fixed) or 'these parameters'} a {name} has too few: "
            f'none of order {index:g} or more. Use method="mle" or "quartiles".'
        )
    moments = ["mean", "mean and variance", "mean, variance and skewness"]
    return (
        f"No moment estimate: no {name} was found that has the "
        f"{moments[k - 1] if k <= 3 else f'first {k} moments'} of this sample, which may lie "
        'outside the range that the family can reach. Use method="mle".'
    )


def _message(
    model: Model, solution: Solution, method: str, limit: Fit | None, local: Fit | None
) -> str:
    reason = solution.reason[0]
    if reason == _solve.VERIFIED:
        if not model.k:
            return "Every parameter is fixed, so nothing was estimated."
        if method == "mle":
            return "The maximum was verified: the gradient is zero and the information positive."
        return f"The estimate by {METHODS[method]} was found. For its error, use bootstrap()."
    what, better, best = ("likelihood", "rises", "maximum")
    if method != "mle":
        what, better, best = ("sum of squares", "falls", "minimum")
    if reason == _solve.UNDEFINED:
        return (
            f"The {what} could not be computed at any point that was tried. Check the family's "
            "formulas and any fixed values, or suggest a start with initial=."
        )
    if reason == _solve.STALLED:
        return (
            f"No {best} could be verified, and the values shown are only the best that were seen. "
            f"The {what} may have a corner or a jump there. Try initial=, or fixed=."
        )
    if reason == _solve.RIDGE:
        return (
            f"The parameters are not identifiable: the {what} is level along a ridge, and the "
            "values shown are one point of many. Hold a parameter with fixed=."
        )
    edges = zip(
        model.free_names, model.natural(solution.at_edges[0]), solution.edge[0], strict=True
    )
    moves = [
        f"{name} tends to {f'{value:g}'.replace('inf', 'infinity')}"
        for name, value, edge in edges
        if edge
    ]
    text = f"The {best} is not inside the parameter space: the {what} {better} as "
    text += " and ".join(moves)
    if limit is not None:
        name = limit.family.__name__
        text += f", the {_in_words(name)} limit. That {name} fit is in .limit."
    elif reason == _solve.PARETO:
        q = list(model.family.parameters)[-1]
        text += f", the Pareto limit, in which S(t) = (c/t)^{q} beyond some time c."
    elif reason == _solve.RISING:
        text += ". The search stopped before it had levelled off, so the limit may be better still."
    else:
        text += "."
    if method == "mle":
        text += " There are no standard errors."
    if local is not None:
        text += f" A local {best}, with log-likelihood {local.loglik:.2f}, is in .local_maximum."
    return text


def _in_words(name: str) -> str:
    """A family's name as it is written in prose: PowerHalfNormal is "power half-normal"."""
    if not name.isalpha():
        return name
    common = (
        "Discrete|Exponenti[a-z]+|Gamma|Generalized|Geometric|Half|Log[a-z]*|Modified|Normal|Power"
    )
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    lowered = re.sub(rf"\b({common})\b", lambda word: word[0].lower(), spaced)
    return re.sub(r"\b(half|log) ", r"\1-", lowered)
