import numpy as np
import pytest

from qx._simulation.jackknife import half_width
from qx._simulation.regression import Regression


def test_leaving_out_equals_fitting_again():
    random = np.random.default_rng(0)
    sizes, x = random.integers(1, 9, 20).astype(float), random.exponential(size=(20, 3))
    y, known = x @ [1, -2, 0] + x[:, 0] ** 2, np.ones(3)
    design, root = np.column_stack([np.ones(20), x - known]), np.sqrt(sizes)
    fits = np.array(
        [
            np.linalg.lstsq((design * root[:, None])[kept], (y * root)[kept])[0]
            for kept in ~np.eye(20, dtype=bool)
        ]
    )
    corrected = y - (fits[:, 1:] * (x - known)).sum(axis=1)
    expected = np.average(corrected, weights=sizes), half_width(fits[:, 0], sizes)
    assert Regression(sizes, y, x)(known) == pytest.approx(expected)
    # A control that repeats another changes nothing.
    twice = np.column_stack([x, 3 * x[:, 1]])
    assert Regression(sizes, y, twice)(np.append(known, 3)) == pytest.approx(expected)
