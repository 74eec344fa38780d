"""The likelihood-ratio test of a model against a larger one that contains it."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from companion._table import Table
from companion._typing import Array, Seed
from companion.inference._design import Design
from companion.inference._execution import Columns, Job, run, whole_number
from companion.inference._fit import Fit
from companion.inference._replicates import (
    MonteCarloP,
    Refitter,
    Result,
    model_name,
    outcomes,
    require_estimate,
    require_mle,
    same_data,
    tally,
    usual_failure,
    warn_of_failures,
)
from companion.inference._restrictions import Nesting, find_nesting
from companion.inference._samples import Samples

DEFAULT_RESAMPLES = 999
NEGLIGIBLE = 1e-4  # a smaller statistic is the optimiser's error, and counts as 0
FEW_FAILURES = 30


def likelihood_ratio_test(
    smaller: Fit,
    larger: Fit,
    *,
    n_resamples: int | None = None,
    assume_nested: bool = False,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> LikelihoodRatioTest:
    """Test a model against a larger one with the statistic 2(ℓ_larger − ℓ_smaller).

    If the smaller model lies inside the larger one's parameter space, the statistic is
    asymptotically chi-square, with one degree of freedom for each restriction. If it lies on
    the boundary, as at q → ∞ in a slashed family, the statistic is often exactly 0 and that law
    is wrong. The limit for one such restriction is an equal mixture of chi-square laws with
    df − 1 and df degrees of freedom, but it can be approached very slowly, so the p-value
    then comes from a parametric bootstrap under the smaller model.

    Parameters
    ----------
    smaller, larger : Fit
        Maximum-likelihood fits to the same data. The smaller model is a special case or limit
        of the larger family, or has more of its parameters fixed.
    n_resamples : int, optional
        The size of the bootstrap; 0 for the asymptotic law. The default is 0 for a regular
        test and 999 for any other.
    assume_nested : bool, optional
        Go on although the models are not known to be nested, as with a family of your own.
    rng : int or numpy.random.Generator, optional
        The seed of the bootstrap.
    executor : concurrent.futures.Executor, optional
        Where to run the resamples. The result does not depend on it.
    progress : bool, optional
        Whether to show a progress bar; by default, only in a long run.

    Examples
    --------
    >>> data = cp.datasets.load("kevlar")
    >>> smaller, larger = cp.fit(cp.Exponential, data), cp.fit(cp.Weibull, data)
    >>> test = cp.likelihood_ratio_test(smaller, larger)
    >>> round(test.statistic, 2), test.df, round(test.pvalue, 2)
    (1.01, 1, 0.32)
    """
    nesting = _checked_nesting(smaller, larger, assume_nested)
    statistic = 2 * (larger.loglik - smaller.loglik)
    if statistic < -0.02:
        raise ValueError(
            f"{model_name(larger)} has a lower log-likelihood ({larger.loglik:.4f}) than "
            f"{model_name(smaller)} ({smaller.loglik:.4f}). Either it does not contain that "
            "model, or its fit missed the maximum: fit it again with initial= near the smaller fit."
        )
    irregularity = _irregularity(smaller, larger, nesting)
    if n_resamples is None:
        n_resamples = DEFAULT_RESAMPLES if irregularity else 0
    n_resamples = whole_number("n_resamples", n_resamples, 0)

    null: Columns = {name: np.empty(0, dtype=str) for name in ("status", "reason")}
    null["statistic"] = np.empty(0)
    notes = []
    if n_resamples:
        design = Design.of(smaller.data, smaller.distribution)
        task = partial(_refit_both, Refitter.of(smaller), Refitter.of(larger))
        job = Job(design.draw, task, n_resamples, design.size)
        (null,) = run([job], rng=rng, executor=executor, progress=progress, label="Ratio test")
        warn_of_failures(int(np.sum(null["status"] == "failed")), n_resamples, 0.05, "p-value", 3)
        notes = design.notes
    statistic = statistic if statistic > NEGLIGIBLE else 0.0
    return LikelihoodRatioTest(smaller, larger, statistic, nesting, null, tuple(notes))


def _checked_nesting(smaller: Fit, larger: Fit, assume_nested: bool) -> Nesting | None:
    for fit in (smaller, larger):
        if not isinstance(fit, Fit):
            raise TypeError(f"The test takes two results of fit(family, data); got {fit!r}.")
        require_estimate(fit, "test")
        require_mle(fit, "The test")
    if not same_data(smaller.data, larger.data):
        raise ValueError("The two fits are to different data. Fit both models to one sample.")
    if smaller.family.is_discrete != larger.family.is_discrete:
        raise ValueError("A discrete and a continuous model are never nested.")
    names = model_name(smaller), model_name(larger)
    if smaller.k >= larger.k:
        swapped = smaller.k > larger.k and (
            assume_nested or find_nesting(larger._model, smaller._model)
        )
        raise ValueError(
            f"{names[0]} has {smaller.k} free parameters and {names[1]} has {larger.k}. "
            + ("Give the smaller model first." if swapped else "Rank them with compare().")
        )
    nesting = find_nesting(smaller._model, larger._model)
    if nesting is None and not assume_nested:
        if smaller.origin != larger.origin:
            raise ValueError(
                f"Models that count from {smaller.origin} and from {larger.origin} are not "
                "nested. Fit both with the same origin=."
            )
        raise ValueError(
            f"{names[0]} is not known to be a special case or limit of {names[1]}. Rank models "
            "that are not nested with compare(). If these are, pass assume_nested=True."
        )
    return nesting


def _irregularity(smaller: Fit, larger: Fit, nesting: Nesting | None) -> str:
    """Say why the chi-square law cannot be trusted, or return an empty string."""
    if nesting is None:
        return "The nesting is assumed, and may be on a boundary."
    if len(nesting.restrictions) != larger.k - smaller.k:
        return "A parameter of the larger model has no meaning in the smaller one."
    if nesting.on_edge:
        return "The smaller model lies on the boundary of the larger one."
    if "boundary" in (smaller.status, larger.status):
        return "One of the fits ended on the boundary of its parameter space."
    return ""


def _refit_both(smaller: Refitter, larger: Refitter, samples: Samples) -> Columns:
    null, full = smaller(samples), larger(samples)
    null_failed = null["status"] == "failed"
    status = np.where(null_failed | (full["status"] == "converged"), null["status"], full["status"])
    with np.errstate(invalid="ignore"):
        statistic = 2 * (full["loglik"] - null["loglik"])
    status = np.where(np.isnan(statistic), "failed", status)
    statistic = np.where(statistic > NEGLIGIBLE, statistic, 0.0)
    return {
        "statistic": np.where(status == "failed", np.nan, statistic),
        "status": status,
        "reason": np.where(null_failed, null["reason"], full["reason"]),
    }


@dataclass(frozen=True, eq=False, repr=False)
class LikelihoodRatioTest(Result):
    """The result of :func:`likelihood_ratio_test`.

    Attributes
    ----------
    smaller, larger : Fit
        The two fits.
    statistic : float
        Twice the difference of their log-likelihoods.

    Examples
    --------
    >>> data = cp.datasets.load("kevlar")
    >>> smaller, larger = cp.fit(cp.HalfNormal, data), cp.fit(cp.PowerHalfNormal, data)
    >>> cp.likelihood_ratio_test(smaller, larger).pvalue < 0.001
    True
    """

    smaller: Fit
    larger: Fit
    statistic: float
    _nesting: Nesting | None
    _null: Columns
    _design: tuple[str, ...]

    @property
    def df(self) -> int:
        """The number of parameters that the larger model adds.

        Examples
        --------
        >>> fits = [cp.fit(f, [1, 2, 4, 9]) for f in (cp.Exponential, cp.Weibull)]
        >>> cp.likelihood_ratio_test(*fits).df
        1
        """
        return self.larger.k - self.smaller.k

    @property
    def on_boundary(self) -> bool:
        """Whether the smaller model is known to lie on the boundary of the larger one.

        Examples
        --------
        >>> fits = [cp.fit(f, [1, 2, 4, 9]) for f in (cp.Exponential, cp.Weibull)]
        >>> cp.likelihood_ratio_test(*fits).on_boundary
        False
        """
        return bool(self._nesting and self._nesting.on_edge)

    @property
    def pvalue(self) -> float:
        """The bootstrap p-value if there were resamples, and otherwise the asymptotic one.

        Examples
        --------
        >>> fits = [cp.fit(f, [1, 2, 4, 9]) for f in (cp.Exponential, cp.Weibull)]
        >>> cp.likelihood_ratio_test(*fits, n_resamples=99, rng=0).pvalue > 0.05
        True
        """
        return self._p.value if self.null_distribution.size else self.asymptotic_pvalue

    @property
    def pvalue_error(self) -> float:
        """The Monte Carlo standard error of the p-value; 0 without resamples.

        Examples
        --------
        >>> fits = [cp.fit(f, [1, 2, 4, 9]) for f in (cp.Exponential, cp.Weibull)]
        >>> cp.likelihood_ratio_test(*fits).pvalue_error
        0.0
        """
        return self._p.error if self.null_distribution.size else 0.0

    @property
    def asymptotic_pvalue(self) -> float:
        """The p-value from the chi-square law, or from the equal mixture on a boundary.

        It is ``nan`` if neither applies: with two restrictions on the boundary, or a parameter
        that has no meaning in the smaller model.

        Examples
        --------
        >>> fits = [cp.fit(f, [1, 2, 4, 9]) for f in (cp.Exponential, cp.Weibull)]
        >>> round(cp.likelihood_ratio_test(*fits).asymptotic_pvalue, 1)
        0.5
        """
        if self.statistic == 0:
            return 1.0
        tails = [special.chdtrc(df, self.statistic) if df else 0.0 for df in self._mixture]
        return float(np.mean(tails)) if tails else np.nan

    @property
    def null_distribution(self) -> Array:
        """The statistic of every resample; ``nan`` where a fit failed.

        Examples
        --------
        >>> fits = [cp.fit(f, [1, 2, 4, 9]) for f in (cp.Exponential, cp.Weibull)]
        >>> cp.likelihood_ratio_test(*fits, n_resamples=99, rng=0).null_distribution.shape
        (99,)
        """
        return self._null["statistic"]

    @property
    def counts(self) -> dict[str, int]:
        """The number of resamples with each status, that of the worse of its two fits.

        Examples
        --------
        >>> fits = [cp.fit(f, [1, 2, 4, 9]) for f in (cp.Exponential, cp.Weibull)]
        >>> cp.likelihood_ratio_test(*fits, n_resamples=99, rng=0).counts["failed"]
        0
        """
        return tally(self._null["status"])

    def table(self) -> Table:
        """Return the statistic and its p-value as one row.

        Examples
        --------
        >>> fits = [cp.fit(f, [1, 2, 4, 9]) for f in (cp.Exponential, cp.Weibull)]
        >>> cp.likelihood_ratio_test(*fits).table()["restriction"]
        ('shape = 1',)
        """
        restriction = ", ".join(self._nesting.restrictions) if self._nesting else "assumed"
        law = " + ".join(f"chi2({df})" + "/2" * (len(self._mixture) > 1) for df in self._mixture)
        row = {"restriction": restriction, "statistic": self.statistic, "df": self.df}
        row |= {"p-value": self.pvalue}
        irregularity = _irregularity(self.smaller, self.larger, self._nesting)
        notes, status, data = [irregularity], self._null["status"], self.larger.data
        if status.size:
            row |= {"Monte Carlo error": self.pvalue_error, "null law": "bootstrap"}
            notes += [outcomes(status, "resamples"), *self._design, *self._p.notes]
            notes += usual_failure(status, self._null["reason"])
        else:
            row["null law"] = law or "unknown"
            if irregularity:
                notes.append("The asymptotic law is unreliable here; use n_resamples=999.")
            elif data.counts[~data.is_right_censored].sum() < FEW_FAILURES:
                notes.append("With so few failures, check the p-value with n_resamples=999.")
        return Table.from_rows(
            [row],
            title=f"Likelihood-ratio test of {model_name(self.smaller)} "
            f"within {model_name(self.larger)}",
            notes=notes,
            formats={"p-value": ".3g", "Monte Carlo error": ".1g"},
        )

    @property
    def _mixture(self) -> tuple[int, ...]:
        """The degrees of freedom of the equally weighted chi-square laws in the limit."""
        nesting = self._nesting
        if nesting and (len(nesting.restrictions) != self.df or nesting.on_edge > 1):
            return ()
        return (self.df - 1, self.df) if self.on_boundary else (self.df,)

    @property
    def _p(self) -> MonteCarloP:
        return MonteCarloP.of(self.statistic, self.null_distribution)
