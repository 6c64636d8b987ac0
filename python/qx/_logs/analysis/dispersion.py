"""Does the arrival rate change? Two statistics, each on several time scales, against shuffles."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..data.clock import brief, spoken

# A variance needs a few windows. Each scale has four times as many, up to about 25,000.
_FEWEST_WINDOWS, _MOST_SCALES = 6, 7
# A long log makes any difference significant. These are the ones that also matter.
_LEAST_RATIO, _LEAST_SCORE = 1.5, 2.5
STAFF_BY_PERIOD = (
    "Staff each period, with period= (--period) or daily=True (--daily); where a replay still "
    "exceeds the model, go by the replay."
)


class Scale(NamedTuple):
    """The variance of the counts in windows of `window` seconds, over their mean."""

    window: float
    dispersion: float
    shuffled: float


class Dispersion:
    """Measures a log's gaps in any order.

    One statistic is the dispersion of counts in windows of time. A few huge gaps make that large
    in every order, so the other is the dispersion of the gaps' ranks in runs of arrivals.
    """

    def __init__(self, gaps: Floats) -> None:
        self._gaps, self._time = gaps, float(gaps.sum())
        parts = _FEWEST_WINDOWS * 4 ** np.arange(_MOST_SCALES)[::-1]
        self._parts = parts[(2 * parts <= gaps.size) & (self._time > 0)]
        # Rounding errors drift with the time, and must not break ties.
        coarse = np.round(1e4 * gaps.size * gaps / (self._time or 1))
        _, index, ties = np.unique(coarse, return_inverse=True, return_counts=True)
        self.ranks = (np.cumsum(ties) - ties / 2)[index] - gaps.size / 2
        self._rows = [self._measure(gaps, self.ranks)]

    def add_copy(self, gaps: Floats, ranks: Floats) -> None:
        """Measure a shuffled copy of the gaps, with their `ranks` in the same order."""
        self._rows.append(self._measure(gaps, ranks))

    def _measure(self, gaps: Floats, ranks: Floats) -> Floats:
        if not self._parts.size:
            return np.zeros((2, 0))
        finest = self._parts[0]
        runs = np.add.reduceat(ranks, np.arange(finest) * gaps.size // finest)
        both = np.array([_counts(gaps, finest), runs])
        spreads = [both.reshape(2, n, -1).sum(axis=2).var(axis=1, ddof=1) for n in self._parts]
        return np.array(spreads).T * self._parts / gaps.size

    def scales(self) -> tuple[Scale, ...]:
        counts = np.array(self._rows)[:, 0]
        columns = (self._time / self._parts, counts[0], np.median(counts[1:], axis=0))
        return tuple(map(Scale, *(column.tolist() for column in columns)))

    def finding(self) -> str | None:
        """Test the largest standard score of all, so that many scales make no false alarm."""
        if not self._parts.size:
            return None
        table = np.array(self._rows)
        # The cube root makes a variance nearly normal (Wilson and Hilferty, 1931).
        roots = np.cbrt(table)
        scores = (roots - roots.mean(axis=0)) / (roots.std(axis=0) + 1e-9)
        # Counts of regular arrivals vary by one with the windows' edges, which is no finding.
        ratios = table[0] / (np.median(table[1:], axis=0) + self._parts / self._gaps.size / 4)
        found = (scores[0] > max(scores[1:].max(), _LEAST_SCORE)) & (ratios > _LEAST_RATIO)
        if not found.any():
            return None
        by_counts = found[0].any()
        strengths = np.where(found, ratios, 0)[0 if by_counts else 1]
        parts = int(self._parts[np.argmax(strengths)])
        if by_counts:
            window = self._time / parts
            evidence = (
                f"over {spoken(window)} it runs {_span(_counts(self._gaps, parts) / window)} per s"
            )
        else:
            medians = [float(np.median(run)) for run in np.array_split(self._gaps, parts)]
            evidence = (
                f"over {self._gaps.size // parts:,} arrivals the median gap runs {_span(medians)} s"
            )
        return (
            f"The arrival rate changes with time, or in bursts: {evidence}, with "
            f"{brief(strengths.max())} times the variance of a steady log. One model of the whole "
            f"log understates the waits at busy times. {STAFF_BY_PERIOD}"
        )


def _counts(gaps: Floats, windows: int) -> Floats:
    times = np.cumsum(gaps)
    edges = np.searchsorted(times, np.linspace(0, times[-1], windows + 1)[1:-1])
    return np.diff(edges, prepend=0, append=gaps.size).astype(np.float64)


def _span(values: Sequence[float] | Floats) -> str:
    return f"from {brief(min(values))} to {brief(max(values))}"
