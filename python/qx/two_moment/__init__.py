"""The mean wait from the utilization and two scvs: for one server, but in `many_server_upper`.

The mean interarrival time is 1, so multiply a wait by yours. `rho` is the utilization, which for
one server is also the mean service time; `ca2` and `cs2` are the scvs of the interarrival and the
service time. The formulas and `tight_upper` broadcast over arrays. `qx.bounds` works in your own
unit of time, and takes further facts.
"""

from ._formulas import (
    closed_form_upper,
    daley,
    heavy_traffic,
    heavy_traffic_decay_rate,
    kingman,
    many_server_upper,
    tight_lower,
)
from ._simulate import SimulatedBound, simulate_tight_upper
from ._tight import idle_time, tight_upper

__all__ = [
    "SimulatedBound",
    "closed_form_upper",
    "daley",
    "heavy_traffic",
    "heavy_traffic_decay_rate",
    "idle_time",
    "kingman",
    "many_server_upper",
    "simulate_tight_upper",
    "tight_lower",
    "tight_upper",
]
