import pytest

import qx
from qx._targets import parse_target
from qx._units import parse_duration


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("30min", 1800), ("250 ms", 0.25), ("1h 30m", 5400), ("1:02:03", 3723), ("1e3", 1000)],
)
def test_durations(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize("text", ["", "min", "-1s", "3 parsecs", "1 30min", "1e999", "nan", "1h30"])
def test_bad_durations(text):
    with pytest.raises(ValueError, match="a duration must be like"):
        parse_duration(text)


@pytest.mark.parametrize(
    ("text", "measure", "at_most"),
    [
        ("wait.p95<=2s", qx.WaitQuantile(0.95), 2),
        ("Response.P99.9 ≤ 1 min", qx.ResponseQuantile(0.999), 60),
        ("response.mean<=1min", qx.MeanResponse(), 60),
        ("wait.tail=20s <= 20%", qx.WaitTail(20), 0.2),
        ("delay_probability<=0.1", qx.WaitTail(0), 0.1),
        ("in-system<=12", qx.MeanInSystem(), 12),
    ],
)
def test_targets(text, measure, at_most):
    assert parse_target(text) == (measure, at_most)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("wait.p95>=2s", "a target must be like"),
        ("wait.p999<=2s", "between 0 and 100"),
        ("queue<=2", "a measure must be like"),
        ("wait.tail=20s<=20", "a probability"),
        ("in-system<=2s", "a plain number"),
    ],
)
def test_bad_targets(text, words):
    with pytest.raises(ValueError, match=words):
        parse_target(text)
