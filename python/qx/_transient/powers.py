"""Long sums of exponentials. Splitting m into a·width + b makes each a matrix product."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats

Complexes: TypeAlias = NDArray[np.complex128]

_CHUNK = 2**19  # numbers in one factor, which keeps it to 8 MB


def power_sums(coefficients: Complexes | Floats, logs: Complexes, count: int) -> Complexes:
    """Return Σⱼ coefficients[j]·exp(m·logs[j]) for m = 0 … count − 1."""
    rows, columns = _split(count)
    total = np.zeros((rows.size, columns.size), dtype=np.complex128)
    step = _CHUNK // columns.size
    for at in range(0, logs.size, step):
        s = logs[at : at + step]
        left = np.exp(np.outer(rows, s)) * coefficients[at : at + step]
        total += left @ np.exp(np.outer(s, columns))
    return total.ravel()[:count]


def polynomial(coefficients: Complexes | Floats, logs: Complexes) -> Complexes:
    """Return Σₘ coefficients[m]·exp(m·s) for each s of `logs`."""
    rows, columns = _split(coefficients.size)
    table = np.zeros((rows.size, columns.size), dtype=np.complex128)
    table.ravel()[: coefficients.size] = coefficients
    result = np.empty(logs.size, dtype=np.complex128)
    step = _CHUNK // columns.size
    for at in range(0, logs.size, step):
        s = logs[at : at + step]
        inner = table @ np.exp(np.outer(columns, s))
        result[at : at + step] = np.sum(np.exp(np.outer(rows, s)) * inner, axis=0)
    return result


def _split(count: int) -> tuple[Floats, Floats]:
    width = math.isqrt(max(count - 1, 0)) + 1
    return np.arange(0.0, count, width), np.arange(float(width))
