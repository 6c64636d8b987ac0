"""Derivatives of the mean wait of customer n by the masses of either law (Chen and Whitt, 2021)."""

from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Floats
from .._lattice import atoms_of
from .._laws import pdf
from .._models import Queue, known_laws
from .._numerics import unwrap
from .._transient import TransientWalk, customer
from ._arguments import is_service, points_of, single_server

MOST_HESSIAN_POINTS = 2000  # the eigenvalues of such a matrix take about a second


@overload
def gradient(queue: Queue, n: int, *, side: str, at: float) -> float: ...
@overload
def gradient(queue: Queue, n: int, *, side: str, at: ArrayLike) -> Floats: ...
def gradient(queue: Queue, n: int, *, side: str, at: ArrayLike) -> float | Floats:
    """Return the derivative φ of customer n's mean wait by a mass of one law at each time.

    With Sₖ the sum of k service times less k interarrival times, and k = 0 … n − 1, it is
    Σ E[(Sₖ + V − u)⁺] at the interarrival time u and Σ E[(Sₖ + v − U)⁺] at the service time v
    (Chen and Whitt, 2021). Moving a small share ε of the law to another law Q changes the mean
    wait by ε times the mean of φ under Q less its mean under the law itself.

    Parameters
    ----------
    queue : Queue
        With one server and known laws, at any utilization.
    n : int
    side : {"interarrival", "service"}
    at : array_like
        Times. They need not be atoms of the law.

    Returns
    -------
    float or ndarray
        In the queue's unit of time, in the shape of `at`, as accurate as `mean_wait_curve`.
    """
    walk, points = TransientWalk(*known_laws(single_server(queue))), points_of("at", at)
    values = walk.derivative(1, customer(n), is_service(side), points.ravel())
    return unwrap(values.reshape(points.shape))


def hessian(queue: Queue, n: int, *, side: str, at: ArrayLike) -> Floats:
    """Return the second derivatives of customer n's mean wait by the masses at two times.

    For interarrival times u and u′ the entry is Σ (k + 1)·E[(Sₖ + V + V′ − u − u′)⁺] over
    k = 0 … n − 2 (Chen and Whitt, 2021), and likewise for service times. The arguments are those
    of `gradient`, with a vector of at most 2,000 times.

    Returns
    -------
    ndarray, shape (len(at), len(at))
        Symmetric, in the queue's unit of time.
    """
    walk = TransientWalk(*known_laws(single_server(queue)))
    points = np.atleast_1d(points_of("at", at, MOST_HESSIAN_POINTS))
    if points.ndim != 1:
        raise ValueError(f"at must be one-dimensional, not of shape {points.shape}")
    sums = np.add.outer(points, points)
    # An even grid has few different sums, once their last bits are ignored.
    keys = (sums.ravel().view(np.int64) + 32) >> 6
    _, first, places = np.unique(keys, return_index=True, return_inverse=True)
    values = walk.derivative(2, customer(n), is_service(side), sums.ravel()[first])
    return values[places].reshape(sums.shape)


@overload
def curvature(queue: Queue, n: int, *, side: str, at: float) -> float: ...
@overload
def curvature(queue: Queue, n: int, *, side: str, at: ArrayLike) -> Floats: ...
def curvature(queue: Queue, n: int, *, side: str, at: ArrayLike) -> float | Floats:
    """Return φ″, the second derivative of `gradient` by the time, whose shape Chen and Whitt study.

    It is a sum of n densities, and exists if the law of the other side has a density. Where it
    falls throughout, the best response of that side is a two-point law. A single peak does not
    imply this, so only `stationarity` gives a verdict. The arguments are those of `gradient`.

    Returns
    -------
    float or ndarray
        Per unit of time, in the shape of `at`, to 1e-4 of its largest value.

    Raises
    ------
    ValueError
        If the law of the other side has atoms, which put corners in φ.
    """
    laws, n, points = known_laws(single_server(queue)), customer(n), points_of("at", at)
    service = is_service(side)
    other = laws[not service]
    if atoms_of(other)[0].size:
        raise ValueError(
            f"the curvature needs a density for the {'interarrival' if service else 'service'} "
            f"time, but {other!r} has atoms, which put corners in the gradient"
        )
    x = points.ravel()
    values = np.zeros(x.size)
    if n > 0:
        values = TransientWalk(*laws).densities(n, service, x)
        values += pdf(other, x)
    return unwrap(values.reshape(points.shape))
