"""Extreme arguments give a right answer, a warning or a refusal."""

import io
import json
import math
import warnings
from contextlib import contextmanager, redirect_stdout

import numpy as np
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

import qx
from qx._bounds import members, proved_range
from qx._cli import main
from qx._evaluate import exact_value
from qx._evaluate.saturation import saturated_value

LIGHT, HEAVY = 1e-9, 1 - 1e-9
LOADS = st.sampled_from([LIGHT, 0.7, HEAVY])
SCVS = st.sampled_from([0, 1, 1e6])
SERVERS = st.sampled_from([1, 100_000])
UNITS = st.sampled_from([1e-9, 1, 1e9])
MOMENTS = st.integers(1, 3)


class Excuses:
    """Lets an AccuracyWarning end a case, and counts how many cases end so."""

    def __init__(self):
        self.cases = self.warned = 0

    @contextmanager
    def __call__(self):
        self.cases += 1
        with warnings.catch_warnings():
            warnings.simplefilter("error", qx.AccuracyWarning)
            try:
                yield
            except qx.AccuracyWarning as warning:
                self.warned += 1
                if "contradict" in str(warning):
                    raise


@pytest.fixture
def unless_it_warns():
    """Excuse a warning in at most a tenth of a test's cases."""
    yield (excuses := Excuses())
    assert excuses.warned <= excuses.cases / 10, f"{excuses.warned} of {excuses.cases} warned"


def examples(count):
    # The count of excuses is meant to run over all the examples.
    checks = [HealthCheck.too_slow, HealthCheck.function_scoped_fixture]
    return settings(max_examples=count, suppress_health_check=checks)


def facts(mean, scv, moments=2):
    return qx.Partial.of(qx.fit(mean=mean, scv=scv), moments=moments)


def assert_holds(ends, value):
    """The rounding of a mean moves a wait by up to 1e-6 at the heaviest load."""
    assert 0 <= ends.low <= value * (1 + 1e-5)
    assert value * (1 - 1e-5) <= ends.high


def assert_consistent(found):
    assert 0 <= found.proved.low <= found.proved.high
    assert found.attained is None or found.attained in found.proved
    assert all(members.admits(members.pinned(found.model), x) for x in found.witnesses if x)
    json.dumps(found.to_dict(), allow_nan=False)


@examples(40)
@given(LOADS, SCVS, MOMENTS, MOMENTS, UNITS)
def test_the_mean_wait_holds_the_pollaczek_khinchine_value(
    unless_it_warns, rho, cs2, of_gaps, of_service, unit
):
    queue = qx.Queue(facts(unit, 1, of_gaps), facts(rho * unit, cs2, of_service))
    with unless_it_warns():
        found = qx.bounds(queue, refine=False)
        assert_consistent(found)
        assert_holds(found.proved, unit * rho * rho * (1 + cs2) / (2 * (1 - rho)))


@examples(60)
@given(
    LOADS,
    SCVS,
    SERVERS,
    MOMENTS,
    st.sampled_from(
        [
            qx.MeanInSystem(),
            qx.DecayRate(),
            qx.WaitTail(0),
            qx.ResponseTail(2),
            qx.WaitQuantile(0.9),
        ]
    ),
)
def test_every_measure_holds_that_of_exponential_service(
    unless_it_warns, rho, ca2, servers, moments, measure
):
    laws = qx.fit(mean=1 / (rho * servers), scv=ca2), qx.Exponential(mean=1)
    known = qx.Queue(*(qx.Partial.of(law, moments=moments) for law in laws), servers)
    with unless_it_warns():
        real = exact_value(qx.Queue(*laws, servers), measure)
        ends = proved_range(known, measure)
        assert 0 <= ends.low <= ends.high
        if real is not None:
            assert_holds(
                qx.Range(max(ends.low - real.error, 0), ends.high + real.error), real.value
            )


@examples(8)
@given(st.sampled_from([LIGHT, HEAVY]), SCVS, SCVS, SERVERS)
@example(HEAVY, 1e6, 1e6, 1)
def test_a_default_call_is_consistent(unless_it_warns, rho, ca2, cs2, servers):
    with unless_it_warns():
        assert_consistent(qx.bounds(qx.Queue(facts(1, ca2), facts(rho * servers, cs2), servers)))


@pytest.mark.parametrize("servers", [1, 3])
def test_near_saturation_no_solver_is_needed(servers, monkeypatch):
    monkeypatch.setattr("qx._simulation.simulate_within", None)
    work = qx.Partial(mean=HEAVY * servers, scv=4, maximum=30)
    queue = qx.Queue(qx.Partial(mean=1, scv=4, maximum=30), work, servers)
    found = qx.bounds(queue, qx.WaitTail(4e9), refine=False)
    assert list(found.attained) == pytest.approx([math.exp(-1)] * 2, rel=1e-4)


@pytest.mark.parametrize(
    "measure", [qx.MeanWait(), qx.WaitTail(1e6), qx.WaitQuantile(0.9), qx.ResponseQuantile(0.5)]
)
@pytest.mark.parametrize("servers", [1, 3])
def test_values_near_saturation_are_within_their_error(unless_it_warns, measure, servers):
    mean = (1 - 1e-6) * servers
    for queue in (
        qx.Queue(qx.Exponential(mean=1), qx.Deterministic(mean), servers),
        qx.Queue(qx.Discrete([0, 2]), qx.Exponential(mean=mean / servers)),
    ):
        value, error = saturated_value(queue, measure)
        with unless_it_warns():
            real = qx.solve(queue).estimate(measure)
            assert abs(value - real.value) <= error + real.error
        assert error < 1e-4 * value


