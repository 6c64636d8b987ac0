import json
import pickle

import numpy as np
import pytest

import qx
from qx._models import known_laws
from qx._search import customer, polished
from qx.transient import mean_wait, optimize, optimize_law, stationarity
from transient_cases import CASES, information

SEARCHES = {case["id"]: case for case in CASES if case["kind"] == "search"}
G0 = qx.Discrete([0, 1.05], [1 / 3, 2 / 3])
TWO_MOMENTS = qx.Partial(mean=1, scv=0.5, maximum=10)


def has_the_facts(model, stated):
    pairs = zip((stated.interarrival, stated.service), known_laws(model), strict=True)
    return all(
        x.admits(law, rtol=1e-9) if isinstance(x, qx.Partial) else x == law for x, law in pairs
    )


@pytest.mark.parametrize("case", SEARCHES.values(), ids=SEARCHES)
def test_reference_optima_are_reached(case):
    stated, sign = information(case), 1 if case["sense"] == "max" else -1
    best = optimize(stated, case["n"], sense=case["sense"])
    assert sign * (best.value - case["search"]["best_value"]) > -1e-9
    assert best.value == mean_wait(best.queue, case["n"])
    assert has_the_facts(best.queue, stated)


def test_the_polish_leaves_the_grid():
    best = optimize(information(SEARCHES["search-G0-n20-max"]), 20, sense="max", points=41)
    two_point = next(case for case in CASES if case["id"] == "best-two-point-G0-n20")
    assert best.value == pytest.approx(two_point["mean_wait"], abs=1e-8)
    assert best.queue.interarrival.values == pytest.approx(two_point["arrival"]["values"], abs=1e-3)
    grid = np.linspace(0, 10, 501)
    assert stationarity(best.queue, 20, side="interarrival", grid=grid, rtol=1e-6).stationary


@pytest.mark.parametrize("rho", [0.6, 1.4])
@pytest.mark.parametrize(
    "facts",
    [
        {"moments": 1},
        {"moments": 4},
        {"quantiles": {0.5: 0.6, 0.9: 1.7}},
        {"mad": 0.72, "laplace_at": [1.0]},
    ],
    ids=str,
)
def test_any_facts_enclose_a_law_that_has_them(facts, rho):
    law = qx.Discrete([0.1, 0.6, 1.7, 2.6], [0.2, 0.45, 0.2, 0.15])
    facts = (
        facts | {"mad": law.probabilities @ np.abs(law.values - law.mean)}
        if "mad" in facts
        else facts
    )
    gaps = qx.Discrete([0.4, 1.5], [0.5, 0.5]).scaled(law.mean / 0.95 / rho)
    stated = qx.Queue(gaps, qx.Partial.of(law, maximum=4, **facts))
    low, high = (optimize(stated, 5, sense=sense, starts=30) for sense in ("min", "max"))
    assert low.value < mean_wait(qx.Queue(gaps, law), 5) < high.value
    assert has_the_facts(low.queue, stated)
    assert has_the_facts(high.queue, stated)


def test_a_mean_alone_gives_the_extremes_of_the_convex_order():
    stated = qx.Queue(G0, qx.Partial(mean=0.8, maximum=3))
    ends = qx.Deterministic(0.8), qx.Discrete([0, 3], [2.2 / 3, 0.8 / 3])
    for sense, law in zip(("min", "max"), ends, strict=True):
        found = optimize(stated, 200, sense=sense, starts=10)
        assert found.value == pytest.approx(mean_wait(qx.Queue(G0, law), 200), rel=1e-6)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_optimum_scales_with_the_unit(unit):
    plain = optimize(qx.Queue(TWO_MOMENTS, G0), 4, sense="max")
    scaled = optimize(qx.Queue(TWO_MOMENTS.scaled(unit), G0.scaled(unit)), 4, sense="max")
    assert scaled.value / unit == pytest.approx(plain.value, rel=1e-8)


