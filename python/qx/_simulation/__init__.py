"""Simulation of queues, and replay of given customers."""

from .census import simulated_in_system
from .trace import replay, replay_outcomes
from .transient import transient_waits
from .verbs import simulate, simulate_within
