"""How well, and for how long, a model is valued. Every budget of a simulation is here.

Budgets are in nominal seconds of one core: work counted at a fixed price, never read from the
clock, so that a seed gives the same answer on any machine.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

SIMULATED_RTOL = 0.005  # two digits, which is more than most inputs have


class Budget(NamedTuple):
    """The nominal seconds that one simulation may take."""

    reachable: float  # for a tolerance that is within reach
    unreachable: float  # for one that is not
    negligible: float  # for a negligible wait, at the usual tolerance
    warm_up: float  # to fill very many servers


def at_most(seconds: float) -> Budget:
    """Return the budget of a run that is one of many, and goes on until it is spent."""
    return Budget(seconds, seconds, seconds, seconds)


# The caller waits for this one answer.
FULL = Budget(reachable=120.0, unreachable=2.0, negligible=0.5, warm_up=4.0)
# `interval` has five models, and should take no longer than one does in full.
SHARED = Budget(reachable=15.0, unreachable=0.5, negligible=0.5, warm_up=1.0)
TRANSIENT = at_most(10.0)  # every customer up to the last, to the full tolerance
WITNESS = at_most(0.5)  # `bounds` values about ten, most of them only roughly
TABLE_CELL = at_most(0.15)  # a report or a picture has dozens
ALL_PERIODS = at_most(0.25)  # the periods of a log report share this for each of their models
LOG_PLAN = at_most(0.75)  # the laws of a log are noisier than what a longer search could find
SCREENING = at_most(0.005)  # a search compares dozens of neighbours, on common random numbers
DECIDING_COUNT = at_most(1.5)  # `staff` spends this only on a count that lies near the target
DISTRIBUTION = at_most(0.5)  # a second run, for the tails, while the caller waits for an attribute
# Likewise for the number in the system. Its warm-up is ten times dearer than it is counted.
CENSUS = Budget(reachable=20.0, unreachable=1.0, negligible=1.0, warm_up=0.5)
WARM_UP_SECONDS = 0.25  # even a short run of fixed length may spend this on its warm-up
REGENERATIVE_SECONDS = 5.0  # the least for the other systems, which have no vector kernels


@dataclass(frozen=True)
class Effort:
    """A simulation stops when its error is within `rtol` or `atol`, or its budget is spent."""

    budget: Budget
    rtol: float = SIMULATED_RTOL
    atol: float = 0.0
    exact_rtol: float | None = None  # for an exact method; None is its own accuracy
    exact: bool = True  # False simulates even where an exact method applies
    seed: np.random.SeedSequence = field(default_factory=lambda: np.random.SeedSequence(0))
    workers: int = 1
