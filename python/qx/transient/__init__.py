"""The mean wait of customer n, its derivatives by the laws, and the laws that make it extreme.

Customer 0 finds the queue empty, or for the waits a backlog, and the queue may be overloaded. The
derivatives, the test and the search follow Chen and Whitt (2021), with an exact gradient in
place of their simulated one.
"""

from ._derivatives import curvature, gradient, hessian
from ._estimate import GradientEstimate, simulate_gradient
from ._optimize import LawOptimum, Optimum, optimize, optimize_law
from ._stationarity import Stationarity, law_stationarity, stationarity
from ._waits import mean_wait, mean_wait_curve, wait_moment

__all__ = [
    "GradientEstimate",
    "LawOptimum",
    "Optimum",
    "Stationarity",
    "curvature",
    "gradient",
    "hessian",
    "law_stationarity",
    "mean_wait",
    "mean_wait_curve",
    "optimize",
    "optimize_law",
    "simulate_gradient",
    "stationarity",
    "wait_moment",
]
