"""Each picture holds the numbers that the verbs give."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

import qx

MM1 = qx.Queue(qx.Exponential(mean=1), qx.Exponential(mean=0.5))


@pytest.fixture
def ax():
    return Figure().subplots()


def drawn(ax, label):
    (artist,) = [
        a
        for a in (*ax.lines, *ax.collections, *ax.patches, *ax.containers)
        if a.get_label().startswith(label)
    ]
    return artist


def band(ax, label, x):
    points = drawn(ax, label).get_paths()[0].vertices
    return qx.Range(*np.sort(points[points[:, 0] == x, 1])[[0, -1]])


def test_by_utilization(ax):
    assert qx.plot.by_utilization(MM1, [0.8, 0.5], two_moments=True, ax=ax) is ax
    assert drawn(ax, "base").get_ydata() == pytest.approx([0.5, 2])
    assert 2 in band(ax, "likely", 0.8)
    assert band(ax, "likely", 0.8) in band(ax, "attained", 0.8)
    assert band(ax, "attained", 0.8) in band(ax, "proved", 0.8)


def test_by_servers(ax):
    queue = qx.Queue(qx.Exponential(mean=1), qx.Exponential(mean=1))
    qx.plot.by_servers(queue, [2, 3], measure=qx.WaitTail(0), at_most=0.2, ax=ax)
    assert drawn(ax, "base").get_ydata() == pytest.approx([1 / 3, 1 / 11])
    assert (ax.get_ylabel(), drawn(ax, "target").get_ydata()[0]) == ("P(wait > 0)", 0.2)


def test_an_infinite_end_runs_off_the_top(ax):
    qx.plot.by_utilization(qx.Queue(qx.Partial(mean=1), qx.Partial(mean=0.5)), [0.5, 0.6], ax=ax)
    assert band(ax, "proved", 0.5).high > ax.get_ylim()[1]


def test_tail(ax):
    qx.plot.tail(MM1, ax=ax)
    t, p = drawn(ax, "base").get_data()
    assert p == pytest.approx(0.5 * np.exp(-t))
    assert p[-1] == pytest.approx(5e-4)
    assert p[60] in band(ax, "likely", t[60])


def test_extremal_laws(ax):
    likely = qx.interval(MM1)
    qx.plot.extremal_laws(likely, side="interarrival", ax=ax)
    law = likely.cases["ii"].slow.queue.interarrival
    assert drawn(ax, "slowest").get_xdata()[1:-1].tolist() == law.values.tolist()


def test_the_transforms_cross_at_the_decay_rate():
    ax = qx.plot.transforms(MM1)
    (s, work), gap = ax.lines[0].get_data(), ax.lines[1].get_ydata()
    assert np.interp(0, (work - gap)[s < 1.9], s[s < 1.9]) == pytest.approx(1, rel=1e-3)
    plt.close(ax.figure)


def test_the_dual_lies_above_the_gradient(ax):
    queue = qx.Queue(qx.Discrete([0, 2]), qx.Exponential(mean=0.5))
    qx.plot.gradient(queue, 4, side="interarrival", grid=np.linspace(0, 6, 61), ax=ax)
    x, slope = drawn(ax, "gradient").get_data()
    room = drawn(ax, "dual").get_ydata() - slope
    assert room.min() > -1e-9
    assert np.interp([0, 2], x, room) == pytest.approx([0, 0], abs=1e-9)


def test_log():
    times = np.concatenate([np.arange(0, 600, 10), np.arange(600, 1200, 2)])
    with pytest.warns((qx.AssumptionWarning, qx.AccuracyWarning)):
        report = qx.Log(times, np.full(360, 3)).report(1, period=600, target="wait.mean<=1s")
    axes = Figure().subplots(3)
    for ax, show in zip(axes, ("wait", "servers", "rate"), strict=True):
        qx.plot.log(report, show=show, ax=ax)
    assert drawn(axes[0], "replayed").get_ydata().tolist() == [0, 149.5]
    assert [bar.get_x() for bar in drawn(axes[0], "overloaded")] == [1]
    # The replay needs 2 in the rush, and the Poisson arrivals of the plan's model need 3.
    assert drawn(axes[1], "needed").get_data().values.tolist() == [1, 3]
    assert drawn(axes[2], "by period").get_data().values == pytest.approx([0.1, 0.5], rel=0.02)


@pytest.mark.parametrize(
    ("draw", "error"),
    [
        (lambda: qx.plot.by_utilization(MM1, [1.2]), ValueError),
        (lambda: qx.plot.by_servers(MM1, []), ValueError),
        (lambda: qx.plot.extremal_laws(MM1, side="both"), ValueError),
        (lambda: qx.plot.transforms(MM1, ax=plt), TypeError),
        (lambda: qx.plot.log(MM1), TypeError),
    ],
)
def test_bad_input_leaves_no_figure(draw, error):
    before = plt.get_fignums()
    with pytest.raises(error):
        draw()
    assert plt.get_fignums() == before


def test_a_queue_that_loses_customers_is_drawn_or_refused():
    loss = qx.Queue(qx.Exponential(mean=1), qx.Exponential(mean=2), 1, waiting_room=0)
    x, y = qx.plot.by_utilization(loss, measure=qx.Blocking()).lines[0].get_data()
    assert x.max() > 1
    assert y == pytest.approx(x / (1 + x))
    x, y = qx.plot.by_servers(loss, measure=qx.Blocking()).lines[0].get_data()
    assert (x[:2].tolist(), y[:2]) == ([1, 2], pytest.approx([2 / 3, 0.4]))
    for draw in (qx.plot.tail, qx.plot.extremal_laws, qx.plot.transforms):
        with pytest.raises(ValueError, match="waiting_room"):
            draw(loss)
    with pytest.raises(ValueError, match="waiting_room"):
        qx.plot.gradient(loss, 2, side="service", grid=[0, 2, 4])


DAY = qx.Day(
    period=30,
    arrival_rates=[1, 3, 0, 1],
    service=qx.Exponential(mean=10),
    labels=["$^$", r"\$\x$", "closed", "x" * 300],
)


def test_a_plan_shows_its_load_servers_and_level(ax):
    found = qx.plan(DAY, qx.WaitTail(1), 0.2)
    assert qx.plot.plan(found, ax=ax) is ax
    assert drawn(ax, "offered load").get_data().values.tolist() == [10, 30, 0, 10]
    assert tuple(drawn(ax, "servers").get_data().values) == found.servers
    assert tuple(drawn(ax, "steady-state").get_data().values) == found.steady_servers
    below = ax.figure.axes[1]
    levels = [period.service_level(1) for period in found.solution.periods]
    levels[2] = np.nan
    assert drawn(below, "with these").get_ydata() == pytest.approx(levels, nan_ok=True)
    assert drawn(below, "target").get_ydata()[0] == pytest.approx(0.8)
    ax.figure.draw_without_rendering()  # the labels are no valid formulas


def test_a_day_is_drawn_by_plan_alone():
    solution = qx.solve(replace(DAY, servers=40))
    below = qx.plot.plan(solution, ax=Figure().add_axes((0.1, 0.1, 0.8, 0.8))).figure.axes[1]
    assert drawn(below, "with these").get_ydata()[1] == solution.periods[1].mean_wait
    with pytest.raises(TypeError, match=r"qx\.plan"):
        qx.plot.plan(DAY)
    for draw in (qx.plot.by_servers, qx.plot.by_utilization, qx.plot.tail):
        with pytest.raises(TypeError, match="not Day"):
            draw(DAY)
