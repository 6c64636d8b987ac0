"""`simulate`, and its quiet form for one measure."""

import math
from concurrent.futures import Executor
from functools import partial

import numpy as np

from .. import _checks as check
from .._checks import Seed
from .._effort import FULL, Budget, Effort
from .._errors import collected_warnings, warn
from .._measures import Measure, Quantile, Tail
from .._models import Model, PlainQueue, Queue, as_plain, known_laws, never_waits, require_stable
from .._results import Estimate
from .._solution import Distribution, Solution
from .distribution import Deferred, NoWait, Sampled
from .estimators import METHODS, Evidence, MeanEstimator, refusal
from .progress import progress_bar
from .run import Run

_MOST_CUSTOMERS = 10**15
_FOR_DISTRIBUTION = 0.5  # nominal seconds
_USUAL_RTOL = 0.005
_NEGLIGIBLE = 1e-3  # as a share of the customers, or of the mean service time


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
        gets the same customers and whose mean is known exactly. "minh_sorli", for one server,
        simulates only the idle periods (Minh and Sorli, 1983). "auto" takes the one that gives
        the smallest error, and the result's `method` names it.
    rtol : float
        Stop when the error of the mean wait is at most this share of it.
    customers : int, optional
        Count exactly so many customers, over all replications, instead. The warm-up comes on top.
        A model that is not a Queue runs on until it is empty, and so counts a few more.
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
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Queue or another model, not {type(model).__name__}")
    method = check.choice("method", method, METHODS)
    rtol = check.fraction("rtol", rtol)
    if customers is not None:
        customers = check.integer("customers", customers, least=1, most=_MOST_CUSTOMERS)
    workers, executor, seed = check.workers(workers), check.executor(executor), check.seed(rng)
    if not isinstance(model, Queue):
        if method not in ("auto", "plain") or executor is not None:
            option = f"method {method!r}" if executor is None else "executor"
            raise ValueError(f"{option} applies to a Queue, not to {type(model).__name__}")
        from .systems import simulate_system

        return simulate_system(
            model, rtol=rtol, customers=customers, seed=seed, workers=workers, progress=progress
        )

    return simulate_queue(
        as_plain(model, "simulate"), rtol, seed, workers, method, customers, progress, executor
    )


def simulate_queue(
    queue: PlainQueue,
    rtol: float,
    seed: np.random.SeedSequence,
    workers: int,
    method: str = "auto",
    customers: int | None = None,
    progress: bool = False,
    executor: Executor | None = None,
    *,
    budget: Budget = FULL,
) -> Solution:
    """Do the work of `simulate`, given checked arguments."""
    service = known_laws(queue)[1]
    require_stable(queue)
    if reason := refusal(queue, method):
        raise ValueError(f"method {method!r} does not apply: {reason}")
    if never_waits(queue):
        return Solution(queue, 0.0, 0.0, "plain" if method == "auto" else method, NoWait(service))

    estimator = MeanEstimator(queue, method, rtol if customers is None else min(rtol, 1e-3))
    with progress_bar(progress) as bar:
        auxiliary = estimator.method != "plain"
        run = Run(
            queue,
            seed,
            auxiliary=auxiliary,
            workers=workers,
            executor=executor,
            progress=bar,
            budget=budget,
        )
        if customers is None:
            evidence = run.until(partial(_judge, run, estimator, rtol))
        else:
            evidence = run.of_length(customers)
    mean, method = estimator(evidence)

    distribution: Distribution = Sampled(evidence, service, run.zero)
    if customers is None and _excess(mean, rtol) > 1:
        warn(_shortfall(evidence, mean, rtol))
    elif customers is None and _excess(estimator.plain(evidence), 2 * rtol) > 1:
        most = max(run.affords(_FOR_DISTRIBUTION), 2 * evidence.tally.customers)
        longer = partial(_plain_run, queue, seed.spawn(1)[0], rtol, most, workers)
        distribution = Deferred(evidence, longer, service, run.zero)
    return Solution(queue, *mean, method, distribution, evidence.tally.customers)


