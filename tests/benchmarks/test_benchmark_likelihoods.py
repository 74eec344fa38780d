"""The hand-written likelihoods that judge the benchmark describe the library's families."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import companion as cp
from benchmarks import _likelihoods as by_hand
from benchmarks import _peers as peers
from benchmarks._own_families import DiscreteExponentiatedRayleigh, Gompertz, GompertzWithDensity

FAMILIES = [
    (cp.DPHN, by_hand.dphn),
    (cp.Weibull, by_hand.weibull),
    (cp.ExponentiatedWeibull, by_hand.exponentiated_weibull),
    (cp.SPHN, by_hand.sphn),
    (Gompertz, by_hand.gompertz),
    (GompertzWithDensity, by_hand.gompertz),
    (DiscreteExponentiatedRayleigh, by_hand.discrete_exponentiated_rayleigh),
]


@pytest.mark.parametrize(("family", "loglik"), FAMILIES)
@settings(max_examples=15)
@given(scale=st.floats(2, 50), shapes=st.tuples(st.floats(0.4, 5), st.floats(0.4, 5)))
def test_a_likelihood_agrees_with_the_library(family, loglik, scale, shapes):
    params = np.array([scale, *shapes])[: len(family.parameters)]
    law = family(*params)
    x = law.rvs(10, rng=0)
    assert loglik(params, x) == pytest.approx(cp.log_likelihood(law, x), rel=1e-9, abs=1e-8)


def test_the_censored_likelihood_and_scipys_fit_agree_with_the_library():
    t = cp.Weibull(10, 2).rvs(40, rng=0)
    failed = np.arange(40) % 3 > 0
    fit, sample = cp.fit(cp.Weibull, cp.Lifetimes(t, event=failed)), np.array([t, failed])
    params, se = list(fit.params.values()), list(fit.se.values())
    assert by_hand.censored_weibull(np.array(params), sample) == pytest.approx(fit.loglik, 1e-12)
    assert peers.scipy_censored_weibull(sample) == pytest.approx(params + se, rel=1e-4)


def test_the_limits_of_the_slashed_family_have_their_own_likelihoods():
    t = cp.SPHN(1, 1, 2).rvs(20, rng=0)
    light = cp.log_likelihood(cp.PowerHalfNormal(3, 0.8), t)
    assert by_hand.sphn(np.array([3, 0.8, np.inf]), t) == pytest.approx(light, rel=1e-12)
    pareto = stats.pareto(0.7, scale=t.min()).logpdf(t).sum()
    assert by_hand.sphn(np.array([0, np.inf, 0.7]), t) == pytest.approx(pareto, rel=1e-12)


@pytest.mark.parametrize("params", [(1, 1, 2), (2, 0.7, 1.6), (1, 2, 80)])
@pytest.mark.parametrize("t", [1e-4, 1.5, 2000])
def test_every_form_of_the_integrand_agrees_with_mpmath(params, t):
    exact = by_hand.exact_sphn_logpdf(t, *params)
    assert cp.SPHN(*params).logpdf(t) == pytest.approx(exact, rel=1e-10)
    for power in (1, 2, 3):
        assert by_hand.sphn_logpdf(t, *params, 1e-13, power) == pytest.approx(exact, rel=1e-12)
