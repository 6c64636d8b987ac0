"""Every verb against every kind of model and measure: it matches a reference or refuses by name.

A new model feature or measure gets a row here. The references come from Markov chains that are
built in this file, without qx.
"""

import math
import warnings
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pytest
from scipy import linalg, optimize

import qx


@dataclass(frozen=True, init=False)
class WithBreaks(qx.Queue):
    """A feature that nobody has declared."""

    breaks: float = 0.0

    def __init__(self, *args, breaks=0.0, **options):
        super().__init__(*args, **options)
        vars(self).update(breaks=breaks)


@dataclass(frozen=True)
class Cost(qx.Measure):
    """A measure that nobody has declared."""


@dataclass(frozen=True)
class PricedWait(qx.MeanWait):
    price: float = 2.0


T, P, CUSTOMER = 0.5, 0.6, 2
MEASURES = {
    "wait": qx.MeanWait(),
    "response": qx.MeanResponse(),
    "in system": qx.MeanInSystem(),
    "wait tail": qx.WaitTail(T),
    "response tail": qx.ResponseTail(T),
    "wait quantile": qx.WaitQuantile(P),
    "response quantile": qx.ResponseQuantile(P),
    "abandonment": qx.Abandonment(),
    "blocking": qx.Blocking(),
    "decay": qx.DecayRate(),
    "customer": qx.MeanWait(customer=CUSTOMER),
    "cost": Cost(),
    "priced": PricedWait(),
}


def markov_queue(rate, servers, patience=math.inf, room=150):
    """Return the measures of M/M/K+M with a service rate of 1, from its Markov chains."""
    n = np.arange(servers + room + 1)
    waiting = np.maximum(n - servers, 0)
    found = np.cumprod([1, *(rate / (n - waiting + waiting / patience)[1:])])
    found /= found.sum()
    # A tagged customer has left, is in service, or waits behind 0, 1, ... others.
    onward = np.append(1, servers + np.arange(room) / patience)
    leaving = np.append(0, np.full(room, 1 / patience))
    generator = np.diag(onward, -1) - np.diag(np.append(0, onward + leaving))
    start = np.array([0, found[:servers].sum(), *found[servers:-1]])

    def tail(t, states):
        return 1 - (start @ linalg.expm(generator * t))[:states].sum()

    def quantile(states):
        return optimize.brentq(lambda t: tail(t, states) - (1 - P), 0, 50)

    served = np.cumprod(onward / (onward + leaving)) * start[1:]
    wait = served @ np.append(0, np.cumsum(1 / (onward + leaving)[1:])) / served.sum()
    return {
        "wait": wait,
        "response": wait + 1,
        "in system": found @ n,
        "wait tail": tail(T, 2),
        "response tail": tail(T, 1),
        "wait quantile": quantile(2),
        "response quantile": quantile(1),
        "abandonment": found @ waiting / patience / rate,
        "blocking": found[-1] * (room < 150),
    }


class Row(NamedTuple):
    """The verbs that take a model, and its measures. Anything else must be refused by `name`."""

    model: object
    verbs: set
    values: dict
    name: str


GAPS, SERVICE = qx.Exponential(mean=1 / 1.5), qx.Exponential(mean=1)
ANY_MODEL = {"solve", "simulate", "bounds", "sweep"}
WITH_STAFF = ANY_MODEL | {"staff"}
OF_A_DAY = {"solve", "simulate", "sweep", "plan"}
FLAT_DAY = {"period": 10, "arrival_rates": [1.5], "service": SERVICE, "servers": 2, "repeats": True}
PLAIN_ONLY = {"interval", "decay_rate", "transient", "approximation"}
# Customer 2 waits half a service if customers 0 and 1 are both still there.
PLAIN = markov_queue(1.5, 2) | {"decay": 0.5, "customer": 1.5 / 2.5 * 1.5 / 3.5 / 2}
# With these arguments each of the other systems is M/M/1 at a utilization of 1/2.
ONE_SERVER = {"wait": 1, "response": 2, "in system": 1, "abandonment": 0, "blocking": 0}
ROWS = {
    "plain": Row(qx.Queue(GAPS, SERVICE, 2), WITH_STAFF | PLAIN_ONLY, PLAIN, "Queue"),
    "patience": Row(
        qx.Queue(GAPS, SERVICE, 2, patience=qx.Exponential(mean=9)),
        WITH_STAFF,
        markov_queue(1.5, 2, patience=9),
        "patience",
    ),
    "room": Row(
        qx.Queue(GAPS, SERVICE, 2, waiting_room=4),
        WITH_STAFF,
        markov_queue(1.5, 2, room=4),
        "waiting_room",
    ),
    "patience and room": Row(
        qx.Queue(GAPS, SERVICE, 2, patience=qx.Exponential(mean=9), waiting_room=4),
        WITH_STAFF,
        markov_queue(1.5, 2, 9, 4),
        "patience|waiting_room",
    ),
    "unset feature": Row(WithBreaks(GAPS, SERVICE, 2), ANY_MODEL | PLAIN_ONLY, PLAIN, "Queue"),
    "unknown feature": Row(WithBreaks(GAPS, SERVICE, 2, breaks=0.3), set(), {}, "breaks"),
    # A flat day that repeats is in the steady state.
    "day": Row(qx.Day(**FLAT_DAY), OF_A_DAY, markov_queue(1.5, 2), "Day"),
    "day with losses": Row(
        qx.Day(**FLAT_DAY, patience=qx.Exponential(mean=9), waiting_room=4),
        OF_A_DAY,
        markov_queue(1.5, 2, 9, 4),
        "Day",
    ),
    "round robin": Row(
        qx.RoundRobin(arrival_rate=0.5, job_size=SERVICE, mean_quantum=0.3),
        *(ANY_MODEL, ONE_SERVER, "RoundRobin"),
    ),
    "modulated": Row(
        qx.Modulated(arrival_rates=(0.5, 0.5), service_rates=(1, 1), durations=(GAPS, SERVICE)),
        *(ANY_MODEL, ONE_SERVER, "Modulated"),
    ),
    "work stealing": Row(
        qx.WorkStealing(arrival_rates=(0.5, 0), service_rates=(0.4, 0.6)),
        *(ANY_MODEL, ONE_SERVER, "WorkStealing"),
    ),
}


