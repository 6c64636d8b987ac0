"""The classical rules for a queue, against reference values and real queues."""

import math
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import qx
import random_laws
from qx import Partial, Queue, two_moment
from qx._bounds import proved_range
from qx._bounds.convex import least_variable, most_variable
from qx._bounds.members import admits
from qx._bounds.sides import scv_range, tail_curves
from qx._models import known_laws
from reference import rows

bounds = partial(qx.bounds, refine=False)
seeds = st.integers(0, 2**32).map(np.random.default_rng)
BURSTY = Partial(mean=1, scv=4)


def two_moments(rho, ca2, cs2, servers=1):
    return Queue(Partial(mean=1, scv=ca2), Partial(mean=rho * servers, scv=cs2), servers)


def random_law(rng, mean):
    atoms = qx.Discrete(rng.exponential(size=rng.integers(2, 5)) ** 2)
    law = [atoms, random_laws.as_phases(atoms), qx.Gamma(mean=1, scv=rng.uniform(0.1, 3))][
        rng.integers(3)
    ]
    return law.scaled(mean / law.mean)


def random_queue(rng, servers=1, most=0.9):
    gap = 10 ** rng.uniform(-9, 9)
    load = servers * rng.uniform(0.1, most)
    return Queue(random_law(rng, gap), random_law(rng, gap * load), servers)


def some_facts(law, rng):
    if rng.random() < 0.25:
        return law
    facts = {} if isinstance(law, qx.Gamma) else random_laws.support_facts(law, rng)
    if rng.random() < 0.4:
        facts["quantiles"] = {p: law.quantile(p) for p in (0.3, 0.9)}
    if rng.random() < 0.3:
        facts["mad"] = random_laws.mad(law)
    return Partial.of(law, moments=int(rng.integers(1, 4)), **facts)


def described(queue, rng):
    sides = (some_facts(law, rng) for law in (queue.interarrival, queue.service))
    return Queue(*sides, queue.servers)


def assert_holds(proved, value, error):
    assert proved.low - error <= value <= proved.high + error


def test_two_moments():
    for row in rows("two_moment.csv"):
        found = bounds(two_moments(row["rho"], row["ca2"], row["cs2"]))
        low, high = row["tight_lower"], row["tight_upper"]
        assert tuple(found.proved) == pytest.approx((low, row["daley"]), rel=1e-9)
        assert tuple(found.attained) == pytest.approx((low, high), rel=1e-9)
        assert tuple(found.conjectured) == pytest.approx((low, high), rel=1e-9)


@pytest.mark.parametrize("moments", [(0.7, 4, 4), (0.5, 1, 1), (0.3, 0.5, 4), (0.9995, 4, 0.5)])
def test_the_witnesses_of_limits_are_near(moments):
    known = two_moments(*moments)
    found = bounds(known)
    for end, witness in zip(found.attained, found.witnesses, strict=True):
        assert admits(known, witness)
        wait = qx.solve(witness, rtol=1e-3).mean_wait
        assert wait == pytest.approx(end, abs=0.005 * (end or moments[0]))


def test_a_maximum_gives_the_two_point_models():
    for row in rows("two_point_models.csv"):
        rho = row["rho"]
        gaps = Partial(mean=1, scv=row["ca2"], maximum=row["Ma"])
        found = bounds(Queue(gaps, Partial(mean=rho, scv=row["cs2"], maximum=row["Ms"] * rho)))
        assert found.attained.low <= row["mean_wait_Fu_G0"] * (1 + 1e-5) + 1e-7
        assert found.attained.high >= row["mean_wait_F0_Gu"] * (1 - 1e-5)
        assert found.conjectured.high == pytest.approx(row["mean_wait_F0_Gu"], rel=1e-5)


def test_known_arrivals_and_a_far_service_atom():
    gaps = qx.Discrete([0.1, 0.5, 2.4])
    calm = qx.solve(Queue(gaps, qx.Deterministic(0.6))).mean_wait
    found = bounds(Queue(gaps, Partial(mean=0.6, scv=2)))
    assert found.attained.high == pytest.approx(calm + 0.36 * 2 / 0.8, rel=1e-5)
    assert found.conjectured is None


def test_known_service_and_batches_of_arrivals():
    # A geometric sum of exponentials is exponential, so the batches form a D/M/1 queue.
    batches = qx.solve(Queue(qx.Deterministic(5), qx.Exponential(mean=3.5))).mean_wait
    found = bounds(Queue(BURSTY, qx.Exponential(mean=0.7)))
    assert found.attained.high == pytest.approx(batches + 0.7 * 4)


def test_poisson_arrivals():
    found = bounds(Queue(qx.Exponential(mean=2), Partial(mean=1, scv=3, quantiles={0.5: 0.4})))
    assert found.tight
    assert 2 in found.proved
    assert bounds(found.model, qx.WaitTail(0)).proved == qx.Range(0.5, 0.5)


