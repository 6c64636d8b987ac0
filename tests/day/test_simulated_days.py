import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import qx
from days import from_file
from qx._effort import Budget, Effort
from qx._simulation import simulate_within

approx = pytest.approx
E = qx.Exponential
MEASURES = (
    *(qx.MeanWait(), qx.MeanResponse(), qx.MeanInSystem(), qx.Abandonment(), qx.Blocking()),
    *(qx.WaitTail(0), qx.WaitTail(0.4), qx.ResponseTail(2), qx.WaitQuantile(0.6)),
)
SMALL = qx.Day(
    period=2,
    arrival_rates=[6, 3, 0, 1, 4],
    service=E(mean=1.3),
    servers=[8, 2, 1, 0, 5],
    patience=E(mean=4),
    waiting_room=6,
)


def misses(simulated, exact, measures=MEASURES):
    """Return the gaps between two solutions of a day, in half-widths."""
    pairs = zip((simulated, *simulated.periods), (exact, *exact.periods), strict=True)
    estimates = [(a.estimate(m), b.estimate(m).value) for a, b in pairs for m in measures]
    return np.array(
        [abs(x - truth) / error for (x, error), truth in estimates if x != truth and error]
    )


def test_the_clinic():
    day, rows = from_file("day_clinic_lognormal.csv")
    solution = qx.solve(day)
    assert solution.customers == approx(solution.days * 60 * sum(day.arrival_rates), 0.01)
    for period, row in zip(solution.periods, rows, strict=True):
        assert period.estimate(qx.WaitTail(15)).error <= 0.005
        for measure, column, value in [
            (qx.WaitTail(15), "level", 1 - row["level"]),
            (qx.WaitTail(0), "delayed", row["delayed"]),
            (qx.Abandonment(), "abandon", row["abandon"]),
            (qx.MeanWait(), "served_wait", row["served_wait"]),
        ]:
            found, error = period.estimate(measure)
            assert found == approx(value, abs=1.75 * np.hypot(error, row[f"{column}_hw"]))


@pytest.mark.parametrize("shift_end", ["drain", "finish"])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"repeats": True},
        {"repeats": True, "patience": None, "waiting_room": None, "servers": [9, 4, 2, 0, 7]},
    ],
)
def test_it_agrees_with_the_forward_equations(shift_end, changes):
    day = replace(SMALL, shift_end=shift_end, **changes)
    simulated, exact = qx.simulate(day, rtol=0.01, rng=3), qx.solve(day)
    assert misses(simulated, exact).max() < 1.9
    for a, b in zip(simulated.periods, exact.periods, strict=True):
        assert (a.occupancy, a.overtime) == approx((b.occupancy, b.overtime), rel=0.05, abs=1e-9)


def test_draining_a_large_day_agrees_with_the_forward_equations():
    day, _ = from_file("day_support_iterative.csv", shift_end="drain")
    exact = qx.solve(day)
    assert min(period.service_level(1) for period in exact.periods) == approx(0.61, abs=0.005)
    simulated = qx.simulate(day, rtol=0.015, rng=2)
    assert misses(simulated, exact, [qx.WaitTail(1), qx.MeanWait()]).max() < 1.9


@pytest.mark.parametrize("repeats", [False, True])
def test_the_errors_cover_the_truth_and_are_not_idle(repeats):
    day = replace(SMALL, arrival_rates=[6, 3], servers=[8, 4], service=E(mean=1.5), repeats=repeats)
    exact, measures = qx.solve(day), [qx.WaitTail(0.4), qx.MeanWait(), qx.Abandonment()]
    runs = (qx.simulate(day, customers=20_000, rng=seed) for seed in range(40))
    gaps = np.concatenate([misses(run, exact, measures) for run in runs])
    assert np.mean(gaps <= 1) > 0.91
    assert np.mean(gaps <= 0.5) < 0.8


