"""`solve` for one server beside simulation of the same queue."""

import qx

from .harness import Row, seconds
from .interval import seconds_to_tolerance


def measure() -> list[Row]:
    case = qx.interval(qx.Queue(qx.fit(mean=1, scv=4), qx.fit(mean=0.7, scv=4))).cases["ii"]
    queue = case.slow.queue
    peer = seconds_to_tolerance(queue, 0.001)
    return [
        Row(
            f"`solve` by the {method} method to {rtol:g}, three atoms each, utilization 0.7",
            "baseline to ±0.1%",
            seconds(lambda m=method, r=rtol: qx.solve(queue, method=m, rtol=r), repeats=10),
            peer,
            note="the peer's time is scaled from the spread of 40 short runs",
        )
        for method, rtol in (("contour", 1e-6), ("lattice", 1e-5))
    ]
