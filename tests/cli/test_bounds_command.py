import json
import shlex

import pytest

import qx
from qx._cli import main


def run(capsys, flags):
    status = main(["bounds", "--no-refine", *shlex.split(flags)])
    return status, *capsys.readouterr()


def data(capsys, flags):
    status, out, _ = run(capsys, flags + " --json")
    assert status == 0
    return json.loads(out)


def test_prints_the_ranges(capsys):
    status, out, err = run(capsys, "--rho 0.7 --ca2 4 --cs2 4 --evidence")
    assert (status, err) == (0, "")
    for words in ("2.9167 to 9.3333", "2.9167 to 8.4413", "high witness", "Kingman (1962"):
        assert words in out


def test_json_is_that_of_the_verb(capsys):
    queue = qx.Queue(qx.Partial(mean=0.25, scv=2), qx.Partial(mean=0.4, scv=1), servers=2)
    flags = "--arrival-rate 4 --service-mean 0.4 --servers 2 --ca2 2 --measure response.mean"
    assert data(capsys, flags) == qx.bounds(queue, qx.MeanResponse(), refine=False).to_dict()


@pytest.mark.parametrize(("side", "mean"), [("arrival", 1), ("service", 0.5)])
@pytest.mark.parametrize(
    ("flags", "facts"),
    [
        ("", {"scv": 1}),
        ("--X-mean-only", {}),
        (
            "--SCV 1 --X-moments 7,90 --X-max 50",
            {"scv": 1, "higher_moments": [7, 90], "maximum": 50},
        ),
        ("--X-quantile p50=0.4 --X-quantiles 0.9=2", {"quantiles": {0.5: 0.4, 0.9: 2}}),
        ("--X-fractional 1.5=3", {"fractional_moments": {1.5: 3}}),
        ("--X-mad 0.2", {"mad": 0.2}),
        ("--X-laplace 1=0.7 --X-mgf 0.1=1.2", {"laplace": {1: 0.7, -0.1: 1.2}}),
        ("--X-monotone", {"completely_monotone": True}),
        ("--X-phase-maximum 3", {"completely_monotone": True, "maximum_phase_mean": 3}),
    ],
)
def test_facts(capsys, side, mean, flags, facts):
    flags = flags.replace("X", side).replace("SCV", f"c{side[0]}2")
    if "moments" in flags and side == "service":
        flags, facts = flags.replace("7,90", "1,9"), facts | {"higher_moments": [1, 9]}
    model = data(capsys, f"--rho 0.5 {flags}")["model"]
    stated = model["interarrival" if side == "arrival" else side]
    assert stated == qx.Partial(mean=mean, **facts).to_dict()


def test_known_laws(capsys):
    found = data(capsys, "--rho 0.5 --poisson --service-fitted --measure delay-probability")
    assert found["proved"] == pytest.approx({"low": 0.5, "high": 0.5})


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--rho 1.2", "at least 2 servers"),
        ("--rho 0.5 --measure speed", "wait.p95"),
        ("--rho 0.5 --cs2 4 --service-max 1", "the service time:"),
        ("--rho 0.5 --service-moments 3", "need scv"),
        ("--rho 0.5 --poisson --ca2 2", "Poisson"),
        ("--rho 0.5 --poisson --arrival-max 9", "no further facts"),
        ("--rho 0.5 --cs2 1 --service-mean-only", "no other fact"),
        ("--rho 0.5 --service-quantiles p50=1,0.5=0.2", "two values"),
    ],
)
def test_bad_input(capsys, flags, words):
    status, out, err = run(capsys, flags)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


@pytest.mark.parametrize("flags", ["--service-quantiles 0.5", "--arrival-moments six"])
def test_malformed_lists(capsys, flags):
    with pytest.raises(SystemExit, match="2"):
        run(capsys, f"--rho 0.5 {flags}")
    assert "expected" in capsys.readouterr().err
