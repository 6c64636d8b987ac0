"""Gamma laws: E[exp(sX)] = (1 − s·scale)^(−shape), with shape = 1/scv and scale = mean·scv."""

import math
from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import Floats
from .._scipy import special
from .base import Law


class Gamma(Law):
    """The gamma law with the given mean and squared coefficient of variation."""

    def __init__(self, *, mean: float, scv: float) -> None:
        self._mean = check.positive("mean", mean)
        self._scv = check.positive("scv", scv)
        shape = check.real("1 / scv", 1 / self._scv)
        # 1 / (1 / 49) is not 49, yet that law is an Erlang.
        self._shape = float(round(shape)) if abs(shape - round(shape)) < 4e-16 * shape else shape
        self._scale = check.positive("mean × scv", self._mean / self._shape)

    @property
    def mean(self) -> float:
        return self._mean

    @property
    def scv(self) -> float:
        return self._scv

    @property
    def shape(self) -> float:
        """The shape parameter, 1 / scv."""
        return self._shape

    @property
    def scale(self) -> float:
        """The scale parameter, mean × scv."""
        return self._scale

    def _parameters(self) -> dict[str, Any]:
        return {"mean": self._mean, "scv": self._scv}

    def _moment(self, k: float) -> float:
        whole, part = divmod(k, 1)
        start = float(special.poch(self._shape, part)) * self._scale**part if part else 1.0
        factors = (self._mean + (part + j) * self._scale for j in range(int(whole)))
        return float(math.prod(factors, start=start))

    @property
    def _precision(self) -> float:
        return 1e-15  # closed forms

    def _cumulant(self, s: float) -> float:
        z = s * self._scale
        return -self._shape * math.log1p(-z) if z < 1 else math.inf

    def _remainder(self, s: float, order: int) -> float:
        def growth(j: int) -> float:
            return s * (self._mean + j * self._scale) / (j + 1)

        terms = [1.0]
        for j in range(order + 1):
            terms.append(terms[-1] * growth(j))
        if max(abs(growth(order)), abs(s) * self._scale) > 0.9:
            with np.errstate(over="ignore"):
                return float(np.exp(self._cumulant(s))) - math.fsum(terms[:-1])
        while abs(terms[-1]) > 1e-18 * abs(terms[order + 1]):
            terms.append(terms[-1] * growth(len(terms) - 1))
        return math.fsum(terms[order + 1 :])

    def _survival(self, x: Floats) -> Floats:
        return np.asarray(special.gammaincc(self._shape, x / self._scale))

    def _pdf(self, x: Floats) -> Floats:
        y, shape = x / self._scale, self._shape
        return np.asarray(
            np.exp(special.xlogy(shape - 1, y) - y - math.lgamma(shape)) / self._scale
        )

    def _stop_loss(self, x: Floats) -> Floats:
        beyond = self._mean * special.gammaincc(self._shape + 1, x / self._scale)
        return np.asarray(np.maximum(beyond - x * self._survival(x), 0))

    def _quantile(self, p: Floats) -> Floats:
        return np.asarray(self._scale * special.gammaincinv(self._shape, p))

    def _scaled(self, factor: float) -> Law:
        return type(self)(**{**self._parameters(), "mean": self._mean * factor})

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        return rng.gamma(self._shape, self._scale, size)

    @property
    def tail_rate(self) -> float:
        return 1 / self._scale

    @property
    def phase_count(self) -> float:
        return self._shape if self._shape.is_integer() else math.inf

    def phase_type(self) -> tuple[Floats, Floats]:
        if not self._shape.is_integer():
            return super().phase_type()
        n = int(self._shape)
        return np.eye(1, n)[0], (np.eye(n, k=1) - np.eye(n)) / self._scale


class Erlang(Gamma):
    """The sum of `phases` equal exponential times, with the given total mean."""

    def __init__(self, *, phases: int, mean: float) -> None:
        super().__init__(mean=mean, scv=1 / check.integer("phases", phases, least=1, most=10**15))

    @property
    def phases(self) -> int:
        """The number of exponential times that are summed."""
        return int(self._shape)

    def _parameters(self) -> dict[str, Any]:
        return {"phases": self.phases, "mean": self._mean}


class Exponential(Erlang):
    """The exponential law. As an interarrival time it makes Poisson arrivals."""

    def __init__(self, *, mean: float) -> None:
        super().__init__(phases=1, mean=mean)

    def _parameters(self) -> dict[str, Any]:
        return {"mean": self._mean}

    # Far quicker than the incomplete gamma function, and free of SciPy's import.

    def _survival(self, x: Floats) -> Floats:
        return np.exp(-x / self._mean)

    def _stop_loss(self, x: Floats) -> Floats:
        return self._mean * self._survival(x)

    def _quantile(self, p: Floats) -> Floats:
        return -self._mean * np.log1p(-p)
