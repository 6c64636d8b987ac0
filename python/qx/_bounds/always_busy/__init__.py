"""Bounds that gain from pooling: a queue lies between unlimited and always-busy servers.

Time is in mean service times here. docs/methods/pooling.md has the proofs and the symbols.
"""

from .constants import Constants, constants_of
from .recursion import mean_queue
from .unlimited import least_mean_wait, least_tail, most_delayed
from .waits import WaitBounds, wait_bounds
