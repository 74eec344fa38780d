"""Simulation studies: draw samples from a known law and see how the estimators behave."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any, TypeVar

import numpy as np
from scipy import special

from companion._typing import Array, Seed
from companion.data._checks import check_level
from companion.distributions import Distribution
from companion.inference._design import draw_lifetimes
from companion.inference._execution import Columns, Job, one_of, run, whole_number
from companion.inference._methods import METHODS
from companion.inference._model import Model
from companion.inference._refit import Estimates, profile_covers, refit
from companion.inference._samples import Samples
from companion.inference._study import INTERVALS, Study

T = TypeVar("T")


def simulate(
    distribution: Distribution,
    n: int | Iterable[int] = 50,
    replications: int = 1000,
    *,
    method: str | Iterable[str] = "mle",
    interval: str = "wald",
    level: float = 0.95,
    censoring: float | Distribution | None = None,
    fixed: Mapping[str, float] | Iterable[str] = (),
    rng: Seed = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Study:
    """Draw samples from a distribution, fit its family to each, and summarise the estimates.

    Parameters
    ----------
    distribution : Distribution
        The true law.
    n : int or sequence of int
        The sample size, or several. A size gives the same samples whatever else is listed.
    replications : int
        The number of samples of each size.
    method : str or sequence of str, optional
        The estimator, as in :func:`fit`, or several, which all see the same samples.
    interval : {"wald", "symmetric", "profile"}, optional
        The interval whose coverage is reported. Both Wald intervals are always recorded (the
        second is estimate ± z se); the profile interval takes longer, and only on request.
    level : float, optional
        Its confidence level.
    censoring : float or Distribution, optional
        The time at which the study ends, or the law of each unit's own censoring time.
    fixed : sequence of str, or mapping, optional
        Parameters that are not estimated: their names, to hold them at the truth, or their values.
    rng : int or numpy.random.Generator, optional
        The seed.
    executor : concurrent.futures.Executor, optional
        Where to run the replications. The result does not depend on it.
    progress : bool, optional
        Whether to show a progress bar; by default, only in a long run.

    Examples
    --------
    >>> study = cp.simulate(cp.Exponential(2), n=20, replications=1000, rng=0)
    >>> round(study.mse["scale"], 1)  # 2²/20
    0.2
    >>> study = cp.simulate(cp.Weibull(1, 2), n=[20, 80], replications=100, rng=0)
    >>> study.bias["shape"].shape
    (2,)
    """
    _check_law("distribution", distribution)
    sizes = _listed("n", n, lambda value: whole_number("n", value, 1))
    methods = _listed("method", method, lambda value: one_of("method", value, tuple(METHODS)))
    replications = whole_number("replications", replications, 2)
    one_of("interval", interval, INTERVALS)
    check_level(level)
    if censoring is not None:
        _check_censoring(censoring)
        if methods != ("mle",):
            raise ValueError("Only maximum likelihood takes censored data: use method='mle'.")
    model = _model(distribution, fixed)

    trial = _Trial(distribution, model, methods, censoring, interval == "profile", level)
    jobs = [Job(partial(trial.draw, n), trial.analyse, replications, n, stream=n) for n in sizes]
    results = run(jobs, rng=rng, executor=executor, progress=progress, label="Simulation")
    # The axes become (size, method, replication, ...).
    columns = {key: np.stack([r[key] for r in results]).swapaxes(1, 2) for key in results[0]}
    return Study(
        distribution,
        sizes if _is_list(n) else sizes[0],
        methods if _is_list(method) else methods[0],
        interval,
        level,
        censoring,
        tuple(model.free_names),
        columns,
    )


@dataclass(frozen=True, eq=False)
class _Trial:
    """How a study draws its samples, and what it records of each."""

    truth: Distribution
    model: Model
    methods: tuple[str, ...]
    censoring: float | Distribution | None
    profile: bool
    level: float

    def draw(self, n: int, count: int, rng: np.random.Generator) -> Samples:
        x = draw_lifetimes(self.truth, (count, n), rng)
        if isinstance(self.censoring, Distribution):
            end = draw_lifetimes(self.censoring, x.shape, rng)
        else:
            end = np.array(np.inf if self.censoring is None else self.censoring)
        if self.truth.is_discrete:
            end = np.floor(end)
        return Samples.of_units(np.minimum(x, end), np.where(x > end, np.inf, x))

    def analyse(self, samples: Samples) -> Columns:
        censored = np.mean((samples.upper == np.inf) * samples.counts, axis=1)
        results = []
        for method in self.methods:
            found = refit(self.model, samples, method=method, start=self.truth)
            columns = {
                "values": found.values,
                "se": found.se,
                "status": np.asarray(found.status, dtype=str),
                "reason": np.asarray(found.reason, dtype=object),
                "censored": censored,
                **self._wald_covers(found),
            }
            if self.profile:
                covers = np.full(found.values.shape, np.nan)
                if method == "mle":
                    covers[:] = profile_covers(self.model, samples, found, self.truth, self.level)
                    covers[columns["status"] == "failed"] = np.nan
                columns["profile"] = covers
            results.append(columns)
        return {key: np.stack([r[key] for r in results], axis=1) for key in results[0]}

    def _wald_covers(self, found: Estimates) -> Columns:
        """Return 1 where an interval holds the truth, 0 where it misses, nan if there is none."""
        z = special.ndtri((1 + self.level) / 2)

        def covers(estimate: Array, se: Array, truth: Mapping[str, Any]) -> Array:
            with np.errstate(invalid="ignore"):
                error = estimate - np.array([truth[name] for name in self.model.free_names])
                return np.where(np.isfinite(se), np.abs(error) <= z * se, np.nan)

        return {
            "wald": covers(found.free, found.free_se, self.truth._free),
            "symmetric": covers(found.values, found.se, self.truth.params),
        }


def _model(truth: Distribution, fixed: Mapping[str, float] | Iterable[str]) -> Model:
    names = [fixed] if isinstance(fixed, str) else list(fixed)
    for name in names:
        one_of("A fixed parameter", name, tuple(truth.parameters))
    if not truth.parameters:
        raise ValueError(f"{truth!r} is not a member of a family, so there is nothing to fit.")
    if set(names) == set(truth.parameters):
        raise ValueError("Every parameter is fixed, so there is nothing to estimate.")
    values = fixed if isinstance(fixed, Mapping) else truth.params
    return Model(type(truth), {name: values[name] for name in names}, truth.origin)


def _check_law(name: str, law: object) -> None:
    if isinstance(law, type) or not isinstance(law, Distribution):
        raise TypeError(
            f"{name} must be a distribution with its parameters, such as Weibull(10, 2) or "
            f"fit.distribution; got {getattr(law, '__name__', type(law).__name__)}."
        )
    if law.batch_shape:
        raise ValueError(f"{name} must have one value of each parameter; loop over the others.")


def _check_censoring(censoring: object) -> None:
    if isinstance(censoring, Distribution | type):
        _check_law("censoring", censoring)
    elif isinstance(censoring, bool) or not (isinstance(censoring, Real) and float(censoring) > 0):
        raise ValueError(
            "censoring must be the positive time at which the study ends, or the distribution "
            f"of the censoring times; got {censoring!r}."
        )


def _is_list(value: object) -> bool:
    return not isinstance(value, str) and bool(np.iterable(value))


def _listed(name: str, value: Any, check: Callable[[Any], T]) -> tuple[T, ...]:
    items: Sequence[T] = [check(item) for item in (value if _is_list(value) else [value])]
    if not items or len(set(items)) < len(items):
        raise ValueError(f"{name} must list at least one value and none twice; got {list(items)}.")
    return tuple(items)
