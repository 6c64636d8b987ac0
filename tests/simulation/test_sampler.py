import numpy as np
import pytest
from scipy import stats

import qx
from qx._effort import TRANSIENT, Effort
from qx._simulation import transient_waits
from qx._simulation.pieces import pieces

RANDOM = np.random.default_rng(0)
LAWS = {
    "two atoms": qx.Discrete([0.5, 3], [0.8, 0.2]),
    "four atoms, one light": qx.Discrete([0, 1, 2, 30], [0.3, 0.3, 0.39995, 0.00005]),
    "many atoms": qx.Discrete(np.arange(9), np.arange(1, 10) / 45),
    "sample": qx.as_law(RANDOM.exponential(size=30_000).round(5)),
    "weighted sample": qx.Discrete(RANDOM.random(20_000), RANDOM.dirichlet(np.ones(20_000))),
    "exponential": qx.Exponential(mean=2),
    "phases and an atom": qx.Hyperexponential(means=[0, 1, 6], probabilities=[0.2, 0.7, 0.1]),
    "many phases": qx.Hyperexponential(means=np.arange(1, 7), probabilities=np.ones(6) / 6),
    "erlang": qx.Erlang(phases=3, mean=1),
    "gamma": qx.Gamma(mean=1, scv=9),
    "narrow": qx.Gamma(mean=1, scv=1e-6),
    "phase type": qx.PhaseType(initial=[0.6, 0.4], generator=[[-3, 1], [0.5, -1]]),
    "mixture": qx.Mixture([qx.Deterministic(1), qx.Gamma(mean=2, scv=0.3)], [0.4, 0.6]),
    "lognormal": qx.as_law(stats.lognorm(0.8)),
    "uniform": qx.as_law(stats.uniform(1, 2)),
}
each_law = pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)


@each_law
def test_pieces_keep_two_moments(law):
    cut = pieces(law)
    p, a, b, c = cut.table
    z = [1, 2, 6, 24] if cut.exponential else [1 / 2, 1 / 3, 1 / 4, 1 / 5]
    square = a * a + 2 * a * b * z[0] + (b * b + 2 * a * c) * z[1] + 2 * b * c * z[2] + c * c * z[3]
    assert p @ (a + b * z[0] + c * z[1]) == pytest.approx(law.mean, rel=1e-12)
    assert p @ square == pytest.approx(law.moment(2), rel=1e-6)


@each_law
def test_single_draws_follow_the_law(law):
    draws = pieces(law).sampler().draw(200_000, [1, 2, 3, 4])
    points = law.quantile([0.05, 0.25, 0.5, 0.75, 0.99])
    seen, tails = (draws > points[:, None]).mean(axis=1), law.sf(points)
    assert (np.abs(seen - tails) <= 4 * np.sqrt(tails * (1 - tails) / draws.size)).all()


@each_law
def test_draws_in_lanes_follow_the_law(law):
    # Customer 1 waits for what the first service exceeds the gap by.
    gap = 0.9 * law.quantile(0.6)
    means, errors = transient_waits(
        qx.Queue(qx.Deterministic(gap), law), 1, Effort(TRANSIENT, 0.01)
    )
    assert means[1] == pytest.approx(law.stop_loss(np.array([gap]))[0], abs=2 * errors[1])
