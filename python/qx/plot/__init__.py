"""Pictures of what qx computes. Each function takes `ax=` and returns the matplotlib Axes."""

from ._laws import extremal_laws, transforms
from ._log import log
from ._plan import plan
from ._ranges import by_servers, by_utilization, tail
from ._transient import gradient

__all__ = [
    "by_servers",
    "by_utilization",
    "extremal_laws",
    "gradient",
    "log",
    "plan",
    "tail",
    "transforms",
]
