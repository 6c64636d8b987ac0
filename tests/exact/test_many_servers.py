import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import qx
import reference
from qx._exact import METHODS as ALL_METHODS

NAMES = ("no_wait", "erlang_c", "gi_m_k", "m_d_k", "phase_type")
METHODS = [method for method in ALL_METHODS if method.name in NAMES]
BY_NAME = {method.name: method for method in METHODS}


def by(name, interarrival, service, servers=1):
    queue = qx.Queue(interarrival, service, servers)
    assert BY_NAME[name].refusal(queue) is None
    return BY_NAME[name].solve(queue, None)


def exp(mean):
    return qx.Exponential(mean=mean)


def with_zeros(law, zero):
    """The same mean, with this much probability on 0."""
    return qx.Mixture([qx.Deterministic(0), law.scaled(1 / (1 - zero))], [zero, 1 - zero])


def assert_agree(a, b):
    scale = a.mean_wait / a.delay_probability if a.mean_wait else a.mean_response
    measures = [qx.MeanWait(), qx.WaitTail(0), qx.WaitQuantile(0.99), qx.ResponseQuantile(0.9)]
    measures += [tail(f * scale) for tail in (qx.WaitTail, qx.ResponseTail) for f in (0.3, 8)]
    for measure in measures:
        x, y = a.estimate(measure), b.estimate(measure)
        assert abs(x.value - y.value) <= x.error + y.error + 1e-14 * x.value + 1e-300, measure


@pytest.mark.parametrize("row", reference.rows("phase_type_many_servers.csv"))
def test_phase_type_reference(row):
    service = qx.fit(mean=row["rho"] * row["servers"], scv=row["cs2"])
    solution = by("phase_type", qx.fit(mean=1, scv=row["ca2"]), service, row["servers"])
    assert solution.mean_wait == pytest.approx(row["mean_wait"], rel=1e-9)
    assert solution.delay_probability == pytest.approx(row["delay_probability"], rel=1e-9)
    assert solution.error < 1e-11 * solution.mean_wait


@pytest.mark.parametrize("name", ["erlang_c", "gi_m_k", "phase_type"])
def test_erlang_c_reference(name):
    assert by(name, exp(1), exp(143), 144).delay_probability == pytest.approx(0.901283, abs=5e-7)
    assert by(name, exp(1), exp(950), 1000).delay_probability == pytest.approx(0.0682534, abs=5e-8)
    # Here a term of Takács's sum is 0/0.
    assert by(name, exp(1), exp(9), 10).mean_wait == pytest.approx(6.0186, abs=5e-5)


@pytest.mark.parametrize(
    ("servers", "rho", "wait"),
    [(2, 0.5, 0.176741), (2, 0.9, 2.146923), (4, 0.9, 0.999966), (50, 0.9, 0.039526)],
)
def test_m_d_k_reference(servers, rho, wait):
    solution = by("m_d_k", exp(1 / (rho * servers)), qx.Deterministic(1), servers)
    assert solution.mean_wait == pytest.approx(wait, abs=5e-7)


@pytest.mark.parametrize("rho", [1e-9, 0.01, 0.4, 0.5, 0.999, 1 - 1e-9])
def test_m_d_1_is_pollaczek_khinchine(rho):
    solution = by("m_d_k", exp(1), qx.Deterministic(rho))
    assert abs(solution.mean_wait - rho * rho / (2 * (1 - rho))) <= solution.error
    assert solution.error <= 1e-12 / (1 - rho) * solution.mean_wait
    assert solution.delay_probability == pytest.approx(rho, rel=1e-12)


@pytest.mark.parametrize(("servers", "rho"), [(3, 0.1), (40, 0.3), (500, 0.95), (1000, 0.99)])
def test_m_d_k_matches_spitzers_series(servers, rho):
    n = np.arange(1, 2 + 80 / (servers * (1 - rho) ** 2))
    load, room = n * servers * rho, n * servers
    excess = load * stats.poisson.sf(room - 1, load) - room * stats.poisson.sf(room, load)
    solution = by("m_d_k", exp(1), qx.Deterministic(servers * rho), servers)
    assert solution.mean_wait == pytest.approx((excess / n).sum(), rel=1e-9, abs=0)
    delay = -math.expm1(-(stats.poisson.sf(room - 1, load) / n).sum())
    assert solution.delay_probability == pytest.approx(delay, rel=1e-9, abs=0)


def test_m_d_1_tail_is_erlangs():
    solution = by("m_d_k", exp(1 / 0.7), qx.Deterministic(1))
    for t in (0.2, 1.0, 2.5, 6.1):
        x = 0.7 * (np.arange(int(t) + 1) - t)
        below = 0.3 * sum(v**k / math.factorial(k) * math.exp(-v) for k, v in enumerate(x))
        assert solution.wait_tail(t) == pytest.approx(1 - below, abs=1e-13)
        assert solution.response_tail(t + 1) == pytest.approx(1 - below, abs=1e-13)
    assert solution.response_quantile(0.2) == 1
    far = solution.wait_tail([200, 201])
    assert math.log(far[0] / far[1]) == pytest.approx(solution.decay_rate)


