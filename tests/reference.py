"""Readers for the independently computed values in `tests/data`."""

import csv
import json
import math
from pathlib import Path

from scipy import stats

import qx

DATA = Path(__file__).parent / "data"


def rows(name):
    """Return a CSV file's rows as dicts: numbers as floats, "a;b" as a list, empty as None."""
    with (DATA / name).open(encoding="utf-8") as file:
        return [{key: _cell(text) for key, text in row.items()} for row in csv.DictReader(file)]


def document(name):
    return json.loads((DATA / name).read_text(encoding="utf-8"))


def _cell(text):
    try:
        return [float(part) for part in text.split(";")] if ";" in text else float(text)
    except ValueError:
        return text or None


def law(text):
    """Return a law that is written as exp(2), unif(0 1), h2(1 4) and so on; None for never()."""
    family, *words = text.replace("(", " ").rstrip(")").split()
    return _FAMILIES[family](*map(float, words))


def lognormal(mean, scv):
    return stats.lognorm(math.sqrt(math.log1p(scv)), scale=mean / math.sqrt(1 + scv))


_FAMILIES = {
    "exp": lambda mean: qx.Exponential(mean=mean),
    "det": qx.Deterministic,
    "unif": lambda low, high: stats.uniform(low, high - low),
    "h2": lambda mean, scv: qx.fit(mean=mean, scv=scv),
    "logn": lognormal,
    "erlang": lambda mean, phases: qx.Erlang(phases=phases, mean=mean),
    "never": lambda: None,
}
