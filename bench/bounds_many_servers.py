"""A default call of `bounds` for 100 servers, witnesses and search included."""

from functools import partial

import qx

from .harness import Row, baseline_seconds, seconds

CUSTOMERS = 3e8


def measure() -> list[Row]:
    peer, found = baseline_seconds(CUSTOMERS), []
    for scv, rho in ((4, 0.95), (1, 0.9)):
        queue = qx.Queue(qx.Partial(mean=1, scv=scv), qx.Partial(mean=100 * rho, scv=scv), 100)
        answer = qx.bounds(queue)
        found.append(
            Row(
                f"`bounds`, two moments of scv {scv}, 100 servers at utilization {rho}",
                "baseline.py, 3e8 customers of 3-point K=1",
                seconds(partial(qx.bounds, queue), repeats=2, warm_up=False),
                peer,
                target=1.0,
                note=f"proved {answer.proved}, attained {answer.attained}",
            )
        )
    return found
