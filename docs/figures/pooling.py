"""Print the table of docs/methods/pooling.md, and draw the three staffing counts."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import qx


def table() -> None:
    for servers in 2, 4, 10, 30, 100, 300, 1000:
        load = servers / (1 + 0.5 / servers**0.5)
        cells = []
        for gaps in qx.Exponential(mean=1 / load), qx.Partial(mean=1 / load, scv=2):
            queue = qx.Queue(gaps, qx.Partial(mean=1, scv=2), servers)
            for measure in qx.MeanWait(), qx.WaitTail(0), qx.WaitQuantile(0.95):
                found = qx.bounds(queue, measure, refine=False)
                cells.append(f"{found.proved.high / found.attained.high:.1f}")
        print(f"| {servers:,} | {load / servers:.3f} | {' | '.join(cells)} |", flush=True)


def picture() -> None:
    loads, service = np.array([2, 5, 10, 20, 50, 100]), qx.Partial(mean=1, scv=2)
    figure, panels = plt.subplots(1, 2, figsize=(7.5, 3), layout="constrained", sharey=True)
    sides = {
        "Poisson arrivals": lambda load: qx.Exponential(mean=1 / load),
        "Arrivals with scv 2": lambda load: qx.Partial(mean=1 / load, scv=2),
    }
    for axes, (title, gaps) in zip(panels, sides.items(), strict=True):
        found = [qx.staff(gaps(a), service, qx.MeanWait(), 1 / 3, refine=False) for a in loads]
        for name, marker in ("guaranteed", "^"), ("servers", "o"), ("optimistic", "v"):
            counts = np.array([getattr(each, name) for each in found])
            axes.loglog(loads, counts - loads, marker=marker, label=name)
        axes.set(xlabel="offered load", title=title)
        axes.set_xticks(loads, map(str, loads))
        axes.set_yticks([1, 2, 5, 10], ["1", "2", "5", "10"])
        axes.minorticks_off()
    panels[0].set_ylabel("servers above the load")
    panels[0].legend(frameon=False)
    figure.savefig(Path(__file__).parent.parent / "images" / "pooling.png", dpi=90)


if __name__ == "__main__":
    for part in table, picture:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
