"""`plan` for a day of half hours that peaks at a load of 100, beside a long simulation."""

import math
from functools import partial

import numpy as np
from scipy import stats

import qx

from .harness import Row, baseline_seconds, seconds

PERIODS, TARGET = 48, (qx.WaitTail(20 / 60), 0.2)  # in minutes


def day_of(service: object, mean: float, days: int = 1) -> qx.Day:
    loads = 55 - 45 * np.cos(2 * np.pi * (np.arange(days * PERIODS) + 0.5) / PERIODS)
    return qx.Day(period=30, arrival_rates=loads / mean, service=service)


def exponential(mean: float, days: int = 1) -> qx.Day:
    return day_of(qx.Exponential(mean=mean), mean, days)


def lognormal(mean: float) -> qx.Day:
    """Return the day with an scv of 1."""
    return day_of(stats.lognorm(math.sqrt(math.log(2)), scale=mean / math.sqrt(2)), mean)


def planning(day: qx.Day, repeats: int) -> float:
    return seconds(partial(qx.plan, day, *TARGET), repeats=repeats, warm_up=False)


def measure() -> list[Row]:
    qx.plan(qx.Day(period=1, arrival_rates=[1], service=stats.lognorm(1)), *TARGET)
    rows = []
    for name, build, customers, repeats in [
        ("exponential", exponential, "2e8", 3),
        ("lognormal", lognormal, "2e9", 1),
    ]:
        peer = f"baseline.py, {customers} customers of 3-point K=1"
        for mean in 4, 20:
            task = f"`plan`, 48 half hours, peak load 100, {name} service of {mean} minutes"
            ours = planning(build(mean), repeats)
            rows.append(Row(task, peer, ours, baseline_seconds(float(customers)), 1))
    week, day = planning(exponential(20, 7), 2), planning(exponential(20), 3)
    rows.append(Row("`plan`, 336 half hours, exponential", "eight plans of 48", week, 8 * day, 1))
    return rows
