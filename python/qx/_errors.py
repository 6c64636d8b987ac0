"""The errors and warnings of qx."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Unlike warnings.catch_warnings, this is private to one thread.
_collected: ContextVar[list[Warning] | None] = ContextVar("qx_warnings", default=None)


class UnstableQueueError(ValueError):
    """Work arrives at least as fast as it is served, so there is no steady state."""


class InfeasibleError(ValueError):
    """No law has the stated facts, or no number of servers meets the stated target."""


class AccuracyWarning(UserWarning):
    """A numerical tolerance was not met."""


class AssumptionWarning(UserWarning):
    """The data contradict the model, or a target is met only by losing many customers."""


def warn(message: str, category: type[Warning] = AccuracyWarning) -> None:
    """Warn, pointing at the nearest line outside qx."""
    import inspect

    if (collected := _collected.get()) is not None:
        collected.append(category(message))
        return
    package = os.path.dirname(__file__) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[Warning]]:
    """Hold back this thread's calls of `warn`, and yield the list that receives them."""
    collected: list[Warning] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)
