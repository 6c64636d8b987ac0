"""The checks on a utilization and two scvs."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Floats
from .._errors import UnstableQueueError

_LARGEST_SCV = 1e250  # so that no formula overflows


def arrays(rho: ArrayLike, ca2: ArrayLike, cs2: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Return the three arguments in one shape."""
    load, scvs = check.reals("rho", rho), (_scv("ca2", ca2), _scv("cs2", cs2))
    if (least := load.min(initial=0.5)) <= 0:
        raise ValueError(f"rho must be positive, not {least:g}")
    if (most := load.max(initial=0.5)) >= 1:
        needs = f": it needs at least {int(most) + 1} servers" if most < 1e15 else ""
        raise UnstableQueueError(
            f"utilization rho is {most:.6g}, so the queue of one server grows without end{needs}"
        )
    try:
        r, a, s = np.broadcast_arrays(load, *scvs)
    except ValueError:
        shapes = ", ".join(str(x.shape) for x in (load, *scvs))
        raise ValueError(f"rho, ca2 and cs2 must broadcast, but have shapes {shapes}") from None
    return r, a, s


def with_servers(
    rho: ArrayLike, ca2: ArrayLike, cs2: ArrayLike, servers: ArrayLike
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the three arguments in one shape, and counts of servers that broadcast with them."""
    counts = check.reals("servers", servers)
    if (wrong := counts[(counts < 1) | (counts != np.floor(counts)) | np.isinf(counts)]).size:
        raise ValueError(f"servers must be a whole number of at least 1, not {wrong[0]:g}")
    if (most := check.reals("rho", rho).max(initial=0.5)) >= 1:
        raise UnstableQueueError(
            f"utilization rho is {most:.6g}, so the queue grows without end: rho is the load on "
            "each server, and must be below 1"
        )
    r, a, s = arrays(rho, ca2, cs2)
    try:
        np.broadcast_shapes(r.shape, counts.shape)
    except ValueError:
        raise ValueError(
            f"servers has the shape {counts.shape}, which does not broadcast with {r.shape}"
        ) from None
    return r, a, s, counts


def scalars(rho: float, ca2: float, cs2: float) -> tuple[float, float, float]:
    r, a, s = arrays(check.real("rho", rho), check.real("ca2", ca2), check.real("cs2", cs2))
    return float(r), float(a), float(s)


def _scv(name: str, values: ArrayLike) -> Floats:
    scv = check.reals(name, values)
    if (least := scv.min(initial=0.0)) < 0:
        raise ValueError(f"{name} must not be negative, but is {least:g}")
    if (most := scv.max(initial=0.0)) > _LARGEST_SCV:
        raise ValueError(f"{name} must be finite and at most {_LARGEST_SCV:g}, not {most:g}")
    return scv
