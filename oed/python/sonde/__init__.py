"""Where to put sensors, from samples of a model or from its Jacobian.

    problem = sonde.Problem(observations, predictions, noise_std=0.1)
    plan = problem.plan("U1", budget=5, max_per_site=1)

The method is that of Jakeman, White, van Bloemen Waanders, Kouri and Alexanderian, "Risk-Aware Goal-Oriented Bayesian
Optimal Experimental Design". All of its mathematics is in the C library that this package calls.
"""

from ._errors import Doubt, Error, InputError, Stopped
from ._problem import Problem
from ._results import Answer, Design, Forecast, Plan
from ._study import Study

__all__ = ["Answer", "Design", "Doubt", "Error", "Forecast", "InputError", "Plan", "Problem", "Stopped", "Study"]
