"""What the pictures share. Only here is matplotlib imported, and only when it is needed."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From Okabe and Ito's palette, which survives colour blindness.
BLUE, SKY, RED, INK, GREY = "#0072B2", "#56B4E9", "#D55E00", "#222222", "#999999"


def matplotlib(module: str) -> Any:
    try:
        import_module("matplotlib")
    except ImportError as error:
        raise ImportError(
            "pictures need matplotlib, from the plot extra: pip install 'qx-queueing[plot]'"
        ) from error
    return import_module(f"matplotlib.{module}")


def axes(ax: "Axes | None", inches: tuple[float, float] = (7, 4.2)) -> "Axes":
    """Return the given Axes, or those of a new figure."""
    if ax is None:
        return matplotlib("pyplot").subplots(figsize=inches, layout="constrained")[1]
    if not isinstance(ax, matplotlib("axes").Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    return ax


def literal(text: str) -> str:
    """Return a user's text such that matplotlib draws it as it is, and finds no formula in it."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text).replace("$", r"\$")


def whole_ticks(axis: Any) -> None:
    axis.set_major_locator(matplotlib("ticker").MaxNLocator(integer=True))


def finish(ax: "Axes", xlabel: str, ylabel: str, **legend: Any) -> "Axes":
    ax.set(xlabel=xlabel, ylabel=ylabel, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color=GREY, alpha=0.25, linewidth=0.6)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, fontsize="small", **legend)
    return ax