def around(value, error=0.0):
    return value - error, value + error


simulation = cache(partial(qx.simulate, customers=300_000, rng=1))
likely = cache(partial(qx.interval, rtol=0.05))


def simulated(model, measure):
    value, error = simulation(model).estimate(measure)
    assert error < 0.1 * value + 1e-3
    return around(value, 2 * error)


def bounded(model, measure):
    found = qx.bounds(model, measure, refine=False)
    assert found.attained in found.proved
    return found.proved if found.tight else around(found.attained.low, 0.03 * found.attained.low)


def just_met(model, measure):
    """Return a target that the model's own count only just meets."""
    return 1.03 * next(r for r in ROWS.values() if r.model == model).values.get(key(measure), 0.5)


def planned(model, measure):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qx.AssumptionWarning)
        found = qx.plan(model, measure, just_met(model, measure))
    assert found.servers == (2,)
    return around(*found.solution.estimate(measure))


def staffed(model, measure):
    """Return the row of the model's own count."""
    sides = model.interarrival, model.service
    features = {name: x for name, x in vars(model).items() if name not in qx.Queue._basic}
    at_most = just_met(model, measure)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qx.AssumptionWarning)  # one server loses many
        found = qx.staff(*sides, measure, at_most, **features)
    row = next(row for row in found.table if row.servers == model.servers)
    return around(row.value, 2 * row.error)


def swept(model, measure):
    found = qx.sweep(qx.solve, [model])[0]
    if isinstance(found, Exception):
        raise found
    return around(*found.estimate(measure))


def key(measure):
    return next(name for name, each in MEASURES.items() if each == measure)


STEADY = set(MEASURES) - {"customer"}
# Each verb gives a range that must hold the reference, and has the measures that it answers.
VERBS = {
    "solve": (lambda model, measure: around(*qx.solve(model).estimate(measure)), STEADY),
    "sweep": (swept, STEADY),
    "simulate": (simulated, STEADY),
    "bounds": (bounded, set(MEASURES)),
    "interval": (lambda model, measure: likely(model).likely(measure), STEADY),
    "staff": (staffed, set(MEASURES) - {"decay"}),
    "plan": (planned, STEADY),
    "decay_rate": (lambda model, _: around(qx.decay_rate(model)), {"decay"}),
    "approximation": (lambda model, _: around(qx.approximations.allen_cunneen(model)), {"wait"}),
    "transient": (lambda model, _: around(qx.transient.mean_wait(model, 2), 2e-3), {"customer"}),
}
CELLS = [
    (verb, row, measure)
    for verb, (_, answered) in VERBS.items()
    for row in ROWS
    for measure in (answered if len(answered) == 1 else MEASURES)
    # `staff` takes the times, not a model.
    if verb != "staff" or type(ROWS[row].model) is qx.Queue
]


def is_refused(verb, row, measure):
    """Name the cells that are refused although their verb takes both the model and the measure."""
    if verb == "plan":
        return measure in (("abandonment", "blocking") if row == "day" else ("in system",))
    if not isinstance(ROWS[row].model, qx.Queue):
        return verb == "bounds" and measure in ("abandonment", "blocking")
    return verb == "staff" and row != "plain" and measure == "in system"


@pytest.mark.parametrize(("verb", "row", "measure"), CELLS)
def test_a_verb_is_right_or_refuses_by_name(verb, row, measure):
    (call, answered), (model, verbs, values, name) = VERBS[verb], ROWS[row]
    asked, name = (
        MEASURES[measure],
        type(model).__name__ if verb == "plan" and "day" not in row else name,
    )
    if (
        verb in verbs
        and measure in answered
        and measure in values
        and not is_refused(verb, row, measure)
    ):
        low, high = call(model, asked)
        assert low * (1 - 1e-9) <= values[measure] <= high * (1 + 1e-9)
    else:
        with pytest.raises((TypeError, ValueError), match=f"{name}|{type(asked).__name__}"):
            call(model, asked)


def test_a_changed_model_keeps_its_features():
    changed = replace(ROWS["unknown feature"].model, servers=3)
    assert (changed.servers, changed.to_dict()["breaks"]) == (3, 0.3)
    assert "breaks" not in ROWS["unset feature"].model.to_dict()


@pytest.mark.parametrize("name", sorted(set(MEASURES) - {"cost", "priced"}))
def test_a_measure_reads_its_own_text(name):
    from qx._measures import parse_measure

    assert parse_measure(MEASURES[name].text) == MEASURES[name]
