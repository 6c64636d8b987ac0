"""The first-order test of a law, as a picture."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from .._laws import Discrete
from .._models import Queue, as_plain, known_laws
from ..transient import stationarity
from ._laws import SIDES
from ._style import BLUE, INK, RED, axes, finish

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def gradient(
    queue: Queue,
    n: int,
    *,
    side: str,
    grid: ArrayLike,
    sense: str = "max",
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the gradient of customer n's mean wait by one law, with its dual quadratic.

    The law is stationary if the two touch at each of its atoms (Chen and Whitt, 2021). The
    arguments are those of `qx.transient.stationarity`.
    """
    test = stationarity(queue, n, side=side, grid=grid, sense=sense)
    x, best = test.grid, test.improvement.values
    ax = axes(ax)
    ax.plot(x, test.gradient, color=INK, linewidth=1.4, label="gradient")
    ax.plot(x, polyval(x, test.dual), "--", color=BLUE, linewidth=1.2, label="dual quadratic")
    ax.plot(
        best, polyval(best, test.dual), "o", color=BLUE, fillstyle="none", markersize=10,
        label="where they touch",
    )  # fmt: skip
    law = known_laws(as_plain(queue))[SIDES.index(side)]
    if isinstance(law, Discrete):
        heights = np.interp(law.values, x, test.gradient)
        ax.plot(law.values, heights, "o", color=RED, markersize=4, label="the law's atoms")
    if margin := 0.15 * np.ptp(test.gradient):
        ax.set_ylim(test.gradient.min() - margin, test.gradient.max() + margin)
    verdict = "stationary" if test.stationary else f"not stationary: gap {test.gap:.3g}"
    return finish(ax, f"{side} time", f"gradient of customer {n}'s mean wait", title=verdict)
