"""The proved ranges for many servers, as `bounds` and `staff` give them."""

import math

import numpy as np
import pytest
from scipy import stats

import qx
from qx import Exponential, MeanWait, Partial, Queue, WaitTail, two_moment
from qx._bounds import proved_range
from qx._bounds.always_busy import Constants, recursion, wait_bounds
from reference import rows

COLUMNS = {
    "mean_wait": MeanWait(),
    "delay_probability": WaitTail(0),
    **{f"wait_tail_{t}": WaitTail(t) for t in (0.25, 1, 4)},
}


def gaps_of(load, scv=None):
    return Exponential(mean=1 / load) if scv is None else Partial(mean=1 / load, scv=scv)


@pytest.mark.parametrize("row", rows("proved_many_servers.csv"))
def test_no_end_is_above_the_reference(row):
    servers, rho, poisson = int(row["servers"]), row["utilization"], row["arrivals"] == "poisson"
    gaps = gaps_of(servers * rho, None if poisson else row["ca2"])
    queue = Queue(gaps, Partial(mean=1, scv=row["cs2"]), servers)
    for name, measure in COLUMNS.items():
        assert proved_range(queue, measure).high <= 1.01 * row[name], name
    closed = row["result_1_mean_wait"] / gaps.mean
    sharper = recursion.mean_queue(
        rho * servers, servers, Constants(gaps), Constants(queue.service)
    )
    assert sharper <= closed * (1 + 1e-4)
    if not poisson:
        public = two_moment.many_server_upper(rho, row["ca2"], row["cs2"], servers)
        assert public == pytest.approx(closed, rel=1e-4)


@pytest.mark.parametrize(
    ("load", "scv", "measure", "at_most", "needed", "guaranteed"),
    [
        (10, None, MeanWait(), 1 / 3, 13, 16),
        (10, None, WaitTail(1 / 9), 0.2, 14, 15),
        (100, None, MeanWait(), 1 / 3, 104, 109),
        (100, None, WaitTail(1 / 9), 0.2, 108, 115),
        (100, None, WaitTail(1), 0.01, 106, 123),
        (10, 2, WaitTail(1), 0.01, 17, 41),
        (100, 2, MeanWait(), 1 / 3, 105, 111),
        (100, 2, WaitTail(1 / 9), 0.2, 110, 143),
    ],
)
def test_the_guaranteed_counts(load, scv, measure, at_most, needed, guaranteed):
    """`needed` is what a witness needs, so no proof may do with less."""

    def proved(servers):
        return proved_range(Queue(gaps_of(load, scv), Partial(mean=1, scv=2), servers), measure)

    assert proved(guaranteed).high <= at_most < proved(needed - 1).high


def test_staff_passes_over_the_counts_about_once(monkeypatch):
    added, kernel = [], recursion.add_servers

    def counting(*arguments):
        added.append(arguments[-2].size)
        return kernel(*arguments)

    monkeypatch.setattr(recursion, "add_servers", counting)
    gaps, service = gaps_of(400.5, 2), Partial(mean=1, scv=2)
    found = qx.Staffing(Queue(gaps, service, 420), WaitTail(0.5), 1e-3, 420, (), (), False)
    spare = found.guaranteed - 400
    assert proved_range(Queue(gaps, service, found.guaranteed), found.measure).high <= 1e-3
    assert proved_range(Queue(gaps, service, found.guaranteed - 1), found.measure).high > 1e-3
    assert spare <= sum(added) <= 2.5 * spare


LAWS = {"M": Exponential(mean=1), "E": qx.Erlang(phases=2, mean=1), "H": qx.fit(mean=1, scv=4)}
MEASURES = (
    *(MeanWait(), WaitTail(0), WaitTail(0.3), WaitTail(5), qx.WaitQuantile(0.99)),
    *(qx.ResponseTail(4), qx.MeanInSystem()),
)


@pytest.mark.parametrize("rho", [0.3, 0.7, 0.95, 0.999])
@pytest.mark.parametrize(("kinds", "servers"), [("MH", 2), ("HE", 5), ("EH", 20)])
def test_exact_values_lie_inside(rho, kinds, servers):
    gaps, service = LAWS[kinds[0]].scaled(7 / (rho * servers)), LAWS[kinds[1]].scaled(7)
    exact = qx.solve(Queue(gaps, service, servers))
    for sides in (gaps, Partial.of(service, moments=4)), (Partial.of(gaps), Partial.of(service)):
        for measure in MEASURES:
            assert exact.estimate(measure).value in proved_range(Queue(*sides, servers), measure)


