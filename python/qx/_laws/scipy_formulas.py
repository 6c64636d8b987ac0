"""What SciPy knows of a continuous distribution without integrating, to check our quadrature by."""

import contextlib
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._checks import Floats
from .scipy_text import parameters


def _overrides(dist: Any, *methods: str) -> bool:
    """Say whether a frozen distribution's class has its own formula for one of these methods."""
    own = (kind for kind in type(dist.dist).__mro__ if not kind.__name__.startswith("rv_"))
    return any(method in vars(kind) for kind in own for method in methods)


def mean_and_variance(dist: Any) -> tuple[float, float]:
    """Return them where formulas give them, and otherwise NaN."""
    found = [math.nan, math.nan]
    with np.errstate(all="ignore"):
        if not hasattr(dist, "kwds"):
            with contextlib.suppress(NotImplementedError):
                found[0] = dist.mean(method="formula")
                try:
                    found[1] = dist.variance(method="formula")
                except NotImplementedError:
                    found[1] = dist.moment(2, method="formula") - found[0] ** 2
        elif _overrides(dist, "_stats", "_munp"):
            found = dist.stats("mv")
    return float(found[0]), float(found[1])


def survival_formula(dist: Any, probe: float) -> Callable[[Floats], Floats] | None:
    """Return P(X > x), unless SciPy would get it by integrating the density."""
    if hasattr(dist, "kwds"):
        return dist.sf if _overrides(dist, "_sf", "_cdf") else None
    for method in ("formula", "complement"):
        with contextlib.suppress(NotImplementedError):
            (dist.ccdf if method == "formula" else dist.cdf)(probe, method="formula")
            return partial(dist.ccdf, method=method)
    return None


def histogram_bins(dist: Any) -> Floats:
    """Return a histogram's edges, without empty bins at either end. Other laws have none."""
    family = getattr(dist, "dist", dist)
    # SciPy offers no public way to the edges.
    if not (bins := np.asarray(vars(family).get("_hbins", ()), dtype=np.float64)).size:
        return bins
    used = np.flatnonzero(family.pdf((bins[:-1] + bins[1:]) / 2))
    _, shift, scale = parameters(dist)
    return shift + scale * bins[used[0] : used[-1] + 2]
