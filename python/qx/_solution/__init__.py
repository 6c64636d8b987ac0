"""The answer for one model, whichever method found it."""

from .averages import by_littles_law, queue_averages
from .day import (
    Accuracy,
    Columns,
    DayDistribution,
    DaySolution,
    Measured,
    Sums,
    abridged,
    day_solution,
    frame_of,
    means_of,
    period_columns,
    typical_wait,
)
from .distribution import Distribution
from .solution import Solution, distribution_of, with_in_system_tail
