"""GI/M/1: exponential service, and facts about the interarrival time.

With the decay rate η, P(wait > t) = σ·exp(−ηt) and P(response > t) = exp(−ηt),
where σ = 1 − η·E[V] = E[exp(−ηU)]. So every measure falls as η rises.
"""

import math
from functools import partial

from ..._measures import Measure, Quantile, Tail, of_response
from ..._models import PlainQueue, is_known
from ..._quantiles import tail_level
from ..._scope import plain_scope
from ..extremes import is_exponential
from ..findings import Findings
from ..question import Question, rule
from ..rates import Corner, by_decay_rate


@rule(
    "GI/M/1 by principal representations",
    "Whitt (1984); for mixtures of exponentials, his Theorems 1 and 2",
    "theorem",
    scope=plain_scope(("mean", "tail", "quantile")),
)
def one_server(ask: Question[PlainQueue]) -> Findings:
    queue = ask.model
    if queue.servers == 1 and not is_known(queue) and is_exponential(queue.service):
        yield from by_decay_rate(queue, partial(_value, ask.measure))


def _value(measure: Measure, corner: Corner) -> float:
    rate = corner.rate
    if rate == 0:
        return 1.0 if isinstance(measure, Tail) else math.inf
    log_delayed = 0.0 if of_response(measure) else corner.interarrival.law.cumulant(-rate)
    if isinstance(measure, Tail):
        return math.exp(log_delayed - rate * measure.t)
    if isinstance(measure, Quantile):
        tied = math.exp(log_delayed) <= tail_level(measure.p)
        return 0.0 if tied else (log_delayed - math.log1p(-measure.p)) / rate
    return math.exp(log_delayed) / rate
