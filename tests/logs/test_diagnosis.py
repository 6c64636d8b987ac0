"""The diagnosis fires on logs that contradict the model, and stays quiet on those that obey it."""

import numpy as np
import pytest

import qx
from qx._errors import collected_warnings
from qx._logs.analysis.sampling import sampling_range
from qx._logs.data.periods import whole


def renewal(size=5000, *, ca2=1, cs2=1, load=0.7, seed=0):
    rng = np.random.default_rng(seed)
    gaps = qx.fit(mean=1, scv=ca2).sample(size, rng=rng)
    return gaps, qx.fit(mean=load, scv=cs2).sample(size, rng=rng)


def quietly(gaps, services, servers=1):
    with collected_warnings():
        return qx.Log(np.cumsum(gaps), services).diagnose(servers)


def test_at_most_one_steady_log_in_twenty_warns():
    shapes = [(1, 1, 0.7, 1), (4, 4, 0.9, 1), (0.25, 0.5, 2.4, 3), (20, 1, 5, 10), (0, 1, 0.5, 1)]
    warned = 0
    for seed in range(20):
        ca2, cs2, load, servers = shapes[seed % 5]
        warned += bool(
            quietly(*renewal(2000, ca2=ca2, cs2=cs2, load=load, seed=seed), servers).warnings
        )
    assert warned <= 1


def test_a_drift_that_lag_one_correlation_misses():
    gaps, services = renewal()
    gaps /= 1 + 0.2 * np.sin(np.linspace(0, 2 * np.pi, gaps.size))
    assert abs(np.corrcoef(gaps[1:], gaps[:-1])[0, 1]) < 0.05
    with pytest.warns(qx.AssumptionWarning) as caught:
        diagnosis = qx.Log(np.cumsum(gaps), services).diagnose()
    assert diagnosis.rate_changes
    assert "rate changes" in str(caught[0].message)
    assert "--period" in diagnosis.warnings[0]
    assert diagnosis.scales[-1].dispersion > 5
    assert diagnosis.scales[0].shuffled == pytest.approx(1, abs=0.15)


def test_a_drift_behind_huge_gaps():
    gaps, services = renewal()
    gaps[2500:] *= 1.5
    gaps[np.random.default_rng(0).integers(5000, size=20)] = 500
    assert "median gap" in quietly(gaps, services).warnings[0]


def test_rounding_errors_are_no_drift():
    gaps = np.random.default_rng(0).choice([0.1, 0.7], 2000)
    assert quietly(gaps, np.full(2000, 0.3)).warnings == ()


def test_clustered_service_times():
    gaps, services = renewal(load=0.6)
    diagnosis = quietly(gaps, np.sort(services.reshape(-1, 100)).ravel())
    assert (diagnosis.order_matters, diagnosis.rate_changes) == (True, False)
    assert diagnosis.replayed_mean_wait > diagnosis.shuffled_mean_wait.high
    assert "Long services cluster" in diagnosis.warnings[0]


def test_appointments_wait_less_than_the_model_says():
    rng = np.random.default_rng(0)
    times = np.sort(np.arange(3000) + rng.normal(0, 2, 3000))
    assert "overstates" in quietly(np.diff(times, prepend=0), np.full(3000, 0.9)).warnings[0]


def test_shuffles_bracket_the_exact_wait():
    gaps, services = renewal(load=0.5)
    assert 0.5 in quietly(gaps / gaps.mean(), 0.5 * services / services.mean()).shuffled_mean_wait


def test_a_coarse_clock_and_its_remedy():
    gaps, services = renewal(2000)
    log = qx.Log(1.7e9 + 10 * (np.cumsum(gaps) // 10), services)
    with pytest.warns(qx.AssumptionWarning):
        diagnosis = log.diagnose()
    assert (diagnosis.coarse_clock, diagnosis.tick, diagnosis.rate_changes) == (True, 10, False)
    assert log.queue().interarrival.scv > 8
    assert log.spread().queue().interarrival.scv == pytest.approx(1, abs=0.15)
    assert log.spread().diagnose().warnings == ()


@pytest.mark.parametrize(("step", "jitter"), [(3, 0.001), (0.25, 0.004), (7, 0)])
def test_a_tick_of_any_length_shows_through_jitter(step, jitter):
    gaps, services = renewal(2000)
    stamps = step * (np.cumsum(gaps) // 4) + jitter * np.random.default_rng(1).random(2000)
    log = qx.Log(np.sort(stamps.round(3)), services * step / 4)
    with pytest.warns(qx.AssumptionWarning):
        diagnosis = log.diagnose()
    assert (diagnosis.coarse_clock, diagnosis.tick) == (True, step)
    assert log.spread().queue().interarrival.scv == pytest.approx(1, abs=0.15)


def test_a_tick_shows_in_the_ends_of_service_too():
    gaps, services = renewal(2000)
    times, services = np.cumsum(gaps) / 20, (services / 20).round(3) + 0.001
    log = qx.Log(np.floor(times + services) - services, services)
    with pytest.warns(qx.AssumptionWarning):
        assert log.diagnose().tick == 1
    assert log.replay().mean() > 2 * log.spread().replay().mean()
    assert log.spread().queue().interarrival.scv == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(("every", "lasting"), [(86400, 1500), (1000, 45)])
def test_opening_hours_and_regular_rushes_are_no_tick(every, lasting):
    rng = np.random.default_rng(0)
    times = np.sort(every * rng.integers(20, size=1000) + lasting * rng.random(1000))
    assert quietly(np.diff(times, prepend=0), rng.exponential(1, 1000)).tick == 0


def test_coarse_service_times():
    gaps, services = renewal(500)
    assert "service times come from a coarse clock" in quietly(gaps, services.round()).warnings[-1]


def test_batches_and_a_fine_enough_clock_are_not_coarse():
    gaps, services = renewal(500)
    assert not quietly(gaps * (np.arange(500) % 2), services).coarse_clock
    assert not quietly(np.round(30 * gaps), np.round(30 * services)).coarse_clock


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_does_not_matter(unit):
    gaps, services = renewal(300)
    scaled, plain = quietly(unit * gaps, unit * services), quietly(gaps, services)
    assert scaled.shuffled_mean_wait.high == pytest.approx(unit * plain.shuffled_mean_wait.high)
    assert scaled.warnings == ()


@pytest.mark.parametrize(("size", "least"), [(50, 52), (5000, 54)])
def test_the_sampling_range_covers_the_true_wait(size, least):
    """Each log's own wait comes from Pollaczek and Khinchine, as that of M/M/1 does."""
    covered, widths = 0, []
    for seed in range(60):
        gaps, services = renewal(size, load=0.5, seed=seed)
        part = whole(qx.Log(np.cumsum(gaps), services)._customers)
        period = part.period
        rho = period.offered_load
        wait = period.mean_service * rho * (period.ca2 + period.cs2) / (2 * (1 - rho))
        sampled = sampling_range(part, 1, wait, qx.Range(wait, wait), np.random.default_rng(0))
        covered += 0.5 in sampled
        widths.append(sampled.high / sampled.low)
    assert covered >= least
    assert np.median(widths) > 4 if size == 50 else np.median(widths) < 1.3
