"""The result of fitting a family to a sample."""

from __future__ import annotations

import importlib
import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from companion._table import Table, Tabular
from companion._typing import Array, Seed
from companion.data import Lifetimes
from companion.data._checks import check_level
from companion.distributions import Distribution
from companion.inference import _derived, _path, _profile, _region
from companion.inference._intervals import Interval, Intervals, read_only, unrounded
from companion.inference._likelihood import Likelihood
from companion.inference._methods import METHODS
from companion.inference._model import Model
from companion.inference._samples import Samples
from companion.inference._solve import Solution

if TYPE_CHECKING:
    from companion.inference._bootstrap import Bootstrap
    from companion.inference._gof import GoodnessOfFit


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Tabular):
    """A family fitted to a sample, as returned by :func:`fit`.

    Attributes
    ----------
    data : Lifetimes
        The sample.
    method : str
        The estimator.
    message : str
        What the :attr:`status` means for this fit.
    limit : Fit or None
        At a boundary where the family becomes a smaller one, the fit of that family.
    local_maximum : Fit or None
        At a boundary, the best maximum inside the parameter space, if there is one.

    Examples
    --------
    >>> cp.fit(cp.Weibull, cp.datasets.load("leukaemia_6mp"))
    Weibull fitted to leukaemia_6mp by maximum likelihood
    parameter  estimate  std. error
    ---------  --------  ----------
    scale        33.77       9.230
    shape         1.354      0.3769
    n = 21, log-likelihood = -41.66, AIC = 87.32, BIC = 89.41. Status: converged.
    """

    _model: Model
    _solution: Solution
    data: Lifetimes
    method: str
    message: str
    limit: Fit | None = None
    local_maximum: Fit | None = None
    _is_local: bool = False

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if (
                not name.startswith("_")
                and not hasattr(Fit, name)
                and name not in Fit.__annotations__
            ):
                if hasattr(self.family, name):
                    raise AttributeError(f"A Fit has no {name!r}: use .distribution.{name}.")
                if name in self.family.parameters:
                    raise AttributeError(f"A Fit has no {name!r}: use .params[{name!r}].")
            return object.__getattribute__(self, name)

    @cached_property
    def _likelihood(self) -> Likelihood:
        return Likelihood(self._model, Samples.of(self.data))

    @property
    def family(self) -> type[Distribution]:
        """The family that was fitted.

        Examples
        --------
        >>> cp.fit(cp.Weibull, [1, 2, 4]).family is cp.Weibull
        True
        """
        return self._model.family

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that were held fixed.

        Examples
        --------
        >>> cp.fit(cp.Weibull, [1, 2, 4], fixed={"shape": 2}).fixed
        {'shape': 2.0}
        """
        return dict(self._model.fixed)

    @property
    def free_names(self) -> tuple[str, ...]:
        """The parameters that were estimated, in the order of :attr:`cov`.

        Examples
        --------
        >>> cp.fit(cp.Weibull, [1, 2, 4], fixed={"shape": 2}).free_names
        ('scale',)
        """
        return self._model.free_names

    @property
    def origin(self) -> int:
        """The lowest value of a discrete model; 0 for a continuous one.

        Examples
        --------
        >>> cp.fit(cp.Geometric, [1, 2, 4], origin=1).origin
        1
        """
        return self._model.origin

    @property
    def k(self) -> int:
        """The number of parameters that were estimated.

        Examples
        --------
        >>> cp.fit(cp.Weibull, [1, 2, 4]).k
        2
        """
        return self._model.k

    @property
    def n(self) -> int:
        """The number of units, censored ones included.

        Examples
        --------
        >>> cp.fit(cp.Weibull, [1, 2, 4]).n
        3
        """
        return self.data.n

    @property
    def status(self) -> str:
        """``"converged"``, ``"boundary"`` or ``"failed"``; :attr:`message` says more.

        Converged means a verified maximum, higher than every limit of the family. At a boundary
        the fit goes on improving as some parameter approaches an edge of its range.

        Examples
        --------
        >>> cp.fit(cp.Weibull, [1, 2, 4]).status
        'converged'
        """
        return str(self._solution.status[0])

    @property
    def params(self) -> dict[str, float]:
        """Every parameter by name; one that runs away is the edge of its range, such as ``inf``.

        Examples
        --------
        >>> round(cp.fit(cp.Exponential, [1, 2, 6]).params["scale"], 4)
        3.0
        """
        model, free = self._model, self._solution.at_edges[0]
        values = dict(model.fixed)
        for name, domain, u in zip(model.free_names, model.domains, free, strict=True):
            values[name] = domain.value(float(u))
        return {name: values[name] for name in self.family.parameters}

    @cached_property
    def distribution(self) -> Distribution:
        """The fitted distribution. At a boundary, a member so far out as to be the limit.

        Examples
        --------
        >>> round(float(cp.fit(cp.Exponential, [1, 2, 6]).distribution.mean()), 4)
        3.0
        """
        if not np.isfinite(self._solution.free).all():
            raise ValueError(f"This fit has no distribution. {self.message}")
        return self._model.scalar(self._solution.free[0])

    @property
    def _root(self) -> Array:
        """A square root of the covariance, on the scale of the parameters."""
        with np.errstate(all="ignore"):
            slopes = self._model.slopes(self._solution.free[0])
            return np.asarray(slopes[:, None] * self._solution.root[0])

    @property
    def cov(self) -> Array:
        """The inverse of :attr:`information`, in the order of :attr:`free_names`.

        It is ``nan`` unless this is a converged maximum likelihood fit.

        Examples
        --------
        >>> cp.fit(cp.Exponential, [1, 2, 6]).cov.round(4).tolist()
        [[3.0]]
        """
        with np.errstate(all="ignore"):
            return read_only(self._root @ self._root.T)

    @property
    def information(self) -> Array:
        r"""The observed information :math:`-\partial^2\ell/\partial\theta\,\partial\theta^\top`.

        It is ``nan`` unless this is a converged maximum likelihood fit.

        Examples
        --------
        >>> cp.fit(cp.Exponential, [1, 2, 6]).information.round(4).tolist()
        [[0.3333]]
        """
        root = self._solution.root[0]
        if not np.isfinite(root).all():
            return read_only(root)
        with np.errstate(all="ignore"):
            inverse = np.linalg.inv(root) / self._model.slopes(self._solution.free[0])
            return read_only(inverse.T @ inverse)

    @property
    def se(self) -> dict[str, float]:
        """The standard errors by name, from the observed information; 0 for a fixed parameter.

        They are ``nan`` where that theory does not hold: at a boundary, after a failure, and for
        estimators other than maximum likelihood, which have :meth:`bootstrap` instead.

        Examples
        --------
        >>> round(cp.fit(cp.Exponential, [1, 2, 6]).se["scale"], 3)
        1.732
        """
        errors = {name: math.hypot(*self._root[j]) for j, name in enumerate(self.free_names)}
        return {name: errors.get(name, 0.0) for name in self.family.parameters}

    @property
    def loglik(self) -> float:
        r"""The log-likelihood :math:`\ell` at the estimate; at a boundary, its supremum.

        Examples
        --------
        >>> round(cp.fit(cp.Exponential, [0.5, 1.5]).loglik, 4)
        -2.0
        """
        return float(self._solution.value[0])

    @property
    def aic(self) -> float:
        r"""Akaike's criterion, :math:`2k - 2\ell`.

        Examples
        --------
        >>> round(cp.fit(cp.Exponential, [0.5, 1.5]).aic, 4)
        6.0
        """
        return 2 * self.k - 2 * self.loglik

    @property
    def aicc(self) -> float:
        r"""AIC :math:`+\,2k(k + 1)/(n - k - 1)`, for small samples; ``inf`` if n ≤ k + 1.

        Examples
        --------
        >>> round(cp.fit(cp.Exponential, [0.5, 1, 1.5]).aicc, 4)
        12.0
        """
        k, spare = self.k, self.n - self.k - 1
        return self.aic + (2 * k * (k + 1) / spare if spare > 0 else math.inf if k else 0.0)

    @property
    def bic(self) -> float:
        r"""The Bayesian criterion, :math:`k \log n - 2\ell`.

        Examples
        --------
        >>> round(cp.fit(cp.Exponential, [0.5, 1.5]).bic, 4)
        4.6931
        """
        return self.k * math.log(self.n) - 2 * self.loglik

    def table(self) -> Table:
        """Return the estimates and standard errors as a :class:`Table`.

        Examples
        --------
        >>> cp.fit(cp.Weibull, [1, 2, 4]).table()["parameter"]
        ('scale', 'shape')
        """
        params, se = self.params, self.se
        columns: dict[str, list[Any]] = {"parameter": list(params), "estimate": [*params.values()]}
        if self.method == "mle":
            columns["std. error"] = [None if name in self.fixed else se[name] for name in params]
        to = f" to {self.data.name}" if self.data.name else ""
        shift = f", from {self.origin}," if self.origin else ""
        notes = [
            f"n = {self.n}, log-likelihood = {round(self.loglik, 2) + 0:.2f}, "
            f"AIC = {self.aic:.2f}, BIC = {self.bic:.2f}. Status: {self.status}."
        ]
        if self.fixed:
            notes.append(f"Held fixed: {', '.join(self.fixed)}.")
        for name, value in params.items():
            if exact := unrounded(self.family.parameters[name], value):
                notes.append(f"{name} = {exact}.")
        if self.status != "converged" or self._is_local:
            notes.append(self.message)
        title = f"{self.family.__name__}{shift} fitted{to} by {METHODS[self.method]}"
        return Table(columns, title=title, notes=notes)

    def summary(self) -> Table:
        """Return the displayed table: estimates, standard errors, criteria and status.

        Examples
        --------
        >>> print(cp.fit(cp.Exponential, [1, 2, 6]).summary())
        Exponential fitted by maximum likelihood
        parameter  estimate  std. error
        ---------  --------  ----------
        scale             3       1.732
        n = 3, log-likelihood = -6.30, AIC = 14.59, BIC = 13.69. Status: converged.
        """
        return self.table()

    def _require(self, what: str, *, converged: bool) -> None:
        """Refuse likelihood theory where it does not apply."""
        if self.method != "mle":
            raise ValueError(
                f"{what} rests on maximum likelihood, but this fit is by {METHODS[self.method]}. "
                'Use bootstrap(), or fit with method="mle".'
            )
        if self.status == "failed":
            raise ValueError(f"{what} needs a maximum, but the fit failed. {self.message}")
        if converged and self.status == "boundary":
            limit = ", or the fit of the limiting model, .limit" if self.limit else ""
            raise ValueError(
                f"{what} needs a maximum inside the parameter space, but this fit is at a "
                f'boundary. Use confint("profile") or bootstrap(){limit}.'
            )

    def confint(
        self, method: str = "profile", level: float = 0.95, *, symmetric: bool = False
    ) -> Intervals:
        r"""Return a confidence interval for each estimated parameter.

        Parameters
        ----------
        method : {"profile", "wald"}, optional
            The profile interval is :math:`\{\psi : 2(\hat\ell - \ell_p(\psi)) \le \chi^2_1\}`.
            It also exists at a boundary, and ends at the edge of the parameter's range where the
            profile never drops far enough. The Wald interval is estimate ± z × standard error on
            an unbounded scale, such as the logarithm, so it stays inside the range.
        level : float, optional
            The confidence level.
        symmetric : bool, optional
            Form the Wald interval on the parameter's own scale, where it may leave the range.

        Examples
        --------
        >>> cp.fit(cp.Weibull, cp.datasets.load("leukaemia_6mp")).confint()
        95% profile-likelihood intervals
        parameter  estimate      low    high
        ---------  --------  -------  ------
        scale        33.77   21.85    76.86
        shape         1.354   0.7237   2.204
        """
        if method not in ("profile", "wald"):
            raise ValueError(
                f'method must be "profile" or "wald", not {method!r}. The level is the second '
                "argument, and bootstrap intervals come from bootstrap().confint()."
            )
        if symmetric and method != "wald":
            raise ValueError('symmetric=True is a form of the Wald interval: add method="wald".')
        level, params = check_level(level), self.params
        self._require(f"A {method.replace('w', 'W')} interval", converged=method == "wald")
        z = float(special.ndtri((1 + level) / 2))
        ends, notes = {}, []
        for j, (name, domain) in enumerate(zip(self.free_names, self._model.domains, strict=True)):
            if method == "profile":
                ends[name] = low, high = _path.Path(self, name).interval(level)
                notes += [
                    f"The data does not bound {name} from {side}."
                    for side, end, edge in (
                        ("below", low, domain.low),
                        ("above", high, domain.high),
                    )
                    if end == edge and not hasattr(end, "log")
                ]
            elif symmetric:
                ends[name] = params[name] - z * self.se[name], params[name] + z * self.se[name]
                if ends[name][0] < domain.low or ends[name][1] > domain.high:
                    notes.append(f"The interval for {name} leaves its range, {domain}.")
            else:
                free, half = self._solution.free[0, j], z * math.hypot(*self._solution.root[0, j])
                ends[name] = domain.value(free - half), domain.value(free + half)
            exact = [unrounded(domain, end) for end in ends[name]]
            if all(exact):
                notes.append(f"{name} lies between {exact[0]} and {exact[1]}.")
        label = "symmetric Wald" if symmetric else method
        return Intervals(ends, estimates=params, level=level, method=label, notes=notes)

    def profile(self, name: str, values: Any = None) -> _profile.Profile:
        """Return the log-likelihood of one parameter, maximised over the others.

        Without ``values``, 61 are spread over the 99.5% interval.

        Examples
        --------
        >>> fit = cp.fit(cp.Weibull, cp.datasets.load("leukaemia_6mp"))
        >>> profile = fit.profile("shape")
        >>> [round(end, 3) for end in profile.interval(0.95)]
        [0.724, 2.204]
        """
        self._require("A profile likelihood", converged=False)
        return _profile.profile(self, name, values)

    def likelihood_region(
        self,
        a: str,
        b: str,
        *,
        level: float = 0.95,
        x: Any = None,
        y: Any = None,
        points: int | None = None,
    ) -> _region.LikelihoodRegion:
        """Return the joint likelihood of two parameters, maximised over any others.

        ``x`` and ``y`` give the grid's values of ``a`` and ``b``. By default each has ``points``
        values (81, or 31 if there are other parameters), which span the 99% region.

        Examples
        --------
        >>> fit = cp.fit(cp.Weibull, cp.datasets.load("leukaemia_6mp"))
        >>> fit.likelihood_region("scale", "shape").contains(40, 1)
        True
        """
        self._require("A likelihood region", converged=False)
        return _region.likelihood_region(self, a, b, level, x, y, points)

    def interval_for(
        self,
        func: Callable[[Any], Any],
        level: float = 0.95,
        *,
        method: str = "auto",
        scale: str = "auto",
    ) -> Interval:
        """Return an interval for any quantity or curve ``func(distribution)``.

        See :func:`companion.interval_for` for the methods and scales.

        Examples
        --------
        >>> fit = cp.fit(cp.Weibull, cp.datasets.load("generator_fans"))
        >>> fit.interval_for(lambda d: d.ppf(0.1))
        95% delta-method interval
        estimate   low  high
        --------  ----  ----
            3137  1686  5837
        """
        return _derived.interval_for(func, self, level=level, method=method, scale=scale)

    def bootstrap(
        self,
        n_resamples: int = 1000,
        kind: str = "nonparametric",
        *,
        rng: Seed = None,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> Bootstrap:
        """Refit to resamples of the data, or to samples from the fitted model.

        Parameters
        ----------
        n_resamples : int, optional
            How many.
        kind : {"nonparametric", "parametric"}, optional
            Whether to draw from the sample or from :attr:`distribution`.
        rng : int or numpy.random.Generator, optional
            The source of randomness.
        executor : concurrent.futures.Executor, optional
            Where to do the work; the result does not depend on it.
        progress : bool, optional
            Whether to show a progress bar; by default, only for a long run.

        Examples
        --------
        >>> boot = cp.fit(cp.Weibull, cp.datasets.load("kevlar")).bootstrap(200, rng=0)
        >>> low, high = boot.confint("percentile")["shape"]
        >>> low < 1 < high
        True
        """
        from companion.inference._bootstrap import bootstrap

        return bootstrap(self, n_resamples, kind, rng=rng, executor=executor, progress=progress)

    def gof(
        self,
        statistic: str = "ks",
        n_resamples: int = 999,
        *,
        edges: Any = None,
        rng: Seed = None,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> GoodnessOfFit:
        """Test the fit, with a p-value from a parametric bootstrap that refits every sample.

        ``statistic`` is ``"ks"``, ``"cvm"``, ``"ad"`` or ``"chi2"``. For the last, ``edges``
        may give the upper ends of all the cells but the last; censored units form one more cell.
        The other arguments are those of :meth:`bootstrap`.

        Examples
        --------
        >>> fit = cp.fit(cp.Geometric, cp.datasets.load("greek_fires"))
        >>> fit.gof("ks", 199, rng=0).pvalue > 0.05
        True
        """
        from companion.inference._gof import goodness_of_fit

        return goodness_of_fit(
            self, statistic, n_resamples, edges=edges, rng=rng, executor=executor, progress=progress
        )

    def plot(self, *, ax: Any = None) -> Any:
        """Draw four panels that check the fit: :func:`companion.plots.diagnostics`.

        Examples
        --------
        >>> panels = cp.fit(cp.Weibull, cp.datasets.load("kevlar")).plot()
        """
        return importlib.import_module("companion.plots").diagnostics(self, ax=ax)
