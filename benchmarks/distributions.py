"""Measure the families' worst errors against mpmath, and their speed, as Markdown tables.

Usage: ``python -m benchmarks.distributions [--draws N] [accuracy|speed]``.
The exit status is 1 if any error exceeds 1e-10 x max(1, |value|).
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import companion as cp
from benchmarks._measure import least_seconds
from tests.distributions import cases, formulas

PARAMETERS: dict[str, Any] = cases.PARAMETERS


def parameter_sets(name: str, draws: int, rng: np.random.Generator) -> Iterator[tuple[float, ...]]:
    """The test suite's rows, and random points between two rows on the unconstrained scale."""
    rows = PARAMETERS[name]
    domains = list(getattr(cp, name).parameters.values())
    inside = [row for row in rows if all(v > d.low for d, v in zip(domains, row, strict=True))]
    free = np.array([[d.to_free(v) for d, v in zip(domains, row, strict=True)] for row in inside])
    yield from rows
    for _ in range(draws):
        a, b = free[rng.choice(len(free), 2, replace=False)]
        between = a + rng.uniform(size=a.size) * (b - a)
        yield tuple(float(d.from_free(u)) for d, u in zip(domains, between, strict=True))


def accuracy(draws: int) -> float:
    """Print each family's worst errors, and return the worst of all."""
    print("| Family | Points | log density or mass | `logcdf` | `logsf` | `loghazard` |")
    print("|---|--:|--:|--:|--:|--:|")
    rng, overall = np.random.default_rng(0), 0.0
    for name in cases.NAMES:
        errors = []
        for params in parameter_sets(name, draws, rng):
            d = cases.make(name, params)
            lower, upper = -np.exp(rng.uniform(-1, 7, (2, 5)))
            x = cases.points(d, [-1000, *lower], [*upper, -1000])
            exact = np.array([formulas.exact(name, params, value) for value in x]).T
            errors.append(cases.scaled_error(cases.four_logs(d, x), exact))
            if errors[-1].max() > cases.TOLERANCE:
                print(f"{name}{params} at {x[errors[-1].max(axis=0).argmax()]!r}", file=sys.stderr)
        table = np.hstack(errors)
        cells = " | ".join(f"{error:.0e}" for error in table.max(axis=1))
        print(f"| `{name}` | {table.shape[1]} | {cells} |", flush=True)
        overall = max(overall, table.max())
    return overall


def milliseconds(work: Callable[[], object]) -> float:
    """The least CPU time of five runs."""
    return 1000 * least_seconds(work, repeats=5)


def family_times(d: cp.Distribution) -> list[float]:
    """The times of one row of the table."""
    x, p = d.rvs(100_000, rng=0), np.linspace(0.001, 0.999, 1000)
    return [
        milliseconds(lambda: cases.log_density(d, x)),
        milliseconds(lambda: d.logsf(x)),
        milliseconds(lambda: d.rvs(100_000, rng=0)),
        milliseconds(lambda: d.ppf(p)),
        milliseconds(lambda: type(d)(**d.params).stats("mvsk")),
    ]


def speed() -> None:
    """Print the tables of times."""
    print("| Family | log density or mass | `logsf` | `rvs` | `ppf` | `stats` |")
    print("|---|--:|--:|--:|--:|--:|")
    for name in cases.NAMES:
        times = family_times(cases.make(name, PARAMETERS[name][0]))
        print(f"| `{name}` | {' | '.join(f'{t:.1f}' for t in times)} |", flush=True)

    rng = np.random.default_rng(0)
    t = cp.SPHN(1, 2, 3).rvs(100_000, rng=rng)
    batch = np.array([1, 2, 3])[:, None, None] * rng.lognormal(0, 0.3, (3, 1000, 1))
    work: dict[str, Callable[[], object]] = {
        "`SPHN(1, 2, 3).logpdf`, 100,000 points": lambda: cp.SPHN(1, 2, 3).logpdf(t),
        "`SPHN(1, 2, 3).logpdf`, 100 points": lambda: cp.SPHN(1, 2, 3).logpdf(t[:100]),
        "`SPHN.logpdf`, 1,000 parameter sets by 100 points": lambda: cp.SPHN(*batch).logpdf(
            t[:100]
        ),
        "`DiscreteWeibull(0.9, 0.3).mean()`": lambda: cp.DiscreteWeibull(0.9, 0.3).mean(),
    }
    print("\n| Work | ms |\n|---|--:|")
    for label, run in work.items():
        print(f"| {label} | {milliseconds(run):.1f} |")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["accuracy", "speed"], help="default: both")
    parser.add_argument("--draws", type=int, default=20, help="random parameter sets per family")
    arguments = parser.parse_args()
    worst = accuracy(arguments.draws) if arguments.part != "speed" else 0
    if arguments.part != "accuracy":
        print()
        speed()
    return int(worst > cases.TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
