"""Checks that the functions of this package share."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Floats
from .._models import PlainQueue, Queue, as_plain

_MOST_POINTS = 10**6  # each costs a pass over a Fourier series


def single_server(queue: Queue) -> PlainQueue:
    if (queue := as_plain(queue, "qx.transient")).servers != 1:
        raise ValueError(
            f"this needs one server, not {queue.servers:,}: for several, use mean_wait or "
            "qx.bounds(queue, qx.MeanWait(customer=n))"
        )
    return queue


def is_service(side: str) -> bool:
    return check.choice("side", side, ("interarrival", "service")) == "service"


def sign_of(sense: str) -> int:
    return 1 if check.choice("sense", sense, ("max", "min")) == "max" else -1


def points_of(name: str, values: ArrayLike, most: int = _MOST_POINTS) -> Floats:
    """Return times in an array of any shape."""
    if isinstance(values, range):  # before it is spelled out
        check.integer(f"the number of points in {name}", len(values[: most + 1]), most=most)
    points = check.reals(name, values)
    check.integer(f"the number of points in {name}", points.size, most=most)
    if points.size:
        check.times(name, points.ravel())
    return np.asarray(points)
