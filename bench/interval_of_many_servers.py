"""`interval` for 100 servers, beside the baseline on the same four extremal models."""

from functools import partial

import qx

from .harness import Row, seconds
from .simulation import peer_seconds


def measure() -> list[Row]:
    rows = []
    for name, scv in ("H2/H2/100", 4), ("M/M/100", 1):
        queue = qx.Queue(qx.fit(mean=1, scv=scv), qx.fit(mean=90, scv=scv), 100)
        ends = [end for case in qx.interval(queue).cases.values() for end in (case.slow, case.fast)]
        rows.append(
            Row(
                f"`interval`, {name} at utilization 0.9",
                "baseline, its four extremal models to ±0.5%",
                seconds(partial(qx.interval, queue), repeats=2, warm_up=False),
                sum(peer_seconds(end.queue, 0.005) for end in ends),
                target=30,
                note="the peer's time is extrapolated",
            )
        )
    return rows
