"""Witnesses from a search over the laws with the facts."""

import math

import numpy as np

from ..._effort import SCREENING, Effort, at_most
from ..._evaluate import evaluate
from ..._measures import Quantile, customer_of
from ..._models import Model, PlainQueue
from ..._results import Estimate
from ..._scope import plain_scope
from ..._search import Search, improve, polished, pooled, unpooled
from ..._transient import customer
from ..findings import SETTLED_END, WAITS, Findings, Witness
from ..question import MANY_SERVERS, Question, Unsolved, rule

_SOURCE = "Frank–Wolfe, after Chen and Whitt (2021)"
# For each end, up to a utilization of 0.9. Heavier traffic gets up to `_HEAVY` times as much.
_WORK, _HEAVY = 2.2e8, 6
_SATURATED = 1e-4  # this near to 1, the search sees only a lighter queue, and more work is wasted
_POLISHING = 3e7  # work enough for the atoms to settle off the grid
_STARTS, _TRIALS, _SCREENED_SEEDS = 500, 16, 3  # more of any seldom found a better law
_MISJUDGED, _CONFIRMED = 0.03, 3  # a forecast this far off has the next law confirmed, up to three


@rule("the search", _SOURCE, "search", scope=plain_scope(WAITS))
def one_server(ask: Question[PlainQueue]) -> Findings:
    if ask.model.servers > 1:
        return
    rng = np.random.default_rng(ask.seed)
    for sign, seeds, guess in _open_ends(ask):
        n = customer_of(ask.measure)
        search = Search(ask.model, ask.measure, sign, seeds, guess=guess, precise=n is not None)
        found = search.run(rng, _WORK * _effort(ask), _STARTS)
        if n is not None and found:
            yield Witness(polished(ask.model, n, sign, [each.model for each in found], _POLISHING))
            continue
        for model, forecast in found[:_CONFIRMED]:
            yield Witness(model)
            # Confirming is dear, so the next is tried only if the lattice has misjudged this one.
            best = max((sign * reached.value for reached in ask.reached), default=-math.inf)
            if sign * forecast - best <= _MISJUDGED * abs(forecast) + 1e-6 * ask.scale:
                break


@rule("the search by simulation", _SOURCE, "search", scope=plain_scope(WAITS))
def many_servers(ask: Question[PlainQueue]) -> Findings:
    queue = ask.model
    if queue.servers == 1:
        return
    # The winner is simulated afresh, so the luck that chose it does not enter its value.
    searching, screening = ask.seed.spawn(2)
    rng = np.random.default_rng(searching)

    def screen(model: Model) -> Estimate:
        budget = at_most(SCREENING.reachable * _effort(ask))
        effort = Effort(budget, 2e-3, exact=False, seed=screening, workers=ask.options.workers)
        try:
            return evaluate(model, ask.measure, effort)
        except ValueError as refusal:
            raise Unsolved(f"a model could not be simulated: {refusal}") from refusal

    for sign, seeds, guess in _open_ends(ask):
        search = Search(
            pooled(queue), ask.measure, sign, [pooled(seed) for seed in seeds], guess=guess
        )
        found = [unpooled(model, queue) for model, _ in search.run(rng, _WORK / 5, _STARTS)[:2]]
        models = [*seeds[:_SCREENED_SEEDS], *found]
        screened = ask.kind != "transient" and queue.servers <= MANY_SERVERS
        if not (screened and models and ask.is_worth_polishing(sign)):
            yield from map(Witness, found)
        else:
            yield Witness(improve(queue, sign, models, screen, _TRIALS, rng))


def _open_ends(ask: Question[PlainQueue]) -> list[tuple[int, list[PlainQueue], float]]:
    """Return each end that a witness could still move: its sign, the best models, a quantile."""
    try:
        customer(customer_of(ask.measure) or 0)
    except ValueError as refusal:
        raise Unsolved(f"no search is made: {refusal}") from refusal
    models, attained, ends = ask.witnesses, ask.attained, []
    resolution = 1e-9 if ask.model.servers == 1 else 1e-4  # of a solver, and of a simulation
    for sign, bound, end in zip((-1, 1), ask.proved, attained or (math.nan,) * 2, strict=True):
        settled = math.isclose(end, bound, rel_tol=SETTLED_END, abs_tol=resolution * ask.scale)
        if sign in ask.signs and not settled:
            known = isinstance(ask.measure, Quantile) and math.isfinite(end)
            ends.append((sign, models[::-sign], end if known else 0.0))
    return ends


def _effort(ask: Question[PlainQueue]) -> float:
    idle = 1 - ask.model.utilization
    if ask.kind == "transient" or idle < _SATURATED:
        return 1.0
    return min(max(0.1 / idle, 1), _HEAVY)
