import base64
import csv
import json
import re
import shlex
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest

import qx
from qx._cli import main

CASE = Path(__file__).parent.parent / "data" / "cases" / "forecast.csv"
LABELS = ["=1+1", "<script>alert(1)</script>", "$^$ 日本"]
COLUMNS = "day.csv --start from --count calls --service-mean 4min"
TARGET = "--target 'wait.tail=20s<=20%'"


@pytest.fixture(autouse=True)
def forecast(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = zip(["09:00", "09:30", "10:00"], [60, 100, 40], [12, 13, 12], LABELS, strict=True)
    lines = ["from,calls,roster,name", *(",".join(map(str, row)) for row in rows)]
    Path("day.csv").write_text("\n".join(lines), "utf-8")


def day(**fields):
    rates = [calls / 1800 for calls in (60, 100, 40)]
    return qx.Day(period=1800, arrival_rates=rates, service=qx.Exponential(mean=240), **fields)


def run(capsys, flags):
    status = main(["plan", *shlex.split(flags)])
    return status, *capsys.readouterr()


def test_the_steady_counts_of_a_forecast(capsys):
    flags = f"{shlex.quote(str(CASE))} --date Date --start Interval --count Calls --service AHT"
    found = json.loads(run(capsys, f"{flags} {TARGET} --json")[1])
    assert found["steady_servers"] == [11, 14, 20, 13]


def test_every_flag_reaches_the_plan(capsys):
    flags = "--patience 2min --waiting-room 5 --shift-end finish --repeats"
    allowances = "--max-occupancy 70% --shrinkage 25%"
    found = json.loads(run(capsys, f"{COLUMNS} {TARGET} {flags} {allowances} --json")[1])
    model = day(patience=qx.Exponential(mean=120), waiting_room=5, shift_end="finish", repeats=True)
    plan = qx.plan(model, qx.WaitTail(20), 0.2, max_occupancy=0.7, shrinkage=0.25)
    assert (found["servers"], found["scheduled"]) == (list(plan.servers), list(plan.scheduled))
    assert found["solution"]["mean_wait"] == pytest.approx(plan.solution.mean_wait)


def test_a_roster_is_evaluated(capsys):
    levels = [period.service_level(20) for period in qx.solve(day(servers=[12, 13, 12])).periods]
    status, out, _ = run(capsys, f"{COLUMNS} --servers roster {TARGET}")
    assert status == 0
    assert all(f"{level:.1%}" in out for level in levels)
    found = json.loads(run(capsys, f"{COLUMNS} --servers roster {TARGET} --json")[1])
    assert found["meets"] == [level >= 0.8 for level in levels] == [True, False, True]
    assert "--service-mean as 240 s" in run(capsys, f"{COLUMNS} --servers 15 --service-mean 240")[1]


def test_the_outputs_hold_the_plan_and_keep_labels_text(capsys):
    servers = list(qx.plan(day(), qx.WaitTail(20), 0.2).servers)
    for name in ("out.csv", "out.xlsx", "out.html"):
        assert run(capsys, f"{COLUMNS} {TARGET} --label name --output {name}")[::2] == (0, "")
    rows = list(csv.DictReader(Path("out.csv").read_text("utf-8-sig").splitlines()))
    assert [row["period"] for row in rows] == ["'=1+1", *LABELS[1:]]
    assert [int(row["servers"]) for row in rows] == servers
    assert all(float(row["service_level"]) >= 0.8 for row in rows)

    columns = {
        column[0].value: column[1:] for column in openpyxl.load_workbook("out.xlsx").active.columns
    }
    assert [(c.value, c.data_type) for c in columns["period"]] == [(x, "s") for x in LABELS]
    assert [c.value for c in columns["servers"]] == servers

    page = Path("out.html").read_text("utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    (source,) = re.findall(r'(?:src|href)="([^"]*)"', page)
    picture = ElementTree.fromstring(base64.b64decode(source.split("base64,")[1]))
    assert {LABELS[0], LABELS[2]} < {element.text for element in picture.iter()}
    assert not any(element.tag.endswith("script") for element in picture.iter())


def test_the_picture_is_saved(capsys):
    assert run(capsys, f"{COLUMNS} --servers 15 --plot day.png")[0] == 0
    assert Path("day.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "--target"),
        (f"{TARGET} --output plan.txt", "must end in"),
        (f"{TARGET} --output day.csv", "replace the input"),
        (f"{TARGET} --plot plan.doc", "picture"),
        ("--target 'decay-rate<=1'", "DecayRate"),
        ("--servers 5 --repeats", "overloaded on the whole"),
        ("--servers 15 --patience 1min --patience-scv 2", "--patience-fitted"),
        ("--servers 15 --max-occupancy 80%", "needs --target"),
        ("--servers agents", "agents"),
    ],
)
def test_bad_input_gets_one_line(capsys, flags, cause):
    status, out, err = run(capsys, f"{COLUMNS} {flags}")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_a_night_takes_one_row(capsys):
    rows = [f"2025-03-{date} {time},60,12" for date in (17, 18) for time in ("09:00", "09:30")]
    Path("day.csv").write_text("\n".join(["from,calls,roster", *rows]), "utf-8")
    out = run(capsys, f"{COLUMNS} --servers roster")[1]
    assert out.count("closed") == 1
    assert "wait until servers return" in out
