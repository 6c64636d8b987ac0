"""Whether a law is a stationary point of an objective: the linear programme of Chen and Whitt."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks as check
from .._checks import Floats
from .._errors import InfeasibleError, warn
from .._lattice import atoms_of
from .._laws import Discrete, Law, LawLike, as_law
from .._models import Queue, known_laws
from .._numerics import read_only
from .._partial import Partial
from .._partial.grid import Grid, equalities, joined
from .._results import Result
from .._transient import TransientWalk, customer
from . import _derivatives
from ._arguments import is_service, points_of, sign_of, single_server

LawGradient: TypeAlias = Callable[[Discrete, Floats], ArrayLike]

_FLAT = 1e-9  # of the largest entry: a smaller eigenvalue of the Hessian is within its error


@dataclass(frozen=True, repr=False, eq=False)
class Stationarity(Result):
    """The first-order test of a law among those on a grid with the same moments.

    Attributes
    ----------
    stationary : bool
        No law on the grid improves the objective to first order. Every local optimum passes.
    gap : float
        The best first-order improvement, in the objective's unit. It is never negative.
    improvement : Discrete
        The law that gives it. A short enough step toward it improves the objective, though the
        whole step may not. For a stationary law on the grid it is that law.
    dual : tuple of float
        The coefficients, from the constant up, of a polynomial that lies above the gradient on
        the grid (below it, for a minimum) and touches it at the atoms of `improvement`.
    grid, gradient : ndarray
        The points that were tried, the law's own atoms among them, and the gradient at each.
    sense : str
    """

    stationary: bool
    gap: float
    improvement: Discrete
    dual: tuple[float, ...]
    grid: Floats
    gradient: Floats
    sense: str
    _rows_of_facts: Floats = field(compare=False)
    _touching: NDArray[np.intp] = field(compare=False)
    _hessian: Floats | Callable[[], Floats] | None = field(compare=False)

    @cached_property
    def hessian_test(self) -> bool | None:
        """Whether the objective is concave at this law (convex, for a minimum).

        This is Proposition 2 of Chen and Whitt (2021), in the directions that keep the moments.
        With `stationary` it indicates a local optimum. It is None without a Hessian, or on a grid
        of more than 2,000 points.
        """
        rise = self._steepest_bend(np.arange(self.grid.size))
        return None if rise is None else rise <= _FLAT

    @cached_property
    def local_optimum(self) -> bool | None:
        """Whether the law passes the sufficient test for a strict local optimum on the grid.

        It must be stationary, and the Hessian definite among the points where `dual` touches the
        gradient: mass anywhere else loses to first order. This asks much less than
        `hessian_test`, and is None where that is.
        """
        if not self.stationary:
            return False
        rise = self._steepest_bend(self._touching)
        return None if rise is None else rise < -_FLAT

    @cached_property
    def _matrix(self) -> Floats | None:
        return self._hessian() if callable(self._hessian) else self._hessian

    def _steepest_bend(self, at: NDArray[np.intp]) -> float | None:
        """Return the top eigenvalue toward the optimum, among moves that keep the moments."""
        from scipy.linalg import null_space

        if self._matrix is None:
            return None
        rows = self._rows_of_facts[:, at]
        sizes = np.abs(rows).max(axis=1, keepdims=True, initial=0)
        moves = null_space(rows / np.maximum(sizes, 1e-300))
        bends = moves.T @ self._matrix[np.ix_(at, at)] @ moves * sign_of(self.sense)
        size = max(float(np.abs(self._matrix).max()), 1e-300)
        return float(np.linalg.eigvalsh(bends)[-1]) / size if bends.size else -math.inf

    def _title(self) -> str:
        return f"Stationarity ({self.sense}, {self.grid.size:,} points)"

    def _rows(self) -> Sequence[Sequence[object]]:
        return [(name, getattr(self, name)) for name in ("stationary", "gap", "improvement")]

    def _fields(self) -> Mapping[str, object]:
        names = "stationary gap improvement dual hessian_test local_optimum sense grid gradient"
        return {name: getattr(self, name) for name in names.split()}


def stationarity(
    queue: Queue,
    n: int,
    *,
    side: str,
    grid: ArrayLike,
    sense: str = "max",
    moments: int = 2,
    rtol: float = 1e-8,
) -> Stationarity:
    """Test whether one law of a queue is stationary for the mean wait of customer n.

    The rivals are the laws on `grid` with the same moments, and the test is the linear programme
    of Chen and Whitt (2021) on the exact gradient. It is necessary for an optimum, not sufficient.

    Parameters
    ----------
    queue : Queue
        With one server and known laws.
    n : int
    side : {"interarrival", "service"}
    grid : array_like
        The times at which a rival may have atoms. The law's own atoms always join them.
    sense : {"max", "min"}
    moments : int
        How many moments the rivals share with the law.
    rtol : float
        A gap below this share of the gradient's mean size counts as 0.

    Raises
    ------
    InfeasibleError
        If the law has a density, and no law on the grid has its moments.
    """
    laws, n, service = known_laws(single_server(queue)), customer(n), is_service(side)
    law, walk = laws[service], TransientWalk(*laws)
    points = _with_atoms(grid, law)
    slopes = walk.derivative(1, n, service, points)
    if isinstance(law, Discrete):
        own = _mean(law, points, slopes)
    else:  # under the law itself, the gradient has the mean Σ E[Sₖ⁺]
        own = float(np.arange(1, n + 1) @ np.diff(walk.mean_waits(n)))
    hessian = partial(_derivatives.hessian, queue, n, side=side, at=points)
    small = points.size <= _derivatives.MOST_HESSIAN_POINTS
    return _test(law, points, slopes, own, hessian if small else None, sense, moments, rtol)


def law_stationarity(
    gradient: LawGradient,
    law: LawLike,
    *,
    grid: ArrayLike,
    sense: str = "max",
    moments: int = 2,
    rtol: float = 1e-8,
    hessian: LawGradient | None = None,
) -> Stationarity:
    """Test whether a law of atoms is stationary for any smooth objective of a law.

    Parameters
    ----------
    gradient : callable
        `gradient(law, at)` returns the derivative of the objective by a mass at each time of the
        vector `at`. A constant may be added to it.
    law : Discrete
    grid, sense, moments, rtol
        As in `stationarity`.
    hessian : callable, optional
        `hessian(law, at)` returns the matrix of second derivatives, for the second-order tests.
    """
    law = as_law(law)
    if not isinstance(law, Discrete):
        raise TypeError(f"law must be a Discrete, not {law!r}")
    points = _with_atoms(grid, law)
    slopes, bends = returned("gradient", gradient(law, points.copy()), points.shape), None
    if hessian is not None and points.size <= _derivatives.MOST_HESSIAN_POINTS:
        bends = returned("hessian", hessian(law, points.copy()), 2 * points.shape)
    return _test(law, points, slopes, _mean(law, points, slopes), bends, sense, moments, rtol)


def returned(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """Check what a caller's function has returned."""
    array = check.reals(f"the result of {name}", values)
    if array.shape != shape:
        raise ValueError(f"{name} must return an array of shape {shape}, not {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must return finite numbers")
    return array.copy()


