"""Sums over the steps of the random walk that a one-server queue follows.

With Sₖ the sum of k service times less k interarrival times, E[Wₙ] = Σ E[Sₖ⁺]/k over k = 1 … n
(Spitzer, 1956), and its derivatives are like sums. Laws of atoms have their sums listed for as
long as that is cheap. The Fourier method takes the other steps, in blocks that double in length.
"""

import math
from dataclasses import replace

import numpy as np

from .. import _checks as check
from .._checks import Floats
from .._errors import warn
from .._laws import Law
from .fourier import Fourier
from .listing import listed
from .series import Block
from .spectrum import Spectrum

FEW_CUSTOMERS = 60  # up to here, a few atoms give ten digits in milliseconds
_MOST_CUSTOMERS = 10**6  # every earlier customer takes a place in the arrays
# In atoms listed. The first is about a second; the second about what the series would take.
_LISTING_WORK, _BRIEF_LISTING_WORK = 1.5e8, 3e6
_SETUP_WORK, _NODE_WORK = 1e5, 100  # what a walk and a node of a series cost, in the same unit
_DENSITY_TOLERANCE = 1e-4  # the series of a density converges two orders more slowly
_NO_SHIFT = np.zeros(1)


def customer(n: int) -> int:
    return check.integer("n", n, most=_MOST_CUSTOMERS)


class TransientWalk:
    """The walk of one pair of laws. Its methods warn where they miss their tolerance.

    A `rough` one settles for 1e-6 whatever the laws, and is quicker over many steps.
    """

    def __init__(self, interarrival: Law, service: Law, *, rough: bool = False) -> None:
        self._rough, self._listed = rough, 0.0
        self._u, self._v = Spectrum(interarrival), Spectrum(service)
        self._fourier = Fourier(self._u, self._v, rough)

    def mean_waits(self, n: int) -> Floats:
        """Return the mean waits of customers 0 to n."""
        waits, weights, errors = np.zeros(n + 1), 1 / np.arange(1, n + 1), 0.0
        terms = self._list(Block(1, 1, weights, _NO_SHIFT))[0]
        waits[1 : terms.size + 1] = np.cumsum(terms * weights[: terms.size])
        for block in Block(1, 1, weights, _NO_SHIFT, running=True).parts(terms.size):
            first = block.gaps
            sums, error = self._fourier.total(block, self._aim(n, waits[first - 1]))
            waits[first : first + sums.size] = waits[first - 1] + sums
            errors += error
        self._check("mean wait", errors, waits[-1])
        return np.maximum.accumulate(waits)

    def derivative(self, order: int, n: int, of_service: bool, at: Floats) -> Floats:
        """Return the first or second derivative of E[Wₙ] by masses whose times add up to `at`."""
        weights = np.arange(1.0, n + 2 - order) ** (order - 1)
        services, gaps, shifts = (0, order, at) if of_service else (order, 0, -at)
        if weights.size == 0 or shifts.size == 0:
            return np.zeros(shifts.size)
        whole, errors = Block(services, gaps, weights, shifts), 0.0
        terms, total = self._list(whole)
        for block in whole.parts(terms.size):
            values, error = self._fourier.total(block, self._aim(weights.size, total.max()))
            total, errors = total + values, errors + error
        self._check("derivative", errors, float(total.max()))
        return np.maximum(total, 0)

    def densities(self, n: int, of_service: bool, at: Floats) -> Floats:
        """Return the second derivative of the gradient by the time, without its first term."""
        services, gaps, shifts = (1, 2, at) if of_service else (2, 1, -at)
        total, errors = np.zeros(at.size), 0.0
        unit = (self._u if of_service else self._v).law.mean
        aim = _DENSITY_TOLERANCE / unit / (2 + n.bit_length())
        whole = Block(services, gaps, np.ones(n - 1), shifts, density=True)
        for block in whole.parts(0) if shifts.size else ():
            values, error = self._fourier.total(block, aim)
            total, errors = total + values, errors + error
        if errors > _DENSITY_TOLERANCE * max(1 / unit, total.max(initial=0)):
            warn(f"the curvature is good to about {errors:.1e} only")
        return np.maximum(total, 0)

    def _list(self, block: Block) -> tuple[Floats, Floats]:
        work = _BRIEF_LISTING_WORK if self._rough else _LISTING_WORK
        if block.weights.size > FEW_CUSTOMERS:
            steps = min(FEW_CUSTOMERS + self._fourier.open_steps(), block.weights.size)
            block, span = replace(block, weights=block.weights[: int(steps)]), self._fourier.span
            # The series on a coarse lattice is as exact, and quicker.
            if span and max(self._u.extent, self._v.extent) < 2000 * span:
                work = _BRIEF_LISTING_WORK
        if self._u.discrete and self._v.discrete:
            sizes, steps = (self._u.values.size, self._v.values.size), block.weights.size
            self._listed += min(work, sum(k * math.comb(steps + k, min(k, 20)) for k in sizes))
        return listed(block, (self._u, self._v), work)

    @property
    def work(self) -> float:
        """About how many atoms could have been listed in the time spent so far."""
        return _SETUP_WORK + self._listed + _NODE_WORK * self._fourier.nodes

    @property
    def tolerance(self) -> float:
        """The error allowed, relative to the value or the mean interarrival time."""
        sharp = self._u.promises_ten_digits and self._v.promises_ten_digits
        return 1e-10 if not self._rough and (sharp or self._fourier.span) else 1e-6

    def _aim(self, n: int, so_far: float) -> float:
        """Return the error that one of the blocks of n steps may add to the sum `so_far`."""
        unit = max(self._v.law.mean, 1e-2 * self._u.law.mean, 0.3 * so_far)
        return min(self.tolerance, 2e-7) * unit / (2 + n.bit_length())

    def _check(self, name: str, error: float, size: float) -> None:
        if error and not error <= self.tolerance * max(self._u.law.mean, size):
            warn(
                f"the {name} is good to about {error:.1e} only, not to {self.tolerance:.0e} of "
                "its size or of the mean interarrival time: the laws span too many scales"
            )
