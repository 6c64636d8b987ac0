"""Small logs in the shape of real ones, each of which was once staffed or judged wrongly."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import qx
from qx._cli import main

pytestmark = pytest.mark.usefixtures("few_copies")
CASES = Path(__file__).parents[1] / "data" / "cases"
HANGUPS = "hangups.tsv --date day --arrival queued --service ser_time"
SPILLOVER = "spillover.csv --arrival arrived --service stay_s --daily --target wait.p90<=5min"


@pytest.fixture
def report(capsys):
    def run(line, *more):
        name, *words = line.split()
        status = main(["log", str(CASES / name), *words, *map(str, more), "--json"])
        printed = capsys.readouterr()
        assert status == 0, printed.err
        return json.loads(printed.out)

    return run


def test_hang_ups_are_no_calls_of_no_length(report):
    assert "service times are 0" in report(HANGUPS)["warnings"][0]
    found = report(HANGUPS + " --abandoned outcome=HANG --wait q_time")
    assert (found["mean_service"], found["observed_mean_wait"]) == (120, 15)
    assert found["observed_abandonment"] == found["replayed_abandonment"] == 2 / 6
    assert [text[:19] for text in found["warnings"]] == ["The sample is small"]


def test_work_that_spills_over_is_staffed(report):
    found = report(SPILLOVER)
    counts = [row["servers_needed"] for row in found["periods"]]
    assert counts == found["plan"]["servers"]
    assert np.all(np.array(counts) >= [3, 4, 4])
    log = qx.read_log(CASES / "spillover.csv", arrival="arrived", service="stay_s")
    hours = 3600 * np.array([8, 9, 10, 32, 33, 34])
    waits = qx.replay(log.arrival_times, log.service_times, qx.Schedule(hours, 2 * counts))
    assert waits.max() <= 300
    late = [
        log.replay(dict(zip(("08:00", "09:00", "10:00"), given, strict=True))).max() > 300
        for given in ((3, 4, 4), (2, 4, 4), (3, 3, 4), (3, 4, 3))
    ]
    assert late == [False, True, True, True]


def test_sparse_poisson_arrivals_have_an_scv_of_one():
    log = qx.read_log(CASES / "sparse_poisson.csv", arrival="arrived", service="stay_s")
    scvs = [period.ca2 for period in log.periods(daily=True)]
    assert np.mean(scvs) == pytest.approx(1, abs=0.05)
    assert scvs == pytest.approx([1] * 24, abs=0.35)  # each has about 250 gaps


@pytest.mark.parametrize("name", ["visits.csv", "visits.xlsx"])
def test_the_logs_own_waits_stand_beside_the_replay(report, name):
    found = report(f"{name} --arrival Arrived --start Seen --end Left")
    assert (found["replayed_mean_wait"], found["observed_mean_wait"]) == (200, 2200)
    assert "own mean wait is 2200 s" in found["warnings"][0]
    assert "less than one server" in found["warnings"][0]


def test_a_jittered_tick_is_found_and_spread(report):
    line = "tick.jsonl --arrival timestamp --arrival-unit ms --service seconds --servers 10"
    found, spread = report(line), report(line, "--spread")
    assert found["diagnosis"]["tick"] == 3
    assert "it ticks every 3 s" in " ".join(found["warnings"])
    assert "tick of 3 s" in spread["notes"][0]
    assert spread["ca2"] < 1.2 < 8 < found["ca2"]
    assert not spread["diagnosis"]["coarse_clock"]


def test_a_plan_is_handed_on_and_comes_back_as_the_servers(report, tmp_path):
    table = tmp_path / "plan.csv"
    planned = report(SPILLOVER, "--shrinkage", "50%", "--output", table)["periods"]
    rows = list(csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines()))
    assert [(row["from"], int(row["to schedule"])) for row in rows] == [
        (row["label"], 2 * row["servers_needed"]) for row in planned
    ]
    checked = report(SPILLOVER, "--servers", table, "--output", tmp_path / "plan.html")["periods"]
    assert [row["servers"] for row in checked] == [row["servers_needed"] for row in planned]
    assert "data:image" in (tmp_path / "plan.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "column named servers"),
        ("from;agents\n08:00;3\n", "column named servers"),
        ("from;servers\n08:00;many\n", "row 2"),
        ("from,servers\n08:00,3\n08:00,4\n", "row 3"),
        ("from,servers\n", "needs a server"),
    ],
)
def test_bad_schedule_files(tmp_path, capsys, text, message):
    (tmp_path / "rota.csv").write_text(text)
    name, *words = SPILLOVER.split()
    assert main(["log", str(CASES / name), *words, "--servers", str(tmp_path / "rota.csv")]) == 2
    assert message in capsys.readouterr().err
