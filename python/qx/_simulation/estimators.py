"""Three estimators of the mean wait from one run, and the choice among them."""

import math
from typing import Any, cast

import numpy as np

from .._checks import Floats
from .._exact import one_server_mean
from .._models import LOSSES, PlainQueue, Queue, known_laws
from .._results import Estimate
from .._scope import WITH_LOSSES, Scope, plain_scope
from .engine import Tally
from .jackknife import half_width, mean_half_width
from .plain_design import PlainDesign, mean_wait_is_finite
from .regression import Regression
from .run import RunData

# The models that each estimator is valid for.
SCOPES: dict[str, Scope[Any]] = {
    "plain": Scope(Queue, WITH_LOSSES, LOSSES),
    "control": plain_scope(),
    "minh_sorli": plain_scope(),
}
METHODS = ("auto", *SCOPES)
_WORTHWHILE = 0.8  # a richer estimator must cut the error to this share, or it may win by luck
_FEWEST_HITS = 4  # replications with a wait, to fit a slope and still leave one out
_REPLICATIONS_PER_CONTROL = 3  # with fewer, the fit costs much of what it saves


def _refusal(queue: PlainQueue, method: str) -> str | None:
    """Return why a method does not apply, or None."""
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
        sizes, waits = data.tally.sizes, data.tally.waits
        value = float(waits.sum() / sizes.sum())
        missed = self._missed(data, value, data.design.unseen_wait)
        return Estimate(value, math.hypot(mean_half_width(waits, sizes), missed))

    def _missed(self, data: RunData, value: float, unseen_wait: float) -> float:
        """Return the allowance for the start, and for rare services and rare delays."""
        design, waits = data.design, data.tally.waits
        episodes = design.unseen_episodes(waits.size, int(np.count_nonzero(waits)))
        rare = math.hypot(unseen_wait, episodes * design.scale) + data.bias * design.scale
        return math.hypot(rare * self._unit, design.unseen_load * value)

    def _control(self, data: RunData, plain: Estimate, to_beat: float) -> Estimate:
        """Regress on the waits of one fast server with the same customers, whose mean is known.

        Martingales join in where the run has summed them and they help.
        """
        if self._queue.servers == 1:
            return self._pooled_mean(1e-7, 0.0)
        tally, design = data.tally, cast(PlainDesign, data.design)
        if np.count_nonzero(tally.pooled_waits) < _FEWEST_HITS:
            return plain
        fits = [Regression(tally.sizes, tally.waits / tally.sizes, x) for x in _controls(tally)]
        if not fits:
            return plain
        scatters = [fit(fit.averages).error for fit in fits]
        fit = fits[-1] if scatters[-1] < _WORTHWHILE * scatters[0] else fits[0]
        slope = abs(float(fit.slopes[0]))
        unseen = max(design.unseen_wait, slope * design.unseen_pooled_wait)
        missed = self._missed(data, plain.value, unseen)
        expected = math.hypot(scatters[fits.index(fit)], missed)
        if expected > to_beat or slope == 0:
            return plain  # without paying for the exact mean

        # The exact mean may add a tenth to the error.
        tolerance = max(expected, self._rtol * plain.value) / slope / 10
        known = self._pooled_mean(min(max(tolerance / fit.averages[0] / 4, 1e-9), 1e-3), tolerance)
        value, error = fit(np.append(known.value, np.zeros(fit.slopes.size - 1)))
        return Estimate(value, math.hypot(error, missed) + slope * known.error)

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
        sizes, (idle, squares) = data.tally.sizes, data.tally.idle
        term = float(squares.sum() / (2 * idle.sum())) if idle.any() else 0.0
        left_out = _ratio(squares.sum() - squares, 2 * (idle.sum() - idle), idle.sum())
        missed = cast(PlainDesign, data.design).unseen_idle * self._unit + data.bias * term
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


def _controls(tally: Tally) -> list[Floats]:
    """Return the fast server's mean waits as a column, and again beside any martingales."""
    pooled = (tally.pooled_waits / tally.sizes)[:, None]
    if not np.ptp(pooled) > 0:
        return []
    # A fit follows whatever few replications have seen, and then understates its error.
    half = len(pooled) / 2
    martingales = tally.martingales[:, np.count_nonzero(tally.martingales, axis=0) > half]
    is_enough = 0 < martingales.shape[1] <= len(pooled) / _REPLICATIONS_PER_CONTROL
    if not is_enough or np.count_nonzero(tally.waits) < len(pooled):
        return [pooled]
    return [pooled, np.hstack([pooled, martingales / tally.sizes[:, None]])]


def _ratio(top: Floats, bottom: Floats, whole: float) -> Floats:
    """Return top / bottom, or 0 where `bottom` is what rounding has left of `whole`."""
    return np.divide(top, bottom, out=np.zeros(top.size), where=bottom > 1e-12 * whole)