@pytest.mark.parametrize(("servers", "rho"), [(2, 0.5), (500, 0.95)])
def test_servers_that_take_turns_match_m_d_k(servers, rho):
    queue = qx.Queue(exp(1), qx.Deterministic(rho * servers), servers)
    assert_agree(qx.solve(queue, method="m_d_k"), qx.solve(queue, method="cyclic"))


@pytest.mark.parametrize("arrivals", [qx.fit(mean=1, scv=4), qx.Discrete([0.2, 3], [0.7, 0.3])])
def test_servers_that_take_turns_match_simulation(arrivals):
    solution = qx.solve(qx.Queue(arrivals, qx.Deterministic(2.3), 3))
    value, error = qx.simulate(solution.model, rtol=0.005, rng=2).estimate(qx.MeanWait())
    assert solution.method == "cyclic"
    assert abs(solution.mean_wait - value) < 2 * error


def test_servers_that_take_turns_in_light_traffic():
    solution = qx.solve(qx.Queue(qx.fit(mean=1, scv=4), qx.Deterministic(0.02), 20))
    assert 0 <= solution.mean_wait + solution.error < 1e-13


def test_constant_arrivals():
    assert by("no_wait", qx.Deterministic(1), qx.Deterministic(0.9)).mean_wait == 0
    solution = by("no_wait", qx.Deterministic(1), qx.Discrete([1, 3]), 3)
    assert (solution.delay_probability, solution.wait_quantile(0.99)) == (0, 0)
    assert (solution.response_tail(2), solution.response_quantile(0.9)) == (0.5, 3)
    assert BY_NAME["no_wait"].refusal(qx.Queue(qx.Deterministic(1), qx.Discrete([1, 3.1]), 3))
    solution = by("gi_m_k", qx.Deterministic(1), exp(0.8))
    sigma = solution.delay_probability
    assert sigma == pytest.approx(math.exp(-(1 - sigma) / 0.8), rel=1e-14)
    assert solution.mean_wait == pytest.approx(0.8 * sigma / (1 - sigma), rel=1e-13)


def test_gamma_arrivals():
    solution = by("gi_m_k", qx.Gamma(mean=1.25, scv=9), exp(1))
    assert solution.mean_wait == pytest.approx(22.558, abs=5e-4)
    from_scipy = by("gi_m_k", stats.gamma(1 / 9, scale=9), exp(190), 200)
    assert_agree(from_scipy, by("gi_m_k", qx.Gamma(mean=1, scv=9), exp(190), 200))


@pytest.mark.parametrize("servers", [100_000, 1_000_000])
@pytest.mark.parametrize("slack", [1e-3, 1.0, 7.0])
def test_very_many_servers(servers, slack):
    load = servers - slack * math.sqrt(servers)
    solution = by("erlang_c", exp(1), exp(load), servers)
    blocked = 1.0
    for k in range(int(load - 12 * math.sqrt(load)), servers + 1):
        blocked = load * blocked / (k + load * blocked)
    delay = blocked / (1 - load / servers * (1 - blocked))
    assert solution.delay_probability == pytest.approx(delay, rel=1e-9, abs=0)
    assert_agree(solution, by("gi_m_k", exp(1), exp(load), servers))
    constant = by("m_d_k", exp(1), qx.Deterministic(load), servers)
    assert solution.mean_wait / 2 < constant.mean_wait < solution.mean_wait


def test_two_hundred_servers():
    """With equal means the two phases are one, but the solver does not know it."""
    twins = qx.Hyperexponential(means=[190, 190], probabilities=[0.3, 0.7])
    arrivals = qx.fit(mean=1, scv=4)
    solution, expected = (
        by("phase_type", arrivals, twins, 200),
        by("gi_m_k", arrivals, exp(190), 200),
    )
    assert abs(solution.mean_wait - expected.mean_wait) <= solution.error + expected.error
    assert solution.wait_quantile(0.99) == pytest.approx(expected.wait_quantile(0.99), rel=1e-10)


@given(
    servers=st.integers(1, 40),
    rho=st.sampled_from([1e-9, 0.02, 0.5, 0.75, 0.9, 0.999, 1 - 1e-9]),
    scv=st.sampled_from([0.2, 0.7, 1, 4, 1e6]),
    zeros=st.tuples(st.sampled_from([0, 0.6]), st.sampled_from([0, 0.3])),
    unit=st.sampled_from([1e-9, 1, 1e9]),
)
def test_methods_agree_within_their_errors(servers, rho, scv, zeros, unit):
    arrivals = with_zeros(qx.fit(mean=unit, scv=scv), zeros[0])
    queue = qx.Queue(arrivals, with_zeros(exp(rho * servers * unit), zeros[1]), servers)
    first, *others = (m.solve(queue, None) for m in METHODS if m.refusal(queue) is None)
    assert others
    for other in others:
        assert_agree(first, other)


