"""Proven, fast solvers for stochastic differential equations.

>>> model = Model("sde Growth { calculus: ito; state x = 1; dx = x*dt + x*dW/5; }")
>>> model.simulate(paths=10_000).trusted
True
"""

from ._model import Model
from ._native import VERSION as __version__
from ._native import Error
from ._report import Report
from ._results import (
    Convergence,
    Derivative,
    Ensemble,
    Estimate,
    Mean,
    Output,
    Paths,
    TrustWarning,
)

__all__ = [
    "Convergence",
    "Derivative",
    "Ensemble",
    "Error",
    "Estimate",
    "Mean",
    "Model",
    "Output",
    "Paths",
    "Report",
    "TrustWarning",
    "__version__",
]
