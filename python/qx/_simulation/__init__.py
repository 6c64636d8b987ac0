"""Simulation of queues, and replay of given customers."""

from .trace import replay
from .transient import transient_waits
from .verbs import simulate, simulate_within
