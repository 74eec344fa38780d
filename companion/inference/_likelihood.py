"""One log-likelihood for exact, censored, truncated and counted observations."""

from __future__ import annotations

import copy
import math
from typing import Any

import numpy as np

from companion._typing import Array
from companion.data import as_lifetimes
from companion.distributions import Distribution
from companion.inference._checks import check_support
from companion.inference._columns import BLOCK, Columns
from companion.inference._criterion import Criterion
from companion.inference._model import Model
from companion.inference._samples import Samples

_CANCELLATION = 1e7  # beyond this mean |log S(entry)|, rounding swamps what is left of a term


class Likelihood(Criterion):
    """ℓ = Σ count × [log P(what was seen) − log P(X > entry)]."""

    def __init__(self, model: Model, samples: Samples) -> None:
        super().__init__(model, samples)
        lower, upper, entry = samples.lower, samples.upper, samples.entry
        nothing = Columns.pack(np.zeros((self.size, 0)), lower)

        def columns(rows: Array, times: Array) -> Columns:
            if not rows.any():
                return nothing
            return Columns.pack(samples.counts * rows, self.argument(times))

        def excludes_something(times: Array) -> Array:
            return times >= self.origin if self.is_discrete else times > 0

        exact = self.from_zero(lower) == self.from_zero(upper)
        bounded_below, bounded_above = ~exact & excludes_something(lower), ~exact & (upper < np.inf)
        ends = (np.floor(lower), np.floor(upper)) if self.is_discrete else (lower, upper)
        self.parts = {
            "exact": columns(exact, lower),
            "right": columns(bounded_below & ~bounded_above, lower),
            "left": columns(bounded_above & ~bounded_below, upper),
            "between": Columns.pack(samples.counts * (bounded_below & bounded_above), *ends),
            "entry": columns(excludes_something(entry), entry),
        }
        self.width = sum(part.width for part in self.parts.values())

    def __call__(self, d: Any, rows: Array) -> Array:
        parts = self.parts
        log_sf = d._log_sf_term
        total: Array = (
            parts["exact"].total(d._log_mass if self.is_discrete else d._log_density, rows)
            + parts["right"].total(log_sf, rows)
            + parts["left"].total(lambda x: d._log_tails(x)[0], rows)
            + parts["between"].total(d.log_probability, rows)
        )
        if parts["entry"].width:
            entered = parts["entry"].total(log_sf, rows)
            lost = -entered > _CANCELLATION * self.weight[rows, None]
            total = np.where(lost, np.nan, total - entered)
        return total

    def thinned(self, width: int) -> Criterion:
        if self.width <= 3 * width:
            return self
        return self._with({kind: part.thinned(width) for kind, part in self.parts.items()})

    def pooled(self, width: int, neighbours: int = 4) -> Likelihood | None:
        """Nearly the same likelihood on about ``width`` values that all samples share, if any."""
        parts = {}
        for kind, part in self.parts.items():
            if (pooled := part.pooled(width, neighbours)) is None:
                return None
            parts[kind] = pooled
        return self._with(parts)

    def of_all(self, model: Model, free: Array) -> Array:
        """A pooled likelihood of every sample (rows) at the same free vectors (columns).

        Each term is computed only once, whatever the number of samples.
        """
        with np.errstate(all="ignore"):
            heights = self(model.distribution(free[None, :, None]), np.arange(self.size))
        return np.where(np.isfinite(heights), heights, -np.inf)

    def average(self) -> Likelihood:
        """The mean of a pooled likelihood over its samples, as that of a single one."""
        mean = self._with(
            {
                kind: Columns(part.values, part.counts.mean(axis=0, keepdims=True))
                for kind, part in self.parts.items()
            }
        )
        mean.size, mean.weight = 1, self.weight.mean(keepdims=True)
        mean.typical, mean.largest = (
            np.median(v, keepdims=True) for v in (self.typical, self.largest)
        )
        return mean

    def _with(self, parts: dict[str, Columns]) -> Likelihood:
        summary = copy.copy(self)
        summary.parts, summary.width = parts, sum(part.width for part in parts.values())
        return summary


def log_likelihood(distribution: Distribution, data: Any) -> Any:
    r"""Return the log-likelihood of a distribution, given a sample.

    .. math:: \ell = \sum_i c_i \left[\log L_i - \log P(X > e_i)\right],

    where :math:`c_i` is the count of row :math:`i` and :math:`e_i` its entry time, and
    :math:`L_i` is the density or mass of an exact lifetime, or the probability
    :math:`P(l_i < X \le u_i)` of a censored one.

    Parameters
    ----------
    distribution : Distribution
        Its parameters may be arrays, which gives a whole curve or surface in one call.
    data : Lifetimes or array_like
        The sample.

    Returns
    -------
    float or numpy.ndarray
        One value for each set of parameters; ``nan`` where an entry time is so improbable
        (a log-probability below −10⁷) that rounding would swamp the result.

    Examples
    --------
    >>> data = cp.Lifetimes([1, 2, 3], event=[1, 1, 0])
    >>> cp.log_likelihood(cp.Exponential(1), data)
    -6.0
    >>> cp.log_likelihood(cp.Exponential([2, 3, 4]), data).round(3).tolist()
    [-4.386, -4.197, -4.273]
    """
    if not isinstance(distribution, Distribution):
        raise TypeError(
            "log_likelihood takes a distribution with its parameters, such as Weibull(10, 2) "
            "or fit.distribution, and then the data; it was given "
            f"{getattr(distribution, '__name__', type(distribution).__name__)}."
        )
    data = as_lifetimes(data)
    model = Model(type(distribution), origin=distribution.origin)
    check_support(model, data)
    likelihood, shape = Likelihood(model, Samples.of(data)), distribution.batch_shape
    flat = distribution._map(lambda a: np.broadcast_to(a, shape).reshape(1, -1, 1))
    values = np.empty(math.prod(shape))
    step = max(BLOCK // max(likelihood.width, 1), 4)
    with np.errstate(all="ignore"):
        for start in range(0, len(values), step):
            part = slice(start, start + step)
            some = flat._map(lambda a, part=part: a[:, part])  # type: ignore[misc]
            values[part] = np.ravel(likelihood(some, np.zeros(1, dtype=int)))
    return values.reshape(shape) if shape else float(values[0])
