import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import qx

SERVICE = qx.Exponential(mean=2)
BASE = {"period": 10, "arrival_rates": [1, 0, 2], "service": SERVICE, "servers": [3, 0, 5]}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"servers": None, "repeats": True, "shift_end": "finish", "labels": ["=1", "inf", "<b>"]},
        {"service": [SERVICE, qx.Partial(mean=1, scv=2), [1, 2, 4]], "waiting_room": 0},
        {"service": [1.0, 2.0, 4.0], "patience": qx.Deterministic(3), "servers": 4},
    ],
)
def test_a_day_is_stored_and_copied(changes):
    day = qx.Day(**BASE | changes)
    assert qx.from_dict(json.loads(json.dumps(day.to_dict()))) == day
    assert pickle.loads(pickle.dumps(day)) == replace(day) == day
    assert hash(replace(day)) == hash(day)


def test_a_list_of_numbers_is_one_sample():
    assert qx.Day(**BASE | {"service": [1, 2, 6]}).service.mean == 3


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"period": 0}, "period must be positive"),
        ({"arrival_rates": []}, "arrival_rates must not be empty"),
        ({"arrival_rates": [1, -1, 2]}, "arrival_rates must not be negative, but position 1"),
        ({"arrival_rates": [1, np.nan, 2]}, "NaN .* position 1"),
        ({"arrival_rates": [1, 1e300, 2]}, "at most 1e.12 arrivals in a period, but position 1"),
        ({"arrival_rates": np.ones(20_001)}, "at most 20,000 periods"),
        ({"servers": [1, 2]}, "servers must have one entry for each of the 3 periods"),
        ({"servers": [1, -2, 1]}, "servers must not be negative, but position 1"),
        ({"servers": [1, 2.5, 1]}, "whole numbers .* position 1"),
        ({"servers": -1}, "servers must be at least 0"),
        ({"service": [SERVICE] * 2}, "service must have one entry for each of the 3"),
        ({"service": [SERVICE, "slow", SERVICE]}, r"service\[1\]"),
        ({"waiting_room": -1}, "waiting_room must be at least 0"),
        ({"shift_end": "stop"}, "shift_end must be one of 'drain', 'finish'"),
        ({"repeats": "no"}, "repeats must be True or False"),
        ({"labels": "abc"}, "labels must be a list"),
        ({"labels": ["a"]}, "labels must have one entry"),
    ],
)
def test_bad_arguments_are_named(changes, words):
    with pytest.raises((TypeError, ValueError), match=words):
        qx.Day(**BASE | changes)


@pytest.mark.parametrize("verb", [qx.solve, qx.simulate])
def test_a_day_that_cannot_be_valued_says_why(verb):
    with pytest.raises(ValueError, match=r"no servers.*qx.plan"):
        verb(qx.Day(**BASE | {"servers": None}))
    with pytest.raises(TypeError, match="service time is a Partial"):
        verb(qx.Day(**BASE | {"service": qx.Partial(mean=1, scv=2)}))
    with pytest.raises(qx.UnstableQueueError, match=r"overloaded on the whole.*at least 7, not 6"):
        verb(qx.Day(**BASE | {"servers": 2, "repeats": True}))
    with pytest.raises(qx.UnstableQueueError, match="never has a server"):
        verb(qx.Day(**BASE | {"servers": 0, "repeats": True, "waiting_room": 2}))


@pytest.mark.parametrize(
    "call",
    [
        qx.bounds,
        qx.interval,
        qx.decay_rate,
        qx.approximations.kingman,
        lambda day: qx.transient.mean_wait(day, 3),
        lambda day: qx.solve(day, method="erlang_c"),
        lambda day: qx.simulate(day, method="control"),
        lambda day: qx.solve(day).estimate(qx.DecayRate()),
    ],
)
def test_other_verbs_refuse_a_day_by_name(call):
    with pytest.raises((TypeError, ValueError), match="Day"):
        call(qx.Day(**BASE))
