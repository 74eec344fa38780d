"""What an estimator maximises, for a batch of samples at once."""

from __future__ import annotations

import numpy as np

from companion._typing import Array
from companion.distributions import Distribution
from companion.inference._columns import Columns as Columns  # where pickled fits look for it
from companion.inference._model import Model
from companion.inference._samples import Samples


class Criterion:
    """A function of a distribution and a sample, which an estimate maximises.

    Attributes
    ----------
    size : int
        The number of samples.
    width : int
        The number of terms in one evaluation.
    weight : ndarray
        For each sample, the number of informative observations: the scale of the curvature.
    typical, largest : ndarray
        For each sample, the geometric mean and the maximum of its times.
    """

    width: int

    def __init__(self, model: Model, samples: Samples) -> None:
        self.size = len(samples)
        self.is_discrete = model.family.is_discrete
        self.origin = model.origin
        lower, upper = self.from_zero(samples.lower), self.from_zero(samples.upper)
        failed, start = upper < np.inf, np.maximum(lower, 0)
        time = np.where(failed, start / 2 + upper / 2, start)
        time = np.maximum(time, 0) + (0.5 if self.is_discrete else 0.0)
        share = samples.counts * (time > 0)
        logs = np.log(np.where(time > 0, time, 1.0))
        self.typical: Array = np.exp((share * logs).sum(axis=1) / np.maximum(share.sum(axis=1), 1))
        self.largest: Array = np.maximum(np.where(share > 0, time, 0).max(axis=1), self.typical)
        self.weight: Array = np.maximum((samples.counts * failed).sum(axis=1), 1.0)

    def from_zero(self, times: Array) -> Array:
        """The times as they are, or for a discrete model as whole numbers counted from 0."""
        return np.floor(times) - self.origin if self.is_discrete else times

    def argument(self, times: Array) -> Array:
        """What the kernels take: the count from 0, or the logarithm of the time."""
        with np.errstate(all="ignore"):  # for rows of another kind, which will not be used
            return self.from_zero(times) if self.is_discrete else np.log(times)

    def __call__(self, d: Distribution, rows: Array) -> Array:
        """The criterion of samples ``rows``, for parameters of shape (rows, points, 1)."""
        raise NotImplementedError

    def thinned(self, width: int) -> Criterion:
        """A criterion of about ``width`` terms with nearly the same maxima, or this one."""
        return self
