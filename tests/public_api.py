"""The public interface as lines of text. Run this file to record what has been added."""

import argparse
import dataclasses
import functools
import inspect
from pathlib import Path

import numpy as np

import qx
from qx._cli import _COMMANDS, _parser

RECORD = Path(__file__).parent / "data" / "public_api.txt"
NAMESPACES = [qx, *(getattr(qx, name) for name in qx._NAMESPACES)]


@functools.cache
def specimens():
    """Return an object of every public class, and of every class that a verb returns."""
    two, gamma = qx.Discrete([0.5, 1.5]), qx.Gamma(mean=0.7, scv=0.5)
    phases = qx.Hyperexponential(means=[0.2, 1], probabilities=[0.5, 0.5])
    partial = qx.Partial(mean=0.7, scv=0.5, maximum=4)
    queue, known = qx.Queue(two, gamma), qx.Queue(two, partial)
    systems = [
        qx.RoundRobin(arrival_rate=1, job_size=phases, mean_quantum=0.1),
        qx.Modulated(arrival_rates=(1, 2), service_rates=(3, 3), durations=(phases, phases)),
        qx.WorkStealing(arrival_rates=(0.5, 0.5), service_rates=(1, 1)),
    ]
    rng = np.random.default_rng(0)
    log = qx.Log(np.cumsum(rng.uniform(0, 2, 4000)), rng.uniform(0, 1, 4000))
    interval, bounds = qx.interval(queue), qx.bounds(known, refine=False)
    report = log.report(period="2000s", target="wait.mean<=1s")
    day = qx.Day(period=5, arrival_rates=[1, 2], service=qx.Exponential(mean=1), labels=["a", "b"])
    plan = qx.plan(day, qx.WaitTail(1), 0.2)
    lossy = qx.Queue(two, gamma, patience=phases, waiting_room=2)
    search = {"sense": "max", "points": 21, "starts": 2}
    return [
        *(two, gamma, phases, qx.Deterministic(1), qx.Exponential(mean=1)),
        *(qx.Erlang(phases=2, mean=1), qx.PhaseType(initial=[1], generator=[[-1]])),
        *(qx.Mixture([two, gamma], [0.5, 0.5]), partial, queue, *systems),
        *(qx.MeanWait(), qx.MeanResponse(), qx.MeanInSystem(), qx.DecayRate()),
        *(qx.WaitTail(1), qx.ResponseTail(1), qx.WaitQuantile(0.5), qx.ResponseQuantile(0.5)),
        *(qx.solve(queue), qx.simulate(queue, rtol=0.05, rng=0), *map(qx.solve, systems)),
        *(interval, interval.cases["i"], interval.cases["i"].slow, interval.mean_wait),
        *(bounds, bounds.evidence[0], qx.staff(two, gamma, qx.MeanWait(), 1)),
        *(lossy, qx.Abandonment(), qx.Blocking(), qx.Schedule([0, 1], [2, 3])),
        *(day, plan, plan.solution, plan.solution.periods[0]),
        *(log, log.periods("2000s")[0], log.diagnose(), report, report.periods[0]),
        qx.extremal.principal(qx.Partial(mean=1, scv=1))[1],
        qx.two_moment.simulate_tight_upper(0.5, 1, 1, method="plain", rtol=0.05, rng=0),
        *(qx.extras.idle_time(queue), qx.extras.round_robin_by_class(systems[0])),
        qx.approximations.fast_switching(systems[1]),
        qx.transient.simulate_gradient(queue, 2, side="service", at=[1], samples=1000, rng=0),
        qx.transient.stationarity(queue, 2, side="interarrival", grid=[0, 1, 2]),
        qx.transient.optimize(known, 2, **search),
        qx.transient.optimize_law(lambda law: law.moment(3), lambda _, x: x**3, partial, **search),
    ]


def surface():
    lines = set()
    for namespace in NAMESPACES:
        for name in namespace.__all__:
            lines.update(describe(f"{namespace.__name__}.{name}", getattr(namespace, name)))
    for specimen in specimens():
        kind = type(specimen)
        lines.update(members(kind.__name__, kind))
        if hasattr(specimen, "to_dict"):
            lines.update(keys(f"json {kind.__name__}", specimen.to_dict()))
    for command in _COMMANDS:
        (chosen,) = (
            a for a in _parser(command)._actions if isinstance(a, argparse._SubParsersAction)
        )
        for action in chosen.choices[command]._actions:
            lines.update(f"command {command} {flag}" for flag in action.option_strings or ["FILE"])
    return lines


def describe(name, thing):
    yield name
    made_by_users = inspect.isclass(thing) and issubclass(
        thing, qx.Law | qx.Partial | qx.Measure | qx.Range | qx.Log | qx.Schedule | qx._models.Model
    )
    if inspect.isfunction(thing) or made_by_users:
        yield from arguments(name, thing)
    if inspect.isclass(thing):
        yield from members(thing.__name__, thing)


def arguments(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    required = sorted(p.name for p in parameters if p.default is p.empty)
    yield f"{name} requires ({', '.join(required)})"
    for place, p in enumerate(parameters):
        default = "" if p.default is p.empty else f"={p.default!r}"
        yield f"{name}({'*' if p.kind is p.KEYWORD_ONLY else place}: {p.name}{default})"


def members(name, kind):
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    own = [base for base in kind.__mro__ if base.__module__.startswith("qx")]
    for member in {*fields, *(member for base in own for member in vars(base))}:
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isroutine(method := getattr(kind, member, None)) and callable(method):
                yield from arguments(f"{name}.{member}", method)


def keys(path, value, depth=2):
    """Yield the top keys. Deeper ones belong to other specimens, or vary with the model."""
    if isinstance(value, dict) and depth:
        for key, item in value.items():
            if key.isidentifier():
                yield f"{path}.{key}"
                yield from keys(f"{path}.{key}", item, depth - 1)
    elif isinstance(value, list) and value:
        yield from keys(f"{path}[]", value[0], depth)


def recorded():
    return set(RECORD.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    RECORD.write_text("\n".join(sorted(recorded() | surface())) + "\n", encoding="utf-8")
