"""How long can the wait be, given only what you really know? Ranges for GI/GI/K queues."""

from typing import TYPE_CHECKING

__version__ = "0.1.0"

# Names load on first use, so that `import qx` pays for neither NumPy nor SciPy.
_HOMES = {
    "_bounds": ("Bounds", "bounds"),
    "_decay": ("decay_rate",),
    "_errors": ("AccuracyWarning", "AssumptionWarning", "InfeasibleError", "UnstableQueueError"),
    "_interval": ("Interval", "interval"),
    "_laws": (
        "Deterministic",
        "Discrete",
        "Erlang",
        "Exponential",
        "Gamma",
        "Hyperexponential",
        "Law",
        "Mixture",
        "PhaseType",
        "as_law",
        "fit",
    ),
    "_logs": ("Log", "LogReport", "read_log"),
    "_measures": (
        "DecayRate",
        "MeanInSystem",
        "MeanResponse",
        "MeanWait",
        "Measure",
        "ResponseQuantile",
        "ResponseTail",
        "WaitQuantile",
        "WaitTail",
    ),
    "_models": ("Modulated", "Queue", "RoundRobin", "WorkStealing"),
    "_partial": ("Partial",),
    "_results": ("Range",),
    "_simulation": ("replay", "simulate"),
    "_solution": ("Solution",),
    "_evaluate": ("solve",),
    "_staffing": ("Staffing", "staff"),
    "_storing": ("from_dict",),
    "_sweep": ("Sweep", "sweep"),
}
_NAMESPACES = ("approximations", "extremal", "plot", "transient", "two_moment")

__all__ = [
    "AccuracyWarning",
    "AssumptionWarning",
    "Bounds",
    "DecayRate",
    "Deterministic",
    "Discrete",
    "Erlang",
    "Exponential",
    "Gamma",
    "Hyperexponential",
    "InfeasibleError",
    "Interval",
    "Law",
    "Log",
    "LogReport",
    "MeanInSystem",
    "MeanResponse",
    "MeanWait",
    "Measure",
    "Mixture",
    "Modulated",
    "Partial",
    "PhaseType",
    "Queue",
    "Range",
    "ResponseQuantile",
    "ResponseTail",
    "RoundRobin",
    "Solution",
    "Staffing",
    "Sweep",
    "UnstableQueueError",
    "WaitQuantile",
    "WaitTail",
    "WorkStealing",
    "approximations",
    "as_law",
    "bounds",
    "decay_rate",
    "extremal",
    "fit",
    "from_dict",
    "interval",
    "read_log",
    "replay",
    "simulate",
    "solve",
    "staff",
    "sweep",
    "transient",
    "two_moment",
]

if TYPE_CHECKING:
    from . import approximations, extremal, transient, two_moment
    from . import plot as plot
    from ._bounds import Bounds, bounds
    from ._decay import decay_rate
    from ._errors import AccuracyWarning, AssumptionWarning, InfeasibleError, UnstableQueueError
    from ._evaluate import solve
    from ._interval import Interval, interval
    from ._laws import (
        Deterministic,
        Discrete,
        Erlang,
        Exponential,
        Gamma,
        Hyperexponential,
        Law,
        Mixture,
        PhaseType,
        as_law,
        fit,
    )
    from ._logs import Log, LogReport, read_log
    from ._measures import (
        DecayRate,
        MeanInSystem,
        MeanResponse,
        MeanWait,
        Measure,
        ResponseQuantile,
        ResponseTail,
        WaitQuantile,
        WaitTail,
    )
    from ._models import Modulated, Queue, RoundRobin, WorkStealing
    from ._partial import Partial
    from ._results import Range
    from ._simulation import replay, simulate
    from ._solution import Solution
    from ._staffing import Staffing, staff
    from ._storing import from_dict
    from ._sweep import Sweep, sweep
else:

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name in _NAMESPACES:
            return import_module(f".{name}", __name__)
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = value = getattr(import_module(f".{home}", __name__), name)
                return value
        raise AttributeError(f"module 'qx' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*__all__, *_NAMESPACES, "__version__"})
