"""Which side of a target each end of a range lies on, for no more work than that takes."""

import math
from contextlib import suppress

import numpy as np

from .._errors import collected_warnings
from .._measures import Measure
from .._models import Model
from .._results import Range
from .._stopping import SURE_MARGIN
from .findings import LimitPoint, Stage
from .question import FIRST_RTOL, ROUGH_RTOL, SECOND_RTOL, Options, Reached, Unsolved, inner_hull
from .result import Bounds
from .scheduler import Scheduler, require_declared
from .verdict import asked_of_rules, conclude, converted, converter, withdraw_clashes, witness_at

_WITHIN_REACH = 1.5  # neighbouring laws, or a comparison's certificate, seldom gain this factor
_NOISY = 0.25  # of the target: the full look has five times the budget, and halves an error
_USUAL: tuple[Stage, ...] = ("witness", "stand-in")


class Decision:
    """One stable model and a target. It keeps all that it has found, and never warns.

    `end` is 0 for the low end and 1 for the high one.
    """

    def __init__(
        self,
        model: Model,
        measure: Measure,
        at_most: float,
        seed: np.random.SeedSequence,
        workers: int,
    ) -> None:
        require_declared(model, measure)
        self._model, self._measure, self._at_most = model, measure, at_most
        self._ask = _AgainstTarget(model, measure, at_most, Options(seed, True, workers))

    @property
    def proved(self) -> Range:
        """The range from the theorems, and from a certificate if one has been asked for."""
        self._run((-1, 1), ("theorem",))
        return converted(self._ask.proved, self._ask.convert)

    def meets(self, end: int, refine: bool = False) -> bool:
        """Say whether one end of the attained range meets the target. `refine` also searches.

        A simulated end errs inward. If that matters, the caller must try its `witness` at length.
        """
        low, high = self.proved
        if not low <= self._at_most < high:
            return high <= self._at_most
        self._run((2 * end - 1,), _USUAL)
        if refine and self._is_met(end) == bool(end):
            self._run((2 * end - 1,), ("search",))
        return self._is_met(end)

    def witness(self, end: int) -> Model | None:
        """Return the model at one end of what has been attained so far."""
        with collected_warnings():
            return witness_at(self._ask, 2 * end - 1)

    def bounds(self, certify: bool = False) -> Bounds:
        """Return the ranges after all the usual witnesses, sharp only near the target."""
        self._run((-1, 1), ("theorem", *_USUAL))
        if certify and self._is_met(1) and self._ask.may_be_proved():
            self._run((1,), ("certificate", "last resort"))
        with collected_warnings():
            return conclude(self._ask, self._model, self._measure)

    def ranges_of(self, measure: Measure) -> tuple[Range | None, Range]:
        """Return what the two end witnesses attain for a kindred measure, and what is proved."""
        witnesses, values = self.bounds().witnesses, []
        with collected_warnings():
            other = self._ask.about(measure)
            for model, rtol in zip(witnesses, (SECOND_RTOL, ROUGH_RTOL), strict=True):
                with suppress(Unsolved):
                    values += [other.value(model, rtol)] if model else []
        hull, (low, high) = inner_hull([x for x in values if x.error < math.inf]), other.proved
        return hull and converted(hull, lambda x: min(max(x, low), high)), other.proved

    def _is_met(self, end: int) -> bool:
        attained = self._ask.attained
        value = self._ask.proved.high if attained is None else tuple(attained)[end]
        return self._ask.convert(value) <= self._at_most

    def _run(self, signs: tuple[int, ...], stages: tuple[Stage, ...]) -> None:
        self._ask.signs = signs
        with collected_warnings():
            self._ask.run(stages)
            withdraw_clashes(self._ask)


class _AgainstTarget(Scheduler[Model]):
    """More witnesses only widen a range, so one that lies beyond the target decides its end."""

    def __init__(self, model: Model, measure: Measure, at_most: float, options: Options) -> None:
        super().__init__(model, asked_of_rules(model, measure), options)
        self.convert, self._at_most = converter(model, measure), at_most
        if not self._one_server:
            self._first_rtol = FIRST_RTOL

    def may_be_proved(self) -> bool:
        """Say whether a certificate could bring the proved end down to the target."""
        high = self.proved.high
        near = self._one_server or self.convert(high / _WITHIN_REACH) <= self._at_most
        return near and self.convert(high) > self._at_most

    def is_worth_polishing(self, sign: int) -> bool:
        if (attained := self.attained) is None:
            return True
        polished = self.convert(tuple(attained)[sign > 0] * _WITHIN_REACH**sign)
        return sign * (polished - self._at_most) >= 0

    def _is_decided(self) -> bool:
        return len(self.signs) == 1 and any(self._side(r) == self.signs[0] for r in self.reached)

    def _hope(self, r: Reached) -> float:
        return SURE_MARGIN * r.error if self._servers else super()._hope(r)

    def _matters(self, reached: Reached, sign: int) -> bool:
        if self._one_server:  # solved in full for little
            return True
        value = self.convert(reached.value)
        error = self.convert(reached.value + reached.error) - value
        is_open = self._side(reached) == 0 and all(self._side(r) != sign for r in self.reached)
        if reached.rtol != ROUGH_RTOL:
            is_end = reached is max(self.reached, key=lambda r: sign * r.value)
            is_shown = is_end and len(self.signs) == 2 and (sign > 0 or reached.rtol == FIRST_RTOL)
            return is_open or (is_shown and error > ROUGH_RTOL * max(value, self._at_most))
        if isinstance(reached.finding, LimitPoint):
            return is_open
        # The caller tries the model at the end. A rival must be near the target, and not so noisy
        # that a longer look would leave it open too.
        is_rival = reached is not max(self.reached, key=lambda r: sign * r.value - r.error)
        near = sign * (self._at_most - value) < error < _NOISY * self._at_most
        return is_open and is_rival and near

    def _side(self, reached: Reached) -> int:
        """Return 1 for a value surely above the target, −1 for one that surely meets it, or 0."""
        margin = SURE_MARGIN * reached.error
        if self.convert(reached.value + margin) <= self._at_most:
            return -1
        return int(self.convert(reached.value - margin) > self._at_most)
