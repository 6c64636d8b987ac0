import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

import qx
from days import DenseDay, from_file

approx = pytest.approx
E = qx.Exponential
MEANS = (
    *("mean_wait", "mean_response", "mean_queue_length", "mean_in_system", "delay_probability"),
    *("abandonment_probability", "blocking_probability", "mean_time_in_queue", "occupancy"),
)


@pytest.mark.parametrize("name", ["sinusoid", "support_iterative", "support_sipp"])
def test_reference_days(name):
    day, rows = from_file(f"day_{name}.csv")
    solution = qx.solve(day)
    assert solution.method == "forward_equations"
    for period, row in zip(solution.periods, rows, strict=True):
        found = period.abandonment_probability, period.delay_probability, period.mean_wait
        assert found == approx((row["abandon"], row["delayed"], row["served_wait"]), abs=1e-7)
        assert period.mean_time_in_queue == approx(row["queue_time"], abs=1e-7)
        assert period.service_level(row["t"]) == approx(row["level"], abs=1e-7)


@pytest.mark.parametrize("shift_end", ["drain", "finish"])
@pytest.mark.parametrize(("patience", "repeats"), [(None, False), (E(mean=1.5), True)])
def test_tails_match_matrix_exponentials(shift_end, patience, repeats):
    day = qx.Day(
        period=2,
        arrival_rates=[4, 2, 1, 3],
        service=E(mean=1.3),
        servers=[4, 1, 0, 2],
        patience=patience,
        waiting_room=3,
        repeats=repeats,
        shift_end=shift_end,
    )
    dense, periods = DenseDay(day), qx.solve(day).periods
    for period, t in (0, 0.7), (1, 4.5), (2, 1.9), (3, 2.6):
        found = periods[period].wait_tail(t), periods[period].response_tail(t)
        assert found == approx(dense.tails(period, t), abs=1e-10)


@pytest.mark.parametrize(
    ("rate", "servers", "period", "losses"),
    [
        (9, 10, 5, {}),
        (0.9, 1, 0.5, {}),
        (100, 105, 3000, {}),
        (30, 20, 0.01, {"patience": E(mean=2)}),
        (12, 10, 1, {"waiting_room": 25}),
        (12, 10, 1, {"waiting_room": 0}),
        (50, 45, 700, {"patience": E(mean=0.1), "waiting_room": 4}),
    ],
)
def test_a_flat_repeating_day_is_the_steady_state(rate, servers, period, losses):
    steady = qx.solve(qx.Queue(E(mean=1 / rate), E(mean=1), servers, **losses))
    day = qx.Day(
        period=period,
        arrival_rates=[rate] * 2,
        service=E(mean=1),
        servers=servers,
        repeats=True,
        **losses,
    )
    solution = qx.solve(day)
    for part in solution, solution.periods[1]:
        assert [getattr(part, n) for n in MEANS] == approx(
            [getattr(steady, n) for n in MEANS], 1e-8
        )
        for measure in qx.WaitTail(0.2), qx.ResponseTail(1.5), qx.WaitQuantile(0.7):
            value, error = part.estimate(measure)
            assert value == approx(steady.estimate(measure).value, abs=error + 1e-9)


@pytest.mark.parametrize("shift_end", ["drain", "finish"])
def test_a_slowly_repeating_day_is_the_last_of_many(shift_end):
    arguments = {"period": 1, "service": E(mean=1), "shift_end": shift_end}
    cycle = qx.Day(arrival_rates=[1, 5, 2], servers=[3, 2, 6], repeats=True, **arguments)
    many = qx.Day(arrival_rates=[1, 5, 2] * 120, servers=[3, 2, 6] * 120, **arguments)
    expected = [period.mean_wait for period in qx.solve(many).periods[300:303]]
    assert [period.mean_wait for period in qx.solve(cycle).periods] == approx(expected, 1e-8)


def test_those_who_come_before_opening_wait_for_it():
    day = qx.Day(period=4, arrival_rates=[2, 0], service=E(mean=1), servers=[0, 1000])
    closed, quiet = qx.solve(day).periods
    assert (closed.mean_wait, closed.service_level(1), closed.occupancy) == approx((2, 0.25, 0))
    assert closed.wait_quantile(0.9) == approx(3.6)
    assert (quiet.mean_wait, quiet.service_level(0), quiet.mean_response) == (0, 1, 1)


def test_one_server_clears_the_queue_after_a_closed_last_period():
    day = qx.Day(period=4, arrival_rates=[2], service=E(mean=3), servers=0)
    assert qx.solve(day).mean_wait == approx(2 + 3 * 4)


def test_the_never_served_wait_forever():
    day = qx.Day(period=4, arrival_rates=[2, 2], service=E(mean=1), servers=[0, 30], waiting_room=0)
    solution = qx.solve(day)
    assert solution.periods[0].mean_wait == solution.wait_quantile(0.6) == math.inf
    assert solution.service_level([0, 1e300, math.inf]) == approx(0.5)


def test_the_mean_is_the_area_under_the_tail():
    day, _ = from_file("day_support_sipp.csv", shift_end="drain", patience=None)
    period = qx.solve(replace(day, arrival_rates=day.arrival_rates[4:7], servers=[81, 60, 73]))
    period = period.periods[0]
    assert quad(period.wait_tail, 0, 60, epsrel=1e-6)[0] == approx(period.mean_wait, 1e-6)


@pytest.mark.parametrize("shift_end", ["drain", "finish"])
def test_all_work_is_done_within_the_counts_or_in_overtime(shift_end):
    day, _ = from_file("day_support_sipp.csv", shift_end=shift_end, repeats=True)
    solution = qx.solve(day)
    served = 30 * sum(day.arrival_rates) * (1 - solution.abandonment_probability)
    assert solution.overtime > 100
    assert solution.occupancy * 30 * sum(day.servers) + solution.overtime == approx(20 * served)


def test_unused_servers_and_empty_days_cost_nothing():
    ample = qx.Day(period=100, arrival_rates=[3, 5], service=E(mean=1), servers=10**6)
    for day in ample, replace(ample, arrival_rates=[0, 0], servers=0, repeats=True):
        solution = qx.solve(day)
        assert (solution.mean_wait, solution.service_level(1)) == (0, 1)


def test_the_solution_is_shown_stored_and_pickled():
    day, _ = from_file("day_support_sipp.csv", labels=[f"<{hour}>" for hour in range(24)])
    solution = pickle.loads(pickle.dumps(qx.solve(day)))
    frame = solution.to_frame(qx.WaitTail(1))
    assert list(frame["period"]) == list(day.labels)
    assert np.average(frame["value"], weights=day.arrival_rates) == approx(solution.wait_tail(1))
    stored = json.loads(json.dumps(solution.to_dict(), allow_nan=False))
    assert [period["mean_wait"] for period in stored["periods"]] == list(frame["mean_wait"])
    assert "<23>" in repr(solution)
    assert "&lt;23&gt;" in solution._repr_html_()


def test_what_it_cannot_take_is_named():
    day = qx.Day(period=1, arrival_rates=[1, 1], service=E(mean=1), servers=2)
    for changes, words in [
        ({"service": qx.Deterministic(1)}, "not exponential"),
        ({"service": [E(mean=1), E(mean=2)]}, "changes from period to period"),
        ({"patience": qx.Deterministic(1)}, "patience is not exponential"),
        ({"arrival_rates": [1e7, 1e7]}, "so long"),
    ]:
        with pytest.raises(ValueError, match=words):
            qx.solve(replace(day, **changes), method="forward_equations")
