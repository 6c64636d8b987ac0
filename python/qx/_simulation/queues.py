"""The steady state of a queue that serves everyone, by simulation."""

from dataclasses import replace
from functools import partial

from .. import _checks as check
from .._effort import DISTRIBUTION, Effort, at_most
from .._errors import collected_warnings
from .._measures import kind_of
from .._models import PlainQueue, known_laws, never_waits, require_stable
from .._progress import progress_bar
from .._results import Estimate
from .._solution import Solution
from .._stopping import error_ratio
from .census import Census
from .distribution import NoWaitWithCensus, Sampled, SampledLater
from .estimators import MeanEstimator
from .request import Request
from .run import Run, RunData
from .tolerance import NEGLIGIBLE, seconds_worth, warn_short

_FIXED_LENGTH_RTOL = 1e-3  # what a run of given length is taken to aim at, for its control's mean


def simulate_queue(queue: PlainQueue, request: Request) -> Solution:
    effort, measure, method, customers = request[:4]
    rtol, service = effort.rtol, known_laws(queue)[1]
    require_stable(queue)
    if measure is not None and kind_of(measure) != "mean":
        method = "plain"
    estimator = MeanEstimator(queue, method, min(rtol, _FIXED_LENGTH_RTOL) if customers else rtol)
    census = Census(queue, effort, customers)
    if never_waits(queue):
        used = "plain" if method == "auto" else method
        return Solution(queue, 0.0, 0.0, used, NoWaitWithCensus(service, census))

    def solution(data: RunData) -> Solution:
        mean, used = estimator(data)
        return Solution(
            queue, *mean, used, Sampled(data, service, run.zero, census), data.tally.customers
        )

    def criterion(data: RunData) -> tuple[float, float]:
        if measure is None:
            mean = estimator(data)[0]
            return error_ratio(mean, rtol, effort.atol), seconds_worth(
                _is_negligible(data, mean, service.mean), effort
            )
        with collected_warnings():
            estimate = solution(data).estimate(measure)
        return error_ratio(estimate, rtol, effort.atol), effort.budget.reachable

    with progress_bar(request.progress, "simulating", "customers") as bar:
        run = Run(queue, effort, estimator.method != "plain", request.executor, bar)
        data = run.of_length(customers) if customers else run.until(criterion)
    result = solution(data)
    if customers or measure is not None:
        return result
    if error_ratio(mean := Estimate(result.mean_wait, result.error), rtol, effort.atol) > 1:
        warn_short(data, "the mean wait", mean, rtol)
    elif error_ratio(estimator.plain(data), 2 * rtol) > 1:
        budget = at_most(max(DISTRIBUTION.reachable, 2 * run.seconds(result.customers)))
        again = replace(effort, budget=budget, seed=check.seed(effort.seed).spawn(1)[0])
        later = SampledLater(
            Sampled(data, service, run.zero, census), partial(_plain_run, queue, again)
        )
        return replace(result, _distribution=later)
    return result


def _is_negligible(data: RunData, mean: Estimate, mean_service: float) -> bool:
    return data.delayed < NEGLIGIBLE or sum(mean) < NEGLIGIBLE * mean_service


def _plain_run(queue: PlainQueue, effort: Effort) -> RunData:
    plain, seconds = MeanEstimator(queue, "plain", effort.rtol).plain, effort.budget.reachable
    return Run(queue, effort).until(lambda data: (error_ratio(plain(data), effort.rtol), seconds))
