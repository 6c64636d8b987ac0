"""The waits of given customers."""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks as check
from .. import _core
from .._checks import Floats, Seed
from .._models import MOST_SERVERS, Counts, Schedule, as_stamps, checked_room, checked_shift_end
from .pieces import seed_words
from .simd import simd_level

_MOST_MOVES = 10**10  # each change of the count moves every server, in some 5 ns
_OVERFLOW = "the times are so large that their sums overflow"


class Outcomes(NamedTuple):
    """Those who were never served wait forever: the blocked, and those who gave up."""

    waits: Floats
    blocked: NDArray[np.bool_]


def replay(
    arrival_times: ArrayLike,
    service_times: ArrayLike,
    servers: int | Schedule = 1,
    *,
    patience_times: ArrayLike | None = None,
    waiting_room: int | None = None,
    shift_end: Literal["drain", "finish"] = "drain",
    rng: Seed = 0,
) -> Floats:
    """Return the wait of each customer of a log, served first come, first served.

    Parameters
    ----------
    arrival_times : array_like, shape (n,)
        The instants of arrival, not the gaps between them, in order. Ties are served as listed.
    service_times : array_like, shape (n,)
        In the same unit. Datetimes and timedeltas count in seconds.
    servers : int or Schedule
        All are idle at the first arrival.
    patience_times : array_like, shape (n,), or one time for all, optional
        A customer who would have to wait this long, or longer, leaves unserved. It may be infinite.
    waiting_room : int, optional
        The places to wait. An arrival who finds no free server and no free place is blocked.
    shift_end : {"drain", "finish"}
        What happens when a Schedule's count falls, as in `Day`.
    rng : int, numpy.random.Generator or SeedSequence, optional
        With "finish", it picks the busy servers that go off duty. Nothing else is random.

    Returns
    -------
    ndarray, shape (n,)
        The time from each arrival to the start of its service: infinite for one who is never
        served. Nothing is assumed: the times may be correlated, and the servers overloaded.

    Examples
    --------
    >>> import qx
    >>> qx.replay([0, 1, 2], [5, 5, 5], qx.Schedule([0, 3], [1, 2]), patience_times=2.5).tolist()
    [0.0, 2.0, inf]
    """
    return replay_outcomes(
        arrival_times,
        service_times,
        servers,
        patience_times=patience_times,
        waiting_room=waiting_room,
        shift_end=shift_end,
        rng=rng,
    ).waits


def replay_outcomes(
    arrival_times: ArrayLike,
    service_times: ArrayLike,
    servers: int | Schedule = 1,
    *,
    patience_times: ArrayLike | None = None,
    waiting_room: int | None = None,
    shift_end: str = "drain",
    rng: Seed = 0,
) -> Outcomes:
    """Return the waits of `replay`, and who was blocked."""
    if not isinstance(servers, Schedule):
        servers = check.integer("servers", servers, least=1, most=MOST_SERVERS)
    room, finish = checked_room(waiting_room), checked_shift_end(shift_end) == "finish"
    stamps = as_stamps(arrival_times)
    arrivals = _vector("arrival_times", _since_first(stamps, stamps))
    services = _vector("service_times", service_times)
    _require_same_length(arrivals, "service_times", services)
    if isinstance(servers, int) and patience_times is None and room is None:
        return _plainly(arrivals, services, servers)

    _require_valid(arrivals, services)
    patience = None if patience_times is None else _patience(patience_times, arrivals)
    starts, counts = _shifts(servers, stamps, arrivals)
    with np.errstate(over="ignore"):
        if abs(arrivals[0]) + max(abs(arrivals[-1]), abs(starts[-1])) + services.sum() == np.inf:
            raise ValueError(_OVERFLOW)
    # Stamps from a distant epoch leave few digits for the services. This subtraction is exact.
    if arrivals[-1] - arrivals[0] <= abs(arrivals[0]) / 2:
        arrivals, starts = arrivals - arrivals[0], starts - arrivals[0]
    rules, seed = _core.day.Rules(room, finish), seed_words(check.seed(rng))
    return Outcomes(*_core.day.replay(arrivals, services, patience, starts, counts, rules, seed))


