"""Results pickled by version 1.0.0, with what they had cached, still open and still work."""

import gzip
import pickle
from pathlib import Path

import numpy as np
import pytest

import companion as cp

pytestmark = pytest.mark.skipif(
    np.lib.NumpyVersion(np.__version__) < "2.0.0", reason="NumPy 1 cannot read NumPy 2's pickles"
)


@pytest.fixture(scope="module")
def stored():
    """One of each kind of result, mostly for a Weibull fit to the leukaemia data."""
    path = Path(__file__).with_name("results_1.0.0.pickle.gz")
    return pickle.loads(gzip.decompress(path.read_bytes()))


def test_a_stored_fit_gives_the_intervals_of_a_new_one(stored):
    old, boot, slashed, profile = stored[:4]
    new = cp.fit(cp.Weibull, cp.datasets.load("leukaemia_6mp"))
    assert str(old) == str(new)
    assert old.confint()["shape"] == pytest.approx(new.confint()["shape"])
    assert profile.interval() == pytest.approx(new.confint()["shape"])
    assert str(boot.confint("bca")) == str(new.bootstrap(100, rng=0).confint("bca"))
    assert str(slashed.confint()) == str(cp.fit(cp.SPHN, slashed.data).confint())


def test_every_stored_result_displays(stored):
    kinds = {cp.Fit, cp.Bootstrap, cp.Profile, cp.Study, cp.Comparison, cp.GoodnessOfFit}
    assert kinds <= set(map(type, stored))
    assert all(repr(result) for result in stored)
