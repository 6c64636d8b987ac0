"""Every command reads the same units, prints them, and says which it assumed."""

import json
import shlex

import pytest

from qx._cli import main
from qx._cli.units import duration

CALLS = "--arrival-rate 100/30min --service-mean 3min"
ERLANG = "--poisson --service-fitted"


def run(capsys, line):
    status = main(shlex.split(line))
    return status, *capsys.readouterr()


@pytest.mark.parametrize(
    "line",
    [
        f"interval {CALLS} --servers 14",
        f"bounds {CALLS} --servers 14 {ERLANG}",
        f"staff {CALLS} --target 'wait.mean<=10s'",
        "staff --arrival-rate 200/h --service-mean 0:03:00 --target 'wait.mean<=10000ms'",
    ],
)
def test_the_same_queue_in_every_command(capsys, line):
    status, out, err = run(capsys, line)
    assert (status, err) == (0, "")
    assert "7.84 s" in out
    assert "qx read" not in out


def test_a_proved_range_is_rounded_outward(capsys):
    out = run(capsys, f"bounds {CALLS} --servers 14 {ERLANG}")[1]
    assert "7.83 s to 7.84 s" in next(line for line in out.splitlines() if "proved" in line)


def test_a_bare_number_beside_a_unit_is_pointed_out(capsys):
    line = "staff --arrival-rate 200 --service-mean 3min --target 'wait.tail=20<=20%'"
    out = run(capsys, line)[1]
    assert "--arrival-rate as 200 a second" in out
    assert "--target as 20 s" in out
    _, out, err = run(capsys, line + " --json")
    assert json.loads(out)["servers"] == 36014
    assert "200 a second" in err
    status, _, err = run(capsys, "interval --arrival-rate 200 --service-mean 3min --servers 14")
    assert (status, err.count("\n")) == (2, 1)
    assert "200 a second" in err


def test_without_units_none_is_invented(capsys):
    out = run(capsys, "staff --arrival-rate 2 --service-mean 3 --target 'wait.mean<=1'")[1]
    assert "no flag names a unit" in out
    assert " s " not in out


def test_facts_take_units(capsys):
    facts = "--service-quantiles p50=0:02:00,0.9=6min --service-max 1h --service-mad 2min"
    _, out, err = run(capsys, f"bounds {CALLS} --servers 14 --no-refine --json {facts}")
    service = json.loads(out)["model"]["service"]
    assert (service["quantiles"], service["maximum"]) == ({"0.5": 120, "0.9": 360}, 3600)
    assert (service["mad"], err) == (120, "")


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0, "0 s"), (0.25, "250 ms"), (90, "90 s"), (150, "2.5 min"), (9e3, "2.5 h"), (1e400, "inf")],
)
def test_durations_read_naturally(seconds, text):
    assert duration(seconds) == text
