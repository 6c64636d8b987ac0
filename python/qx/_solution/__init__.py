"""The answer for one model, whichever method found it."""

from .averages import by_littles_law, queue_averages
from .distribution import Distribution
from .solution import Solution, distribution_of, with_in_system_tail
