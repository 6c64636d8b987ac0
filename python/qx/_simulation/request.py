"""What a caller asks of a simulator, in checked arguments."""

from concurrent.futures import Executor
from typing import NamedTuple

from .._effort import Effort
from .._measures import Measure

MOST_CUSTOMERS = 10**15  # a float still counts them exactly


class Request(NamedTuple):
    effort: Effort
    measure: Measure | None = None  # the only one that must meet the tolerance, without a warning
    method: str = "auto"
    customers: int | None = None  # a fixed length, in place of the tolerance
    progress: bool = False
    executor: Executor | None = None
