import json
import pickle

import numpy as np
import pytest

import qx
from qx._models import known_laws
from qx.transient import law_stationarity, mean_wait, stationarity
from transient_cases import CASES, SIDES, grid, queue

TESTS = [
    pytest.param(c, SIDES[s], t, id=f"{c['id']}-{s}") for c in CASES for s, t in c["tests"].items()
]
BY_ID = {case["id"]: case for case in CASES}
GRID = np.linspace(0, 10, 101)


@pytest.mark.parametrize(("case", "side", "test"), TESTS)
def test_reference_gaps_and_verdicts(case, side, test):
    found = stationarity(queue(case), case["n"], side=side, grid=grid(test), sense=case["sense"])
    assert found.stationary is test["stationary"]
    assert found.gap == pytest.approx(abs(test["lp_gap"]), abs=1e-9)
    assert qx.Partial(mean=test["mean"], scv=test["scv"]).admits(found.improvement, rtol=1e-9)
    if test["lp_solution_unique"]:
        assert found.improvement.values == pytest.approx(test["lp_solution"]["values"], abs=1e-9)

    above = (np.polynomial.polynomial.polyval(found.grid, found.dual) - found.gradient) * (
        1 if case["sense"] == "max" else -1
    )
    assert above.min() > -1e-9
    assert above[np.isin(found.grid, found.improvement.values)].max() < 1e-7


def test_a_single_peak_does_not_make_f0_stationary():
    model = queue(BY_ID["theorem3a-counterexample-n4"])
    found = stationarity(model, 4, side="interarrival", grid=GRID)
    nudged = qx.Mixture([model.interarrival, found.improvement], [0.999, 0.001])
    gain = mean_wait(qx.Queue(nudged, model.service), 4) - mean_wait(model, 4)
    assert gain == pytest.approx(0.001 * found.gap, rel=0.01)
    assert (found.stationary, found.local_optimum) == (False, False)


def test_the_second_order_tests_of_a_queue():
    found = stationarity(queue(BY_ID["F0-M-n4"]), 4, side="interarrival", grid=GRID)
    copy = pickle.loads(pickle.dumps(found))
    assert (copy.stationary, copy.local_optimum, copy.hessian_test) == (True, True, False)
    assert json.loads(json.dumps(found.to_dict()))["local_optimum"] is True
    assert "stationary" in repr(found)
    # One customer's wait is linear in the law, and so both concave and convex.
    assert stationarity(queue(BY_ID["F0-M-n4"]), 1, side="interarrival", grid=GRID).hessian_test


@pytest.mark.parametrize(("sense", "optimum"), [("min", True), ("max", False)])
def test_any_objective_with_its_hessian(sense, optimum):
    """The squared distance from some masses is stationary at them, but only as a minimum."""
    law = qx.Discrete(np.arange(6), np.arange(1, 7) / 21)
    found = law_stationarity(
        lambda _, at: 0 * at, law, grid=[0], sense=sense, hessian=lambda _, at: 2 * np.eye(at.size)
    )
    assert (found.stationary, found.hessian_test, found.local_optimum) == (True, optimum, optimum)
    assert pickle.loads(pickle.dumps(found)).gap == 0


def test_more_moments_leave_fewer_rivals():
    law = qx.Discrete([0.5, 1, 4], [0.4, 0.5, 0.1])
    two, three = (law_stationarity(lambda _, at: at**3, law, grid=GRID, moments=k) for k in (2, 3))
    assert two.gap == pytest.approx(two.improvement.moment(3) - law.moment(3))
    assert (two.stationary, three.stationary, two.hessian_test) == (False, True, None)
    assert three.dual == pytest.approx([0, 0, 0, 1], abs=1e-9)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_gap_scales_with_the_unit(unit):
    case = BY_ID["F0-G0-n4"]
    model = qx.Queue(*(law.scaled(unit) for law in known_laws(queue(case))))
    found = stationarity(model, 4, side="interarrival", grid=unit * grid(case["tests"]["arrival"]))
    assert not found.stationary
    assert found.gap / unit == pytest.approx(case["tests"]["arrival"]["lp_gap"], rel=1e-6)


def test_a_constant_has_no_rival():
    model = qx.Queue(qx.Deterministic(1.03), qx.Exponential(mean=0.7))
    assert stationarity(model, 4, side="interarrival", grid=GRID).stationary


def test_bad_input():
    model, law = queue(BY_ID["M-M-n4"]), qx.Discrete([1, 2])
    with pytest.raises(qx.InfeasibleError, match="longer or finer"):
        stationarity(model, 4, side="interarrival", grid=[0, 0.5, 1.5])
    with pytest.raises(ValueError, match="sense must be one of"):
        stationarity(model, 4, side="interarrival", grid=GRID, sense="up")
    with pytest.raises(ValueError, match="one-dimensional"):
        stationarity(model, 4, side="interarrival", grid=501)
    with pytest.raises(ValueError, match="gradient must return an array of shape"):
        law_stationarity(lambda *_: 1.0, law, grid=GRID)
    with pytest.raises(TypeError, match="Discrete"):
        law_stationarity(lambda _, at: at, model.service, grid=GRID)
