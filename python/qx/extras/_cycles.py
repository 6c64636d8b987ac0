"""The idle and the busy periods of one server."""

import math
from dataclasses import dataclass

import numpy as np

from .. import _checks as check
from .._checks import Floats, Seed
from .._errors import warn
from .._evaluate import solve
from .._laws import Discrete, Law, is_one_exponential
from .._measures import ResponseTail, WaitTail
from .._models import PlainQueue, Queue, as_plain, known_laws, require_stable
from .._partial import Partial, Side, moments_of
from .._results import Estimate, Result
from .._solution import Solution

_TIE = 1e-9  # times this close, in mean gaps, count as equal: sums of them are rounded
_ACCURATE = 1e-3  # a moment with a larger relative error is warned of
_MOST_PERIODS = 10**7  # their law then takes some hundred MB
_MOST_CUSTOMERS = 5e8  # about half a minute
_BLOCK = 2**16  # customers at a time: the sums of so many keep ten digits
_MOST_MOMENTS = 10  # more raw moments of a busy period say less than their rounding


@dataclass(frozen=True, repr=False)
class IdleTime(Result):
    """The moments of an idle period I of positive length, in the queue's unit of time.

    Attributes
    ----------
    mean, second_moment : float
        E[I] and E[I²].
    mean_excess : float
        E[I²] / (2E[I]), the mean time that an idle server will stay idle.
    probability : float
        The share of customers who end an idle period.
    relative_error : float
        The largest of those four, from the errors of `solve`.
    """

    mean: float
    second_moment: float
    mean_excess: float
    probability: float
    relative_error: float


def idle_time(queue: Queue) -> IdleTime:
    """Return the first two moments of the idle period of a queue with one server and known laws.

    They follow from `solve` by Marshall's (1968) identities, which are Theorem 4 of Chen and Whitt
    (2020): E[I²] / (2E[I]) = E[(U − V)²] / (2E[U − V]) − E[W]. A customer who arrives just as the
    server comes free ends no idle period.

    Raises
    ------
    ValueError
        If the service time has no variance: both terms are then infinite.

    Warns
    -----
    AccuracyWarning
        If the relative error is above 0.1%. The terms cancel near full load.
    """
    gaps, service = known_laws(_one_server(queue, "idle_time"))
    if service.variance == math.inf:
        raise ValueError("idle_time needs a service time with a variance: use simulate_idle_time")
    solution, spare = solve(queue), gaps.mean - service.mean
    delayed, tied = solution.estimate(WaitTail(0)), _arrives_as_it_empties(gaps, service, solution)
    chance = 1 - delayed.value - tied.value
    excess = (gaps.variance + service.variance) / (2 * spare) + spare / 2 - solution.mean_wait
    if not (chance > 0 and excess > 0):
        raise ValueError("the idle time is lost in the error of the wait: use simulate_idle_time")
    error = (delayed.error + tied.error) / chance
    error += solution.error / excess if excess < math.inf else 0.0
    if error > _ACCURATE:
        warn(f"the moments of the idle time may be off by {error:.2g} relative")
    return IdleTime(spare / chance, 2 * excess * spare / chance, excess, chance, error)


def _arrives_as_it_empties(gaps: Law, service: Law, solution: Solution) -> Estimate:
    """Return the chance that a gap equals the response of the customer before it."""
    atoms = [(share, part) for share, part in gaps.components() if isinstance(part, Discrete)]
    if not atoms or not any(isinstance(part, Discrete) for _, part in service.components()):
        return Estimate(0.0, 0.0)
    times = np.concatenate([part.values for _, part in atoms])
    masses = np.concatenate([share * part.probabilities for share, part in atoms])
    before, after = (solution.response_tail(times + step * gaps.mean) for step in (-_TIE, _TIE))
    likeliest = solution.estimate(ResponseTail(times[masses.argmax()] + _TIE * gaps.mean))
    return Estimate(float(masses @ (before - after)), 2 * likeliest.error)