@pytest.mark.parametrize("speed", [1.7e2, 3.3e4, 7.1e6])
def test_errors_allow_for_a_chain_that_circles_long(speed):
    generator = [[-speed - 0.7, speed], [speed / 3, -speed / 3 - 1.1]]
    arrivals = qx.PhaseType(initial=[0.4, 0.6], generator=generator)
    assert_agree(by("gi_m_k", arrivals, exp(2), 3), by("phase_type", arrivals, exp(2), 3))


@pytest.mark.parametrize("rho", [1e-9, 0.7, 1 - 1e-9])
@pytest.mark.parametrize("scv", [0.3, 4, 1e6, 1e12])
def test_stiff_service_keeps_its_digits(rho, scv):
    service = qx.fit(mean=rho, scv=scv)
    solution = by("phase_type", exp(1), service)
    expected = service.moment(2) / (2 * (1 - service.mean))
    assert abs(solution.mean_wait - expected) <= solution.error <= 1e-13 / (1 - rho) * expected


COXIAN = qx.PhaseType(initial=[0.7, 0.3, 0], generator=[[-3, 1, 1], [0.5, -1, 0], [0, 1, -2]])
SOLUTIONS = [
    ("erlang_c", exp(1), exp(1), 2),  # the decay rate equals the service rate
    ("gi_m_k", qx.Discrete([0, 0.5, 2.5]), with_zeros(exp(2.4), 0.2), 3),
    ("m_d_k", exp(1), qx.Deterministic(2.8), 3),
    ("m_d_k", exp(1), qx.Discrete([0, 3], [0.5, 0.5]), 3),
    (
        "phase_type",
        with_zeros(qx.fit(mean=1, scv=0.6), 0.3),
        with_zeros(COXIAN.scaled(1.5), 0.2),
        3,
    ),
]


@pytest.mark.parametrize("case", SOLUTIONS, ids=lambda case: case[0])
def test_tails_integrate_to_the_means(case):
    solution = by(*case)
    assert 0 < solution.error < 1e-11 * solution.mean_wait
    # Whole panels between the multiples of the service time, where M/D/K has kinks.
    width = case[2].maximum if case[0] == "m_d_k" else 1.5
    starts = width * np.arange(math.ceil(25 / solution.decay_rate / width) + 5)
    for tail, mean in (
        (solution.wait_tail, solution.mean_wait),
        (solution.response_tail, solution.mean_response),
    ):
        area = sum(integrate.fixed_quad(tail, a, a + width, n=10)[0] for a in starts)
        assert area == pytest.approx(mean, rel=1e-8)
    assert solution.wait_tail(solution.wait_quantile(0.99)) == pytest.approx(0.01)
    assert solution.response_tail(solution.response_quantile(0.99)) == pytest.approx(0.01)
    assert solution.wait_tail(1e308) == solution.response_tail(1e308) == 0
    copy = pickle.loads(pickle.dumps(solution))
    assert copy.response_tail(2.0) == solution.response_tail(2.0)
    assert json.dumps(copy.to_dict(), allow_nan=False)


@pytest.mark.parametrize("case", SOLUTIONS[1:], ids=lambda case: case[0])
def test_agrees_with_simulation(case):
    solution = by(*case)
    simulated = qx.simulate(solution.model, method="plain", customers=2_000_000, rng=1)
    for measure in (qx.MeanWait(), qx.WaitTail(0), qx.WaitTail(2), qx.ResponseTail(4)):
        value, error = simulated.estimate(measure)
        assert abs(solution.estimate(measure).value - value) < 2 * error


@pytest.mark.parametrize("name", ["erlang_c", "gi_m_k", "m_d_k", "phase_type"])
def test_a_wait_that_underflows_is_zero(name):
    service = qx.Deterministic(1e-7) if name == "m_d_k" else exp(1e-7)
    solution = by(name, exp(1), service, 100)
    assert solution.mean_wait == solution.wait_tail(0) == solution.wait_quantile(0.99) == 0
    assert solution.response_quantile(0.5) == pytest.approx(service.quantile(0.5))


def test_large_state_spaces_are_refused():
    refusal = BY_NAME["phase_type"].refusal
    steady = qx.Queue(qx.fit(mean=1, scv=0.1), qx.fit(mean=29, scv=0.1), 30)
    assert qx.solve(steady, rtol=0.1).method in ("plain", "control")
    h2 = qx.fit(mean=1, scv=4)
    assert refusal(qx.Queue(h2, h2, 200)) is None
    assert "at most" in refusal(qx.Queue(h2, h2, 1000))
    assert "at most" in refusal(qx.Queue(h2, h2, 1_000_000))
    assert "too large" in refusal(qx.Queue(h2, qx.Erlang(phases=10**12, mean=1), 2))
    assert "phase-type" in refusal(qx.Queue(h2, qx.Gamma(mean=1, scv=4), 2))
