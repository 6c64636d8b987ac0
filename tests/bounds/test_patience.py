"""M/M/K with a Partial patience, against a table and against exact queues with the facts."""

import math
from dataclasses import replace

import numpy as np
import pytest

import qx
from bound_cases import check_patience
from qx._bounds import proved_range
from qx._bounds.patience.envelopes import envelopes
from random_facts import awkward_law, some_facts

TWO_MOMENTS = qx.Partial(mean=1, scv=1)


def markov(rate, servers, patience):
    gaps, service = qx.Exponential(mean=1 / rate), qx.Exponential(mean=1)
    return qx.Queue(gaps, service, servers, patience=patience)


# Computed without qx: abandonment attained and proved, then the level at 0.1 attained and proved.
@pytest.mark.parametrize(
    ("rate", "servers", "rows"),
    [
        (0.9, 1, [(0.30491, 0.35355), (0.30491, 0.36467), (0.40795, 0.45385), (0.40795, 0.46577)]),
        (9, 10, [(0.03160, 0.13425), (0.03160, 0.13427), (0.50721, 0.79583), (0.50721, 0.83388)]),
        (
            100,
            100,
            [(0.00883, 0.07037), (0.00883, 0.07037), (0.19618, 0.94498), (0.19618, 0.95691)],
        ),
    ],
)
def test_the_table_of_ranges(rate, servers, rows):
    queue = markov(rate, servers, TWO_MOMENTS)
    lost, late = (qx.bounds(queue, each) for each in (qx.Abandonment(), qx.WaitTail(0.1)))
    levels = [(1 - ends.high, 1 - ends.low) for ends in (late.attained, late.proved)]
    for (low, high), (least, most) in zip((lost.attained, levels[0]), rows[::2], strict=True):
        assert low <= least + 1e-5
        assert high >= most - 1e-5
    for (low, high), (least, most) in zip((lost.proved, levels[1]), rows[1::2], strict=True):
        assert low >= 0.998 * least
        assert high <= 1.002 * most
    for found in (lost, late):
        for witness, end in zip(found.witnesses, found.attained, strict=True):
            assert TWO_MOMENTS.admits(witness.patience)
            assert qx.solve(witness).estimate(found.measure).value == pytest.approx(end, rel=1e-7)


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6, 11])
def test_the_envelopes_hold_a_law_between_their_times(seed):
    rng = np.random.default_rng(seed)
    law = awkward_law(rng, phases=seed % 4 == 0)
    x, floor, ceilings = envelopes(some_facts(law, rng))
    between = np.append(x[:-1] + rng.random(x.size - 1) * np.diff(x), 10 * x[-1])
    held = law.mean - law.stop_loss(between)
    assert (np.interp(between, x, floor) <= held + 1e-14).all()
    assert all((held <= np.interp(between, x, row) + 1e-14).all() for row in ceilings)


@pytest.mark.parametrize("seed", range(4))
def test_real_queues_lie_inside(seed):
    check_patience(seed)


@pytest.mark.parametrize(
    "measure", [qx.Abandonment(), qx.WaitTail(0.2), qx.WaitQuantile(0.8), qx.MeanWait()]
)
def test_facts_that_leave_one_law_close_the_range(measure):
    """With no freedom left, an error in either direction would show."""
    law = qx.Discrete([0, 2], [0.25, 0.75])
    value = qx.solve(markov(9, 10, law)).estimate(measure).value
    low, high = proved_range(markov(9, 10, qx.Partial.of(law, maximum=2)), measure)
    assert 0.995 * value < low <= value <= high < 1.005 * value


@pytest.mark.parametrize(
    "more",
    [
        {"higher_moments": [6]},
        {"quantiles": {0.1: -math.log(0.9)}},
        {"laplace": {5: 1 / 6}},
        {"mad": 2 / math.e},
        {"maximum": 2.1},
        {"completely_monotone": True, "scv": 1.2},
    ],
)
def test_every_fact_narrows_the_range(more):
    wide = proved_range(markov(9, 10, TWO_MOMENTS), qx.Abandonment())
    facts = qx.Partial(**{"mean": 1, "scv": 1, **more})
    found = qx.bounds(markov(9, 10, facts), qx.Abandonment())
    width = found.proved.high - found.proved.low
    assert width < 0.97 * (wide.high - wide.low)
    assert found.attained.high - found.attained.low > 0.2 * width


def test_a_quantile_is_infinite_where_too_many_may_be_lost():
    queue = markov(9, 10, TWO_MOMENTS)  # from 3.2% to 13.4% are lost
    some, every = (qx.bounds(queue, qx.WaitQuantile(p)) for p in (0.9, 0.99))
    assert 0 < some.proved.low <= some.attained.low < some.attained.high == math.inf
    assert every.proved.low == every.attained.low == math.inf


def test_long_patience_gives_the_plain_queue():
    queue = markov(9, 10, qx.Partial(mean=1e7, quantiles={1e-7: 1e3}))
    plain = qx.solve(qx.Queue(queue.interarrival, queue.service, 10))
    for measure in (qx.WaitTail(0.5), qx.MeanWait()):
        value = plain.estimate(measure).value
        assert list(proved_range(queue, measure)) == pytest.approx([value] * 2, rel=2e-3)


@pytest.mark.parametrize("measure", [qx.Abandonment(), qx.Blocking(), *map(qx.WaitTail, (0, 2))])
def test_a_room_keeps_a_range_in_overload(measure):
    real = replace(markov(12, 10, qx.Erlang(phases=100, mean=1)), waiting_room=8)
    value = qx.solve(real).estimate(measure).value
    low, high = proved_range(replace(real, patience=qx.Partial.of(real.patience)), measure)
    assert value - 0.05 < low < value < high < value + 0.05


@pytest.mark.parametrize("room", [None, 5])
def test_a_mean_alone_lets_everyone_leave_at_once(room):
    found = qx.bounds(
        replace(markov(2, 2, qx.Partial(mean=1)), waiting_room=room), qx.Abandonment()
    )
    assert found.proved.high == pytest.approx(0.4, rel=1e-3)  # Erlang's loss formula
    assert found.attained.high == pytest.approx(0.4, rel=5e-3)
