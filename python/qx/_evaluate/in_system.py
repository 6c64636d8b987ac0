"""The number in the system for an exact solution: from its wait, or else by simulation."""

from collections.abc import Callable

import numpy as np

from .._checks import Floats
from .._effort import Effort
from .._exact.in_system import InSystemFromWait
from .._models import PlainQueue, is_plain
from .._solution import Solution, with_in_system_tail


class InSystemTail:
    """Remembers its one simulation, so that all its values belong to one distribution."""

    def __init__(self, queue: PlainQueue, effort: Effort) -> None:
        self._queue, self._effort = queue, effort
        self._from_wait = InSystemFromWait(queue)
        self._simulated: Callable[[Floats], Floats] | None = None

    def __call__(self, solution: Solution, n: Floats) -> Floats:
        tails = self._from_wait(solution, n)
        if (unknown := np.isnan(tails)).any():
            from .._simulation import simulated_in_system

            self._simulated = self._simulated or simulated_in_system(self._queue, self._effort)
            tails[unknown] = self._simulated(n[unknown])
        return tails


def with_number_in_system(solution: Solution, effort: Effort) -> Solution:
    """Complete the exact solution of a plain queue. The other exact methods bring their own."""
    if not is_plain(solution.model):
        return solution
    return with_in_system_tail(solution, InSystemTail(solution.model, effort))