def test_results_repeat_pickle_and_print():
    best = optimize(qx.Queue(TWO_MOMENTS, G0), 4, sense="max", rng=3)
    assert pickle.loads(pickle.dumps(best)) == optimize(
        qx.Queue(TWO_MOMENTS, G0), 4, sense="max", rng=3
    )
    assert json.loads(json.dumps(best.to_dict()))["value"] == best.value
    assert "0.527" in repr(best)


@pytest.mark.parametrize(("scv", "n"), [(0, 4), (9, 4), (0.5, 0)])
def test_nothing_to_choose(scv, n):
    stated = qx.Queue(qx.Partial(mean=1, scv=scv, maximum=10), G0)
    low, high = (optimize(stated, n, sense=sense, starts=5) for sense in ("min", "max"))
    assert low.value == pytest.approx(high.value, abs=1e-9)
    assert has_the_facts(high.queue, stated)


def test_a_linear_objective_meets_scarfs_bound():
    def excess(at):
        return np.maximum(at - 1.37, 0)

    best = optimize_law(
        lambda law: excess(law.values) @ law.probabilities,
        lambda _, at: excess(at),
        TWO_MOMENTS,
        sense="max",
        points=41,
    )
    assert best.value == pytest.approx((np.hypot(0.5**0.5, 0.37) - 0.37) / 2, rel=1e-8)
    assert TWO_MOMENTS.admits(pickle.loads(pickle.dumps(best)).law, rtol=1e-9)


def test_a_quadratic_objective_tends_to_the_uniform_law():
    """Given two moments, E|X − X′| is at most 2σ/√3, and only a uniform law reaches that."""

    def distances(law, at):
        return np.abs(at[:, None] - law.values) @ law.probabilities

    best = optimize_law(
        lambda law: distances(law, law.values) @ law.probabilities,
        lambda law, at: 2 * distances(law, at),
        qx.Partial(mean=1, scv=0.12, maximum=2),
        sense="max",
        points=41,
        starts=2,
    )
    assert 0.397 < best.value < 0.4


def test_the_queue_as_a_general_objective():
    best = optimize_law(
        lambda law: mean_wait(qx.Queue(law, G0), 4),
        lambda law, at: qx.transient.gradient(qx.Queue(law, G0), 4, side="interarrival", at=at),
        TWO_MOMENTS,
        sense="max",
    )
    assert best.value == pytest.approx(optimize(qx.Queue(TWO_MOMENTS, G0), 4, sense="max").value)


def test_bad_input():
    with pytest.raises(ValueError, match="finite maximum for the service time"):
        optimize(qx.Queue(TWO_MOMENTS, qx.Partial(mean=0.7, scv=1)), 4, sense="max")
    with pytest.raises(ValueError, match="make one side"):
        optimize(qx.Queue(G0, G0), 4, sense="max")
    with pytest.raises(ValueError, match="points must be at least 3"):
        optimize(qx.Queue(TWO_MOMENTS, G0), 4, sense="max", points=1)
    with pytest.raises(ValueError, match="one server"):
        optimize(qx.Queue(TWO_MOMENTS, G0, 2), 4, sense="max")
    with pytest.raises(ValueError, match="objective must be a number, not NaN"):
        optimize_law(lambda _: np.nan, lambda _, at: at, TWO_MOMENTS, sense="max")
    with pytest.raises(ZeroDivisionError):
        optimize_law(lambda _: 1 / 0, lambda _, at: at, TWO_MOMENTS, sense="max")


def test_the_polish_stops_when_its_work_is_spent(monkeypatch):
    known = qx.Queue(qx.Partial(mean=1, scv=0.5, maximum=10), qx.Discrete([0, 0.3, 1.05]))
    start = qx.Queue(qx.extremal.two_point(mean=1, scv=0.5, upper_atom=3), known.service)
    walks, honest = [], customer.TransientWalk
    monkeypatch.setattr(
        customer, "TransientWalk", lambda *a, **k: walks.append(a) or honest(*a, **k)
    )
    assert polished(known, 4, 1, [start], work=1) == start
    assert len(walks) == 1
    better = polished(known, 4, 1, [start], work=5e8)
    assert qx.transient.mean_wait(better, 4) > qx.transient.mean_wait(start, 4)
