import json
import shlex

import pytest

import qx
from qx._cli import main

CALLS = "--arrival-rate 100/30min --service-mean 3min"
LAWS = qx.Exponential(mean=18), qx.Exponential(mean=180)


def data(capsys, line):
    assert main([*shlex.split(line), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--patience 2min", {"patience": qx.Exponential(mean=120)}),
        ("--patience 30s --patience-scv 0", {"patience": qx.Deterministic(30)}),
        (
            "--patience 1min --patience-scv 3 --patience-fitted",
            {"patience": qx.fit(mean=60, scv=3)},
        ),
        (
            "--patience 2min --waiting-room 4 --max-occupancy 60% --shrinkage 0.3",
            {"patience": qx.Exponential(mean=120), "waiting_room": 4}
            | {"max_occupancy": 0.6, "shrinkage": 0.3},
        ),
    ],
)
def test_staff_is_the_verb(capsys, flags, options):
    found = data(capsys, f"staff {CALLS} --target 'abandonment<=3%' {flags}")
    assert found == qx.staff(*LAWS, qx.Abandonment(), 0.03, **options).to_dict()


def test_erlang_b(capsys):
    # Ten erlangs need 18 lines in Erlang's table for 1%.
    assert data(capsys, f"staff {CALLS} --waiting-room 0 --target 'blocking<=1%'")["servers"] == 18


def test_bounds_take_facts_about_patience(capsys):
    flags = "--poisson --service-fitted --servers 10 --measure abandonment --no-refine"
    found = data(capsys, f"bounds {CALLS} {flags} --patience 3min --patience-quantile p50=2min")
    assert qx.from_dict(found["model"]).patience == qx.Partial(mean=180, quantiles={0.5: 120})
    assert 0 <= found["proved"]["low"] < found["proved"]["high"] < 1


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--shrinkage 100%", "shrinkage"),
        ("--shrinkage 30", "write 30% or 0.3"),
        ("--max-occupancy 0", "occupancy"),
        ("--waiting-room 1.5", "--waiting-room"),
        ("--patience 1min --target 'abandonment<=0'", "no number of servers"),
    ],
)
def test_bad_input_names_its_cause(capsys, flags, cause):
    assert main(shlex.split(f"staff {CALLS} --target 'wait.mean<=5s' {flags}")) == 2
    assert cause in capsys.readouterr().err
