"""The gradient by simulation, as Chen and Whitt (2021) estimate it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks as check
from .._checks import Floats, Seed
from .._laws import draw
from .._models import Queue, known_laws
from .._numerics import read_only
from .._results import Result
from .._transient import customer
from ._arguments import is_service, points_of, single_server

_FEWEST_BATCHES = 20  # for their scatter to give a confidence interval
_LARGEST_BATCH = 2**16  # its arrays stay in the cache
_MOST_DRAWS = 10**10  # some minutes
_SHOWN = 8  # rows of the printed table


@dataclass(frozen=True, repr=False, eq=False)
class GradientEstimate(Result):
    """The gradient of a mean wait, simulated.

    Attributes
    ----------
    at, values : ndarray
        The times, and the estimate at each.
    errors : ndarray
        The half-width of each 95% confidence interval. It is 0 where no sampled walk reached.
    samples : int
    """

    at: Floats
    values: Floats
    errors: Floats
    samples: int

    def _rows(self) -> Sequence[Sequence[object]]:
        shown = np.unique(np.linspace(0, self.at.size - 1, _SHOWN).astype(int))
        table = np.array([self.at, self.values, self.errors]).T[shown]
        return [("at", "gradient", "error"), *table.tolist()]


def simulate_gradient(
    queue: Queue, n: int, *, side: str, at: ArrayLike, samples: int = 5_000_000, rng: Seed = None
) -> GradientEstimate:
    """Return `gradient` as a mean over `samples` simulated walks of n steps, as a cross-check.

    This is the estimate of Chen and Whitt (2021). The arguments are those of `gradient`, with a
    vector of times, and the seed. samples × n may be at most 1e10.
    """
    interarrival, service = known_laws(single_server(queue))
    n, of_service = customer(n), is_service(side)
    points = check.times("at", np.atleast_1d(points_of("at", at))).copy()
    samples = check.integer(
        "samples", samples, least=_FEWEST_BATCHES, most=_MOST_DRAWS // max(n, 1)
    )
    generator = np.random.default_rng(check.seed(rng))
    levels, places = np.unique(-points if of_service else points, return_inverse=True)

    batches = max(_FEWEST_BATCHES, -(-samples // _LARGEST_BATCH))
    mean, squares = np.zeros(levels.size), np.zeros(levels.size)
    for batch in range(batches):
        size = (samples + batch) // batches
        walk, total = np.zeros(size), np.zeros(levels.size)
        for _ in range(n):
            gaps, work = draw(interarrival, size, generator), draw(service, size, generator)
            total += _excesses(walk - gaps if of_service else walk + work, levels)
            walk += work - gaps
        change = total / size - mean
        mean += change / (batch + 1)
        squares += change * change * batch / (batch + 1)
    errors = special.stdtrit(batches - 1, 0.975) * np.sqrt(squares / (batches - 1) / batches)
    return GradientEstimate(
        read_only(points), read_only(mean[places]), read_only(errors[places]), samples
    )


def _excesses(draws: Floats, levels: Floats) -> Floats:
    """Return Σ (draw − level)⁺ for each of the rising levels."""
    above = np.sort(draws[draws > levels[0]])
    counts = above.size - np.searchsorted(above, levels, side="right")
    return np.maximum(np.append(0, np.cumsum(above[::-1]))[counts] - counts * levels, 0)
