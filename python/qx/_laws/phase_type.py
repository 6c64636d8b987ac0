"""Phase-type laws: P(X > x) = initial · exp(generator·x) · 1."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Floats
from .._numerics import read_only
from .absorption import Absorption
from .base import Law

_MOST_PHASES = 2000  # a dense inverse or square of this size takes about a second
_MOST_JUMPS = 1000  # a draw that takes more jumps than this inverts the distribution instead


class PhaseType(Law):
    """The time until a finite Markov chain in continuous time is absorbed.

    Parameters
    ----------
    initial : array_like, shape (n,)
        The probability of starting in each phase. For mass at 0, mix with `Deterministic(0)`.
    generator : array_like, shape (n, n)
        The rates between phases. What a row lacks of summing to 0 is its rate of absorption.
    """

    def __init__(self, *, initial: ArrayLike, generator: ArrayLike) -> None:
        self._generator = read_only(_checked_generator(generator))
        self._initial = read_only(check.probabilities("initial", initial, len(self._generator)))
        exits = -self._generator.sum(axis=1)
        exits[exits < -1e-14 * self._generator.diagonal()] = 0
        links = self._generator > 0
        used = _reachable(links, self._initial > 0)
        if (trapped := used & ~_reachable(links.T, exits > 0)).any():
            raise ValueError(f"generator never absorbs from phase {np.argmax(trapped)}")
        # A phase that is never entered must not set the tail rate.
        self._start, self._exits = self._initial[used], exits[used]
        self._rates = self._generator[np.ix_(used, used)]
        self._occupation: Floats = np.linalg.inv(-self._rates)

    @property
    def initial(self) -> Floats:
        """The probability of starting in each phase."""
        return self._initial

    @property
    def generator(self) -> Floats:
        """The rates between phases."""
        return self._generator

    @cached_property
    def mean(self) -> float:
        return self._moment(1)

    @cached_property
    def scv(self) -> float:
        unit = self._occupation / self.mean
        return float(2 * self._start @ unit @ unit.sum(axis=1) - 1)

    def _parameters(self) -> dict[str, Any]:
        return {"initial": self._initial, "generator": self._generator}

    def _moment(self, k: float) -> float:
        """Return Γ(k + 1) · initial · (−generator)^(−k) · 1."""
        (whole, part), row = divmod(k, 1), self._start
        for j in range(1, int(whole) + 1):
            row = (part + j) * (row @ self._occupation)
            if not np.isfinite(row).all():
                return math.inf
        total = float(row.sum())
        return total * self._root_moment(row / total, part) if part and total else total

    def _root_moment(self, start: Floats, k: float) -> float:
        """Return k ∫ x^k P(X > x) d log x for k < 1, from another start, by the trapezoid rule."""
        # No law of n phases is narrower than 1/√n in log x, so this step leaves only rounding.
        step = 0.25 / math.sqrt(start.size)
        # Below the first point the tail is 1 to rounding, and beyond the last it is below 1e-30.
        first = 1e-17 / -self._rates.diagonal().min()
        last = 200 * self._occupation.sum(axis=1).max()
        x = first * np.exp(np.arange(0, math.log(last / first), step))
        tail = Absorption(start, self._rates, self._exits).expect(x, np.ones(start.size))
        return float(k * step * (first**k / math.expm1(k * step) + x**k @ tail))

    def _resolvent(self, s: float) -> Floats | None:
        """Return initial · (−generator − s)⁻¹, or None where E[exp(sX)] is infinite."""
        if s >= self.tail_rate:
            return None
        try:
            row = np.linalg.solve(-self._rates.T - s * np.eye(self._start.size), self._start)
        except np.linalg.LinAlgError:
            return None
        return row if np.isfinite(row).all() and row.min() >= -1e-9 * row.max() else None

    def _cumulant(self, s: float) -> float:
        if (row := self._resolvent(s)) is None:
            return math.inf
        if (excess := s * float(row.sum())) > -0.5:
            return math.log1p(excess)
        transform = float(row @ self._exits)
        return math.log(transform) if transform > 0 else -math.inf

    def _remainder(self, s: float, order: int) -> float:
        if (row := self._resolvent(s)) is None:
            return math.inf
        for _ in range(order):
            row = s * (row @ self._occupation)
        return s * float(row.sum())

    @cached_property
    def _absorption(self) -> Absorption:
        return Absorption(self._start, self._rates, self._exits)

    def _survival(self, x: Floats) -> Floats:
        return self._absorption.expect(x, np.ones(self._start.size))

    def _pdf(self, x: Floats) -> Floats:
        return self._absorption.expect(x, self._exits)

    def _stop_loss(self, x: Floats) -> Floats:
        return self._absorption.expect(x, self._occupation.sum(axis=1))

    def _quantile(self, p: Floats) -> Floats:
        return self._absorption.time_until(1 - p)

    def _scaled(self, factor: float) -> Law:
        return PhaseType(initial=self._initial, generator=self._generator / factor)

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        n, leaving = self._start.size, -self._rates.diagonal()
        if self._start @ self._occupation @ leaving > _MOST_JUMPS:
            return self._quantile(rng.random(size))
        moves = (self._rates + np.diag(leaving)) / leaving[:, None]
        # Row i, shifted into [i, i + 1], so that one search serves every phase.
        cuts = (np.minimum(np.cumsum(moves, axis=1), 1) + np.arange(n)[:, None]).ravel()
        total, alive, phase = np.zeros(size), np.arange(size), rng.choice(n, size, p=self._start)
        while alive.size:
            total[alive] += rng.standard_exponential(alive.size) / leaving[phase]
            phase = np.searchsorted(cuts, phase + rng.random(alive.size), side="right") - n * phase
            alive, phase = alive[phase < n], phase[phase < n]
        return total

    @cached_property
    def tail_rate(self) -> float:
        from scipy.sparse.csgraph import connected_components

        # Within one class the dominant eigenvalue is simple, and so well conditioned.
        count, labels = connected_components(self._rates > 0, connection="strong")
        blocks = (self._rates[np.ix_(labels == c, labels == c)] for c in range(count))
        return float(min(1 / np.abs(np.linalg.eigvals(np.linalg.inv(b))).max() for b in blocks))

    @property
    def phase_count(self) -> float:
        return self._start.size

    def phase_type(self) -> tuple[Floats, Floats]:
        return self._start.copy(), self._rates.copy()


def _checked_generator(generator: ArrayLike) -> Floats:
    matrix = check.reals("generator", generator) + 0.0
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise ValueError(f"generator must be a square matrix, not of shape {matrix.shape}")
    check.integer("the number of phases", len(matrix), most=_MOST_PHASES)
    if not np.isfinite(matrix).all():
        raise ValueError("generator must be finite")
    diagonal = matrix.diagonal()
    if (diagonal >= 0).any():
        raise ValueError("generator must have a negative diagonal")
    if (matrix - np.diag(diagonal) < 0).any():
        raise ValueError("generator must not be negative off its diagonal")
    if (excess := matrix.sum(axis=1) > -1e-12 * diagonal).any():
        raise ValueError(f"row {np.argmax(excess)} of generator must not sum to more than 0")
    return matrix


def _reachable(links: Any, sources: Any) -> Any:
    """Return the mask of the phases that `links` lead to from the mask `sources`."""
    seen = frontier = sources
    while frontier.any():
        frontier = links[frontier].any(axis=0) & ~seen
        seen = seen | frontier
    return seen
