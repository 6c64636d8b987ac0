"""Mixtures: draw from laws[i] with probability probabilities[i].

`as_law` is here because each needs the other: a mixture takes SciPy's laws, and SciPy has mixtures.
"""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Floats
from .._numerics import log_mean_exp, read_only
from .base import Law
from .convert import LawLike, unmixed_law
from .discrete import Deterministic
from .gamma import Erlang, Exponential
from .scipy_text import is_distribution, parse


def as_law(x: LawLike) -> Law:
    """Return `x` as a law.

    Parameters
    ----------
    x : Law, scipy.stats distribution or array_like
        A SciPy distribution may be frozen or of the newer kind: continuous, discrete, a histogram
        or a mixture. A list, array or pandas Series is a sample of times; timedeltas are read as
        seconds.
    """
    if isinstance(x, Law):
        return x
    given: Any = x
    if is_distribution(given) and hasattr(given, "components"):
        # Part by part, since a quadrature of the whole can miss a rare part that is far away.
        return Mixture(given.components, given.weights)
    return unmixed_law(given)


def from_text(distribution: str, factor: float = 1.0) -> Law:
    """Return the SciPy law that was stored with these entries."""
    return as_law(parse(distribution)).scaled(factor)


class Mixture(Law):
    """A time drawn from `laws[i]` with probability `probabilities[i]`."""

    def __init__(self, laws: Iterable[LawLike], probabilities: ArrayLike) -> None:
        self._laws = tuple(as_law(law) for law in laws)
        if not self._laws:
            raise ValueError("laws must not be empty")
        weights = check.probabilities("probabilities", probabilities, len(self._laws))
        self._probabilities = read_only(weights)
        self._parts = [
            (p * q, part)
            for p, law in zip(weights.tolist(), self._laws, strict=True)
            for q, part in law.components()
            if p * q > 0
        ]
        self._weights = np.array([p for p, _ in self._parts])

    @property
    def laws(self) -> tuple[Law, ...]:
        """The laws that are mixed."""
        return self._laws

    @property
    def probabilities(self) -> Floats:
        """The probability of each."""
        return self._probabilities

    @cached_property
    def mean(self) -> float:
        return sum(p * law.mean for p, law in self._parts)

    @cached_property
    def scv(self) -> float:
        if self.mean == 0:
            return 0.0
        ratios = [(p, law.mean / self.mean, law.scv) for p, law in self._parts]
        return sum(p * r * r * scv + p * (r - 1) * (r - 1) for p, r, scv in ratios)

    @property
    def minimum(self) -> float:
        return min(law.minimum for _, law in self._parts)

    @property
    def maximum(self) -> float:
        return max(law.maximum for _, law in self._parts)

    def _parameters(self) -> dict[str, Any]:
        return {"laws": self._laws, "probabilities": self._probabilities}

    def components(self) -> list[tuple[float, Law]]:
        return list(self._parts)

    def _moment(self, k: float) -> float:
        return sum(p * law._moment(k) for p, law in self._parts)

    def _cumulant(self, s: float) -> float:
        return log_mean_exp(np.array([law._cumulant(s) for _, law in self._parts]), self._weights)

    def _remainder(self, s: float, order: int) -> float:
        return sum(p * law._remainder(s, order) for p, law in self._parts)

    def _survival(self, x: Floats) -> Floats:
        return sum((p * law._survival(x) for p, law in self._parts), np.zeros(x.shape))

    def _stop_loss(self, x: Floats) -> Floats:
        return sum((p * law._stop_loss(x) for p, law in self._parts), np.zeros(x.shape))

    def _scaled(self, factor: float) -> Law:
        return Mixture([law.scaled(factor) for law in self._laws], self._probabilities)

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        counts = rng.multinomial(size, self._weights)
        draws = [law._draw(n, rng) for n, (_, law) in zip(counts, self._parts, strict=True)]
        return rng.permutation(np.concatenate(draws))

    @property
    def tail_rate(self) -> float:
        return min(law.tail_rate for _, law in self._parts)

    @property
    def phase_count(self) -> float:
        chain = self._erlang_chain()
        return (
            sum(law.phase_count for _, law in self._parts) if chain is None else chain.phase_count
        )

    def phase_type(self) -> tuple[Floats, Floats]:
        if (chain := self._erlang_chain()) is not None:
            initial, generator = chain.phase_type()
            initial[0] = 0
            for p, law in self._parts:
                initial[-int(law.phase_count)] += p
            return initial, generator
        blocks = [(p, *law.phase_type()) for p, law in self._parts]
        initial = np.concatenate([p * start for p, start, _ in blocks])
        generator, at = np.zeros((initial.size, initial.size)), 0
        for _, start, block in blocks:
            generator[at : at + start.size, at : at + start.size] = block
            at += start.size
        return initial, generator

    def _erlang_chain(self) -> Law | None:
        """Return the longest part if all are Erlangs of one rate: the rest enter it midway."""
        laws = [law for _, law in self._parts]
        rate = laws[0].tail_rate
        if all(
            isinstance(x, Erlang) and math.isclose(x.tail_rate, rate, rel_tol=1e-14) for x in laws
        ):
            return max(laws, key=lambda law: law.phase_count)
        return None


class Hyperexponential(Mixture):
    """An exponential time whose mean is `means[i]` with probability `probabilities[i]`.

    A mean may be 0, which puts that probability on the time 0.
    """

    def __init__(self, *, means: ArrayLike, probabilities: ArrayLike) -> None:
        self._means = read_only(check.times("means", means) + 0.0)
        phases = [Exponential(mean=m) if m else Deterministic(0) for m in self._means.tolist()]
        super().__init__(phases, probabilities)

    @property
    def means(self) -> Floats:
        """The mean of each phase."""
        return self._means

    def _parameters(self) -> dict[str, Any]:
        return {"means": self._means, "probabilities": self._probabilities}

    def _scaled(self, factor: float) -> Law:
        return Hyperexponential(means=self._means * factor, probabilities=self._probabilities)
