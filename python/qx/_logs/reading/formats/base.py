"""What describes a log whose lines follow a pattern."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from ...._checks import Floats
from ..cells.quantities import floats
from ..table import Table

QUOTED = r'[^"\\]*+(?:\\.[^"\\]*+)*+'  # what stands between two quotes
DATE_IN_BRACKETS = r"\[\d\d/\w{3}/\d{4}:"
REQUEST = rf'"(?P<request>(?P<method>[^ "\\]*+) ?(?P<path>[^ "\\]*+){QUOTED})"'


@dataclass(frozen=True)
class LineFormat:
    """`line` has a named group for each field, of which `needs` are always read.

    `mark` occurs once for each request, so twice in two lines that have run together.
    `is_message` says whether a line that does not match is some other output of the program.
    """

    name: str
    title: str
    line: str
    needs: tuple[str, ...]
    mark: str | None = None
    is_message: Callable[[str], bool] = lambda line: False


def field(table: Table, name: str) -> Floats:
    """Return a field as numbers, with NaN where it has none."""
    codes, distinct = pd.factorize(table.frame[name], use_na_sentinel=False)
    return floats(pd.to_numeric(pd.Series(distinct), errors="coerce"))[codes]
