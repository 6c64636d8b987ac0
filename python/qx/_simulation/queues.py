"""The steady state of a Queue, by simulation."""

import math
from dataclasses import replace
from functools import partial

from .. import _checks as check
from .._effort import DISTRIBUTION, SIMULATED_RTOL, Effort, at_most
from .._errors import collected_warnings, warn
from .._exact.many_servers.no_wait import NoWait
from .._measures import kind_of
from .._models import PlainQueue, known_laws, never_waits, require_stable
from .._results import Estimate
from .._solution import Solution
from .._stopping import error_ratio, shortfall
from .distribution import Sampled, SampledLater
from .estimators import MeanEstimator
from .progress import progress_bar
from .request import MOST_CUSTOMERS, Request
from .run import Run, RunData

_NEGLIGIBLE = 1e-3  # of the customers, or of the mean service time: no plan turns on less
_FIXED_LENGTH_RTOL = 1e-3  # what a run of given length is taken to aim at, for its control's mean


def simulate_queue(queue: PlainQueue, request: Request) -> Solution:
    effort, measure, method, customers = request[:4]
    rtol, service = effort.rtol, known_laws(queue)[1]
    require_stable(queue)
    if measure is not None and kind_of(measure) != "mean":
        method = "plain"
    estimator = MeanEstimator(queue, method, min(rtol, _FIXED_LENGTH_RTOL) if customers else rtol)
    if never_waits(queue):
        return Solution(queue, 0.0, 0.0, "plain" if method == "auto" else method, NoWait(service))

    def solution(data: RunData) -> Solution:
        mean, used = estimator(data)
        return Solution(queue, *mean, used, Sampled(data, service, run.zero), data.tally.customers)

    def criterion(data: RunData) -> tuple[float, float]:
        if measure is None:
            mean = estimator(data)[0]
            return error_ratio(mean, rtol, effort.atol), _seconds(data, mean, service.mean, effort)
        with collected_warnings():
            estimate = solution(data).estimate(measure)
        return error_ratio(estimate, rtol, effort.atol), effort.budget.reachable

    with progress_bar(request.progress) as bar:
        run = Run(queue, effort, estimator.method != "plain", request.executor, bar)
        data = run.of_length(customers) if customers else run.until(criterion)
    result = solution(data)
    if customers or measure is not None:
        return result
    if error_ratio(mean := Estimate(result.mean_wait, result.error), rtol, effort.atol) > 1:
        warn(_shortfall(data, mean, rtol))
    elif error_ratio(estimator.plain(data), 2 * rtol) > 1:
        budget = at_most(max(DISTRIBUTION.reachable, 2 * run.seconds(result.customers)))
        again = replace(effort, budget=budget, seed=check.seed(effort.seed).spawn(1)[0])
        later = SampledLater(Sampled(data, service, run.zero), partial(_plain_run, queue, again))
        return replace(result, _distribution=later)
    return result


def _seconds(data: RunData, mean: Estimate, mean_service: float, effort: Effort) -> float:
    """Return the budget for a tolerance that is within reach."""
    budget = effort.budget
    if data.delayed >= _NEGLIGIBLE and sum(mean) >= _NEGLIGIBLE * mean_service:
        return budget.reachable
    # A tighter tolerance shows that the caller cares even so.
    tighter = min(max(SIMULATED_RTOL / effort.rtol, 1), 100)
    return min(budget.negligible * tighter**2, budget.reachable)


def _plain_run(queue: PlainQueue, effort: Effort) -> RunData:
    plain, seconds = MeanEstimator(queue, "plain", effort.rtol).plain, effort.budget.reachable
    return Run(queue, effort).until(lambda data: (error_ratio(plain(data), effort.rtol), seconds))


def _shortfall(data: RunData, mean: Estimate, rtol: float) -> str:
    if mean.error == math.inf:
        cause = "the service time's tail is so heavy that it may be infinite"
    elif data.delayed < _NEGLIGIBLE:
        cause = f"only {data.delayed:.1g} of them waited" if data.delayed else "none of them waited"
    else:
        needed = data.needed(error_ratio(mean, rtol))
        cause = f"that would take some {needed:.0e} customers"
        cause += ", which `customers` can ask for" * (needed <= MOST_CUSTOMERS)
    return f"{shortfall(data.tally.customers, 'customers', 'the mean wait', mean, rtol)}: {cause}"