@pytest.mark.parametrize("facts", [{}, {"mad": 0.4}, {"quantiles": {0.5: 0.5, 0.95: 2}}])
def test_without_variances_a_maximum_gives_a_tight_upper_end(facts):
    found = bounds(Queue(Partial(mean=1, maximum=3), Partial(mean=0.7, maximum=5, **facts)))
    assert found.attained.high == pytest.approx(found.proved.high, rel=1e-4)
    assert found.proved.high < math.inf


@pytest.mark.parametrize("servers", [1, 3])
@pytest.mark.parametrize(
    ("gaps", "service"),
    [
        (BURSTY, Partial(mean=0.7)),
        (BURSTY, Partial(mean=0.7, quantiles={0.5: 0.5, 0.99: 3}, mad=0.4)),
        (BURSTY, Partial(mean=0.7, completely_monotone=True, laplace={1: 0.65})),
        (Partial(mean=1), qx.Deterministic(0.7)),
        (Partial(mean=1, quantiles={0.5: 0.4}), qx.Deterministic(0.7)),
    ],
)
def test_facts_that_allow_an_infinite_mean(gaps, service, servers):
    found = bounds(Queue(gaps, service.scaled(servers), servers))
    assert found.attained.high == found.proved.high == math.inf
    assert found.witnesses[1] is None


@pytest.mark.parametrize(
    "gaps",
    [
        Partial(mean=1, mad=0.3),
        Partial(mean=1, quantiles={0.1: 0.9}),
        stats.pareto(1.5, scale=1 / 3),
    ],
)
def test_gaps_without_a_variance_can_still_bound_the_mean(gaps):
    found = bounds(Queue(gaps, Partial(mean=0.6, scv=1)))
    assert 0 < found.attained.high < found.proved.high < 5


def test_service_without_a_variance():
    found = bounds(Queue(BURSTY, stats.pareto(1.5, scale=0.2)))
    assert found.proved == found.attained == qx.Range(math.inf, math.inf)


def test_several_servers():
    found = bounds(two_moments(0.9, 4, 4, servers=2))
    rules = {e.rule: e for e in found.evidence}
    assert rules["Kingman's bound"].high == pytest.approx((4 + 4 * 1.8**2 / 2) / (2 * 0.1))
    brumelle = two_moment.tight_lower(0.9, 4, 4) - 5 * 1.8**2 / (4 * 1.8)
    assert found.proved.low == rules["Brumelle's bound"].low == pytest.approx(brumelle)
    assert (
        qx.solve(Queue(*(qx.fit(mean=m, scv=4) for m in (1, 1.8)), 2)).mean_wait in found.attained
    )
    assert found.attained in found.proved


def test_the_far_atom_with_several_servers():
    far = qx.fit(mean=1.6, scv=3, third_moment=1e6)  # close to exponential and a far phase
    known = Queue(qx.Erlang(phases=2, mean=1), Partial.of(far, completely_monotone=True), 2)
    wait = qx.solve(Queue(known.interarrival, far, 2)).mean_wait
    assert bounds(known).attained.low == pytest.approx(wait, rel=1e-3)


def test_too_many_servers_to_simulate():
    found = bounds(two_moments(0.9, 4, 4, servers=100_000))
    assert found.attained.low == 0
    assert "up to 10,000 servers" in repr(found)


@given(seeds)
def test_a_queue_lies_within_the_range_of_its_own_two_moments(rng):
    queue = random_queue(rng)
    exact = qx.solve(queue, rtol=1e-4)
    found = bounds(Queue(Partial.of(queue.interarrival), Partial.of(queue.service)))
    assert_holds(found.proved, exact.mean_wait, exact.error)
    assert_holds(found.conjectured, exact.mean_wait, exact.error)


@settings(max_examples=40)
@given(seeds)
def test_a_queue_lies_within_the_range_of_any_of_its_facts(rng):
    queue = random_queue(rng)
    exact, known = qx.solve(queue, rtol=1e-4), described(queue, rng)
    found = bounds(known)
    assert_holds(found.proved, exact.mean_wait, exact.error)
    assert found.attained in found.proved
    assert all(witness is None or admits(known, witness) for witness in found.witnesses)


@given(seeds)
def test_every_measure_with_any_number_of_servers(rng):
    queue = random_queue(rng, servers=int(rng.integers(1, 5)), most=0.8)
    found, known = qx.simulate(queue, customers=10**6, rng=0), described(queue, rng)
    t = queue.service.mean * rng.choice([0, 0.5, 5])
    for measure in (qx.MeanWait(), qx.WaitTail(t), qx.ResponseTail(t), qx.WaitQuantile(0.9)):
        value, error = found.estimate(measure)
        assert_holds(proved_range(known, measure), value, 2 * error + 1e-9 * value)
    low, high = proved_range(known, qx.ResponseQuantile(0.5))
    assert found.response_tail(low * (1 - 1e-9)) > 0.49
    assert found.response_tail(high) < 0.51


