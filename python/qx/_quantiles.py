"""The one definition of a quantile: the least t with P(X > t) ≤ 1 − p.

A tail and 1 − p that differ only by rounding are equal. Otherwise the 0.9-quantile of ten values
would be the tenth, since 0.1 > 1 − 0.9 in floats.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ._checks import Floats
from ._numerics import first_true

# Hundreds of roundings, yet below the step between the levels of any sample that fits in memory.
TIE = 1e-13

_Levels = TypeVar("_Levels", float, Floats)


def tail_level(p: _Levels) -> _Levels:
    """Return the largest tail probability that counts as at most 1 − p."""
    # Never 1, which is the tail of the times below the support.
    level = np.minimum(1 - p + _slack(p), np.nextafter(1, 0))
    return level if isinstance(p, np.ndarray) else float(level)


def strict_tail_level(p: _Levels) -> _Levels:
    """Return the largest tail probability that is below 1 − p whatever rounding has hidden.

    A tail that seems to tie with 1 − p may exceed it by 1e-30. So the upper end of a proved range
    takes this level, and the lower end `tail_level`.
    """
    level = np.maximum(1 - p - _slack(p), 0)
    return level if isinstance(p, np.ndarray) else float(level)


def _slack(p: float | Floats) -> Floats:
    # Beside TIE, the rounding of p itself and four roundings of a tail near 1.
    return np.asarray(TIE * np.minimum(p, 1 - p) + np.spacing(p) / 2 + 4 * np.spacing(1 - p))


def quantile_of_tail(
    tail: Callable[[Floats], Floats], p: Floats, *, strict: bool = False
) -> Floats:
    """Return the quantiles of a time with this tail: infinite where it never falls far enough.

    With `strict`, a tie goes to the later time.
    """
    level = strict_tail_level(p) if strict else tail_level(p)
    return first_true(lambda t: tail(t) <= level, p.shape)


def sample_quantile(values: Floats, p: float) -> float:
    """Return the quantile of a sample that is not empty. It may hold infinite times."""
    rank = max(values.size - 1 - int(values.size * tail_level(p)), 0)
    return float(np.partition(values, rank)[rank])
