"""The principal representations of Markov and Krein."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from .. import _checks as check
from .._checks import Floats
from .._errors import warn
from .._laws import Discrete, Gamma, Hyperexponential, Law, Mixture, from_atoms
from .._results import Result
from . import fractional
from .facts import facts_of
from .partial import Partial, capped
from .programme import Programme
from .stated import LEAST_VALUE, cap_of, moments_of, transform_values, underflowed
from .transform import Transform

Extremal = Discrete | Hyperexponential

_PROMISED = 1e-7  # the default tolerance of `Partial.admits`
_CLEAR = 1e-9  # a moment that is this far inside its range gives its ζ seven digits
# Facts that hit the edge of their space from this far inside belong to a few atoms. Those that
# creep up on it belong to a narrow law whose further detail is lost in rounding.
_ABRUPT = 1e-6


@dataclass(frozen=True, repr=False)
class Limit(Result):
    """An extreme that laws approach and none reaches: an atom moves out as its mass vanishes.

    Attributes
    ----------
    law : Discrete or Hyperexponential
        What the laws tend to. It has the moments below `order`.
    order : int or float
        The moment of which the far atom carries off a part. It is infinite where the atom carries
        off no moment, but a part of a value of the moment generating function.
    escaped_moment : float
        That part: what `law` lacks of the stated moment or value.
    information : Partial
        The facts that the laws on the way have.
    """

    law: Extremal
    order: float
    escaped_moment: float
    information: Partial

    def at(self, maximum: float) -> Extremal:
        """Return the law that has all the facts and its far atom, or phase mean, at `maximum`.

        Raises
        ------
        InfeasibleError
            If the facts need a larger `maximum`.
        """
        maximum = check.positive("maximum", maximum)
        upper = principal(capped(self.information, maximum))[1]
        if isinstance(upper, Limit):
            pole = -1 / min(self.information.laplace or ())
            raise ValueError(
                f"maximum must be below {pole:g}: a phase with that mean would make the moment "
                "generating function infinite"
            )
        return upper

    def _rows(self) -> Sequence[Sequence[object]]:
        lost = f"E[X^{self.order}]" if self.order < math.inf else "the transform value"
        return [("tends to", self.law), (f"escapes of {lost}", self.escaped_moment)]


def principal(partial: Partial) -> tuple[Extremal, Extremal | Limit]:
    """Return the lower and the upper principal representation of what is known about a time.

    Of all laws with n given moments, the lower has the least moment n + 1 and the upper the
    greatest. They also bound E[f(X)] for every f whose derivative n + 1 keeps one sign, such as a
    transform (the theorem of Markov and Krein; Karlin and Studden, 1966). The names do not order
    the wait.

    Parameters
    ----------
    partial : Partial
        With 1 to 20 moments, at most one transform value, and no quantiles or `mad`. A
        fractional moment goes with the mean alone, and counts as the second of two moments.

    Returns
    -------
    lower : Discrete or Hyperexponential
        It does not depend on the maximum, and has an atom at 0 if the number of facts is even.
        For a completely monotone Partial read "phase" for "atom".
    upper : Discrete, Hyperexponential or Limit
        It has an atom at the maximum, and is a `Limit` where there is none. A law that its facts
        pin down is returned as both.

    Warns
    -----
    AccuracyWarning
        If a result misses a fact by more than 1e-7 relative; each is checked. Also if the mass at
        the maximum would underflow, in which case that atom lies as far out as a float allows.
    """
    if not isinstance(partial, Partial):
        raise TypeError(
            f"expected a Partial, not {type(partial).__name__}: qx.Partial.of(law) makes one"
        )
    space, transform = partial._space, _transform(partial)
    zetas = space.zetas
    values, masses = _lower_atoms(partial, transform)
    lower = _law(partial, values, masses)
    if space.edge is not None or (transform is not None and transform.pinned() is not None):
        return lower, lower
    if partial.fractional_moments:
        pinned = values.size == 1 or values[-1] > space.cap * (1 - 1e-12)
        return lower, lower if pinned else _fractional_upper(partial)
    reach = min(space.reach, math.inf if transform is None else transform.reach)
    if values[-1] < reach < space.cap * (1 - 1e-9) < math.inf:
        warn(
            f"the upper law's mass at the maximum {cap_of(partial):g} would underflow, so that "
            f"atom lies at {reach * partial.mean:g}"
        )
        return lower, principal(capped(partial, reach * partial.mean))[1]
    if transform is None:
        if space.cap < math.inf:
            return lower, _law(partial, *space.atoms((*zetas, space.room)))
        return lower, _escaping_moment(partial, zetas[:-1], 0.0)
    if transform.bounded:
        return lower, _law(partial, *space.atoms(transform.upper()))
    if transform.s > 0:
        rest = transform.without_last_moment().lower()
        return lower, _escaping_moment(partial, rest, rest[-1])
    law = _in_time_units(partial, *space.atoms(zetas))
    return lower, Limit(law, math.inf, max(transform.insets[0], 0.0), partial)


def on_the_way(limit: Limit, reach: float) -> Law:
    """Return a law with the facts, which tends to the limit as `reach` grows from 1."""
    facts = limit.information
    least = smallest_maximum(facts)
    if limit.order < math.inf:
        return limit.at(reach * least)
    pole = -1 / min(facts.laplace or ())
    if facts.completely_monotone:
        return limit.at(pole - (pole - least) / reach)
    # The mass of an atom would underflow long before the limit is near. A gamma law whose
    # transform is about to diverge carries off the same part, with a mass of 1e-150 or less.
    shape = (150 + math.log10(max(limit.escaped_moment, 1))) / math.log10(1 + reach)
    rare = Gamma(mean=shape * pole * reach / (1 + reach), scv=1 / shape)
    root = math.exp(-rare.cumulant(1 / pole) / 2)
    mass = limit.escaped_moment * root * root
    return Mixture([limit.law, rare], [1 - mass, mass])


def clear_moments(facts: Partial) -> int:
    """Return how many of the moments say more than their rounding, and so can carry a proof."""
    space, stated = facts._space, len(moments_of(facts))
    if space.pinned and min(space.clearances, default=1.0) > _ABRUPT:
        return stated
    return max(len(list(takewhile(lambda c: c > _CLEAR, space.clearances))), min(stated, 2))


def is_clear_value(facts: Partial, s: float) -> bool:
    """Say the same of the transform value at `s`."""
    if s not in transform_values(facts):
        return False
    if facts._space.edge is not None:
        return True  # the moments leave it nothing to say
    transform = facts._transform(s)
    inside = min(transform.insets) > 1e3 * transform.noise
    return transform.sharp and (inside or min(facts._space.clearances) > _ABRUPT)


def smallest_maximum(partial: Partial) -> float:
    """Return the least maximum under which a law has the moments and the transform value."""
    return partial.mean * float(_lower_atoms(partial, _transform(partial))[0][-1])


def _transform(partial: Partial) -> Transform | None:
    """Return the one transform value that says something, and refuse any further fact."""
    points = list(transform_values(partial))
    for s, value in underflowed(partial).items():
        raise ValueError(
            f"laplace[{s:g}] = {value:g} is below {LEAST_VALUE:g}, so underflow has taken its "
            "digits: use a smaller s, or qx.bounds, which does without that value"
        )
    crowded = partial.fractional_moments and len(facts_of(partial)) > 1
    if partial.quantiles or partial.mad is not None or crowded or points[1:]:
        raise ValueError(
            "principal representations are for moments and at most one transform value, or for a "
            "mean and one fractional moment, not for quantiles, mad or several values: qx.bounds "
            "takes those"
        )
    if not points or partial._space.edge is not None:
        return None
    transform = partial._transform(points[0])
    return transform if abs(sum(transform.insets)) >= 4 * transform.noise else None


def _lower_atoms(partial: Partial, transform: Transform | None) -> tuple[Floats, Floats]:
    """Return the lower representation, or the only law with the facts, in units of the mean."""
    space = partial._space
    if partial.fractional_moments:
        return fractional.lower_atoms(facts_of(partial)[0], space.cap)
    zetas = space.zetas if transform is None else transform.pinned() or transform.lower()
    atoms = space.atoms(zetas)
    if space.edge is None or _misfit(partial, *atoms) <= _PROMISED:
        return atoms
    # An atom too rare to show in the first moments shows in a later fact.
    return Programme.of(partial).solve().law or atoms


def _fractional_upper(partial: Partial) -> Extremal | Limit:
    ((order, moment),) = (partial.fractional_moments or {}).items()
    atoms = fractional.upper_atoms(facts_of(partial)[0], partial._space.cap)
    if partial._space.cap < math.inf:
        return _law(partial, *atoms)
    law = _in_time_units(partial, *atoms)
    order, moment = (order, moment) if order > 1 else (1, partial.mean)
    return Limit(law, order, moment - law.moment(order), partial)


def _escaping_moment(partial: Partial, zetas: Sequence[float], kept: float) -> Limit:
    """Return the limit whose last ζ is `kept`, short of what the last moment needs."""
    space = partial._space
    *first, last = space.zetas
    order = len(space.zetas)
    share = math.prod(first) * max(last - kept, 0.0) / space.moments[-1]
    law = _in_time_units(partial, *space.atoms(zetas))
    return Limit(law, order, share * moments_of(partial)[-1], partial)


def _law(partial: Partial, values: Floats, masses: Floats) -> Extremal:
    """Return atoms as a law, checked against the facts."""
    misfit = _misfit(partial, values, masses)
    if not misfit <= _PROMISED:
        warn(
            f"a principal representation misses a fact of {partial!r} by {misfit:.2g} relative: "
            "floating point cannot hold a law that fits better"
        )
    return _in_time_units(partial, values, masses)


def _misfit(partial: Partial, values: Floats, masses: Floats) -> float:
    """Return the largest relative error of a law in the facts."""
    stated = [fact for fact in facts_of(partial) if fact.kind == "laplace" or fact.argument % 1]
    errors = [abs(f.value_in(values, masses) - f.value) / f.value for f in stated]
    return max([partial._space.misfit(values, masses), *errors])


def _in_time_units(partial: Partial, values: Floats, masses: Floats) -> Extremal:
    times = values * partial.mean
    if values[-1] == partial._space.cap:
        times[-1] = cap_of(partial)
    if partial.completely_monotone:
        return Hyperexponential(means=times, probabilities=masses)
    return from_atoms(times, masses)
