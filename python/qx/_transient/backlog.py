"""E[Wₙᵏ] for one server, where customer 0 waits for a given time.

Spitzer's identity gives only the mean from an empty start. Here Lindley's recursion is followed
itself: on a list of atoms while that is cheap, and otherwise as a chain on ever finer meshes.
"""

import math

import numpy as np

from .._checks import Floats
from .._errors import warn
from .._lattice import atoms_of, is_discrete
from .._laws import Law
from .chain import MeshChain

_AIM = 1e-6  # the tolerance of the mean from an empty start, for general laws
# A corner of f between two nodes makes the error uneven, so less is promised than is aimed at. Two
# laws of atoms leave corners everywhere.
_TOLERANCE, _ATOMS_TOLERANCE = 1e-5, 1e-4
_MOST_NODES = 1600  # of a mesh: the powers of its matrix then take a few seconds
_LISTING_WORK = 2e7  # in atoms sorted: at most about a second
_STEP_WORK = 1000  # what NumPy's calls cost for one customer, in the same unit
_SAME = 1e-13  # of the largest time: sums this close differ only by the order of their terms


def wait_moments(
    interarrival: Law, service: Law, n: int, k: int, initial: float, *, whole: bool
) -> Floats:
    """Return E[Wᵏ] of customers 0 to n. Unless `whole`, only the last is held to the tolerance."""
    unit = service.mean
    gaps, work = interarrival.scaled(1 / unit), service.scaled(1 / unit)
    moments = _in_service_times(gaps, work, n, k, initial / unit, whole)
    with np.errstate(over="ignore"):
        moments = (np.maximum(moments, 0) ** (1 / k) * unit) ** k
        moments[0] = np.float64(initial) ** k
    return moments


def _in_service_times(
    gaps: Law, service: Law, n: int, k: int, initial: float, whole: bool
) -> Floats:
    if n == 0 or service.moment(k) == math.inf:
        return np.full(n + 1, math.inf)
    if gaps.scv == service.scv == 0:
        return np.maximum(initial + np.arange(n + 1) * (service.mean - gaps.mean), 0) ** k
    if is_discrete(gaps, service) and (listed := _listed(gaps, service, n, k, initial)) is not None:
        return listed
    found, error = _refined(MeshChain(gaps, service, n, k, initial), whole)
    promised = _ATOMS_TOLERANCE if is_discrete(gaps, service) else _TOLERANCE
    if not error <= promised:
        warn(
            f"the result is good to about {error:.1e} of its size only, not to {promised:.0e}: "
            "the laws are too rough for so many customers, or the backlog is too long"
        )
    return found


def _refined(chain: MeshChain, whole: bool) -> tuple[Floats, float]:
    """Return the moments on the first mesh that is fine enough, or the finest, and their error."""
    # Doubling is to end at nearly as many nodes as are allowed, after at least three meshes.
    fineness = 1.0
    while chain.size(fineness) > _MOST_NODES:
        fineness /= 2
    while fineness < 1000 and chain.size(1.2 * fineness) <= _MOST_NODES:
        fineness *= 1.2
    levels = fineness / 2.0 ** np.arange(max(math.floor(math.log2(fineness / 1.5)), 2), -1, -1)
    found, change, error = chain.moments(levels[0]), math.inf, math.inf
    for fineness in levels[1:]:
        coarser, found, before = found, chain.moments(fineness), change
        changes = np.abs(found - coarser) / np.maximum(np.abs(found), 1.0)
        change = float(np.nan_to_num(changes, nan=math.inf)[0 if whole else -1 :].max())
        # A doubling gains at most a factor of 64, so a change that falls by more is a chance.
        error = max(change, before / 64 if before < math.inf else 1e3 * change)
        if error <= _AIM:
            return found, error
    # A change is the error of the coarser mesh. Where they fall fast, the finer is much better.
    return found, before / 64 / 16 + change / 16 if 32 * change < before < math.inf else error


def _listed(gaps: Law, service: Law, n: int, k: int, initial: float) -> Floats | None:
    """Return the moments from every wait that can occur, or None if those are too many."""
    (u, p), (v, q) = atoms_of(gaps), atoms_of(service)
    waits, masses, moments, work = np.array([initial]), np.ones(1), [initial**k], _LISTING_WORK
    for left in range(n, 0, -1):
        for times, chances, least in ((v, q, -math.inf), (-u, p, 0.0)):
            # The list hardly ever shrinks, so one that is too long now can be given up.
            cost = _STEP_WORK + waits.size * times.size
            if cost * left > work:
                return None
            work -= cost
            sums = np.maximum(np.add.outer(times, waits).ravel(), least)
            order = np.argsort(sums, kind="stable")
            sums, masses = sums[order], np.outer(chances, masses).ravel()[order]
            firsts = np.flatnonzero(np.diff(sums, prepend=-math.inf) > _SAME * (sums + 1))
            waits, masses = sums[firsts], np.add.reduceat(masses, firsts)
        felt = masses * (1 + waits) ** k > 1e-20
        waits, masses = waits[felt], masses[felt]
        moments.append(float(masses @ waits**k))
    return np.array(moments)
