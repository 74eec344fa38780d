"""What all resampling methods share: refitting, counting outcomes, and Monte Carlo p-values."""

from __future__ import annotations

import re
import warnings
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from companion._table import Tabular
from companion._typing import Array
from companion.data import Lifetimes
from companion.distributions import Distribution
from companion.inference._execution import Columns
from companion.inference._fitting import FitWarning
from companion.inference._model import Model
from companion.inference._refit import refit
from companion.inference._samples import Samples

if TYPE_CHECKING:
    from companion.inference._fit import Fit

STATUSES = ("converged", "boundary", "failed")


class Result(Tabular):
    """The base of frozen results whose arrays are read-only, also after unpickling."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            for array in value.values() if isinstance(value, dict) else [value]:
                if isinstance(array, np.ndarray):
                    array.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()


@dataclass(frozen=True, eq=False)
class Refitter:
    """Estimate from new samples exactly as a fit did from its data."""

    model: Model
    method: str
    start: Distribution | None

    @classmethod
    def of(cls, fit: Fit) -> Refitter:
        return cls(fit._model, fit.method, fit.distribution)

    def __call__(self, samples: Samples) -> Columns:
        found = refit(self.model, samples, method=self.method, start=self.start)
        return {
            "free": found.free,
            "values": found.values,
            "loglik": found.loglik,
            "status": np.asarray(found.status, dtype=str),
            "reason": np.asarray(found.reason, dtype=object),
        }


def require_estimate(fit: Fit, purpose: str) -> None:
    """Refuse a fit that has no estimate."""
    if fit.status == "failed":
        raise ValueError(
            f"The fit of {fit.family.__name__} failed, so there is nothing to {purpose}. "
            f"{fit.message}"
        )


def require_mle(fit: Fit, what: str) -> None:
    """Refuse a fit whose likelihood is not a maximum."""
    if fit.method != "mle":
        raise ValueError(
            f"{what} needs maximised likelihoods, but {model_name(fit)} was fitted by "
            f"{fit.method!r}. Fit it with method='mle'."
        )


def model_name(fit: Fit) -> str:
    """Name a family with the parameters that the fit held fixed."""
    held = ", ".join(f"{name}={value:g}" for name, value in fit.fixed.items())
    return f"{fit.family.__name__}({held})" if held else fit.family.__name__


def same_data(a: Lifetimes, b: Lifetimes) -> bool:
    """Tell whether two samples hold the same observations, in whatever order."""
    return a is b or a.collapse() == b.collapse()


def tally(status: Array) -> dict[str, int]:
    """Count the replicates of each status."""
    return {name: int(np.sum(status == name)) for name in STATUSES}


def outcomes(status: Array, noun: str) -> str:
    """Say in one sentence how the fits to the replicates ended."""
    counts = tally(status)
    return (
        f"Of {status.size} {noun}, {counts['converged']} converged, {counts['boundary']} ended "
        f"on the boundary and {counts['failed']} failed."
    )


def usual_failure(status: Array, reason: Array) -> list[str]:
    """Quote the commonest reason for failure, if any replicate failed."""
    reasons = [str(text) for text in reason[status == "failed"]]
    if not reasons:
        return []
    kinds = [re.sub(r"\d+", "", text) for text in reasons]
    commonest = Counter(kinds).most_common(1)[0][0]
    return [f"Commonest failure: {reasons[kinds.index(commonest)].rstrip('.')}."]


def warn_of_failures(failed: int, total: int, share: float, result: str, depth: int = 4) -> None:
    """Warn when more than a given share of the replicates is missing from a result."""
    if failed > share * total:
        warnings.warn(
            f"{failed} of {total} resamples gave no estimate, enough to change the {result}, "
            "which rests on the others. Use a model with fewer parameters, or more data.",
            FitWarning,
            stacklevel=depth,
        )


@dataclass(frozen=True)
class MonteCarloP:
    """The p-value (1 + r)/(1 + m), where r of m usable resamples reach the observed statistic."""

    reached: int
    usable: int
    failed: int

    @classmethod
    def of(cls, observed: float, simulated: Array) -> MonteCarloP:
        # Discrete data repeat a statistic exactly, up to the precision of the optimiser.
        reached = int(np.sum(simulated >= observed * (1 - 1e-6)))
        failed = int(np.isnan(simulated).sum())
        return cls(reached, len(simulated) - failed, failed)

    @property
    def value(self) -> float:
        return (1 + self.reached) / (1 + self.usable) if self.usable else np.nan

    @property
    def error(self) -> float:
        return float(np.sqrt(self.value * (1 - self.value) / max(self.usable, 1)))

    @property
    def notes(self) -> list[str]:
        notes = []
        if self.usable and not self.reached:
            notes.append("No resample reached the statistic: more resamples may lower the p-value.")
        if self.failed:
            low, high = (1 + self.reached + np.array([0, self.failed])) / (
                1 + self.usable + self.failed
            )
            notes.append(
                "The p-value leaves out the failed resamples; counting them would put it between "
                f"{low:.3g} and {high:.3g}."
            )
        return notes
