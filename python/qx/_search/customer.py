"""The polish of models that make the mean wait of customer n extreme."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from .._checks import Floats
from .._errors import collected_warnings
from .._lattice import is_discrete
from .._laws import Law
from .._models import PlainQueue, known_laws
from .._transient import FEW_CUSTOMERS, TransientWalk
from .polish import ROUNDING, polish

_WORTH_POLISHING = 1e-3  # the share of the wait that leaving the grid can gain


def polished(
    queue: PlainQueue, n: int, sign: int, models: Sequence[PlainQueue], work: float
) -> PlainQueue:
    """Return the best model by its true mean wait, after polishing those that come close.

    It stops after about `work`, in the units of `TransientWalk.work`.
    """

    def measured(laws: Sequence[Law], read: Callable[[TransientWalk], Floats]) -> Floats | None:
        nonlocal work
        if any(law.mean == 0 for law in laws):  # a trial step has gone too far
            return None
        found = sign * read(walk := TransientWalk(*laws, rough=True))
        work -= walk.work
        return found

    def value(laws: Sequence[Law]) -> float:
        waits = measured(laws, lambda walk: walk.mean_waits(n))
        return -math.inf if waits is None else float(waits[-1])

    def gradient(laws: Sequence[Law], index: int, at: Floats) -> Floats:
        slopes = measured(laws, lambda walk: walk.derivative(1, n, bool(index), at))
        return 0 * at if slopes is None else slopes

    sides, few = (queue.interarrival, queue.service), n <= FEW_CUSTOMERS
    rivals: list[Sequence[Law]] = [known_laws(model) for model in models[: 6 if few else 2]]
    with collected_warnings():  # only the model that is chosen needs an accurate value
        results = [(value(laws), laws) for i, laws in enumerate(rivals) if i == 0 or work > 0]
        results.sort(key=lambda result: -result[0])
        top, best = results[0]
        close = [
            laws for wait, laws in results if few and wait >= top - _WORTH_POLISHING * abs(top)
        ]
        # A law with a density makes each step dearer, and leaves fewer rival optima.
        for laws in close[: None if is_discrete(*best) else 1]:
            if work > 0:
                wait, moved = polish(sides, laws, value, gradient, lambda: work <= 0)
                top, best = (wait, moved) if wait >= top - ROUNDING * abs(top) else (top, best)
    return replace(queue, interarrival=best[0], service=best[1])
