"""The decay rate, for any number of servers."""

from itertools import product

from ..._decay import decay_root
from ..._models import PlainQueue, is_known, plain_queue
from ..._scope import plain_scope
from ..candidates import concrete, extremes
from ..findings import FIRST_REACH, Findings, Witness
from ..question import Question, rule
from ..rates import by_decay_rate


@rule(
    "principal representations enclose the decay rate",
    "Chen and Whitt (2022), Theorems 3.1 and 3.2 and Corollary 3.1",
    "theorem",
    scope=plain_scope(("decay",)),
)
def decay(ask: Question[PlainQueue]) -> Findings:
    if not is_known(ask.model):
        yield from by_decay_rate(ask.model, lambda corner: corner.rate)


@rule("some models with the facts", "qx.decay_rate", "witness", scope=plain_scope(("decay",)))
def members(ask: Question[PlainQueue]) -> Findings:
    """Stand in where quantiles, or the like, rule out the principal representations."""
    queue = ask.model
    if ask.attained is None:
        for pair in product(extremes(queue.interarrival), extremes(queue.service)):
            gap, work = (concrete(side, FIRST_REACH) for side in pair)
            if (witness := plain_queue(gap, work, queue.servers)).utilization < 1:
                yield Witness(witness, decay_root(gap, work, queue.servers))
