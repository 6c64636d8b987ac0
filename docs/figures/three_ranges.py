"""Draws docs/images/three_ranges.png: the three ranges of one bursty queue."""

from pathlib import Path

import numpy as np

import qx

queue = qx.Queue(qx.fit(mean=1, scv=4), qx.fit(mean=0.7, scv=4))
ax = qx.plot.by_utilization(queue, np.linspace(0.2, 0.85, 27), two_moments=True, refine=True)
ax.set_title("One server, bursty arrivals and service (both scv 4, mean service 0.7)", size=10)
ax.figure.savefig(Path(__file__).parents[1] / "images" / "three_ranges.png", dpi=120)