@given(seeds)
def test_the_wait_of_one_customer_even_in_overload(rng):
    queue, n = random_queue(rng, servers=int(rng.integers(1, 4)), most=2), int(rng.integers(12))
    gaps, services = (law.sample((2000, n + 1), rng=rng) for law in known_laws(queue))
    free = np.zeros((2000, queue.servers))
    for i in range(n):
        free[:, 0] += services[:, i]
        free = np.maximum(np.sort(free) - gaps[:, i, None], 0)
    proved = proved_range(described(queue, rng), qx.MeanWait(customer=n))
    assert_holds(proved, free[:, 0].mean(), 0.1 * free[:, 0].std() + 0.005 * queue.service.mean)


def test_a_rare_wait_of_one_customer_is_not_chased():
    service = Partial(mean=8, scv=4, higher_moments=[30720])
    found = bounds(Queue(qx.Exponential(mean=1), service, 10), qx.MeanWait(customer=10))
    assert 0 <= found.attained.low <= found.attained.high < 0.1


def test_the_first_wait_reaches_scarfs_bound():
    known = Queue(qx.Deterministic(1), Partial(mean=1.5, scv=0.2))
    worst = qx.extremal.two_point(mean=1.5, scv=0.2, upper_atom=1 + math.sqrt(0.45 + 0.25))
    wait = (worst.maximum - 1) * worst.probabilities[1]
    assert tuple(bounds(known, qx.MeanWait(customer=1)).proved) == pytest.approx((0.5, wait))


def test_a_late_customer_is_bounded_by_the_steady_state():
    found = bounds(two_moments(0.7, 4, 4), qx.MeanWait(customer=10**9))
    assert found.proved.high == two_moment.daley(0.7, 4, 4)


@pytest.mark.parametrize("servers", [1, 3])
def test_markovs_inequality_and_the_witnesses_of_a_tail(servers):
    known = two_moments(0.5, 1, 1, servers)
    mean = bounds(known).proved.high
    assert proved_range(known, qx.WaitTail(10)).high == pytest.approx(mean / 10)
    found = bounds(known, qx.WaitQuantile(0.9))
    assert found.proved.high == pytest.approx(mean / 0.1)
    markovian = Queue(qx.Exponential(mean=1), qx.Exponential(mean=0.5 * servers), servers)
    assert qx.solve(markovian).wait_quantile(0.9) in found.attained
    assert all(admits(known, witness) for witness in found.witnesses)


def test_a_far_tail_is_reached_by_one_long_job():
    # The fluid limit: ρ²cs² / (1 − ρ) over 4t.
    found = bounds(two_moments(0.7, 1, 4), qx.WaitTail(500))
    assert found.attained.high == pytest.approx(0.49 * 4 / 0.3 / 2000, rel=0.05)


def test_a_maximum_gives_an_exponential_tail():
    known = Queue(BURSTY, Partial(mean=1.4, scv=1, maximum=6), servers=2)
    assert proved_range(known, qx.WaitTail(200)).high < 1e-9


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_time(unit):
    sides = BURSTY, Partial(mean=0.7, scv=4, maximum=20)
    found, scaled = (bounds(Queue(*(x.scaled(c) for x in sides))) for c in (1, unit))
    ends = np.array([*scaled.proved, *scaled.attained]) / unit
    assert ends == pytest.approx([*found.proved, *found.attained], rel=1e-6)


@pytest.mark.parametrize("moments", [(1e-9, 4, 4), (1 - 1e-9, 4, 4), (0.7, 1e6, 1e6), (0.7, 0, 0)])
def test_extreme_moments(moments):
    found = bounds(two_moments(*moments))
    assert found.attained.high == pytest.approx(two_moment.tight_upper(*moments), rel=1e-6, abs=0)


@settings(max_examples=60)
@given(seeds)
def test_what_follows_from_the_facts_of_one_side(rng):
    law = random_law(rng, 1.0)
    facts, x = some_facts(law, rng), np.geomspace(1e-3, 1e3, 50)
    assert_holds(scv_range(facts), law.scv, 1e-9)
    with np.errstate(all="ignore"):
        least, most = (curve(x) for curve in tail_curves(facts))
    assert not (least > law.sf(x) + 1e-9).any()
    assert not (most < law.sf(x) - 1e-9).any()
    calm, wild = least_variable(facts), most_variable(facts) or law
    assert (calm.mean, wild.mean) == pytest.approx((1, 1))
    assert (calm.stop_loss(x) <= law.stop_loss(x) + 1e-9).all()
    assert (law.stop_loss(x) <= wild.stop_loss(x) + 1e-9).all()
