"""Round robin by class, and the system in which the principal representations are not extremal."""

import math
from dataclasses import dataclass

import numpy as np

from .. import _checks as check
from .._checks import Seed
from .._core import systems
from .._errors import UnstableQueueError, warn
from .._exact.systems.round_robin import class_waits
from .._laws import LawLike, as_law
from .._models import RoundRobin, require_stable
from .._results import Estimate, Result
from .._scope import MEANS, Scope
from .._simulation.jackknife import mean_half_width
from .._simulation.pieces import pieces, seed_words
from .._stopping import error_ratio, more_work, shortfall

_RUNS = 64  # in one round: their scatter gives an error to a tenth
_MOST_JOBS = 5e8  # about half a minute
_MEMORIES = 100  # of the system in each run, which makes its totals roughly normal


@dataclass(frozen=True, repr=False)
class ClassResponses(Result):
    """The mean response of each class of jobs, by rising mean size.

    Attributes
    ----------
    mean_sizes, probabilities, mean_responses : tuple of float
    """

    mean_sizes: tuple[float, ...]
    probabilities: tuple[float, ...]
    mean_responses: tuple[float, ...]


def round_robin_by_class(model: RoundRobin, *, light_traffic: bool = False) -> ClassResponses:
    """Return the mean response of the jobs of each exponential phase of the job size.

    It is exact at any load. With `light_traffic` it is the first order in the arrival rate, which
    is equation (3) of Gupta and Osogami (2011) without its misprint. The job sizes must be
    hyperexponential. A job of size 0 still waits for its turn.
    """
    require_stable(Scope(RoundRobin, MEANS).require(model, who="round_robin_by_class"))
    chances, sizes, waits = class_waits(model, light_traffic=bool(light_traffic))
    order = [i for i in np.argsort(sizes) if chances[i] > 0]
    return ClassResponses(*(tuple(x[order].tolist()) for x in (sizes, chances, sizes + waits)))


def simulate_shortest_queue(
    arrival_rate: float, job_size: LawLike, *, rtol: float = 0.005, rng: Seed = None
) -> Estimate:
    """Return the mean response, and its 95% half-width, where jobs join the shorter of two queues.

    Arrivals are Poisson, ties are broken at random, and each server shares its time equally among
    its jobs. It is the example of section 7 of Gupta and Osogami (2011): both principal
    representations of two moments give the response of a constant size, and other laws do not.

    Raises
    ------
    ValueError
        If an honest interval needs more than 5e8 jobs: near full load, or for a very large scv.

    Warns
    -----
    AccuracyWarning
        If 5e8 jobs do not reach `rtol`.
    """
    size, rtol = as_law(job_size), check.fraction("rtol", rtol)
    unit = check.positive("the mean job size", size.mean)
    load = check.positive("arrival_rate", arrival_rate) * unit
    if load >= 2:
        raise UnstableQueueError(f"the load is {load:.6g}, which two servers cannot carry")
    jobs = _MEMORIES * (1 + size.scv) / (1 - load / 2) ** 2
    if jobs * _RUNS > _MOST_JOBS:
        raise ValueError(
            f"at the load {load:.9g} and the scv {size.scv:g}, an honest interval needs more than "
            f"{_MOST_JOBS:.0e} jobs"
        )
    seed = seed_words(check.seed(rng))
    sampler, table = pieces(size.scaled(1 / unit)).sampler(), np.zeros((0, 5))
    while jobs:
        runs = (seed, len(table), _RUNS, math.ceil(jobs), 2**62, 1)
        table = np.vstack([table, systems.shortest_queue(max(load, 1e-300), sampler, runs)])
        counts, times = table[:, 0], table[:, 2] * unit
        found = Estimate(float(times.sum() / counts.sum()), mean_half_width(times, counts))
        jobs = more_work(float(counts.sum()), error_ratio(found, rtol), _MOST_JOBS) / _RUNS
    if error_ratio(found, rtol) > 1:
        warn(shortfall(counts.sum(), "jobs", "the mean response", found, rtol))
    return found
