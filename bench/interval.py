"""`interval` beside simulation of its extremal models, which is how the paper finds their waits."""

import numpy as np

import qx

from . import baseline
from .harness import Row, seconds

RUNS, CUSTOMERS = 40, 2**21


def seconds_to_tolerance(queue: qx.Queue, rtol: float) -> float:
    """Return the baseline's time to a 95% half-width of `rtol`, from the spread of short runs."""
    laws = [(law.values, law.probabilities) for law in (queue.interarrival, queue.service)]
    run = baseline.simulator(*laws, queue.servers)
    seeds = np.random.default_rng(0).integers(1, 2**64, (RUNS, 4), np.uint64)
    means = np.array([run(seed, CUSTOMERS) for seed in seeds])
    runs_needed = (1.96 * means.std(ddof=1) / (rtol * means.mean())) ** 2
    return runs_needed * seconds(lambda: run(seeds[0], CUSTOMERS))


def measure() -> list[Row]:
    def ours() -> qx.Interval:
        return qx.interval(qx.Queue(qx.fit(mean=1, scv=4), qx.fit(mean=0.7, scv=4)))

    models = [end.queue for case in ours().cases.values() for end in (case.slow, case.fast)]
    return [
        Row(
            "`interval`, H2/H2/1 at utilization 0.7",
            "baseline, its four extremal models to ±0.1%",
            seconds(ours, repeats=30),
            sum(seconds_to_tolerance(model, 0.001) for model in models),
            target=1000,
            note="the peer's time is scaled from the spread of 40 short runs",
        )
    ]
