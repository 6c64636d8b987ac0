"""Lindley's recursion as a matrix on a mesh of waits.

fₙ(w) = E[Wₙᵏ | W₀ = w] obeys fₙ₊₁(w) = E[fₙ((w + V − U)⁺)]. With f interpolated between the nodes
of a mesh that is a matrix, whose powers reach a million customers in ten squarings. The mesh is
fine near 0, where f bends, and geometric far out, where f is all but a polynomial.
"""

import math

import numpy as np

from .._checks import Floats
from .._lattice import atoms_of, common_span, is_discrete
from .._laws import Discrete, Law, pdf
from .._partial.facts import Atoms

_STENCIL = 6  # nodes: exact for the fifth moment, and centred, which keeps the powers stable
_GAUSS = np.polynomial.legendre.leggauss(3)  # in each cell of a density: of the same order
_MOST_PAIRS = 2500  # up to this many differences, two laws of atoms make one step and keep ties
_UNFELT = 1e-22  # a million customers turn such a mass into no digit of a moment
_FAR = 1e6  # times the walk's range: such a service adds its own k-th power, to that precision
_CHUNK = 2**15  # landing points at a time, so that their weights stay in the cache


class MeshChain:
    """The first n steps from the wait `initial`, in units of the mean service time."""

    def __init__(self, gaps: Law, service: Law, n: int, k: int, initial: float) -> None:
        self._gaps, self._service, self._n, self._k, self._initial = gaps, service, n, k, initial
        self._drift = service.mean - gaps.mean
        self._spread = math.hypot(*(x.mean * min(x.scv, 1) ** 0.5 for x in (gaps, service)))
        # The side with the wider density meets the corner at 0, and smooths it for the other.
        widths = [_density_width(law) for law in (gaps, service)]
        self._service_first = widths[1] > widths[0]
        smooth = service if self._service_first else gaps
        low = smooth.quantile(1e-12)
        self._shift = low if low > 0.1 * smooth.mean else smooth.minimum
        # The finest detail of f near 0, which a pole or a short phase of a density makes finer.
        near = max(min(self._spread, 1.0, max(gaps.mean, 0.01)), 1e-9) / 2
        lows = [x.quantile(0.3) for x in (gaps, service) if not is_discrete(x)]
        self._near = max(min([near, *(2 * low for low in lows)]), 1e-3 * near)
        self._pairs, self._span = _steps_of_atoms(gaps, service, k)

        u, v = (x.mean * min(x.scv, 1e6) ** 0.5 * math.sqrt(n) for x in (gaps, service))
        # However long the gaps, the wait cannot pass the sum of the service times.
        reach = initial + 10 + min(n * max(self._drift, 0) + 10 * math.hypot(u, v), n + 10 * v)
        times = np.geomspace(1, _FAR * reach, 200)
        felt = times ** (k - 1) * service.stop_loss(times) * n > 1e-13
        self._longest = float(times[min(np.flatnonzero(felt).max(initial=0) + 1, times.size - 1)])
        self._reach, self._end = reach, 8 * max(reach, self._longest)

    def size(self, fineness: float) -> int:
        """Return the number of states of the chain."""
        return self._mesh(fineness).size * (2 if self._offset else 1)

    def moments(self, fineness: float) -> Floats:
        """Return the moments of customers 0 to n. The mesh has about `fineness` nodes a scale."""
        mesh = states = self._mesh(fineness)
        start = self._landing(mesh, np.array([self._initial]), np.zeros(1), np.ones(1))[0]
        if self._pairs is None:
            matrix = self._two_steps(mesh, fineness)
        else:
            matrix = self._landing(mesh, mesh, *self._pairs)
        if self._offset and self._pairs:
            # Until the queue first empties, the wait moves on a lattice of its own.
            own, (steps, masses) = mesh + self._offset, self._pairs
            emptied = (np.add.outer(own, steps) < 0) @ masses
            moves = self._landing(own, own, steps, masses)
            moves[:, 0] -= emptied
            exits = np.outer(emptied, np.eye(1, mesh.size))
            matrix = np.block([[matrix, 0 * matrix], [exits, moves]])
            first = self._landing(own, np.array([self._initial]), np.zeros(1), np.ones(1))[0]
            states, start = np.append(mesh, own), np.append(0 * start, first)
        sizes = (1 + states) ** self._k
        scaled = matrix * sizes / sizes[:, None]
        return _powers(start * sizes, scaled, states**self._k / sizes, self._n)

    @property
    def _offset(self) -> float:
        """How far the first wait lies above the lattice of the laws, if they have one."""
        offset = self._initial % self._span if self._span else 0.0
        return offset if self._span and 1e-9 < offset / self._span < 1 - 1e-9 else 0.0

    def _mesh(self, fineness: float, backlog: bool = True) -> Floats:
        """Return nodes from 0. A backlog drains as a front of width spread·√steps."""
        descent = max(-self._drift, 1e-300)
        front = min(self._initial, self._n * descent) + 3 * self._spread if backlog else 0.0
        x = np.append(0, np.geomspace(1e-2 * self._near, self._end, 2000))
        width = self._spread * np.sqrt(x / descent) + np.maximum(x - front, 0) / 2
        spacing = self._near + np.minimum(x / 2, width)
        if self._k < _STENCIL:  # beyond the walk's range, f is a polynomial that a stencil holds
            spacing = np.where(x > self._reach, np.maximum(spacing, 0.3 * x * fineness), spacing)
        counts = np.append(0, np.cumsum(np.diff(x) / spacing[:-1]))
        count = max(math.ceil(counts[-1] * fineness), _STENCIL)
        mesh = np.interp(np.linspace(0, counts[-1], min(count, 10**6) + 1), counts, x)
        if self._span:
            return np.union1d(np.round(mesh / self._span), np.arange(_STENCIL)) * self._span
        return mesh

    def _two_steps(self, mesh: Floats, fineness: float) -> Floats:
        """Return the matrix as a product, by way of a mesh that also has negative times."""
        below, c = self._mesh(fineness, backlog=False), self._shift
        u, p = _quadrature(self._gaps, c + mesh, self._end, 1, fineness)
        v, q = _quadrature(self._service, c + below, self._longest, self._k, fineness)
        sides = [(c - u, p), (v - c, q)]
        (steps, masses), smoothing = sides if self._service_first else sides[::-1]
        # The corner of f may show at 0 of this mesh too, so no stencil reaches across it.
        up = self._landing(mesh, mesh, steps, masses)
        down = self._landing(below, -mesh, -steps, masses, growing=False)
        down[:, 0] -= 1  # each counts at 0 what lands on the other side
        matrix = up @ self._landing(mesh, mesh, *smoothing)
        return matrix + down @ self._landing(mesh, -below, *smoothing)

    def _landing(
        self, mesh: Floats, starts: Floats, steps: Floats, masses: Floats, growing: bool = True
    ) -> Floats:
        """Return the weights of the nodes in E[f(start + step)], a row for each start.

        f is level below the mesh. Beyond it, f is level too or `growing` as the k-th power.
        """
        stencils = np.lib.stride_tricks.sliding_window_view(mesh, _STENCIL).T
        others = [np.delete(np.arange(_STENCIL), i) for i in range(_STENCIL)]
        scales = [1 / (stencils[i] - stencils[rest]).prod(axis=0) for i, rest in enumerate(others)]
        matrix, rows = np.zeros((starts.size, mesh.size)), max(_CHUNK // steps.size, 1)
        for at in range(0, starts.size, rows):
            block, z = matrix[at : at + rows], np.add.outer(starts[at : at + rows], steps)
            weights = masses * np.maximum(z / mesh[-1], 1) ** (self._k if growing else 0)
            z = np.clip(z, mesh[0], mesh[-1])
            first = np.clip(np.searchsorted(mesh, z) - _STENCIL // 2, 0, mesh.size - _STENCIL)
            distances = z - stencils[:, first]
            distances[distances == 0] = 1e-150  # on a node, whose weight is then 1
            weights = weights * distances.prod(axis=0)
            places = (first + mesh.size * np.arange(len(z))[:, None]).ravel()
            for i, scale in enumerate(scales):
                shares = weights / distances[i] * scale[first]
                block += np.bincount(places + i, shares.ravel(), block.size).reshape(block.shape)
        return matrix


def _steps_of_atoms(gaps: Law, service: Law, k: int) -> tuple[Atoms | None, float | None]:
    """Return the atoms of V − U if they are few, and the step of their lattice if there is one."""
    (u, p), (v, q) = atoms_of(gaps), atoms_of(service)
    felt = q * (1 + v) ** k > _UNFELT
    u, p, v, q = u[p > _UNFELT], p[p > _UNFELT], v[felt], q[felt]
    if not is_discrete(gaps, service) or u.size * v.size > _MOST_PAIRS**2:
        return None, None
    steps, masses = np.subtract.outer(v, u).ravel(), np.outer(q, p).ravel()
    times = np.append(u, v)
    span = common_span(times, 10**5)
    if span and span > 1.5 * times[times > 0].min():  # beside a vast time, others passed for 0
        span = None
    if span:
        places = np.round(steps / span).astype(np.intp)
        masses = np.bincount(places - places.min(), masses).astype(np.float64)
        steps, masses = span * (places.min() + np.flatnonzero(masses)), masses[masses > 0]
    return ((steps, masses), span) if steps.size <= _MOST_PAIRS else (None, None)


def _density_width(law: Law) -> float:
    parts = [(p, x) for p, x in law.components() if not isinstance(x, Discrete)]
    return sum(p * x.mean * min(x.scv, 1) ** 0.5 for p, x in parts)


def _quadrature(law: Law, cuts: Floats, longest: float, k: int, fineness: float) -> Atoms:
    """Return atoms that stand for a law, in cells that end at the `cuts`."""
    found = []
    for weight, part in law.components():
        if isinstance(part, Discrete):
            times, masses = _thinned(part, cuts)
        else:
            times, masses = _gauss_points(part, cuts, longest, k, fineness)
        found.append(np.array([times, weight * masses])[:, masses > 0])
    times, masses = np.hstack(found)
    return times, masses


def _thinned(law: Discrete, cuts: Floats) -> Atoms:
    """Return at most two atoms in each cell, with its mass, its mean and its variance."""
    x, p = law.values, law.probabilities
    cells = np.unique(np.searchsorted(cuts, x), return_inverse=True)[1]
    if x.size <= max(2 * cells[-1] + 2, _MOST_PAIRS**0.5):
        return x, p
    masses = np.bincount(cells, p)
    means = np.bincount(cells, p * x) / masses
    spreads = np.sqrt(np.bincount(cells, p * (x - means[cells]) ** 2) / masses)
    return np.append(means - spreads, means + spreads), np.tile(masses / 2, 2)


def _gauss_points(law: Law, cuts: Floats, longest: float, k: int, fineness: float) -> Atoms:
    """Return atoms for a density, with one for all beyond `longest` that keeps moment k."""
    levels = 1 / (1 + np.exp(-np.linspace(-25, 25, math.ceil(25 * min(fineness, 4)))))
    halvings = law.minimum + (law.mean - law.minimum) * 0.5 ** np.arange(30)  # for a pole
    edges = np.concatenate([[0, longest], cuts, halvings, law.quantile(levels)])
    edges = np.unique(np.clip(edges, law.minimum, min(law.maximum, max(longest, law.minimum))))
    above = np.minimum.accumulate(np.append(1, law.sf(edges[1:])))
    times = edges[:-1, None] + np.diff(edges)[:, None] * (1 + _GAUSS[0]) / 2
    shares = np.nan_to_num(pdf(law, times.ravel()), posinf=1e300).reshape(times.shape) + 1e-300
    shares *= _GAUSS[1] / (shares @ _GAUSS[1])[:, None]
    times, masses = times.ravel(), (shares * -np.diff(above)[:, None]).ravel()

    beyond = float(above[-1])
    far = edges[-1] + (float(law.stop_loss(edges[-1:])[0]) / beyond if beyond else 0.0)
    # An error in the mean would add up over the customers.
    if (inside := masses @ times) > 1e-3 * law.mean:
        times *= (law.mean - beyond * far) / inside
    rest = law.moment(k) - masses @ times**k
    if beyond and beyond * far**k > 1e-10 * law.moment(k):
        far = max(far, (max(rest, 0) / beyond) ** (1 / k))
    return np.append(times, far), np.append(masses, beyond)


def _powers(row: Floats, matrix: Floats, column: Floats, n: int) -> Floats:
    """Return row · matrixᵐ · column for m = 0 … n, as a table of long steps by short ones."""
    columns, power = column[:, None], matrix
    # A squaring costs as much as a tenth as many products with a vector as there are states.
    while n / columns.shape[1] > max(row.size / 5, columns.shape[1]):
        power[np.abs(power) < 1e-60] = 0  # or its products would be subnormal, and slow
        columns, power = np.hstack([columns, power @ columns]), power @ power
    power[np.abs(power) < 1e-60] = 0
    rows = [row]
    for _ in range(n // columns.shape[1]):
        row = rows[-1] @ power
        rows.append(np.where(np.abs(row) < 1e-200, 0, row))
    return (np.array(rows) @ columns).ravel()[: n + 1]
