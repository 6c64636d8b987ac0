import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import qx
from qx import Partial
from random_laws import as_phases, awkward_atoms, mad, moment_facts, support_facts, transform_point

MIXTURE = {"completely_monotone": True}


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        ({"scv": -0.1}, "scv must be at least 0"),
        ({"maximum": 0.5}, "mean must be at most maximum = 0.5"),
        ({"scv": 4, "maximum": 3}, "scv must lie between 0 and 2 .* maximum = 3, not 4"),
        ({"scv": 1, "higher_moments": [3.99999]}, "third moment .* at least 4 .* scv = 1"),
        ({"scv": 1, "higher_moments": [-6]}, "third moment .* at least 4"),
        ({"scv": 1, "higher_moments": [6], "maximum": 3}, "third moment .* between 4 and 5.5"),
        ({"scv": 1, "higher_moments": [6, 19]}, "fourth moment .* at least 20"),
        ({"scv": 1, "higher_moments": [4, 9]}, "fourth moment .* must be 8 "),
        ({"scv": 1, "higher_moments": [4, 8, 15]}, "fifth moment .* must be 16 "),
        ({"scv": 0, "higher_moments": [1.001]}, "third moment .* must be 1 "),
        ({"scv": 0.5, **MIXTURE}, "scv must be at least 1 .* completely_monotone"),
        ({"scv": 4, "maximum_phase_mean": 2, **MIXTURE}, "scv must lie between 1 and 3"),
        ({"scv": 2, "higher_moments": [13], **MIXTURE}, "third moment .* at least 13.5"),
        ({"maximum": 9, **MIXTURE}, "no finite maximum"),
        ({"laplace": {0: 0.5}}, r"laplace\[0\] must be 1"),
        ({"laplace": {1: 1}}, "between 0 and 1"),
        ({"laplace": {-1: -3}}, "at least 1"),
        ({"laplace": {-1: 2}}, "at least 2.71828"),
        ({"scv": 1, "laplace": {1: 0.9}}, r"laplace\[1\] must lie between 0.36787.* and 0.56766"),
        ({"scv": 1, "higher_moments": [4], "laplace": {1: 0.5}}, "must be 0.5676"),
        ({"scv": 3, "laplace": {-0.6: 3}, **MIXTURE}, "must be infinite"),
        (
            {"laplace": {1: 0.5, 2: 0.2}},
            r"laplace\[2\] must lie between 0.25 .* laplace\[1\] = 0.5",
        ),
        ({"mad": 2}, "below twice the mean"),
        ({"mad": -1}, "mad must be at least 0"),
        ({"mad": 0, "scv": 1}, "scv must be 0 .* mad = 0"),
        ({"mad": 0.01, "scv": 0}, "mad must be 0 .* scv = 0"),
        ({"mad": 1.000001, "scv": 1}, "mad must lie between 0 and 1 "),
        ({"mad": 2e-5, "scv": 1e-10}, "mad must lie between 0 and 1.000.e-05 "),
        ({"mad": 0.1, "scv": 1, "maximum": 10}, "mad must lie between 0.2 and 1 "),
        ({"mad": 0.5, **MIXTURE}, "mad must lie between 0.7357"),
        ({"quantiles": {0.5: 2, 0.9: 1}}, r"quantiles\[0.9\] must be at least quantiles\[0.5\]"),
        ({"quantiles": {0.99: 6}, "maximum": 5}, r"quantiles\[0.99\] .* maximum = 5"),
        ({"quantiles": {0.5: 2.001}}, "between 0 and 2 "),
        ({"quantiles": {0.5: 0.1}, "maximum": 1.5}, "between 0.5 and 1.5 "),
        ({"quantiles": {0.99: 11}, "scv": 1}, "between 0.8995 and 10.95 "),
        ({"quantiles": {0.5: 1.001}, "scv": 0}, "must be 1 "),
        ({"quantiles": {0.5: 0.7}, **MIXTURE}, "between 0 and 0.6931"),
        ({"quantiles": {0.25: 0.2}, "mad": 0.1}, "between 0.8 and 1.0667 .* mad = 0.1"),
    ],
)
def test_a_refusal_names_the_facts_and_the_range(facts, message):
    with pytest.raises(qx.InfeasibleError, match=message):
        Partial(mean=1, **facts)


