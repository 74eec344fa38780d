"""Check by seeded simulation that intervals cover, and tests reject, as often as they claim.

    python -m benchmarks.calibration [coverage] [bootstrap] [fit] [ratio] [slash] [--scale 0.1]

Every sample comes from the model under test. Figures are percentages, and are described in
docs/resampling.md.
"""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Protocol, TypeVar

import numpy as np
from scipy import stats

import companion as cp
from benchmarks._measure import timed

T = TypeVar("T")
Draw = Callable[[np.random.Generator], cp.Lifetimes]

N = 100
RESAMPLES = 19  # the fewest with which "p <= 0.05" is a test at the 5% level

# The true law and the law of the censoring times.
CASES: dict[str, tuple[cp.Distribution, cp.Distribution | None]] = {
    "discrete": (cp.DPHN(3.25, 0.65), None),
    "continuous": (cp.Weibull(10, 2), None),
    "censored": (cp.Weibull(10, 2), cp.Exponential(20)),
    "censored discrete": (cp.DiscreteWeibull(0.95, 1.5), cp.Geometric(0.07)),
}


class Chooser(Protocol):
    """Keep the cases that the command line names."""

    def __call__(self, cases: Mapping[str, T]) -> list[tuple[str, T]]: ...


def sample(
    law: cp.Distribution, censoring: cp.Distribution | None, rng: np.random.Generator
) -> cp.Lifetimes:
    x = law.rvs(N, rng=rng)
    end = np.inf if censoring is None else censoring.rvs(N, rng=rng)
    return cp.Lifetimes(np.minimum(x, end), event=x <= end)


def rounded(rng: np.random.Generator) -> cp.Lifetimes:
    return cp.Lifetimes(np.maximum(cp.Weibull(10, 2).rvs(N, rng=rng).round(), 1))


def truncated(rng: np.random.Generator) -> cp.Lifetimes:
    x, entry = (
        cp.Weibull(10, 2).rvs(3 * N, rng=rng),
        rng.uniform(0, 8, 3 * N) * rng.integers(0, 2, 3 * N),
    )
    seen = np.flatnonzero(x > entry)[:N]
    return cp.Lifetimes(x[seen], entry=entry[seen])


def inspected(rng: np.random.Generator) -> cp.Lifetimes:
    ends = np.array([0, 3, 5, 8, 10, 12, 15, np.inf])
    cell = np.searchsorted(ends, cp.Weibull(10, 2).rvs(N, rng=rng))
    return cp.Lifetimes.from_intervals(ends[cell - 1], ends[cell])


def percentages(title: str, rows: list[dict[str, Any]], count: int, nominal: float) -> cp.Table:
    error = 100 * np.sqrt(nominal * (1 - nominal) / count)
    floats = {key for row in rows for key, value in row.items() if isinstance(value, float)}
    return cp.Table.from_rows(
        rows,
        title=title,
        notes=f"{count} samples for each row; Monte Carlo error {error:.1f} points.",
        formats=dict.fromkeys(floats, ".1%"),
    )


def coverage(scale: float, chosen: Chooser) -> cp.Table:
    count, rows = round(10_000 * scale), []
    for name, (law, censoring) in chosen(CASES):
        study = cp.simulate(law, N, count, interval="profile", censoring=censoring, rng=1)
        kinds = {
            kind: study.with_interval(kind).coverage for kind in ("profile", "wald", "symmetric")
        }
        for parameter in law.params:
            row: dict[str, Any] = {"case": name, "parameter": parameter}
            row |= {kind: found[parameter] for kind, found in kinds.items()}
            rows.append(row | {"not converged": count - study.counts["converged"]})
    return percentages("Coverage of 95% intervals", rows, count, 0.95)


def bootstrap(scale: float, chosen: Chooser) -> cp.Table:
    count, rows = round(200 * scale), []
    methods = ("normal", "pivotal", "percentile", "bca")
    for name, (law, censoring) in chosen(CASES):
        rng, shape = np.random.default_rng(2), list(law.params)[1]
        fits = [cp.fit(type(law), sample(law, censoring, rng)) for _ in range(count)]
        for kind in ("nonparametric", "parametric"):
            ends = []
            for fit in fits:
                boot = fit.bootstrap(400, kind, rng=rng)
                ends.append([boot.confint(method)[shape] for method in methods])
            low, high = np.transpose(ends)
            covered = np.mean((low <= law.params[shape]) & (law.params[shape] <= high), axis=1)
            rows.append({"case": name, "kind": kind} | dict(zip(methods, covered, strict=True)))
    return percentages("Coverage of 95% bootstrap intervals for the shape", rows, count, 0.95)


