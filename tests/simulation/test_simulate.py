import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import qx
from qx._effort import FULL, TRANSIENT, Effort, at_most
from qx._simulation import simulate_within, transient_waits
from reference import rows

POISSON = qx.Exponential(mean=1)


def fitted(rho, ca2=1, cs2=1, servers=1, unit=1):
    service = qx.fit(mean=rho * servers * unit, scv=cs2)
    return qx.Queue(qx.fit(mean=unit, scv=ca2), service, servers)


def agrees(solution, value):
    return abs(solution.mean_wait - value) <= 2 * solution.error


@pytest.mark.parametrize("row", rows("phase_type_many_servers.csv"), ids=lambda row: row["servers"])
def test_reference_values(row):
    queue = fitted(row["rho"], row["ca2"], row["cs2"], row["servers"])
    solution = qx.simulate(queue, customers=2_000_003, rng=1)
    assert solution.customers == 2_000_003
    assert agrees(solution, row["mean_wait"])
    delay, error = solution.estimate(qx.WaitTail(0))
    assert abs(delay - row["delay_probability"]) <= 2 * error < 0.04


@given(
    st.floats(0.2, 0.95),
    st.sampled_from([0, 0.4, 1, 6]),
    st.sampled_from([0, 0.5, 1, 9]),
    st.sampled_from(["plain", "minh_sorli", "control"]),
)
def test_every_method_agrees_with_the_exact_wait_of_one_server(rho, ca2, cs2, method):
    queue = fitted(rho, ca2, cs2)
    solution, exact = qx.simulate(queue, method=method, customers=200_000, rng=0), qx.solve(queue)
    assert solution.method == method
    assert abs(solution.mean_wait - exact.mean_wait) <= 2 * solution.error + exact.error


@pytest.mark.parametrize(
    ("queue", "method"),
    [
        (fitted(0.9, 4, 4), "minh_sorli"),
        (qx.Queue(POISSON, stats.pareto(2.2, scale=0.3)), "minh_sorli"),
        (fitted(0.1), "plain"),
        (qx.Queue(stats.pareto(1.5, scale=1 / 3), qx.Exponential(mean=0.5)), "plain"),
        (fitted(0.9, 4, 4, 2), "control"),
        (fitted(1 - 1e-9), "minh_sorli"),
        (fitted(1 - 1e-9, servers=2), "control"),
    ],
)
def test_auto_takes_the_most_efficient_method_and_stops_at_rtol(queue, method):
    solution = qx.simulate(queue, rtol=0.02, rng=2)
    assert solution.method == method
    assert solution.error <= 0.02 * solution.mean_wait
    assert solution.customers < 10**7
    assert agrees(solution, qx.solve(queue).mean_wait)


def test_a_tight_tolerance_takes_more_rounds():
    solution = qx.simulate(fitted(0.7), method="plain", rtol=0.004, rng=0)
    assert 0.002 < solution.error / solution.mean_wait <= 0.004
    assert agrees(solution, 0.49 / 0.3)


def test_a_short_run_with_very_many_servers_is_warmed_up():
    # From an empty start, none of these customers would wait.
    queue = fitted(0.99, servers=2000)
    solution = qx.simulate(queue, method="plain", customers=10**5, rng=0)
    assert solution.mean_wait == pytest.approx(qx.solve(queue).mean_wait, rel=0.6)
    assert agrees(solution, qx.solve(queue).mean_wait)


@pytest.mark.parametrize("customers", [1, 7, 65])
def test_very_few_customers(customers):
    solution = qx.simulate(fitted(0.5), customers=customers, rng=0)
    assert solution.customers == customers
    assert 0.1 < solution.error < math.inf
    assert agrees(solution, 0.5)


@pytest.mark.parametrize(
    ("queue", "method", "cause"),
    [
        (fitted(1e-9), "auto", "none of them waited"),
        (fitted(0.2, servers=10), "auto", "only .* of them waited"),
        (fitted(0.99999), "plain", "would take some"),
    ],
)
@pytest.mark.usefixtures("short_budgets")
def test_a_tolerance_out_of_reach_warns_and_stays_honest(queue, method, cause):
    with pytest.warns(qx.AccuracyWarning, match=cause):
        solution = qx.simulate(queue, method=method, rng=0)
    assert agrees(solution, qx.solve(queue).mean_wait)


def test_where_nobody_waits_nothing_is_simulated():
    solution = qx.simulate(qx.Queue(qx.Deterministic(0.3), qx.Discrete([0.1, 0.9]), 3))
    assert (solution.mean_wait, solution.error, solution.customers) == (0, 0, 0)
    assert (solution.delay_probability, solution.response_quantile(0.7)) == (0, 0.9)


