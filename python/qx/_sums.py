"""The sum of independent times with one law."""

import math

import numpy as np

from ._laws import Discrete, Gamma, Law, Mixture, PhaseType
from ._partial import Partial, Side

_MOST_ATOMS = 200  # the solvers that take the sum slow down with each atom


def sum_of(side: Side, count: int) -> Side | None:
    """Return what is known about the sum of `count` times, if that includes a variance."""
    if side.scv is None or side.scv == math.inf:
        return None
    if isinstance(side, Gamma):
        return Gamma(mean=count * side.mean, scv=side.scv / count)
    if side.scv == 0:
        return side.scaled(count)
    return Partial(mean=count * side.mean, scv=side.scv / count, maximum=count * side.maximum)


def law_of_sum(law: Law, count: int, most_phases: int) -> Law | None:
    """Return the law of the sum of `count` times, if it has a simple enough closed form."""
    if count < 2:
        return law if count else Discrete([0])
    if isinstance(law, Gamma):
        return Gamma(mean=count * law.mean, scv=law.scv / count)
    if isinstance(law, Discrete) and law.values.size == 2 and count < _MOST_ATOMS:
        k, (short, long) = np.arange(count + 1), law.probabilities
        ways = np.array([float(math.comb(count, j)) for j in range(count + 1)])
        values = (count - k) * law.values[0] + k * law.values[1]
        return Discrete(values, ways * short ** (count - k) * long**k)
    if law.phase_count * count > most_phases:
        return None
    start, rates = law.phase_type()
    zero = sum(p for p, part in law.components() if part.maximum == 0)
    skipped = zero ** np.arange(count + 1.0)  # the chance that so many draws in a row are 0
    onward = sum(skipped[j - 1] * np.eye(count, k=j) for j in range(1, count))
    restart = np.outer(np.maximum(-rates.sum(axis=1), 0), start)
    generator = np.kron(np.eye(count), rates) + np.kron(onward, restart)
    initial = np.kron(skipped[:count], start)
    positive = PhaseType(initial=initial / initial.sum(), generator=generator)
    return Mixture([positive, Discrete([0])], [initial.sum(), skipped[count]]) if zero else positive
