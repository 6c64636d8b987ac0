"""Queues with patience or a waiting room, for any laws."""

import math
from dataclasses import replace

import numpy as np
import pytest

import qx
from qx._bounds import proved_range

MEASURES = [
    *(qx.Abandonment(), qx.Blocking(), qx.MeanWait(), qx.MeanResponse(), qx.MeanInSystem()),
    *(qx.WaitTail(0), qx.WaitTail(0.7), qx.WaitQuantile(0.7), qx.ResponseTail(3)),
]
POISSON, SERVICE = qx.Exponential(mean=1), qx.Exponential(mean=1.2)


@pytest.mark.parametrize(
    ("servers", "patience", "room"),
    [
        (2, qx.Discrete([0, 1, 9]), None),
        (3, None, 2),
        (2, qx.Erlang(phases=3, mean=4), 3),
        (1, qx.Deterministic(2), None),
        (1, None, 4),
        (1, qx.Exponential(mean=1), 0),
    ],
)
def test_exact_queues_lie_inside(servers, patience, room):
    real = qx.Queue(POISSON, SERVICE, servers, patience=patience, waiting_room=room)
    facts = patience and qx.Partial.of(patience, maximum=patience.maximum)
    known = replace(real, service=qx.Partial.of(SERVICE), patience=facts)
    solution = qx.solve(real)
    for measure in MEASURES:
        (value, error), (low, high) = solution.estimate(measure), proved_range(known, measure)
        assert low - error <= value <= high + error, measure


@pytest.mark.parametrize(
    "losses", [{"patience": qx.Partial(mean=1e4, scv=1e-6)}, {"waiting_room": 10**6}]
)
def test_the_patient_queue_is_the_limit(losses):
    plain = qx.Queue(qx.fit(mean=1, scv=2), qx.fit(mean=1.2, scv=0.5), 2)
    solution, queue = qx.solve(plain), replace(plain, **losses)
    for measure in (qx.MeanWait(), qx.WaitTail(1), qx.MeanInSystem()):
        value = solution.estimate(measure).value
        assert 0.999 * value < proved_range(queue, measure).high < 1.001 * value


def test_overload_loses_at_least_the_excess():
    sides = qx.Partial(mean=1, scv=0.01), qx.Partial(mean=4, scv=0.01)
    for losses, measure, other in [
        ({"patience": qx.Deterministic(20)}, qx.Abandonment(), qx.Blocking()),
        ({"waiting_room": 5}, qx.Blocking(), qx.Abandonment()),
    ]:
        queue = qx.Queue(*sides, 3, **losses)
        found = qx.bounds(queue, measure, refine=False)
        assert found.proved.low == pytest.approx(0.25)
        assert found.attained.low == pytest.approx(0.25, rel=0.02)
        assert proved_range(queue, other) == qx.Range(0, 0)
        assert proved_range(queue, qx.WaitTail(1e9)).low == pytest.approx(0.25)
        assert proved_range(queue, qx.WaitQuantile(0.8)).low == math.inf
    both = qx.Queue(*sides, 3, patience=qx.Deterministic(20), waiting_room=5)
    assert proved_range(both, qx.Abandonment()).low == 0


def test_a_loss_system_needs_only_the_mean_service_time():
    found = qx.bounds(qx.Queue(POISSON, qx.Partial(mean=2), 2, waiting_room=0), qx.Blocking())
    assert found.tight
    assert list(found.proved) == pytest.approx([0.4, 0.4], rel=1e-10)


@pytest.mark.parametrize("measure", [qx.Abandonment(), qx.Blocking()])
def test_a_plain_queue_loses_nobody(measure):
    for gaps in (qx.Partial(mean=1, scv=2), qx.Discrete([0, 0.5, 2.5])):
        found = qx.bounds(qx.Queue(gaps, qx.Discrete([0, 3]), 2), measure)
        assert found.proved == found.attained == qx.Range(0, 0)


def test_witnesses_of_general_laws_keep_the_features():
    sides = qx.Partial(mean=1, scv=2), qx.Partial(mean=2.4, scv=1)
    queue = qx.Queue(*sides, 3, patience=qx.Partial(mean=2, scv=1), waiting_room=6)
    found = qx.bounds(queue, qx.Abandonment())
    assert found.attained.low < 0.01 < 0.2 < found.attained.high
    worst = found.witnesses[1]
    rng, count = np.random.default_rng(1), 200_000
    gaps, services, patience = (
        law.sample(count, rng=rng) for law in (worst.interarrival, worst.service, worst.patience)
    )
    assert worst.waiting_room == 6
    free, starts, left = [0.0] * 3, [], 0
    for now, work, limit in zip(
        gaps.cumsum().tolist(), services.tolist(), patience.tolist(), strict=True
    ):
        starts = [x for x in starts if x > now]
        if (start := max(min(free), now)) > now and len(starts) == 6:
            continue
        starts.append(min(start, now + limit))
        if start > now and start - now >= limit:
            left += 1
        else:
            free[free.index(min(free))] = start + work
    assert left / count == pytest.approx(found.attained.high, rel=0.04)


@pytest.mark.parametrize("measure", [qx.DecayRate(), qx.MeanWait(customer=3)])
def test_what_has_no_rule_is_refused(measure):
    with pytest.raises(ValueError, match="Queue with patience"):
        qx.bounds(qx.Queue(POISSON, SERVICE, patience=qx.Partial(mean=1)), measure)
