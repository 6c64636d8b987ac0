"""Extremal laws: the few atoms, or few exponential phases, at the ends of what facts allow."""

from .._partial import Limit, principal
from ._families import hyperexponential, two_point
from ._light_traffic import light_traffic_wait, light_traffic_wait_tail

__all__ = [
    "Limit",
    "hyperexponential",
    "light_traffic_wait",
    "light_traffic_wait_tail",
    "principal",
    "two_point",
]
