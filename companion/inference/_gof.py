"""Goodness-of-fit tests, calibrated by a parametric bootstrap that refits every resample."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from companion._table import Table
from companion._typing import Array, Seed
from companion.data import DataError
from companion.inference._cells import Cells
from companion.inference._design import Design
from companion.inference._distances import MAX_ATOMS, Distance
from companion.inference._execution import Columns, Job, one_of, run, whole_number
from companion.inference._replicates import (
    MonteCarloP,
    Refitter,
    Result,
    model_name,
    outcomes,
    require_estimate,
    tally,
    usual_failure,
    warn_of_failures,
)
from companion.inference._samples import Samples

if TYPE_CHECKING:
    from companion.inference._fit import Fit

TESTS = {
    "ks": "Kolmogorov–Smirnov",
    "cvm": "Cramér–von Mises",
    "ad": "Anderson–Darling",
    "chi2": "chi-square",
}


def goodness_of_fit(
    fit: Fit,
    statistic: str = "ks",
    n_resamples: int = 999,
    *,
    edges: Any = None,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> GoodnessOfFit:
    """Measure the distance from the data to the fitted law, and see how unusual it is.

    ``edges`` are the upper ends of all the chi-square cells but the last.
    """
    statistic = one_of("statistic", statistic, tuple(TESTS))
    n_resamples = whole_number("n_resamples", n_resamples, 0)
    require_estimate(fit, "test")
    data, law = fit.data.collapse(), fit.distribution
    if statistic != "chi2" and edges is not None:
        raise ValueError("edges are the cells of a chi-square test: add statistic='chi2'.")
    if statistic != "chi2" and data.is_interval.any():
        raise DataError(
            f"The {TESTS[statistic]} statistic needs exact or right-censored lifetimes, but "
            f"{data.counts[data.is_interval].sum()} of these lie in intervals. If the units "
            "shared an inspection schedule, use statistic='chi2'."
        )

    design = Design.of(data, law, rounding=True)
    measure: Cells | Distance
    cells = None
    if statistic == "chi2":
        measure = Cells.of(design, fit.k, edges)
        observed, expected = measure.counts(Samples.of(data), law)
        cells = Table(
            {
                "cell": measure.labels(law),
                "observed": observed[0].astype(int),
                "expected": expected[0],
            },
            formats={"expected": ".2f"},
        )
    else:
        measure = Distance.of(statistic, data, law)
    value = float(measure(Samples.of(data), law)[0])

    null: Columns = {name: np.empty(0, dtype=str) for name in ("status", "reason")}
    null["statistic"] = np.empty(0)
    if n_resamples:
        task = partial(_refit_and_measure, Refitter.of(fit), measure)
        job = Job(
            design.draw, task, n_resamples, max(design.size, MAX_ATOMS * law.is_discrete // 2)
        )
        (null,) = run([job], rng=rng, executor=executor, progress=progress, label="Test of fit")
        warn_of_failures(int(np.sum(null["status"] == "failed")), n_resamples, 0.05, "p-value")
    return GoodnessOfFit(fit, statistic, value, null, cells, tuple(design.notes))


def _refit_and_measure(refitter: Refitter, measure: Cells | Distance, samples: Samples) -> Columns:
    fits = refitter(samples)
    usable = np.flatnonzero(fits["status"] != "failed")
    values = np.full(len(samples), np.nan)
    if usable.size:
        laws = refitter.model.distribution(fits["free"][usable, None, :])
        values[usable] = measure(samples.take(usable), laws)
    broken = np.isnan(values) & (fits["status"] != "failed")
    return {
        "statistic": values,
        "status": np.where(broken, "failed", fits["status"]),
        "reason": np.where(broken, "the statistic could not be computed", fits["reason"]),
    }


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(Result):
    """A test of fit, as returned by :meth:`Fit.gof`.

    With F the fitted law and Fₙ the Kaplan–Meier estimate (without censoring, the empirical
    distribution function), the statistics are, for discrete and continuous laws alike:

    - ``"ks"``: the supremum of the absolute value of Fₙ − F;
    - ``"cvm"``: n ∫ (Fₙ − F)² dF;
    - ``"ad"``: n ∫ (Fₙ − F)² / (F(1 − F)) dF;
    - ``"chi2"``: Σ (observed − expected)² / expected over :attr:`cells`.

    If the longest time is censored, the first three stop there. Tables of critical values do
    not apply to estimated parameters, ties or censoring. Instead each resample is drawn from
    F, observed as the data were, and fitted again.

    Attributes
    ----------
    fit : Fit
        The fit that was tested.
    test : str
        ``"ks"``, ``"cvm"``, ``"ad"`` or ``"chi2"``.
    statistic : float
        Its value for the data.

    Examples
    --------
    >>> fit = cp.fit(cp.NegativeBinomial, cp.datasets.load("greek_fires"))
    >>> test = fit.gof("ks", 99, rng=0)
    >>> round(test.statistic, 4), test.pvalue > 0.05
    (0.0389, True)
    """

    fit: Fit
    test: str
    statistic: float
    _null: Columns
    _cells: Table | None
    _design: tuple[str, ...]

    @property
    def pvalue(self) -> float:
        """(1 + r)/(1 + m), where r of the m usable resamples reach the statistic; nan if m = 0.

        Examples
        --------
        >>> fit = cp.fit(cp.Exponential, cp.datasets.load("aluminium_31000psi"))
        >>> fit.gof("ad", 99, rng=0).pvalue
        0.01
        """
        return self._p.value

    @property
    def pvalue_error(self) -> float:
        """The Monte Carlo standard error of the p-value, √(p(1 − p)/m).

        Examples
        --------
        >>> test = cp.fit(cp.Exponential, [1.2, 2.5, 6.1]).gof("ks", 99, rng=0)
        >>> test.pvalue_error < 0.051
        True
        """
        return self._p.error

    @property
    def null_distribution(self) -> Array:
        """The statistic of every resample; ``nan`` where the fit failed.

        Examples
        --------
        >>> test = cp.fit(cp.Exponential, [1.2, 2.5, 6.1]).gof("ks", 99, rng=0)
        >>> test.null_distribution.shape
        (99,)
        """
        return self._null["statistic"]

    @property
    def counts(self) -> dict[str, int]:
        """The number of resamples with each status. Those on the boundary use their limiting law.

        Examples
        --------
        >>> cp.fit(cp.Exponential, [1.2, 2.5, 6.1]).gof("ks", 99, rng=0).counts
        {'converged': 99, 'boundary': 0, 'failed': 0}
        """
        return tally(self._null["status"])

    @property
    def cells(self) -> Table:
        """The cells of a chi-square test, with their observed and expected counts.

        Examples
        --------
        >>> fit = cp.fit(cp.Geometric, cp.Lifetimes([0, 1, 2, 3], counts=[20, 10, 5, 5]))
        >>> fit.gof("chi2", n_resamples=0).cells["observed"]
        (20, 10, 10)
        """
        if self._cells is None:
            raise AttributeError("Only a chi-square test has cells: use statistic='chi2'.")
        return self._cells

    def table(self) -> Table:
        """Return the statistic and its p-value as one row.

        Examples
        --------
        >>> cp.fit(cp.Exponential, [1.2, 2.5, 6.1]).gof("ks", 99, rng=0).table().columns
        ('test', 'statistic', 'p-value', 'Monte Carlo error')
        """
        row: dict[str, Any] = {"test": TESTS[self.test], "statistic": self.statistic}
        if self._cells is not None:
            row["cells"] = len(self._cells)
        status = self._null["status"]
        notes = ["There is no p-value without resamples."]
        if status.size:
            row |= {"p-value": self.pvalue, "Monte Carlo error": self.pvalue_error}
            notes = [outcomes(status, "refitted resamples"), *self._design, *self._p.notes]
            notes += usual_failure(status, self._null["reason"])
        return Table.from_rows(
            [row],
            title=f"Goodness of fit of {model_name(self.fit)}",
            notes=notes,
            formats={"p-value": ".3g", "Monte Carlo error": ".1g"},
        )

    @property
    def _p(self) -> MonteCarloP:
        return MonteCarloP.of(self.statistic, self.null_distribution)
