"""SciPy's routines, imported on first use: the import costs more than most answers do."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


class _Subpackage:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("_"):
            raise AttributeError(attribute)
        vars(self)[attribute] = value = getattr(import_module(self._name), attribute)
        return value


special: Any = _Subpackage("scipy.special")
optimize: Any = _Subpackage("scipy.optimize")


def brentq(function: Callable[[float], float], low: float, high: float, **options: Any) -> float:
    return float(optimize.brentq(function, low, high, **options))
