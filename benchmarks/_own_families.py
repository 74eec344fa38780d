"""Families as a user would write them, with nothing but the public interface."""

from __future__ import annotations

import numpy as np

import companion as cp
from benchmarks._likelihoods import Array


class Gompertz(cp.ContinuousDistribution):
    """Only the survival function is given, so the density comes from differences."""

    parameters = {"scale": cp.SCALE, "shape": cp.POSITIVE}

    def logsf_formula(self, t: Array) -> Array:
        return np.asarray(-self.shape * np.expm1(t / self.scale))


class GompertzWithDensity(Gompertz):
    """Both formulas are given."""

    def logpdf_formula(self, t: Array) -> Array:
        return np.asarray(np.log(self.shape / self.scale) + t / self.scale + self.logsf_formula(t))


class Rayleigh(cp.ContinuousDistribution):
    """A base law for the constructions."""

    parameters = {"scale": cp.SCALE}

    def logsf_formula(self, t: Array) -> Array:
        return np.asarray(-((t / self.scale) ** 2))


DiscreteExponentiatedRayleigh = cp.discretize(cp.exponentiate(Rayleigh))