@examples(25)
@given(SCVS, UNITS, st.integers(1, 6), st.sampled_from([1e7, math.inf]))
def test_principal_laws_have_their_moments(unless_it_warns, scv, unit, moments, reach):
    law = qx.fit(mean=unit, scv=scv)
    known = qx.Partial.of(law, moments=moments, maximum=10 * reach * unit)
    with unless_it_warns():
        for found in qx.extremal.principal(known):
            real = found.at(1e9 * unit) if isinstance(found, qx.extremal.Limit) else found
            for k in range(1, moments + 1):
                assert real.moment(k) == pytest.approx(law.moment(k), rel=1e-7, abs=0)


@examples(25)
@given(st.sampled_from([LIGHT, HEAVY, 1e6]), SCVS, UNITS)
def test_transient_waits_after_exponential_gaps(unless_it_warns, rho, cs2, unit):
    service = qx.fit(mean=rho * unit, scv=cs2)
    with unless_it_warns():
        waits = qx.transient.mean_wait_curve(qx.Queue(qx.Exponential(mean=unit), service), 6)
        first = service.mean - unit * (1 - service.laplace(1 / unit))  # E[(V − U)⁺]
        assert waits[1] == pytest.approx(first, rel=1e-6, abs=1e-9 * unit)
        assert (np.diff(waits) >= 0).all()
        known = qx.Queue(facts(unit, 1), facts(rho * unit, cs2))
        low, high = proved_range(known, qx.MeanWait(customer=6))
        assert low * (1 - 1e-9) - 1e-9 * unit <= waits[6] <= high * (1 + 1e-9) + 1e-9 * unit


@examples(6)
@given(st.sampled_from([LIGHT, HEAVY, 1e6]), SCVS, st.sampled_from([-1, 1]))
def test_optimize_is_no_worse_than_a_law_with_the_facts(unless_it_warns, rho, scv, sign):
    known = qx.Partial(mean=1, scv=scv, maximum=10 * (1 + scv))
    service, sense = qx.Deterministic(rho), "max" if sign > 0 else "min"
    with unless_it_warns():
        best = qx.transient.optimize(qx.Queue(known, service), 2, sense=sense, starts=3)
        assert known.admits(best.queue.interarrival)
        rival = qx.transient.mean_wait(qx.Queue(qx.extremal.principal(known)[0], service), 2)
        assert sign * (best.value - rival) >= -1e-6 * max(rival, 1)


@pytest.mark.parametrize("side", ["interarrival", "service"])
def test_gradients_take_awkward_arrays(side):
    queue = qx.Queue(qx.Discrete([0, 2]), qx.Exponential(mean=0.7))
    at = np.arange(8, dtype=np.float32)[::-2]
    at.flags.writeable = False
    plain = qx.transient.gradient(queue, 3, side=side, at=[7.0, 5.0, 3.0, 1.0])
    assert qx.transient.gradient(queue, 3, side=side, at=at).tolist() == plain.tolist()


@examples(25)
@given(LOADS, st.sampled_from([1, 1e6]), UNITS, MOMENTS, st.booleans())
def test_round_robin_and_modulated_hold_a_real_model(
    unless_it_warns, rho, scv, time, moments, modulated
):
    def model(side):
        if not modulated:
            return qx.RoundRobin(arrival_rate=rho, job_size=side, mean_quantum=time)
        rates = {"arrival_rates": (rho / 2, 1.5 * rho), "service_rates": (1, 1)}
        return qx.Modulated(**rates, durations=(side.scaled(time),) * 2)

    law = qx.fit(mean=1, scv=scv)
    known = qx.Partial.of(law, moments=moments, completely_monotone=True)
    with unless_it_warns():
        found = qx.bounds(model(known), qx.MeanResponse())
        assert_consistent(found)
        assert_holds(found.proved, qx.solve(model(law)).mean_response)


@examples(25)
@given(st.sampled_from([LIGHT, 0.7]), LOADS, UNITS)
def test_work_stealing_lies_between_two_markov_queues(unless_it_warns, own, donor, rate):
    model = qx.WorkStealing(arrival_rates=(own * rate, donor * rate), service_rates=(rate, rate))
    with unless_it_warns():
        found = qx.bounds(model, qx.MeanResponse())
        assert_consistent(found)
        assert_holds(qx.Range(1 / (2 - own), 1 / (1 - own)), found.attained.low * rate)


@examples(25)
@given(LOADS, SCVS, SCVS, SERVERS)
def test_the_command_prints_a_range(rho, ca2, cs2, servers):
    flags = {"rho": rho, "ca2": ca2, "cs2": cs2, "servers": servers, "measure": "decay-rate"}
    with redirect_stdout(io.StringIO()) as printed:
        assert main(["bounds", "--json", *(f"--{k}={v}" for k, v in flags.items())]) == 0
    proved = json.loads(printed.getvalue())["proved"]
    assert 0 <= float(proved["low"]) <= float(proved["high"])
