import math

import pytest
from scipy import stats

import qx
from qx._effort import WITNESS, Effort
from qx._evaluate import evaluate
from qx._exact import one_server_mean
from qx._models import known_laws

POISSON, BURSTY = qx.Exponential(mean=1), qx.fit(mean=1, scv=4)
ATOMS = qx.Discrete([0.1, 0.5, math.sqrt(2)])


@pytest.mark.parametrize(
    ("queue", "method"),
    [
        (qx.Queue(POISSON, qx.Exponential(mean=0.5)), "erlang_c"),
        (qx.Queue(POISSON, ATOMS), "pollaczek_khinchine"),
        (qx.Queue(BURSTY, ATOMS), "single_root"),
        (qx.Queue(qx.Deterministic(1), ATOMS), "contour"),
        (qx.Queue(BURSTY, BURSTY, 2), "phase_type"),
        (qx.Queue(qx.Deterministic(1), stats.weibull_min(2)), "lattice"),
        # The single root is a difference that cancels in light traffic.
        (qx.Queue(qx.Erlang(phases=2, mean=1), qx.Gamma(mean=1e-4, scv=3)), "contour"),
    ],
)
def test_auto_takes_the_best_method(queue, method):
    assert qx.solve(queue).method == method


def test_auto_simulates_where_nothing_else_applies():
    queue = qx.Queue(BURSTY, ATOMS.scaled(2), 2)
    found = qx.solve(queue, rtol=0.02)
    assert found.customers > 0
    assert found == qx.solve(queue, method="simulation", rtol=0.02, workers=2)
    value, error = evaluate(queue, qx.MeanWait(), Effort(WITNESS, 0.02))
    assert abs(value - found.mean_wait) < 2 * (error + found.error)


def test_a_refusal_gives_the_reason_and_the_alternatives():
    with pytest.raises(ValueError, match=r"one server, not 2.*'phase_type'"):
        qx.solve(qx.Queue(BURSTY, BURSTY, 2), method="contour")
    with pytest.raises(ValueError, match=r"closed form.*'lattice'"):
        qx.solve(qx.Queue(BURSTY, stats.uniform()), method="contour")


@pytest.mark.parametrize(
    ("model", "options", "error", "words"),
    [
        (qx.Queue(POISSON, BURSTY), {}, qx.UnstableQueueError, "at least 2 servers"),
        (qx.Queue(POISSON, qx.Partial(mean=0.5)), {}, TypeError, "Partial"),
        (POISSON, {}, TypeError, "expected a model"),
        (qx.Queue(POISSON, ATOMS), {"method": "exact"}, ValueError, "'contour'"),
        (qx.Queue(POISSON, ATOMS), {"rtol": 0}, ValueError, "rtol"),
    ],
)
def test_bad_input(model, options, error, words):
    with pytest.raises(error, match=words):
        qx.solve(model, **options)


def test_a_missed_tolerance_warns_unless_the_caller_reads_the_error():
    queue = qx.Queue(BURSTY, qx.Gamma(mean=1 - 1e-9, scv=3))
    with pytest.warns(qx.AccuracyWarning, match="misses the relative tolerance"):
        found = qx.solve(queue, rtol=1e-12)
    assert found.mean_wait == pytest.approx(3.5e9, rel=1e-5)
    assert one_server_mean(*known_laws(queue), 1e-12) == (found.mean_wait, found.error)
    value, error = evaluate(queue, qx.MeanWait(), Effort(WITNESS, exact_rtol=1e-12))
    assert abs(value - found.mean_wait) <= error + found.error


def test_a_rare_wait_breaks_a_tie_of_the_service_law():
    service = qx.Discrete([1, 2])
    assert qx.solve(qx.Queue(qx.Deterministic(10), service)).response_quantile(0.5) == 1
    assert qx.solve(qx.Queue(qx.Gamma(mean=10, scv=0.02), service)).response_quantile(0.5) == 2
