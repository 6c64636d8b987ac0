"""Checks on what callers pass. Each returns the value in the form that qx computes with."""

import math
import numbers
import os
import sys
from collections.abc import Collection
from concurrent.futures import Executor
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Seed: TypeAlias = int | np.integer[Any] | np.random.SeedSequence | np.random.Generator | None

_PROBABILITY_SLACK = 1.1e-6  # thirds typed to six decimals pass
_MOST_WORKERS = 1024  # more than any machine has cores, and few enough to start


def real(name: str, value: object, *, infinite: bool = False) -> float:
    if type(value) is float and math.isfinite(value):  # root finders call this in their loops
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    try:
        number = float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for a float") from None
    if math.isnan(number):
        raise ValueError(f"{name} must be a number, not NaN")
    if math.isinf(number) and not infinite:
        raise ValueError(f"{name} must be finite, not {number}")
    return number


def positive(name: str, value: object, *, infinite: bool = False) -> float:
    number = real(name, value, infinite=infinite)
    if number <= 0:
        raise ValueError(f"{name} must be positive, not {number:g}")
    return number


def nonnegative(name: str, value: object, *, infinite: bool = False) -> float:
    number = real(name, value, infinite=infinite)
    if number < 0:
        raise ValueError(f"{name} must not be negative, but is {number:g}")
    return number + 0.0


def fraction(name: str, value: object) -> float:
    """Require a number strictly between 0 and 1."""
    number = real(name, value)
    if not 0 < number < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {number:g}")
    return number


def integer(name: str, value: object, *, least: int = 0, most: int = 2**62) -> int:
    """Require a whole number. 2.0 and 1e6 pass."""
    number = real(name, value)
    if not number.is_integer():
        raise ValueError(f"{name} must be a whole number (an integer), not {number!r}")
    whole = int(value) if isinstance(value, int) else int(number)
    if whole < least:
        raise ValueError(f"{name} must be at least {least:,}, not {whole:,}")
    if whole > most:
        raise ValueError(f"{name} must be at most {most:,}, not {number:,.16g}")
    return whole


def choice(name: str, value: object, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


def reals(name: str, values: ArrayLike) -> Floats:
    """Return a float array of any shape, free of NaN. Timedeltas become seconds."""
    array = np.asarray(values)
    if array.dtype.kind == "m":
        array = np.asarray(array / np.timedelta64(1, "s"))
    if array.dtype.kind not in "fiuO":
        raise TypeError(f"{name} must be real numbers, not values of type {array.dtype}")
    try:
        result = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{name} must be real numbers: {error}") from None
    missing = np.isnan(result)
    # Touching np.ma imports it, which would slow every command down.
    if "numpy.ma" in sys.modules and isinstance(values, np.ma.MaskedArray):
        missing = missing | np.ma.getmaskarray(values)
    if missing.any():
        place = f" at position {np.argmax(missing)}" if result.ndim else ""
        raise ValueError(f"{name} must not hold NaN or missing values, but has one{place}")
    return result


def times(name: str, values: ArrayLike) -> Floats:
    """Return a non-empty vector of finite numbers, none negative."""
    array = reals(name, values)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, not of shape {array.shape}")
    if array.size == 0:
        raise ValueError(f"{name} must not be empty")
    if array.min() < 0:
        at = np.argmax(array < 0)
        raise ValueError(f"{name} must not be negative, but position {at} holds {array[at]:g}")
    if array.max() == math.inf:
        raise ValueError(f"{name} must be finite, but position {np.argmax(array)} holds inf")
    return array


def probabilities(name: str, values: ArrayLike, size: int) -> Floats:
    """Return `size` probabilities that sum to 1 to rounding."""
    array = times(name, values)
    if array.size != size:
        raise ValueError(f"{name} must have length {size}, not {array.size}")
    total = float(array.sum())
    if abs(total - 1) > _PROBABILITY_SLACK:
        raise ValueError(f"{name} must sum to 1, not {total:.9g}")
    # Left alone once normalised, so that a copy of a law equals the law.
    return array / total if abs(total - 1) > 2e-15 else array.copy()


def workers(value: object) -> int:
    """Return a number of threads; -1 stands for every core that this process may use."""
    count = integer("workers", value, least=-1, most=_MOST_WORKERS)
    if count == 0:
        raise ValueError("workers must be a positive number of threads, or -1 for all cores, not 0")
    if count > 0:
        return count
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def executor(value: object) -> Executor | None:
    if value is not None and not isinstance(value, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {type(value).__name__}; "
            "for a Dask client, pass client.get_executor()"
        )
    return value


def seed(rng: Seed) -> np.random.SeedSequence:
    """Return a seed sequence of our own, to spawn from. Only a Generator is advanced."""
    if isinstance(rng, np.random.Generator):
        return np.random.SeedSequence(rng.integers(2**32, size=4).tolist())
    if isinstance(rng, np.random.SeedSequence):
        return np.random.SeedSequence(rng.entropy, spawn_key=rng.spawn_key)
    if rng is None:
        return np.random.SeedSequence()
    if isinstance(rng, bool) or not isinstance(rng, int | np.integer):
        raise TypeError(f"rng must be an integer, a NumPy Generator or SeedSequence, not {rng!r}")
    if rng < 0:
        raise ValueError(f"rng must not be negative, but is {rng}")
    return np.random.SeedSequence(int(rng))
