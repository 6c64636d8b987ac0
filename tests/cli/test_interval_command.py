import json
import subprocess
import sys

import pytest

import qx
from qx._cli import main


def run(capsys, words):
    try:
        status = main(["interval", *words.split()])
    except SystemExit as stop:
        status = stop.code
    return status, *capsys.readouterr()


def test_json_is_the_result(capsys):
    status, out, err = run(capsys, "--rho 0.7 --ca2 4 --cs2 4 --servers 2 --json")
    queue = qx.Queue(qx.fit(mean=1, scv=4), qx.fit(mean=1.4, scv=4), servers=2)
    assert (status, err) == (0, "")
    assert json.loads(out) == qx.interval(queue).to_dict()
    assert json.loads(out)["base"]["mean_wait"] == pytest.approx(5.5729, abs=1e-4)


def test_rates_set_the_unit(capsys):
    _, out, _ = run(capsys, "--arrival-rate 10 --service-mean 0.05 --json")
    assert json.loads(out)["base"]["mean_wait"] == pytest.approx(0.05)


def test_proved_sets_three_ranges_side_by_side(capsys):
    status, out, _ = run(capsys, "--rho 0.7 --ca2 4 --cs2 4 --proved --json")
    found = json.loads(out)
    ranges = [found["mean_wait"], found["bounds"]["attained"], found["bounds"]["proved"]]
    ends = [r["low"] for r in ranges[::-1]] + [r["high"] for r in ranges]
    assert status == 0
    assert ends == sorted(ends)


def test_help_explains_the_scv(capsys):
    status, out, _ = run(capsys, "--help")
    assert status == 0
    assert "not counts or rates" in " ".join(out.split())


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--rho 1.2", "at least 2 servers"),
        ("--rho nan", "--rho"),
        ("--rho 0.5 --ca2 -1", "--ca2"),
        ("--rho 0.5 --servers 2.5", "--servers"),
        ("--rho 0.5 --arrival-rate 1", "either --rho"),
        ("--arrival-rate 1", "--service-mean"),
        ("--rho half", "--rho"),
    ],
)
def test_bad_input_gets_one_line(capsys, words, cause):
    status, out, err = run(capsys, words)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.processes
def test_the_module_runs_as_a_program():
    command = [sys.executable, "-m", "qx", "interval", "--rho", "2"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)


def test_two_moments_alone(capsys):
    queue = qx.Queue(qx.Partial(mean=1, scv=4), qx.Partial(mean=0.7, scv=1))
    out = run(capsys, "--rho 0.7 --ca2 4 --two-moments --json")[1]
    assert json.loads(out) == qx.interval(queue).to_dict()
