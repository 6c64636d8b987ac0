"""Draws docs/images/plan.png: the plan of a support desk's day."""

from pathlib import Path

import numpy as np

import qx

hours = 8 + np.arange(24) / 2
calls = 12 + 60 * np.exp(-(((hours - 10.5) / 1.5) ** 2)) + 45 * np.exp(-(((hours - 15) / 1.8) ** 2))
day = qx.Day(
    period=1800,
    arrival_rates=calls / 1800,
    service=qx.Exponential(mean=900),
    labels=[f"{int(hour):02}:{int(hour % 1 * 60):02}" for hour in hours],
)
ax = qx.plot.plan(qx.plan(day, qx.WaitTail(60), 0.2), unit="s")
ax.figure.savefig(Path(__file__).parents[1] / "images" / "plan.png", dpi=100)
