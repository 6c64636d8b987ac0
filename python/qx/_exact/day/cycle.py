"""The state in which a repeating day starts: the one that its own end leaves.

After the period with the most servers no call goes on beyond the count, so the cycle is cut
there, where a state is one vector.
"""

import math

import numpy as np

from ..._checks import Floats
from ..._models import Counts
from .equations import EMPTY, Equations, State, distance, in_line
from .size import steady_span

_SETTLED = 1e-12  # rounding moves a state by a tenth of this in a day
_SLOW = 0.25  # if a day shrinks the change by less than this factor, GMRES takes fewer days
_LEAST_JUMPS = 256  # in one step of GMRES, which a tiny day would make too many
_MOST_DAYS = 1000  # in one step, however tiny the day
_BASIS, _CORRECTIONS = 120, 10  # enough for a utilization of 0.999


def first_state(equations: Equations, counts: Counts) -> tuple[State, float]:
    """Return the state before the first period, and its error."""
    day = equations.day
    if not (day.repeats and any(day.arrival_rates)):
        return EMPTY, 0.0
    cycle = _Cycle(equations, counts)
    line, change = cycle.steady_guess(), math.inf
    while change > _SETTLED:
        before, line = line, cycle.days_later(line, 1)
        line /= line.sum()
        previous, change = change, distance(cycle.state(line), cycle.state(before))
        if change > max(_SLOW * previous, _SETTLED):
            line, change = cycle.solved(line)
            break
    state = cycle.state(line)
    for period in range(cycle.cut + 1, counts.size):
        state = equations.passage(state, period, counts).end
    return state, change


class _Cycle:
    def __init__(self, equations: Equations, counts: Counts) -> None:
        self._equations, self._counts = equations, counts
        self._rate = float(np.mean(equations.day.arrival_rates))
        self.cut = counts.size - 1 - int(counts[::-1].argmax())

    def state(self, line: Floats) -> State:
        return in_line(int(self._counts[self.cut]), line)

    def days_later(self, line: Floats, days: int) -> Floats:
        state, size = self.state(line), self._counts.size
        for period in range(self.cut + 1, self.cut + 1 + days * size):
            state = self._equations.passage(state, period % size, self._counts).end
        return state.line

    def steady_guess(self) -> Floats:
        """Return the steady state of the mean rate on the mean count: that of a flat day."""
        equations, servers = self._equations, float(self._counts.mean())
        span = steady_span(equations.day, self._rate, servers)
        present = np.arange(1, int(servers + span) + 1)
        leaving = np.minimum(present, servers) / equations.service
        leaving += np.maximum(present - servers, 0) * equations.abandonment
        logs = np.append(0, np.cumsum(np.log(self._rate / leaving)))
        line = np.exp(logs - logs.max())
        return line / line.sum()

    def solved(self, line: Floats) -> tuple[Floats, float]:
        """Correct a state until a correction, which is then its error, is negligible."""
        day, size = self._equations.day, math.inf
        jumps = (self._rate + self._counts.mean() / self._equations.service) * day.period
        days = min(math.ceil(_LEAST_JUMPS / (jumps * self._counts.size)), _MOST_DAYS)
        for _ in range(_CORRECTIONS):
            correction, left = self._correction(line, days)
            previous, size = size, float(np.abs(correction).sum())
            line = np.maximum(_resized(line, correction.size) + correction, 0)
            line /= line.sum()
            # Rounding sets a floor, which a slow chain magnifies.
            if size < _SETTLED or previous / 2 < size < 1e3 * _SETTLED:
                break
        # Unless GMRES has removed most of the residual, the correction says little of the error.
        return line, size if left < 0.5 or size < 1e3 * _SETTLED else 1.0

    def _correction(self, line: Floats, days: int) -> tuple[Floats, float]:
        """Return what makes a state repeat, and the share of its residual that this leaves."""
        from scipy.sparse.linalg import LinearOperator, gmres

        later, room = self.days_later(line, days), self._equations.day.waiting_room
        size = max(later.size, line.size) * 5 // 4  # so that a tail that is too short can grow
        if room is not None:
            size = min(size, int(self._counts[self.cut]) + room + 1)
        line = _resized(line, size)
        residual = _resized(later, size) / later.sum() - line

        def apply(x: Floats) -> Floats:
            # The last term keeps the total mass, and makes the system regular.
            return x - _resized(self.days_later(x, days), size) + line * x.sum()

        operator = LinearOperator((size, size), apply, dtype=np.float64)
        correction = gmres(operator, residual, rtol=1e-6, restart=_BASIS, maxiter=2)[0]
        left = np.abs(apply(correction) - residual).sum() / (np.abs(residual).sum() + 1e-300)
        return correction, float(left)


def _resized(line: Floats, size: int) -> Floats:
    """Pad a state with zeros, or gather what lies beyond `size` in its last cell."""
    result = np.zeros(size)
    result[: line.size] = line[:size]
    result[-1] += line[size:].sum()
    return result
