"""Finding the first count that will do, in few trials, since each may be a simulation."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

from .._models import MOST_SERVERS, Queue

QueueAt: TypeAlias = Callable[[int], Queue]  # from a count to the model with so many servers


def with_servers(queue: Queue) -> QueueAt:
    return lambda servers: replace(queue, servers=servers)


def fewest(
    enough: Callable[[int], bool], least: int, guess: int, *, most: int = MOST_SERVERS
) -> int | None:
    """Return the first count from `least` to `most` that is enough, or None.

    No customer waits longer for one more server, so every larger count is enough too. Only with a
    room can abandonment rise, as fewer are blocked. One count less is still not enough then.
    """
    guess = min(max(guess, least), most)
    # The spare servers are of the order of the square root of the count.
    step, short, ample = max(math.ceil(math.sqrt(guess) / 30), 1), least - 1, most + 1
    count = guess
    while ample - short > 1:
        if enough(count):
            ample = count
        else:
            short = count
        if ample > most:
            count = min(short + step, most)
        elif short < least:
            count = max(ample - step, (short + ample) // 2)
        else:
            count = (short + ample) // 2
        step *= 2
    return ample if ample <= most else None
