"""The law of the wait and of the response with one server, computed on first use."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from ..._checks import Floats
from ..._errors import warn
from ..._laws import Law
from ..._models import PlainQueue
from ..._solution import Distribution, distribution_of
from ..method import Method
from .clumps import RATIO
from .jumps import Jumps, heavy_jumps
from .table import TailTable
from .walk import FEWEST_NODES, MOST_WORK, LatticeWalk, WalkScales

_PROMISED = 1e-4  # absolute, of a tail: what laws with atoms reach within the budget

# From a table and the one before: values, their errors, and the doubt that calls for a finer table.
_Reader: TypeAlias = Callable[[TailTable, TailTable, Floats, bool], Floats]


@dataclass(frozen=True)
class SolvedOnUse(Distribution):
    """The distribution that another method gives, solved on first use."""

    method: Method[PlainQueue]
    queue: PlainQueue

    @cached_property
    def _solved(self) -> Distribution:
        return distribution_of(self.method.solve(self.queue, None))

    def tail(self, t: Floats, response: bool) -> Floats:
        return self._solved.tail(t, response)

    def tail_error(self, t: Floats, response: bool) -> Floats:
        return self._solved.tail_error(t, response)


class OneServer(Distribution):
    """Tails to 1e-4, or to `rtol` if that is larger. `delay` is P(wait > 0), where it is known."""

    def __init__(
        self, interarrival: Law, service: Law, rtol: float | None, delay: float | None = None
    ) -> None:
        self._laws, self._tolerance = (interarrival, service), max(rtol or 0, _PROMISED)
        self._delay = delay
        self._tables: dict[int, TailTable] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return OneServer, (*self._laws, self._tolerance, self._delay)

    @cached_property
    def _inputs(self) -> tuple[WalkScales, tuple[Jumps, Jumps] | None]:
        return WalkScales(*self._laws), heavy_jumps(*self._laws, self._tolerance / 10)

    def _table(self, rank: int) -> TailTable:
        if rank not in self._tables:
            scales, jumps = self._inputs
            # By any smaller factor, some times would be read at the same spacing as before.
            walk = LatticeWalk(scales, FEWEST_NODES * RATIO**rank, "jumps" if jumps else "tails")
            self._tables[rank] = TailTable(walk, self._delay, jumps)
        return self._tables[rank]

    def _is_finest(self, rank: int) -> bool:
        return RATIO * self._table(rank).work > MOST_WORK

    @cached_property
    def _usual_rank(self) -> int:
        """The first table that serves nearly all times."""
        # The coarsest two tables can agree only because both pass over the dust.
        rank = 2 if self._inputs[1] and self._tolerance < 10 * _PROMISED else 1
        while self._table(rank).distance(self._table(rank - 1)) > self._tolerance / 2:
            if self._is_finest(rank):
                break
            rank += 1
        return rank

    def _refined(self, read: _Reader, x: Floats, response: bool) -> Floats:
        """Return values, errors and doubts, each from the first table that leaves little doubt."""
        result, left = np.empty((3, x.size)), np.arange(x.size)
        for rank in itertools.count(self._usual_rank):
            result[:, left] = read(self._table(rank), self._table(rank - 1), x[left], response)
            left = left[result[2, left] > self._tolerance]
            # No table can tell apart the times that are too small for a lattice.
            stuck = self._inputs[0].unresolved >= result[2, left].max(initial=0) / 2
            if stuck or self._is_finest(rank):
                break
        return result

    def _checked(self, read: _Reader, x: Floats, response: bool, what: str) -> Floats:
        values, errors, doubts = self._refined(read, x, response)
        # The doubt is about the error of the table before, which is several times as large.
        if doubts.max() > 3 * self._tolerance:
            worst = np.argmax(doubts)
            warn(f"the {what} at {x[worst]:.6g} is good to ±{errors[worst]:.2g} only")
        return values

    def _is_delay(self, t: Floats, response: bool) -> bool:
        return self._delay is not None and not response and not t.any()

    def tail(self, t: Floats, response: bool) -> Floats:
        if self._is_delay(t, response):
            return np.full(t.shape, self._delay)
        values, order = self._checked(_tails, t, response, "tail probability"), np.argsort(t)
        # Values from different tables may be out of order by their errors.
        values[order] = np.minimum.accumulate(values[order])
        return values

    def tail_error(self, t: Floats, response: bool) -> Floats:
        if self._is_delay(t, response):
            return np.full(t.shape, 1e-11)
        return self._refined(_tails, t, response)[1]

    def quantile(self, p: Floats, response: bool) -> Floats:
        return self._checked(_quantiles, p, response, "quantile")

    def quantile_error(self, p: Floats, response: bool) -> Floats:
        return self._refined(_quantiles, p, response)[1]


def _tails(table: TailTable, last: TailTable, t: Floats, response: bool) -> Floats:
    change, unresolved = table.change(last, t, response), table.unresolved(t)
    error = 2 * change + unresolved + table.guessed(t, response)
    return np.array([table.tail(t, response), error, change + unresolved])


def _quantiles(table: TailTable, last: TailTable, p: Floats, response: bool) -> Floats:
    t = table.quantile(p, response)
    # On a smeared jump the tail is in doubt, but the time is known to within the smear.
    beside = np.maximum(t + np.outer([0, -6, 6], last.spacing(t)), 0)
    _, shifts, doubts = _tails(table, last, beside.ravel(), response).reshape(3, 3, -1)
    on_jump = (shifts[0] > 10 * shifts[1:].max(axis=0)) & (t > 0)
    shift = np.where(on_jump, shifts[1:].max(axis=0), shifts[0])
    low, high = table.quantile(np.clip([p - shift, p + shift], 1e-300, 1 - 2e-16), response)
    error = np.maximum(high - t, t - low) + abs(t - last.quantile(p, response))
    error += 2 * on_jump * table.spacing(t)
    return np.array([t, error, np.minimum(doubts[0], error / np.maximum(10 * t, 1e-300))])
