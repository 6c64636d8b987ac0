"""Results beside the wait: idle and busy periods, round robin by class, and the shorter queue."""

from ._cycles import IdleTime, busy_period, idle_time, simulate_idle_time
from ._systems import ClassResponses, round_robin_by_class, simulate_shortest_queue

__all__ = [
    "ClassResponses",
    "IdleTime",
    "busy_period",
    "idle_time",
    "round_robin_by_class",
    "simulate_idle_time",
    "simulate_shortest_queue",
]
