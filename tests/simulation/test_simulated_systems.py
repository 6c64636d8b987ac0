import math
from dataclasses import replace

import pytest
from scipy import stats

import qx
from qx._effort import FULL, Effort
from qx._simulation import simulate_within
from systems import work_stealing

ZEROS = qx.Hyperexponential(means=[0, 0.5, 3], probabilities=[0.2, 0.5, 0.3])
ROUND_ROBIN = qx.RoundRobin(arrival_rate=0.5, job_size=ZEROS, mean_quantum=0.7)
MODULATED = qx.Modulated(
    arrival_rates=(0.3, 1.2), service_rates=(3, 0.9), durations=(qx.fit(mean=2, scv=0.4), ZEROS)
)
each_model = pytest.mark.parametrize(
    "model",
    [ROUND_ROBIN, MODULATED, work_stealing(0.9, 1, (0.7, 2))],
    ids=lambda m: type(m).__name__,
)


@each_model
def test_agrees_with_the_exact_method(model):
    exact, simulated = qx.solve(model), qx.simulate(model, rtol=0.01, rng=1)
    assert simulated.error <= 0.01 * simulated.mean_wait
    for measure in (qx.MeanWait(), qx.MeanResponse()):
        value, error = simulated.estimate(measure)
        assert abs(value - exact.estimate(measure).value) < 2 * error


@each_model
def test_intervals_cover(model):
    exact = qx.solve(model).mean_wait
    runs = [qx.simulate(model, customers=30_000, rng=seed) for seed in range(100)]
    assert 87 <= sum(abs(run.mean_wait - exact) <= run.error for run in runs) <= 99
    assert all(30_000 <= run.customers < 33_000 for run in runs)


@each_model
def test_workers_do_not_change_the_result(model):
    assert qx.simulate(model, rtol=0.02, rng=3) == qx.simulate(model, rtol=0.02, rng=3, workers=3)


def test_other_laws_are_simulated():
    """Long quanta make M/D/1, and short ones processor sharing."""
    for quantum, wait in ((1e9, 0.5), (0.005, 1.0)):
        model = qx.RoundRobin(arrival_rate=0.5, job_size=qx.Deterministic(1), mean_quantum=quantum)
        solution = qx.solve(model, rtol=0.02)
        assert solution.customers > 0
        assert abs(solution.mean_wait - wait) < 2 * solution.error


def test_an_overload_of_infinite_variance_has_an_infinite_mean():
    model = replace(MODULATED, durations=(qx.Deterministic(5), stats.pareto(1.5)))
    assert qx.solve(model).mean_response == math.inf


def test_what_is_out_of_reach_is_refused():
    for model in (replace(ROUND_ROBIN, mean_quantum=1e-9), work_stealing(0.5, 1 - 1e-9)):
        with pytest.raises(ValueError, match="out of a simulation's reach"):
            qx.simulate(model, rng=0)


def test_a_missed_tolerance_or_an_unseen_atom_warns():
    effort = Effort(FULL._replace(unreachable=0.05))
    with pytest.warns(qx.AccuracyWarning, match="short of rtol"):
        assert simulate_within(replace(ROUND_ROBIN, arrival_rate=1e-12), effort).error > 0
    rare = qx.Discrete([0.5, 5e6], [1 - 1e-7, 1e-7])
    with pytest.warns(qx.AccuracyWarning, match="too narrow"):
        qx.simulate(replace(ROUND_ROBIN, job_size=rare), customers=10_000, rng=0)