def test_infinite_service_variance():
    def pareto(load, servers):
        return qx.Queue(POISSON, stats.pareto(1.8, scale=load * 0.8 / 1.8), servers)

    one = qx.simulate(pareto(0.5, 1), rng=0)
    assert one.mean_wait == qx.simulate(pareto(1.5, 2), rng=0).mean_wait == math.inf
    delay, error = one.estimate(qx.WaitTail(0))
    assert abs(delay - 0.5) <= 2 * error < 0.05
    # With servers to spare, one long service holds up nobody.
    assert 0 < qx.simulate(pareto(1.5, 4), rtol=0.2, rng=0).mean_wait < 0.2
    assert qx.simulate(pareto(1, 2), customers=1000, rng=0).error == math.inf
    with pytest.raises(ValueError, match="finite variance"):
        qx.simulate(pareto(1.5, 4), method="control")


def test_long_gaps_do_not_swallow_short_services():
    # In a batch of geometric size, customer n waits for n // 2 services: 1/3 on average.
    queue = qx.Queue(qx.Discrete([0, 2]), qx.Deterministic(1e-20), 2)
    assert agrees(qx.simulate(queue, method="plain", rtol=0.01, rng=0), 1e-20 / 3)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("servers", [1, 3])
def test_results_scale_with_the_unit(unit, servers):
    one, scaled = (
        qx.simulate(fitted(0.8, 4, 1, servers, u), customers=10**5, rng=0) for u in (1, unit)
    )
    for measure in qx.MeanWait(), qx.WaitQuantile(0.9):
        expected = [x * unit for x in one.estimate(measure)]
        assert scaled.estimate(measure) == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("queue", "options", "error", "cause"),
    [
        (fitted(1.2, servers=2), {}, qx.UnstableQueueError, "3 servers"),
        (qx.Queue(POISSON, qx.Partial(mean=0.5)), {}, TypeError, "Partial"),
        ("queue", {}, TypeError, "Queue"),
        (fitted(0.5, servers=2), {"method": "minh_sorli"}, ValueError, "one server"),
        (fitted(0.5), {"method": "fast"}, ValueError, "method"),
        (fitted(0.5), {"rtol": 0}, ValueError, "rtol"),
        (fitted(0.5), {"customers": 0}, ValueError, "customers"),
        (fitted(0.5), {"workers": 0}, ValueError, "workers"),
        (fitted(0.5), {"executor": 2}, TypeError, "Executor"),
    ],
)
def test_bad_arguments(queue, options, error, cause):
    with pytest.raises(error, match=cause):
        qx.simulate(queue, **options)


@pytest.mark.parametrize("measure", [qx.MeanResponse(), qx.WaitTail(8), qx.ResponseQuantile(0.9)])
def test_one_measure_to_its_own_tolerance(measure):
    queue = fitted(0.8, servers=2)
    solution = simulate_within(queue, Effort(FULL, 0.01), measure)
    value, error = solution.estimate(measure)
    assert abs(value - qx.solve(queue).estimate(measure).value) <= 2 * error <= 0.02 * value


def test_one_measure_stops_quietly_at_its_budget_or_at_atol():
    def customers(seconds, atol=0.0):
        effort = Effort(at_most(seconds), 0.01, atol)
        return simulate_within(fitted(0.1, servers=20), effort, qx.MeanWait()).customers

    assert customers(0.02) == pytest.approx(2 * customers(0.01), rel=1e-6)
    assert customers(0.02, atol=1e-3) < 2 * 10**6 < customers(0.01)


def test_a_measure_that_no_simulator_gives_is_refused_by_name():
    model = qx.RoundRobin(arrival_rate=0.5, job_size=POISSON, mean_quantum=1)
    with pytest.raises(ValueError, match=r"does not give WaitTail.* for a RoundRobin"):
        simulate_within(model, Effort(FULL), qx.WaitTail(1))


def test_first_customers_of_an_overloaded_queue():
    # Customer 2 waits if both earlier services outlast its arrival, and then for the first of two.
    means, errors = transient_waits(fitted(1.5, servers=2), 2, Effort(TRANSIENT))
    assert means[:2].tolist() == errors[:2].tolist() == [0, 0]
    assert abs(means[2] - 3 / 4 * 3 / 5 * 1.5) <= 2 * errors[2] <= 0.01 * means[2]
    means, _ = transient_waits(fitted(1.5, 0, 0, servers=200), 450, Effort(TRANSIENT))
    assert means[[199, 200, 450]].tolist() == [0, 100, 200]
    with pytest.warns(qx.AccuracyWarning, match="short of rtol"):
        transient_waits(fitted(0.1, servers=20), 30, Effort(at_most(0.01)))
