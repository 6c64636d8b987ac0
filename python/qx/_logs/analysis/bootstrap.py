"""How far the replayed wait may lie from the long-run wait of the source that wrote the log.

Both bootstraps draw long blocks of consecutive rows from a circle (Politis and Romano, 1992), so
that bursts stay whole. One draws the waits, and is studentized, which follows their skew. The
other draws the arrivals and replays them, so that bursts can meet in ways that the log missed.
Each alone is too narrow for some bursty sources, so the range holds both.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats
from ..._results import Range
from ..data.clock import DAY
from .replays import Replayer

_BLOCKS = 8  # so few that each outlasts the bursts, and so many that they show a variance
_STUDENT = 2.365  # the 97.5% point of Student's t for that many blocks
_CELLS = 8 * _BLOCKS  # blocks start at the edges of cells; finer ones change nothing
_FEWEST_ROWS = 5 * _BLOCKS  # shorter blocks keep no dependence
_RESAMPLES = 1000  # of the waits: 25 of them lie beyond each end of the range
# Replays cost, and need only give a variance: to 20% from the fewest, and to 7% from the most.
_FEWEST_REPLAYS, _MOST_REPLAYS, _ROWS_IN_ALL = 12, 100, 4_000_000
_WARM_UP = _BLOCKS // 4  # blocks that fill the queue before a resample is measured
_WIDEST = math.log(30)  # where only one block waited, the ratios mean no more than "wide"


def cell_edges(wall: Floats, *, days_only: bool = False) -> NDArray[np.intp] | None:
    """Return the rows at which blocks may start, then the end. None if the rows are too few.

    With enough days they are the days' first rows, lest the daily pattern be taken for noise.
    """
    if wall.size < _FEWEST_ROWS:
        return None
    days = np.flatnonzero(np.diff(np.floor(wall / DAY), prepend=-np.inf) > 0)
    if days.size < _BLOCKS and days_only:
        return None
    starts = days if days.size >= _BLOCKS else np.arange(wall.size)
    cells = min(starts.size, _CELLS)
    return np.append(starts[np.arange(cells) * starts.size // cells], wall.size)


def range_from_waits(
    waits: Floats, edges: NDArray[np.intp], rng: np.random.Generator
) -> Range | None:
    """Return the 95% bootstrap-t range of the mean wait of the served, or None if none waited."""
    served = np.isfinite(waits)
    columns = np.where(served, waits, 0).sum(axis=0), served.sum(axis=0)
    cells = np.add.reduceat(np.array(columns), edges[:-1], axis=1)
    if not cells[0].any():
        return None
    mean, width = cells[0].sum() / cells[1].sum(), round(cells.shape[1] / _BLOCKS)
    blocks = sum(np.roll(cells, -offset, axis=1) for offset in range(width))
    count = round(cells.shape[1] / width)

    def log_mean_and_error(sums: Floats, sizes: Floats) -> tuple[Floats, Floats]:
        means = sums.mean(axis=-1, keepdims=True) / sizes.mean(axis=-1, keepdims=True)
        error = (sums - means * sizes).std(axis=-1) / sums.mean(axis=-1) / math.sqrt(count - 1)
        return np.log(means[..., 0] / mean), error

    _, error = log_mean_and_error(*np.asarray(blocks))
    drawn = np.asarray(blocks)[:, rng.integers(cells.shape[1], size=(_RESAMPLES, count))]
    with np.errstate(divide="ignore", invalid="ignore"):
        shifts, errors = log_mean_and_error(*drawn)
        moves = np.where(drawn[0].any(axis=1), np.nan_to_num(-shifts * error / errors), np.inf)
    low, high = np.quantile(moves.clip(-_WIDEST, _WIDEST), [0.025, 0.975])
    return Range(mean * math.exp(min(low, 0)), mean * math.exp(max(high, 0)))


def widened_by_replays(
    found: Range,
    own: float,
    replayer: Replayer,
    servers: int,
    edges: NDArray[np.intp],
    rng: np.random.Generator,
) -> Range:
    """Return a range around the mean wait `own`, widened by replays of resampled blocks.

    It ends at infinity if the source may be overloaded.
    """
    size, cells = replayer.times.size, edges.size - 1
    width = round(cells / _BLOCKS)
    gaps = np.diff(replayer.times, prepend=replayer.times[0])
    gaps[0] = np.median(gaps[edges[1:-1]])  # which closes the circle, and may be a night
    circle = np.append(edges[:-1], edges + size)
    means, loads = [], []
    for run in range(min(max(_ROWS_IN_ALL // size, _FEWEST_REPLAYS), _MOST_REPLAYS)):
        firsts = rng.integers(cells, size=_WARM_UP + round(cells / width))
        spans = list(zip(circle[firsts], circle[firsts + width], strict=True))
        times = np.cumsum(_joined(gaps, spans))
        services = _joined(replayer.services[run % len(replayer.services)], spans)
        patience = None if replayer.patience is None else _joined(replayer.patience, spans)
        copy = replace(replayer, times=times, services=services[np.newaxis], patience=patience)
        start = sum(end - begin for begin, end in spans[:_WARM_UP])
        waits = copy.waits(servers)[0, start:]
        means.append(waits[np.isfinite(waits)].mean() if np.isfinite(waits).any() else own)
        loads.append(services[start:].sum() / servers / max(times[-1] - times[start - 1], 1e-300))
    shifts = np.log(np.maximum(np.array(means) / own, math.exp(-_WIDEST)))
    spread = _STUDENT * shifts.std() * math.sqrt(_BLOCKS / (_BLOCKS - 1))
    # Resamples that start warm and still wait longer show what the empty start has hidden.
    high = own * math.exp(min(spread, _WIDEST) + max(shifts.mean(), 0))
    if replayer.patience is None and np.quantile(loads, 0.975) >= 1:
        high = math.inf
    return Range(min(found.low, own * math.exp(-spread)), max(found.high, high))


def _joined(column: Floats, spans: list[tuple[int, int]]) -> Floats:
    """Return spans of a column end to end. A span may run on from its end into its start."""
    pieces = ((column[begin:end], column[: max(end - column.size, 0)]) for begin, end in spans)
    return np.concatenate([piece for pair in pieces for piece in pair])
