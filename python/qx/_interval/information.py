"""One side of the base model: the facts that a case keeps, and the extremal laws that have them."""

import math
from typing import NamedTuple

from .. import extremal
from .._errors import InfeasibleError
from .._laws import Discrete, Law, Mixture, fit
from .._partial import Partial, Side, smallest_maximum

# At the smallest feasible bound the two extremal laws coincide, and the range is falsely narrow.
_HEADROOM = 1.25
_LARGEST_EXPONENT = 500.0  # exp of it, and of its products with a few moments, fits a float


class Extremes(NamedTuple):
    """Three moments and one transform value, and the laws with an atom at either end."""

    information: Partial
    lower: Law
    upper: Law


class BaseLaw:
    """The interarrival or the service time. Each unusual step is added to `notes`.

    With `two_moments` the law only stands in for a Partial, and nothing more of it is kept.
    """

    def __init__(
        self,
        name: str,
        law: Law,
        support: float | None,
        eps: float,
        notes: list[str],
        two_moments: bool,
    ) -> None:
        if law.moment(3) == math.inf:
            raise ValueError(
                f"the {name} time has an infinite third moment, and the extremal laws must match "
                "the first three: use qx.bounds, which needs fewer, or qx.solve for this one model"
            )
        self.name, self.law, self._notes = name, law, notes
        self._two_moments = two_moments
        self._stated = support is not None
        self._fixed = self._stated or law.maximum < math.inf
        self._maximum = _default_maximum(law, eps) if support is None else support * law.mean
        self._extremes: dict[tuple[float, bool], Extremes] = {}

    def lighten(self) -> None:
        """Replace the law by a bounded one with the same three moments."""
        partial = self._bounded(())
        self._maximum = partial.maximum
        lower, upper = extremal.principal(partial)
        assert isinstance(upper, Law)
        self.law = Mixture([lower, upper], [0.5, 0.5])

    def usable(self, s: float) -> float:
        """Return `s`, or a smaller argument if the transform would leave the range of a float."""
        wanted = s
        while abs(self.law.cumulant(-s)) > _LARGEST_EXPONENT:
            s /= 2
        if s != wanted and not self._is_own_extreme:
            self._notes.append(
                f"The {self.name} transform is out of a float's range at {abs(wanted):.4g}, so it "
                f"is fixed at {abs(s):.4g} instead."
            )
        return s

    def extremes(self, s: float, *, bounded: bool = True) -> Extremes:
        """Return the extremal laws given E[exp(−sX)]. Unbounded, both are the lower one."""
        if (s, bounded) not in self._extremes:
            partial = self._bounded((s,)) if bounded else self.facts((s,))
            lower, upper = (self.law,) * 2 if self._is_own_extreme else extremal.principal(partial)
            if lower == upper:
                self._notes.append(
                    f"Its facts pin down the {self.name} law, so it is its own extremal law."
                )
            upper = upper if bounded and isinstance(upper, Law) else lower
            self._extremes[s, bounded] = Extremes(partial, lower, upper)
        return self._extremes[s, bounded]

    def facts(self, arguments: tuple[float, ...], maximum: float = math.inf) -> Partial:
        if self._two_moments:
            return Partial.of(self.law, maximum=maximum)
        return Partial.of(self.law, moments=3, laplace_at=arguments, maximum=maximum)

    @property
    def _is_own_extreme(self) -> bool:
        return isinstance(self.law, Discrete) and self.law.values.size <= 2

    def _bounded(self, arguments: tuple[float, ...]) -> Partial:
        maximum, mean = self._maximum, self.law.mean
        if not self._fixed:
            least = _HEADROOM * smallest_maximum(self.facts(arguments))
            if least > maximum:
                self._notes.append(
                    f"The support bound of the {self.name} time is raised from "
                    f"{maximum / mean:.4g} to {least / mean:.4g} means, {_HEADROOM} times the "
                    "least that its facts allow."
                )
                maximum = least
        try:
            return self.facts(arguments, maximum)
        except InfeasibleError as error:
            if not self._stated:
                raise
            least = smallest_maximum(self.facts(arguments)) / mean
            raise InfeasibleError(
                f"no {self.name} law within the support bound of {maximum / mean:g} means has "
                f"the base model's moments and transform value: support must be at least "
                f"{least:.6g} on that side"
            ) from error


def _default_maximum(law: Law, eps: float) -> float:
    if law.maximum < math.inf:
        return law.maximum
    return -math.log(eps) / law.tail_rate if 0 < law.tail_rate < math.inf else law.quantile(1 - eps)


def stand_in(name: str, side: Side) -> Law:
    """Return a law as it is, and for a Partial of two moments the customary law with them."""
    if isinstance(side, Law):
        return side
    if side.scv is None or side != Partial(mean=side.mean, scv=side.scv):
        raise TypeError(
            f"interval takes laws, or a Partial of only a mean and an scv, but the {name} time is "
            f"{side!r}: use qx.bounds, which takes any facts"
        )
    return fit(mean=side.mean, scv=side.scv)
