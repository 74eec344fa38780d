"""Estimates, intervals, tests and simulation studies, for every family."""

from companion.inference._bootstrap import Bootstrap
from companion.inference._compare import Comparison, compare
from companion.inference._derived import interval_for
from companion.inference._fit import Fit
from companion.inference._fitting import FitWarning, fit
from companion.inference._gof import GoodnessOfFit
from companion.inference._information import fisher_information
from companion.inference._intervals import Interval, Intervals
from companion.inference._likelihood import log_likelihood
from companion.inference._likelihood_ratio import LikelihoodRatioTest, likelihood_ratio_test
from companion.inference._profile import Profile
from companion.inference._region import LikelihoodRegion
from companion.inference._simulate import simulate
from companion.inference._study import Study

__all__ = [
    "Bootstrap",
    "Comparison",
    "Fit",
    "FitWarning",
    "GoodnessOfFit",
    "Interval",
    "Intervals",
    "LikelihoodRatioTest",
    "LikelihoodRegion",
    "Profile",
    "Study",
    "compare",
    "fisher_information",
    "fit",
    "interval_for",
    "likelihood_ratio_test",
    "log_likelihood",
    "simulate",
]
