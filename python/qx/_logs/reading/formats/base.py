"""What describes a log whose lines follow a pattern."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from ...._checks import Floats
from ..table import Table

QUOTED = r'[^"\\]*+(?:\\.[^"\\]*+)*+'  # what stands between two quotes
REQUEST = rf'"(?P<request>(?P<method>[^ "\\]*+) ?(?P<path>[^ "\\]*+){QUOTED})"'


@dataclass(frozen=True)
class LineFormat:
    """`line` has a named group for each field, of which `needs` are always read.

    `is_message` says whether a line that does not match is some other output of the program.
    """

    name: str
    title: str
    line: str
    needs: tuple[str, ...]
    is_message: Callable[[str], bool] = lambda line: False


def field(table: Table, name: str) -> Floats:
    """Return a field as numbers, with NaN where it has none."""
    try:
        return table.frame[name].astype(float).to_numpy()
    except ValueError:
        return pd.to_numeric(table.frame[name], errors="coerce").astype(float).to_numpy()
