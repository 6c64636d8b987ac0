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
    "_logs": ("Log", "LogReport", "read_forecast", "read_log"),
    "_measures": (
        "Abandonment",
        "Blocking",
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
    "_models": ("Day", "Modulated", "Queue", "RoundRobin", "Schedule", "WorkStealing"),
    "_partial": ("Partial",),
    "_planning": ("Plan", "plan"),
    "_results": ("Range",),
    "_simulation": ("replay", "simulate"),
    "_solution": ("Solution",),
    "_evaluate": ("solve",),
    "_staffing": ("Staffing", "staff"),
    "_storing": ("from_dict",),
    "_sweep": ("Sweep", "sweep"),
}
_NAMESPACES = ("approximations", "extras", "extremal", "plot", "transient", "two_moment")

if TYPE_CHECKING:
    # isort: off
    from . import (
        approximations as approximations,
        extras as extras,
        extremal as extremal,
        plot as plot,
        transient as transient,
        two_moment as two_moment,
    )
    from ._bounds import Bounds as Bounds, bounds as bounds
    from ._decay import decay_rate as decay_rate
    from ._errors import (
        AccuracyWarning as AccuracyWarning,
        AssumptionWarning as AssumptionWarning,
        InfeasibleError as InfeasibleError,
        UnstableQueueError as UnstableQueueError,
    )
    from ._evaluate import solve as solve
    from ._interval import Interval as Interval, interval as interval
    from ._laws import (
        Deterministic as Deterministic,
        Discrete as Discrete,
        Erlang as Erlang,
        Exponential as Exponential,
        Gamma as Gamma,
        Hyperexponential as Hyperexponential,
        Law as Law,
        Mixture as Mixture,
        PhaseType as PhaseType,
        as_law as as_law,
        fit as fit,
    )
    from ._logs import Log as Log, LogReport as LogReport, read_log as read_log
    from ._logs import read_forecast as read_forecast
    from ._measures import (
        Abandonment as Abandonment,
        Blocking as Blocking,
        DecayRate as DecayRate,
        MeanInSystem as MeanInSystem,
        MeanResponse as MeanResponse,
        MeanWait as MeanWait,
        Measure as Measure,
        ResponseQuantile as ResponseQuantile,
        ResponseTail as ResponseTail,
        WaitQuantile as WaitQuantile,
        WaitTail as WaitTail,
    )
    from ._models import (
        Day as Day,
        Modulated as Modulated,
        Queue as Queue,
        RoundRobin as RoundRobin,
        Schedule as Schedule,
        WorkStealing as WorkStealing,
    )
    from ._partial import Partial as Partial
    from ._planning import Plan as Plan, plan as plan
    from ._results import Range as Range
    from ._simulation import replay as replay, simulate as simulate
    from ._solution import Solution as Solution
    from ._staffing import Staffing as Staffing, staff as staff
    from ._storing import from_dict as from_dict
    from ._sweep import Sweep as Sweep, sweep as sweep
else:
    # `from qx import *` must not need matplotlib.
    __all__ = sorted({*sum(_HOMES.values(), _NAMESPACES)} - {"plot"})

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
