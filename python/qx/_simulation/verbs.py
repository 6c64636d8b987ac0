"""`simulate`, and the table of simulators behind it."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any, NamedTuple

from .. import _checks as check
from .._checks import Seed
from .._effort import FULL, Effort
from .._measures import Measure
from .._models import LOSSES, Day, Model, Modulated, Queue, RoundRobin, WorkStealing, as_model
from .._scope import MEANS, WITH_LOSSES, Scope, plain_scope
from .._solution import Solution
from .day import simulate_day
from .estimators import METHODS, SCOPES
from .losses import simulate_losses
from .queues import simulate_queue
from .request import MOST_CUSTOMERS, Request
from .systems import simulate_system


class Simulator(NamedTuple):
    scope: Scope[Any]
    run: Callable[[Any, Request], Solution]


SIMULATORS = (
    Simulator(plain_scope(), simulate_queue),
    Simulator(SCOPES["plain"], simulate_losses),
    Simulator(Scope(RoundRobin, MEANS), simulate_system),
    Simulator(Scope(Modulated, MEANS), simulate_system),
    Simulator(Scope(WorkStealing, MEANS), simulate_system),
    Simulator(Scope(Day, WITH_LOSSES, LOSSES), simulate_day),
)


def simulate(
    model: Model,
    *,
    method: str = "auto",
    rtol: float = 0.005,
    customers: int | None = None,
    rng: Seed = None,
    workers: int = 1,
    progress: bool = False,
    executor: Executor | None = None,
) -> Solution:
    """Return the steady state of a model, by simulation.

    Parameters
    ----------
    model : Queue or another model
        With fully known laws.
    method : {"auto", "plain", "control", "minh_sorli"}
        "plain" averages the waits. "control" corrects that average by a one-server queue that
        gets the same customers and whose mean is known exactly, and with many servers by
        martingales too. "minh_sorli", for one server, simulates only the idle periods (Minh and
        Sorli, 1983). "auto" takes the one that gives the smallest error, and the result's `method`
        names it. With patience or a waiting room only "plain" applies.
    rtol : float
        Stop when the error of the mean wait is at most this share of it. The fractions who abandon
        and who are blocked must meet it too, or `rtol` times 0.02 if they are smaller. In a loss
        system, where nobody waits, it applies to the blocking alone, however small.
        For a Day it is the error allowed in every period's service level, at any threshold.
    customers : int, optional
        Count exactly so many customers, over all replications, instead. The warm-up comes on top.
        A model that is not a Queue runs on until it is empty, and so counts a few more. A Day runs
        as many whole days as bring about so many.
    rng : int, numpy.random.Generator or SeedSequence, optional
        The same value gives the same result with any `workers` or `executor`.
    workers : int
        Threads, in each task if there is an executor; -1 for all cores.
    progress : bool
        Show a progress bar.
    executor : concurrent.futures.Executor, optional
        Threads, processes, or a Dask client's `get_executor()`, to share the run of a Queue.

    Returns
    -------
    Solution
        In the model's unit of time. `error` is the half-width of a 95% confidence interval,
        widened for events too rare for the run to have seen; it is not a proved bound.
        `estimate(measure)` gives the error of a tail or a quantile.

    Warns
    -----
    AccuracyWarning
        If `rtol` is out of reach, as it is where almost nobody waits. The run then stops within
        seconds, and `error` says what it reached.
    """
    model, method = as_model(model), check.choice("method", method, METHODS)
    rtol = check.fraction("rtol", rtol)
    if customers is not None:
        customers = check.integer("customers", customers, least=1, most=MOST_CUSTOMERS)
    workers, executor, seed = check.workers(workers), check.executor(executor), check.seed(rng)
    if not isinstance(model, Queue) and (method not in ("auto", "plain") or executor is not None):
        option = f"method {method!r}" if executor is None else "executor"
        raise ValueError(f"{option} applies to a Queue, not to {type(model).__name__}")
    if method != "auto" and isinstance(model, Queue):
        SCOPES[method].require(model, who=f"method {method!r}")
    effort = Effort(FULL, rtol, seed=seed, workers=workers)
    return _dispatch(model, Request(effort, None, method, customers, progress, executor))


def simulate_within(
    model: Model, effort: Effort, measure: Measure | None = None, progress: bool = False
) -> Solution:
    """Simulate until one measure, or else the whole solution, is as good as `effort` asks."""
    return _dispatch(model, Request(effort, measure, progress=progress))


def _dispatch(model: Model, request: Request) -> Solution:
    """Run the first simulator that takes the model, or let the last of its class refuse it."""
    rows = [row for row in SIMULATORS if isinstance(model, row.scope.model)] or [SIMULATORS[0]]
    scope, run = next((row for row in rows if row.scope.admits(model)), rows[-1])
    return run(scope.require(model, request.measure, who="simulation"), request)
