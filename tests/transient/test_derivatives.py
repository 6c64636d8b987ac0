import math

import numpy as np
import pytest
from scipy import stats

import qx
from qx.transient import curvature, gradient, hessian, mean_wait, simulate_gradient
from transient_cases import CASES, SIDES, grid, queue

TESTS = [
    pytest.param(c, SIDES[s], t, id=f"{c['id']}-{s}") for c in CASES for s, t in c["tests"].items()
]
SMOOTH = [
    p for p in TESTS if "peaks_near" in p.values[2]["second_derivative"] and p.values[0]["n"] < 5
]
ATOMS = qx.Discrete([0.2, 1, math.e], [0.4, 0.4, 0.2])
OTHERS = [qx.Discrete([0, 1.1], [0.3, 0.7]), qx.fit(mean=0.8, scv=3), qx.as_law(stats.lognorm(0.5))]
COXIAN = qx.PhaseType(initial=[1, 0], generator=[[-3, 2], [0, -1.5]])


def with_side(side, law, other):
    return qx.Queue(law, other) if side == "interarrival" else qx.Queue(other, law)


@pytest.mark.parametrize(("case", "side", "test"), TESTS)
def test_reference_gradients_and_hessians(case, side, test):
    for name, derivative in (("gradient", gradient), ("hessian", hessian)):
        if name in test:
            found = derivative(queue(case), case["n"], side=side, at=test[name]["at"])
            assert found == pytest.approx(np.array(test[name]["values"]), abs=1e-10)


@pytest.mark.parametrize(("case", "side", "test"), SMOOTH)
def test_reference_shapes_of_the_curvature(case, side, test):
    at = grid(test)[:150]
    values = curvature(queue(case), case["n"], side=side, at=at)
    middle = values[1:-1]
    peaks = at[1:-1][(middle > values[:-2]) & (middle > values[2:]) & (middle > 1e-3)]
    assert peaks == pytest.approx(test["second_derivative"]["peaks_near"], abs=0.021)


@pytest.mark.parametrize("side", ["interarrival", "service"])
@pytest.mark.parametrize("other", OTHERS, ids=["atoms", "H2", "lognormal"])
def test_derivatives_match_differences_of_the_mean(side, other):
    move, step = np.array([1, -3, 2]), 0.002
    low, middle, high = (
        mean_wait(
            with_side(side, qx.Discrete(ATOMS.values, ATOMS.probabilities + h * move), other), 5
        )
        for h in (-step, 0, step)
    )
    model = with_side(side, ATOMS, other)
    slope = gradient(model, 5, side=side, at=ATOMS.values) @ move
    bend = move @ hessian(model, 5, side=side, at=ATOMS.values) @ move
    assert slope == pytest.approx((high - low) / (2 * step), rel=1e-3)
    assert bend == pytest.approx((high - 2 * middle + low) / step**2, rel=1e-2)


@pytest.mark.parametrize("side", ["interarrival", "service"])
@pytest.mark.parametrize(
    "other", [qx.Erlang(phases=3, mean=0.8), OTHERS[2], COXIAN], ids=["E3", "lognormal", "Coxian"]
)
def test_curvature_matches_differences_of_the_gradient(side, other):
    model, at, step = with_side(side, ATOMS, other), np.array([0.3, 1.1, 2.5]), 0.01
    low, middle, high = gradient(model, 6, side=side, at=[at - step, at, at + step])
    expected = (high - 2 * middle + low) / step**2
    assert curvature(model, 6, side=side, at=at) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("n", [3, 400])
@pytest.mark.parametrize("side", ["interarrival", "service"])
@pytest.mark.parametrize("other", OTHERS[:2], ids=["lattice", "H2"])
def test_the_mean_of_the_gradient_is_eulers_sum(side, other, n):
    law = qx.Discrete([0.2, 1, 2.5], [0.4, 0.4, 0.2])
    model = with_side(side, law, other)
    expected = np.arange(1, n + 1) @ np.diff(qx.transient.mean_wait_curve(model, n))
    found = gradient(model, n, side=side, at=law.values) @ law.probabilities
    assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("side", ["interarrival", "service"])
def test_the_simulated_gradient_covers_the_exact_one(side):
    model, at = qx.Queue(ATOMS, OTHERS[1]), [3, 0, 0.7, 0.7]
    estimate = simulate_gradient(model, 4, side=side, at=at, samples=200_000, rng=1)
    exact = gradient(model, 4, side=side, at=at)
    assert (np.abs(estimate.values - exact) < 1.6 * estimate.errors).all()
    assert (estimate.errors < 0.03 * exact).all()
    assert estimate.to_dict()["at"] == at
    assert "gradient" in repr(estimate)


@pytest.mark.parametrize("side", ["interarrival", "service"])
@pytest.mark.parametrize("derivative", [gradient, hessian])
def test_the_series_on_a_lattice_agrees_with_the_listing_between_its_points(
    derivative, side, monkeypatch
):
    model, at = qx.Queue(qx.Discrete([0.2, 1, 2.5]), OTHERS[0].scaled(2)), [0, 0.137, math.pi, 40]
    listed = derivative(model, 25, side=side, at=at)
    monkeypatch.setattr("qx._transient.walk._LISTING_WORK", 0)
    assert derivative(model, 25, side=side, at=at) == pytest.approx(listed, rel=1e-11, abs=1e-10)


def test_shapes_and_edges():
    model = qx.Queue(ATOMS, OTHERS[1])
    assert isinstance(gradient(model, 2, side="service", at=1), float)
    assert gradient(model, 2, side="service", at=[]).shape == (0,)
    assert gradient(model, 0, side="service", at=[1, 2]).tolist() == [0, 0]
    assert not hessian(model, 1, side="service", at=[1, 2]).any()
    far = gradient(model, 3, side="service", at=np.array([0, 1, 1e9], dtype=np.float32)[::2])
    assert far[1] == pytest.approx(3e9 + 3 * 0.8 - 6 * ATOMS.mean, rel=1e-14)


def test_bad_input():
    model = qx.Queue(ATOMS, OTHERS[0])
    with pytest.raises(ValueError, match="side must be one of"):
        gradient(model, 2, side="arrival", at=1)
    with pytest.raises(ValueError, match="negative"):
        gradient(model, 2, side="service", at=[-1])
    with pytest.raises(ValueError, match="one server"):
        hessian(qx.Queue(ATOMS, ATOMS, 2), 2, side="service", at=[1])
    with pytest.raises(ValueError, match="at most 2,000"):
        hessian(model, 2, side="service", at=np.ones(2001))
    with pytest.raises(ValueError, match="has atoms"):
        curvature(model, 2, side="interarrival", at=1)
