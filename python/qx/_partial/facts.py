"""Each fact as a row of a linear programme in the masses of a law's points.

A point is an atom or, for a mixture of exponentials, the mean of a phase.
"""

import math
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from .._checks import Floats
from .._laws import Discrete, Hyperexponential
from .._numerics import exp_remainder
from .stated import Stated, relative_moments, transform_values

Atoms: TypeAlias = tuple[Floats, Floats]  # points and their masses


class Fact(NamedTuple):
    """E[f(X)] = value, or a quantile. X is in units of its mean, and made of phases if `phases`.

    `argument` is the order of a moment, the s of a transform or the p of a quantile. With an
    `order`, a transform's f is how far it lies from its Taylor polynomial of that degree, and
    rounding may have moved the value by `noise`.
    """

    kind: Literal["scv", "moment", "laplace", "mad", "quantile"]
    argument: float
    value: float
    phases: bool
    order: int = 0
    noise: float = 0.0

    def row(self, x: Floats) -> Floats:
        """Return E[f(X)] given each point."""
        a, phases = self.argument, self.phases
        if self.kind == "scv":
            return (x - 1) ** 2 + (x * x if phases else 0)
        if self.kind == "moment":
            return x**a * (math.gamma(a + 1) if phases else 1)
        if self.kind == "laplace" and phases:
            rest = (abs(a) * x) ** (self.order + 1) if self.order else 1
            return rest / np.maximum(1 + a * x, 1e-16)
        if self.kind == "laplace":
            return np.abs(exp_remainder(-a * x, self.order)) if self.order else np.exp(-a * x)
        # The mad is twice the mean shortfall, which unlike the excess is bounded.
        return 2 * np.maximum(1 + x * np.expm1(-1 / np.maximum(x, 1e-300)) if phases else 1 - x, 0)

    def log_row(self, x: Floats) -> Floats:
        """Return the logarithm of `row`, also where that is beyond a float."""
        a = self.argument
        with np.errstate(all="ignore"):
            if self.kind == "moment":
                return a * np.log(x) + (math.lgamma(a + 1) if self.phases else 0)
            if self.kind == "laplace" and not self.phases and not self.order:
                return -a * x
            return np.log(np.minimum(self.row(x), 1e300))

    def outside(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the chances below and beyond a quantile. Their means are at most p and 1 − p."""
        if not self.phases:
            return (x < self.value).astype(float), (x > self.value).astype(float)
        beyond = np.exp(-self.value / np.maximum(x, 1e-100)) * (x > 0)
        return (1 - beyond) * (self.value > 0), beyond

    def value_in(self, points: Floats, masses: Floats) -> float:
        """Return the value that a law gives this fact."""
        if self.kind == "quantile":
            return law_on(points, masses, self.phases).quantile(self.argument)
        with np.errstate(all="ignore"):
            return float(np.exp(self.log_row(points) + np.log(masses)).sum())


def facts_of(stated: Stated) -> list[Fact]:
    """Return every fact that a proof may use but the mean, the support and the shape.

    The moments of whole order come first.
    """
    mean, phases = stated.mean, stated.completely_monotone
    facts = [] if stated.scv is None else [Fact("scv", 2, stated.scv, phases)]
    for k, moment in enumerate(stated._space.moments[2:], 3):
        facts.append(Fact("moment", k, moment * (math.factorial(k) if phases else 1), phases))
    facts += [Fact("moment", k, m, phases) for k, m in relative_moments(stated).items() if k % 1]
    facts += [Fact("laplace", s * mean, v, phases) for s, v in transform_values(stated).items()]
    facts += [] if stated.mad is None else [Fact("mad", 0, stated.mad / mean, phases)]
    for p, x in (stated.quantiles or {}).items():
        facts.append(Fact("quantile", p, min(x, stated.maximum) / mean, phases))
    return facts


def sharp_facts_of(stated: Stated) -> list[Fact]:
    """Return the same, with what a transform value adds to the moments where that is very little.

    The value itself is then all but a combination of the moments, and makes a poor row.
    """
    facts, order = facts_of(stated), len(stated._space.moments)
    arguments = {s * stated.mean: s for s in transform_values(stated)}
    for i, fact in enumerate(facts):
        if fact.kind == "laplace" and abs(fact.argument) <= 1:
            rest, noise = stated._remainder(arguments[fact.argument])
            if noise < abs(rest) < 1e-2 * fact.value:
                facts[i] = fact._replace(value=abs(rest), order=order, noise=noise)
    return facts


def law_on(points: Floats, masses: Floats, phases: bool) -> Discrete | Hyperexponential:
    if phases:
        return Hyperexponential(means=points, probabilities=masses / masses.sum())
    return Discrete(points, masses / masses.sum())