def test_the_controls_narrow_the_errors_and_keep_them_honest():
    day = qx.Day(period=6, arrival_rates=[12, 16], service=E(mean=1), servers=[15, 19])
    exact, measures = qx.solve(day), [qx.WaitTail(0), qx.WaitTail(0.2), qx.MeanWait()]
    runs = [qx.simulate(day, customers=168 * 256, rng=seed) for seed in range(60)]
    gaps = np.concatenate([misses(run, exact, measures) for run in runs])
    assert np.mean(gaps <= 1) > 0.91
    # Plain averages over 256 days scatter by 0.017.
    assert np.std([run.periods[1].delay_probability for run in runs]) < 0.012


def test_a_constant_service_may_end_just_as_its_server_leaves():
    # The first three are served from 0.3 to 0.6. The fourth must wait for the evening.
    day = qx.Day(
        period=0.3,
        arrival_rates=[100, 0, 0, 0],
        service=qx.Deterministic(0.1),
        servers=[0, 1, 0, 100],
        shift_end="finish",
    )
    assert qx.simulate(day, customers=10**4, rng=0).periods[2].overtime == 0


def test_a_flat_day_that_forgets_slowly_is_the_steady_state():
    service = qx.Deterministic(1)
    day = qx.Day(period=5, arrival_rates=[3.6], service=service, servers=4, repeats=True)
    solution, steady = qx.solve(day), qx.solve(qx.Queue(E(mean=1 / 3.6), service, 4))
    for measure in qx.MeanWait(), qx.WaitTail(1), qx.ResponseTail(1), qx.ResponseQuantile(0.9):
        value, error = solution.estimate(measure)
        assert value == approx(steady.estimate(measure).value, abs=1.75 * error)


def test_the_level_at_a_timeout_is_the_share_that_is_served():
    day = replace(SMALL, patience=qx.Deterministic(0.3), waiting_room=None)
    for period in qx.simulate(day, customers=10**5, rng=0).periods:
        assert period.service_level(0.3) == approx(1 - period.abandonment_probability)


def test_each_period_has_the_service_law_of_its_arrivals():
    laws = [qx.Deterministic(1), qx.Deterministic(3)]
    day = qx.Day(period=2, arrival_rates=[3, 1], service=laws, servers=100)
    solution = qx.simulate(day, rng=0)
    assert [period.mean_response for period in solution.periods] == approx([1, 3])
    assert solution.response_tail([0.9, 1, 3]) == approx([1, 0.25, 0], abs=0.02)
    assert solution.periods[1].response_quantile(0.5) == approx(3)


def test_threads_change_nothing_and_the_result_is_plain_data():
    day = replace(SMALL, shift_end="finish")
    one, two = (qx.simulate(day, rtol=0.02, rng=5, workers=workers) for workers in (1, 2))
    assert one.to_dict() == pickle.loads(pickle.dumps(two)).to_dict()
    assert json.loads(json.dumps(one.to_dict(), allow_nan=False))["days"] == one.days


def test_a_day_without_arrivals():
    solution = qx.simulate(replace(SMALL, arrival_rates=[0] * 5), rng=0)
    assert (solution.mean_wait, solution.error, solution.service_level(0)) == (0, 0, 1)


def test_a_period_with_hardly_any_arrivals_is_named_and_spoils_no_other():
    day = replace(SMALL, arrival_rates=[6, 1e-9], servers=[8, 2], labels=["day", "night"])
    with pytest.warns(qx.AccuracyWarning, match="period night"):
        busy, quiet = simulate_within(day, Effort(Budget(0.1, 0.001, 0.001, 0.1))).periods
    assert busy.estimate(qx.WaitTail(0)).error <= 0.005
    assert quiet.estimate(qx.WaitTail(0)).error == 1


def test_a_day_that_is_too_large_is_refused_at_once():
    with pytest.raises(ValueError, match="too large to simulate"):
        qx.solve(replace(SMALL, arrival_rates=[1e10] * 5, service=qx.Deterministic(1)))
