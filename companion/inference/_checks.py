"""Whether a sample suits a model, and whether it can support an estimate.

Each rule is tested on a whole batch at once. A batch only counts its faults by their reasons;
the full message is written when there is a single sample.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from companion._typing import Array
from companion.data import DataError, Lifetimes
from companion.inference._methods import METHODS, quantile_levels
from companion.inference._model import Model
from companion.inference._samples import Samples


class _Rule(NamedTuple):
    """Which samples break a rule, a few words for the fault, and its message for the first."""

    broken: Any
    reason: str
    message: Callable[[], str]


def check_support(model: Model, data: Lifetimes) -> None:
    """Refuse observations that no member of the family could have produced."""
    _enforce(_support(model, Samples.of(data)))


def check_sample(model: Model, data: Lifetimes, method: str) -> None:
    """Raise a DataError that says why, if this estimator cannot exist for this sample."""
    _enforce(_rules(model, Samples.of(data), method))


def faults(model: Model, samples: Samples, method: str) -> Array:
    """For each sample, the reason why this estimator cannot exist, or an empty string."""
    reasons = np.full(len(samples), "", dtype=object)
    for rule in reversed(list(_rules(model, samples, method))):
        reasons[rule.broken] = rule.reason
    return reasons


def _enforce(rules: Iterable[_Rule]) -> None:
    for rule in rules:
        if rule.broken[0]:
            raise DataError(rule.message())


def _rules(model: Model, samples: Samples, method: str) -> Iterator[_Rule]:
    yield from _support(model, samples)
    if model.k:
        yield from _maximum(model, samples) if method == "mle" else _other(model, samples, method)


def _support(model: Model, samples: Samples) -> Iterator[_Rule]:
    """Observations that no member of the family could have produced."""
    name, origin, lower, upper = model.family.__name__, model.origin, samples.lower, samples.upper
    seen = samples.counts > 0

    def count(rows: Array) -> int:
        return int(samples.counts[rows].sum())

    def which(rows: Array) -> str:
        where = f"{upper[0, rows.argmax()]:.15g} at position {rows.argmax()}"
        many = f"{count(rows)} values (the first: {where}) are"
        return f"the value {where} is" if count(rows) == 1 else many

    if not model.family.is_discrete:
        zero = seen & (upper <= 0)
        yield _Rule(
            zero.any(axis=1),
            "zeros",
            lambda: (
                f"The data has {count(zero)} zero{'s' * (count(zero) != 1)} (the first at position "
                f"{zero.argmax()}), but a {name} lifetime is never exactly 0. If the values "
                "are counts, fit a discrete family such as DiscreteWeibull. If they are rounded, "
                "give them as intervals with Lifetimes.from_intervals."
            ),
        )
        return
    exact = lower == upper
    fraction = seen & exact & (lower != np.floor(lower))
    yield _Rule(
        fraction.any(axis=1),
        "not whole numbers",
        lambda: (
            f"{name} is discrete, but {which(fraction)} not whole. Round down with "
            "Lifetimes(data).floor(), or up with .ceil() and origin=1, or fit a continuous family."
        ),
    )
    below = seen & (upper < origin)
    yield _Rule(
        below.any(axis=1),
        "below the origin",
        lambda: (
            f"origin={origin} makes {origin} the lowest possible value, but {which(below)} "
            "below it. Use a lower origin."
        ),
    )
    empty = seen & ~exact & (np.floor(lower) == np.floor(upper))
    row = int(empty[0].argmax())
    yield _Rule(
        empty.any(axis=1),
        "empty interval",
        lambda: (
            f"{name} is discrete, but the interval ({lower[0, row]:g}, {upper[0, row]:g}] at "
            f"position {row} holds no whole number. Use floor() or ceil(), or fit a continuous "
            "family."
        ),
    )


def _maximum(model: Model, samples: Samples) -> Iterator[_Rule]:
    """Samples whose likelihood has no single maximum, whatever the family."""
    lower, upper, entry, seen = samples.lower, samples.upper, samples.entry, samples.counts > 0
    yield _Rule(
        ~(seen & (upper < np.inf)).any(axis=1),
        "no failures",
        lambda: (
            f"No failures: all {samples.counts.sum()} lifetimes are right-censored, so the "
            "likelihood rises for ever as the lifetimes are made longer, and no estimate exists. "
            "Check that event is 1 for a failure."
        ),
    )
    exact = lower == upper
    inexact = ~(seen & exact).any(axis=1)
    if model.family.is_discrete:
        lower, upper, entry = np.floor(lower) - exact, np.floor(upper), np.floor(entry)
        start = model.origin - 1
    else:
        start, first = 0, np.where(seen, upper, np.inf).min(axis=1, keepdims=True)
        yield _Rule(
            ~inexact & ~(seen & (lower > first)).any(axis=1) & (model.k > 1),
            "all failures equal",
            lambda: (
                f"Every observed failure is at {first[0, 0]:g} and no unit is known to differ "
                f"from it, so no estimate of {model.k} parameters exists: the narrower the "
                "law, the higher the likelihood. Fix the shape with fixed=, fit a family with "
                "one parameter, or give rounded values as intervals."
            ),
        )
        if not inexact.any():
            return
    yield _Rule(
        inexact & ~(seen & (lower > np.maximum(entry, start))).any(axis=1),
        "all left-censored",
        lambda: (
            f"All {samples.counts.sum()} lifetimes are left-censored, so the likelihood rises for "
            "ever as the lifetimes are made shorter, and no estimate exists."
        ),
    )
    times = (lower, upper, entry) if (entry > start).any() else (lower, upper)
    count = _distinct(np.hstack([np.where(seen & (t > start), t, np.inf) for t in times]))
    yield _Rule(
        (count < model.k) & (inexact | model.family.is_discrete),
        "too few distinct times",
        lambda: (
            f"The data tells of the distribution function at only {count[0]} "
            f"time{'s' * (int(count[0]) != 1)}, so no single estimate of {model.k} parameters "
            "exists. Hold some with fixed=, or fit a family with fewer."
        ),
    )


def _other(model: Model, samples: Samples, method: str) -> Iterator[_Rule]:
    """Samples for which an estimator other than maximum likelihood cannot exist."""
    lower, seen = samples.lower, samples.counts > 0
    yield _Rule(
        (seen & ((lower != samples.upper) | (samples.entry > -np.inf))).any(axis=1),
        "censored or truncated",
        lambda: (
            f"No estimate by {METHODS[method]}: it needs every lifetime, and these are censored "
            'or truncated. Use method="mle", which allows for both.'
        ),
    )
    if method == "quartiles":
        quantiles = samples.quantiles(quantile_levels(model.k))
        yield _Rule(
            (quantiles[:, 1:] == quantiles[:, :-1]).any(axis=1),
            "equal quartiles",
            lambda: (
                "No quartile estimate: the sample quartiles "
                f"({', '.join(f'{q:g}' for q in quantiles[0])}) include equal ones, and a "
                'distribution function cannot take two values at one point. Use method="mle".'
            ),
        )
        return
    count = _distinct(np.where(seen, lower, np.inf))
    yield _Rule(
        count < (min(model.k, 2) if method == "moments" else model.k),
        "too few distinct values",
        lambda: (
            f"No estimate by {METHODS[method]}: {model.k} parameters cannot be found from "
            f"{count[0]} distinct value{'s' * (int(count[0]) != 1)}. Hold some with fixed=."
        ),
    )
    yield _Rule(
        ~(seen & (lower > model.origin)).any(axis=1) & (method == "moments"),
        "all at the origin",
        lambda: (
            f"No moment estimate: every value is {model.origin}, and the mean of every "
            f"{model.family.__name__} is higher."
        ),
    )


def _distinct(values: Array) -> Array:
    """The number of different values below infinity in each row."""
    ordered = np.sort(values, axis=1)
    steps = (ordered[:, 1:] > ordered[:, :-1]).sum(axis=1)
    return np.asarray(steps + (ordered[:, -1] < np.inf))