def fit(scale: float, chosen: Chooser) -> cp.Table:
    count, rows = round(400 * scale), []
    every = ("ks", "cvm", "ad", "chi2")
    designs: dict[str, tuple[type[cp.Distribution], Draw, tuple[str, ...]]] = {
        name: (type(law), partial(sample, law, end), every) for name, (law, end) in CASES.items()
    }
    designs["geometric"] = (cp.Geometric, partial(sample, cp.Geometric(0.3), None), every)
    designs["rounded"] = (cp.Weibull, rounded, every)
    designs["truncated"] = (cp.Weibull, truncated, every[:3])
    designs["inspected"] = (cp.Weibull, inspected, every[3:])
    for name, (family, draw, statistics) in chosen(designs):
        rng = np.random.default_rng(3)
        fits = [cp.fit(family, draw(rng)) for _ in range(count)]
        row: dict[str, Any] = {"case": name}
        for statistic in statistics:
            row[statistic] = np.mean(
                [f.gof(statistic, RESAMPLES, rng=rng).pvalue <= 0.05 for f in fits]
            )
        if name in ("geometric", "continuous"):
            naive = [stats.kstest(f.data.values, f.distribution.cdf).pvalue for f in fits]
            row["scipy kstest"] = np.mean(np.array(naive) <= 0.05)
        rows.append(row)
    return percentages("True models rejected at 5% by tests of fit", rows, count, 0.05)


def ratio(scale: float, chosen: Chooser) -> cp.Table:
    count, rows = round(400 * scale), []
    tests: dict[str, tuple[cp.Distribution, cp.Distribution | None, type[cp.Distribution]]] = {
        "discrete": (cp.Geometric(0.3), None, cp.DiscreteWeibull),
        "continuous": (cp.Exponential(10), None, cp.Weibull),
        "censored": (cp.Exponential(10), cp.Exponential(20), cp.Weibull),
        "boundary, r -> inf": (cp.Poisson(3), None, cp.NegativeBinomial),
        "boundary, q -> inf": (cp.HalfNormal(1), None, cp.SlashedHalfNormal),
    }
    for name, (law, censoring, larger) in chosen(tests):
        rng, found = np.random.default_rng(4), []
        for _ in range(count):
            data = sample(law, censoring, rng)
            fits = cp.fit(type(law), data), cp.fit(larger, data)
            test = cp.likelihood_ratio_test(*fits, n_resamples=RESAMPLES, rng=rng)
            found.append([stats.chi2.sf(test.statistic, 1), test.asymptotic_pvalue, test.pvalue])
        plain, limit, resampled = np.mean(np.array(found) <= 0.05, axis=0)
        mixture = limit if test.on_boundary else None
        rows.append({"case": name, "chi-square": plain, "mixture": mixture, "bootstrap": resampled})
    return percentages("True models rejected at 5% by likelihood ratios", rows, count, 0.05)


def slash(scale: float, chosen: Chooser) -> cp.Table:
    """The null law at q -> inf. It does not depend on the scale, so one bootstrap shows it."""
    count, rows = round(1000 * scale), []
    for _, n in chosen({str(n): n for n in (25, 100, 400, 1600)}):
        data = cp.HalfNormal(1).rvs(n, rng=5)
        fits = cp.fit(cp.HalfNormal, data), cp.fit(cp.SlashedHalfNormal, data)
        test = cp.likelihood_ratio_test(*fits, n_resamples=count, rng=5)
        null = test.null_distribution
        rows.append(
            {
                "n": n,
                "exactly 0": np.mean(null == 0),
                "rejected by chi-square": np.mean(null > stats.chi2.isf(0.05, 1)),
                "rejected by mixture": np.mean(null > stats.chi2.isf(0.10, 1)),
                "failed": test.counts["failed"],
            }
        )
    return percentages("HalfNormal within SlashedHalfNormal", rows, count, 0.05)


def main() -> None:
    parts = {part.__name__: part for part in (coverage, bootstrap, fit, ratio, slash)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the number of samples")
    parser.add_argument("--case", action="append", help="only the rows with this name")
    arguments = parser.parse_args()

    def chosen(cases: Mapping[str, T]) -> list[tuple[str, T]]:
        return [item for item in cases.items() if item[0] in (arguments.case or cases)]

    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}; choose from {', '.join(parts)}")
    warnings.simplefilter("ignore", cp.FitWarning)  # fits on the boundary are expected
    for name in arguments.parts or parts:
        seconds, table = timed(partial(parts[name], arguments.scale, chosen))
        print(f"{table}\nCPU time: {seconds:.0f} s\n", flush=True)


if __name__ == "__main__":
    main()