def test_a_refusal_leaves_out_the_innocent():
    with pytest.raises(qx.InfeasibleError) as refusal:
        Partial(mean=1e-6, quantiles={0.1: 1e-8, 0.5: 1.5e-6, 0.9: 5e-6}, laplace={1e3: 0.999002})
    names = re.findall(r"(?:quantiles|laplace)\[.*?\]", str(refusal.value))
    assert names == ["quantiles[0.9]", "quantiles[0.5]"]
    assert "and 4e-06 " in str(refusal.value)


@pytest.mark.parametrize(
    "facts",
    [
        {"scv": 0, "maximum": 1, "mad": 0, "quantiles": {0.1: 1, 0.9: 0.1 * 3 / 0.3}},
        {"scv": -2e-16},
        {"scv": 1e6, "quantiles": {0.999: 0}},
        {"scv": 1, "mad": 1, "maximum": 2, "quantiles": {0.5: 0.123}},
        {"scv": 1, "mad": 1e-12},
        {"quantiles": {0.5: 2}},
        {"quantiles": {1e-12: 0, 1 - 1e-12: 1e11}},
        {"scv": 1, "quantiles": {0.99: 1 + math.sqrt(99)}},
        {"scv": 0, "laplace": {0: 1, 1000: 0.0}},
        {"scv": 1, "laplace": {1e-20: 1.0, -1e-20: 1.0}},
        {"scv": 3, "quantiles": {0.5: 0}, **MIXTURE},
    ],
)
def test_the_boundary_is_allowed(facts):
    assert Partial(mean=1, **facts).mean == 1


@settings(max_examples=120)
@given(st.integers(0, 2**32), st.integers(1, 8), st.booleans())
def test_the_facts_of_a_real_law_are_never_refused(seed, count, phases):
    rng = np.random.default_rng(seed)
    law = as_phases(awkward_atoms(rng)) if phases else awkward_atoms(rng)
    points = [transform_point(law, rng) for _ in range(rng.integers(3))]
    levels = rng.choice([0.01, 0.25, 0.5, 0.9, 0.9999], rng.integers(4))
    facts = Partial(
        **moment_facts(law, count),
        **support_facts(law, rng),
        laplace={s: law.laplace(s) for s in points},
        quantiles={p: law.quantile(p) for p in levels},
        mad=mad(law) if rng.random() < 0.5 else None,
    )
    assert facts.admits(law, rtol=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_the_verdict_turns_where_another_solver_puts_the_end(seed):
    rng = np.random.default_rng(seed)
    law = qx.Discrete(rng.uniform(0, 10, 12), rng.dirichlet(np.ones(12)))
    level, s = rng.uniform(0.1, 0.9), rng.choice([-0.3, 0.5])
    facts = moment_facts(law, 1 + seed % 3) | {"maximum": 10, "laplace": {s: law.laplace(s)}}
    facts["quantiles"] = {level: (at := law.quantile(level))}
    grid = np.append(np.linspace(0, 10, 1001), [law.mean, at - 1e-9, at, at + 1e-9])
    equal = [grid**k / law.moment(k) for k in range(2 + seed % 3)]
    equal.append(np.exp(-s * grid) / law.laplace(s))
    sign = (-1) ** (seed // 2)
    best = linprog(
        sign * np.abs(grid - law.mean),
        A_eq=equal,
        b_eq=np.ones(len(equal)),
        A_ub=[1.0 * (grid < at), 1.0 * (grid > at)],
        b_ub=[level, 1 - level],
    )
    end = sign * best.fun
    Partial(**facts, mad=end)
    with pytest.raises(qx.InfeasibleError, match="mad"):
        Partial(**facts, mad=end * (1 - sign * 1e-4))


def test_as_many_facts_as_are_allowed():
    law = qx.Exponential(mean=1)
    quantiles = {p: law.quantile(p) for p in np.linspace(0.01, 0.99, 50)}
    facts = moment_facts(law, 20) | {"laplace": {s: 1 / (1 + s) for s in range(1, 51)}}
    assert Partial(**facts, quantiles=quantiles).admits(law)
    with pytest.raises(qx.InfeasibleError, match="quantiles"):
        Partial(mean=0.5, quantiles=quantiles)