def _plainly(arrivals: Floats, services: Floats, servers: int) -> Outcomes:
    waits = _core.simulation.replay(simd_level(), arrivals, services, servers)
    # Once a time has overflowed, every later wait on that server is infinite.
    if waits is None or waits[-1] == np.inf:
        _require_valid(arrivals, services)
        raise ValueError(_OVERFLOW)
    return Outcomes(waits, np.broadcast_to(False, waits.shape))


def _shifts(
    servers: int | Schedule, stamps: NDArray[Any], arrivals: Floats
) -> tuple[Floats, Counts]:
    """Return the times at which the count changes, from the first arrival on, and the counts."""
    if isinstance(servers, int):
        return arrivals[:1], np.array([min(servers, arrivals.size)])
    given = np.array(servers.times)
    if (given.dtype.kind == "M") != (stamps.dtype.kind == "M"):
        raise TypeError(
            "the Schedule's times and arrival_times must both be datetimes, or both be numbers"
        )
    times = check.reals("times", _since_first(given, stamps))
    begun = int(np.searchsorted(times, arrivals[0], side="right"))
    starts = np.append(arrivals[0], times[begun:])
    counts = np.minimum(np.array((0, *servers.servers))[begun:], arrivals.size)
    changes = np.diff(counts, prepend=-1) != 0
    if (moves := int(counts[changes].sum())) > _MOST_MOVES:
        raise ValueError(
            f"the Schedule is too large: its counts may add up to {_MOST_MOVES:.0e}, "
            f"not {moves:.1e}"
        )
    return starts[changes], counts[changes]


def _patience(given: ArrayLike, arrivals: Floats) -> Floats:
    patience = check.reals("patience_times", given)
    if patience.ndim == 0:
        patience = np.full(arrivals.size, patience)
    if patience.ndim != 1:
        raise ValueError(f"patience_times must be one-dimensional, not of shape {patience.shape}")
    _require_same_length(arrivals, "patience_times", patience)
    if patience.min() < 0:
        at = np.argmax(patience < 0)
        raise ValueError(
            f"patience_times must not be negative, but position {at} holds {patience[at]:g}"
        )
    return np.require(patience, requirements="A")


def _require_same_length(arrivals: Floats, name: str, times: Floats) -> None:
    if arrivals.size != times.size:
        raise ValueError(
            f"arrival_times and {name} must have the same length, "
            f"not {arrivals.size:,} and {times.size:,}"
        )


def _since_first(times: NDArray[Any], arrivals: NDArray[Any]) -> NDArray[Any]:
    """Turn datetimes into the time since the first arrival, before a float can round them."""
    return times - arrivals.flat[0] if times.dtype.kind == "M" and arrivals.size else times


def _vector(name: str, values: ArrayLike) -> Floats:
    """Return a vector of floats. The kernel checks their values, without a pass of its own."""
    array = np.asanyarray(values)
    if type(array) is not np.ndarray or array.dtype != np.float64:
        array = check.reals(name, array)
    if array.ndim != 1 or array.size == 0:
        check.times(name, array)
    return array if array.flags.aligned else array.copy()


def _require_valid(arrivals: Floats, services: Floats) -> None:
    check.times("service_times", services)
    if (endless := np.isinf(check.reals("arrival_times", arrivals))).any():
        raise ValueError(f"arrival_times must be finite, but position {endless.argmax()} is not")
    if (early := arrivals[1:] < arrivals[:-1]).any():
        at = early.argmax() + 1
        raise ValueError(
            f"arrival_times must be in order, but position {at} holds {arrivals[at]:g} after "
            f"{arrivals[at - 1]:g}: sort the customers or, if these are gaps, pass their cumsum"
        )
