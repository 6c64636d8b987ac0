"""Expectations under a density that is known only as a function, and the weight of its tail."""

import math
from collections.abc import Callable

import numpy as np

from .._checks import Floats
from .._errors import warn
from .scipy_tails import TailWeight

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)  # a smooth octave to rounding
_MOST_PANELS = 200_000  # a noisy density never settles, and this many take a second

_UNSEEN = 1e-13  # less mass than this is lost in the rounding of 1 − cdf
_MOST_BUMPS = 64  # if more panels disagree with the cdf, it is the cdf that is noisy

Function = Callable[[Floats], Floats]


class Density:
    """A density on [low, high], in a unit near its median, cut into Gauss–Legendre panels.

    `landmarks` are points inside its bulk. The slivers at finite ends, where a density may be
    infinite, count as atoms with the masses that `cdf` and `sf` give. The density may jump at the
    `breaks`. Without a known `tail`, that is guessed from the density's values.
    """

    def __init__(
        self,
        log_pdf: Function,
        cdf: Function,
        sf: Function,
        ends: Floats,
        landmarks: Floats,
        breaks: Floats,
        tail: TailWeight | None,
    ) -> None:
        # Rounding can put a node on a pole, and some of SciPy's formulas overflow far out.
        self._log_pdf: Function = lambda x: np.nan_to_num(log_pdf(x), False, *[-math.inf] * 3)
        low, high = ends.tolist()
        middle = float(np.median(landmarks))
        halves = 0.5 ** np.arange(1, 200)
        rising = low + (middle - low) * halves
        rising = rising[rising - low > 1e-12 * low]
        self.tail_index = self.tail_rate = math.inf
        self._is_bounded = high < math.inf
        if self._is_bounded:
            falling = high - (high - middle) * halves
            falling = falling[high - falling > 1e-12 * high]
        else:
            falling = self._explore_tail(middle, float(landmarks.max()), tail)
        # A narrow law would hide its flanks between the nodes of the next panel.
        flanks = middle + np.outer(landmarks[[0, -1]] - middle, 1 / halves[:50]).ravel()
        flanks = flanks[abs(flanks - middle) < middle / 2]
        edges = np.unique(np.concatenate([rising, [middle], landmarks, falling, flanks, breaks]))
        edges = edges[
            (edges >= rising.min(initial=middle)) & (edges <= falling.max(initial=middle))
        ]
        self._atoms = np.array([low, edges[-1] if high == math.inf else high])
        self._masses = np.array([cdf(edges[:1])[0], 0 if high == math.inf else sf(edges[-1:])[0]])
        self._edges = edges
        self._edges = self._refine(np.zeros_like)[1]

    def _explore_tail(self, middle: float, start: float, tail: TailWeight | None) -> Floats:
        """Set the tail's power index and exponential rate, and return edges that cover it.

        With h = −log pdf at doubling x, a power tail has equal steps of h. Their differences
        double for an exponential tail, grow slower for a heavier one and faster for a lighter.
        """
        xs: list[float] = []
        hs: list[float] = []
        edges = [middle + max(start - middle, 1e-9 * middle)]
        while edges[-1] < 2 * middle:
            edges.append(middle + 2 * (edges[-1] - middle))
        x = edges[-1]
        while x < 1e100 and (not hs or hs[-1] < 1e10):
            block = x * 2.0 ** np.arange(8)
            heights = -self._log_pdf(block)
            usable = int(np.argmin(np.append(np.isfinite(heights), False)))
            xs += block[:usable].tolist()
            hs += heights[:usable].tolist()
            x = 2 * float(block[-1])
            if usable < block.size:
                break
        edges += [*xs, 2 * xs[-1]] if xs else []
        # A density that underflows gives few digits near the end, and a short view of its tail.
        underflows = not hs or (hs[-1] < 800 and (x < 1e100 or hs[-1] > 700))
        while underflows and hs and hs[-1] > 650:
            xs.pop(), hs.pop()
        if len(hs) >= 4:
            d1, d2, d3 = np.diff(hs[-4:]).tolist()
            self.tail_index = d3 / math.log(2) - 1
            growth = (d3 - d2) / (d2 - d1) if d2 - d1 > 1e-3 * d2 else 1.0
            if abs(growth - 2) < (0.05 if underflows else 1e-4):
                self.tail_rate = (d3 - d2) / xs[-3]
            elif growth < 2:
                self.tail_rate = 0.0
            if growth > 1.05 or d3 - d2 > 1e-4 * d3:
                self.tail_index = math.inf
        if tail is not None:
            self.tail_rate, self.tail_index = tail
        if xs and self.tail_index < math.inf:
            edges = [edge for edge in edges if edge <= xs[-1]]
        return np.array(edges)

    def find_bumps(self, sf: Function) -> None:
        """Add panels where `sf` shows mass that lies between all the nodes, or beyond them."""
        edges, is_open = self._edges, not self._is_bounded and self.tail_index == math.inf
        while is_open and edges[-1] < 1e100 and sf(edges[-1:])[0] > _UNSEEN:
            edges = np.append(edges, 2 * edges[-1])
        for _ in range(60):  # enough halvings to reach the last bit of a time
            expected = -np.diff(sf(edges))
            hidden = np.flatnonzero(expected - self.between(edges) > _UNSEEN + 1e-6 * expected)
            if not 0 < hidden.size <= _MOST_BUMPS:
                break
            self._edges = np.insert(edges, hidden + 1, (edges[hidden] + edges[hidden + 1]) / 2)
            self._edges = edges = self._refine(np.zeros_like)[1]

    def covers(self, log_f: Function) -> bool:
        """Say whether ∫ f·pdf has died away where the panels, or the density's digits, end."""
        with np.errstate(all="ignore"):
            x = self._edges
            for _ in range(3):  # closing in on the place where the density underflows, if it does
                heights = self._log_pdf(x)
                last = np.flatnonzero(np.isfinite(heights))[-1]
                if self._is_bounded and (last == x.size - 1 or heights[last] > -100):
                    return True
                x = np.linspace(x[last], x[min(last + 1, x.size - 1)], 64)
            edge = self._log_pdf(x[:1]) + log_f(x[:1]) + np.log(x[:1])
            return bool(edge[0] < self._refine(log_f)[0] + math.log(_UNSEEN))

    def _panels(self, log_f: Function, a: Floats, b: Floats) -> Floats:
        """Return log ∫ f·pdf over each panel [a, b]."""
        x = (a + b)[:, None] / 2 + (b - a)[:, None] / 2 * _NODES
        with np.errstate(all="ignore"):
            logs = self._log_pdf(x) + log_f(x)
            logs[np.isnan(logs)] = -math.inf
            top = np.maximum(logs.max(axis=1), -1e300)
            return np.asarray(top + np.log(np.exp(logs - top[:, None]) @ _WEIGHTS * (b - a) / 2))

    def between(self, x: Floats) -> Floats:
        """Return the probability between neighbouring points."""
        return np.exp(self._panels(np.zeros_like, x[:-1], x[1:]))

    def _refine(self, log_f: Function) -> tuple[float, Floats]:
        """Return log ∫ f·pdf over the panels, and the edges that it took."""
        a, b = self._edges[:-1], self._edges[1:]
        whole, settled, edges = self._panels(log_f, a, b), -math.inf, [self._edges]
        while True:
            mid = (a + b) / 2
            left, right = self._panels(log_f, a, mid), self._panels(log_f, mid, b)
            halves = np.logaddexp(left, right)
            total = float(np.logaddexp.reduce(halves, initial=settled))
            if math.isinf(total):
                return total, np.unique(np.concatenate(edges))
            with np.errstate(over="ignore"):
                gaps = np.abs(np.exp(halves - total) - np.exp(whole - total))
            rough = (gaps > 1e-15 * (4 + abs(total))) & (b - a > 1e-13 * b)
            if not rough.any() or sum(map(len, edges)) > _MOST_PANELS:
                if gaps[rough].sum() > 1e-9:
                    warn(f"an integral of a SciPy density is good to {gaps.sum():.1e} only")
                return total, np.unique(np.concatenate(edges))
            settled = float(np.logaddexp.reduce(halves[~rough], initial=settled))
            edges.append(mid[rough])
            a, b = np.append(a[rough], mid[rough]), np.append(mid[rough], b[rough])
            whole = np.append(left[rough], right[rough])

    def log_expectation(self, log_f: Function, *, degree: float = 0) -> float:
        """Return log E[f(X)] for f ≥ 0. Past the last panel f grows as x^degree."""
        if degree >= self.tail_index * (1 - 1e-9):
            return math.inf
        with np.errstate(all="ignore"):
            parts = [self._refine(log_f)[0], *(np.log(self._masses) + log_f(self._atoms))]
            if self.tail_index < math.inf:
                x = self._edges[-1:]
                parts += [*(log_f(x) + self._log_pdf(x) + np.log(x / (self.tail_index - degree)))]
            return float(np.logaddexp.reduce([part for part in parts if not math.isnan(part)]))

    def stop_loss(self, x: Floats) -> Floats:
        """Return E[(X − x)⁺]."""
        edges = self._edges
        a, b = edges[:-1], edges[1:]
        beyond, far_loss = float(self._masses[1]), 0.0
        if self.tail_index < math.inf:
            beyond = float(np.exp(self._log_pdf(edges[-1:])[0])) * edges[-1] / self.tail_index
            far_loss = beyond * edges[-1] / (self.tail_index - 1)
        mass = np.cumsum(np.append(beyond, self.between(edges)[::-1]))[::-1]
        strips = self._excess(a, b) + (b - a) * mass[1:]
        loss = np.cumsum(np.append(far_loss, strips[::-1]))[::-1]

        result = np.empty(x.size)
        for at in range(0, x.size, 2**16):
            t = np.clip(x[at : at + 2**16], edges[0], edges[-1])
            i = np.searchsorted(edges, t)
            result[at : at + 2**16] = loss[i] + (edges[i] - t) * mass[i] + self._excess(t, edges[i])
        return result + np.maximum(edges[0] - x, 0)

    def _excess(self, a: Floats, b: Floats) -> Floats:
        """Return ∫ (x − a)·pdf over each panel [a, b]."""
        return np.exp(self._panels(lambda x: np.log(x - a[:, None]), a, b))
