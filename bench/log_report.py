"""The daily report on a call centre's log, beside pandas and beside a tenth of the rows."""

import tempfile
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import qx

from .harness import Row, seconds

ROWS = 1_000_000
_PROFILE = 1.2 - np.cos(2 * np.pi * (np.arange(24) + 0.5) / 24)  # a tenth of the peak at night


def _write(path: Path, rows: int) -> None:
    """Write about 10,000 calls a day, of which some are given up."""
    rng = np.random.default_rng(0)
    hours = rng.choice(24, rows, p=_PROFILE / _PROFILE.sum()) + rng.random(rows)
    times = np.sort(86400 * rng.integers(rows // 10_000, size=rows) + 3600 * hours).round(3)
    talk, patience = rng.lognormal(5, 0.7, rows).round(), rng.exponential(300, rows)
    waits = qx.replay(times, talk, 40, patience_times=patience)
    left = np.isinf(waits)
    columns = {
        "called": np.datetime64("2025-03-03") + (1000 * times).astype("timedelta64[ms]"),
        "waited": np.where(left, patience, waits).round(1),
        "talk": np.where(left, 0, talk),
        "outcome": np.where(left, "HANG", "AGENT"),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def _report(path: Path, *, hang_ups: bool = True) -> None:
    more = {"wait": "waited", "abandoned": "outcome=HANG"} if hang_ups else {}
    with warnings.catch_warnings(action="ignore"):
        log = qx.read_log(path, arrival="called", service="talk", **more)
        log.report(daily=True, target="wait.p80<=20s")


def _peak_bytes(path: Path) -> int:
    tracemalloc.start()
    try:
        _report(path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
        _write(small, ROWS // 10)
        _write(large, ROWS)
        tenth = seconds(lambda: _report(small), repeats=1)
        pandas = seconds(lambda: pd.read_csv(large, parse_dates=["called"]), warm_up=False)
        full = seconds(lambda: _report(large), repeats=1, warm_up=False)
        plain = seconds(lambda: _report(large, hang_ups=False), repeats=1, warm_up=False)
        memory = _peak_bytes(large), _peak_bytes(small)
    task = f"daily plan from {ROWS:,} rows"
    growth = f"peak memory {memory[0] / 1e6:.0f} MB, {memory[0] / memory[1]:.1f} times as much"
    assert memory[0] <= 11 * memory[1], growth
    return [
        Row(task, "pandas, reading them", plain, pandas, target=0.1),
        Row(f"{task} with hang-ups", "pandas, reading them", full, pandas, target=0.1),
        Row(f"{task} with hang-ups", "a tenth of the rows", full, tenth, 1 / 11, growth),
    ]
