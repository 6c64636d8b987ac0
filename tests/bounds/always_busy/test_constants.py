"""r*, β and the stop-loss of a side, against those of laws that have its facts."""

import math

import numpy as np
import pytest
from scipy import stats

import qx
from qx._bounds.always_busy import Constants
from qx._bounds.always_busy.maxima import most_beta, most_residual
from qx._bounds.always_busy.relaxation import Relaxation
from random_facts import awkward_law, some_facts


def direct(law):
    """Return ages, and r(x), E[(X − x)⁺] and P(X > x) there, from their definitions."""
    phases = isinstance(law, qx.Hyperexponential)
    points, masses = law.means if phases else law.values, law.probabilities
    x = np.unique([*np.geomspace(1e-9, 1e9, 1500), *points[points > 0]])[:, None]
    if phases:
        points = np.maximum(points, 1e-200)
        chance, capped = np.exp(-x / points), -points * np.expm1(-x / points)
        excess, integral = points * chance, points * capped
    else:
        chance, capped = 1.0 * (points > x), np.minimum(points, x)
        excess, integral = points - capped, (points - capped / 2) * capped
    return x[:, 0], (integral @ masses) / (capped @ masses), excess @ masses, chance @ masses


def assert_covers(found, law):
    x, r, excess, chance = direct(law)
    assert found.r >= (1 + law.scv) / 2 * (1 - 1e-12)
    assert found.r_star >= r.max() * (1 - 1e-12)
    assert (np.interp(x, *found.stop_loss) >= excess * (1 - 1e-9) - 1e-15).all()
    assert (found.least_stop_loss(x) <= excess + 1e-12).all()
    alphas, betas = found.pairs
    assert ((excess - alphas[:, None] * chance).max(axis=1) <= betas * (1 + 1e-9) + 1e-15).all()


def plain_law(rng, phases):
    points, masses = rng.exponential(size=3) ** 2, rng.dirichlet(np.ones(3))
    points[0] *= rng.integers(2)
    points /= points @ masses
    if phases:
        return qx.Hyperexponential(means=points, probabilities=masses)
    return qx.Discrete(points, masses)


@pytest.mark.parametrize("seed", range(24))
def test_the_constants_cover_a_law_with_the_facts(seed):
    rng = np.random.default_rng(seed)
    law = (awkward_law if seed % 2 else plain_law)(rng, seed % 3 == 0)
    unit = 10 ** rng.uniform(-6, 6)
    assert_covers(Constants(some_facts(law, rng).scaled(unit)), law)
    assert_covers(Constants(law.scaled(unit)), law)


@pytest.mark.parametrize("scv", [0.01, 0.5, 2, 30])
def test_two_moments_are_sharp_and_the_programme_agrees(scv):
    facts = qx.Partial(mean=1, scv=scv)
    found, laws = Constants(facts), Relaxation(facts)
    assert found.r_star == 1 + scv
    assert most_residual(laws, found.r, found.stop_loss) >= 1 + scv
    # Two atoms, of which the upper has the chance p, with x at the lower.
    p = np.geomspace(1e-9, 1 / (1 + scv), 20_000)
    for alpha in np.array([0.3, 0.8, 1.5, 6]) * (1 + scv):
        attained = max((np.sqrt(scv * p / (1 - p)) - alpha * p).max(), 0)
        assert attained <= np.interp(alpha, *found.pairs) <= attained * 1.001
        assert attained <= most_beta(laws, alpha) <= attained * 1.05 + 0.025


WILD = qx.fit(mean=1, scv=4)


@pytest.mark.parametrize(
    ("side", "r_star", "beta"),
    [
        (qx.Partial.of(WILD, moments=3), 5, 0.07),
        (qx.Partial.of(WILD, moments=4), 3, 0.07),
        (qx.Partial(mean=1, scv=4, maximum=8), 5, 0),
        (qx.Partial(mean=1, scv=4, higher_moments=[90], maximum=30), 2.7, 0.102),
        (qx.Partial.of(WILD, quantiles={p: WILD.quantile(p) for p in (0.5, 0.95)}), 3, 0.075),
        (qx.Partial.of(WILD, laplace_at=[2]), 4, 0.102),
        (qx.Partial.of(WILD, completely_monotone=True), 2.5, 0.03),
        (WILD, 2.5, 0.001),
    ],
)
def test_further_facts_lower_the_constants(side, r_star, beta):
    """From two moments, r* is 5 and β(10) is 0.101."""
    found = Constants(side)
    assert found.r_star <= r_star * (1 + 1e-9)
    assert np.interp(10, *found.pairs) <= beta


@pytest.mark.parametrize(
    ("law", "r_star"),
    [
        (qx.Deterministic(3), 1),
        (qx.Erlang(phases=3, mean=2), 1),
        (qx.Discrete([0, 4], [0.75, 0.25]), 4),
        (qx.Gamma(mean=2, scv=3), 2),
        (qx.as_law(stats.uniform(0, 5)), 1),
    ],
)
def test_known_laws_lose_little(law, r_star):
    assert r_star <= Constants(law).r_star <= r_star * 1.01


def test_a_guessed_tail_enters_no_proof():
    class Bare(stats.rv_continuous):
        def _pdf(self, x):
            return np.exp(-x) * x

    law = qx.as_law(Bare(a=0)())
    found, two = Constants(law), Constants(qx.Partial.of(law))
    assert found.r_star == two.r_star
    assert np.array_equal(found.pairs, two.pairs)


def test_a_time_without_a_variance():
    found = Constants(qx.Partial(mean=1, mad=0.5))
    assert found.r == found.r_star == math.inf
    assert 0.25 <= found.pairs[1][-1] < 0.251  # that much of the mean can escape
