"""`staff` with a Partial, search included, beside a long simulation."""

import warnings
from functools import partial

import qx

from .harness import Row, baseline_seconds, seconds

BUDGETS = {10: "3e8", 100: "1e9"}  # the load, and the baseline's customers
TARGETS = {
    "mean wait <= 20 s": (qx.MeanWait(), 20),
    "80% within 20 s": (qx.WaitTail(20), 0.2),
    "p99 <= 180 s": (qx.WaitQuantile(0.99), 180),
}
SERVICE = qx.Partial(mean=180, scv=2)


def measure() -> list[Row]:
    per_customer, found = baseline_seconds(1), []
    qx.staff(qx.Exponential(mean=180), SERVICE, qx.MeanWait(), 180)
    for load, customers in BUDGETS.items():
        gaps = qx.Partial(mean=SERVICE.mean / load, scv=2)
        for name, target in TARGETS.items():
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", qx.AccuracyWarning)  # a count may lie on the target
                call = partial(qx.staff, gaps, SERVICE, *target)
                answer, ours = call(), seconds(call, repeats=1, warm_up=False)
            found.append(
                Row(
                    f"`staff`, two moments of scv 2, load {load}, {name}",
                    f"baseline.py, {customers} customers of 3-point K=1",
                    ours,
                    per_customer * float(customers),
                    target=1.0,
                    note=f"{answer.optimistic} to {answer.servers} servers",
                )
            )
    return found
