"""Check that the library's answers are as good as a peer's."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from benchmarks._likelihoods import Array, LogLikelihood

ROUNDING = 1e-12  # the share of a log-likelihood by which ours may fall short
SE_TOLERANCE = 1e-3  # relative; the peers stop that far from the maximum, or less


class Verdict(NamedTuple):
    passed: bool
    evidence: str


def as_likely(
    loglik: LogLikelihood, ours: Array, theirs: Array, samples: Sequence[Array]
) -> Verdict:
    """Judge both sides' estimates, a row for each sample, by the same log-likelihood."""
    with np.errstate(all="ignore"):
        our, their = (
            np.array([loglik(params, x) for params, x in zip(side, samples, strict=True)])
            for side in (ours, theirs)
        )
        lead = our - np.where(np.isnan(their), -np.inf, their)
        good = np.isfinite(our) & (lead >= -ROUNDING * np.abs(our))
    return Verdict(
        bool(good.all()),
        f"log-likelihood as high in {good.sum():,} of {len(good):,} (least lead {lead.min():+.0e})",
    )


def same_fit(
    loglik: LogLikelihood, ours: Array, theirs: Array, samples: Sequence[Array]
) -> Verdict:
    """The same, for rows that hold the estimates and then their standard errors."""
    (our, our_se), (their, their_se) = np.hsplit(ours, 2), np.hsplit(theirs, 2)
    likely = as_likely(loglik, our, their, samples)
    gap = np.max(np.abs(our_se / their_se - 1))
    return Verdict(
        likely.passed and bool(gap <= SE_TOLERANCE),
        f"{likely.evidence}; standard errors agree to {gap:.0e}",
    )


def worst_error(values: Array, exact: Array) -> float:
    """Return the largest error, relative to the exact value or to 1, whichever is larger."""
    return float(np.max(np.abs(values - exact) / np.maximum(1, np.abs(exact))))
