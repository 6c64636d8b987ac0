"""Those who hang up: how long customers will wait, and what service they would have had."""

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats
from ..._laws import Discrete
from .compact import compact

_TAIL_ATOMS = 200  # the tail may hold most of the mass, and should fall in steps of 0.5% at most
# The estimate is trusted while more are waiting than this, or than this share of all who waited.
# One hang-up among the last few would otherwise take most of the mass that is left.
_FEWEST_WAITING, _FEWEST_SHARE = 25, 0.1
# The tail's hazard is that of the last quarter of the hang-ups, since the impatient leave early.
# The fewest give it to about a third, and the most to 7%.
_LATE_SHARE, _FEWEST_LATE, _MOST_LATE = 0.25, 10, 200
_NEIGHBOURS = 50  # served customers who are near enough in time to share a law, and many enough


def kaplan_meier(waits: Floats, abandoned: NDArray[np.bool_]) -> Discrete | None:
    """Return the law of patience (Kaplan and Meier, 1958), or None if the waits cannot tell it.

    Who left had just that patience, and who was served had more. Who was served at once was never
    tried. Beyond `trusted_until` the law goes on exponentially, at the late hang-ups' hazard.
    """
    known = ~np.isnan(waits)
    kinds = np.bincount(abandoned, minlength=2)
    timed = np.bincount(abandoned[known], minlength=2)
    if not timed[1] or (kinds[0] and not timed[0]) or not waits[known].any():
        return None
    tried = known & (abandoned | (waits > 0))
    times, left = waits[tried], abandoned[tried]
    # Rows without a wait are taken to be like the others of their kind.
    weights = (kinds / np.maximum(timed, 1))[left.astype(np.intp)]
    values, index = np.unique(times, return_inverse=True)
    at_risk = np.cumsum(np.bincount(index, weights)[::-1])[::-1]
    end = trusted_until(waits, abandoned)
    hazards = (np.bincount(index, weights * left) / at_risk)[values <= end]
    survival = np.cumprod(1 - np.minimum(hazards, 1))
    values, masses = compact(values[values <= end], -np.diff(survival, prepend=1.0))
    if survival[-1] > 0:
        beyond = end + _exponential_atoms() / _late_hazard(times, left, weights)
        values = np.append(values, beyond)
        masses = np.append(masses, np.full(_TAIL_ATOMS, survival[-1] / _TAIL_ATOMS))
    return Discrete(values, masses)


def trusted_until(waits: Floats, abandoned: NDArray[np.bool_]) -> float:
    """Return the longest wait that enough customers reached to tell their patience."""
    times = waits[(waits > 0) | (abandoned & (waits == 0))]
    place = times.size - 1 - min(_FEWEST_WAITING, int(_FEWEST_SHARE * times.size))
    return float(np.partition(times, place)[place])


def _exponential_atoms() -> Floats:
    """Return the means of equally likely slices of the exponential law of mean 1."""
    above = np.arange(_TAIL_ATOMS, 0, -1) / _TAIL_ATOMS
    return -np.diff(above * (1 - np.log(above)), append=0.0) * _TAIL_ATOMS


def _late_hazard(times: Floats, left: NDArray[np.bool_], weights: Floats) -> float:
    """Return the late hang-ups for each second that anybody spent waiting among them."""
    events = np.sort(times[left])
    late = min(max(int(_LATE_SHARE * events.size), _FEWEST_LATE), _MOST_LATE, events.size)
    first_late = events[-late]
    since = events[events < first_late].max(initial=0.0)
    return float(weights[left & (times >= first_late)].sum() / (weights @ (times - since).clip(0)))


def drawn_patience(
    law: Discrete, waits: Floats, abandoned: NDArray[np.bool_], rng: np.random.Generator
) -> Floats:
    """Return each customer's patience: its own if it left, or else a draw above its wait."""
    endured = np.nan_to_num(waits)
    below = np.append(0.0, np.cumsum(law.probabilities))
    levels = rng.random(waits.size)
    tried = np.flatnonzero(endured)
    floor = below[np.searchsorted(law.values, endured[tried], side="right")]
    levels[tried] = floor + (1 - floor) * levels[tried]
    drawn = law.values[np.searchsorted(below[1:-1], levels, side="right")]
    drawn[tried] = np.maximum(drawn[tried], np.nextafter(endured[tried], np.inf))
    return np.where(abandoned & ~np.isnan(waits), waits, drawn)


def with_drawn_services(services: Floats, abandoned: NDArray[np.bool_]) -> Floats:
    """Return service times in which each who left has that of a served neighbour in time."""
    served, left = np.flatnonzero(~abandoned), np.flatnonzero(abandoned)
    width = min(_NEIGHBOURS, served.size)
    first = (np.searchsorted(served, left) - width // 2).clip(0, served.size - width)
    # A fixed seed: these times become part of the log, which is the same whenever it is read.
    donors = first + np.random.default_rng(0).integers(width, size=left.size)
    filled = services.copy()
    filled[left] = services[served[donors]]
    return filled
