"""Three estimators of the mean wait from one run, and the choice among them."""

import math

import numpy as np

from .._checks import Floats
from .._exact import one_server_mean
from .._models import PlainQueue, known_laws
from .._results import Estimate
from .._scope import plain_scope
from .design import mean_wait_is_finite
from .jackknife import half_width, mean_half_width
from .run import RunData

# The models that each estimator is valid for.
SCOPES = {"plain": plain_scope(), "control": plain_scope(), "minh_sorli": plain_scope()}
METHODS = ("auto", *SCOPES)
_WORTHWHILE = 0.8  # "auto" leaves the plain mean only for an error below this share of its own


def _refusal(queue: PlainQueue, method: str) -> str | None:
    """Return why a method does not apply, or None."""
    if reason := SCOPES[method].refusal(queue):
        return f"it {reason}"
    interarrival, service = known_laws(queue)
    if method == "minh_sorli" and queue.servers > 1:
        return f"it needs one server, not {queue.servers}"
    if method == "minh_sorli" and interarrival.scv == math.inf:
        return "it needs an interarrival time of finite variance"
    if method == "control" and service.scv == math.inf and mean_wait_is_finite(queue) is not False:
        return "it needs a service time of finite variance"
    return None


class MeanEstimator:
    """Estimates the mean wait by one method or, with "auto", by the most efficient.

    `rtol` says how many digits of the control's exact mean are worth their cost.
    """

    def __init__(self, queue: PlainQueue, method: str, rtol: float) -> None:
        self._queue, self._rtol, self._unit = queue, rtol, queue.interarrival.mean
        self._pooled, self._pooled_rtol = Estimate(0.0, math.inf), math.inf
        self._is_finite = mean_wait_is_finite(queue)
        self._is_free = method == "auto"
        if self._is_free:
            # The control for one server is the answer itself, which is not simulation.
            method = "minh_sorli" if queue.servers == 1 else "control"
            method = "plain" if _refusal(queue, method) or not self._is_finite else method
        elif reason := _refusal(queue, method):
            raise ValueError(f"method {method!r} does not apply: {reason}")
        self.method = method

    def __call__(self, data: RunData) -> tuple[Estimate, str]:
        """Return the mean wait, and the method that gave it."""
        if self._is_finite is False:
            return Estimate(math.inf, 0.0), self.method
        plain = self.plain(data)
        if self._is_finite is None:
            return Estimate(plain.value, math.inf), self.method
        to_beat = _WORTHWHILE * plain.error if self._is_free else math.inf
        if self.method == "control":
            other = self._control(data, plain, to_beat)
        else:
            other = self._minh_sorli(data) if self.method == "minh_sorli" else plain
        if other is plain or not other.error < to_beat:
            return self._bounded(plain), "plain"
        return self._bounded(other), self.method

    def plain(self, data: RunData) -> Estimate:
        """Return the average of the waits."""
        sizes, waits = data.tally.replications.T[:2]
        value = float(waits.sum() / sizes.sum())
        missed = self._missed(data, value, data.design.unseen_wait)
        return Estimate(value, math.hypot(mean_half_width(waits, sizes), missed))

    def _missed(self, data: RunData, value: float, unseen_wait: float) -> float:
        """Return the allowance for the start, and for rare services and rare delays."""
        design, waits = data.design, data.tally.replications[:, 1]
        episodes = design.unseen_episodes(waits.size, int(np.count_nonzero(waits)))
        rare = math.hypot(unseen_wait, episodes * design.scale) + data.bias * design.scale
        return math.hypot(rare * self._unit, design.unseen_load * value)

    def _control(self, data: RunData, plain: Estimate, to_beat: float) -> Estimate:
        """Regress on the waits of one fast server with the same customers, whose mean is known."""
        if self._queue.servers == 1:
            return self._pooled_mean(1e-7, 0.0)
        sizes, waits, pooled = data.tally.replications.T[:3]
        total, average = sizes.sum(), pooled.sum() / sizes.sum()
        x, y = pooled / sizes - average, waits / sizes - plain.value
        if np.count_nonzero(pooled) < 4 or not (xx := (sizes * x) @ x) > 0:
            return plain
        xy = (sizes * x) @ y
        slope = float(xy / xx)
        design = data.design
        unseen = max(design.unseen_wait, abs(slope) * design.unseen_pooled_wait)
        missed = self._missed(data, plain.value, unseen)
        expected = math.hypot(mean_half_width(sizes * (y - slope * x), sizes), missed)
        if expected > to_beat or slope == 0:
            return plain  # without paying for the exact mean

        tolerance = max(expected, self._rtol * plain.value) / abs(slope) / 10
        known = self._pooled_mean(min(max(tolerance / average / 4, 1e-9), 1e-3), tolerance)
        shift = known.value - average
        others = total - sizes
        leverage = sizes * total / others
        slopes = _ratio(xy - leverage * x * y, xx - leverage * x * x, xx)
        left_out = slopes * (shift + sizes * x / others) - sizes * y / others
        error = math.hypot(half_width(left_out, sizes), missed) + abs(slope) * known.error
        return Estimate(plain.value + slope * shift, error)

    def _pooled_mean(self, rtol: float, enough: float) -> Estimate:
        """Return the fast server's mean wait. Digits are dear, so an earlier answer may do."""
        if self._pooled.error > enough and rtol < self._pooled_rtol / 2:
            interarrival, service = known_laws(self._queue)
            self._pooled = one_server_mean(
                interarrival, service.scaled(1 / self._queue.servers), rtol
            )
            self._pooled_rtol = rtol
        return self._pooled

    def _minh_sorli(self, data: RunData) -> Estimate:
        """Simulate only the idle periods I in E[W] = E[X²] / 2|E[X]| − E[I²] / 2E[I], X = V − U.

        The identity is Marshall's (1968), and the estimator Minh and Sorli's (1983).
        """
        interarrival, service = known_laws(self._queue)
        drift = interarrival.mean - service.mean
        known = (interarrival.variance + service.variance) / (2 * drift) + drift / 2
        sizes, _, _, idle, squares = data.tally.replications.T
        term = float(squares.sum() / (2 * idle.sum())) if idle.any() else 0.0
        left_out = _ratio(squares.sum() - squares, 2 * (idle.sum() - idle), idle.sum())
        missed = data.design.unseen_idle * self._unit + data.bias * term
        rounding = known * (1e-12 + 4e-16 * self._unit / drift)
        return Estimate(known - term, math.hypot(half_width(left_out, sizes), missed) + rounding)

    def _bounded(self, estimate: Estimate) -> Estimate:
        """Keep a short run within what is proved: from 0 to Kingman's bound."""
        interarrival, service = known_laws(self._queue)
        servers = self._queue.servers
        drift = interarrival.mean - service.mean / servers
        ceiling = (interarrival.variance + service.variance / servers) / (2 * drift)
        value = float(max(estimate.value, 0.0))
        return Estimate(value, float(min(estimate.error, max(value, ceiling - value))))


def _ratio(top: Floats, bottom: Floats, whole: float) -> Floats:
    """Return top / bottom, or 0 where `bottom` is what rounding has left of `whole`."""
    return np.divide(top, bottom, out=np.zeros(top.size), where=bottom > 1e-12 * whole)
