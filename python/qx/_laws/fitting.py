"""The customary law for a given mean and variability."""

import math

from .. import _checks as check
from .._errors import InfeasibleError
from .base import Law
from .discrete import Deterministic
from .gamma import Erlang, Exponential, Gamma
from .mixture import Hyperexponential, Mixture

_LARGEST_SCV = 1e100  # the third moment is about its square, and must fit a float
_ROUNDING = 1e-12  # relative: an scv typed as 0.333333333333 still gives an Erlang


def fit(*, mean: float, scv: float, third_moment: float | None = None) -> Law:
    """Return the customary law with these moments.

    Parameters
    ----------
    mean : float
    scv : float
        The squared coefficient of variation: variance / mean².
    third_moment : float, optional
        E[X³]. It selects among the two-phase hyperexponential laws, so it needs scv > 1.

    Returns
    -------
    Law
        Deterministic for scv 0; an Erlang, or a mix of two of one rate, below 1; exponential at
        1; above 1 a two-phase hyperexponential, with balanced means unless `third_moment` is given.

    Raises
    ------
    InfeasibleError
        If no law of the family has the third moment.
    """
    mean, scv = check.positive("mean", mean), check.nonnegative("scv", scv)
    if scv > _LARGEST_SCV:
        raise ValueError(f"scv must be at most {_LARGEST_SCV:g}, not {scv:g}")
    if third_moment is None:
        return _by_two_moments(mean, scv)
    third = check.positive("third_moment", third_moment) / mean / mean / mean
    if scv > 1:
        return _by_three_moments(mean, scv, third)
    only = _by_two_moments(1, scv).moment(3)
    if not math.isclose(third, only, rel_tol=1e-9):
        raise InfeasibleError(
            f"third_moment can be chosen only for scv > 1: the law fitted to scv {scv:g} has "
            f"third moment {only * mean**3:.9g}, not {third_moment:.9g}"
        )
    return _by_two_moments(mean, scv)


def _by_two_moments(mean: float, scv: float) -> Law:
    if scv == 0:
        return Deterministic(mean)
    if scv > 1:
        rare = 1 / ((scv + 1) * (1 + math.sqrt((scv - 1) / (scv + 1))))
        means = [mean / (2 * (1 - rare)), mean / (2 * rare)]
        return Hyperexponential(means=means, probabilities=[1 - rare, rare])
    if scv < _ROUNDING:
        return Gamma(mean=mean, scv=scv)
    if abs(round(1 / scv) * scv - 1) < _ROUNDING:
        k = round(1 / scv)
        return Exponential(mean=mean) if k == 1 else Erlang(phases=k, mean=mean)
    k = math.ceil(1 / scv)
    # The root of a quadratic, in the form that has no difference of near-equal terms.
    p = min(k * (k * scv - 1) / (k * scv + math.sqrt(max(k * (1 - (k - 1) * scv), 0))), 1)
    phase = mean / (k - p)
    return Mixture([Erlang(phases=n, mean=n * phase) for n in (k - 1, k)], [p, 1 - p])


def _by_three_moments(mean: float, scv: float, third: float) -> Law:
    """Fit two phase means, as a two-point law of mean 1 with the moments m_j / j!."""
    least = 1.5 * (1 + scv) ** 2
    if third < least * (1 - _ROUNDING):
        raise InfeasibleError(
            f"third_moment must be at least {least * mean**3:.9g} for a hyperexponential law "
            f"with mean {mean:g} and scv {scv:g}, not {third * mean**3:.9g}"
        )
    variance = (scv - 1) / 2
    product = max(third - least, 0) / (6 * variance) if third > least * (1 + 1e-15) else 0.0
    skew = variance - 1 + product
    root = math.hypot(skew, 2 * math.sqrt(variance))
    up = (skew + root) / 2 if skew > 0 else 2 * variance / (root - skew)
    down = variance / up
    return Hyperexponential(
        means=[mean * product / (1 + up), mean * (1 + up)],
        probabilities=[up / (up + down), down / (up + down)],
    )