def simulate_within(model: Model, effort: Effort, measure: Measure | None = None) -> Solution:
    """Simulate until one measure, or else the whole solution, is as good as `effort` asks."""
    rtol, atol, seed, workers = effort.rtol, effort.atol, check.seed(effort.seed), effort.workers
    if not isinstance(model, Queue):
        from .systems import simulate_system

        return simulate_system(model, rtol=rtol, seed=seed, workers=workers, modest=bool(measure))
    queue = as_plain(model, "simulation")
    if measure is None:
        return simulate_queue(queue, rtol, seed, workers, budget=effort.budget)
    service = known_laws(queue)[1]
    require_stable(queue)
    if never_waits(queue):
        return Solution(queue, 0.0, 0.0, "plain", NoWait(service))
    method = "plain" if isinstance(measure, Tail | Quantile) else "auto"
    estimator = MeanEstimator(queue, method, rtol)
    run = Run(queue, seed, auxiliary=estimator.method != "plain", workers=workers)
    most = run.affords(effort.budget.reachable)

    def solution(evidence: Evidence) -> Solution:
        mean, method = estimator(evidence)
        distribution = Sampled(evidence, service, run.zero)
        return Solution(queue, *mean, method, distribution, evidence.tally.customers)

    def judge(evidence: Evidence) -> tuple[float, float]:
        with collected_warnings():
            return _excess(solution(evidence).estimate(measure), rtol, atol), most

    return solution(run.until(judge, most))


def _excess(estimate: Estimate, rtol: float, atol: float = 0.0) -> float:
    """Return the error over what is allowed."""
    if estimate.error == 0:
        return 0.0
    allowed = max(rtol * estimate.value, atol)
    return estimate.error / allowed if allowed > 0 else math.inf


def _needed(evidence: Evidence, excess: float) -> float:
    """Return about how many customers would remove an excess of error."""
    outlook, tally = evidence.outlook, evidence.tally
    settled = len(tally.replications) * outlook.warm_up if evidence.bias else 0
    return max(tally.customers * excess * excess, settled)


def _delayed(evidence: Evidence) -> float:
    histogram = evidence.tally.histogram
    return float(histogram.cells[:, 1].sum() / histogram.recorded.sum())


def _judge(
    run: Run, estimator: MeanEstimator, rtol: float, evidence: Evidence
) -> tuple[float, int]:
    mean, budget = estimator(evidence)[0], run.budget
    excess, seconds = _excess(mean, rtol), budget.reachable
    if _delayed(evidence) < _NEGLIGIBLE or sum(mean) < _NEGLIGIBLE * run.queue.service.mean:
        # A tighter tolerance shows that the caller cares even so.
        seconds = min(budget.negligible * min(max(_USUAL_RTOL / rtol, 1), 100) ** 2, seconds)
    if _needed(evidence, excess) > run.affords(seconds):
        seconds = min(seconds, budget.unreachable)
    return excess, run.affords(seconds)


def _plain_run(
    queue: PlainQueue, seed: np.random.SeedSequence, rtol: float, most: int, workers: int
) -> Evidence:
    plain = MeanEstimator(queue, "plain", rtol).plain
    run = Run(queue, seed, workers=workers)
    return run.until(lambda evidence: (_excess(plain(evidence), rtol), most), most)


def _shortfall(evidence: Evidence, mean: Estimate, rtol: float) -> str:
    needed, delayed = _needed(evidence, _excess(mean, rtol)), _delayed(evidence)
    if mean.error == math.inf:
        cause = "the service time's tail is so heavy that it may be infinite"
    elif delayed < _NEGLIGIBLE:
        cause = f"only {delayed:.1g} of them waited" if delayed else "none of them waited"
    else:
        cause = f"that would take some {needed:.0e} customers"
        cause += ", which `customers` can ask for" * (needed <= _MOST_CUSTOMERS)
    return (
        f"after {evidence.tally.customers:,} customers the mean wait is {mean.value:.6g} ± "
        f"{mean.error:.2g}, short of rtol={rtol:g}: {cause}"
    )
