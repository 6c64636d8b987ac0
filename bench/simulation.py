"""`simulate` beside a tuned numba simulator, in the same process."""

import os
from functools import partial
from unittest.mock import patch

import numpy as np

import qx
from qx._simulation.simd import simd_level

from . import baseline
from .harness import Row, in_turns, seconds

PEER = "numba simulator"
SEED = np.random.default_rng(1).integers(1, 2**64, 4, np.uint64)
CUSTOMERS = 2**25
PEER_SHARE = 4  # the peer has no fixed cost, so it runs for a part and its time is scaled


def measure() -> list[Row]:
    return [*plain_rates(), *threads(), *to_tolerance(), *growth()]


def plain_rates() -> list[Row]:
    cases, is_wide = baseline.cases(), simd_level() == "avx512"
    three, (values, probabilities), _, _ = cases["3-point K=1"]
    cases["3-point K=100"] = three, ([100 * x for x in values], probabilities), 100, False
    rows = []
    for name, (arrival, service, servers, exponential) in cases.items():
        queue = qx.Queue(as_law(arrival, exponential), as_law(service, exponential), servers)
        peer = baseline.simulator(arrival, service, servers, exponential)
        ours, narrow, theirs = in_turns(
            plainly(queue, CUSTOMERS),
            patch.dict(os.environ, QX_SIMD="avx2")(plainly(queue, CUSTOMERS)),
            partial(peer, SEED, CUSTOMERS // PEER_SHARE),
            repeats=5,
        )
        theirs *= PEER_SHARE
        target = (5 if is_wide else 3) if name == "3-point K=1" else (3 if is_wide else 2)
        note = f"{CUSTOMERS / ours / 1e6:.0f} million customers a second, with the histogram"
        note += f"; ratio {theirs / narrow:.2f} with AVX2 alone" * is_wide
        rows.append(
            Row(f"simulate {name}, plain, {simd_level()}", PEER, ours, theirs, target, note)
        )
    return rows


def as_law(law: tuple[list[float], list[float]], exponential: bool) -> qx.Law:
    values, probabilities = law
    if exponential:
        return qx.Hyperexponential(means=values, probabilities=probabilities)
    return qx.Discrete(values, probabilities)


def threads() -> list[Row]:
    if (os.cpu_count() or 1) < 2:
        return []
    one, two = in_turns(*(plainly(h2_queue(10), 2**26, workers) for workers in (1, 2)))
    return [Row("simulate H2/H2/10 on two threads", "one thread", two, one, target=1.7)]


def to_tolerance(rtol: float = 0.002) -> list[Row]:
    """Time the four extremal models."""
    rows = []
    for servers, target in (2, 100), (10, 50):
        cases = qx.interval(h2_queue(servers), rtol=0.1).cases.values()
        ours = peer = 0.0
        for queue in (end.queue for case in cases for end in (case.slow, case.fast)):
            ours += seconds(partial(qx.simulate, queue, rtol=rtol, rng=0), repeats=2, warm_up=False)
            peer += peer_seconds(queue, rtol)
        task = f"simulate the extremal models of H2/H2/{servers} at utilization 0.9 to ±{rtol:.1%}"
        rows.append(Row(task, PEER, ours, peer, target, "the peer's time is extrapolated"))
    return rows


def peer_seconds(queue: qx.Queue, rtol: float) -> float:
    """Return the baseline's time to a tolerance: its rate times the customers that it needs."""
    laws = [(law.values, law.probabilities) for law in (queue.interarrival, queue.service)]
    run = baseline.simulator(*laws, queue.servers)
    run(SEED, baseline.BLOCK)
    # Both simulators average the same waits, so a plain run tells the peer's variance.
    pilot = plainly(queue, 2**27)()
    needed = pilot.customers * (pilot.error / (rtol * pilot.mean_wait)) ** 2
    return seconds(partial(run, SEED, 2**22), warm_up=False) * needed / 2**22


def growth() -> list[Row]:
    """A ratio of 1 is linear growth; the targets leave room for the noise of timing."""
    short, long = (seconds(plainly(h2_queue(10), n)) for n in (10**7, 10**8))
    rows = [Row("simulate 10⁸ customers", "10 times 10⁷ customers", long, 10 * short, target=0.9)]

    def from_sample(size: int) -> float:
        gaps, services = np.random.default_rng(0).exponential([[1], [1.8]], (2, size))
        return seconds(lambda: plainly(qx.Queue(gaps, services, 2), 10**7)(), repeats=2)

    small, large = from_sample(10**5), from_sample(10**6)
    task, peer = "simulate from samples of 10⁶ values", "10 times from 10⁵ values"
    return [*rows, Row(task, peer, large, 10 * small, target=0.9)]


def h2_queue(servers: int) -> qx.Queue:
    return qx.Queue(qx.fit(mean=1, scv=4), qx.fit(mean=0.9 * servers, scv=4), servers)


def plainly(queue: qx.Queue, customers: int, workers: int = 1) -> partial[qx.Solution]:
    return partial(qx.simulate, queue, method="plain", customers=customers, rng=0, workers=workers)
