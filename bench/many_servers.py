"""PH/PH/K beside most-queue's MapPhCCalc, the fastest exact peer."""

import math

import numpy as np

import qx
from qx._models import known_laws

from .harness import Row, in_turns, seconds


def queue(servers: int) -> qx.Queue:
    return qx.Queue(qx.fit(mean=1, scv=4), qx.fit(mean=0.9 * servers, scv=4), servers)


def peer_wait(servers: int, gap: tuple, job: tuple) -> float:
    from most_queue.random.map_ph import MAPParams, PHParams
    from most_queue.theory.matrix.map_phc import MapPhCCalc

    initial, generator = gap
    calculator = MapPhCCalc(servers)
    calculator.set_sources(MAPParams(generator, np.outer(-generator.sum(axis=1), initial)))
    calculator.set_servers(PHParams(*job))
    return calculator.get_w()[0]


def compare(servers: int, target: float, repeats: int, note: str = "") -> Row:
    gap, job = (law.phase_type() for law in known_laws(queue(servers)))
    ours, theirs = qx.solve(queue(servers)).mean_wait, peer_wait(servers, gap, job)
    if not math.isclose(ours, theirs, rel_tol=1e-9):
        raise AssertionError(f"H2/H2/{servers}: qx gives {ours} and most-queue {theirs}")
    times = in_turns(
        lambda: qx.solve(queue(servers)), lambda: peer_wait(servers, gap, job), repeats=repeats
    )
    return Row(f"H2/H2/{servers}, mean wait", "most-queue MapPhCCalc", *times, target, note)


def measure() -> list[Row]:
    # The peer would need a dense matrix of 13 GB for this one.
    large = qx.solve(queue(200), method="phase_type")
    time = seconds(lambda: qx.solve(queue(200)), repeats=1, warm_up=False)
    note = f"qx solves H2/H2/200 in {time:.2g} s: {large.mean_wait:.10g} ± {large.error:.0e}"
    return [compare(10, 2, repeats=100), compare(50, 10, repeats=5, note=note)]
