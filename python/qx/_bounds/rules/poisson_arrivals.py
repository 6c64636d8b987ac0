"""M/G/K: Poisson arrivals, several servers, and moments of the service time."""

import math

from ..._models import PlainQueue
from ..._partial import Partial, cap_of, keeping, moments_of
from ..._scope import MEANS, plain_scope
from ..candidates import extremes
from ..extremes import is_exponential
from ..findings import Conjecture, Failure, Findings
from ..question import Question, rule
from .extremal_models import paired

# Outside the mixtures of exponentials, laws are known that beat the principal representations of
# four and of five moments in light traffic.
_MOST_CONJECTURED = 3


@rule(
    "M/G/K lies between its principal representations",
    "Gupta and Osogami (2011)",
    "conjecture",
    scope=plain_scope(MEANS),
)
def principal_service(ask: Question[PlainQueue]) -> Findings:
    """Name the conjectured range. Its models are witnesses by the rule of the extremal models."""
    gap, work = ask.model.interarrival, ask.model.service
    if ask.model.servers == 1 or isinstance(gap, Partial) or not isinstance(work, Partial):
        return
    if not is_exponential(gap):
        return
    stated = len(moments_of(work))
    used = stated if work.completely_monotone else min(stated, _MOST_CONJECTURED)
    try:
        found = [x for service in extremes(keeping(work, used)) for x in paired(ask, gap, service)]
        waits = [ask.worth(finding).value for finding in found]
    except ValueError as refusal:
        yield Failure(f"a model could not be evaluated: {refusal}")
        return
    endless = stated == 1 and cap_of(work) == math.inf
    note = "from three moments: for four or five the conjecture is false" if used < stated else ""
    yield Conjecture(min(waits), math.inf if endless else max(waits), note=note)