@pytest.mark.parametrize("rho", [0.3, 0.7, 0.95, 0.999])
@pytest.mark.parametrize("kinds", ["MM", "MH", "EM", "HE", "HH"])
def test_known_laws_come_close_and_stay_above(rho, kinds):
    load, servers, t = rho * 12, 12, np.array([0, 0.1, 1, 3, 30, 3000])
    gaps, service = LAWS[kinds[0]], LAWS[kinds[1]]
    exact = qx.solve(Queue(gaps.scaled(1 / load), service, servers))
    found = wait_bounds(load, servers, Constants(gaps), Constants(service))
    assert exact.mean_wait <= found.mean
    assert rho < 0.999 or found.mean < 1.02 * exact.mean_wait
    singly = np.concatenate([found.tail(t[i : i + 1]) for i in range(t.size)])
    assert (exact.wait_tail(t) <= np.minimum(singly, found.tail(t)) + 1e-14).all()


def test_the_bounds_from_unlimited_servers():
    queue, count = Queue(gaps_of(100), Partial(mean=1), 120), stats.poisson(100)
    n = np.arange(400)
    excess = np.array([count.pmf(n) @ np.maximum(n - k, 0) for k in range(121)])
    best = (excess[:120] / (120 - n[:120])).min()
    assert tuple(proved_range(queue, WaitTail(0))) == pytest.approx((count.sf(119), best), rel=1e-5)
    assert proved_range(queue, MeanWait()).low == pytest.approx(excess[120] / 100, rel=1e-5)
    assert proved_range(queue, WaitTail(0.1)).low == pytest.approx(stats.poisson(90).sf(119), 1e-5)


def test_a_customer_waits_no_longer_than_the_steady_state():
    queue = Queue(gaps_of(95, 4), Partial(mean=1, scv=4), 100)
    assert (
        proved_range(queue, MeanWait(customer=10**6)).high
        == proved_range(queue, MeanWait()).high
        < 1.2
    )


@pytest.mark.parametrize("gaps", [gaps_of(10), qx.Gamma(mean=0.1, scv=2)])
def test_a_service_time_without_a_variance(gaps):
    service = qx.as_law(stats.pareto(1.7, scale=0.7 / 1.7))
    rng = np.random.default_rng(0)
    waits = qx.replay(gaps.sample(10**5, rng=rng).cumsum(), service.sample(10**5, rng=rng), 18)
    assert waits.mean() < proved_range(Queue(gaps, service, 18), MeanWait()).high < 100
    # With one spare server a single long job overloads the rest, and the mean wait is infinite.
    assert proved_range(Queue(gaps, service, 11), MeanWait()).high == math.inf
    mean_only = proved_range(Queue(gaps, Partial(mean=1), 25), WaitTail(0)).high
    assert 0 < mean_only < 0.3


def test_gaps_without_a_variance():
    gaps = qx.as_law(stats.pareto(1.5, scale=0.01 / 3))
    exact = qx.solve(Queue(gaps, LAWS["M"], 130)).mean_wait
    assert exact < proved_range(Queue(gaps, Partial(mean=1, scv=1), 130), MeanWait()).high < 1


@pytest.mark.parametrize("load", [1e-99, 1e-30, 1e-3, 1.0, 3 - 1e-15])
@pytest.mark.parametrize("scv", [1e-300, 1e-9, 1e9, 1e99, 1e200])
def test_extreme_arguments_give_bounds(load, scv):
    service, t = Constants(Partial(mean=1, scv=scv)), np.array([0, 1e-300, 1, 1e30, 1e300])
    for gaps in gaps_of(load), gaps_of(load, scv):
        found = wait_bounds(load, 3, Constants(gaps), service)
        assert found.mean > 0
        tails = np.append(found.tail(t), found.tail(t[2:3]))
        assert ((tails > 0) & (tails <= 1)).all()


def test_the_closed_form_broadcasts_and_checks():
    found = two_moment.many_server_upper([[0.5], [0.9]], 1, 1, [2, 10, 100])
    assert found == pytest.approx(np.array([[2.5, 2.5, 2.5], [10.9, 18.9, 18.9]]))
    assert isinstance(two_moment.many_server_upper(0.5, 0, 0, 1), float)
    for servers in 0, 2.5, math.inf, [1, 2, 3]:
        with pytest.raises(ValueError, match="servers"):
            two_moment.many_server_upper([0.5, 0.6], 1, 1, servers)
    with pytest.raises(qx.UnstableQueueError, match="each server"):
        two_moment.many_server_upper(9.5, 1, 1, 10)
