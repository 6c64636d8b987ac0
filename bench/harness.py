"""What every benchmark shares: a timer, and the row that it reports."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np


@dataclass(frozen=True)
class Row:
    """One comparison. `ratio` is the peer's seconds over ours, so more is better."""

    task: str
    peer: str
    ours_seconds: float
    peer_seconds: float
    target: float | None = None
    note: str = ""

    @property
    def ratio(self) -> float:
        return self.peer_seconds / self.ours_seconds

    @property
    def missed(self) -> bool:
        return self.target is not None and bool(self.ratio < self.target)


def seconds(call: Callable[[], object], *, repeats: int = 3, warm_up: bool = True) -> float:
    """Return the shortest wall time of `repeats` calls."""
    if warm_up:
        call()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def in_turns(*calls: Callable[[], object], repeats: int = 9) -> list[float]:
    """Return the shortest wall time of each call. They take turns, so a slow spell hits all."""
    turns = [[seconds(call, repeats=1, warm_up=False) for call in calls] for _ in range(repeats)]
    return [min(times) for times in zip(*turns, strict=True)]


@cache
def _seconds_per_customer() -> float:
    from . import baseline

    run, customers = baseline.simulator(*baseline.cases()["3-point K=1"]), 2**25
    seed = np.random.default_rng(1).integers(1, 2**64, 4, np.uint64)
    return seconds(lambda: run(seed, customers), repeats=5) / customers


def baseline_seconds(customers: float) -> float:
    """Return the baseline's time for so many customers of its quickest case, "3-point K=1"."""
    return customers * _seconds_per_customer()
