"""The kernel's measures against `solve`, and its gradients against differences."""

import math

import numpy as np
import pytest

import qx
from qx._core.common import Simplex
from qx._core.search import LatticeQueue, climb

GAPS = np.array([0.1, 0.1, 0.2, 0.1, 0.1, 0.1, 0.2, 0.1])
SERVICE = np.array([0.2, 0.3, 0.1, 0.1, 0.1, 0.1, 0.05, 0.05])
MODEL = qx.Queue(qx.Discrete(np.arange(8), GAPS), qx.Discrete(np.arange(8), SERVICE))
SITES = np.arange(9), np.arange(8), np.ones(8), np.zeros(8)
GOALS = [
    ("mean", math.inf, False),
    ("mean", 5, False),
    ("mean", 40, False),
    ("tail", 0, False),
    ("tail", 6, True),
    ("quantile", 0.9, False),
    ("quantile", 0.97, True),
]


def kernel(kind, argument, response):
    return LatticeQueue(SITES, SITES, kind, argument, response, 1.0, 24.0, 2**12)


@pytest.mark.parametrize(("kind", "argument", "response"), GOALS)
def test_values(kind, argument, response):
    value = kernel(kind, argument, response).evaluate([GAPS, SERVICE])[0]
    if kind != "mean":
        method = getattr(qx.solve(MODEL), f"{'response' if response else 'wait'}_{kind}")
        expected, value = method(argument), value if kind == "tail" else math.ceil(value)
    elif argument < math.inf:
        expected = qx.transient.mean_wait(MODEL, argument)
    else:
        expected = qx.solve(MODEL).mean_wait
    assert value == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("side", [0, 1])
def test_gradients(goal, side):
    objective, moves = kernel(*goal), np.zeros((2, 8))
    moves[side] = [1, -2, 0, 3, -1, -3, 0, 2]
    low, high = (objective.evaluate(list([GAPS, SERVICE] + h * moves))[0] for h in (-1e-5, 1e-5))
    slope = np.sum(np.array(objective.evaluate([GAPS, SERVICE])[1]) * moves)
    assert slope == pytest.approx((high - low) / 2e-5, rel=1e-4)


def test_an_overloaded_queue_is_refused():
    assert math.isnan(kernel("mean", math.inf, False).evaluate([SERVICE, GAPS])[0])


def test_shapes_are_checked():
    objective, small = kernel("mean", 3, False), Simplex(np.ones((1, 2)), np.ones(1))
    with pytest.raises(ValueError, match="must fit"):
        objective.evaluate([GAPS, SERVICE[1:]])
    with pytest.raises(ValueError, match="must fit"):
        climb(objective, [small, small], [GAPS, SERVICE], 0, 0, 1e6)
    with pytest.raises(ValueError, match="malformed"):
        LatticeQueue(SITES, (np.arange(8), *SITES[1:]), "mean", 3, False, 1.0, 24.0, 2**12)
