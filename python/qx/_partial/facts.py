"""Facts as linear conditions on a law: low ≤ E[f(X)] ≤ high."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._checks import Floats
from .._laws import Law


@dataclass(frozen=True)
class Fact:
    """The condition low ≤ E[f(X)] ≤ high, where f(x) is, by `kind` and with a = `argument`:

    moment: x^a. laplace: exp(−a·x). mad: |x − a|. below: 1{x < a}. at_most: 1{x ≤ a}.
    """

    kind: Literal["moment", "laplace", "mad", "below", "at_most"]
    argument: float
    low: float
    high: float

    def function(self, x: Floats) -> Floats:
        """Return f(x)."""
        a = self.argument
        match self.kind:
            case "moment":
                return x ** int(a)
            case "laplace":
                return np.exp(-a * x)
            case "mad":
                return np.abs(x - a)
            case "below":
                return (x < a).astype(np.float64)
            case "at_most":
                return (x <= a).astype(np.float64)

    def expectation(self, law: Law, *, slack: float = 0.0) -> float:
        """Return E[f(X)]. An atom within the relative `slack` of a quantile counts as on it."""
        a = self.argument
        match self.kind:
            case "moment":
                return law.moment(int(a))
            case "laplace":
                return law.laplace(a)
            case "mad":
                return 2 * float(law.stop_loss(np.array([a]))[0]) + a - law.mean
            case "below":
                return 1 - law.sf(float(np.nextafter(a * (1 - slack), -1)))
            case "at_most":
                return 1 - law.sf(a * (1 + slack))

    def holds(self, law: Law, rtol: float) -> bool:
        margin = rtol * (self.argument if self.kind == "mad" else self.high)
        return self.low - margin <= self.expectation(law, slack=rtol) <= self.high + margin