def _with_atoms(grid: ArrayLike, law: Law) -> Floats:
    points = np.unique(check.times("grid", points_of("grid", grid)))
    atoms = np.unique(atoms_of(law)[0])
    return joined(points, atoms) if atoms.size else points


def _mean(law: Discrete, points: Floats, values: Floats) -> float:
    return float(law.probabilities @ values[np.searchsorted(points, law.values)])


def _test(
    law: Law,
    points: Floats,
    slopes: Floats,
    own: float,
    hessian: Floats | Callable[[], Floats] | None,
    sense: str,
    moments: int,
    rtol: float,
) -> Stationarity:
    sign, rtol = sign_of(sense), check.nonnegative("rtol", rtol)
    facts = Partial.of(law, moments=moments)
    grid = Grid(facts, points)
    if not grid.polytope.feasible:
        raise InfeasibleError(
            f"no law on the grid from {points[0]:g} to {points[-1]:g} has the first {moments} "
            f"moments of {law!r}: make it longer or finer"
        )
    optimal, masses, duals = grid.polytope.maximize(sign * slopes)
    if not optimal:
        warn("rounding stalled the linear programme, so the gap may be larger than reported")
    best = Discrete(*grid.atoms(masses))
    size = max(abs(own), float(masses @ np.abs(slopes)), 1e-3 * float(np.abs(slopes).max()))
    tolerance = rtol * size
    gap = max(sign * (_mean(best, points, slopes) - own), 0.0)

    rows = equalities(facts, points)[0]
    touching = np.flatnonzero(duals @ rows - sign * slopes <= 100 * tolerance)
    if isinstance(law, Discrete):
        touching = np.union1d(touching, np.searchsorted(points, law.values))
        best = law if gap <= tolerance else best
    if moments > 1:  # the third row is (x − 1)²
        duals[:2] += duals[2] * np.array([1, -2])
    dual = tuple((sign * duals / facts.mean ** np.arange(duals.size)).tolist())
    arrays = read_only(points), read_only(slopes)
    return Stationarity(
        bool(gap <= tolerance), gap, best, dual, *arrays, sense, rows, touching, hessian
    )
