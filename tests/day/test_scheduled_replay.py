import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qx
from days import drained_by_events
from qx._simulation import replay_outcomes

INF = math.inf


@settings(max_examples=100)
@given(st.integers(0, 2**32), st.none() | st.integers(0, 3), st.booleans())
def test_draining_matches_a_simulation_by_events(seed, room, impatient):
    # Whole numbers make every kind of tie.
    rng = np.random.default_rng(seed)
    arrivals, services = np.sort(rng.integers(0, 30, 40)), rng.integers(0, 9, 40)
    patience = rng.choice([0, 1, 3, 8, INF], 40) if impatient else np.full(40, INF)
    times = np.unique(rng.integers(-2, 45, 7))
    counts = rng.integers(0, 7, times.size)
    expected = drained_by_events(arrivals, services, patience, times, counts, room)
    found = replay_outcomes(
        arrivals, services, qx.Schedule(times, counts), patience_times=patience, waiting_room=room
    )
    assert (found.waits.tolist(), found.blocked.tolist()) == expected


@pytest.mark.parametrize("servers", [1, 7, 200])
@pytest.mark.parametrize("epoch", [0, 1.7e9])
def test_without_losses_or_changes_it_is_the_plain_replay(servers, epoch):
    gaps, sizes = np.random.default_rng(1).exponential(size=(2, 5000))
    log = epoch + gaps.cumsum(), sizes * servers
    plain = qx.replay(*log, servers)
    assert plain.any()
    assert np.array_equal(qx.replay(*log, qx.Schedule([0], [servers]), shift_end="finish"), plain)
    assert np.array_equal(qx.replay(*log, servers, patience_times=INF, waiting_room=5000), plain)


def test_finishing_calls_stop_counting_and_are_picked_at_random():
    log = [0, 0, 2], [10, 4, 1], qx.Schedule([0, 1], [2, 1])
    assert qx.replay(*log)[2] == 8
    waits = [qx.replay(*log, shift_end="finish", rng=seed)[2] for seed in range(200)]
    assert set(waits) == {2, 8}
    assert 70 < waits.count(2) < 130


def test_idle_servers_leave_first():
    waits = qx.replay([0, 2], [10, 1], qx.Schedule([0, 1], [3, 1]), shift_end="finish")
    assert waits.tolist() == [0, 8]


def test_nobody_is_served_before_the_first_time_or_after_closing():
    assert qx.replay([0, 4, 6], [1, 9, 1], qx.Schedule([2, 5], [1, 0])).tolist() == [2, 0, INF]


def test_a_schedule_may_hold_datetimes():
    opening = pd.Timestamp("2025-03-17 09:00", tz="Europe/Oslo")
    arrivals = pd.Series(opening + pd.to_timedelta([-30, 10], "s"))
    schedule = qx.Schedule(pd.DatetimeIndex([opening]), [1])
    assert qx.replay(arrivals, [20, 20], schedule).tolist() == [30, 10]
    with pytest.raises(TypeError, match="both be datetimes"):
        qx.replay([0, 1], [1, 1], schedule)


@pytest.mark.parametrize(
    ("times", "servers", "words"),
    [
        ([], [], "servers must not be empty"),
        ([0, 1], [1], "same length"),
        ([0, 2, 2], [1, 2, 3], "times must increase, but position 2"),
        ([0, INF], [1, 2], "finite, but position 1"),
        ([0, np.nan], [1, 2], "NaN"),
        ([0, 1], [1, -1], "negative, but position 1"),
        ([0, 1], [1, 1.5], "whole numbers"),
    ],
)
def test_a_bad_schedule_is_refused(times, servers, words):
    with pytest.raises(ValueError, match=words):
        qx.Schedule(times, servers)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"patience_times": [1]}, "patience_times must have the same length"),
        ({"patience_times": [1, -1]}, "patience_times must not be negative, but position 1"),
        ({"patience_times": [1, np.nan]}, "patience_times must not hold NaN"),
        ({"waiting_room": -1}, "waiting_room must be at least 0"),
        ({"shift_end": "leave"}, "shift_end must be one of"),
        ({"arrival_times": [1, 0]}, "arrival_times must be in order"),
        ({"service_times": [1, -1]}, "service_times must not be negative"),
        ({"service_times": [1e308, 1e308]}, "overflow"),
    ],
)
def test_bad_times_are_refused(changes, words):
    arguments = {"arrival_times": [0, 1], "service_times": [1, 1], "waiting_room": 1}
    with pytest.raises(ValueError, match=words):
        qx.replay(**arguments | changes)
