"""The cases of Theorem 3.2 and Corollary 3.1: the models whose waits decay slowest and fastest."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from .._decay import decay_root
from .._laws import Law
from .._models import PlainQueue, Queue, is_known, plain_queue, require_stable
from .._results import Range
from ..two_moment import heavy_traffic_decay_rate
from .information import BaseLaw, stand_in

# Whether the interarrival and the service transform are fixed above the base decay rate.
_ABOVE = {"i": (False, False), "ii": (True, False), "iii": (True, True), "iv": (False, True)}
CASES = (*_ABOVE, "unbounded")
DEFAULT_CASES, DEFAULT_R, DEFAULT_EPS = ("i", "ii"), 20, 1e-4  # as the paper recommends
_ROUNDING = 1e-9  # ten times the error of a decay rate


class Rated(NamedTuple):
    decay_rate: float
    queue: PlainQueue


class Pair(NamedTuple):
    """A case before its waits are computed."""

    information: Queue
    decay_rate: Range
    slow: Rated
    fast: Rated


class Family:
    """The models that share three moments and a transform value on each side with a base model.

    Each unusual step is added to `notes`.
    """

    def __init__(
        self,
        stated: PlainQueue,
        spread: float = DEFAULT_R,
        support: Sequence[float | None] = (None, None),
        eps: float = DEFAULT_EPS,
    ) -> None:
        names, servers = ("interarrival", "service"), stated.servers
        sides = stated.interarrival, stated.service
        laws = [stand_in(name, side) for name, side in zip(names, sides, strict=True)]
        self.base = replace(stated, interarrival=laws[0], service=laws[1])
        require_stable(self.base)
        self.notes: list[str] = []
        self._arrivals, self._service = arrivals, service = [
            BaseLaw(name, law, most, eps, self.notes, two_moments=law is not side)
            for name, law, most, side in zip(names, laws, support, sides, strict=True)
        ]
        self._is_known = is_known(stated)
        self._servers, self._spread = servers, spread
        self.base_decay_rate = theta = decay_root(arrivals.law, service.law, servers)
        if theta < math.inf and theta >= self._singularity * (1 - _ROUNDING):
            service.lighten()
            theta = decay_root(arrivals.law, service.law, servers)
            self.notes.append(
                "The service time is heavy-tailed: its moment generating function does not exist "
                "where it is needed. The extremal laws keep its true three moments, and take the "
                f"decay rate ({theta:.4g}) and the transform value from the equal mixture of its "
                "two principal laws. They are bounded, so far tails can lie above the range."
            )
        if theta == math.inf:
            theta = 1 / arrivals.law.mean
            self.notes.append(
                "The base model's decay rate is infinite, so the arrival rate takes its place in "
                "choosing the transform arguments."
            )
        self._theta = theta if self._is_known else self._from_two_moments(theta)

    def _from_two_moments(self, otherwise: float) -> float:
        """Return the heavy-traffic decay rate, as Remark 4.1 starts from it."""
        gaps, service = self._arrivals.law, self._service.law
        rate = (
            float(heavy_traffic_decay_rate(self.base.utilization, gaps.scv, service.scv))
            / gaps.mean
        )
        self.notes.append(
            f"From two moments the heavy-traffic decay rate is {rate:.4g}. The extremal laws of "
            "a Partial keep only those and a support bound, so the range is wide. The base model "
            "has the laws of qx.fit."
        )
        return rate if rate < self._singularity else otherwise

    def pair(self, case: str) -> Pair:
        return self._unbounded() if case == "unbounded" else self._bounded(case)

    @property
    def _singularity(self) -> float:
        """Where the moment generating function of V/K ends."""
        return self._servers * self._service.law.tail_rate

    def _arguments(self, above: tuple[bool, bool]) -> tuple[float, float]:
        """Return the s of E[exp(−sU)] and of E[exp(−sV)], by rules (4.6) and (4.7)."""
        theta, r = self._theta, self._spread
        mu_a, mu_s = (theta * r if high else theta / r for high in above)
        if above[1] and max(r, 20) * theta >= self._singularity:
            # The paper stops at R = 20; beyond it r/(r + 5) goes on rising but stays below 1.
            mu_s = theta + r / max(25, r + 5) * (self._singularity - theta)
            self.notes.append(
                "R times the decay rate can pass the end of the service time's moment generating "
                f"function, so rule (4.7) sets its argument to {mu_s / self._servers:.4g}."
            )
        return self._arrivals.usable(mu_a), self._service.usable(-mu_s / self._servers)

    def _rated(self, interarrival: Law, service: Law) -> Rated:
        rate = decay_root(interarrival, service, self._servers)
        return Rated(rate, plain_queue(interarrival, service, self._servers))

    def _ordered(self, rate: float, s: tuple[float, float], above: tuple[bool, bool]) -> bool:
        """Say whether each transform argument lies on its case's side of a decay rate."""
        return all(
            rate <= mu * (1 + _ROUNDING) if high else rate >= mu * (1 - _ROUNDING)
            for mu, high in zip((s[0], -s[1] * self._servers), above, strict=True)
        )

    def _bounded(self, case: str) -> Pair:
        above = _ABOVE[case]
        s = self._arguments(above)
        f, g = self._arrivals.extremes(s[0]), self._service.extremes(s[1])
        # Each pair of transforms crosses at its fixed argument, and swaps order there.
        slow_f, fast_f = (f.upper, f.lower) if above[0] else (f.lower, f.upper)
        slow_g, fast_g = (g.lower, g.upper) if above[1] else (g.upper, g.lower)
        slow, fast = self._rated(slow_f, slow_g), self._rated(fast_f, fast_g)
        if not self._is_known or not all(
            self._ordered(end.decay_rate, s, above) for end in (slow, fast)
        ):
            # The theorem's condition fails, but at every argument one of the four is extreme.
            four = [self._rated(*laws) for laws in product((slow_f, fast_f), (slow_g, fast_g))]
            slow, *_, fast = sorted(four, key=lambda end: end.decay_rate)
        rates = Range(*sorted((slow.decay_rate, fast.decay_rate)))
        return Pair(
            replace(slow.queue, interarrival=f.information, service=g.information),
            rates,
            slow,
            fast,
        )

    def _unbounded(self) -> Pair:
        if not self._is_known:
            raise ValueError('the case "unbounded" needs a transform value, which a Partial lacks')
        ends, limits, arguments = [], [], []
        for above, trivial in ((_ABOVE["iv"], 0.0), (_ABOVE["ii"], math.inf)):
            s = self._arguments(above)
            end = self._rated(
                self._arrivals.extremes(s[0], bounded=False).lower,
                self._service.extremes(s[1], bounded=False).lower,
            )
            ends.append(end)
            arguments.append(s)
            limits.append(end.decay_rate if self._ordered(end.decay_rate, s, above) else trivial)
            if limits[-1] != end.decay_rate:
                self.notes.append(
                    'In the case "unbounded" a decay rate falls outside the transform arguments, '
                    f"so that end of the proved range is {trivial:g}."
                )
        for_arrivals, for_service = zip(*arguments, strict=True)
        gaps, service = self._arrivals.facts(for_arrivals), self._service.facts(for_service)
        information = replace(ends[0].queue, interarrival=gaps, service=service)
        return Pair(information, Range(*sorted(limits)), *ends)