def simulate_idle_time(queue: Queue, periods: int = 100_000, *, rng: Seed = None) -> Discrete:
    """Return the empirical law of so many idle periods of a queue with one server and known laws.

    The periods are independent, so a probability p has the standard error √(p(1 − p)/periods). It
    is the walk of section 7.2 of Chen and Whitt (2020), for any laws, with or without a lattice.
    As in `idle_time`, only periods of positive length count.

    Raises
    ------
    ValueError
        For more than 1e7 periods, or as soon as it is clear that they need over 5e8 customers.
    """
    gaps, service = known_laws(_one_server(queue, "simulate_idle_time"))
    periods = check.integer("periods", periods, least=1, most=_MOST_PERIODS)
    generator = np.random.default_rng(check.seed(rng))
    found: list[Floats] = []
    wait, count = 0.0, 0
    while count < periods:
        # Ten more than were seen is a hopeful count of the periods in so many customers.
        if len(found) * _BLOCK * periods > _MOST_CUSTOMERS * min(2 * count + 10, periods):
            raise ValueError(
                f"{periods:,} idle periods need more than {_MOST_CUSTOMERS:.0e} customers at the "
                f"utilization {queue.utilization:.9g}: ask for fewer"
            )
        steps = service.sample(_BLOCK, rng=generator) - gaps.sample(_BLOCK, rng=generator)
        walk = wait + np.cumsum(steps)
        lowest = np.minimum(np.minimum.accumulate(walk), 0)
        idle = -np.diff(lowest, prepend=0)
        found.append(idle[idle > _TIE * gaps.mean])
        wait, count = float(walk[-1] - lowest[-1]), count + found[-1].size
    return Discrete(np.concatenate(found)[:periods])


def busy_period(queue: Queue, moments: int = 2) -> Partial:
    """Return the first moments of the busy period of one server with Poisson arrivals.

    They are exact, and need as many moments of the service time, which may be a `Partial`. With
    exponential service the period is a mixture of exponentials, and the result says so. Then
    `qx.extremal.principal` of it gives the laws of section 5.2 of Gupta and Osogami (2011).
    `moments` is at most 10.
    """
    gaps, service = _one_server(queue, "busy_period").interarrival, queue.service
    count = check.integer("moments", moments, least=1, most=_MOST_MOMENTS)
    if not _is_exponential(gaps):
        raise ValueError(f"busy_period needs Poisson arrivals, not {gaps!r}")
    unit, rho = check.positive("the mean service time", service.mean), queue.utilization
    one = service.scaled(1 / unit)
    known = [one.moment(k + 1) for k in range(count)] if isinstance(one, Law) else moments_of(one)
    if len(known) < count or math.inf in known:
        raise ValueError(f"busy_period needs {count} finite moments, which {service!r} lacks")
    # Takács's equation, as power series: b(t) = E[exp(u(t)·V)] − 1, with u = t + ρ·b.
    t = np.eye(1, count + 1, 1)[0]
    b = t / (1 - rho)
    for _ in range(count - 1):  # each round settles one more coefficient
        u = power = t + rho * b
        rest = t.copy()
        for k in range(2, count + 1):
            power = np.convolve(power, u)[: count + 1]
            rest += known[k - 1] / math.factorial(k) * power
        b = rest / (1 - rho)
    return Partial(
        mean=b[1],
        scv=(one.scv or 0) / (1 - rho) + rho / (1 - rho) if count > 1 else None,
        higher_moments=[b[k] * math.factorial(k) for k in range(3, count + 1)],
        completely_monotone=_is_exponential(service),
    ).scaled(unit)


def _one_server(queue: Queue, who: str) -> PlainQueue:
    plain = as_plain(queue, who)
    if plain.servers != 1:
        raise ValueError(f"{who} is for one server, not {plain.servers:,}")
    require_stable(plain)
    return plain


def _is_exponential(side: Side) -> bool:
    return isinstance(side, Law) and is_one_exponential(side)
