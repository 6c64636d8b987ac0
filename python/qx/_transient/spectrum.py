"""One law as the Fourier method sees it: its characteristic function and its tail."""

import math
from functools import cached_property

import numpy as np
from scipy import fft, special

from .._checks import Floats
from .._lattice import atoms_of, is_discrete, spread
from .._laws import Discrete, Gamma, Law
from .powers import Complexes, power_sums

_FEW_ATOMS = 64  # up to here, a sum over the atoms is cheaper than the FFT of a fine lattice
_NEGLIGIBLE = 1e-15  # of the mean: a smaller stop-loss is lost in its rounding
_CAREFUL_NODES = 128  # a long block keeps no more nodes than these, and raises them to high powers
_KNOTS_PER_E = 500  # for each factor of e in time: a cubic then follows a tail to about 1e-12


class Spectrum:
    """A law in three parts: a few atoms and gamma laws, which have formulas, and the rest.

    The law may be capped: `cap` replaces X by min(X, cap). One call uses one object, which keeps
    what it has computed.
    """

    def __init__(self, law: Law) -> None:
        self.law = law
        self._parts = law.components()
        self.values, self.masses = atoms_of(law)
        self.discrete = is_discrete(law)
        self.few_atoms = self.values.size <= _FEW_ATOMS
        self._tails = {math.inf: (0.0, 0.0)}
        self._losses: dict[tuple[int, float], Floats] = {}

    @property
    def promises_ten_digits(self) -> bool:
        """Whether this is a law of a few atoms or a mixture of Erlang laws."""
        erlangs = self.exact and self.law.phase_count < math.inf
        return self.values.size <= 8 if self.discrete else erlangs

    @property
    def exact(self) -> bool:
        """Whether a formula gives the characteristic function of the uncapped law."""
        return self.few_atoms and all(isinstance(x, Discrete | Gamma) for _, x in self._parts)

    @property
    def gammas(self) -> bool:
        """Whether the law is a mixture of gamma laws and the time 0."""
        return self.exact and not self.values.any()

    def tail(self, x: float) -> tuple[float, float]:
        """Return E[(X − x)⁺] and P(X > x)."""
        if x not in self._tails:
            self._tails[x] = float(self.law.stop_loss(np.array([x]))[0]), self.law.sf(x)
        return self._tails[x]

    @cached_property
    def _outline(self) -> tuple[Floats, Floats]:
        """Knots that end where the tail is negligible, and E[(X − knot)⁺]."""
        law = self.law
        if self.discrete and self.few_atoms:
            knots = np.unique(np.append(self.values, 0.0))
            return knots, law.stop_loss(knots)
        near = 1 + min(math.sqrt(law.scv), 1) * np.linspace(-8, 8, 33)
        knots = law.mean * np.concatenate([[0], near[near > 0], 2 ** np.arange(-8, 50, 0.25)])
        knots = np.unique(np.minimum(knots, law.maximum))
        knots = knots[np.append(True, np.diff(knots) > 1e-9 * knots[1:])]
        losses = law.stop_loss(knots)
        count = np.count_nonzero(losses > _NEGLIGIBLE * law.mean) + 1
        return knots[:count], losses[:count]

    @property
    def extent(self) -> float:
        """The time beyond which the law has no weight to speak of."""
        return float(self._outline[0][-1])

    def cumulant_bound(self, rates: Floats, cap: float) -> Floats:
        """Return an upper bound on log E[exp(rate·X)], from the law spread onto a few knots."""
        knots, losses = self._outline
        if cap < self.extent:
            kept = knots < cap * (1 - 1e-9)
            knots, losses = np.append(knots[kept], cap), np.append(losses[kept], self.tail(cap)[0])
        masses = spread(knots, losses)
        used = masses > 0
        logs = np.outer(rates, knots[used]) + np.log(masses[used])
        top = logs.max(axis=1)
        return top + np.log(np.exp(logs - top[:, None]).sum(axis=1))

    def gamma_less_one(self, t: Floats) -> Complexes:
        """Return what the gamma parts add to E[exp(itX)] − 1."""
        result = np.zeros(t.size, dtype=np.complex128)
        for weight, part in self._parts:
            if isinstance(part, Gamma):
                y = t * part.scale
                log = part.shape * (1j * np.arctan(y) - np.log1p(y * y) / 2)
                result += weight * special.expm1(log)
        return result

    def less_one(self, period: float, count: int, points: int, cap: float) -> Complexes:
        """Return E[exp(itX)] − 1 at the first `count` odd multiples t of 2π / period.

        Parts without a formula are spread over a lattice of `points` to the period, keeping their
        mean, and the transform of that spreading is divided out.
        """
        t = _nodes(period, count)
        result = self.gamma_less_one(t) if cap == math.inf else np.zeros(count, dtype=np.complex128)
        if self.few_atoms and self.values.size:
            angles, masses = t[0] * np.minimum(self.values, cap), self.masses
            atoms = power_sums(masses * np.exp(1j * angles), 2j * angles, count) - masses.sum()
            # High powers of the first nodes need more digits than that difference has.
            first = np.outer(t[:_CAREFUL_NODES] / t[0], 1j * angles)
            atoms[:_CAREFUL_NODES] = special.expm1(first) @ masses
            result += atoms
        for index, (weight, part) in enumerate(self._parts):
            listed = isinstance(part, Discrete) and self.few_atoms
            if not listed and not (isinstance(part, Gamma) and cap == math.inf):
                less_one = self._spread(index, period, count, points, cap)
                body = less_one + 1
                if cap < math.inf:
                    body -= part.sf(cap) * np.exp(1j * t * cap)
                y = (t * period / points / 2) ** 2  # 1 / sinc² − 1 follows, as a series
                blur = y * (1 / 3 + y * (1 / 15 + y * (2 / 189 + y / 675)))
                result += weight * (less_one + blur * body)
        return result

    def lattice_less_one(self, period: float, points: int, cap: float) -> Complexes:
        """Return the same for a law that lies on the lattice, at all its distinct nodes."""
        parts = enumerate(self._parts)
        return np.sum(
            [w * self._spread(i, period, points // 4, points, cap) for i, (w, _) in parts], 0
        )

    def _spread(self, index: int, period: float, count: int, points: int, cap: float) -> Complexes:
        """Return E[exp(itX)] − 1 for one part on the lattice, summed by parts for accuracy."""
        step = period / points
        cells = math.ceil(min(cap, self.extent) / step * (1 - 1e-12))
        losses = self._losses.get((index, step), np.zeros(0))
        if losses.size <= cells:
            knots = step * np.arange(losses.size, cells + 1, dtype=np.float64)
            further = _stop_loss(self._parts[index][1], knots)
            losses = self._losses[index, step] = np.append(losses, further)
        tails = np.zeros(math.ceil(cells / points) * points)
        tails[:cells] = -np.diff(losses[: cells + 1]) / step
        sums = fft.rfft(tails.reshape(-1, points).sum(axis=0))[1 : 2 * count : 2].conj()
        return special.expm1(1j * step * _nodes(period, count)) * sums


def _stop_loss(law: Law, x: Floats) -> Floats:
    """Return E[(X − x)⁺] at rising x. Far out in a density's tail, most are interpolated."""
    near = int(np.searchsorted(x, 4 * law.mean))
    count = math.ceil(_KNOTS_PER_E * math.log(x[-1] / x[near])) + 2 if near < x.size else 0
    if law.maximum < math.inf:
        result, inside = np.maximum(law.mean - x, 0), (x > law.minimum) & (x < law.maximum)
        result[inside] = law.stop_loss(x[inside])
        return result
    if x.size - near <= 2 * count:
        return law.stop_loss(x)
    from scipy.interpolate import CubicHermiteSpline

    knots = np.geomspace(x[near], x[-1], count)
    spline = CubicHermiteSpline(knots, law.stop_loss(knots), -law.sf(knots))
    return np.append(law.stop_loss(x[:near]), spline(x[near:]))


def _nodes(period: float, count: int) -> Floats:
    return (2 * math.pi / period) * np.arange(1, 2 * count, 2, dtype=np.float64)
