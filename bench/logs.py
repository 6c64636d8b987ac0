"""Reading a log of a million rows, beside pandas reading the same file and parsing its times."""

import tempfile
import tracemalloc
from collections.abc import Callable
from functools import cache, partial
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

import qx

from .harness import Row, in_turns, seconds

ROWS = 1_000_000
# "Close to pandas": qx also checks every cell, sorts the rows and looks for closed hours.
TARGET = 0.5


def _peak_megabytes(call: Callable[[], object]) -> float:
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@cache
def _our_peak(path: Path) -> float:
    return _peak_megabytes(lambda: qx.read_log(path, arrival="arrival", service="service"))


def _compare(task: str, path: Path, read: Callable[[Path], pd.DataFrame], form: str) -> Row:
    def ours() -> object:
        return qx.read_log(path, arrival="arrival", service="service", day_first=True)

    def peer() -> object:
        return pd.to_datetime(read(path)["arrival"], format=form)

    times = [seconds(call, repeats=2, warm_up=False) for call in (ours, peer)]
    note = ""
    if path.name == "iso.csv":
        note = f"peak memory {_our_peak(path):.0f} MB against {_peak_megabytes(peer):.0f} MB"
    return Row(f"read {ROWS:,} rows: {task}", "pandas", *times, target=TARGET, note=note)


def _growth(path: Path) -> Row:
    """Time the file against eleven times its first tenth."""
    tenth = path.with_name("tenth.csv")
    with path.open() as file:
        tenth.write_text("".join(islice(file, ROWS // 10 + 1)))
    large, small = (
        partial(qx.read_log, each, arrival="arrival", service="service") for each in (path, tenth)
    )
    whole, part = in_turns(large, small, repeats=2)
    memory = _our_peak(path) / _our_peak(tenth)
    note = f"{whole / part:.1f} times the time, and {memory:.1f} times the memory"
    return Row(f"read {ROWS:,} rows: growth", "11 x a tenth", whole, 11 * part, 1, note)


def measure() -> list[Row]:
    rng = np.random.default_rng(0)
    steps = rng.exponential(1000, ROWS).astype("timedelta64[ms]")
    iso = np.datetime_as_string(np.datetime64("2025-03-03") + np.cumsum(steps)).tolist()
    frame = pd.DataFrame(
        {"arrival": iso, "service": rng.exponential(5, ROWS).round(3), "queue": "sales"}
    )
    local = frame.assign(arrival=[f"{t[8:10]}.{t[5:7]}.{t[:4]} {t[11:19]}" for t in iso])
    with tempfile.TemporaryDirectory() as name:
        plain, european, lines = (Path(name, file) for file in ("iso.csv", "eu.csv", "log.jsonl"))
        frame.to_csv(plain, index=False)
        local.to_csv(european, index=False, sep=";", decimal=",")
        frame.assign(arrival=frame["arrival"] + "Z").to_json(lines, orient="records", lines=True)
        return [
            _compare("CSV, ISO 8601", plain, pd.read_csv, "ISO8601"),
            _compare(
                "CSV, day first and decimal commas",
                european,
                lambda path: pd.read_csv(path, sep=";", decimal=","),
                "%d.%m.%Y %H:%M:%S",
            ),
            _compare("JSON Lines", lines, lambda path: pd.read_json(path, lines=True), "ISO8601"),
            _growth(plain),
        ]
