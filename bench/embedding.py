"""What qx costs a larger program: its import, calls from threads, and sweeps of growing size."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import qx

from .harness import Row, in_turns, seconds


def import_seconds(module: str) -> float:
    timed = f"import time; t = time.perf_counter(); import {module}; print(time.perf_counter() - t)"
    return min(float(subprocess.check_output([sys.executable, "-c", timed])) for _ in range(7))


def queue(rho: float) -> qx.Queue:
    return qx.Queue(qx.fit(mean=1, scv=4), qx.fit(mean=2 * rho, scv=4), servers=2)


def sweep_seconds(count: int) -> float:
    models = [queue(rho) for rho in np.linspace(0.1, 0.9, count)]
    return seconds(lambda: qx.sweep(qx.solve, models))


def measure() -> list[Row]:
    def run(seed: int) -> qx.Solution:
        return qx.simulate(queue(0.7), customers=5 * 10**7, rng=seed)

    with ThreadPoolExecutor(2) as pool:
        threaded, serial = in_turns(
            lambda: list(pool.map(run, range(4))), lambda: list(map(run, range(4))), repeats=7
        )
    return [
        Row(
            "`import qx`",
            "`import numpy`",
            import_seconds("qx"),
            import_seconds("numpy"),
            target=0.5,
            note="NumPy and SciPy load on first use",
        ),
        Row(
            "four `simulate` calls from two Python threads",
            "from one thread",
            threaded,
            serial,
            note="two cores",
        ),
        Row(
            "`sweep` over 1,000 models",
            "ten sweeps over 100",
            sweep_seconds(1000),
            10 * sweep_seconds(100),
            target=0.9,
        ),
    ]
